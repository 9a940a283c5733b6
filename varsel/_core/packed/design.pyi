from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._typing import Floats, Indices

class PackedDesign(Design):
    def __init__(
        self,
        codes: NDArray[np.uint8],
        samples: Indices,
        places: Indices,
        values: Floats,
        covariates: Floats,
        y: Floats,
        weights: Floats,
        fit_intercept: bool,
        spread: Callable[[Callable[[int, int], None], int, int], None],
    ) -> None: ...
