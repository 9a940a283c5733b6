"""Runs the climbs and the chains, and builds the result from them."""

import numpy as np

from varsel._core.subsets.subset import Subset
from varsel._data.families.family import NO_NUISANCE
from varsel._data.problem import Problem
from varsel._fitting.refits import refit
from varsel._runtime.progress import progress_bar
from varsel._runtime.warnings import LimitWarning, warn
from varsel._tuning.tuner import Tuner
from varsel._typing import (
    Floats,
    Indices,
)
from varsel.methods._subset.averages import Averages, Chains, enumerated, sampled
from varsel.methods._subset.local_search import LocalSearch, is_small
from varsel.methods._subset.result import SubsetSelection
from varsel.methods._subset.sizes import search_widely, tuned_size
from varsel.methods._subset.space import Criterion, Space

_PROOF_WORK = 3e5  # a fraction of a millisecond
_COVERAGE = 0.95  # of a list of stand-ins


def select_subset(
    problem: Problem,
    chains: Chains,
    criterion: Criterion = "posterior",
    size: int | None = None,
    tuner: Tuner | None = None,
) -> SubsetSelection:
    space = Space(problem)
    if space.likelihood:  # it holds the GIL, and remembers fits for all chains
        chains = chains._replace(n_jobs=1)
    curve = tuned_size(space, tuner) if tuner and criterion == "cv" else None
    wanted = int(curve.best["size"]) if curve else size
    probable = LocalSearch(space, space.score("posterior"))
    with progress_bar(chains.progress, "searching", unit="local optima", count=probable.summits.__len__):
        probable.from_all_starts()
        chooser, exact = probable, probable.prove(_PROOF_WORK)
        if wanted is not None or criterion != "posterior":
            score = space.score(criterion) if wanted is None else space.score_of_size(_free(space, wanted))
            chooser = LocalSearch(space, score)
            exact = search_widely(chooser, [probable.record.best()], chains)
        chooser.settle()
    if size is not None and chooser.search.subset.size < chooser.score.max_size:
        raise ValueError(f"size is {size}, but so many variables of X are dependent, or fit y exactly")
    if is_small(space):
        averages = enumerated(probable, chooser.search)
    else:
        with progress_bar(chains.progress, "sampling", unit="steps") as bar:
            averages = sampled(probable, chooser.search, chains, bar)
    chosen = chooser.search.subset.variables()
    if wanted is None:
        _warn_if_full(space, chooser.search.subset)
    coef, intercept, nuisance = _in_units(space, averages.coef)
    model = refit(problem, space.columns(chosen))
    met = {} if wanted is None else probable.record.by_size()
    met |= {k: one for k, one in chooser.record.by_size().items() if wanted is None or k == len(chosen)}
    met[len(chosen)] = chooser.record.best_score(), chosen
    inclusion = np.append(np.clip(averages.inclusion, 0, 1), 0)[space.leader_of]
    inclusion[space.forced] = 1
    return SubsetSelection(
        method="best_subset",
        **model,
        inclusion=inclusion,
        inclusion_error=averages.error,
        probability=averages.probability,
        averaged_coef=coef,
        averaged_intercept=intercept,
        _averaged_nuisance=nuisance if len(nuisance) else None,
        exact=exact,
        criterion=criterion if size is None else "size",
        score=met[len(chosen)][0],
        best_sets={k + space.n_forced_variables: space.columns(met[k][1]) for k in sorted(met)},
        best_scores={k + space.n_forced_variables: met[k][0] for k in sorted(met)},
        n_steps=averages.n_steps,
        tuning=curve,
        _spread=0
        if space.likelihood
        else _spread(space, coef, averages.squares) / max(chooser.search.subset.rss, 1e-12),
        _stand_ins=_stand_ins(space, chosen, averages),
    )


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


def _in_units(space: Space, standardised: Floats) -> tuple[Floats, float, Floats]:
    """With the intercept and the forced columns fitted to what the others leave."""
    problem, design = space.problem, space.start.design
    if space.likelihood:
        design = space.likelihood.mle.design
        coef = standardised / np.where(standardised != 0, design.column_scales(), 1)
        level = float(design.column_means() @ coef)
        offset = problem.table.times(coef) - level + (0 if problem.offset is None else problem.offset)
        rest = refit(problem._replace(offset=offset), space.forced)
        own = NO_NUISANCE if rest["_nuisance"] is None else rest["_nuisance"]
        shift, nuisance = problem.family.reported(np.array(rest["intercept"] - level), own)
        return coef + rest["coef"], float(shift), nuisance
    coef = standardised * design.y_norm / np.where(standardised != 0, design.column_scales(), 1)
    intercept = float(design.y_mean - design.column_means() @ coef)
    coef = space.condensed.expanded(coef) if space.condensed else coef
    if not len(space.forced):
        return coef, intercept, NO_NUISANCE
    rest = refit(problem.as_least_squares(problem.y - problem.table.times(coef)), space.forced)
    return coef + rest["coef"], rest["intercept"], NO_NUISANCE


def _spread(space: Space, averaged: Floats, squares: float) -> float:
    """The mean squared distance of a set's fit from the averaged one, for y of unit norm."""
    problem, design = space.problem, space.start.design
    fitted = problem.table.times(averaged)
    fitted = (fitted - np.average(fitted, weights=problem.weights)) / (design.y_norm or 1)
    beyond_forced = float(problem.weights @ fitted**2 / problem.weights.sum()) - (1 - space.pool.unexplained)
    return max(squares - beyond_forced, 0)


def _stand_ins(space: Space, chosen: Indices, averages: Averages) -> dict[int, dict[int, float]]:
    weights = {column: {column: 1.0} for column in space.forced.tolist()}
    weights |= {anchor: {anchor: max(averages.inclusion.item(anchor), 1e-300)} for anchor in chosen.tolist()}
    for anchor, other, weight in zip(
        *(one.tolist() for one in (*averages.pairs, averages.instead)), strict=True
    ):
        weights[anchor][other] = weight
    return {anchor: _largest_shares(anchor, weights[anchor]) for anchor in sorted(weights)}


def _largest_shares(anchor: int, weights: dict[int, float]) -> dict[int, float]:
    """Until they reach the coverage; and any that equal the last, and the anchor's own."""
    total, covered, least, listed = sum(weights.values()), 0.0, 0.0, {}
    for column, weight in sorted(weights.items(), key=lambda item: -round(item[1] / total, 6)):
        if covered < _COVERAGE:
            covered, least = covered + weight / total, weight
        if weight >= least * (1 - 1e-4) or column == anchor:
            listed[column] = weight / total
    return listed
