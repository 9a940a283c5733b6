"""The penalties at which to fit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_non_negative
from varsel._runtime import defaults
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_count, check_real
from varsel._typing import Floats

BLOCK_RATIO = 0.5**0.5  # of one block's first penalty to the last block's
_DEEPEST = 1e-24  # of alpha_max: with y in large units, an elastic net's ridge needs most of that


class Grid(NamedTuple):
    given: Floats | None
    fractions: Floats  # of alpha_max
    is_open: bool = False  # then the fractions only set the spacing

    @property
    def n_blocks(self) -> int:
        """Of an open grid, down to the last of its fractions."""
        return math.ceil(len(self.fractions) / block_size(self.fractions[1]))

    def blocks(self, alpha_max: float) -> Iterator[Floats]:
        """An open grid comes in blocks, and any other whole."""
        if not self.is_open or alpha_max == 0:
            yield self.alphas(alpha_max)
            return
        yield from alpha_max * self.open_fractions()

    def open_fractions(self) -> Floats:
        """A row for each block, as deep as an open grid may go."""
        step = float(self.fractions[1])
        size = block_size(step)
        count = -(-int(math.log(_DEEPEST, step)) // size) * size
        return np.asarray(step ** np.arange(count).reshape(-1, size))

    def alphas(self, alpha_max: float) -> Floats:
        if self.given is not None:
            return self.given
        return alpha_max * self.fractions if alpha_max > 0 else np.zeros(1)


def block_size(step: float) -> int:
    return max(round(math.log(BLOCK_RATIO, step)), 1)


def check_decreasing(name: str, values: ArrayLike) -> Floats:
    """A copy of one or more non-negative values, from the largest down."""
    return np.sort(as_non_negative(name, [values] if np.isscalar(values) else values))[::-1].copy()


def check_grid(alphas: ArrayLike | None, n_alphas: int, alpha_min_ratio: float) -> Grid:
    n_alphas = check_count("n_alphas", n_alphas)
    ratio = check_real("alpha_min_ratio", alpha_min_ratio, 0, 1, ends="()")
    require_memory(256.0 * n_alphas, f"n_alphas={n_alphas:,}")
    given = None if alphas is None else check_decreasing("alphas", alphas)
    return Grid(given, ratio ** (np.arange(n_alphas) / max(n_alphas - 1, 1)))


def check_range(
    alphas: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float | None = None,
    usual: tuple[int, float] = (defaults.N_ALPHAS, defaults.ALPHA_MIN_RATIO),
) -> Grid:
    """For tuning: the caller's grid or, if there is none, an open one with the usual spacing."""
    count, ratio = (
        usual[0] if n_alphas is None else n_alphas,
        usual[1] if alpha_min_ratio is None else alpha_min_ratio,
    )
    is_open = alphas is None and n_alphas is None and alpha_min_ratio is None
    return check_grid(alphas, count, ratio)._replace(is_open=is_open)
