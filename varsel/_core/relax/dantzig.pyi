from varsel._core.lars.homotopy import Homotopy
from varsel._core.relax.relaxation import Relaxation

class VisaDantzig(Relaxation):
    def __init__(self, origin: Homotopy) -> None: ...

class DoubleDantzig(Relaxation):
    def __init__(self, origin: Homotopy) -> None: ...
