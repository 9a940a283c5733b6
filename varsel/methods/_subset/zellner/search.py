"""Runs the climbs and the chains of the g-prior, and says what they found."""

import numpy as np

from varsel._core.subsets.subset import Subset
from varsel._data.problem import Problem
from varsel._runtime.progress import progress_bar
from varsel._runtime.warnings import LimitWarning, warn
from varsel._tuning.tuner import Tuner
from varsel._typing import Floats
from varsel.methods._subset.candidates import find_candidates
from varsel.methods._subset.chains import Chains
from varsel.methods._subset.findings import Beliefs, Choice, average_in_units
from varsel.methods._subset.likeness import Likeness
from varsel.methods._subset.posterior import Posterior
from varsel.methods._subset.sets import Sets
from varsel.methods._subset.variables import Variables
from varsel.methods._subset.zellner.averages import Averages, enumerated, sampled
from varsel.methods._subset.zellner.local_search import LocalSearch, is_small
from varsel.methods._subset.zellner.sizes import search_widely, tuned_size
from varsel.methods._subset.zellner.space import Criterion, Space


class SubsetSearch:
    """Sampling may find a better set, so `choice` comes after it."""

    def __init__(
        self,
        problem: Problem,
        chains: Chains,
        criterion: Criterion = "posterior",
        size: int | None = None,
        tuner: Tuner | None = None,
    ) -> None:
        self._space, self._chains = (space := Space(problem)), chains
        self._curve = tuned_size(space, tuner) if tuner and criterion == "cv" else None
        self._wanted = wanted = int(self._curve.best["size"]) if self._curve else size
        self._probable = self._chooser = probable = LocalSearch(space, space.score("posterior"))
        with progress_bar(chains.progress, "searching", unit="local optima", count=probable.summits.__len__):
            probable.from_all_starts()
            self._exact = probable.prove()
            if wanted is not None or criterion != "posterior":
                score = (
                    space.score(criterion) if wanted is None else space.score_of_size(_free(space, wanted))
                )
                self._chooser = LocalSearch(space, score)
                self._exact = search_widely(self._chooser, [probable.record.best()], chains)
            self._chooser.settle()
        if size is not None and self._chooser.search.subset.size < self._chooser.score.max_size:
            raise ValueError(f"size is {size}, but so many variables of X are dependent, or fit y exactly")

    def sum_over_sets(self) -> Averages:
        if is_small(self._space):
            return enumerated(self._probable, self._chooser.search)
        with progress_bar(self._chains.progress, "sampling", unit="steps") as bar:
            return sampled(self._probable, self._chooser.search, self._chains, bar)

    def findings(self) -> tuple[Choice, Beliefs]:
        beliefs = self._beliefs(self.sum_over_sets())
        return self.choice(), beliefs

    def choice(self) -> Choice:
        space, chooser, is_sized = self._space, self._chooser, self._wanted is not None
        chosen, n_forced = chooser.search.subset.variables(), space.n_forced_variables
        if not is_sized:
            _warn_if_full(space, chooser.search.subset)
        met = self._probable.record.by_size() if is_sized else {}
        met |= {k: one for k, one in chooser.record.by_size().items() if not is_sized or k == len(chosen)}
        met[len(chosen)] = chooser.record.best_score(), chosen
        sets = {k + n_forced: space.columns(variables) for k, (_, variables) in met.items()}
        scores = {k + n_forced: score for k, (score, _) in met.items()}
        return Choice(len(chosen) + n_forced, sets, scores, self._exact, self._curve)

    def posterior(self, averages: Averages) -> Posterior:
        problem, design = self._space.problem, self._space.whole_design()
        variables, coefs = Variables.of(problem, design), self._standardised(averages, design.column_scales())
        numbers = variables.by_column(np.arange(len(variables.starts) - 1), problem.n_features)
        return Posterior(
            variables,
            design.column_scales(),
            Sets.of(averages.draws, numbers, variables.n_free),
            self._inclusion(averages)[variables.leaders],
            coefs,
            coefs,
            averages.error,
            averages.n_steps,
        )

    def _inclusion(self, averages: Averages) -> Floats:
        """By column."""
        inclusion = np.append(np.clip(averages.inclusion, 0, 1), 0)[self._space.leader_of]
        inclusion[self._space.forced] = 1
        return inclusion

    def _beliefs(self, averages: Averages) -> Beliefs:
        problem, design, posterior = self._space.problem, self._space.whole_design(), self.posterior(averages)
        chosen = self._chooser.search.subset.variables().tolist()
        instead = {anchor: {anchor: averages.inclusion.item(anchor)} for anchor in chosen}
        for anchor, other, weight in zip(
            *(one.tolist() for one in (*averages.pairs, averages.instead)), strict=True
        ):
            instead[anchor][other] = weight
        variables, coefs = posterior.variables, posterior.coefs
        return Beliefs(
            self._inclusion(averages),
            averages.error,
            averages.n_steps,
            averages.probability,
            average_in_units(problem, design, variables, coefs),
            instead,
            find_candidates(
                posterior.sets, posterior.inclusion, Likeness(design, variables, coefs), variables.leaders
            ),
        )

    def spread(self, averages: Averages) -> float:
        """The variance of the fit over sets, as a share of the chosen set's squared error."""
        space, problem, design = self._space, self._space.problem, self._space.whole_design()
        if not problem.family.is_least_squares:
            return 0.0
        coefs = self._standardised(averages, design.column_scales())
        fitted = problem.table.times(
            average_in_units(problem, design, Variables.of(problem, design), coefs).coef
        )
        fitted = (fitted - np.average(fitted, weights=problem.weights)) / (design.y_norm or 1)
        beyond_forced = float(np.average(fitted**2, weights=problem.weights)) - (1 - space.pool.unexplained)
        return max(averages.squares - beyond_forced, 0) / max(self._chooser.search.subset.rss, 1e-12)

    def _standardised(self, averages: Averages, scales: Floats) -> Floats:
        """Columns x outputs, for y as it is."""
        space, design = self._space, self._space.start.design
        coefs = averages.coef.reshape(len(scales), -1)
        if not space.problem.family.is_least_squares:
            return coefs
        if not space.condensed:
            return coefs * design.y_norm
        plain = coefs * design.y_norm / np.where(coefs != 0, design.column_scales()[:, np.newaxis], 1)
        return space.condensed.expanded(plain) * scales[:, np.newaxis]


def _free(space: Space, size: int) -> int:
    """The size without the forced variables."""
    least = space.n_forced_variables
    most = least + min(space.pool.n_variables, space.largest_rank)
    if size < least:
        raise ValueError(f"size is {size}, but penalty_factor forces in {least} variables")
    if size > most:
        raise ValueError(f"size is {size}, but the rows and the varying columns of X allow at most {most}")
    return size - least


def _warn_if_full(space: Space, subset: Subset) -> None:
    is_exact_fit = subset.rss < 1e-10 and subset.rank < space.max_rank
    if space.rank > space.max_rank and subset.rank >= max(0.9 * space.max_rank, 2) and not is_exact_fit:
        warn(
            f"the best subset is near its limit of {space.max_rank} columns, half the rows, and may be "
            "fitted to noise; use criterion='posterior' or 'ebic' or, if many columns do matter, the lasso",
            LimitWarning,
        )
