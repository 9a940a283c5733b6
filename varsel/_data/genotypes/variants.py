"""Finds the variants of a fit in another file, by their names and alleles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varsel._data.faults.refusals import quoted
from varsel._runtime.report import listing
from varsel._typing import Floats, Indices, Mask

_UNKNOWN = "0", "."  # the allele that no sample of a file has
_NAMED = 10


def values_by_code(means: Floats, is_swapped: Mask | bool = False) -> Floats:
    """Variants x codes: the copies of the first allele, or of the second, with the mean for a gap."""
    values = np.where(np.reshape(is_swapped, (-1, 1)), [0.0, 0, 1, 2], [2.0, 0, 1, 0]) + np.zeros(
        (len(means), 1)
    )
    values[:, 1] = means
    return values


def find_variants(
    name: str,
    own: tuple[Sequence[str], NDArray[Any]],
    other: tuple[Sequence[str], NDArray[Any]],
    wanted: Mask,
) -> tuple[Indices, Mask]:
    """For a fit's names and alleles: their places among the other's, and whether their alleles are swapped.

    Those that are not `wanted` get the place 0.
    """
    if np.array_equal(own[0], other[0]) and np.array_equal(own[1], other[1]):
        return np.arange(len(wanted)), np.zeros(len(wanted), bool)
    places, is_swapped = np.zeros(len(wanted), np.intp), np.zeros(len(wanted), bool)
    faults: dict[str, list[str]] = {
        "absent": [],
        "with other alleles": [],
        "not the only one of its name": [],
    }
    own_places, other_places = _places_by_name(own[0]), _places_by_name(other[0])
    for variant in np.flatnonzero(wanted).tolist():
        label, alleles = own[0][variant], own[1][variant]
        found = [(place, _order(alleles, other[1][place])) for place in other_places.get(label, [])]
        matches = [(place, order) for place, order in found if order]
        twins = [place for place in own_places[label] if _order(alleles, own[1][place])]
        if len(matches) == 1 >= len(twins):
            places[variant], is_swapped[variant] = matches[0][0], matches[0][1] < 0
        elif found and not matches:
            given = "/".join(other[1][found[0][0]])
            faults["with other alleles"].append(f"{quoted(label)} ({given} for {'/'.join(alleles)})")
        else:
            faults["not the only one of its name" if found else "absent"].append(quoted(label))
    if count := sum(map(len, faults.values())):
        listed = "; ".join(
            f"{fault}: {listing(labels, _NAMED)}" for fault, labels in faults.items() if labels
        )
        raise ValueError(
            f"{count:,} of the {wanted.sum():,} variants that the fit needs cannot be matched in {name}; "
            f"{listed}. Bring both files to the same names and strand, or fit on the variants that they share"
        )
    return places, is_swapped


def _places_by_name(names: Sequence[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    return places


def _order(alleles: NDArray[Any], others: NDArray[Any]) -> int:
    """1 if they are the same, -1 if they are swapped, and else 0."""
    for order in (1, -1):
        pairs = [pair for pair in zip(alleles, others[::order], strict=True) if not set(pair) & set(_UNKNOWN)]
        if all(one.upper() == other.upper() for one, other in pairs) and (
            pairs or set(others) <= set(_UNKNOWN)
        ):
            return order
    return 0
