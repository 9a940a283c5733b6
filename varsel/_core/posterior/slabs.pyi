import numpy as np
from numpy.typing import NDArray

from varsel._typing import Floats

class Slabs:
    def __init__(
        self,
        starts: NDArray[np.intc],
        columns: NDArray[np.intc],
        is_wide: NDArray[np.intc],
        ranks: Floats,
        log_odds: Floats,
        spreads: Floats,
        size_odds: Floats,
        variances: Floats,
        concentrations: Floats,
        n_outputs: int,
    ) -> None: ...
