from varsel._core.designs.walker import Walker
from varsel._core.factors.start import Start

class Descent(Walker):
    def __init__(self, start: Start, l1_ratio: float, tol: float, ridge_scale: float = ...) -> None: ...
