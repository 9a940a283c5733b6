"""The sets that a search may visit, and how each criterion scores them."""

import math
from typing import Literal, TypeAlias

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.judge.fits import Fits
from varsel._core.judge.likelihood import LikelihoodScore
from varsel._core.subsets.pool import Pool
from varsel._core.subsets.score import Posterior, Score
from varsel._core.subsets.search import Search
from varsel._core.subsets.subset import Subset
from varsel._data.condensed import Condensed, condense
from varsel._data.input import require_few_levels
from varsel._data.problem import Problem
from varsel._fitting.design_effect import effective_sample_size, least_sample_size
from varsel._fitting.likelihood import MaximumLikelihood, finite_ridge
from varsel._fitting.null_fit import least_squares_at_null, null_fit
from varsel._fitting.regression import regress
from varsel._typing import Floats, Indices

Criterion: TypeAlias = Literal["posterior", "bic", "ebic", "cv"]


class Space:
    """The kernels name a variable by its first column, and leave the forced columns out of sets and sizes."""

    def __init__(self, problem: Problem, design: Design | None = None) -> None:
        """A `design` is that of a least-squares problem whose wide factors are kept out."""
        self.problem, groups, is_exact = problem, problem.group_numbers, problem.family.is_least_squares
        self.condensed = None if design else condense(problem)
        if not (self.condensed or design):
            require_few_levels(problem)
        # A likelihood's starts and stand-ins come from least squares on its residuals.
        self._searched = self.condensed.problem if self.condensed else least_squares_at_null(problem)
        self.start = null_fit(self._searched, design)
        self.likelihood = None if is_exact else MaximumLikelihood(problem, self.start.design)
        self.pool = Pool(self.start, groups)
        self.leaders, self.rank, self.n_forced = self.pool.leaders(), self.pool.rank, self.pool.n_forced
        varies, factors = self.start.design.column_scales() > 0, problem.penalty_factor
        if self.condensed:
            varies[self.condensed.levels] = True
            self._hide(self.condensed)
        self.forced = np.flatnonzero(varies & (factors == 0))
        self.n_forced_variables = len(np.unique(groups[self.forced]))
        leader_of_group = np.full(groups.max() + 1, -1)
        leader_of_group[groups[self.leaders]] = self.leaders
        self.leader_of = np.where(varies & (factors > 0) & (factors < np.inf), leader_of_group[groups], -1)
        self.room = problem.max_rank - self.n_forced
        self._count_as(least := least_sample_size(problem))
        self._dispersion = self.likelihood.fit(self.forced).dispersion if self.likelihood else 1.0
        if self.likelihood and problem.family.reports_dispersion:
            self._unmask(self.likelihood)
        for _ in range(least < problem.sample_size if problem.family.least_dispersion is None else 2):
            self._allow_for(self._first_summit())

    def columns(self, variables: Indices) -> Indices:
        """Of these variables and the forced ones, ascending."""
        if self.problem.groups is None:
            columns = np.concatenate((variables, self.forced))
            columns.sort()
            return columns
        is_chosen = np.zeros(len(self.leader_of) + 1, dtype=bool)
        is_chosen[variables] = True
        is_chosen = is_chosen[self.leader_of]
        is_chosen[self.forced] = True
        return np.flatnonzero(is_chosen)

    def variables(self, columns: Indices) -> Indices:
        """Those that these columns belong to, in their order."""
        found = dict.fromkeys(self.leader_of[columns].tolist())
        return np.array([leader for leader in found if leader >= 0], dtype=np.intp)

    def whole_design(self) -> Design:
        """That of the problem itself."""
        return self.problem.design() if self.condensed else self.start.design

    def score(self, criterion: Criterion) -> Score:
        sizes, count = np.arange(min(self.max_rank, self.pool.n_variables)), self.pool.n_variables
        if criterion in ("posterior", "cv"):
            return self._scored(self._priors(len(sizes)), self.max_rank, is_posterior=True)
        priors = _running_logs((sizes + 1) / (count - sizes)) * (criterion == "ebic")
        return self._scored(priors, self.max_rank, is_posterior=False)

    def score_of_size(self, size: int) -> Score:
        """As the posterior, but a smaller set loses more than any fit can make up for."""
        priors = self._priors(size) + (np.arange(size + 1) - size) * 1000 * (self.df + 10)
        return self._scored(priors, self.largest_rank, is_posterior=True)

    @property
    def largest_rank(self) -> int:
        """Of a set that leaves a residual."""
        return max(min(self.room, math.ceil(self.df) - 1), 0)

    def _hide(self, condensed: Condensed) -> None:
        """Count the dimensions of a wide factor that its columns no longer show."""
        factor = self.problem.penalty_factor[condensed.levels[0]]
        if factor == 0:
            self.n_forced += condensed.hidden_rank
        for leader in np.intersect1d(self.leaders, condensed.levels):
            self.pool.hide(leader, condensed.hidden_rank)
            self.rank += condensed.hidden_rank

    def _scored(self, priors: Floats, max_rank: int, *, is_posterior: bool) -> Score:
        n = self.df + 1 + self.n_forced
        if self.likelihood:
            unit, price = 2 * n / self._dispersion, None if is_posterior else math.log(max(n, 1))
            return LikelihoodScore(priors, max_rank, unit, price, self.problem.n_outputs, self._make_fits)
        kind = Posterior if is_posterior else Score
        return kind(priors, max_rank, self.df if is_posterior else n, self.pool.unexplained)

    def _make_fits(self, empty: Subset) -> Fits:
        design, ridge = self.start.design.for_thread(), finite_ridge(self.problem)
        order = np.argsort(self.leader_of, kind="stable")
        starts = np.flatnonzero(np.diff(self.leader_of[order], prepend=-2))
        following = np.empty_like(order)
        following[order] = np.roll(order, -1)
        following[order[np.append(starts[1:], len(order)) - 1]] = order[starts]
        return Fits(empty, self.problem.loss(design), following, self.forced, ridge)

    def _first_summit(self) -> Indices:
        (search := Search(self.pool, self.score("posterior"))).climb()
        return search.subset.variables()

    def _unmask(self, likelihood: MaximumLikelihood) -> None:
        """Strong effects swell Pearson's dispersion, and would hide themselves. They swell the deviance less.

        So do outliers, but then no small set brings Pearson's down to it.
        """
        pearson, deviance = self._dispersion, likelihood.mean_deviance(likelihood.fit(self.forced))
        if 0 < deviance < pearson:
            self._dispersion = deviance
            found = likelihood.fit(self.columns(self._first_summit())).dispersion
            self._dispersion = found if found < deviance else pearson

    def _allow_for(self, variables: Indices) -> None:
        """For related rows and for overdispersion, as the residuals of this set show them."""
        problem, columns = self.problem, self.columns(variables)
        if self.likelihood:
            self._dispersion = self.likelihood.fit(columns).dispersion
            residuals = self.likelihood.loss.weighted_residuals()
        else:
            residuals = regress(
                self._searched, columns[self.start.design.column_scales()[columns] > 0]
            ).residuals[np.newaxis]
        if least_sample_size(problem) < problem.sample_size:
            self._count_as(effective_sample_size(problem, residuals))

    def _count_as(self, n_rows: float) -> None:
        self.df = n_rows - 1 - self.n_forced
        self.max_rank = self._most_probable_rank()

    def _priors(self, max_size: int) -> Floats:
        """Beta-binomial(1, p): each size is about half as likely as the one before."""
        sizes = np.arange(max_size)
        return _running_logs((sizes + 1) / (2 * self.pool.n_variables - sizes - 1))

    def _most_probable_rank(self) -> int:
        """Where some large set can fit y exactly, large sets tell nothing, and half the rows is the limit."""
        if self.pool.unexplained < 1e-12:
            return 0
        if self.rank <= self.df - 3 and (self.rank < self.room or self.room < self.df / 2):
            return self.rank
        return min(max(int(min(self.room, self.df)) // 2, 1), self.largest_rank)


def _running_logs(ratios: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(np.log(ratios))])
