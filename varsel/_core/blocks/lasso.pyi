from varsel._core.blocks.blocks import Blocks
from varsel._core.losses.loss import Loss
from varsel._core.paths.solver import PathSolver

class BlockLasso(PathSolver):
    def __init__(
        self, blocks: Blocks, loss: Loss, l1_ratio: float, tol: float, ridge_scale: float
    ) -> None: ...
    @property
    def alpha_max(self) -> float: ...
