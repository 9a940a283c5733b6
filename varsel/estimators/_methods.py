"""The selectors. Their parameters are the options of the functions, less those that describe rows."""

from collections.abc import Sequence
from typing import Literal

from numpy.typing import ArrayLike

from varsel import methods
from varsel._data.families import FamilyName
from varsel._data.families.binomial import Binomial
from varsel._data.families.family import Task
from varsel._fitting.branches import Variant
from varsel._typing import Factors, Folds, Groups, Jobs, Loss, Missing, RandomState, Reference, Rule, Ties
from varsel.estimators._base import SAME, estimator
from varsel.estimators._predictors import BinaryClassifier, OfFamily, Regressor
from varsel.methods._solar.ranking import RankingSolver
from varsel.methods._subset.learned.model import NoiseName
from varsel.methods._subset.selector import PriorName
from varsel.methods._subset.zellner.space import Criterion


@estimator
class BestSubset(OfFamily):
    """`varsel.best_subset` as an estimator."""

    _method = methods.best_subset

    size: int | None = SAME
    criterion: Criterion = SAME
    prior: PriorName = SAME
    noise: NoiseName = SAME
    groups: Groups | None = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    penalty_factor: Factors | None = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    n_chains: int = SAME
    n_steps: int | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class Solar(OfFamily):
    """`varsel.solar` as an estimator."""

    _method = methods.solar

    n_subsamples: int = SAME
    solver: RankingSolver = SAME
    scheme: Literal["folds", "solarpy"] = SAME
    groups: Groups | None = SAME
    adaptive: bool = SAME
    l1_ratio: float | None = SAME
    fusion: float | None = SAME
    cuts: Literal["grid", "all"] = SAME
    rule: Rule = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    penalty_factor: Factors | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class BSolar(OfFamily):
    """`varsel.bsolar` as an estimator."""

    _method = methods.bsolar

    n_resamples: int = SAME
    threshold: float | Literal["cv"] = SAME
    cv: Folds | None = SAME
    loss: Loss | None = SAME
    n_subsamples: int = SAME
    solver: RankingSolver = SAME
    scheme: Literal["folds", "solarpy"] = SAME
    groups: Groups | None = SAME
    adaptive: bool = SAME
    l1_ratio: float | None = SAME
    fusion: float | None = SAME
    cuts: Literal["grid", "all"] = SAME
    rule: Rule = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    penalty_factor: Factors | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class Bolasso(OfFamily):
    """`varsel.bolasso` as an estimator."""

    _method = methods.bolasso

    n_resamples: int = SAME
    threshold: float = SAME
    cv: Folds = SAME
    solver: Literal["lars", "cd"] = SAME
    group_copies: bool = SAME
    rule: Rule = SAME
    n_alphas: int | None = SAME
    alpha_min_ratio: float | None = SAME
    tol: float = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class StabilitySelection(OfFamily):
    """`varsel.stability_selection` as an estimator."""

    _method = methods.stability_selection

    expected_false: float | None = SAME
    threshold: float | None = SAME
    max_features: int | None = SAME
    n_resamples: int = SAME
    complementary_pairs: bool = SAME
    weakness: float = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class SAMS(OfFamily):
    """`varsel.sams` as an estimator."""

    _method = methods.sams

    tau: float | None = SAME
    variant: Literal["held", "rescaled", "restart"] = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    intermediate: bool = SAME
    taus: ArrayLike | None = SAME
    n_taus: int | None = SAME
    tau_min_ratio: float | None = SAME
    max_steps: int | None = SAME
    stop_at_member: bool = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class VISA(OfFamily):
    """`varsel.visa` as an estimator. With "binomial" it predicts chances; `VISAClassifier` gives labels."""

    _method = methods.visa

    @property
    def _task(self) -> Task:
        return "regression" if isinstance(self._family, Binomial) else self._family.task

    alpha: float | None = SAME
    relax: float | None = SAME
    variant: Variant = SAME
    family: FamilyName = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    alphas: ArrayLike | None = SAME
    relaxes: ArrayLike | None = SAME
    n_alphas: int | None = SAME
    alpha_min_ratio: float | None = SAME
    floor: float = SAME
    penalty_factor: Factors | None = SAME
    fit_intercept: bool = SAME
    standardize: bool = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class VISAClassifier(BinaryClassifier):
    """`varsel.visa` with family="binomial" as an estimator."""

    _method = methods.visa

    alpha: float | None = SAME
    relax: float | None = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    alphas: ArrayLike | None = SAME
    relaxes: ArrayLike | None = SAME
    n_alphas: int | None = SAME
    alpha_min_ratio: float | None = SAME
    floor: float = SAME
    penalty_factor: Factors | None = SAME
    fit_intercept: bool = SAME
    standardize: bool = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class RelaxedLasso(OfFamily):
    """`varsel.relaxed_lasso` as an estimator."""

    _method = methods.relaxed_lasso

    alpha: float | None = SAME
    relax: float | None = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    alphas: ArrayLike | None = SAME
    relaxes: ArrayLike | None = SAME
    n_alphas: int | None = SAME
    alpha_min_ratio: float | None = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    fit_intercept: bool = SAME
    standardize: bool = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class Dantzig(Regressor):
    """`varsel.dantzig` as an estimator."""

    _method = methods.dantzig

    alpha: float | None = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    alphas: ArrayLike | None = SAME
    n_alphas: int | None = SAME
    alpha_min_ratio: float | None = SAME
    penalty_factor: Factors | None = SAME
    fit_intercept: bool = SAME
    standardize: bool = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class AdaptiveLasso(OfFamily):
    """`varsel.adaptive_lasso` as an estimator."""

    _method = methods.adaptive_lasso

    initial: Literal["ols", "ridge", "auto", "lasso"] | ArrayLike = "auto"
    initial_alpha: float | None = SAME
    gamma: float | Sequence[float] = SAME
    alpha: float | None = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class SEALasso(OfFamily):
    """`varsel.sea_lasso` as an estimator."""

    _method = methods.sea_lasso

    initial: Literal["ols", "ridge", "auto"] = "auto"
    initial_alpha: float | None = SAME
    gamma: float | Sequence[float] = SAME
    alpha: float | None = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class NSEALasso(OfFamily):
    """`varsel.nsea_lasso` as an estimator."""

    _method = methods.nsea_lasso

    initial: Literal["ols", "ridge", "auto"] = "auto"
    initial_alpha: float | None = SAME
    gamma: float | Sequence[float] = SAME
    alpha: float | None = SAME
    cv: Folds | None = SAME
    rule: Rule = SAME
    loss: Loss | None = SAME
    family: FamilyName = SAME
    ties: Ties = SAME
    groups: Groups | None = SAME
    penalty_factor: Factors | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME


@estimator
class AVLasso(Regressor):
    """`varsel.av_lasso` as an estimator."""

    _method = methods.av_lasso

    constant: float = SAME
    refit: bool = SAME
    penalty_factor: Factors | None = SAME
    missing: Missing = SAME
    n_imputations: int | None = SAME
    reference: Reference | None = SAME
    random_state: RandomState = SAME
    n_jobs: Jobs = SAME
    progress: bool = SAME
