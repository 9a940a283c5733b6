"""One run of solar: rank the variables on subsamples, and cut the ranking by held-out error."""

from functools import partial
from operator import call
from typing import NamedTuple

import numpy as np

from varsel._core.designs.dense import DenseDesign
from varsel._core.designs.design import Design
from varsel._core.designs.fold import without_rows
from varsel._core.resampling.solar import DenseSolar
from varsel._core.support.limits import CHEAP_GRAM_COLUMNS
from varsel._data.problem import Problem
from varsel._fitting.refits import fits_above_cuts
from varsel._runtime.options import check_choice, check_count, check_flag
from varsel._runtime.progress import progress_bar
from varsel._runtime.threads import Parts, run_tasks
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._runtime.workers import Workers
from varsel._tuning.candidates import Candidates
from varsel._tuning.choice import TuningCurve
from varsel._tuning.splits import Split, hold_out
from varsel._tuning.tuner import Tuner
from varsel._tuning.units import fewest_plain_rows, subsample_size, units_of
from varsel._typing import Floats, Indices, Rule
from varsel.methods._solar.ranking import Ranking

_HELD_OUT_SHARE = 0.2
SUBSAMPLE_SHARE = 0.9
_CUTS = np.r_[np.inf, np.arange(50, -1, -1) / 50]  # the first leaves the empty model


class Settings(NamedTuple):
    ranking: Ranking
    n_subsamples: int
    scheme: str
    adaptive: bool
    cuts: str
    rule: Rule
    is_reported: bool = True  # False for bsolar's runs, whose held-out fit no one sees


def check_settings(
    ranking: Ranking, n_subsamples: int, scheme: str, adaptive: bool, cuts: str, rule: Rule
) -> Settings:
    check_choice("scheme", scheme, "folds", "solarpy")
    check_choice("cuts", cuts, "grid", "all")
    check_choice("rule", rule, "min", "1se")
    n_subsamples = check_count("n_subsamples", n_subsamples, 2 if scheme == "folds" else 1)
    return Settings(ranking, n_subsamples, scheme, check_flag("adaptive", adaptive), cuts, rule)


def check_enough_rows(problem: Problem, settings: Settings, share: float) -> None:
    units = units_of(problem)
    n_training = _count_training(units.size, share)
    needed = max(settings.n_subsamples if settings.scheme == "folds" else 0, 4)
    if n_training < needed:
        raise ValueError(
            f"X has too few {units.noun}: {units.size} with positive weight leave {n_training} for training, "
            f"and n_subsamples={settings.n_subsamples} needs {needed}"
        )


def run_solar(
    problem: Problem, settings: Settings, rng: np.random.Generator, workers: Workers
) -> tuple[Indices, Floats, TuningCurve]:
    # The last step is the cut.
    with progress_bar(workers.progress, "solar", settings.n_subsamples + 1, "steps") as bar:
        run = _solar_in_parts(problem, settings, rng)
        outcome = run.finish(run_tasks(call, run.parts, workers.n_jobs, problem.table, bar.advance))
        bar.advance()
    return outcome


