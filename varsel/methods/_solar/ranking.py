"""Solar's scores: how early each variable enters a path."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from varsel._core.descent.descent import Descent
from varsel._core.descent.entry_search import separate_entries
from varsel._core.descent.fused import Fused
from varsel._core.designs.design import Design
from varsel._core.lars.entry_order import EntryOrder
from varsel._core.lars.forward import Forward
from varsel._core.lars.group_lar import group_path
from varsel._data.problem import Problem
from varsel._fitting.entries import Stepwise, first_entries
from varsel._fitting.null_fit import null_fit
from varsel._fitting.refits import refit
from varsel._fitting.solver import LASSO, SolverName
from varsel._runtime.options import check_choice, check_real
from varsel._runtime.warnings import collecting_warnings, warn_if_inaccurate
from varsel._typing import Floats, Groups, Indices

RankingSolver: TypeAlias = Literal["lars", "cd", "forward"]

_DESCENT_TOL = 1e-10  # far below the gap between two entries
_DESCENT_DEPTH = 1e-9  # of alpha_max
_FUSED_TOL = 1e-9
_FUSED_DEPTH = 1e-6


class Ranking(NamedTuple):
    solver: RankingSolver
    groups: Indices | None  # by column, counting from 0
    l1_ratio: float
    fusion: float
    is_curved: bool = False  # whether the order must come from a grid, or from refits
    grid_solver: SolverName = "auto"  # for that grid

    @property
    def needs_only_gram(self) -> bool:
        return self.solver == "lars" and self.groups is None and not self.is_curved

    def scores(self, part: Problem, over_all_features: bool, design: Design | None = None) -> Floats:
        """1 for the first to enter, and 1 / m less for each before it; 0 if it is not among the first m.

        m is the least of the numbers of rows and of variables, but with `over_all_features` steps are 1 / p.
        `design` is that of `part`, if the caller has it and `needs_only_gram`.
        """
        n_variables = part.n_features if self.groups is None else int(self.groups.max()) + 1
        n_stages = min(part.n_rows, n_variables)
        stages = self._stages(part, n_stages, design)
        scores = 1 - stages / (n_variables if over_all_features else n_stages)
        scores[(stages < 0) | (stages >= n_stages) | (part.penalty_factor == np.inf)] = 0
        scores[part.penalty_factor == 0] = 1
        return scores

    def adapted(self, training: Problem, scores: Floats) -> Floats:
        """The scores times the sizes of the standardised least-squares coefficients of the best of them."""
        forced = training.penalty_factor == 0
        ranks = np.where(forced, np.inf, scores)
        fitted = np.argsort(-ranks, kind="stable")
        count = min(max(training.n_rows // 2, int(forced.sum())), np.count_nonzero(ranks))
        fitted = self.whole_groups(fitted[:count], ranks > 0)
        with collecting_warnings():  # of separation, which so many columns may well bring about
            sizes = np.abs(refit(training._replace(names=None), fitted)["coef"]) * ~forced
        sizes[fitted] *= training.on_columns(fitted).design().column_scales()
        if self.groups is not None:
            counts = np.bincount(self.groups, ranks > 0)
            sizes = (np.bincount(self.groups, sizes) / np.maximum(counts, 1))[self.groups]
        weighted = scores * sizes * ~forced
        return np.where(forced, 1, weighted / (weighted.max() or 1))

    def whole_groups(self, columns: Indices, eligible: NDArray[np.bool_]) -> Indices:
        """These columns, with the eligible ones of the same groups."""
        if self.groups is None:
            return columns
        return np.union1d(columns, np.flatnonzero(np.isin(self.groups, self.groups[columns]) & eligible))

    def _stages(self, part: Problem, wanted: int, design: Design | None) -> Indices:
        """For each column, how many variables entered before it, or -1."""
        if self.is_curved:
            return self._curved_stages(part, wanted)
        if self.groups is not None:
            starts = np.r_[0, np.cumsum(np.bincount(self.groups))]
            order = group_path(null_fit(part), np.argsort(self.groups, kind="stable"), starts)[0]
            return _positions(order, len(starts) - 1)[self.groups]
        if self.fusion > 0:
            start = null_fit(part)
            fused = Fused(start, self.fusion, _FUSED_TOL)
            stages = fused.entry_stages(wanted, _FUSED_DEPTH * start.alpha_max)
            warn_if_inaccurate(fused.status)
            return stages
        order = self._entry_order(part, wanted, design)
        return _positions(order[part.penalty_factor[order] > 0], part.n_features)

    def _curved_stages(self, part: Problem, wanted: int) -> Indices:
        wanted = min(wanted, part.n_rows // 2)  # a likelihood's later fits would separate y
        if self.solver == "forward":
            (search := Stepwise(part)).run(wanted)
            order = search.fits.entry_order()
        elif part.family.is_least_squares:
            unit = part.on_columns(np.arange(0)).design().y_norm or 1
            order = first_entries(
                part.as_least_squares(part.y / unit), wanted, self.l1_ratio, self.grid_solver
            )[0]
        else:
            order = first_entries(part, wanted, self.l1_ratio, self.grid_solver)[0]
        order = part.whole_groups(order[part.penalty_factor[order] > 0])
        stages = np.full(part.n_features, -1, dtype=np.intp)
        stages[order] = part.places_of_variables(order)
        return stages

    def _entry_order(self, part: Problem, wanted: int, design: Design | None) -> Indices:
        if self.l1_ratio < 1:
            # The balance of the two penalties would otherwise depend on the units of y.
            part = part.as_least_squares(part.y / (part.on_columns(np.arange(0)).design().y_norm or 1))
        start = null_fit(part, design)
        if self.solver == "forward":
            search = Forward(start, 0)
            search.run(wanted)
            return search.fits.entry_order()
        if self.solver == "lars":
            order = (path := EntryOrder(start)).find()
            warn_if_inaccurate(path.status)
            return order
        descent = Descent(start, self.l1_ratio, _DESCENT_TOL)
        separate_entries(descent, wanted, _DESCENT_DEPTH * start.alpha_max)
        warn_if_inaccurate(descent.status)
        return descent.entry_order()


def check_ranking(
    problem: Problem,
    solver: RankingSolver,
    groups: Groups | None,
    l1_ratio: float | None,
    fusion: float | None,
) -> Ranking:
    check_choice("solver", solver, "lars", "cd", "forward")
    paths = {"groups": groups, "l1_ratio": l1_ratio, "fusion": fusion}
    given = [name for name, value in paths.items() if value is not None]
    if solver == "forward" or (solver == "cd" and groups is not None):
        given.append(f"solver={solver!r}")
    if len(given) > 1:
        raise ValueError(f"give {given[0]} or {given[1]}, not both: each chooses the path that ranks")
    if fusion is not None and not problem.has_linear_path:
        raise ValueError("fusion needs family='gaussian', and no factors of several levels")
    grid_solver: SolverName = "cd" if solver == "cd" else "auto"
    LASSO._replace(name=grid_solver).warn_unless_used(problem)
    return Ranking(
        solver if l1_ratio is None and fusion is None else "cd",
        problem.groups if groups is None else problem.group_numbers,
        1.0 if l1_ratio is None else check_real("l1_ratio", l1_ratio, 0, 1, ends="(]"),
        0.0 if fusion is None else check_real("fusion", fusion),
        not problem.family.is_least_squares
        or (problem.groups is not None and (solver != "lars" or l1_ratio is not None)),
        grid_solver,
    )


def _positions(order: Indices, size: int) -> Indices:
    positions = np.full(size, -1, dtype=np.intp)
    positions[order] = np.arange(len(order))
    return positions
