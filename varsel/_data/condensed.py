"""A factor of many levels, in as few columns as least squares can tell apart.

With k other columns, a fit meets the factor only through the means of those and of y at its levels. So k + 1
columns that span those means give every subset the same residuals. The factor's other dimensions add only to
its rank.
"""

from typing import NamedTuple

import numpy as np

from varsel._data.problem import Problem
from varsel._typing import Floats, Indices

_FEW_LEVELS = 32
_ENTRIES = 2**24  # that the new columns may take in any case
_COLUMNS_AT_ONCE = 16


class Condensed(NamedTuple):
    problem: Problem  # with the new columns in place of the first levels, and zeros in place of the others
    levels: Indices  # the columns of those that have rows
    values: Floats  # levels x new columns, which have mean 0 and variance 1

    @property
    def hidden_rank(self) -> int:
        return len(self.levels) - 1 - int(self.values.shape[1])

    def expanded(self, coefs: Floats) -> Floats:
        """By column, in the units of X: the coefficients of the levels that give the same fit."""
        out = coefs.copy()
        out[self.levels] = self.values @ coefs[self.levels[: self.values.shape[1]]]
        return out


def condense(problem: Problem) -> Condensed | None:
    """Its widest factor; None if that would gain little, or if the levels are not treated alike."""
    table, every = problem.table, problem.table.widest_factor()
    if len(every) <= _FEW_LEVELS or not (problem.family.is_least_squares and problem.fit_intercept):
        return None
    shares, others = problem.weights / problem.weights.sum(), np.setdiff1d(range(table.shape[1]), every)
    sizes, groups = table.on_columns(every).transposed_times(shares), problem.group_numbers
    levels, sizes, count = every[sizes > 0], sizes[sizes > 0], len(others) + 2
    is_variable = np.array_equal(np.flatnonzero(groups == groups[every[0]]), every)
    is_whole = is_variable and len(set(problem.penalty_factor[every])) == 1 and sizes.sum() > 1 - 1e-9
    if not is_whole or len(levels) <= 2 * count or len(shares) * count > max(_ENTRIES, 2 * table.n_stored):
        return None
    dummies, roots = table.on_columns(levels), np.sqrt(sizes)[:, np.newaxis]

    def projections(X: Floats) -> Floats:
        return dummies.transposed_times((X - shares @ X).T * shares).T / roots

    parts = np.split(others, range(_COLUMNS_AT_ONCE, len(others), _COLUMNS_AT_ONCE))
    spanned = [roots, projections(problem.y[:, np.newaxis])]
    spanned += [projections(problem.dense_columns(part)) for part in parts]
    spanned.append(0 * roots)  # one more, as the kernels take a variable of one column for no group
    values = np.linalg.qr(np.hstack(spanned))[0][:, 1:] / roots
    return Condensed(
        problem._replace(table=table.with_columns(levels, dummies.times(values))), levels, values
    )
