"""Matches the labelled rows of pandas objects to the samples of a file."""

from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varsel._data.faults.refusals import GapError, quoted
from varsel._data.frames import row_labels, without_row_labels
from varsel._runtime.report import listing


def by_sample(
    name: str, data: Any, families: NDArray[Any], samples: NDArray[Any], *, may_lack: bool = False
) -> Any:
    """With a row for each sample, and gaps for those that it lacks. Rows without labels go by position.

    A label is a sample's ID, or its family's ID and its own.
    """
    if isinstance(data, tuple) and len(data) <= 3:  # as in (time, event)
        return tuple(by_sample(name, column, families, samples, may_lack=may_lack) for column in data)
    index = row_labels(data)
    if index is None or (index.name is None and index.equals(without_row_labels(data).index)):
        return data
    if index.nlevels > 2:
        raise ValueError(f"the index of {name} must hold sample IDs, or family IDs and sample IDs")
    parts = [
        _comparable(index.get_level_values(level), own)
        for level, own in enumerate([families, samples][-index.nlevels :])
    ]
    labels, wanted = (list(zip(*(part[side] for part in parts), strict=True)) for side in (0, 1))
    place_of, counts = {label: place for place, label in enumerate(labels)}, Counter(labels)
    places = np.array([place_of.get(label, -1) for label in wanted])
    if (places < 0).all():
        raise ValueError(
            f"{name} is labelled {_shown(index.tolist())}, but the samples are {_shown(samples)}; label it "
            f"by sample ID, or pass {name}.to_numpy() to match by position"
        )
    if repeated := [one for one, count in Counter(wanted).items() if count > 1 and one in place_of]:
        raise ValueError(
            f"several samples have the ID {quoted(repeated[0][-1])}; label {name} by family ID and sample "
            f"ID, or pass {name}.to_numpy() to match by position"
        )
    if repeated := [one for one in wanted if counts[one] > 1]:
        raise ValueError(f"{name} has several rows for the sample {quoted(repeated[0][-1])}")
    if not may_lack and (places < 0).any():
        raise GapError(
            f"{name} lacks {np.count_nonzero(places < 0):,} of the {len(places):,} samples: "
            f"{_shown(samples[places < 0])}; leave them out with subset()"
        )
    return without_row_labels(without_row_labels(data).reindex(places))


def _comparable(labels: Any, own: NDArray[Any]) -> tuple[list[Any], list[Any]]:
    """A reader turns IDs such as 007 into numbers."""
    if labels.dtype.kind in "iuf":
        return labels.tolist(), list(map(_as_number, own))
    return list(map(str, labels.tolist())), own.tolist()


def _as_number(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _shown(labels: Any) -> str:
    return listing([quoted(label) for label in labels[:4]], 4) + ", ..." * (len(labels) > 4)
