"""Counts, by log-linear regression."""

import numpy as np

from varsel._core.losses.batch import PoissonBatch
from varsel._core.losses.poisson import PoissonLoss
from varsel._data.families.family import NO_NUISANCE, ON_A_FIT, Contrast, Sample
from varsel._data.families.glm import LARGEST_LOG_MEAN, LogLink, RowTerms
from varsel._data.responses.response import Response
from varsel._typing import Floats


class Counts(LogLink):
    ratio = "rate_ratio"
    counts_events = True

    def _check_values(self, name: str, y: Floats) -> None:
        if y.min() < 0:
            raise ValueError(
                f"{name} has {y.min():g} at index {y.argmin()}, but family={self.name!r} needs counts"
            )

    def information_rows(self, y: Floats, counts: Floats) -> float:
        return float(min(counts.sum(), 2 * counts @ (y != 0)))

    def expected_events(self, sample: Sample, linear: Floats, X: Floats) -> tuple[Floats, Floats]:
        return np.exp(np.minimum(linear, LARGEST_LOG_MEAN)), np.zeros((1, X.shape[1]))

    def why_no_fit(self, response: Response) -> str:
        return f"y has only zeros {ON_A_FIT}, so family={self.name!r} has no finite fit" * (
            not response.y.any()
        )

    def contrasts(self, response: Response) -> list[Contrast]:
        return [Contrast(response.y > 0, response.y >= 0)]


class Poisson(Counts):
    name = "poisson"
    takes = "a count"
    kernel, batch = PoissonLoss, PoissonBatch
    least_dispersion = 1.0

    def deviances(self, y: Floats, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        linear = np.minimum(linear, LARGEST_LOG_MEAN)
        halves: Floats = y * (np.log(np.where(y > 0, y, 1)) - linear) - y + np.exp(linear)
        return 2 * halves

    def row_terms(self, y: Floats, linear: Floats, nuisance: Floats) -> RowTerms:
        means = np.exp(linear)
        return RowTerms(means, y - means, means)

    def count_law(self, nuisance: Floats) -> float:
        return 0
