"""Turns what users pass into a checked Problem."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.support.limits import MAX_GRAM_COLUMNS
from varsel._data.arrays import (
    as_column,
    as_labels,
    as_non_negative,
    as_table,
    as_vector,
    check_no_underflow,
    check_same_index,
    distinct_labels,
)
from varsel._data.columns import as_group_numbers, as_penalty_factors
from varsel._data.factors import coding_of
from varsel._data.families import FamilyName, family_named
from varsel._data.families.family import Family
from varsel._data.needs import check_needs
from varsel._data.problem import Clusters, Problem
from varsel._data.responses.response import Response
from varsel._data.separation import is_separated
from varsel._data.statistics import SufficientStatistics
from varsel._data.tables.summed import SummedTable
from varsel._runtime import defaults
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_flag
from varsel._runtime.warnings import warn
from varsel._typing import Factors, Floats, Groups, Indices, Names, Ties

_LARGEST_OFFSET = 100.0


def check_problem(
    X: ArrayLike,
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
) -> Problem:
    kind = family_named(family, ties)
    needs = check_needs(method, kind)
    table, names = as_table("X", X)
    n, p = table.shape
    response = kind.response("y", y, n, "row of X", strata)
    check_same_index("y", y, "X", X)
    check_same_index("strata", strata, "X", X)
    check_no_underflow(response.y)
    if names:
        warn_if_among_predictors(y, X)
    check_same_index("sample_weight", sample_weight, "X", X)
    check_same_index("offset", offset, "X", X)
    factors = as_penalty_factors(penalty_factor, names, p)
    problem = Problem(
        table,
        response,
        check_weights("sample_weight", sample_weight, n),
        factors,
        names,
        check_flag("fit_intercept", fit_intercept) or not kind.has_intercept,  # then centring is free
        check_flag("standardize", standardize),
        check_flag("positive", positive),
        kind,
        as_offset("offset", offset, n, kind),
        check_clusters(clusters, X, n),
        None if needs.single_columns else _check_groups(groups, names, p),
    )
    if positive and (problem.groups is not None or not kind.has_one_output):
        raise ValueError("positive has no meaning for groups, factors of several levels, or classes")
    is_forced = (factors[table.widest_factor()] == 0).any()
    if needs.few_levels or is_forced:
        require_few_levels(problem)
    kind.check_sample(sample := problem.sample())
    if reason := kind.why_no_fit(sample.response):
        raise ValueError(reason)
    if not positive and is_separated(problem, np.flatnonzero(factors == 0)):
        raise ValueError(
            "the columns that penalty_factor forces in separate y, so they have no finite fit; penalise them"
        )
    return problem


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


def warn_if_among_predictors(y: Any, X: Any) -> None:
    """The usual slip with a table. The name alone is no sign of it: y may be a column's next value."""
    columns = y if isinstance(y, tuple) and len(y) <= 3 else [y]
    outcomes = {name: y[name] for name in _labels(y)} or {getattr(one, "name", None): one for one in columns}
    for name, values in outcomes.items():
        is_shared = isinstance(name, str) and name in _labels(X)
        if is_shared and np.array_equal(np.asarray(X[name]), np.asarray(values)):
            warn(
                f"X has the column {name!r}, which is y itself and will explain it all; drop it", UserWarning
            )


def _labels(frame: Any) -> Any:
    return frame.column_names if hasattr(type(frame), "column_names") else getattr(frame, "columns", ())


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


def as_offset(name: str, data: ArrayLike | None, length: int, family: Family) -> Floats | None:
    if data is None:
        return None
    if family.offset_refusal:
        raise ValueError(f"{name} {family.offset_refusal}")
    offset = as_vector(name, data, length, "row")
    index = int(np.abs(offset).argmax())
    if abs(offset[index]) > _LARGEST_OFFSET:
        raise ValueError(
            f"{name} has {offset[index]:g} at index {index}, outside ±{_LARGEST_OFFSET:g}; "
            "it is added to the linear predictor, so pass the log of an exposure"
        )
    return offset


def check_clusters(clusters: ArrayLike | None, X: ArrayLike, n_rows: int) -> Clusters | None:
    if clusters is None:
        return None
    labels = as_labels("clusters", clusters, n_rows, "row of X")
    check_same_index("clusters", clusters, "X", X)
    numbers = {label: number for number, label in enumerate(distinct_labels(labels))}
    return Clusters(as_column("clusters", clusters), np.array([numbers[label] for label in labels], np.intp))


def check_weights(name: str, weights: ArrayLike | None, n_rows: int) -> Floats:
    if weights is None:
        return np.ones(n_rows)
    vector = as_non_negative(name, weights, n_rows, "row")
    if not vector.any():
        raise ValueError(f"{name} must have at least one positive value, but every weight is zero")
    # The sum is the sample size: whole numbers count rows, and other weights only compare them.
    if np.all(vector == np.floor(vector)):
        return vector
    shares = vector / float(vector.max())
    return shares * float(np.count_nonzero(shares) / shares.sum())
