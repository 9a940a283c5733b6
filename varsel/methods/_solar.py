"""Solar and bsolar: Xu and Fisher, "Solar: L0 solution path averaging for fast and accurate variable
selection in high-dimensional data"."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.dense import DenseDesign
from varsel._core.design import Design
from varsel._core.folds import without_rows
from varsel._least_squares import fits_above_cuts, refit
from varsel._limits import LARGEST_SHARED_GRAM
from varsel._options import check_choice, check_count, check_flag, check_random_state
from varsel._problem import Problem, check_problem
from varsel._ranking import Ranking, RankingSolver, check_ranking
from varsel._resampling import (
    FrequencySelection,
    select_by_frequency,
    select_by_tuned_frequency,
    subsample,
    subsample_size,
)
from varsel._results import public
from varsel._selection import Selection
from varsel._splits import Split, deal_folds, refuse_tuning
from varsel._threads import blas_threads, check_n_jobs, run_tasks
from varsel._tuning import Tuner, TuningCurve, check_tuner, tuning_notes
from varsel._typing import Factors, Floats, Folds, Groups, Indices, Loss, RandomState, Rule, Validation
from varsel._workers import check_workers

_HELD_OUT_SHARE = 0.2
_SUBSAMPLE_SHARE = 0.9
_CUTS = np.arange(50, -1, -1) / 50


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SolarSelection(Selection):
    """The variables whose score reaches the cut, refitted by least squares.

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


def solar(
    X: ArrayLike,
    y: ArrayLike,
    *,
    n_subsamples: int = 3,
    solver: RankingSolver = "lars",
    scheme: Literal["folds", "solarpy"] = "folds",
    groups: Groups | None = None,
    adaptive: bool = False,
    l1_ratio: float | None = None,
    fusion: float | None = None,
    cuts: Literal["grid", "all"] = "grid",
    rule: Rule = "min",
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: int = 1,
) -> SolarSelection:
    """Rank variables by their average order of entry on subsamples, and cut the ranking on held-out rows.

    Parameters
    ----------
    X, y : array or frame of n x p, and vector of n
    n_subsamples : int
    solver : "lars", "cd" or "forward"
        Take the order from least angle regression, a lasso path by coordinate descent, or forward selection.
    scheme : "folds" or "solarpy"
        The paper's subsamples, which each leave out one fold, or those of the authors' package.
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
        Try the paper's cuts 1, 0.98, ..., 0, or every distinct score.
    rule : "min" or "1se"
        The cut with the least held-out error, or the highest within one standard error of it.
    penalty_factor : vector of p, optional
        Weights of the ranking paths. A column with 0 is in every candidate, and one with inf in none.
    sample_weight : vector of n, optional
        Rows with positive weight are split as units, and carry their weight.
    random_state, n_jobs
        As in `lasso`.
    """
    rng, n_jobs = check_random_state(random_state), check_n_jobs(n_jobs)
    problem = check_problem(X, y, sample_weight, penalty_factor)
    ranking = check_ranking(problem, solver, groups, l1_ratio, fusion)
    settings = _check_settings(ranking, n_subsamples, scheme, adaptive, cuts, rule)
    _check_enough_rows(problem, settings, 1.0)
    with blas_threads(1):
        support, scores, curve = _select(problem, settings, rng, n_jobs)
        model = refit(problem, support)
    return SolarSelection(method="solar", **model, scores=scores, cut=curve.best["cut"], tuning=curve)


def bsolar(
    X: ArrayLike,
    y: ArrayLike,
    *,
    n_resamples: int = 3,
    threshold: float | Literal["cv"] = 0.9,
    cv: Folds | None = None,
    validation: Validation | None = None,
    loss: Loss | None = None,
    n_subsamples: int = 3,
    solver: RankingSolver = "lars",
    scheme: Literal["folds", "solarpy"] = "folds",
    groups: Groups | None = None,
    adaptive: bool = False,
    l1_ratio: float | None = None,
    fusion: float | None = None,
    cuts: Literal["grid", "all"] = "grid",
    rule: Rule = "min",
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: int = 1,
    client: Any = None,
    progress: bool = False,
) -> FrequencySelection:
    """Keep the variables that solar chooses on most resamples, each 90% of the rows without replacement.

    Parameters
    ----------
    X, y : array or frame of n x p, and vector of n
    n_resamples : int
    threshold : float in (0, 1], or "cv"
        The share of resamples that must choose a variable: 0.9 is bsolar-S and 1 is bsolar-H. "cv"
        tunes it, running all the resamples again in each fold.
    cv, validation, loss
        For threshold="cv", as in `lasso`.
    n_subsamples, solver, scheme, groups, adaptive, l1_ratio, fusion, cuts
        As in `solar`.
    rule : "min" or "1se"
        For each solar's cut, and for the threshold if it is tuned.
    penalty_factor, sample_weight, random_state, n_jobs
        As in `solar`.
    client : dask.distributed.Client, optional
        Run the resamples on its workers, with the same result.
    progress : bool
        Show a tqdm bar.
    """
    problem = check_problem(X, y, sample_weight, penalty_factor)
    ranking = check_ranking(problem, solver, groups, l1_ratio, fusion)
    settings = _check_settings(ranking, n_subsamples, scheme, adaptive, cuts, rule)
    _check_enough_rows(problem, settings, _SUBSAMPLE_SHARE)

    workers = check_workers(n_jobs, client, progress)

    def select(part: Problem, rng: np.random.Generator) -> Indices:
        return _select(part.on_rows(subsample(part.rows, _SUBSAMPLE_SHARE, rng)), settings, rng, 1)[0]

    if not (isinstance(threshold, str) and threshold == "cv"):
        refuse_tuning("a number as threshold", cv=cv, validation=validation, loss=loss)
        return select_by_frequency(
            "bsolar", problem, partial(select, problem), n_resamples, threshold, random_state, workers
        )
    rng = check_random_state(random_state)
    tuner = check_tuner(problem, cv, validation, rule, loss, rng, n_jobs)
    for split in tuner.splits:
        _check_enough_rows(split.training(), settings, _SUBSAMPLE_SHARE)
    return select_by_tuned_frequency("bsolar", problem, select, n_resamples, tuner, rng, workers)


