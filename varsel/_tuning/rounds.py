"""Takes all folds through some candidates, and then through the next ones from where they stopped."""

from collections.abc import Callable
from functools import partial

from varsel._core.designs.points import Points
from varsel._core.paths.solver import PathSolver
from varsel._core.support.limits import NARROW_COLUMNS, SHORT_ROWS
from varsel._data.families.family import HeldOutLoss
from varsel._data.tables.table import Table
from varsel._runtime.machine import usable_memory
from varsel._runtime.progress import Bar
from varsel._runtime.threads import run_tasks
from varsel._runtime.warnings import Warned, collecting_warnings
from varsel._tuning.folds import Fold
from varsel._tuning.scoring.measures import Contenders
from varsel._tuning.scoring.pooling import are_apart, tabulate
from varsel._tuning.scoring.scores import Fit, FoldScore, score_fits
from varsel._typing import Checkpoint, Floats, Parameters

_HELD_BYTES = 2.0**31  # for the folds' kernels between rounds, and at most an eighth of the memory
_SMALL_BYTES = 2.0**23  # folds that take less are scored in one call
_VERY_TALL_ENTRIES, _NARROW = 2**20, 64  # in all, and in a row
_FEW_COLUMNS = 40  # with these, a whole lasso path costs less than a second round


class Rounds:
    def __init__(
        self,
        folds: list[Fold],
        set_up: Callable[[Fold], Fit],
        loss: HeldOutLoss,
        n_jobs: int,
        bar: Bar,
        go_on: bool,
        contenders: Contenders,
    ) -> None:
        self._folds, self._set_up, self._loss, self._n_jobs, self._bar = folds, set_up, loss, n_jobs, bar
        self._go_on, self._contenders = go_on, contenders
        split, table = folds[0].split, folds[0].split.problem.table
        size = len(folds) * kernel_bytes(
            split.training().table if split.imputed else table, bool(folds[0].whole)
        )
        # Sparse or very tall folds together take many times the size of X, and are quick to set up again.
        is_light = (table.is_sparse and size > _SMALL_BYTES) or (is_very_tall(table) and not folds[0].whole)
        self._holds = go_on and can_hold(size)
        self._resumes = go_on and (not self._holds or is_light)
        is_together = folds[0].whole is not None and n_jobs == 1 and (self._holds or size <= _SMALL_BYTES)
        self._batches = [folds] if is_together else [[fold] for fold in folds]
        self._held: dict[int, Fit] = {}
        self._checkpoints: dict[int, Checkpoint] = {}  # of the folds that are not held
        self._monitored_fits: list[Points] = []
        self._count = 0
        self._are_apart = go_on and are_apart([one.split for one in folds])
        self.monitored = max(folds, key=lambda fold: fold.split.n_training)
        self.warnings: list[Warned] = []

    def blocks_in_next(self, needed: int) -> int:
        if not (self._holds or self._checkpoints):
            return 10 << min(self._count - 1, 2) if self._count else 6  # each round starts from the top
        whole = self._folds[0].whole
        if self._holds and whole and whole.n_columns <= _FEW_COLUMNS:
            return 20
        return needed

    def score(self, candidates: Parameters) -> Floats:
        """As `tabulate`."""
        self._count += 1
        self._bar.restart(f"tuning, round {self._count}" if self._go_on else "tuning")
        task, X = partial(self._score, candidates), self._folds[0].split.problem.table
        advance = partial(self._bar.advance, len(self._batches[0]))
        scores: list[FoldScore] = []
        for some, warnings in run_tasks(task, self._batches, self._n_jobs, X, advance):
            scores += some
            self.warnings += warnings
        size = len(next(iter(candidates.values())))
        table = tabulate(scores, [fold.split for fold in self._folds], size, self._are_apart)
        self._contenders.add(table[0, : min(one.n_fitted for one in scores)], scores)
        return table

    def monitored_fit(self, index: int) -> Points:
        """Of that candidate of the last round."""
        for batch in self._monitored_fits:
            if index < batch.count:
                break
            index -= batch.count
        return batch.take([index])

    def _score(self, candidates: Parameters, folds: list[Fold]) -> tuple[list[FoldScore], list[Warned]]:
        with collecting_warnings() as warnings:
            fits = [self._held.get(fold.number) or self._resumed(fold) for fold in folds]
            kept = [self._go_on and fold is self.monitored for fold in folds]
            scores = score_fits(fits, [fold.split for fold in folds], candidates, self._loss, kept)
        for fold, fit, score, is_kept in zip(folds, fits, scores, kept, strict=True):
            if self._resumes and isinstance(fit, PathSolver) and (checkpoint := fit.checkpoint()):
                self._checkpoints[fold.number] = checkpoint
            elif self._holds:
                self._held[fold.number] = fit
            if is_kept:
                self._monitored_fits = list(score.fits)
        return scores, warnings

    def _resumed(self, fold: Fold) -> Fit:
        fit, checkpoint = self._set_up(fold), self._checkpoints.get(fold.number)
        if checkpoint and isinstance(fit, PathSolver):
            fit.resume(checkpoint)
        return fit


def is_very_tall(table: Table) -> bool:
    """Whether a solver's copy of it is large, and takes no longer to make than a few of its steps."""
    return table.n_stored >= _VERY_TALL_ENTRIES and table.n_stored <= _NARROW * table.shape[0]


def can_hold(n_bytes: float) -> bool:
    """Whether the folds may keep kernels of that size in all."""
    return n_bytes <= _SMALL_BYTES or n_bytes <= min(_HELD_BYTES, usable_memory() / 8)


def kernel_bytes(table: Table, shares_gram: bool) -> float:
    """A copy of X, its screen or its Gram matrix; vectors by column; room for half the largest support."""
    (n, p), stored = table.shape, table.n_stored
    if table.array is not None and p > NARROW_COLUMNS and n <= SHORT_ROWS:
        stored = n * (p + 3 * min(n, p)) // 6
    return float((8 * p * p if shares_gram else 12 * stored) + 320 * p + 4 * table.largest_factor**2)
