"""Several labels without an order. Each class has a linear predictor, on the last axis."""

from typing import Any

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.losses.loss import Loss
from varsel._core.losses.multinomial import MultinomialLoss
from varsel._data.families.classes import CLASS_LOSSES, read_classes
from varsel._data.families.family import NO_NUISANCE, ON_A_FIT, Family, Sample
from varsel._data.responses.response import Response
from varsel._runtime.report import listing
from varsel._typing import Floats, Labels, Mask


class Multinomial(Family):
    name = "multinomial"
    takes = "several labels"
    scale = "log of each class's chance, but for a shift that all classes share"
    measure = "accuracy"
    task = "classification"
    losses = CLASS_LOSSES
    has_one_output = False
    offset_refusal = "cannot go with family='multinomial'"
    reference_refusal = ""
    can_separate = True

    def _read(self, name: str, data: Any, length: int, per: str, classes: Labels | None) -> Response:
        return read_classes(self.name, name, data, length, per, classes)

    def n_outputs(self, response: Response) -> int:
        return len(response.classes or ())

    def loss(self, design: Design, sample: Sample, offset: Floats, fit_intercept: bool) -> Loss:
        return MultinomialLoss(design, sample.response.y, self.n_outputs(sample.response), fit_intercept)

    def means(self, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        return np.exp(_log_chances(linear))

    def deviances(self, y: Floats, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        return -2 * _log_chances(linear)[..., np.arange(len(y)), y.astype(np.intp)]

    def residuals(self, sample: Sample, linear: Floats, nuisance: Floats) -> Floats:
        return np.asarray(
            (sample.response.y == np.arange(linear.shape[1])[:, np.newaxis]) - self.means(linear).T
        )

    def null_level(self, sample: Sample) -> Floats:
        return np.log(self._sizes(sample.response, sample.weights / sample.weights.sum()))

    def information_rows(self, y: Floats, counts: Floats) -> float:
        return float(counts.sum())

    def why_no_fit(self, response: Response) -> str:
        if (sizes := self._sizes(response, None)).all():
            return ""
        return (
            f"y lacks the class {(response.classes or ())[sizes.argmin()]!r} {ON_A_FIT}, so there is no "
            "finite fit; merge the class with another, or drop its rows"
        )

    def check_sample(self, sample: Sample) -> None:
        classes = sample.response.classes or ()
        sizes = self._sizes(sample.response, sample.weights if sample.has_counts else None)
        if lone := [repr(label) for label, size in zip(classes, sizes, strict=True) if size == 1]:
            is_most = 2 * len(lone) > len(classes)
            cure = "y seems to be no set of labels" if is_most else "merge or drop such classes"
            raise ValueError(
                f"y has only one row of the class {listing(lone)}, which is too few to fit; {cure}"
            )

    def needed_outcomes(self, response: Response) -> list[Mask]:
        return [response.y == code for code in range(self.n_outputs(response))]

    def imputation_terms(self, sample: Sample, offset: Floats) -> list[Floats]:
        return [rows.astype(np.float64) for rows in self.needed_outcomes(sample.response)[1:]]

    def draws_by_class(self, response: Response) -> bool:
        return True

    def _sizes(self, response: Response, weights: Floats | None) -> Floats:
        return np.bincount(response.y.astype(np.intp), weights, self.n_outputs(response)).astype(np.float64)


def _log_chances(linear: Floats) -> Floats:
    shifted = linear - linear.max(axis=-1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True)))
