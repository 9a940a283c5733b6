from varsel._core.blocks.blocks import Blocks
from varsel._core.designs.walker import Walker
from varsel._core.newton.loss import Loss

class BlockLasso(Walker):
    def __init__(
        self, blocks: Blocks, loss: Loss, l1_ratio: float, tol: float, ridge_scale: float
    ) -> None: ...
    @property
    def alpha_max(self) -> float: ...
