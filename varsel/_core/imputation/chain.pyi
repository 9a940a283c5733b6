from typing import Any

from varsel._typing import Floats, Indices

class Chain:
    def __init__(self, table: Floats, equations: Any, odds: float, most_ridge: float, seed: int) -> None: ...
    def run(self, n_sweeps: int) -> Indices: ...
