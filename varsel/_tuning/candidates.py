"""What a method offers for tuning."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._data.problem import Problem
from varsel._fitting.grid import Grid
from varsel._typing import Floats, Parameters

_LARGE = 20_000  # entries of X


class Candidates(NamedTuple):
    """From the simplest on. If they are open, blocks are scored only for as long as that is needed."""

    blocks: Iterable[Parameters]
    deeper: str | None = None  # what to do if the last is the best; None if there can be no deeper one
    higher: str | None = None  # the same for the first
    width: int = 1  # how many in a row are equally deep
    judged: Callable[[Parameters], NDArray[np.bool_]] | None = None  # those that show the depth, if not all
    is_open: bool = False
    n_usual: int = 0  # the blocks that a single split scores in any case: it is cheap, and may be unlike X
    narrows: bool = False  # whether the end of each row may be passed over, once it is plainly worse


def takes_shortcuts(problem: Problem, n_splits: int) -> bool:
    """On small data they would save next to nothing. A single split is cheap, and its curve is rough."""
    return n_splits > 1 and problem.length * problem.n_features >= _LARGE


class Breadth:
    """How many of each row's candidates are worth scoring. The deeper the row, the less relaxing it bears."""

    def __init__(self, width: int) -> None:
        self.count = self._width = width
        self._lows = np.full(width, np.inf)  # of the last block, by place in the row

    def scored(self, size: int) -> NDArray[np.bool_]:
        return np.arange(size) % self._width < self.count

    def learn(self, table: Floats) -> None:
        """From the errors and standard errors of the candidates just scored."""
        lows, best = table[0].reshape(-1, self.count).min(axis=0), table[0].argmin()
        is_lost = (lows > table[0, best] + table[1, best]) & (lows > self._lows[: self.count])
        self._lows[: self.count], self._lows[self.count :] = lows, np.inf
        last = int(np.flatnonzero(~is_lost)[-1])
        self.count = min(last + 2 + self._width // 10, self._width)


def penalties(grid: Grid, alpha_max: float) -> Candidates:
    blocks = ({"alpha": alphas} for alphas in grid.blocks(alpha_max))
    if grid.is_open and alpha_max > 0:
        return Candidates(blocks, deeper="give smaller alphas", is_open=True, n_usual=grid.n_blocks)
    alphas = grid.alphas(alpha_max)
    if len(alphas) == 1:
        return Candidates(blocks)
    options = "n_alphas and alpha_min_ratio" if grid.given is None else "alphas"
    cure = f"leave out {options}, so that tuning finds its own range"
    return Candidates(
        blocks, deeper=cure if alphas[-1] > 0 else None, higher=cure if alphas[0] < alpha_max else None
    )
