"""What the families of labels share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from varsel._data.arrays import as_labels, distinct_labels
from varsel._data.families.family import ON_A_FIT, HeldOutLoss
from varsel._data.faults.doubts import warn_of_odd_classes
from varsel._data.responses.response import Response, label_codes
from varsel._typing import Floats, Labels


def _misses(y: Floats, chances: Floats) -> Floats:
    return np.asarray((y[:, np.newaxis] == np.arange(chances.shape[1])) - chances)


# For predictions that are rows x classes.
CLASS_LOSSES: Mapping[str, HeldOutLoss] = {
    "deviance": None,
    "mse": lambda y, chances: np.sum(_misses(y, chances) ** 2, axis=1),
    "mae": lambda y, chances: np.sum(np.abs(_misses(y, chances)), axis=1),
    "error": lambda y, chances: chances.argmax(axis=1) != y,
}


def read_classes(
    family: str,
    name: str,
    data: Any,
    length: int,
    per: str,
    classes: Labels | None,
    *,
    only_two: bool = False,
) -> Response:
    """By default the classes are the sorted labels."""
    labels = as_labels(name, data, length, per)
    if classes is None:
        warn_of_odd_classes(name, classes := tuple(distinct_labels(labels)))
    if len(classes) < 2 or (only_two and len(classes) > 2):
        shown = ", ".join(map(repr, classes[:5])) + ", ..." * (len(classes) > 5)
        raise ValueError(
            f"{name} must have {'at least ' * (not only_two)}two distinct labels for "
            f"family={family!r}, got {len(classes)}: {shown}"
        )
    return Response(label_codes(name, labels, classes).astype(np.float64), classes)


def why_one_class(family: str, response: Response) -> str:
    if not len(y := response.y) or y.min() < y.max():
        return "y has no rows" * (not len(y))
    label = (response.classes or ())[int(y[0])]
    return f"y has only the class {label!r} {ON_A_FIT}, so family={family!r} has no finite fit"
