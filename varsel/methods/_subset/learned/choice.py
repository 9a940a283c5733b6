"""The most probable set under the learned model."""

import numpy as np

from varsel._typing import Floats, Indices
from varsel.methods._subset.findings import Choice
from varsel.methods._subset.learned.model import Model
from varsel.methods._subset.likeness import Likeness
from varsel.methods._subset.sets import Sets

_LIKELIEST = 2  # of the sets that the chains visited
_BEYOND = 3  # sizes above the chosen one
_TIE = 0.01  # Laplace's method is no surer than this


def most_probable(model: Model, sets: Sets, sizes: Floats, likeness: Likeness) -> Choice:
    """It climbs from the sets that the chains favour. `sizes` are those of the variables' averaged effects."""
    climber, inclusion = model.summit(model.starts[0]), sets.inclusion()
    met: dict[int, tuple[float, Indices]] = {}

    def offer(score: float) -> None:
        found = climber.variables()
        if len(found) not in met or score > met[len(found)][0] + _TIE:
            met[len(found)] = score, found

    offer(climber.move_to(climber.variables()))
    starts = [np.flatnonzero(inclusion > 0.5), *sets.likeliest(_LIKELIEST)]
    for start in {tuple(sorted(one.tolist())): one for one in starts}.values():
        if len(start) not in met or not np.array_equal(np.sort(start), met[len(start)][1]):
            offer(climber.move_to(start))
            offer(climber.climb())
    best = max(met.values(), key=lambda one: one[0])[1]
    order = np.lexsort((-sizes, -inclusion.round(2), ~np.isin(np.arange(len(sizes)), best)))
    nested = [order[:size] for size in range(min(len(best) + _BEYOND, len(order)), -1, -1)]
    for other in {tuple(sorted(one.tolist())): one for one in [*nested, *model.best_fitting]}.values():
        if (score := climber.move_to(other, roughly=True)) > max(one for one, _ in met.values()) - 1:
            score = climber.move_to(other)
        offer(score)
    size = max(sorted(met), key=lambda size: met[size][0])
    met[size] = met[size][0], _first_copies(model, likeness, met[size][1])
    n_forced = len(model.variables.starts) - 1 - model.variables.n_free
    return Choice(
        size + n_forced,
        {k + n_forced: model.variables.columns_of(found) for k, (_, found) in met.items()},
        {k + n_forced: score - met[0][0] for k, (score, _) in met.items()},
        exact=False,
    )


def _first_copies(model: Model, likeness: Likeness, chosen: Indices) -> Indices:
    """So that the seed does not choose among copies of a column."""
    variables, firsts = model.variables, chosen.copy()
    is_single, factors = np.diff(variables.starts) == 1, model.problem.penalty_factor[variables.leaders]
    for slot, correlations in enumerate(likeness.correlations(chosen)):
        own = chosen[slot]
        is_copy = (np.abs(correlations[:own]) > 1 - 1e-10) & is_single[:own] & (factors[:own] == factors[own])
        if is_single[own] and len(copies := np.setdiff1d(np.flatnonzero(is_copy), firsts)):
            firsts[slot] = copies[0]
    return np.sort(firsts)
