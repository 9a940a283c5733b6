from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.glm.likelihood import Likelihood
from varsel._core.lars.homotopy import Homotopy
from varsel._typing import Floats, Indices

class GlmLasso:
    def __init__(
        self,
        origin: Homotopy,
        loss: Likelihood,
        penalty_factor: Floats,
        standardize: bool,
        l1_ratio: float,
        tol: float,
    ) -> None: ...
    @property
    def design(self) -> Design: ...
    @property
    def alpha_max(self) -> float: ...
    @property
    def status(self) -> str: ...
    def entry_order(self) -> Indices: ...
    def run_grid(self, alphas: Floats, out: Points) -> None: ...
