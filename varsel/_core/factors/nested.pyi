import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._typing import Indices

def nested_fits(design: Design, order: NDArray[np.intc], sizes: Indices) -> tuple[Points, Indices]: ...
def refitted(source: Points) -> Points: ...
