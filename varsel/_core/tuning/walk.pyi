from enum import IntEnum

from varsel._typing import Floats

class Ending(IntEnum):
    GO_ON = 0
    LOOK = 1
    BEHIND = 2
    LEVEL = 3
    EXACT = 4
    SEPARATED = 5
    FAILED = 6

class Walk:
    def __init__(
        self, n_required: int, is_hasty: bool, is_wide: bool, can_separate: bool, exact_deviance: float
    ) -> None: ...
    @property
    def is_hasty(self) -> bool: ...
    @property
    def blocks_needed(self) -> int: ...
    def note(self, table: Floats, width: int, size: int) -> Ending: ...
    def judge(self, left: dict[str, float]) -> Ending: ...

def simplest_of_best(errors: Floats, standard_errors: Floats | None = None) -> int: ...
