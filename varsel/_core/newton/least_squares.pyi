from varsel._core.descent.descent import Descent
from varsel._core.designs.walker import Walker
from varsel._core.factors.start import Start

class NewtonDescent(Descent): ...

class Relay(Walker):
    def __init__(self, start: Start, tol: float, largest_support: int) -> None: ...
