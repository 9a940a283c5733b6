"""The posterior over sets of either model, and its mean over imputations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._typing import Floats
from varsel.methods._subset.sets import Sets
from varsel.methods._subset.variables import Variables


class Posterior(NamedTuple):
    variables: Variables
    scales: Floats
    sets: Sets
    inclusion: Floats  # by free variable; it may be finer than that of the sets
    coefs: Floats  # their mean, standardised, as columns x outputs
    coefs_for_mean: Floats  # the same, but aimed at the mean of y
    error: float  # the largest standard error of an inclusion
    n_steps: int  # of each chain
    degrees: float | None = None  # of Student's noise, if they were learned


def mixture(parts: Sequence[Posterior], variables: Variables, design: Design) -> Posterior:
    """In these variables and scales. Its error is that of a mean of so few imputations."""
    scales, count = design.column_scales(), variables.n_free
    numbers = variables.by_column(np.arange(len(variables.starts) - 1), len(scales))
    places = [numbers[one.variables.leaders] for one in parts]
    inclusions = np.array(
        [np.bincount(own, one.inclusion, count) for own, one in zip(places, parts, strict=True)]
    )
    ratios = np.array([scales / np.where(one.scales > 0, one.scales, np.inf) for one in parts])[
        ..., np.newaxis
    ]
    tails = [1 / one.degrees for one in parts if one.degrees]
    return Posterior(
        variables,
        scales,
        Sets.mixture([one.sets for one in parts], places, count),
        inclusions.mean(axis=0),
        np.mean(ratios * [one.coefs for one in parts], axis=0),
        np.mean(ratios * [one.coefs_for_mean for one in parts], axis=0),
        float(np.sqrt(inclusions.var(axis=0, ddof=1).max() / len(parts))),
        max(one.n_steps for one in parts),
        (len(tails) / sum(tails) if any(tails) else np.inf) if tails else None,
    )
