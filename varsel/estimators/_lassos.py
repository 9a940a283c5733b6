"""The lasso and the elastic net as estimators, one for each kind of response."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel import methods
from varsel._data.families import FamilyName
from varsel._data.faults.refusals import GapError
from varsel._data.gaps.imputations import first_table
from varsel._data.observations import check_clusters, check_weights
from varsel._fitting.solver import SolverName
from varsel._results.selection import Selection
from varsel._runtime import defaults
from varsel._tuning.units import make_units
from varsel._typing import Factors, Folds, Groups, Jobs, Loss, Missing, RandomState, Reference, Rule, Ties
from varsel.estimators._base import SAME, Base, estimator
from varsel.estimators._predictors import Classifier, OfAmounts, SurvivalModel


class Penalised(Base):
    result_: methods.LassoSelection

    @property
    def alpha_(self) -> float:
        """The penalty of the fit, tuned or given."""
        return self.result_.alpha

    @property
    def l1_ratio_(self) -> float:
        """The mix of the fit, tuned or given."""
        return self.result_.l1_ratio

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        is_tuned = options["alpha"] is None or np.ndim(options.get("l1_ratio", 1)) > 0
        if is_tuned and options["cv"] is None:
            options["cv"] = _default_folds(X, options["sample_weight"], options["clusters"])
        return super()._select(X, y, **options)


class Mixed(Penalised):
    """The lasso, until `l1_ratio` makes it the elastic net."""

    _method = methods.elastic_net

    def _select(self, X: Any, y: Any, **options: Any) -> Selection:
        result = super()._select(X, y, **options)
        return replace(result, method="lasso") if np.array_equal(options["l1_ratio"], 1) else result


@estimator
class Lasso(OfAmounts, Penalised):
    """`varsel.lasso` as a regressor. Without `alpha` it tunes itself, and `alpha_` is its choice."""

    _method = methods.lasso

    alpha: float | None = SAME
    family: FamilyName = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    alphas: ArrayLike | None = SAME
    n_alphas: int | None = SAME
    alpha_min_ratio: float | None = SAME
    solver: SolverName = SAME
    tol: float = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    positive: bool = SAME
    fit_intercept: bool = SAME
    standardize: bool = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class ElasticNet(OfAmounts, Penalised):
    """`varsel.elastic_net` as a regressor. Without `alpha` it tunes itself, and `alpha_` is its choice."""

    _method = methods.elastic_net

    alpha: float | None = SAME
    l1_ratio: float | Sequence[float] = SAME
    scale_y: bool = SAME
    family: FamilyName = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    alphas: ArrayLike | None = SAME
    n_alphas: int | None = SAME
    alpha_min_ratio: float | None = SAME
    solver: SolverName = SAME
    tol: float = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    positive: bool = SAME
    fit_intercept: bool = SAME
    standardize: bool = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class LogisticLasso(Classifier, Mixed):
    """`varsel.lasso` as a classifier or, with `l1_ratio` below 1, `varsel.elastic_net`.

    Parameters
    ----------
    family : "binomial", "multinomial" or "ordinal", optional
        By default the first for two classes, and the second for more.
    """

    alpha: float | None = SAME
    l1_ratio: float | Sequence[float] = 1.0
    family: FamilyName | None = None
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    alphas: ArrayLike | None = SAME
    n_alphas: int | None = SAME
    alpha_min_ratio: float | None = SAME
    solver: SolverName = SAME
    tol: float = 1e-8  # scikit-learn wants weighted and repeated rows to agree to seven digits
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    positive: bool = SAME
    fit_intercept: bool = SAME
    standardize: bool = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class CoxLasso(SurvivalModel, Mixed):
    """`varsel.lasso` with family="cox" or, with `l1_ratio` below 1, `varsel.elastic_net`.

    y has the columns time and event, or start, stop and event.
    """

    alpha: float | None = SAME
    l1_ratio: float | Sequence[float] = 1.0
    ties: Ties = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    alphas: ArrayLike | None = SAME
    n_alphas: int | None = SAME
    alpha_min_ratio: float | None = SAME
    solver: SolverName = SAME
    tol: float = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    positive: bool = SAME
    standardize: bool = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


def _default_folds(X: Any, sample_weight: ArrayLike | None, groups: ArrayLike | None) -> int:
    """With fewer rows or groups than the usual folds, each is a fold."""
    n_rows = first_table(X).shape[0]
    if n_rows == 0:  # the function will say so
        return defaults.N_FOLDS
    try:
        rows = np.flatnonzero(check_weights("sample_weight", sample_weight, n_rows))
        clusters = check_clusters(groups, n_rows)
    except GapError:  # the function will drop those rows, or refuse them
        return defaults.N_FOLDS
    return max(min(make_units(rows, clusters.numbers if clusters else None).size, defaults.N_FOLDS), 2)
