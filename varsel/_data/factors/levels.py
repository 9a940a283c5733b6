"""What a report says of each feature that is a level: its name, its rows and its reference."""

from typing import NamedTuple

import numpy as np

from varsel._data.factors.coding import Coding, Factor
from varsel._runtime.report import printable, shorten
from varsel._typing import Floats, Indices, Mask

MOST_IF_CUT = 8  # levels of one factor
_LONGEST_REFERENCE = 20


class Levels(NamedTuple):
    """By feature. A number has "", NaN and -1, as has all of a result stored without references."""

    labels: list[str]
    references: list[str]
    counts: Floats
    reference_counts: Floats
    shares: Floats
    against: Indices  # the feature of the reference, if that has one
    ranks: Indices  # in the declared order

    @classmethod
    def of(cls, n_features: int, coding: Coding | None, factors: dict[int, Factor]) -> "Levels":
        counts, reference_counts, shares = np.full((3, n_features), np.nan)
        against, ranks = np.full((2, n_features), -1)
        labels, references = [""] * n_features, [""] * n_features
        starts = coding.starts().tolist() if coding else []
        for variable, factor in factors.items():
            levels = (coding and coding.levels[variable]) or ()
            own, width = (
                slice(starts[variable], starts[variable + 1]),
                starts[variable + 1] - starts[variable],
            )
            labels[own], references[own] = map(str, levels[-width:]), [str(levels[factor.reference])] * width
            counts[own], reference_counts[own] = factor.counts[-width:], factor.counts[factor.reference]
            shares[own] = factor.shares[-width:]
            if width > 1:
                against[own], ranks[own] = own.start + factor.reference, np.argsort(factor.order(levels))
        return cls(labels, references, counts, reference_counts, shares, against, ranks)

    @property
    def is_reference(self) -> Mask:
        return np.asarray(self.against == np.arange(len(self.against)))

    def n_levels(self, feature: int) -> int:
        """Of the factor of several levels that it belongs to."""
        return int(np.count_nonzero(self.against == self.against[feature]))

    def versus(self, label: str, feature: int) -> str:
        """With its reference, if that has no row of its own."""
        if not self.labels[feature] or self.against[feature] >= 0:
            return label
        return f"{label} vs {shorten([printable(self.references[feature])], _LONGEST_REFERENCE)[0]}"

    def contrasts(self, coefs: Floats) -> Floats:
        """Each level's coefficient less that of its reference, on the last axis."""
        with np.errstate(invalid="ignore"):
            differences = coefs - np.where(self.against >= 0, coefs[..., self.against], 0)
        return np.where(self.is_reference & ~np.isnan(coefs), 0, differences)

    def with_reference(self, features: Indices) -> Indices:
        """For some of one variable: those and its reference, in the declared order."""
        if (reference := self.against[features[0]]) < 0:
            return features
        every = np.union1d(features, [reference])
        return every[np.argsort(self.ranks[every])]

    def commonest(self, features: Indices, count: int = MOST_IF_CUT) -> Indices:
        """Of one variable, with its reference, and in the same order."""
        merits = np.where(self.against[features] == features, np.inf, np.nan_to_num(self.counts[features]))
        return features[np.sort(np.argsort(-merits, kind="stable")[:count])]


def opened_blocks(blocks: list[Indices], room: int, levels: Levels, head: int) -> list[Indices | None]:
    """Shares so many rows among variables, so that no factor's levels crowd out another variable.

    `blocks` has each one's features, the most important first. As many as fit get a row. Then factors are
    opened in turn, with `head` rows more than the levels that they show. The others are None.
    """
    blocks, left = blocks[:room], room - len(blocks)
    extra = sum(len(one) + head - 1 for one in blocks if len(one) > 1)
    opened: list[Indices | None] = []
    for own in blocks:
        shown = own if extra <= room - len(blocks) else levels.commonest(own)
        cost = len(shown) + head - 1 if len(own) > 1 else 0
        opened.append(shown if cost <= max(left, 0) else None)
        left -= cost * (opened[-1] is not None)
    return opened
