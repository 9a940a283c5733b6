"""Two labels, by logistic regression."""

from typing import Any

import numpy as np

from varsel._core.losses.batch import BinomialBatch
from varsel._core.losses.binomial import BinomialLoss
from varsel._data.families.classes import read_classes, why_one_class
from varsel._data.families.family import NO_NUISANCE, Contrast, Sample
from varsel._data.families.glm import Glm, RowTerms
from varsel._data.responses.response import Response
from varsel._typing import Floats, Labels


def logistic(linear: Floats) -> Floats:
    return np.asarray(np.exp(-np.logaddexp(0, -linear)))


class Binomial(Glm):
    name = "binomial"
    takes = "two labels, for the chance of the one that sorts last, or that is not the `reference`"
    ratio = "odds_ratio"
    measure = "AUC"
    task = "classification"
    kernel, batch = BinomialLoss, BinomialBatch
    reference_refusal = ""
    can_separate = True

    def _read(self, name: str, data: Any, length: int, per: str, classes: Labels | None) -> Response:
        return read_classes(self.name, name, data, length, per, classes, only_two=True)

    def means(self, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        return logistic(linear)

    def deviances(self, y: Floats, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        return 2 * np.logaddexp(0, (1 - 2 * y) * linear)

    def row_terms(self, y: Floats, linear: Floats, nuisance: Floats) -> RowTerms:
        chances = logistic(linear)
        return RowTerms(chances, y - chances, chances * logistic(-linear), 1 - 2 * chances)

    def count_law(self, nuisance: Floats) -> float:
        return -1

    def null_level(self, sample: Sample) -> Floats:
        share = sample.mean(sample.response.y)
        return np.log(share / (1 - share))

    def information_rows(self, y: Floats, counts: Floats) -> float:
        """Twice the rarer class."""
        return 2 * float(min(counts @ y, counts @ (1 - y)))

    def why_no_fit(self, response: Response) -> str:
        return why_one_class(self.name, response)

    def contrasts(self, response: Response) -> list[Contrast]:
        return [Contrast(response.y > 0, response.y == 0)]

    def notes(self, classes: Labels | None) -> list[str]:
        return [f"binomial: log-odds of {classes[1]!r} against {classes[0]!r}"] if classes else []
