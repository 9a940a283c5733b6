import numpy as np
from numpy.typing import NDArray

from varsel._typing import Floats, Indices

def code_counts(codes: NDArray[np.uint8], variants: Indices, samples: Indices) -> Floats: ...
def unpack(
    codes: NDArray[np.uint8],
    variants: Indices,
    values: Floats,
    samples: Indices,
    out: Floats,
    places: Indices,
) -> None: ...
def products_with(codes: NDArray[np.uint8], variants: Indices, values: Floats, vector: Floats) -> Floats: ...
