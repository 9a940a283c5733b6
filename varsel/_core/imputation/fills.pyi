import numpy as np
from numpy.typing import NDArray

from varsel._typing import Floats, Indices, Ints

def regressions(
    table: Floats, weights: Floats, spans: Ints, starts: Ints, predictors: Ints
) -> tuple[Floats, Floats]: ...

class Filling:
    def __init__(self, starts: Indices, equations: Indices, entries: Floats) -> None: ...
    def fill(self, rows: Floats, is_gap: NDArray[np.uint8]) -> None: ...
