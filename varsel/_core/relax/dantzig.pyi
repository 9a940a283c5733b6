from varsel._core.paths.null_fit import NullFit
from varsel._core.relax.relaxation import Relaxation

class VisaDantzig(Relaxation):
    def __init__(self, start: NullFit) -> None: ...

class DoubleDantzig(Relaxation):
    def __init__(self, start: NullFit) -> None: ...
