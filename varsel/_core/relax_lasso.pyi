from varsel._core.homotopy import Homotopy
from varsel._core.relaxation import Relaxation

class VisaLars(Relaxation):
    def __init__(self, lasso: Homotopy) -> None: ...

class RelaxedLasso(Relaxation):
    def __init__(self, lasso: Homotopy, second: Homotopy) -> None: ...
