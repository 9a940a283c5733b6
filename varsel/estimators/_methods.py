"""The estimators. Their parameters are the options of the functions, less those that describe rows."""

from collections.abc import Sequence
from typing import Literal

from numpy.typing import ArrayLike

from varsel import methods
from varsel._fitting.branches import Variant
from varsel._typing import Factors, Folds, Groups, Loss, RandomState, Rule
from varsel.estimators._base import Classifier, Regressor, estimator
from varsel.methods._solar.ranking import RankingSolver


@estimator
class Solar(Regressor):
    """`varsel.solar` as an estimator."""

    _method = methods.solar

    n_subsamples: int = 3
    solver: RankingSolver = "lars"
    scheme: Literal["folds", "solarpy"] = "folds"
    groups: Groups | None = None
    adaptive: bool = False
    l1_ratio: float | None = None
    fusion: float | None = None
    cuts: Literal["grid", "all"] = "grid"
    rule: Rule = "min"
    penalty_factor: Factors | None = None
    random_state: RandomState = None
    n_jobs: int = 1


@estimator
class BSolar(Regressor):
    """`varsel.bsolar` as an estimator."""

    _method = methods.bsolar

    n_resamples: int = 3
    threshold: float | Literal["cv"] = 0.9
    cv: Folds | None = None
    loss: Loss | None = None
    n_subsamples: int = 3
    solver: RankingSolver = "lars"
    scheme: Literal["folds", "solarpy"] = "folds"
    groups: Groups | None = None
    adaptive: bool = False
    l1_ratio: float | None = None
    fusion: float | None = None
    cuts: Literal["grid", "all"] = "grid"
    rule: Rule = "min"
    penalty_factor: Factors | None = None
    random_state: RandomState = None
    n_jobs: int = 1
    progress: bool = False


@estimator
class Bolasso(Regressor):
    """`varsel.bolasso` as an estimator."""

    _method = methods.bolasso

    n_resamples: int = 256
    threshold: float = 0.9
    cv: Folds = 10
    solver: Literal["lars", "cd"] = "lars"
    group_copies: bool = True
    rule: Rule = "min"
    n_alphas: int = 100
    alpha_min_ratio: float = 0.001
    tol: float = 1e-06
    penalty_factor: Factors | None = None
    random_state: RandomState = None
    n_jobs: int = 1
    progress: bool = False


@estimator
class StabilitySelection(Regressor):
    """`varsel.stability_selection` as an estimator."""

    _method = methods.stability_selection

    expected_false: float | None = None
    threshold: float | None = None
    max_features: int | None = None
    n_resamples: int = 100
    complementary_pairs: bool = False
    weakness: float = 1.0
    penalty_factor: Factors | None = None
    random_state: RandomState = None
    n_jobs: int = 1
    progress: bool = False


@estimator
class SAMS(Regressor):
    """`varsel.sams` as an estimator."""

    _method = methods.sams

    tau: float | None = None
    variant: Literal["held", "rescaled", "restart"] = "held"
    cv: Folds | None = None
    rule: Rule = "min"
    loss: Loss | None = None
    intermediate: bool = False
    taus: ArrayLike | None = None
    n_taus: int = 30
    tau_min_ratio: float = 0.02
    max_steps: int | None = None
    stop_at_member: bool = False
    penalty_factor: Factors | None = None
    random_state: RandomState = None
    n_jobs: int = 1


@estimator
class VISA(Regressor):
    """`varsel.visa` as an estimator. For labels, use `VISAClassifier`."""

    _method = methods.visa

    alpha: float | None = None
    relax: float | None = None
    variant: Variant = "lars"
    family: Literal["gaussian", "poisson"] = "gaussian"
    cv: Folds | None = None
    rule: Rule = "min"
    loss: Loss | None = None
    alphas: ArrayLike | None = None
    relaxes: ArrayLike | None = None
    n_alphas: int | None = None
    alpha_min_ratio: float = 0.01
    floor: float = 0.01
    penalty_factor: Factors | None = None
    fit_intercept: bool = True
    standardize: bool = True
    random_state: RandomState = None
    n_jobs: int = 1
    progress: bool = False


