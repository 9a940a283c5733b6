"""The binomial and Poisson families outside the kernels: their responses, means and deviances."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_labels, as_vector, distinct_labels
from varsel._typing import Family, Floats, Labels

_LARGEST_LOG_MEAN = 150.0  # a wild prediction must score badly, not overflow
_LARGEST_OFFSET = 100.0
_NEWTON_STEPS = 25


def as_response(
    name: str, data: ArrayLike, length: int, per: str, family: Family, classes: Labels | None = None
) -> tuple[Floats, Labels | None]:
    """The response as numbers, and the labels coded 0 and 1. These are `classes` if it is given."""
    if family == "binomial":
        labels = as_labels(name, data, length, per)
        classes = classes or _two_classes(name, labels)
        for index, label in enumerate(labels):
            if label not in classes:
                raise ValueError(f"{name} has {label!r} at index {index}, but the labels are {classes!r}")
        return np.array([label == classes[1] for label in labels], dtype=np.float64), classes
    y = as_vector(name, data, length, per)
    if family == "poisson" and y.min() < 0:
        raise ValueError(f"{name} has {y.min():g} at index {y.argmin()}, but family='poisson' needs counts")
    return y, None


def as_offset(name: str, data: ArrayLike | None, length: int, family: Family) -> Floats | None:
    if data is None:
        return None
    if family == "gaussian":
        raise ValueError(f"{name} needs family='poisson' or 'binomial'; for 'gaussian', subtract it from y")
    offset = as_vector(name, data, length, "row")
    index = int(np.abs(offset).argmax())
    if abs(offset[index]) > _LARGEST_OFFSET:
        raise ValueError(
            f"{name} has {offset[index]:g} at index {index}, outside ±{_LARGEST_OFFSET:g}; "
            "it is added to the linear predictor, so pass the log of an exposure"
        )
    return offset


def means(family: Family, linear: Floats) -> Floats:
    if family == "gaussian":
        return linear
    return np.exp(linear if family == "poisson" else -np.logaddexp(0, -linear))


def deviances(family: Family, y: Floats, linear: Floats) -> Floats:
    """Of each value of y, at one or more rows of linear predictors."""
    if family == "gaussian":
        return (y - linear) ** 2
    if family == "binomial":
        return 2 * np.logaddexp(0, (1 - 2 * y) * linear)
    linear = np.minimum(linear, _LARGEST_LOG_MEAN)
    halves: Floats = y * (np.log(np.where(y > 0, y, 1)) - linear) - y + np.exp(linear)
    return 2 * halves


def weighted_means(losses: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted means over the last axis, and their standard errors."""
    shares = weights / weights.sum()
    mean, concentration = losses @ shares, float(shares @ shares)
    variance = (losses - np.expand_dims(mean, -1)) ** 2 @ shares
    return mean, np.sqrt(variance * (concentration / (1 - concentration) if concentration < 1 else 0))


def separates(family: Family, X: Floats, y: Floats, fit_intercept: bool) -> bool:
    """Whether the likelihood has no finite maximum: some direction improves a row's fit and worsens none.

    A Newton step that changes no linear predictor by 1 or more disproves that, as the residuals it predicts
    keep their signs and are orthogonal to X. Where there is a maximum, the steps soon get that short.
    """
    if fit_intercept:
        X = np.column_stack([X, np.full(len(y), len(y) ** -0.5)])
    y, linear = np.sign(y), np.zeros(len(y))
    for _ in range(_NEWTON_STEPS):
        if family == "binomial":
            margins = np.minimum((2 * y - 1) * linear, 600)
            if margins.min() > 0:
                return True
            misses = means(family, -margins)
            residuals, roots = (2 * y - 1) * misses, np.sqrt(misses * means(family, margins))
        else:
            mean = means(family, np.maximum(linear, -600))
            residuals, roots = y - mean, np.sqrt(mean)
        step = X @ np.linalg.lstsq(X * roots[:, np.newaxis], residuals / roots, rcond=1e-11)[0]
        if np.abs(step).max() < 0.5:
            return False
        linear += step
    return True


def _two_classes(name: str, labels: list[Any]) -> Labels:
    distinct = distinct_labels(labels)
    if len(distinct) != 2:
        shown = ", ".join(map(repr, distinct[:5])) + ", ..." * (len(distinct) > 5)
        raise ValueError(
            f"{name} must have two distinct labels for family='binomial', got {len(distinct)}: {shown}"
        )
    return distinct[0], distinct[1]
