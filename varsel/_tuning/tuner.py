"""Runs the stages of tuning in turn: splits, candidates, fits, scores, choice."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.tuning.walk import Ending
from varsel._data.families.family import HeldOutLoss
from varsel._data.problem import Problem
from varsel._fitting.residual_check import ResidualCheck
from varsel._runtime.options import check_choice, check_random_state
from varsel._runtime.progress import Bar, progress_bar
from varsel._runtime.warnings import STOPPED_EARLY, warn_each_once
from varsel._runtime.workers import check_workers
from varsel._tuning.candidates import Candidates, takes_shortcuts
from varsel._tuning.choice import Trial, TuningCurve, choose, conclude, join
from varsel._tuning.folds import Fold, make_folds
from varsel._tuning.losses import check_loss
from varsel._tuning.rounds import Rounds
from varsel._tuning.scoring.measures import Contenders
from varsel._tuning.scoring.scores import Fit
from varsel._tuning.splits import Split, make_splits
from varsel._tuning.walk import Walked, make_walk, walk_blocks
from varsel._typing import Folds, Jobs, Loss, RandomState, Rule, Validation


class Tuner(NamedTuple):
    splits: list[Split]
    rule: Rule = "min"
    loss: HeldOutLoss = None
    n_jobs: int = 1
    progress: bool = False
    loss_name: str | None = None  # as the caller gave it
    is_reported: bool = True  # False where no one sees the curve, so that it needs no score

    @property
    def is_hasty(self) -> bool:
        return bool(self.splits) and takes_shortcuts(self.splits[0].problem, len(self.splits))

    def fitting(self) -> AbstractContextManager[Bar]:
        """Around work on all rows, which has nothing to count."""
        return progress_bar(self.progress, "fitting all rows")

    def tune(
        self, candidates: Candidates, set_up: Callable[[Fold], Fit], design: Design | None = None
    ) -> TuningCurve:
        """`design` is that of all rows, if the folds may subtract from its Gram matrix."""
        return self.choose([self.explore(candidates, set_up, design)])

    def choose(self, trials: list[Trial]) -> TuningCurve:
        usual = "mse" if self.splits[0].problem.family.is_least_squares else "deviance"
        loss = usual if self.loss is None else self.loss_name
        return choose(trials, self.rule, self.splits, loss, is_reported=self.is_reported)

    def explore(
        self, candidates: Candidates, set_up: Callable[[Fold], Fit], design: Design | None = None
    ) -> Trial:
        """Score the candidates, or as many as it takes to find the least error."""
        folds, contenders = make_folds(self.splits, design), Contenders(self.rule)
        with progress_bar(self.progress, "tuning", len(folds), "folds") as bar:
            rounds = Rounds(folds, set_up, self.loss, self.n_jobs, bar, candidates.is_open, contenders)
            if candidates.is_open:
                blocks, tables, ending = self._walk(candidates, rounds, design)
            else:
                blocks, ending = list(candidates.blocks), Ending.GO_ON
                tables = [rounds.score(join(blocks))[:3]]
        trial = conclude(candidates, join(blocks), np.concatenate(tables, axis=1), ending)
        # A fold that fails well past the minimum costs nothing. One that fails near it is the trial's note.
        warn_each_once([one for one in rounds.warnings if not (candidates.is_open and one == STOPPED_EARLY)])
        return trial._replace(predictions=contenders.by_error)

    def _walk(self, candidates: Candidates, rounds: Rounds, design: Design | None) -> Walked:
        problem, training = self.splits[0].problem, rounds.monitored.split.training()
        check = ResidualCheck(training, training if self.splits[0].imputed else problem, design)
        walk = make_walk(problem, len(self.splits), candidates.n_usual)
        return walk_blocks(candidates, rounds, walk, check.unexplained)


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
    checked = check_loss(loss, problem)
    rng, n_jobs = check_random_state(random_state), check_workers(n_jobs, progress=progress).n_jobs
    splits = [] if untuned else make_splits(problem, cv, validation, rng, n_jobs)
    return Tuner(splits, rule, checked, n_jobs, progress, loss if isinstance(loss, str) else None)
