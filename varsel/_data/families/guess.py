"""What the form of a response says of its family."""

from typing import Any, Literal

from varsel._data.arrays import as_labels
from varsel._data.responses.survival import n_survival_columns


def suggested_family(data: Any) -> Literal["gaussian", "binomial", "cox", "multinomial"]:
    """Numbers with more than two values are "gaussian"."""
    if n_survival_columns(data):
        return "cox"
    try:
        distinct = set(labels := as_labels("y", data))
    except (TypeError, ValueError):  # the check of the response will say what is wrong
        return "gaussian"
    if len(distinct) == 2:
        return "binomial"
    is_text = all(isinstance(label, str) for label in distinct)
    return "multinomial" if is_text and 2 < len(distinct) <= len(labels) / 2 else "gaussian"
