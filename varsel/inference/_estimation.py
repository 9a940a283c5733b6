"""The fits of double selection: one on all columns, or one for each tested set with controls of its own."""

from functools import partial
from typing import NamedTuple

import numpy as np

from varsel._data.factors import Factor, coding_of, factors_of
from varsel._data.gaps.stacking import completed
from varsel._data.problem import Problem
from varsel._data.separation import is_separated, single_separation
from varsel._fitting.neighbours import exact_dependences
from varsel._runtime.warnings import SeparationWarning, collecting_warnings, warn_each_once
from varsel._runtime.workers import Workers
from varsel._typing import Floats, Indices
from varsel.inference._testing.controls import SPARE_ROWS, ControlSearch, bears_all, room_for_controls
from varsel.inference._testing.effects import Effect, Fitter, are_confounded, effects_in
from varsel.inference._testing.linear import Test
from varsel.inference._testing.pooling import pooled
from varsel.inference._testing.rows import Rows
from varsel.methods._subset.chains import N_CHAINS, Chains
from varsel.methods._subset.zellner.search import SubsetSearch

_BATCHES, _LEAST_BATCH = 16, 128


class Estimation(NamedTuple):
    effects: list[Effect]  # by tested set
    controls: Indices  # that all tests share
    inflation: float
    references: Indices  # the levels with which the others are compared
    scales: Floats


def estimate(
    rows: Rows,
    sets: list[Indices],
    groups: Indices,
    forced: Indices,
    rng: np.random.Generator,
    workers: Workers,
) -> Estimation:
    """`groups` has the number of each column's set, tested or not. Each imputation has its own controls."""
    if not (problem := rows.problem).gaps.imputer:
        return _on_one_table(rows, sets, groups, forced, rng, workers)

    def on_imputation(job: tuple[int, int]) -> Estimation:
        own = rows._replace(problem=completed(problem, problem.gaps.draws[job[0]]))
        return _on_one_table(own, sets, groups, forced, np.random.default_rng(job[1]), Workers())

    jobs = list(enumerate(rng.integers(2**63, size=len(problem.gaps.draws)).tolist()))
    parts = workers.run(on_imputation, jobs, problem.table)
    votes = np.bincount(np.concatenate([one.controls for one in parts]), minlength=problem.n_features)
    return Estimation(
        [pooled(effects) for effects in zip(*(one.effects for one in parts), strict=True)],
        np.flatnonzero(2 * votes > len(parts)),
        float(np.mean([one.inflation for one in parts])),
        parts[0].references,
        np.mean([one.scales for one in parts], axis=0),
    )


def _on_one_table(
    rows: Rows,
    sets: list[Indices],
    groups: Indices,
    forced: Indices,
    rng: np.random.Generator,
    workers: Workers,
) -> Estimation:
    problem, scales = rows.problem, rows.problem.design().column_scales()
    contrasted, references = _without_reference_levels(problem)
    rows, every = rows._replace(problem=contrasted), np.arange(problem.n_features)
    # Dummies that were taken for a factor add up to 1.
    n_sums = np.count_nonzero(np.bincount(groups) > 1) if problem.groups is None else len(references)
    rank, size = max(int(np.count_nonzero(scales) - n_sums), 0), max(-(-len(sets) // _BATCHES), _LEAST_BATCH)
    batches = [sets[first : first + size] for first in range(0, len(sets), size)]

    def given_all(spare: int) -> Estimation | None:
        if not bears_all(problem, scales, rank, room_for_controls(problem, spare)):
            return None
        if not (model := Fitter(rows, every).model(every)).is_finite and rank > 1:
            return None
        parts = workers.run(partial(effects_in, model, every), batches, problem.table)
        return Estimation([effect for part in parts for effect in part], every, 1.0, references, scales)

    if whole := given_all(SPARE_ROWS):
        return whole
    controls, inflation = _predictors_of_y(
        problem, forced, Chains(N_CHAINS, None, rng, workers.n_jobs, workers.progress)
    )
    search = ControlSearch(contrasted, controls, room_for_controls(problem))
    task = partial(
        _given_confounders, Fitter(rows, controls, inflation), search, exact_dependences(contrasted)
    )
    effects = [effect for part in workers.run(task, batches, problem.table) for effect in part]
    selected = Estimation(effects, controls, inflation, references, scales)
    # Wide intervals are better than doubtful ones.
    return (are_confounded(effects).any() and problem.family.is_least_squares and given_all(1)) or selected


def _predictors_of_y(problem: Problem, forced: Indices, chains: Chains) -> tuple[Indices, float]:
    """With the factor by which other probable sets raise the variances.

    Dummies that were only guessed to be a factor stay apart here, as one alone may matter.
    """
    factors = problem.penalty_factor.copy()
    factors[forced] = is_separated(problem, forced)  # such columns cannot be fitted without a penalty
    with collecting_warnings() as warned:
        search = SubsetSearch(problem._replace(penalty_factor=factors), chains)
        spread, columns = search.spread(search.sum_over_sets()), search.choice().columns
    warn_each_once([one for one in warned if one[1] is not SeparationWarning])  # the tests name the columns
    return np.union1d(columns, forced), 1 + spread


def _given_confounders(
    fitter: Fitter, search: ControlSearch, dependences: dict[int, Indices], sets: list[Indices]
) -> list[Effect]:
    effects, problem = [], fitter.rows.problem
    for own, confounders in zip(sets, search.confounders(sets), strict=True):
        # Only the events are too few for all columns, so a single column can have them all at little cost.
        is_cheap = len(own) == 1 and search.is_exact and 2 * problem.n_features <= len(problem.rows)
        effect = fitter.given(own, confounders._replace(is_dense=True) if is_cheap else confounders, search)
        if is_determined := {column: dependences[column] for column in own.tolist() if column in dependences}:
            errors = np.where(np.isin(own, list(is_determined)), np.inf, effect.levels.standard_errors)
            effect = effect._replace(
                levels=effect.levels._replace(standard_errors=errors),
                determined_by=effect.determined_by | is_determined,
            )
            effect = effect._replace(test=Test(), confounding_pvalue=1.0) if len(own) == 1 else effect
        effects.append(effect)
    return effects


def with_usable_references(problem: Problem) -> Problem:
    """A default reference is passed over if separation takes all its rows, and with them all comparisons."""
    if not (coding := coding_of(problem.names)):
        return problem
    starts, table, factors = coding.starts(), problem.table, dict(factors_of(problem.names))
    levels = np.flatnonzero((np.diff(starts) > 1)[coding.owners()])
    is_left = table.transposed_times(single_separation(problem, levels).rest.weights) > 0
    merits = table.transposed_times(problem.weights) + problem.sample_size * is_left
    for variable in np.flatnonzero(np.diff(starts) > 1).tolist():
        factor, own = factors.get(variable), slice(*starts[variable : variable + 2])
        if not (factor and (factor.is_chosen or is_left[own][factor.reference])):
            factors[variable] = (factor or Factor())._replace(reference=int(merits[own].argmax()))
    return problem._replace(names=coding.feature_names(factors))


def _without_reference_levels(problem: Problem) -> tuple[Problem, Indices]:
    """With zeros for each factor's reference, so that the others are compared with it."""
    if not (coding := coding_of(problem.names)):
        return problem, np.empty(0, np.intp)
    starts, factors = coding.starts(), factors_of(problem.names)
    references = np.array(
        [starts[one] + factors[one].reference for one in np.flatnonzero(np.diff(starts) > 1).tolist()],
        np.intp,
    )
    return problem._replace(
        table=problem.table.with_columns(references, np.empty((len(problem.y), 0)))
    ), references
