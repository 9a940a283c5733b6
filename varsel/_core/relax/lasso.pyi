from varsel._core.lars.homotopy import Homotopy
from varsel._core.relax.relaxation import Relaxation

class VisaLars(Relaxation):
    def __init__(self, lasso: Homotopy) -> None: ...

class RelaxedLasso(Relaxation):
    def __init__(self, lasso: Homotopy, second: Homotopy) -> None: ...
