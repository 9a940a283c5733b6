from varsel._core.subsets.pool import Pool
from varsel._core.subsets.record import Record
from varsel._core.subsets.score import Score
from varsel._core.subsets.tally import Tally
from varsel._typing import Indices

class Enumeration:
    def __init__(self, pool: Pool, score: Score, ranked: Indices) -> None: ...
    def improve(self, record: Record, every_size: bool, most_work: float) -> bool: ...
    def sum_up(self, tally: Tally, best: float) -> None: ...
