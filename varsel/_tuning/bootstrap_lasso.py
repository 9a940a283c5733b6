"""The tuned lasso on many bootstrap samples of dense data, with next to no time under the GIL."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from varsel._core.resampling.lasso import TunedLasso
from varsel._core.tuning.walk import Ending
from varsel._data.problem import Problem
from varsel._fitting.grid import Grid
from varsel._fitting.solver import GridSolver
from varsel._tuning.candidates import penalties
from varsel._tuning.choice import conclude
from varsel._tuning.folds import suits_shared_gram
from varsel._tuning.rounds import can_hold, kernel_bytes
from varsel._tuning.units import fewest_plain_rows, units_of
from varsel._tuning.walk import make_walk
from varsel._typing import Indices, Rule

_ENTRIES_IN_A_BATCH = 400_000  # of X, over its resamples: a tenth of a second or so


class BootstrapLasso:
    """The support of `tuned_fit` with random folds on bootstrap samples, if it `suits` the problem.

    A batch of them takes one call, where the general tuner returns to Python after every round of each.
    """

    def __init__(self, problem: Problem, grid: Grid, solver: GridSolver, n_folds: int, rule: Rule) -> None:
        self._problem, self._grid, self._solver = problem, grid, solver
        self._n_folds, self._rule = n_folds, rule
        self._units = units = units_of(problem)
        self._fewest_plain = fewest_plain_rows(problem, units)
        self.largest_batch = max(_ENTRIES_IN_A_BATCH // (len(problem.y) * problem.n_features), 1)
        self._idle: list[TunedLasso] = []  # a kernel serves one thread at a time, and keeps its memory
        # Few samples have fewer distinct rows than half.
        shares = suits_shared_gram(units.size // 2, problem.n_features)
        self.suits = (
            problem.has_linear_path
            and problem.table.array is not None
            and not (problem.gaps.imputer or problem.response.copies or units.starts is not None)
            and can_hold(n_folds * kernel_bytes(problem.table, shares))
        )

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle": []}

    def supports(self, seeds: Sequence[int]) -> Iterator[Indices | None]:
        """None where there is nothing to tune or a fit failed, which the general tuner can tell of."""
        problem, shares_gram = self._problem, []
        counts, orders = np.empty((2, len(seeds), n := len(problem.y)), np.intp)
        for number, seed in enumerate(seeds):
            drawn = self._units.bootstrap(rng := np.random.default_rng(seed))
            counts[number] = taken = np.bincount(drawn, minlength=n)
            if (size := np.count_nonzero(taken)) >= self._fewest_plain:
                orders[number, :size] = rng.permutation(size)
            else:
                orders[number, :size] = units_of(problem.on_rows(drawn)).shuffled(rng)
            shares_gram.append(suits_shared_gram(int(size), problem.n_features))
        try:
            kernel = self._idle.pop()
        except IndexError:
            kernel = self._new_kernel()
        outcomes = kernel.select(counts, orders, np.array(shares_gram, np.intp))
        self._idle.append(kernel)
        for is_fitted, is_chosen, errors in zip(*outcomes, strict=True):
            if is_fitted and len(errors):
                conclude(penalties(self._grid, 1), {}, errors[np.newaxis], Ending.GO_ON).warn_at_limit()
            yield is_chosen.nonzero()[0] if is_fitted else None

    def _new_kernel(self) -> TunedLasso:
        problem, grid, solver = self._problem, self._grid, self._solver
        fractions = grid.open_fractions() if grid.is_open else grid.fractions[np.newaxis]
        return TunedLasso(
            problem.table.dense(),
            problem.y,
            problem.weights,
            problem.penalty_factor,
            self._n_folds,
            fractions.ravel(),
            fractions.shape[1],
            make_walk(problem, self._n_folds) if grid.is_open else None,
            self._rule == "1se",
            None if solver.name == "homotopy" else partial(solver.path_solver, alphas=grid.fractions),
        )
