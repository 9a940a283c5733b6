from varsel._core.paths.null_fit import NullFit
from varsel._core.relax.relaxation import Relaxation

class VisaLars(Relaxation):
    def __init__(self, start: NullFit) -> None: ...

class RelaxedPath(Relaxation):
    def __init__(self, start: NullFit) -> None: ...
