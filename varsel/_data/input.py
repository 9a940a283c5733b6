"""Turns what users pass into a checked Problem."""

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.support.limits import MAX_GRAM_COLUMNS
from varsel._data.arrays import check_no_underflow
from varsel._data.columns import as_group_numbers, as_penalty_factors
from varsel._data.factors import chosen_references, coding_of
from varsel._data.factors.references import with_imputed_shares
from varsel._data.families import FamilyName, family_named
from varsel._data.gaps.imputer import FOR_SELECTION, Plan
from varsel._data.gaps.stacking import stacked
from varsel._data.needs import NEEDS, check_needs
from varsel._data.observations import ByRow, Observations, check_observations
from varsel._data.problem import Problem
from varsel._data.responses.response import Response
from varsel._data.separation import check_forced
from varsel._data.statistics import SufficientStatistics
from varsel._data.tables.summed import SummedTable
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_flag
from varsel._typing import Factors, Groups, Indices, Missing, Names, Predictors, RandomState, Reference, Ties


def check_problem(
    X: Predictors,
    y: ArrayLike,
    sample_weight: ArrayLike | None = None,
    penalty_factor: Factors | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    positive: bool = False,
    family: FamilyName = "gaussian",
    offset: ArrayLike | None = None,
    *,
    clusters: ArrayLike | None = None,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    groups: Groups | None = None,
    method: str = "lasso",
    missing: Missing | None = None,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    random_state: RandomState = None,
    plan: Plan = FOR_SELECTION,
) -> Problem:
    """Imputations are stacked, unless for tests. `missing` is None if the method has no such option."""
    check_needs(method, kind := family_named(family, ties))
    given = ByRow(y, sample_weight, offset, clusters, strata)
    data = check_observations(method, X, given, kind, missing, n_imputations, reference)
    problem = make_problem(method, data, penalty_factor, fit_intercept, standardize, positive, groups)
    if data.has_gaps or (missing == "impute" and not (data.raw.ready or plan.is_for_tests)):
        with blas_threads(1):
            problem = with_imputations(problem, data, plan, n_imputations, random_state)
    return problem if positive or problem.cells else check_forced(problem)


def make_problem(
    method: str,
    data: Observations,
    penalty_factor: Factors | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    positive: bool = False,
    groups: Groups | None = None,
) -> Problem:
    """Any gaps are 0 as yet."""
    needs, kind, names = NEEDS[method], data.family, data.raw.names
    table = (data.raw.completed(0) if data.has_gaps else data.raw).table()
    check_no_underflow(data.response.y)
    factors = as_penalty_factors(penalty_factor, names, p := table.shape[1])
    problem = Problem(
        table,
        data.response,
        data.weights,
        factors,
        names,
        check_flag("fit_intercept", fit_intercept) or not kind.has_intercept,  # then centring is free
        check_flag("standardize", standardize),
        check_flag("positive", positive),
        kind,
        data.offset,
        data.clusters,
        None if needs.single_columns else _check_groups(groups, names, p),
        data.gaps,
        cells=data.cells,
    )
    if needs.single_columns and problem.fit_intercept:  # each level is then fitted against a chosen reference
        is_reference = np.isin(np.arange(p), [column for _, column in chosen_references(names)])
        problem = problem._replace(penalty_factor=np.where(is_reference, np.inf, factors))
    if positive and (problem.groups is not None or not kind.has_one_output):
        raise ValueError("positive has no meaning for groups, factors of several levels, or classes")
    if needs.few_levels or (factors[table.widest_factor()] == 0).any():
        require_few_levels(problem)
    kind.check_sample(sample := problem.sample())
    if reason := kind.why_no_fit(sample.response):
        raise ValueError(reason)
    return problem


def with_imputations(
    problem: Problem,
    data: Observations,
    plan: Plan,
    n_imputations: int | None,
    random_state: RandomState,
    count: int | None = None,
) -> Problem:
    """Even a table without gaps gets a filler, as new rows may have some.

    `count` is for a caller that will draw on parts of the rows, and needs fewer of the whole.
    """
    imputer = data.imputer(plan, n_imputations, random_state)
    draws = imputer.draw(data.weights, count or (imputer.plan.n_imputations if data.has_gaps else 1))
    gaps = data.imputed_by(imputer)._replace(draws=draws) if data.has_gaps else data.gaps
    if data.has_gaps:
        problem = problem._replace(names=with_imputed_shares(data.raw, draws, data.weights))
    if plan.is_for_tests:
        return problem._replace(table=data.raw.completed(draws[0]).table(), gaps=gaps)
    problem = problem._replace(gaps=gaps._replace(filler=imputer.filler(data.weights, draws)))
    return stacked(problem, draws) if data.has_gaps else problem


def check_path_problem(
    X: ArrayLike | SufficientStatistics,
    y: ArrayLike | None,
    sample_weight: ArrayLike | None,
    penalty_factor: Factors | None,
    fit_intercept: bool,
    standardize: bool,
    positive: bool = False,
    family: FamilyName = "gaussian",
    offset: ArrayLike | None = None,
    *,
    method: str,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    groups: Groups | None = None,
) -> Problem:
    """As `check_problem`, where statistics may stand for X and y."""
    if not isinstance(X, SufficientStatistics):
        if y is None:
            raise TypeError("y is needed, unless X is a SufficientStatistics")
        return check_problem(
            X,
            y,
            sample_weight,
            penalty_factor,
            fit_intercept,
            standardize,
            positive,
            family,
            offset,
            ties=ties,
            strata=strata,
            groups=groups,
            method=method,
        )
    by_row = {"y": y, "sample_weight": sample_weight, "offset": offset, "strata": strata, "groups": groups}
    for name, value in by_row.items():
        if value is not None:
            raise ValueError(f"{name} cannot go with a SufficientStatistics, which has no rows left")
    if not family_named(family).is_least_squares:
        raise ValueError("a SufficientStatistics is sufficient only for family='gaussian'")
    return Problem(
        SummedTable(X.n_features, X._design),
        Response(np.empty(0)),
        np.empty(0),
        as_penalty_factors(penalty_factor, X._names, X.n_features),
        X._names,
        check_flag("fit_intercept", fit_intercept),
        check_flag("standardize", standardize),
        check_flag("positive", positive),
    )


def _check_groups(groups: Groups | None, names: Names | None, n_features: int) -> Indices | None:
    if groups is None and coding_of(names) is None:
        return None
    numbers = as_group_numbers({} if groups is None else groups, names, n_features)
    return numbers if numbers.max() + 1 < n_features else None


def require_few_levels(problem: Problem) -> None:
    """For work that takes all products of a factor's levels and, under a likelihood, their dummies."""
    if not (count := len(levels := problem.table.widest_factor())) or not (
        coding := coding_of(problem.names)
    ):
        return
    subject = f"the factor {coding.variables[coding.owners()[levels[0]]]!r} of X, with its {count:,} levels"
    cure = "merge its rare levels, leave it out, or use lasso or elastic_net without forcing it in"
    if count > MAX_GRAM_COLUMNS:
        raise ValueError(f"{subject}, is too wide for this fit, which takes {MAX_GRAM_COLUMNS:,}; {cure}")
    n_rows = 0 if problem.family.is_least_squares else len(problem.y)
    require_memory(8.0 * count * (4 * count + 2 * n_rows), f"{subject},", cure)
