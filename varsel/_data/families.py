"""The families outside the kernels: their responses, means and deviances."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_labels, as_vector, distinct_labels
from varsel._data.survival import as_survival, is_survival
from varsel._runtime.options import check_choice
from varsel._typing import Family, Floats, Labels

_LARGEST_LOG_MEAN = 150.0  # a wild prediction must score badly, not overflow
_LARGEST_OFFSET = 100.0

_FOR_ALL = (
    "lasso elastic_net lasso_path relaxed_lasso adaptive_lasso bolasso stability_selection sis bootstrap "
    "compare"
)
_FOR_ONE_OUTPUT = (
    "best_subset solar bsolar forward foba sams sea_lasso nsea_lasso split_test double_selection"
)
METHODS_OF_FAMILY: dict[Family, list[str]] = {
    "binomial": f"{_FOR_ALL} {_FOR_ONE_OUTPUT} visa visa_path".split(),
    "poisson": f"{_FOR_ALL} {_FOR_ONE_OUTPUT} visa visa_path".split(),
    "cox": f"{_FOR_ALL} {_FOR_ONE_OUTPUT}".split(),
    "multinomial": _FOR_ALL.split(),
}


def check_family(family: Family, method: str = "lasso") -> None:
    check_choice("family", family, "gaussian", *METHODS_OF_FAMILY)
    if family != "gaussian" and method not in METHODS_OF_FAMILY[family]:
        able = ", ".join(METHODS_OF_FAMILY[family])
        raise ValueError(f"{method} cannot take family={family!r}; these can: {able}")


class Response(NamedTuple):
    y: Floats  # for "cox", 1 for an event
    classes: Labels | None = None  # the labels that y codes as 0, 1 and so on
    times: Floats | None = None


def as_response(
    name: str, data: ArrayLike, length: int, per: str, family: Family, classes: Labels | None = None
) -> Response:
    """Labels are coded by `classes`, if it is given."""
    if family == "cox":
        times, events = as_survival(name, data, length, per)
        return Response(events, None, times)
    if is_survival(data):
        raise ValueError(
            f"{name} must be a vector or a single column, got two columns; "
            "for time and event, pass family='cox'"
        )
    if family in ("binomial", "multinomial"):
        labels = as_labels(name, data, length, per)
        classes = classes or _classes(name, labels, family)
        codes = {label: code for code, label in enumerate(classes)}
        for index, label in enumerate(labels):
            if label not in codes:
                raise ValueError(f"{name} has {label!r} at index {index}, but the labels are {classes!r}")
        return Response(np.array([codes[label] for label in labels], dtype=np.float64), classes)
    try:
        y = as_vector(name, data, length, per)
    except TypeError as error:
        if (suited := family_of(data)) == "gaussian":
            raise
        raise TypeError(f"{error}. If {name} holds labels, pass family={suited!r}") from None
    if family == "poisson" and y.min() < 0:
        raise ValueError(f"{name} has {y.min():g} at index {y.argmin()}, but family='poisson' needs counts")
    return Response(y)


def family_of(data: ArrayLike) -> Family:
    """What the form of a response suggests. Numbers with more than two values are "gaussian"."""
    if is_survival(data):
        return "cox"
    try:
        distinct = set(labels := as_labels("y", data))
    except (TypeError, ValueError):  # the check of the response will say what is wrong
        return "gaussian"
    if len(distinct) == 2:
        return "binomial"
    is_text = all(isinstance(label, str) for label in distinct)
    return "multinomial" if is_text and 2 < len(distinct) <= len(labels) / 2 else "gaussian"


def as_offset(name: str, data: ArrayLike | None, length: int, family: Family) -> Floats | None:
    if data is None:
        return None
    if family == "gaussian":
        raise ValueError(
            f"{name} needs family='poisson', 'binomial' or 'cox'; for 'gaussian', subtract it from y"
        )
    if family == "multinomial":
        raise ValueError(f"{name} cannot go with family='multinomial'")
    offset = as_vector(name, data, length, "row")
    index = int(np.abs(offset).argmax())
    if abs(offset[index]) > _LARGEST_OFFSET:
        raise ValueError(
            f"{name} has {offset[index]:g} at index {index}, outside ±{_LARGEST_OFFSET:g}; "
            "it is added to the linear predictor, so pass the log of an exposure"
        )
    return offset


def means(family: Family, linear: Floats) -> Floats:
    """For "multinomial", the last axis is over the classes. "cox" has no mean, and keeps the predictor."""
    if family in ("gaussian", "cox"):
        return linear
    if family == "multinomial":
        return np.exp(_log_chances(linear))
    return np.exp(linear if family == "poisson" else -np.logaddexp(0, -linear))


def deviances(family: Family, y: Floats, linear: Floats) -> Floats:
    """Of each value of y, at one or more rows of linear predictors. Not for "cox"."""
    if family == "gaussian":
        return (y - linear) ** 2
    if family == "multinomial":
        return -2 * _log_chances(linear)[..., np.arange(len(y)), y.astype(np.intp)]
    if family == "binomial":
        return 2 * np.logaddexp(0, (1 - 2 * y) * linear)
    linear = np.minimum(linear, _LARGEST_LOG_MEAN)
    halves: Floats = y * (np.log(np.where(y > 0, y, 1)) - linear) - y + np.exp(linear)
    return 2 * halves


def weighted_means(losses: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted means over the last axis, and their standard errors."""
    shares = weights / weights.sum()
    mean, concentration = losses @ shares, float(shares @ shares)
    variance = (losses - mean[..., np.newaxis]) ** 2 @ shares
    return mean, np.sqrt(variance * (concentration / (1 - concentration) if concentration < 1 else 0))


def _log_chances(linear: Floats) -> Floats:
    shifted = linear - linear.max(axis=-1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True)))


def _classes(name: str, labels: list[Any], family: Family) -> Labels:
    distinct = distinct_labels(labels)
    if len(distinct) < 2 or (family == "binomial" and len(distinct) > 2):
        shown = ", ".join(map(repr, distinct[:5])) + ", ..." * (len(distinct) > 5)
        cure = "; for more, pass family='multinomial'" * (len(distinct) > 2)
        raise ValueError(
            f"{name} must have {'at least ' * (family != 'binomial')}two distinct labels for "
            f"family={family!r}, got {len(distinct)}: {shown}{cure}"
        )
    return tuple(distinct)
