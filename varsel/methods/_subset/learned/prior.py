"""The learned prior: the slabs, and the odds of each size."""

from typing import NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.posterior.slabs import Slabs
from varsel._data.problem import Problem
from varsel._typing import Floats, Mask
from varsel.methods._subset.variables import Variables


class Sparsity(NamedTuple):
    narrowest: float  # slab's variance. Its unit is a coefficient's squared standard error.
    size_power: float  # with many variables, a size k has a prior in proportion to (k + 4)^-power


# An effect is one that the data can just detect, so that "nonzero" has a meaning.
FOR_SELECTION = Sparsity(10, 3.5)
FOR_PREDICTION = Sparsity(2.5, 1.5)  # many smaller ones add up

_GROWTH = 4  # from one slab's variance to the next
_WIDEST = 1e11  # where the noise has a scale of its own; noise below 1e-5 of the signal counts as that much
_LARGEST_EFFECT = 5  # where it has none: the widest slab's deviation, on the linear predictor
_CONCENTRATION = 0.3
_FEW_LEVELS = 100  # of a factor whose Hessian is kept whole


class Prior(NamedTuple):
    slabs: Slabs
    spreads: Floats  # by column: a standardised coefficient over the kernels'
    is_wide: Mask  # by column: whether it is a level of a factor that has many


def learned_prior(
    problem: Problem, design: Design, variables: Variables, n_rows: float, sparsity: Sparsity = FOR_SELECTION
) -> Prior:
    """`n_rows` is the effective sample size."""
    (loss := problem.loss(design)).take_fit(np.zeros(problem.n_outputs * design.n_rows))
    information, family, narrowest = loss.mean_irls_weight, problem.family, sparsity.narrowest
    has_scale = family.is_least_squares or family.reports_dispersion
    widest = _WIDEST if has_scale else max(_LARGEST_EFFECT**2 * n_rows * information, narrowest)
    variances = narrowest * _GROWTH ** np.arange(np.log(widest / narrowest) // np.log(_GROWTH) + 1)
    # Effects beyond the noise of one row get rarer as in Cauchy's distribution.
    concentrations = _CONCENTRATION * np.sqrt(np.minimum(max(4 * n_rows, narrowest) / variances, 1))

    is_levels, owners, widths = variables.factors(design)[0], variables.owners, variables.ranks(design)
    # A factor's levels have one variance in their own units, which shrinks the rare ones most.
    shares = np.where(is_levels[owners], design.column_scales()[variables.columns] ** 2, 1)
    shares /= np.bincount(owners, shares)[owners]
    ranks = widths * max(problem.n_outputs - 1, 1)
    # The more coefficients a variable has, the less each needs to be for the whole to be detected.
    breadths = 0.4 / np.sqrt(ranks) + 0.6 / ranks
    breadths[variables.n_free :] = 1 / np.where(is_levels, widths, 1)[variables.n_free :]
    spreads = np.zeros(problem.n_features)
    spreads[variables.columns] = np.sqrt(shares * (widths * breadths)[owners] / information)
    is_wide = is_levels & (widths > _FEW_LEVELS)
    slabs = Slabs(
        variables.starts.astype(np.intc),
        variables.columns.astype(np.intc),
        is_wide.astype(np.intc),
        ranks,
        -np.log(problem.penalty_factor[variables.leaders]),
        spreads,
        _size_odds(variables.n_free, sparsity.size_power),
        np.append(variances, widest),
        concentrations,
        problem.n_outputs,
    )
    return Prior(slabs, spreads, variables.by_column(is_wide, problem.n_features))


def _size_odds(count: int, power: float) -> Floats:
    """For each size of a set, the log odds of one given newcomer. They grow with the share that is in."""
    sizes = np.arange(count + 1)
    return np.asarray(np.log((sizes + 1) / max(count, 1)) + power * np.log((sizes + 4) / (sizes + 5)))
