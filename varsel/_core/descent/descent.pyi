from varsel._core.paths.null_fit import NullFit
from varsel._core.paths.solver import PathSolver

class Descent(PathSolver):
    row_solver: object | None
    def __init__(self, start: NullFit, l1_ratio: float, tol: float, ridge_scale: float = ...) -> None: ...
