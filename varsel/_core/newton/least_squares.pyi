from varsel._core.descent.descent import Descent
from varsel._core.paths.null_fit import NullFit
from varsel._core.paths.solver import PathSolver

class NewtonDescent(Descent): ...

class HybridSolver(PathSolver):
    def __init__(self, start: NullFit, tol: float, largest_support: int) -> None: ...
