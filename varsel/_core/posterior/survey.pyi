from varsel._core.posterior.state import State
from varsel._core.subsets.pool import Pool

class Survey:
    def __init__(self, state: State, pool: Pool) -> None: ...
