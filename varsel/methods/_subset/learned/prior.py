"""The learned prior: the slabs, and the odds of each size."""

from typing import NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.posterior.slabs import Slabs
from varsel._data.problem import Problem
from varsel._typing import Floats, Mask
from varsel.methods._subset.variables import Variables

# Variances of a coefficient, in units of its squared standard error among uncorrelated columns.
_NARROWEST = 10  # an effect that the data can just detect, so that "nonzero" has a meaning
_GROWTH = 4
_WIDEST = 1e11  # where the noise has a scale of its own; noise below 1e-5 of the signal counts as that much
_LARGEST_EFFECT = 5  # where it has none: the widest slab's deviation, on the linear predictor

_CONCENTRATION = 0.3
_SIZE_POWER, _SIZE_SHIFT = 2.5, 1.5  # a size k has a prior in proportion to (k + shift)^-power
_FEW_LEVELS = 32  # of a factor whose Hessian is kept whole


class Prior(NamedTuple):
    slabs: Slabs
    spreads: Floats  # by column: a standardised coefficient over the kernels'
    is_wide: Mask  # by column: whether it is a level of a factor that has many


def learned_prior(problem: Problem, design: Design, variables: Variables, n_rows: float) -> Prior:
    """`n_rows` is the effective sample size."""
    (loss := problem.loss(design)).take_fit(np.zeros(problem.n_outputs * design.n_rows))
    information, family = loss.mean_irls_weight, problem.family
    has_scale = family.is_least_squares or family.reports_dispersion
    widest = _WIDEST if has_scale else max(_LARGEST_EFFECT**2 * n_rows * information, _NARROWEST)
    variances = _NARROWEST * _GROWTH ** np.arange(np.log(widest / _NARROWEST) // np.log(_GROWTH) + 1)
    # Effects beyond the noise of one row get rarer as in Cauchy's distribution.
    concentrations = _CONCENTRATION * np.sqrt(np.minimum(max(4 * n_rows, _NARROWEST) / variances, 1))

    (is_levels, has_all), owners = variables.factors(design), variables.owners
    # A factor's levels have one variance in their own units, which shrinks the rare ones most.
    shares = np.where(is_levels[owners], design.column_scales()[variables.columns] ** 2, 1)
    shares /= np.bincount(owners, shares)[owners]
    widths = np.diff(variables.starts) - 1.0 * has_all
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
        _size_odds(variables.n_free),
        np.append(variances, widest),
        concentrations,
        problem.n_outputs,
    )
    return Prior(slabs, spreads, variables.by_column(is_wide, problem.n_features))


def _size_odds(count: int) -> Floats:
    """For each size, of one given newcomer. It is never more likely in than out before the data are seen."""
    sizes = np.arange(count + 1)
    falls = _SIZE_POWER * np.log((sizes + _SIZE_SHIFT) / (sizes + 1 + _SIZE_SHIFT))
    return np.minimum(falls + np.log((sizes + 1) / np.maximum(count - sizes, 1)), 0)
