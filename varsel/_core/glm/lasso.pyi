from varsel._core.losses.likelihood import Likelihood
from varsel._core.paths.null_fit import NullFit
from varsel._core.paths.solver import PathSolver

class GlmLasso(PathSolver):
    def __init__(
        self, start: NullFit, loss: Likelihood, l1_ratio: float, tol: float, quasi_newton: bool
    ) -> None: ...
    @property
    def alpha_max(self) -> float: ...
