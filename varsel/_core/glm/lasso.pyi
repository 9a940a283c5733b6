from varsel._core.designs.walker import Walker
from varsel._core.factors.start import Start
from varsel._core.glm.likelihood import Likelihood

class GlmLasso(Walker):
    def __init__(
        self, start: Start, loss: Likelihood, l1_ratio: float, tol: float, quasi_newton: bool
    ) -> None: ...
    @property
    def alpha_max(self) -> float: ...
