import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._typing import Floats, Indices

class CodedDesign(Design):
    def __init__(
        self,
        numbers: Floats,
        codes: NDArray[np.intc],
        factors: Indices,
        levels: Indices,
        y: Floats,
        weights: Floats,
        fit_intercept: bool,
    ) -> None: ...
