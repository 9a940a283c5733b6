from varsel._core.descent.descent import Descent
from varsel._core.paths.start import Start
from varsel._core.paths.walker import Walker

class NewtonDescent(Descent): ...

class Relay(Walker):
    def __init__(self, start: Start, tol: float, largest_support: int) -> None: ...
