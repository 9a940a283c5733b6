"""Sets up the kernels that climb and sample the learned posterior of one problem."""

from copy import copy
from typing import Literal, TypeAlias

import numpy as np

from varsel._core.losses.student import StudentLoss
from varsel._core.posterior.climber import Climber
from varsel._core.posterior.noise import Noise, StudentNoise
from varsel._core.posterior.state import State
from varsel._core.posterior.survey import Survey
from varsel._core.subsets.pool import Pool
from varsel._data.condensed import condense
from varsel._data.input import require_few_levels
from varsel._data.problem import Problem
from varsel._fitting.design_effect import cautious_sample_size, least_sample_size
from varsel._fitting.null_fit import least_squares_at_null, null_fit
from varsel._runtime.progress import progress_bar
from varsel._typing import Floats, Indices
from varsel.methods._subset.chains import Chains
from varsel.methods._subset.learned.prior import FOR_PREDICTION, learned_prior
from varsel.methods._subset.variables import Variables
from varsel.methods._subset.zellner.averages import sampled
from varsel.methods._subset.zellner.local_search import LocalSearch, is_small
from varsel.methods._subset.zellner.space import Space

NoiseName: TypeAlias = Literal["learned", "normal"]

_DEGREES = np.array([2, 3, 4, 6, 10, 20, 60, np.inf])
_TIE_MARGIN = 4  # times the degrees of freedom at which tied values of y would take over
_VERY_WIDE = 8  # variables for each row


class Model:
    def __init__(self, problem: Problem, noise: NoiseName) -> None:
        if not condense(problem):
            require_few_levels(problem)  # for the refit of the chosen set
        self.problem, self._linear = problem, least_squares_at_null(problem)
        self.design = self._linear.design()
        self.variables = Variables.of(problem, self.design)
        self.degrees = _allowed_degrees(problem) if noise == "learned" else _DEGREES[-1:]
        self.has_nothing_to_learn = not (self.variables.n_free and self.design.y_norm)

    def prepare(self, chains: Chains) -> None:
        """Find the starts, and how many independent rows the data are worth."""
        problem = self.problem
        singles = problem._replace(penalty_factor=np.ones(problem.n_features))
        self._pool = Pool(null_fit(singles, self.design), np.arange(problem.n_features))
        self._count_as(least_sample_size(problem))
        self.starts, self.best_fitting = self._search_by_least_squares(chains)
        for _ in range(2 * (self.n_rows < problem.sample_size)):
            residuals = self.summit(self.starts[0]).state.noise.loss.weighted_residuals()
            self._count_as(cautious_sample_size(problem, residuals))

    def summit(self, start: Indices) -> Climber:
        """A climber of its own, which may work in a thread, at the end of a climb from these variables."""
        design, family = self.design.for_thread(), self.problem.family
        if family.is_least_squares:
            noise: Noise = StudentNoise(StudentLoss(design), self.n_rows, self._n_fixed, self.degrees)
            state = State(self.prior.slabs, noise, StudentLoss(design))
        else:
            noise = Noise(self.problem.loss(design), self.n_rows, self._n_fixed, family.least_dispersion)
            state = State(self.prior.slabs, noise, self.problem.loss(design))
        (climber := Climber(Survey(state, self._pool))).move_to(start)
        climber.climb()
        return climber

    def for_the_mean(self) -> "Model":
        """With normal noise, and a prior that suits prediction."""
        twin = copy(self)
        twin.degrees = _DEGREES[-1:]
        twin.prior = learned_prior(self.problem, self.design, self.variables, self.n_rows, FOR_PREDICTION)
        return twin

    def _count_as(self, n_rows: float) -> None:
        self.n_rows, self.prior = n_rows, learned_prior(self.problem, self.design, self.variables, n_rows)
        problem, forced = self.problem, self.variables.ranks(self.design)[self.variables.n_free :]
        share = (1 + forced.sum()) / (problem.sample_size if problem.has_counts else problem.n_rows)
        self._n_fixed = min(n_rows * share, max(n_rows - 1, n_rows / 2))

    def _search_by_least_squares(self, chains: Chains) -> tuple[list[Indices], list[Indices]]:
        """It finds columns that mask each other. Returns its summits, and any proved best set of each size.

        A likelihood is stood in for by its residuals. Wide factors would be slow, and are left to the climbs.
        """
        factors = np.where(self.prior.is_wide, np.inf, self.problem.penalty_factor)
        space = Space(self._linear._replace(penalty_factor=factors, clusters=None), self.design)
        search = LocalSearch(space, space.score("posterior"))
        search.from_all_starts()
        search.prove()
        search.settle()
        # Few rows leave many modes. These chains weigh every move at once, and find far more of them.
        if space.pool.n_variables > _VERY_WIDE * space.room:
            with progress_bar(False, "") as hidden:
                sampled(search, search.search, chains._replace(n_steps=None), hidden)
        summits = [self.variables.holding(found) for found in search.good_summits()]
        by_size = [self.variables.holding(found) for _, found in search.record.by_size().values()]
        return summits, by_size if is_small(space) else []


def _allowed_degrees(problem: Problem) -> Floats:
    """Tails may not be so heavy that the rows with y's commonest value could pass for all the data.

    If they have the share q, the likelihood grows without bound below q / (1 - q) degrees of freedom.
    """
    weights = np.bincount(np.unique(problem.y, return_inverse=True)[1], problem.weights)
    share = weights.max() / weights.sum()
    return np.append(_DEGREES[:-1][_DEGREES[:-1] * (1 - share) >= _TIE_MARGIN * share], np.inf)
