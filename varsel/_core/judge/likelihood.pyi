from collections.abc import Callable

from varsel._core.judge.fits import Fits
from varsel._core.subsets.score import Score
from varsel._core.subsets.subset import Subset
from varsel._typing import Floats

class LikelihoodScore(Score):
    def __init__(
        self,
        priors: Floats,
        max_rank: int,
        unit: float,
        price: float | None,
        n_outputs: int,
        make_fits: Callable[[Subset], Fits],
    ) -> None: ...
