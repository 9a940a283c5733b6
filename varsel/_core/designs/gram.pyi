from varsel._core.designs.design import Design
from varsel._typing import Floats

def from_correlations(
    correlations: Floats, means: Floats, scales: Floats, n_rows: int, max_rank: int
) -> Design: ...
