"""The relaxed lasso for likelihoods and groups: a path of its own on each support of the lasso."""

import numpy as np

from varsel._core.designs.points import Points
from varsel._data.problem import Problem
from varsel._fitting.likelihood import MaximumLikelihood, standardised_fit, warn_of_separation
from varsel._fitting.solver import LASSO
from varsel._typing import Floats, Indices


class CurvedRelaxation:
    """As the kernel `RelaxedPath`, for the given values of relax alone."""

    reach, status = 1.0, "complete"

    def __init__(self, problem: Problem, relaxes: Floats) -> None:
        self._problem, self._relaxes, origin = problem, relaxes, LASSO.origin(problem)
        self._lasso, self.alpha_max = LASSO.path_solver(origin, np.ones(1)), LASSO.alpha_max(origin)
        self.design, self._mle = origin.design, MaximumLikelihood(problem, origin.design)
        self.base, self.knots = Points(self.design), Points(self.design)
        self._support, self.is_separated = np.empty(0, np.intp), False

    def expect(self, alpha_min: float) -> None:
        """Nothing is gained by knowing how far the grid goes."""

    def run_grid(self, alphas: Floats, relaxes: Floats, out: Points) -> None:
        """Append the fits of each alpha at each relax, up to the first that fails."""
        for alpha in alphas.tolist():
            if (branch := self._branch(alpha, relaxes)).count < len(relaxes):
                return
            out.extend(branch, np.arange(branch.count))

    def branch(self, alpha: float) -> None:
        self.base = self._lasso.fit_grid(np.geomspace(max(self.alpha_max, alpha), alpha, 30))
        self.knots = self._branch(alpha, self._relaxes)
        if self.is_separated:
            warn_of_separation(len(self._support))

    def fit_at(self, relax: float) -> Points:
        return self.knots.take(np.flatnonzero(self._relaxes[: self.knots.count] == relax))

    def sets(self) -> tuple[Indices, Indices]:
        return np.sort(self._support), self._support[:0]

    def _branch(self, alpha: float, relaxes: Floats) -> Points:
        fits, lasso = Points(self.design), self._lasso.fit_grid(np.array([alpha]))
        if not lasso.count:
            return fits
        self._support = support = lasso.entry_order()
        inner = alpha * (1 - relaxes[(relaxes > 0) & (relaxes < 1)])
        fits.extend(lasso, np.zeros(np.sum(relaxes == 0) if len(support) else len(relaxes), np.intp))
        if len(support) and len(inner):
            origin = LASSO.origin(self._problem.on_columns(support))
            points = LASSO.path_solver(origin, inner).fit_grid(inner)
            centres = points.centred_intercepts()
            for index in range(points.count):
                columns, coefs = standardised_fit(points, index)
                fits.add(inner[index], support[columns], coefs, centres[index], points.nuisance()[index])
        if len(support) and fits.count == len(relaxes) - 1 and relaxes[-1] == 1:
            (unshrunk := self._mle.fit(support)).store(fits, 0)
            self.is_separated = unshrunk.is_separated
        return fits
