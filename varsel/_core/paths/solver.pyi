from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._typing import Checkpoint, Floats, Indices

class PathSolver:
    @property
    def design(self) -> Design: ...
    # Every subclass has these two.
    @property
    def status(self) -> str: ...
    def entry_order(self) -> Indices: ...
    def checkpoint(self) -> Checkpoint | None: ...
    def resume(self, checkpoint: Checkpoint) -> None: ...
    def fit_grid(self, alphas: Floats, out: Points | None = None) -> Points: ...

def score_paths(
    solvers: list[PathSolver],
    alphas: Floats,
    X: Floats,
    y: Floats,
    weights: Floats,
    rows: Indices,
    starts: Indices,
) -> tuple[list[Points], Floats, Floats, Floats]: ...
