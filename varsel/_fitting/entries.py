"""The order in which variables enter, where there are no exact paths: for likelihoods, and for groups."""

import numpy as np

from varsel._core.designs.points import Points
from varsel._data.problem import Problem
from varsel._fitting.likelihood import Maximum, MaximumLikelihood
from varsel._fitting.null_fit import blocks_of, null_fit
from varsel._fitting.solver import GridSolver, SolverName
from varsel._typing import Floats, Indices

_STEP, _DEPTH, _AT_ONCE = 0.95, 1e-3, 4
_TOL = 1e-4  # far below the grid's spacing
_NEGLIGIBLE = 1e-9  # of the first score


def first_entries(
    problem: Problem, count: int, l1_ratio: float = 1, name: SolverName = "auto"
) -> tuple[Indices, Floats]:
    """The columns of the first `count` penalised variables on the lasso path, and the alpha of each entry.

    Those that enter between two penalties of a fine grid go by their size at the second.
    """
    solver = GridSolver(name, l1_ratio, _TOL)
    path_solver = solver.path_solver(origin := solver.origin(problem), np.ones(1))
    top, order, levels = solver.alpha_max(origin), np.empty(0, np.intp), np.full(problem.n_features, np.nan)
    depth = 1e-3 * _DEPTH if problem.family.is_least_squares else _DEPTH
    for first in range(1, int(np.log(depth) / np.log(_STEP)) * (top > 0), _AT_ONCE):
        alphas, _, starts, columns, _ = path_solver.fit_grid(
            top * _STEP ** np.arange(first, first + _AT_ONCE)
        ).export()
        np.fmax.at(levels, columns, np.repeat(alphas, np.diff(starts)))
        order = path_solver.entry_order()
        order = order[problem.penalty_factor[order] > 0]
        if len(alphas) < _AT_ONCE or len(np.unique(problem.group_numbers[order])) >= count:
            break
    order = order[problem.places_of_variables(order) < count]
    return order, np.nan_to_num(levels[order], nan=np.nanmin(levels, initial=top))


class Stepwise:
    """As the kernel `Forward`, with whole variables and maximum likelihood.

    The next variable is the one most correlated with the residuals, for each of its dimensions.
    """

    def __init__(self, problem: Problem, deletion_ratio: float = 0) -> None:
        self._problem, self._deletion_ratio, start = problem, deletion_ratio, null_fit(problem)
        self._mle, self._blocks = MaximumLikelihood(problem, start.design), blocks_of(problem, start)
        self._leaders, self.fits = self._blocks.leaders(), Points(start.design)
        self._forced = np.flatnonzero(problem.penalty_factor == 0)
        self._members: list[int] = []
        self._columns: dict[int, Indices] = {}  # of each variable that has entered, by its leader
        self._gains: dict[int, float] = {}  # by size: the fall in deviance of the step that last reached it
        self.maxima = [self._fit(self._members)]
        residuals = self._mle.loss.weighted_residuals()
        self._first_scores, self._first_size = (
            self._blocks.scores(residuals),
            np.hypot.reduce(residuals.ravel()),
        )
        self._advance(self._first_scores)

    def marginal_scores(self) -> Floats:
        """By column: its variable's correlation with the first residuals, over its penalty's weight."""
        groups, size = self._problem.group_numbers, self._first_size or 1
        by_group = np.zeros(groups.max() + 1)
        np.maximum.at(by_group, groups[self._leaders], self._first_scores / size)
        return by_group[groups]

    def run(self, max_steps: int) -> bool:
        """Go on to `max_steps` steps in all, and return whether no further one is possible."""
        while self._next is not None and self.fits.count <= max_steps:
            self._members.append(self._next)
            self._columns[self._next] = self._problem.whole_groups(np.array([self._next]))
            fit = self._fit(self._members)
            self._gains[len(self._members)] = self.maxima[-1].deviance - fit.deviance
            self.maxima.append(self._after_deletions(fit) if self._deletion_ratio else fit)
            self._advance(self._blocks.scores(self._mle.loss.weighted_residuals()))
        return self._next is None

    def _fit(self, members: list[int]) -> Maximum:
        return self._mle.fit(np.concatenate([self._forced, *map(self._columns.__getitem__, members)]))

    def _advance(self, scores: Floats) -> None:
        fit, scores = self.maxima[-1], np.where(np.isin(self._leaders, self._members), 0, scores)
        largest = scores.max(initial=0)
        is_over = fit.is_saturated or len(fit.columns) >= self._problem.max_rank - 1
        is_over |= largest <= _NEGLIGIBLE * self._first_size or self.fits.count > 4 * len(scores)
        self._next = None if is_over else int(self._leaders[np.argmax(scores >= largest * (1 - 1e-9))])
        fit.store(self.fits, largest)

    def _after_deletions(self, fit: Maximum) -> Maximum:
        while len(self._members) > 1:
            others = [[m for m in self._members if m != member] for member in self._members]
            losses = [self._fit(members).deviance - fit.deviance for members in others]
            if not min(losses) < self._deletion_ratio * self._gains[len(self._members)]:
                break
            self._members = others[int(np.argmin(losses))]
            fit = self._fit(self._members)
        return self._fit(self._members)