class Resampler:
    """Runs solar on resamples of a problem, each in parts that threads can share."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._problem, self._settings, self._units = problem, settings, units_of(problem)
        n_training = _count_training(self._units.size, SUBSAMPLE_SHARE)
        is_plain = settings.scheme == "folds" and settings.cuts == "grid" and not settings.adaptive
        self._suits_kernel = (
            is_plain
            and settings.ranking.needs_only_gram
            and not _is_tall(n_training, problem.n_features)
            and n_training >= fewest_plain_rows(problem, self._units)
        )

    def select(self, seed: int) -> Parts[Indices]:
        problem, settings, rng = self._problem, self._settings, np.random.default_rng(seed)
        rows, X = self._units.subsample(SUBSAMPLE_SHARE, rng), problem.table.array
        if X is None or not self._suits_kernel:
            run = _solar_in_parts(problem.on_rows(rows), settings, rng)
            return Parts(run.parts, lambda scores: run.finish(scores)[0])
        # The same draws as those of the general run.
        rows.sort()
        rng.shuffle(rows)
        held_out, training = rows[: (count := subsample_size(len(rows), _HELD_OUT_SHARE))], rows[count:]
        training.sort()
        rng.shuffle(training)
        weights, factors, count = problem.weights, problem.penalty_factor, settings.n_subsamples
        kernel = DenseSolar(
            X, problem.y, weights, factors, training, held_out, count, _CUTS, settings.rule == "1se"
        )

        def finish(statuses: list[str]) -> Indices:
            for status in statuses:
                warn_if_inaccurate(status)
            return kernel.support()

        return Parts([partial(kernel.rank, subsample) for subsample in range(count)], finish)


def _count_training(n_units: int, share: float) -> int:
    n_units = subsample_size(n_units, share)
    return n_units - subsample_size(n_units, _HELD_OUT_SHARE)


def _is_tall(n_rows: int, n_features: int) -> bool:
    """Then the Gram matrix is most of the work, and the cuts need that of the training rows anyway."""
    return n_features <= min(n_rows / 2, CHEAP_GRAM_COLUMNS)


def _solar_in_parts(
    problem: Problem, settings: Settings, rng: np.random.Generator
) -> Parts[tuple[Indices, Floats, TuningCurve]]:
    held_out = hold_out(
        problem, units_of(problem).subsample(_HELD_OUT_SHARE, rng), is_scored=settings.is_reported
    )
    training = held_out.training()
    rows, units = training.rows, units_of(training)
    if settings.scheme == "folds":
        left_out = units.folds(settings.n_subsamples, rng)
    else:
        left_out = [
            np.setdiff1d(rows, units.subsample(SUBSAMPLE_SHARE, rng)) for _ in range(settings.n_subsamples)
        ]
    shares = settings.ranking.needs_only_gram and _is_tall(len(rows), training.n_features)
    whole = training.design() if shares else None
    if isinstance(whole, DenseDesign):
        whole.hold_gram()

    def score(fold: Indices) -> Floats:
        design = without_rows(whole, fold) if isinstance(whole, DenseDesign) and len(fold) else None
        return settings.ranking.scores(training.without_rows(fold), settings.scheme == "solarpy", design)

    def finish(by_subsample: list[Floats]) -> tuple[Indices, Floats, TuningCurve]:
        scores = np.mean(by_subsample, axis=0)
        if settings.adaptive:
            scores = settings.ranking.adapted(training, scores)
        support, curve = _best_cut(training, scores, held_out, settings, whole)
        return support, scores, curve

    return Parts([partial(score, fold) for fold in left_out], finish)


def _best_cut(
    training: Problem, scores: Floats, held_out: Split, settings: Settings, design: Design | None
) -> tuple[Indices, TuningCurve]:
    cuts = _CUTS if settings.cuts == "grid" else np.r_[np.inf, np.unique(scores.round(12))[::-1]]
    if not training.family.is_least_squares and not scores.all():
        cuts = cuts[cuts > 0]  # what never entered would only make the fit slow
    fits, independent = fits_above_cuts(training, scores, cuts, design)
    curve = Tuner([held_out], settings.rule, is_reported=settings.is_reported).tune(
        Candidates([{"cut": cuts[: fits.count]}]), lambda _: lambda _: fits
    )
    support = independent[: int(fits.export()[0][curve.chosen])]
    if settings.ranking.groups is None:
        return np.sort(support), curve
    # The fits pass over a dependent column, such as a categorical's last dummy; groups are chosen whole.
    factors = training.penalty_factor
    grouped = settings.ranking.whole_groups(support[factors[support] > 0], (factors > 0) & (factors < np.inf))
    return np.union1d(support, grouped), curve
