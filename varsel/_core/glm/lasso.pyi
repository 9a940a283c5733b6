from varsel._core.losses.likelihood import Likelihood
from varsel._core.paths.start import Start
from varsel._core.paths.walker import Walker

class GlmLasso(Walker):
    def __init__(
        self, start: Start, loss: Likelihood, l1_ratio: float, tol: float, quasi_newton: bool
    ) -> None: ...
    @property
    def alpha_max(self) -> float: ...
