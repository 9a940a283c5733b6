from collections.abc import Callable

from varsel._core.subsets.pool import Pool
from varsel._core.subsets.score import Score
from varsel._typing import Floats, Indices

class Judged(Score):
    def __init__(
        self,
        priors: Floats,
        max_rank: int,
        survey: Callable[[Indices], tuple[float, Floats, Floats, Indices, Floats]],
    ) -> None: ...

def slot_gains(pool: Pool, variables: Indices) -> tuple[Floats, Floats, Indices]: ...
