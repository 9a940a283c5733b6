"""Ordered classes, by proportional odds: P(y <= k) = logistic(cut_k - linear). The cuts are the nuisance
parameters. A class that the rows of a fit lack has no room between its cuts."""

from types import MappingProxyType
from typing import Any

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.losses.loss import Loss
from varsel._core.losses.ordinal import OrdinalLoss
from varsel._data.arrays import as_labels
from varsel._data.families.binomial import logistic
from varsel._data.families.classes import CLASS_LOSSES, read_classes, why_one_class
from varsel._data.families.family import NO_NUISANCE, Contrast, Family, Sample
from varsel._data.faults.values import is_number
from varsel._data.frames import declared_order
from varsel._data.responses.response import Response
from varsel._runtime.report import figures, listing
from varsel._typing import Floats, Labels

_CUTS_IN_SUMMARY = 8


class Ordinal(Family):
    name = "ordinal"
    takes = "ordered classes, as numbers or an ordered categorical"
    ratio = "odds_ratio"
    measure = "concordance"
    task = "classification"
    losses = MappingProxyType(
        {
            **CLASS_LOSSES,
            "mae": lambda y, chances: np.abs(np.sum(chances.cumsum(axis=1) < 0.5, axis=1) - y),
            "concordance": "pairs",
        }
    )
    has_intercept = False
    reference_refusal = "its classes are compared in their order"
    can_separate = True

    def _read(self, name: str, data: Any, length: int, per: str, classes: Labels | None) -> Response:
        labels = dict.fromkeys(as_labels(name, data, length, per))
        if classes is None and (order := declared_order(data)) is not None:
            classes = tuple(label for label in order if label in labels)
        elif classes is None and not all(is_number(type(label)) for label in labels):
            raise TypeError(
                f"family='ordinal' needs the order of the labels of {name}, "
                f"{listing(list(map(repr, labels)))}. "
                f"Declare it from the lowest up, as with pandas.Categorical({name}, categories=[...], "
                "ordered=True) or polars.Enum, or pass numbers"
            )
        return read_classes(self.name, name, data, length, per, classes)

    def n_nuisance(self, response: Response) -> int:
        return len(response.classes or ()) - 1

    def loss(self, design: Design, sample: Sample, offset: Floats, fit_intercept: bool) -> Loss:
        return OrdinalLoss(design, sample.response.y, offset, len(sample.response.classes or ()))

    def means(self, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        """Rows x classes."""
        edges = _edges(nuisance)
        return np.exp(_log_chances(edges[:-1], edges[1:], linear[:, np.newaxis]))

    def deviances(self, y: Floats, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        """A class that the fit lacks counts with the next lower one that it has, or else the lowest."""
        edges, codes = _edges(nuisance), np.arange(nuisance.shape[-1] + 1)
        has_room = np.all(edges[..., 1:] > edges[..., :-1], axis=tuple(range(edges.ndim - 1)))
        own = np.maximum.accumulate(np.where(has_room, codes, has_room.argmax()))[y.astype(np.intp)]
        return -2 * _log_chances(edges[..., own], edges[..., own + 1], linear)

    def residuals(self, sample: Sample, linear: Floats, nuisance: Floats) -> Floats:
        edges, own = _edges(nuisance), sample.response.y.astype(np.intp)
        return (logistic(edges[own] - linear) - logistic(linear - edges[own + 1]))[np.newaxis]

    def null_level(self, sample: Sample) -> Floats:
        return np.zeros(())

    def information_rows(self, y: Floats, counts: Floats) -> float:
        """Twice those outside the commonest class, as for yes/no."""
        n = float(counts.sum())
        return min(n, 2 * (n - float(np.bincount(y.astype(np.intp), counts).max())))

    def why_no_fit(self, response: Response) -> str:
        return why_one_class(self.name, response)

    def contrasts(self, response: Response) -> list[Contrast]:
        """A column can set rows apart only in the lowest class, or in the highest."""
        y, every = response.y, np.ones(len(response.y), bool)
        return [Contrast(y > y.min(initial=np.inf), every), Contrast(y < y.max(initial=0), every, sign=-1)]

    def imputation_terms(self, sample: Sample, offset: Floats) -> list[Floats]:
        """The mid-rank, which is the score of an effect."""
        codes = sample.response.y.astype(np.intp)
        sizes = np.bincount(codes, sample.weights)
        return [(np.cumsum(sizes) - sizes / 2)[codes]]

    def draws_by_class(self, response: Response) -> bool:
        """Unless most rows have a class to themselves, so that a bootstrap sample could not vary."""
        return 10 * len(response.classes or ()) <= len(response.y)

    def suits_irls_weights(self, sample: Sample, n_features: int) -> bool:
        """Near saturation the cuts move apart as the coefficients grow, which those weights miss."""
        return 4 * n_features <= len(sample.weights)

    def reported(self, intercepts: Floats, nuisance: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(intercepts), nuisance - np.asarray(intercepts)[..., np.newaxis]

    def on_classes(self, nuisance: Floats, own: Labels | None, wanted: Labels | None) -> Floats:
        n_below = np.cumsum([label in (own or ()) for label in wanted or ()])
        return np.asarray(_edges(nuisance)[n_below[:-1]])

    def parameters(self, nuisance: Floats) -> dict[str, Floats]:
        return {"cuts": nuisance}

    def notes(self, classes: Labels | None) -> list[str]:
        order = f", from {classes[0]!r} up to {classes[-1]!r}" if classes else ""
        return [f"ordinal: log-odds of a higher class{order}"]

    def parameter_notes(self, nuisance: Floats, classes: Labels | None) -> list[str]:
        cuts = [
            f"{figures(cut)} after {label!r}" for cut, label in zip(nuisance, classes or (), strict=False)
        ]
        return [f"cuts: {listing(cuts, _CUTS_IN_SUMMARY)}"]


def _edges(cuts: Floats) -> Floats:
    end = np.full((*cuts.shape[:-1], 1), np.inf)
    return np.concatenate([-end, cuts, end], axis=-1)


def _log_chances(lower: Floats, upper: Floats, linear: Floats) -> Floats:
    """As a product of three terms, so that nothing cancels in a tail."""
    with np.errstate(invalid="ignore", divide="ignore"):
        gaps = np.log(-np.expm1(np.where(upper > lower, lower - upper, 0)))
    return np.asarray(gaps - np.logaddexp(0, linear - upper) - np.logaddexp(0, lower - linear))
