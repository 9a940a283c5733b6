"""The penalties at which to fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_non_negative
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_count, check_real
from varsel._typing import Floats


class Grid(NamedTuple):
    given: Floats | None
    fractions: Floats  # of alpha_max

    def alphas(self, alpha_max: float) -> Floats:
        if self.given is not None:
            return self.given
        return alpha_max * self.fractions if alpha_max > 0 else np.zeros(1)


def check_decreasing(name: str, values: ArrayLike) -> Floats:
    """A copy of one or more non-negative values, from the largest down."""
    return np.sort(as_non_negative(name, [values] if np.isscalar(values) else values))[::-1].copy()


def check_grid(alphas: ArrayLike | None, n_alphas: int, alpha_min_ratio: float) -> Grid:
    n_alphas = check_count("n_alphas", n_alphas)
    ratio = check_real("alpha_min_ratio", alpha_min_ratio, 0, 1, ends="()")
    require_memory(256.0 * n_alphas, f"n_alphas={n_alphas:,}")
    given = None if alphas is None else check_decreasing("alphas", alphas)
    return Grid(given, ratio ** (np.arange(n_alphas) / max(n_alphas - 1, 1)))
