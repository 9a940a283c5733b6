"""Times to an event, by Cox's proportional hazards."""

from types import MappingProxyType
from typing import Any

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.losses.cox import CoxLoss
from varsel._core.losses.loss import Loss
from varsel._core.losses.risk_sets import RiskSets
from varsel._data.families.family import NO_NUISANCE, ON_A_FIT, Contrast, Family, Sample
from varsel._data.responses.response import Response, as_strata
from varsel._data.responses.survival import Survival, as_survival
from varsel._runtime import defaults
from varsel._typing import Floats, Labels, Ties


class Cox(Family):
    name = "cox"
    takes = "the columns time and event, or start, stop and event"
    scale = "log of the hazard ratio"
    ratio = "hazard_ratio"
    counts_events = True
    measure = "concordance"
    task = "survival"
    losses = MappingProxyType({"deviance": None, "concordance": "pairs"})
    is_sum_over_rows = False
    has_intercept = False
    can_separate = True

    def __init__(self, ties: Ties = defaults.TIES) -> None:
        self.ties = ties

    def response(
        self, name: str, data: Any, length: int, per: str, strata: Any = None, like: Response | None = None
    ) -> Response:
        found = None if strata is None else as_strata("strata", strata, length, per)
        return as_survival(name, data, length, per, found)

    def _read(self, name: str, data: Any, length: int, per: str, classes: Labels | None) -> Survival:
        return as_survival(name, data, length, per)

    def risk_sets(self, sample: Sample) -> RiskSets:
        response = sample.response
        assert isinstance(response, Survival)
        return RiskSets(
            response.entries,
            response.exits,
            response.y,
            sample.weights,
            self.ties == "efron",
            sample.has_counts,
            response.copies.shares if response.copies else None,
        )

    def loss(self, design: Design, sample: Sample, offset: Floats, fit_intercept: bool) -> Loss:
        return CoxLoss(design, self.risk_sets(sample), sample.response.y, offset)

    def means(self, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        """There is no mean, so it keeps the log of the relative hazard."""
        return linear

    def deviances(self, y: Floats, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        raise TypeError("a partial likelihood is no sum over rows")

    def mean_deviances(self, sample: Sample, linear: Floats, nuisance: Floats) -> Floats:
        return self.risk_sets(sample).deviances(np.ascontiguousarray(linear))

    def residuals(self, sample: Sample, linear: Floats, nuisance: Floats) -> Floats:
        return (sample.response.y - self.risk_sets(sample).expected(linear))[np.newaxis]

    def null_level(self, sample: Sample) -> Floats:
        return np.zeros(())

    def information_rows(self, y: Floats, counts: Floats) -> float:
        return float(counts @ y)

    def why_no_fit(self, response: Response) -> str:
        return f"y has no events {ON_A_FIT}: all are censored, so there is nothing to fit" * (
            not response.y.any()
        )

    def check_sample(self, sample: Sample) -> None:
        y = sample.response.y
        if sample.response.strata and y.any() and np.allclose(self.risk_sets(sample).expected(0 * y), y):
            raise ValueError(
                "no event in y has another row of its stratum at risk, so there is nothing to compare; "
                "merge strata, or pass the rows of one subject as clusters instead"
            )

    def contrasts(self, response: Response) -> list[Contrast]:
        return [Contrast(response.y > 0, response.y >= 0)]

    def imputation_terms(self, sample: Sample, offset: Floats) -> list[Floats]:
        """The event and the cumulative hazard: White and Royston, "Imputing Missing Covariate Values for the
        Cox Model". A large effect is more nearly linear in the hazard's root."""
        hazards = self.risk_sets(sample).expected(offset)
        return [sample.response.y, hazards, np.sqrt(np.maximum(hazards, 0))]

    def expected_events(self, sample: Sample, linear: Floats, X: Floats) -> tuple[Floats, Floats]:
        risk_sets = self.risk_sets(sample)
        return risk_sets.expected(linear), risk_sets.column_means(linear, X)[0] if X.size else X

    def suits_irls_weights(self, sample: Sample, n_features: int) -> bool:
        """Near saturation the Hessian is far from diagonal."""
        return 4 * n_features <= int(np.count_nonzero(sample.response.y))

    def baseline(self, sample: Sample, linear: Floats) -> Floats:
        """The times of events, stratum by stratum; the log of the hazard up to each, at a linear predictor of
        0; and, if there are strata, the number of each one's."""
        response = sample.response
        assert isinstance(response, Survival)
        strata = response.strata.numbers if response.strata else np.zeros(len(linear), np.intp)
        rows, log_hazards = self.risk_sets(sample).baseline(linear, strata)
        return np.array([response.times[rows], log_hazards, strata[rows]][: 3 if response.strata else 2])
