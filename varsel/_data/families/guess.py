"""What the form of a response says of its family."""

from typing import Any, Literal

from varsel._data.arrays import as_column
from varsel._data.families.family import Family
from varsel._data.faults.values import is_gap
from varsel._data.responses.survival import n_survival_columns


def suggested_family(data: Any) -> Literal["gaussian", "binomial", "cox", "multinomial"]:
    """Numbers with more than two values are "gaussian"."""
    if n_survival_columns(data):
        return "cox"
    distinct = set(labels := _known_labels(data))
    if len(distinct) == 2:
        return "binomial"
    is_text = all(isinstance(label, str) for label in distinct)
    return "multinomial" if is_text and 2 < len(distinct) <= len(labels) / 2 else "gaussian"


def family_for_refused(family: Family, data: Any, error: Exception) -> tuple[str, str] | None:
    """What y would then be, and the family that takes it; None if the error has another cause."""
    suited = suggested_family(data)
    if suited == "cox":
        return None if family.name == suited else ("time and event", suited)
    if family.name == "binomial" and len(set(_known_labels(data))) > 2:
        return "more labels", "multinomial"
    is_refused_type = family.task == "regression" and isinstance(error, TypeError)
    return ("labels", suited) if is_refused_type and suited != "gaussian" else None


def _known_labels(data: Any) -> list[Any]:
    """None at all if y is at fault: the check of the response will say how."""
    try:
        labels = [label for label in as_column("y", data).tolist() if not is_gap(label)]
        set(labels)
    except (TypeError, ValueError):
        return []
    return labels
