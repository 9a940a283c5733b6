"""Scores sets under a likelihood.

A set, each set with one member fewer, and the best moves are fitted exactly. All other moves are judged by
the quadratic model at the set's fit, scaled so that it gives each member its exact worth.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from varsel._core.subsets.judged import Judged, slot_gains
from varsel._core.subsets.pool import Pool
from varsel._data.problem import Problem
from varsel._fitting.likelihood import Maximum, MaximumLikelihood
from varsel._fitting.null_fit import null_fit, ranks_of_variables
from varsel._typing import Floats, Indices

_REMEMBERED_ENTRIES = 2**22
_MOST_CHECKED = 6  # swaps from one set, and as many additions


class LikelihoodScore:
    def __init__(self, problem: Problem, groups: Indices) -> None:
        self._problem, self._groups, self.mle = problem, groups, MaximumLikelihood(problem)
        self._forced = np.flatnonzero(problem.penalty_factor == 0)
        self._fits: dict[frozenset[int], Maximum] = {}
        self._null = self.fit(frozenset())
        self.null_model = self.mle.working_problem(self._null)
        self.dispersion = self._null.dispersion
        self._ranks = ranks_of_variables(problem, self.mle.design)
        with np.errstate(divide="ignore"):
            self._log_odds = np.where(problem.penalty_factor > 0, -np.log(problem.penalty_factor), 0)
        self._gains = lru_cache(max(_REMEMBERED_ENTRIES // (20 * problem.n_features), 4))(self._find_gains)

    def score(self, priors: Floats, max_rank: int, n_rows: float, is_posterior: bool) -> Judged:
        """`n_rows` is the effective sample size."""
        price = None if is_posterior else np.log(max(n_rows, 1))
        unit = self.dispersion * self._problem.sample_size / n_rows
        survey = partial(self._survey, np.append(priors, [-np.inf] * 2), max_rank, unit, price)
        return Judged(priors, max_rank, survey)

    def fit(self, variables: frozenset[int]) -> Maximum:
        if variables not in self._fits:
            self._fits[variables] = self.mle.fit(self._columns(variables))
        return self._fits[variables]

    def _columns(self, variables: frozenset[int]) -> Indices:
        return np.append(self._forced, self._problem.whole_groups(np.array(sorted(variables), np.intp)))

    def _drop(self, variables: frozenset[int]) -> float:
        return max(self._null.deviance - self.fit(variables).deviance, 0)

    def _find_gains(self, members: frozenset[int]) -> tuple[Floats, Floats, Indices]:
        """With the members ascending: the fall in deviance with each slot vacant, and with each entrant."""
        fit = self.mle.fit(self._columns(members))
        self._fits.setdefault(members, fit)
        working, order = self.mle.working_problem(fit), sorted(members)
        start = null_fit(working)
        own, gains, ranks = slot_gains(Pool(start, self._groups, briefly=True), np.array(order, np.intp))
        unit = start.design.y_norm**2 * working.weights.sum()
        vacant = np.array([*(self._drop(members - {member}) for member in order), self._drop(members)])
        # Only the part of a gain that stands in for the member is scaled.
        shared = np.clip(gains - gains[-1], 0, own[:, np.newaxis])
        worths = np.maximum(vacant[-1] - vacant, 0) / np.maximum(own, 1e-300)
        return vacant, vacant[:, np.newaxis] + unit * (gains - shared) + worths[:, np.newaxis] * shared, ranks

    def _survey(
        self, priors: Floats, max_rank: int, unit: float, price: float | None, variables: Indices
    ) -> tuple[float, Floats, Floats, Indices, Floats]:
        members, size = frozenset(variables.tolist()), len(variables)
        slots = np.append(np.argsort(np.argsort(variables)), size)
        vacant, drops, ranks = (values[slots] for values in self._gains(members))
        own_ranks, own_odds = np.append(self._ranks[variables], 0), np.append(self._log_odds[variables], 0)
        base_ranks, base_sizes = own_ranks.sum() - own_ranks, np.append(np.full(size, size - 1), size)
        bases = own_odds.sum() - own_odds + priors[base_sizes]
        vacant = bases + _log_weight(vacant / unit, base_ranks, price)
        rest = (own_odds.sum() - own_odds + priors[base_sizes + 1])[:, np.newaxis] + self._log_odds
        rest[(ranks == 0) | (ranks > max_rank)] = -np.inf
        table = rest + _log_weight(drops / unit, ranks, price)

        def check(slot: int, column: int) -> float:
            drop = self._drop(members - set(variables[slot : slot + 1].tolist()) | {column})
            return float(rest[slot, column] + _log_weight(np.array(drop / unit), ranks[slot, column], price))

        _check_the_best(table[:size], check)
        _check_the_best(table[size:], lambda _, column: check(size, column))
        fit, drop = self.fit(members), self._drop(members) / unit
        g = max(drop / max(own_ranks.sum(), 1) - 1, 1)
        is_free = self._problem.penalty_factor[fit.columns] > 0
        return float(vacant[-1]), vacant, table, fit.columns[is_free], g / (1 + g) * fit.coefs[is_free, 0]


def _check_the_best(table: Floats, exact: Callable[[int, int], float]) -> None:
    """Replace estimates by exact scores until the best is exact. No estimate is left above it."""
    checked: dict[tuple[int, int], float] = {}
    while table.size and table.max() > -np.inf and len(checked) < _MOST_CHECKED:
        if (place := divmod(int(table.argmax()), table.shape[1])) in checked:
            return
        table[place] = checked[place] = exact(*place)
    np.minimum(table, max(checked.values(), default=0) - 1e-6, out=table)
    for place, score in checked.items():
        table[place] = score


def _log_weight(drops: Floats, ranks: Indices, price: float | None) -> Floats:
    """From the fall in deviance: minus half the BIC, at that price a dimension; or else the Bayes factor."""
    if price is not None:
        return np.asarray((drops - price * ranks) / 2)
    g = np.maximum(drops / np.maximum(ranks, 1) - 1, 1)
    return np.asarray((g / (1 + g) * drops - ranks * np.log1p(g)) / 2)
