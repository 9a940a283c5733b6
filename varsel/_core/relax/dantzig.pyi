from varsel._core.paths.start import Start
from varsel._core.relax.relaxation import Relaxation

class VisaDantzig(Relaxation):
    def __init__(self, start: Start) -> None: ...

class DoubleDantzig(Relaxation):
    def __init__(self, start: Start) -> None: ...
