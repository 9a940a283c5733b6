import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._typing import Floats, Indices

class SparseDesign(Design):
    def __init__(
        self,
        starts: Indices,
        rows: NDArray[np.intc],
        values: Floats,
        y: Floats,
        weights: Floats,
        fit_intercept: bool,
    ) -> None: ...
