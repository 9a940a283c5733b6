"""Small sets of correlated variables that may be discoveries, and the choice among them.

After Spector and Janson, "Controlled Discovery and Localization of Signals via Bayesian Linear Programming".
"""

from typing import TypeAlias

import numpy as np

from varsel._typing import Floats, Indices
from varsel.methods._subset.likeness import Likeness
from varsel.methods._subset.sets import Sets

# The probability that each holds a true variable. A variable goes by its first column.
Candidates: TypeAlias = dict[tuple[int, ...], float]

LARGEST_SET = 25
_LEAST_CORRELATION = 0.5  # with the variable from which a set grew
LEAST_CHANCE = 0.5  # or a few sure sets would pay for any number of guesses
_LEAST_GAIN = 0.002
_PRICES = 0, *np.geomspace(0.05, 50, 19)


def find_candidates(sets: Sets, inclusion: Floats, likeness: Likeness, leaders: Indices) -> Candidates:
    """A set grows from a likely variable, by neighbours that raise its chance.

    First come those that are in the model instead of its members, as the others may be effects of their own.
    """
    found: Candidates = {
        (int(leaders[j]),): float(inclusion[j]) for j in np.flatnonzero(inclusion > LEAST_CHANCE)
    }
    seeds = np.flatnonzero((inclusion > LEAST_CHANCE / LARGEST_SET) & (inclusion < 1 - _LEAST_GAIN))
    drawn = sets.inclusion()  # `inclusion` may be finer, but a set's chance must come from one source
    is_useful, is_doubtful = drawn > _LEAST_GAIN, drawn < LEAST_CHANCE
    for seed, correlations in zip(seeds.tolist(), likeness.correlations(seeds), strict=True):
        near = np.flatnonzero(is_useful & (np.abs(correlations[: len(leaders)]) > _LEAST_CORRELATION))
        if len(near) < 2 or drawn[near].sum() <= LEAST_CHANCE:
            continue
        members, chosen = sets.members[:, near].T, [seed]
        is_missed, chance = ~sets.holds(seed), float(drawn[seed])
        while len(chosen) < LARGEST_SET:
            gains = members @ (sets.chances * is_missed)
            instead = gains - (1 - chance) * drawn[near]  # 0 for one that comes and goes by itself
            merits = instead if instead.max() > _LEAST_GAIN else gains * is_doubtful[near]
            if merits[best := merits.argmax()] < _LEAST_GAIN:
                break
            chosen.append(int(near[best]))
            is_missed &= ~sets.holds(chosen[-1])
            if (chance := min(chance + gains[best], 1.0)) > LEAST_CHANCE:
                found[tuple(sorted(leaders[chosen].tolist()))] = float(chance)
    return found


def choose(candidates: Candidates, fdr: float) -> list[tuple[int, ...]]:
    """Disjoint sets whose mean chance of error is within the rate.

    A set is worth its chance of being right less that of being wrong, over its size. Each of several prices
    on error gives a greedy choice, and the one of most worth is taken.
    """
    sets, chances = list(candidates), np.array(list(candidates.values()))
    worths, costs = (2 * chances - 1) / np.array(list(map(len, sets))), 1 - chances - fdr
    choices = [_pack(sets, worths - price * costs, costs) for price in _PRICES]
    return [sets[one] for one in max(choices, key=lambda chosen: round(worths[chosen].sum(), 9))]


def _pack(sets: list[tuple[int, ...]], values: Floats, costs: Floats) -> list[int]:
    """The most valuable first. The least sure are then left out until the costs add up to at most 0."""
    chosen, used = [], set[int]()
    for one in np.argsort(-values, kind="stable").tolist():
        if used.isdisjoint(sets[one]):
            chosen.append(one)
            used.update(sets[one])
    chosen.sort(key=costs.item)
    return chosen[: np.count_nonzero(np.cumsum(costs[chosen]) <= 0)]
