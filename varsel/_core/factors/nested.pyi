import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._typing import Floats, Indices

def nested_fits(design: Design, order: NDArray[np.intc], sizes: Indices) -> tuple[Points, Indices]: ...
def above_cuts(
    scores: Floats, penalty_factor: Floats, cuts: Floats, n_rows: int
) -> tuple[Indices, Indices]: ...
def refitted(source: Points) -> Points: ...
