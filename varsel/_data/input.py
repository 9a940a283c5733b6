"""Turns what users pass into a checked Problem."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import (
    as_column,
    as_labels,
    as_matrix,
    as_non_negative,
    check_no_underflow,
    check_same_index,
    distinct_labels,
)
from varsel._data.columns import as_group_numbers, as_penalty_factors
from varsel._data.factors import coding_of
from varsel._data.families import as_offset, as_response, check_family
from varsel._data.problem import Clusters, Problem
from varsel._data.statistics import SufficientStatistics
from varsel._runtime import defaults
from varsel._runtime.options import check_choice, check_flag
from varsel._runtime.report import listing
from varsel._runtime.warnings import warn
from varsel._typing import Factors, Family, Floats, Groups, Indices, Names, Ties

# These have no sound form for groups, and take the levels of a factor as separate columns.
_WITHOUT_GROUPS = (
    "visa", "visa_path", "dantzig", "dantzig_path", "double_dantzig", "av_lasso", "lars_path", "forward_path",
)  # fmt: skip


def check_problem(
    X: ArrayLike,
    y: ArrayLike,
    sample_weight: ArrayLike | None = None,
    penalty_factor: Factors | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    positive: bool = False,
    family: Family = "gaussian",
    offset: ArrayLike | None = None,
    *,
    clusters: ArrayLike | None = None,
    ties: Ties = defaults.TIES,
    groups: Groups | None = None,
    method: str = "lasso",
) -> Problem:
    check_family(family, method)
    check_choice("ties", ties, "efron", "breslow")
    matrix, names = as_matrix("X", X)
    n, p = matrix.shape
    response, classes, times = as_response("y", y, n, "row of X", family)
    check_same_index("y", y, "X", X)
    check_no_underflow(response)
    if names:
        warn_if_among_predictors(y, X)
    check_same_index("sample_weight", sample_weight, "X", X)
    check_same_index("offset", offset, "X", X)
    factors = as_penalty_factors(penalty_factor, names, p)
    problem = Problem(
        matrix,
        response,
        check_weights("sample_weight", sample_weight, n),
        factors,
        names,
        check_flag("fit_intercept", fit_intercept) or family == "cox",  # it has none, and centring is free
        check_flag("standardize", standardize),
        check_flag("positive", positive),
        family,
        as_offset("offset", offset, n, family),
        classes,
        check_clusters(clusters, X, n),
        times,
        ties,
        None if method in _WITHOUT_GROUPS else _check_groups(groups, names, p),
    )
    if positive and (problem.groups is not None or family == "multinomial"):
        raise ValueError("positive has no meaning for groups, factors of several levels, or classes")
    if family == "multinomial":
        _check_class_sizes(problem)
    if family != "gaussian":
        problem.require_finite_intercept()
    if not positive and problem.is_separated_by(np.flatnonzero(factors == 0)):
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
    family: Family = "gaussian",
    offset: ArrayLike | None = None,
    *,
    method: str,
    ties: Ties = defaults.TIES,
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
            groups=groups,
            method=method,
        )
    for name, value in {"y": y, "sample_weight": sample_weight, "offset": offset, "groups": groups}.items():
        if value is not None:
            raise ValueError(f"{name} cannot go with a SufficientStatistics, which has no rows left")
    if family != "gaussian":
        raise ValueError("a SufficientStatistics is sufficient only for family='gaussian'")
    return Problem(
        X,
        np.empty(0),
        np.empty(0),
        as_penalty_factors(penalty_factor, X._names, X.n_features),
        X._names,
        check_flag("fit_intercept", fit_intercept),
        check_flag("standardize", standardize),
        check_flag("positive", positive),
    )


def warn_if_among_predictors(y: Any, X: Any) -> None:
    """The usual slip with a table. The name alone is no sign of it: y may be a column's next value."""
    outcomes = {name: y[name] for name in _labels(y)} or {getattr(y, "name", None): y}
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


def _check_class_sizes(problem: Problem) -> None:
    rows, classes = problem.rows, problem.classes or ()
    weights = problem.weights[rows] if problem.has_counts else None
    sizes = np.bincount(problem.y[rows].astype(np.intp), weights, len(classes))
    if lone := [repr(label) for label, size in zip(classes, sizes, strict=True) if size == 1]:
        cure = (
            "y seems to be no set of labels" if 2 * len(lone) > len(classes) else "merge or drop such classes"
        )
        raise ValueError(f"y has only one row of the class {listing(lone)}, which is too few to fit; {cure}")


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
