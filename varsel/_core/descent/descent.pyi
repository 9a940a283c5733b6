from varsel._core.paths.start import Start
from varsel._core.paths.walker import Walker

class Descent(Walker):
    def __init__(self, start: Start, l1_ratio: float, tol: float, ridge_scale: float = ...) -> None: ...
