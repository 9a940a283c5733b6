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
LEAST_CORRELATION = 0.5  # with the variable from which a set grew
LEAST_CHANCE = 0.5  # or a few sure sets would pay for any number of guesses
_LEAST_GAIN = 0.002


def find_candidates(sets: Sets, inclusion: Floats, likeness: Likeness, leaders: Indices) -> Candidates:
    """From each likely variable, add in turn the neighbour that most raises the chance of holding a true one."""
    found = {(int(leaders[j]),): float(inclusion[j]) for j in np.flatnonzero(inclusion > LEAST_CHANCE)}
    seeds = np.flatnonzero((inclusion > LEAST_CHANCE / LARGEST_SET) & (inclusion < 1 - _LEAST_GAIN))
    is_useful = inclusion > _LEAST_GAIN
    for seed, correlations in zip(seeds.tolist(), likeness.correlations(seeds), strict=True):
        near = np.flatnonzero(is_useful & (np.abs(correlations[: len(leaders)]) > LEAST_CORRELATION))
        if len(near) < 2 or inclusion[near].sum() <= LEAST_CHANCE:
            continue
        members, chosen = sets.members[:, near].T, [seed]
        is_missed, chance = ~sets.holds(seed), float(inclusion[seed])
        while len(chosen) < LARGEST_SET:
            gains = members @ (sets.chances * is_missed)
            if gains.max() < _LEAST_GAIN:
                break
            chosen.append(int(near[gains.argmax()]))
            is_missed &= ~sets.holds(chosen[-1])
            if (chance := min(chance + gains.max(), 1.0)) > LEAST_CHANCE:
                found[tuple(sorted(leaders[chosen].tolist()))] = float(chance)
    return found


def choose(candidates: Candidates, fdr: float) -> list[tuple[int, ...]]:
    """Disjoint sets whose mean chance of error is within the rate.

    They have the highest sum of (chance of being right - chance of being wrong) / size.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to load
    from scipy.sparse import csr_matrix

    if not candidates:
        return []
    sets, chances = list(candidates), np.array(list(candidates.values()))
    sizes = np.array(list(map(len, sets)))
    _, rows = np.unique(np.concatenate(sets), return_inverse=True)
    holds = csr_matrix((np.ones(len(rows)), (rows, np.repeat(np.arange(len(sets)), sizes))))
    # The solver allows a constraint an error of 1e-6, which the factor makes harmless.
    limits = [LinearConstraint(holds, ub=1), LinearConstraint(1e6 * (1 - chances - fdr), ub=0)]
    solution = milp((1 - 2 * chances) / sizes, integrality=1, bounds=Bounds(0, 1), constraints=limits)
    return [one for one, share in zip(sets, solution.x, strict=True) if share > 0.5]
