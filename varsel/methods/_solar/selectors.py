"""Solar and bsolar: Xu and Fisher, "Solar: L0 solution path averaging for fast and accurate variable
selection in high-dimensional data"."""

from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.problem import Problem
from varsel._fitting.refits import refit
from varsel._results.selection import Selection
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_random_state
from varsel._runtime.stored import public
from varsel._runtime.threads import Parts
from varsel._runtime.workers import InParts, check_workers
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.resampling import (
    FrequencySelection,
    select_by_frequency,
    select_by_tuned_frequency,
)
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import (
    Factors,
    Floats,
    Folds,
    Groups,
    Indices,
    Jobs,
    Loss,
    Missing,
    Predictors,
    RandomState,
    Reference,
    Rule,
    Ties,
    Validation,
)
from varsel.methods._solar.ranking import RankingSolver, check_ranking
from varsel.methods._solar.run import SUBSAMPLE_SHARE, Resampler, check_enough_rows, check_settings, run_solar


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SolarSelection(Selection):
    """The variables whose score reaches the cut, refitted without a penalty.

    Attributes
    ----------
    scores : ndarray
        For each column, from 1 if it entered first on every subsample to 0 if it never entered.
    cut : float
        Infinite if the empty model won.
    tuning : TuningCurve
        The held-out error at each cut that the training rows could fit.
    """

    scores: Floats
    cut: float
    tuning: TuningCurve

    def _evidence(self) -> dict[str, Floats]:
        return {"score": self.scores}

    def _notes(self) -> list[str]:
        return [f"cut {self.cut:g}", *tuning_notes(self.tuning)]


@takes_large("resamples", genotypes=True)
@needs(one_output=True)
@documented()
def solar(
    X: Predictors,
    y: ArrayLike,
    *,
    n_subsamples: int = defaults.N_SUBSAMPLES,
    solver: RankingSolver = defaults.RANKING_SOLVER,
    scheme: Literal["folds", "solarpy"] = defaults.SCHEME,
    groups: Groups | None = None,
    adaptive: bool = defaults.ADAPTIVE,
    l1_ratio: float | None = None,
    fusion: float | None = None,
    cuts: Literal["grid", "all"] = defaults.CUTS,
    rule: Rule = defaults.RULE,
    family: FamilyName = defaults.FAMILY,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> SolarSelection:
    """Solar: rank the variables by how early they enter on subsamples, and cut the ranking on held-out rows.

    It is quicker than a tuned lasso, and keeps fewer false variables. A fifth of the rows choose the cut, so
    the result varies with the seed.

    Parameters
    ----------
    n_subsamples : int
        The number of subsamples whose orders of entry are averaged.
    solver : "lars", "cd" or "forward"
        Take the order from least angle regression, a lasso path by coordinate descent, or forward selection.
        In other families than "gaussian", the first two take it from the lasso path.
    scheme : "folds" or "solarpy"
        Each subsample leaves out one fold; or is a random 90% of the rows, as in the authors' package.
    groups : vector of p or dict, optional
        A label for each column, or the names of each group's columns. A group is ranked and chosen as one.
    adaptive : bool
        Multiply the scores by the sizes of the standardised least-squares coefficients.
    l1_ratio : float in (0, 1], optional
        Take the order from the elastic net, with y scaled to variance 1.
    fusion : float, optional
        Take the order from the fused lasso, whose penalty on the differences between neighbouring
        standardised coefficients is this times its L1 penalty.
    cuts : "grid" or "all"
        Try the cuts 1, 0.98, ..., 0, or every distinct score.
    rule : "min" or "1se"
        The cut with the least held-out error, or the highest within one standard error of it.
    penalty_factor : vector of p, optional
        Weights of the ranking paths. A column with 0 is in every candidate, and one with inf in none.

    Returns
    -------
    SolarSelection
        The `selected` columns, their unpenalised `coef`, all columns' `scores`, and the `cut`. `summary()`
        and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.solar(data.X, data.y, rule="1se", random_state=0).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    rng, workers = check_random_state(random_state), check_workers(n_jobs, progress=progress)
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        family=family,
        offset=offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        method="solar",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    ranking = check_ranking(problem, solver, groups, l1_ratio, fusion)
    settings = check_settings(ranking, n_subsamples, scheme, adaptive, cuts, rule)
    check_enough_rows(problem, settings, 1.0)
    with blas_threads(1):
        support, scores, curve = run_solar(problem, settings, rng, workers)
        model = refit(problem, support)
    return SolarSelection(method="solar", **model, scores=scores, cut=curve.best["cut"], tuning=curve)


@takes_large("resamples", genotypes=True)
@needs(one_output=True)
@documented(solar)
def bsolar(
    X: Predictors,
    y: ArrayLike,
    *,
    n_resamples: int = 3,
    threshold: float | Literal["cv"] = defaults.THRESHOLD,
    cv: Folds | None = None,
    validation: Validation | None = None,
    loss: Loss | None = None,
    n_subsamples: int = defaults.N_SUBSAMPLES,
    solver: RankingSolver = defaults.RANKING_SOLVER,
    scheme: Literal["folds", "solarpy"] = defaults.SCHEME,
    groups: Groups | None = None,
    adaptive: bool = defaults.ADAPTIVE,
    l1_ratio: float | None = None,
    fusion: float | None = None,
    cuts: Literal["grid", "all"] = defaults.CUTS,
    rule: Rule = defaults.RULE,
    family: FamilyName = defaults.FAMILY,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    client: Any = None,
    progress: bool = defaults.PROGRESS,
) -> FrequencySelection:
    """Bootstrap solar: keep the variables that solar chooses on most resamples.

    Solar ranks the variables by how early they enter on subsamples, and cuts the ranking on held-out rows.
    Here it runs on several resamples, each 90% of the rows without replacement, which removes most false
    variables.

    Parameters
    ----------
    n_resamples : int
        The number of runs of solar.
    threshold : float in (0, 1], or "cv"
        The share of resamples that must choose a variable: 0.9 is bsolar-S and 1 is bsolar-H. "cv"
        tunes it by `cv` or `validation`, running all the resamples again in each fold.
    rule : "min" or "1se"
        For each solar's cut, and for the threshold if it is tuned.

    Returns
    -------
    FrequencySelection
        The `selected` columns, their unpenalised `coef`, and all columns' `frequencies`. `summary()` and
        `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.bsolar(data.X, data.y, random_state=0).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        family=family,
        offset=offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        method="bsolar",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    ranking = check_ranking(problem, solver, groups, l1_ratio, fusion)
    settings = check_settings(ranking, n_subsamples, scheme, adaptive, cuts, rule)._replace(is_reported=False)
    check_enough_rows(problem, settings, SUBSAMPLE_SHARE)

    workers = check_workers(n_jobs, client, progress)

    if not (isinstance(threshold, str) and threshold == "cv"):
        refuse_tuning("a number as threshold", cv=cv, validation=validation, loss=loss)
        task = InParts(Resampler(problem, settings).select, settings.n_subsamples)
        return select_by_frequency("bsolar", problem, task, n_resamples, threshold, random_state, workers)
    rng = check_random_state(random_state)
    tuner = check_tuner(problem, cv, validation, rule, loss, rng, n_jobs)
    for split in tuner.splits:
        check_enough_rows(split.training(), settings, SUBSAMPLE_SHARE)

    def select(part: Problem, seed: int) -> Parts[Indices]:
        return Resampler(part, settings).select(seed)

    return select_by_tuned_frequency(
        "bsolar", problem, select, n_resamples, tuner, rng, workers, n_subsamples
    )
