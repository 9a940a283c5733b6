"""The families in which y is one number, with a mean and a variance that the linear predictor sets."""

from abc import abstractmethod
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.losses.likelihood import Likelihood
from varsel._core.losses.loss import Loss
from varsel._data.arrays import as_vector
from varsel._data.families.family import NO_NUISANCE, Family, Sample
from varsel._data.responses.response import Response
from varsel._typing import Floats, Labels

LARGEST_LOG_MEAN = 150.0  # a wild prediction must score badly, not overflow


class RowTerms(NamedTuple):
    """Of each row's log-likelihood, in its linear predictor, for a dispersion of 1."""

    means: Floats
    scores: Floats
    information: Floats  # Fisher's
    bends: Floats | float = 1.0  # the mean's second derivative over its first


class Glm(Family):
    kernel: ClassVar[type[Likelihood]]
    losses = MappingProxyType(
        {
            "deviance": None,
            "mse": lambda y, means: (y - means) ** 2,
            "mae": lambda y, means: np.abs(y - means),
            "auc": "pairs",
            "error": lambda y, chances: (chances > 0.5) != y,
            "concordance": "pairs",
        }
    )

    @abstractmethod
    def row_terms(self, y: Floats, linear: Floats, nuisance: Floats) -> RowTerms: ...

    def count_law(self, nuisance: Floats) -> float | None:
        """The c for which y is a count with the variance m + c m^2: -1 for yes/no. None if y is no count."""
        return None

    def _read(self, name: str, data: Any, length: int, per: str, classes: Labels | None) -> Response:
        y = as_vector(name, data, length, per)
        self._check_values(name, y)
        return Response(y)

    def _check_values(self, name: str, y: Floats) -> None:
        """Refuse numbers that the family cannot have."""

    def loss(self, design: Design, sample: Sample, offset: Floats, fit_intercept: bool) -> Loss:
        return self.kernel(design, sample.response.y, offset, fit_intercept)

    def residuals(self, sample: Sample, linear: Floats, nuisance: Floats) -> Floats:
        return self.row_terms(sample.response.y, linear, nuisance).scores[np.newaxis]

    def information_rows(self, y: Floats, counts: Floats) -> float:
        return float(counts.sum())


class LogLink(Glm):
    scale = "log of the mean"
    measure = "deviance explained"
    has_positive_y = True
    exact_deviance = 1e-13

    def means(self, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        return np.exp(linear)

    def null_level(self, sample: Sample) -> Floats:
        return np.log(sample.mean(sample.response.y))

    def imputation_terms(self, sample: Sample, offset: Floats) -> list[Floats]:
        """The score of an effect is linear in y, but a large effect is so in its log."""
        y = sample.response.y
        terms = [y, np.log(y + y[y > 0].min(initial=1) * (y.min() == 0))]
        return terms[: 1 if len(np.unique(y)) <= 2 else 2]
