"""How Markov chains are to be run."""

from typing import NamedTuple

import numpy as np

N_CHAINS = 4


class Chains(NamedTuple):
    n_chains: int
    n_steps: int | None  # None to stop when they agree
    rng: np.random.Generator
    n_jobs: int
    progress: bool = False
    slack: float = 1.0  # times the usual standard error at which they agree

    def seeds(self) -> list[int]:
        return list(self.rng.integers(2**63, size=self.n_chains).tolist())