@estimator
class VISAClassifier(Classifier):
    """`varsel.visa` with family="binomial" as an estimator."""

    _method = methods.visa

    alpha: float | None = None
    relax: float | None = None
    cv: Folds | None = None
    rule: Rule = "min"
    loss: Loss | None = None
    alphas: ArrayLike | None = None
    relaxes: ArrayLike | None = None
    n_alphas: int | None = None
    alpha_min_ratio: float = 0.01
    floor: float = 0.01
    penalty_factor: Factors | None = None
    fit_intercept: bool = True
    standardize: bool = True
    random_state: RandomState = None
    n_jobs: int = 1
    progress: bool = False


@estimator
class RelaxedLasso(Regressor):
    """`varsel.relaxed_lasso` as an estimator."""

    _method = methods.relaxed_lasso

    alpha: float | None = None
    relax: float | None = None
    cv: Folds | None = None
    rule: Rule = "min"
    loss: Loss | None = None
    alphas: ArrayLike | None = None
    relaxes: ArrayLike | None = None
    n_alphas: int | None = None
    alpha_min_ratio: float = 0.01
    penalty_factor: Factors | None = None
    fit_intercept: bool = True
    standardize: bool = True
    random_state: RandomState = None
    n_jobs: int = 1
    progress: bool = False


@estimator
class Dantzig(Regressor):
    """`varsel.dantzig` as an estimator."""

    _method = methods.dantzig

    alpha: float | None = None
    cv: Folds | None = None
    rule: Rule = "min"
    loss: Loss | None = None
    alphas: ArrayLike | None = None
    n_alphas: int = 100
    alpha_min_ratio: float = 0.001
    penalty_factor: Factors | None = None
    fit_intercept: bool = True
    standardize: bool = True
    random_state: RandomState = None
    n_jobs: int = 1


@estimator
class AdaptiveLasso(Regressor):
    """`varsel.adaptive_lasso` as an estimator."""

    _method = methods.adaptive_lasso

    initial: Literal["ols", "ridge", "auto", "lasso"] | ArrayLike = "auto"
    initial_alpha: float | None = None
    gamma: float | Sequence[float] = 1.0
    alpha: float | None = None
    cv: Folds | None = None
    rule: Rule = "min"
    loss: Loss | None = None
    penalty_factor: Factors | None = None
    random_state: RandomState = None
    n_jobs: int = 1


@estimator
class SEALasso(Regressor):
    """`varsel.sea_lasso` as an estimator."""

    _method = methods.sea_lasso

    initial: Literal["ols", "ridge", "auto"] = "auto"
    initial_alpha: float | None = None
    gamma: float | Sequence[float] = 1.0
    alpha: float | None = None
    cv: Folds | None = None
    rule: Rule = "min"
    loss: Loss | None = None
    penalty_factor: Factors | None = None
    random_state: RandomState = None
    n_jobs: int = 1


@estimator
class NSEALasso(Regressor):
    """`varsel.nsea_lasso` as an estimator."""

    _method = methods.nsea_lasso

    initial: Literal["ols", "ridge", "auto"] = "auto"
    initial_alpha: float | None = None
    gamma: float | Sequence[float] = 1.0
    alpha: float | None = None
    cv: Folds | None = None
    rule: Rule = "min"
    loss: Loss | None = None
    penalty_factor: Factors | None = None
    random_state: RandomState = None
    n_jobs: int = 1


@estimator
class AVLasso(Regressor):
    """`varsel.av_lasso` as an estimator."""

    _method = methods.av_lasso

    constant: float = 0.75
    refit: bool = False
    penalty_factor: Factors | None = None
    n_jobs: int = 1
