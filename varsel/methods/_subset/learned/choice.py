"""The most probable set under the learned model."""

import numpy as np

from varsel._typing import Floats, Indices
from varsel.methods._subset.findings import Choice
from varsel.methods._subset.learned.model import Model
from varsel.methods._subset.likeness import Likeness
from varsel.methods._subset.sets import Sets

_LIKELIEST = 2  # of the sets that the chains visited
_BEYOND = 3  # sizes above the chosen one
_PRICE = np.log(4 / 3)  # of a variable, so that a near tie goes to the smaller set
_TIE = 0.01  # Laplace's method is no surer than this


def most_probable(model: Model, sets: Sets, effects: Floats, likeness: Likeness, n_likely: int) -> Choice:
    """`n_likely` effects are more likely than not. `effects` are their sizes, and break ties of inclusion.

    Many doubtful effects spread the probability over so many sets that the empty one may beat each of them.
    So the set has at least `n_likely` variables, or half the expected number if that is fewer.
    """
    climber, inclusion = model.summit(model.starts[0]), sets.inclusion()
    least = min(int(inclusion.sum() / 2), n_likely)
    met: dict[int, tuple[float, Indices]] = {}

    def offer(score: float) -> None:
        found = climber.variables()
        if len(found) not in met or score > met[len(found)][0] + _TIE:
            met[len(found)] = score, found

    def best_size() -> int:
        return max(sorted(met), key=lambda size: (min(size, least), met[size][0] - _PRICE * size))

    offer(climber.move_to(climber.variables()))
    for start in _distinct([np.flatnonzero(inclusion > 0.5), *sets.likeliest(_LIKELIEST, least)]):
        if len(start) not in met or not np.array_equal(start, met[len(start)][1]):
            offer(climber.move_to(start))
            offer(climber.climb())
    best = met[best_size()][1]
    order = np.lexsort((-effects, -inclusion.round(2), ~np.isin(np.arange(len(effects)), best)))
    nested = [order[:size] for size in range(min(len(best) + _BEYOND, len(order)), -1, -1)]
    for other in _distinct([*nested, *model.best_fitting]):
        score = climber.move_to(other, roughly=True)
        offer(climber.move_to(other) if score > met[best_size()][0] - 1 else score)
    size = best_size()
    met[size] = met[size][0], _first_copies(model, likeness, met[size][1])
    n_forced = len(model.variables.starts) - 1 - model.variables.n_free
    return Choice(
        size + n_forced,
        {k + n_forced: model.variables.columns_of(found) for k, (_, found) in met.items()},
        {k + n_forced: score - met[0][0] for k, (score, _) in met.items()},
        exact=False,
    )


def _distinct(sets: list[Indices]) -> list[Indices]:
    return [np.array(one, np.intp) for one in dict.fromkeys(tuple(sorted(one.tolist())) for one in sets)]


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
