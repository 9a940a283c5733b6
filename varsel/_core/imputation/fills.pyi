import numpy as np
from numpy.typing import NDArray

from varsel._typing import Floats, Ints

def regressions(table: Floats, weights: Floats, spans: Ints, starts: Ints, predictors: Ints) -> Floats: ...
def fill(
    rows: Floats, is_gap: NDArray[np.uint8], spans: Ints, starts: Ints, predictors: Ints, coefs: Floats
) -> None: ...