class _Settings(NamedTuple):
    ranking: Ranking
    n_subsamples: int
    scheme: str
    adaptive: bool
    cuts: str
    rule: Rule


def _check_settings(
    ranking: Ranking, n_subsamples: int, scheme: str, adaptive: bool, cuts: str, rule: Rule
) -> _Settings:
    check_choice("scheme", scheme, "folds", "solarpy")
    check_choice("cuts", cuts, "grid", "all")
    check_choice("rule", rule, "min", "1se")
    n_subsamples = check_count("n_subsamples", n_subsamples, 2 if scheme == "folds" else 1)
    return _Settings(ranking, n_subsamples, scheme, check_flag("adaptive", adaptive), cuts, rule)


def _check_enough_rows(problem: Problem, settings: _Settings, share: float) -> None:
    n_rows = subsample_size(len(problem.rows), share)
    n_training = n_rows - subsample_size(n_rows, _HELD_OUT_SHARE)
    needed = max(settings.n_subsamples if settings.scheme == "folds" else 0, 4)
    if n_training < needed:
        raise ValueError(
            f"X has too few rows: {len(problem.rows)} with positive weight leave {n_training} for training, "
            f"and n_subsamples={settings.n_subsamples} needs {needed}"
        )


def _select(
    problem: Problem, settings: _Settings, rng: np.random.Generator, n_jobs: int
) -> tuple[Indices, Floats, TuningCurve]:
    held_out = Split(problem, subsample(problem.rows, _HELD_OUT_SHARE, rng))
    training = held_out.training()
    rows = training.rows
    if settings.scheme == "folds":
        left_out = deal_folds(rows, settings.n_subsamples, rng)
    else:
        left_out = [
            np.setdiff1d(rows, subsample(rows, _SUBSAMPLE_SHARE, rng)) for _ in range(settings.n_subsamples)
        ]
    # On tall data the Gram matrix is most of the work, and the cuts need that of the training rows anyway.
    shares = settings.ranking.needs_only_gram and training.n_features <= min(
        len(rows) / 2, LARGEST_SHARED_GRAM
    )
    whole = training.design() if shares else None
    if isinstance(whole, DenseDesign):
        whole.hold_gram()

    def score(fold: Indices) -> Floats:
        design = without_rows(whole, fold) if isinstance(whole, DenseDesign) and len(fold) else None
        return settings.ranking.scores(training.without_rows(fold), settings.scheme == "solarpy", design)

    scores = np.mean(run_tasks(score, left_out, n_jobs, problem.X), axis=0)
    if settings.adaptive:
        scores = settings.ranking.adapted(training, scores)
    support, curve = _best_cut(training, scores, held_out, settings, whole)
    return support, scores, curve


def _best_cut(
    training: Problem, scores: Floats, held_out: Split, settings: _Settings, design: Design | None
) -> tuple[Indices, TuningCurve]:
    cuts = _CUTS if settings.cuts == "grid" else np.unique(scores.round(12))[::-1]
    cuts = np.concatenate([[np.inf], cuts])  # the first leaves the empty model
    fits, independent = fits_above_cuts(training, scores, cuts, design)
    curve = Tuner([held_out], settings.rule).tune(lambda _: fits, {"cut": cuts[: fits.count]})
    support = independent[: int(fits.export()[0][curve.chosen])]
    if settings.ranking.groups is None:
        return np.sort(support), curve
    # The fits pass over a dependent column, such as a categorical's last dummy; groups are chosen whole.
    factors = training.penalty_factor
    grouped = settings.ranking.whole_groups(support[factors[support] > 0], (factors > 0) & (factors < np.inf))
    return np.union1d(support, grouped), curve
