"""Our extension of SAMS to likelihoods and groups. Its inner path is a lasso with the model unpenalised."""

import numpy as np

from varsel._core.designs.points import Points
from varsel._data.problem import Problem
from varsel._fitting.likelihood import Maximum, MaximumLikelihood, effect_sizes, standardised_fit
from varsel._fitting.solver import GridSolver
from varsel._typing import Floats, Indices

_SOLVER = GridSolver("auto", 1, 1e-4)
_STEP, _MOST_STEPS = 0.8, 25  # of an inner path


class CurvedSams:
    """As the kernel `Sams`. A variable's size is the root mean square of what it adds to the fit."""

    def __init__(self, problem: Problem, max_steps: int) -> None:
        self._problem, self._mle = problem, MaximumLikelihood(problem)
        self.status = "complete"
        self._max_steps, self.fits = min(max_steps, _MOST_STEPS), Points(self._mle.design)
        self._models: dict[frozenset[int], int] = {}
        self._maxima: list[Maximum] = []
        self._sizes: list[Floats] = []
        self._records: dict[
            int, tuple[float, list[tuple[int, float]]]
        ] = {}  # by model: its reach, its leaders
        start = self._model_of(np.flatnonzero(problem.penalty_factor == 0))
        first = self._first_to_reach(start, 1e-300)
        self.tau_max = 0.0 if first is None else self._size_in(self._extended(start, first), first)

    def run(self, taus: Floats) -> list[Indices]:
        """For each threshold, the columns proposed and the models they led to. Model 0 is the start."""
        return [np.array(self._rounds(tau), np.intp).reshape(-1, 2) for tau in taus.tolist()]

    def _rounds(self, tau: float) -> list[tuple[int, int]]:
        model, visited, rounds = 0, set(), []
        while model not in visited and tau <= self.tau_max:
            visited.add(model)
            if (proposed := self._first_to_reach(model, tau)) is None:
                break
            model = self._pruned(self._extended(model, proposed), tau)
            rounds.append((proposed, model))
            if not self._size_in(model, proposed):
                break
        return rounds

    def _model_of(self, columns: Indices) -> int:
        if (key := frozenset(columns.tolist())) not in self._models:
            self._models[key], fit = len(self._maxima), self._mle.fit(columns)
            fit.store(self.fits, len(self._maxima))
            self._maxima.append(fit)
            self._sizes.append(effect_sizes(self._problem, self.fits.design, fit.columns, fit.coefs))
        return self._models[key]

    def _size_in(self, model: int, column: int) -> float:
        return float(self._sizes[model][self._maxima[model].columns == column].sum())

    def _extended(self, model: int, column: int) -> int:
        return self._model_of(
            np.append(self._maxima[model].columns, self._problem.whole_groups(np.array([column])))
        )

    def _pruned(self, model: int, tau: float) -> int:
        while True:
            columns = self._maxima[model].columns
            is_kept = (self._sizes[model] >= tau) | (self._problem.penalty_factor[columns] == 0)
            if is_kept.all():
                return model
            model = self._model_of(columns[is_kept])

    def _first_to_reach(self, model: int, tau: float) -> int | None:
        if tau > self._records.get(model, (0, []))[0]:
            self._records[model] = self._explore(self._maxima[model], tau)
        return next((column for column, size in self._records[model][1] if size >= tau), None)

    def _explore(self, fit: Maximum, tau: float) -> tuple[float, list[tuple[int, float]]]:
        """Up to which threshold the path was followed, and the largest newcomer at each of its points."""
        design, factors = self.fits.design, self._problem.penalty_factor.copy()
        leaders: list[tuple[int, float]] = []
        if fit.is_saturated or len(fit.columns) >= self._problem.max_rank // 2:
            return np.inf, leaders
        factors[fit.columns] = 0
        origin = _SOLVER.origin(held := self._problem._replace(penalty_factor=factors), design)
        path_solver, top = _SOLVER.path_solver(origin, np.ones(1)), _SOLVER.alpha_max(origin)
        if path_solver.status == "inaccurate" and not fit.is_separated:
            self.status = path_solver.status
        for alpha in top * _STEP ** np.arange(1, 1 + self._max_steps * (top > 0)):
            if not (point := path_solver.fit_grid(np.array([alpha]))).count:
                break
            columns, coefs = standardised_fit(point, 0)
            is_new = factors[columns] > 0
            sizes = effect_sizes(held, design, columns[is_new], coefs[is_new])
            if len(sizes):
                leaders.append((int(columns[is_new][sizes.argmax()]), float(sizes.max())))
                if sizes.max() >= tau:
                    return sizes.max(), leaders
            if len(columns) >= self._problem.max_rank // 2:
                break
        return np.inf, leaders
