"""How many independent rows weighted or clustered rows are worth: Kish, "Survey Sampling"."""

import numpy as np

from varsel._data.problem import Problem
from varsel._fitting.regression import standardised
from varsel._typing import Floats

_COLUMNS_AT_ONCE = 200


def least_sample_size(problem: Problem) -> float:
    """If a cluster's rows were all alike, and weights said nothing of precision."""
    if problem.has_counts and problem.clusters is None:
        return problem.sample_size
    if problem.cells and problem.clusters is None:
        return round(problem.cells.efficiency * problem.sample_size, 6)
    weights = np.bincount(problem.clusters.numbers, problem.weights) if problem.clusters else problem.weights
    return round(float(weights.sum() ** 2 / (weights @ weights)), 6)


def effective_sample_size(problem: Problem, residuals: Floats) -> float:
    """The n at which a typical column's correlation with these residuals has its robust variance.

    They are outputs x rows.
    """
    X = _some_columns(problem)
    return min(_sample_size_of_one(problem, X, one) for one in residuals)


def cautious_sample_size(problem: Problem, residuals: Floats) -> float:
    """As `effective_sample_size`, but no more than suits the column that is most alike within clusters.

    That column's design effect is 1 + (its likeness - 1) * the residuals' correlation within clusters:
    Moulton, "Random Group Effects and the Precision of Regression Estimates".
    """
    typical = effective_sample_size(problem, residuals)
    if not problem.clusters:
        return typical
    if problem.cells:  # which show no single cluster, so each column's own variance is taken
        parts = (_some_columns(problem, start) for start in range(_stride(problem)))
        sizes = (_sample_size_of_one(problem, x[:, np.newaxis], residuals[0]) for X in parts for x in X.T)
        return min(sizes, default=typical)
    roots, numbers = problem.root_weights, problem.clusters.numbers[problem.rows]
    copies = (
        np.sqrt(problem.weights[problem.rows]) if problem.has_counts else roots / np.linalg.norm(roots**2)
    )

    def likeness(vector: Floats) -> float:
        """The sum of its clusters' squared totals over that of its squares; 1 for unrelated rows."""
        return float(np.sum(np.bincount(numbers, vector * copies) ** 2) / (vector @ vector or np.inf))

    columns = (column for start in range(_stride(problem)) for column in _some_columns(problem, start).T)
    alike = max(likeness(roots) - 1, 1e-9)
    correlation = min(max(max(map(likeness, residuals)) - 1, 0) / alike, 1)
    effect = 1 + correlation * max(max(map(likeness, columns), default=1) - 1, 0)
    rows = least_sample_size(problem._replace(clusters=None))
    return min(typical, max(round(rows / effect, 6), least_sample_size(problem)))


def _stride(problem: Problem) -> int:
    return -(-problem.n_features // _COLUMNS_AT_ONCE)


def _some_columns(problem: Problem, start: int = 0) -> Floats:
    """Evenly spaced, standardised, and with the root weights. None is constant."""
    X, scales = standardised(problem, np.arange(start, problem.n_features, _stride(problem)))
    return X[:, np.isfinite(scales)]


def _sample_size_of_one(problem: Problem, X: Floats, residuals: Floats) -> float:
    least = least_sample_size(problem)
    if not (residuals.any() and X.size):
        return least
    terms = X * (residuals / np.linalg.norm(residuals))[:, np.newaxis]
    if wholes := problem.clusters or problem.cells:
        numbers = wholes.numbers[problem.rows]
        order = np.argsort(numbers, kind="stable")
        terms = np.add.reduceat(terms[order], np.flatnonzero(np.diff(numbers[order], prepend=-1)))
    variance = max(float(np.mean(np.sum(terms**2, axis=0))), 1 / problem.sample_size)
    return max(round(1 / variance, 6), least)


def information_rows(problem: Problem) -> float:
    """About how many rows of least squares the outcomes are worth. Whole weights count as rows."""
    counts = problem.weights if problem.has_counts else problem.presence
    return problem.family.information_rows(problem.y, counts)
