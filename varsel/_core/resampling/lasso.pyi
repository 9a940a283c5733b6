from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from varsel._core.paths.null_fit import NullFit
from varsel._core.paths.solver import PathSolver
from varsel._core.tuning.walk import Walk
from varsel._typing import Floats, Indices

class TunedLasso:
    def __init__(
        self,
        X: Floats,
        y: Floats,
        weights: Floats,
        penalty_factor: Floats,
        n_folds: int,
        fractions: Floats,
        block_size: int,
        walk: Walk | None,
        one_standard_error: bool,
        solver_for: Callable[[NullFit], PathSolver] | None,
    ) -> None: ...
    def select(
        self, counts: Indices, orders: Indices, shares_gram: Indices
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint8], Floats]: ...
