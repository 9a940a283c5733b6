from varsel._core.paths.start import Start
from varsel._core.relax.relaxation import Relaxation

class VisaLars(Relaxation):
    def __init__(self, start: Start) -> None: ...

class RelaxedLasso(Relaxation):
    def __init__(self, start: Start) -> None: ...
