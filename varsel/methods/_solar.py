"""Solar and bsolar: Xu and Fisher, "Solar: L0 solution path averaging for fast and accurate variable
selection in high-dimensional data"."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._accuracy import warn_if_inaccurate
from varsel._core.descent import Descent
from varsel._core.entry_search import separate_entries
from varsel._core.nested import nested_fits
from varsel._least_squares import refit
from varsel._options import check_choice, check_count, check_random_state
from varsel._problem import Problem, check_problem
from varsel._resampling import FrequencySelection, select_by_frequency, subsample, subsample_size
from varsel._results import public
from varsel._selection import Selection
from varsel._splits import Split, deal_folds
from varsel._threads import blas_threads, check_n_jobs, run_tasks
from varsel._tuning import Tuner, TuningCurve, tuning_notes
from varsel._typing import Floats, Indices, RandomState

_HELD_OUT_SHARE = 0.2
_SUBSAMPLE_SHARE = 0.9
_CUTS = np.r_[np.inf, np.arange(50, -1, -1) / 50]  # the first leaves the empty model
_CUT_TOLERANCE = 1e-12  # a score and a cut are often the same fraction
_DESCENT_TOL = 1e-10  # far below the gap between two entries
_DESCENT_DEPTH = 1e-9  # of alpha_max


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
    solver: Literal["lars", "cd"] = "lars",
    scheme: Literal["folds", "solarpy"] = "folds",
    penalty_factor: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: int = 1,
) -> SolarSelection:
    """Rank variables by their average order of entry on subsamples, and cut the ranking on held-out rows.

    Parameters
    ----------
    X, y : array or frame of n x p, and vector of n
    n_subsamples : int
    solver : "lars" or "cd"
        Take the order from least angle regression, or from a lasso path by coordinate descent.
    scheme : "folds" or "solarpy"
        The paper's subsamples, which each leave out one fold, or those of the authors' package.
    penalty_factor : vector of p, optional
        Weights of the ranking paths. A column with 0 is in every candidate, and one with inf in none.
    sample_weight : vector of n, optional
        Rows with positive weight are split as units, and carry their weight.
    random_state, n_jobs
        As in `lasso`.
    """
    settings = _check_settings(n_subsamples, solver, scheme)
    rng, n_jobs = check_random_state(random_state), check_n_jobs(n_jobs)
    problem = check_problem(X, y, sample_weight, penalty_factor)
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
    threshold: float = 0.9,
    n_subsamples: int = 3,
    solver: Literal["lars", "cd"] = "lars",
    scheme: Literal["folds", "solarpy"] = "folds",
    penalty_factor: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: int = 1,
) -> FrequencySelection:
    """Keep the variables that solar chooses on most resamples, each 90% of the rows without replacement.

    Parameters
    ----------
    X, y : array or frame of n x p, and vector of n
    n_resamples : int
    threshold : float in (0, 1]
        The share of resamples that must choose a variable: 0.9 is bsolar-S and 1 is bsolar-H.
    n_subsamples, solver, scheme, penalty_factor, sample_weight, random_state, n_jobs
        As in `solar`.
    """
    settings = _check_settings(n_subsamples, solver, scheme)
    problem = check_problem(X, y, sample_weight, penalty_factor)
    _check_enough_rows(problem, settings, _SUBSAMPLE_SHARE)

    def select(rng: np.random.Generator) -> Indices:
        return _select(problem.on_rows(subsample(problem.rows, _SUBSAMPLE_SHARE, rng)), settings, rng, 1)[0]

    return select_by_frequency("bsolar", problem, select, n_resamples, threshold, random_state, n_jobs)


class _Settings(NamedTuple):
    n_subsamples: int
    solver: str
    scheme: str


def _check_settings(n_subsamples: int, solver: str, scheme: str) -> _Settings:
    check_choice("solver", solver, "lars", "cd")
    check_choice("scheme", scheme, "folds", "solarpy")
    return _Settings(check_count("n_subsamples", n_subsamples, 2 if scheme == "folds" else 1), solver, scheme)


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
    if settings.scheme == "folds":
        parts = [
            training.without_rows(fold) for fold in deal_folds(training.rows, settings.n_subsamples, rng)
        ]
    else:
        draws = [subsample(training.rows, _SUBSAMPLE_SHARE, rng) for _ in range(settings.n_subsamples)]
        parts = [training.on_rows(rows) for rows in draws]
    scores = np.mean(
        run_tasks(lambda part: _entry_scores(part, settings), parts, n_jobs, problem.X.shape), axis=0
    )
    support, curve = _best_cut(training, scores, held_out)
    return support, scores, curve


def _entry_scores(part: Problem, settings: _Settings) -> Floats:
    homotopy = part.homotopy(drops=settings.solver == "cd")
    n_stages = min(homotopy.design.n_rows, part.n_features)
    if settings.solver == "lars":
        homotopy.only_rank()
        homotopy.run(0)
        order, status = homotopy.knots.entry_order(), homotopy.status
    else:
        descent = Descent(homotopy, part.penalty_factor, True, 1.0, _DESCENT_TOL)
        separate_entries(descent, n_stages, _DESCENT_DEPTH * homotopy.alpha_max)
        order, status = descent.entry_order(), descent.status
    warn_if_inaccurate(status)
    order = order[part.penalty_factor[order] > 0][:n_stages]
    scores = np.where(part.penalty_factor == 0, 1.0, 0.0)
    scores[order] = 1 - np.arange(len(order)) / (n_stages if settings.scheme == "folds" else part.n_features)
    return scores


def _best_cut(training: Problem, scores: Floats, held_out: Split) -> tuple[Indices, TuningCurve]:
    factors = training.penalty_factor
    ranks = np.where(factors == 0, np.inf, np.where(factors == np.inf, -1, scores))
    order = np.argsort(-ranks, kind="stable")
    sizes = np.searchsorted(-ranks[order], _CUT_TOLERANCE - _CUTS, side="right")
    sizes = sizes[sizes <= max(len(training.rows) - 1, sizes[0])]
    order = order[: sizes[-1]]
    fits, independent = nested_fits(training.design(), order.astype(np.intc), sizes)
    curve = Tuner([held_out]).tune(lambda _: fits, {"cut": _CUTS[: len(sizes)].copy()})
    return independent[: int(fits.export()[0][curve.chosen])], curve
