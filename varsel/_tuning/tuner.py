"""Runs the stages of tuning in turn: splits, candidates, fits, scores, choice."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._data.problem import Problem
from varsel._runtime.options import check_choice, check_random_state
from varsel._runtime.workers import Workers, check_workers
from varsel._tuning.choice import TuningCurve, choose
from varsel._tuning.folds import Fold, make_folds
from varsel._tuning.scores import Fit, Score, pool, score_fits
from varsel._tuning.splits import Split, make_splits
from varsel._typing import Floats, Folds, Jobs, Loss, Parameters, RandomState, Rule, Validation


class Tuner(NamedTuple):
    splits: list[Split]
    rule: Rule = "min"
    loss: Loss | None = None
    n_jobs: int = 1
    progress: bool = False

    def tune(
        self,
        blocks: Iterable[Parameters],
        set_up: Callable[[Fold], Fit],
        design: Design | None = None,
        suffices: Callable[[TuningCurve], bool] = lambda _: False,
    ) -> TuningCurve:
        """Try blocks of candidates, from the simplest on, until the curve suffices.

        `design` is that of all rows, if the folds may subtract from its Gram matrix.
        """
        folds, tried, tables = make_folds(self.splits, design), [], []
        for candidates in blocks:
            tried.append(candidates)
            tables.append(self._errors(folds, set_up, candidates))
            parameters = {name: np.concatenate([block[name] for block in tried]) for name in candidates}
            curve = choose(parameters, np.hstack(tables), self.rule, len(folds))
            if suffices(curve):
                break
        return curve

    def _errors(self, folds: list[Fold], set_up: Callable[[Fold], Fit], candidates: Parameters) -> Floats:
        score = partial(self._score, set_up, candidates)
        together = folds[0].whole is not None and self.n_jobs == 1 and not self.progress
        batches = [folds] if together else [[fold] for fold in folds]
        workers = Workers(self.n_jobs, progress=self.progress)
        scores = [one for some in workers.run(score, batches, self.splits[0].problem.X) for one in some]
        fitted = min(len(one.errors) for one in scores)
        table = np.full((2, len(next(iter(candidates.values())))), np.inf)
        table[:, :fitted] = pool(scores, fitted)
        return table

    def _score(self, set_up: Callable[[Fold], Fit], candidates: Parameters, folds: list[Fold]) -> list[Score]:
        return score_fits(list(map(set_up, folds)), [fold.split for fold in folds], candidates, self.loss)


def check_tuner(
    problem: Problem,
    cv: Folds | None,
    validation: Validation | None,
    rule: Rule,
    loss: Loss | None,
    random_state: RandomState,
    n_jobs: Jobs,
    *,
    untuned: bool = False,
    progress: bool = False,
) -> Tuner:
    """If the caller does not tune, the options are still checked, but there are no splits."""
    check_choice("rule", rule, "min", "1se")
    if loss is not None and not callable(loss):
        raise TypeError(f"loss must be a function of (y, predictions), got {loss!r}")
    rng, n_jobs = check_random_state(random_state), check_workers(n_jobs, progress=progress).n_jobs
    return Tuner([] if untuned else make_splits(problem, cv, validation, rng), rule, loss, n_jobs, progress)
