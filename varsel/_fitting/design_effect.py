"""How many independent rows weighted or clustered rows are worth: Kish, "Survey Sampling"."""

import numpy as np

from varsel._data.problem import Problem
from varsel._fitting.regression import standardised
from varsel._typing import Floats

_COLUMNS = 200


def least_sample_size(problem: Problem) -> float:
    """If a cluster's rows were all alike, and weights said nothing of precision."""
    if problem.has_counts and problem.clusters is None:
        return problem.sample_size
    weights = np.bincount(problem.clusters.numbers, problem.weights) if problem.clusters else problem.weights
    return round(float(weights.sum() ** 2 / (weights @ weights)), 6)


def effective_sample_size(problem: Problem, residuals: Floats) -> float:
    """The n at which a typical column's correlation with these residuals has its robust variance.

    They are outputs x rows.
    """
    return min(_sample_size_of_one(problem, one) for one in residuals)


def _sample_size_of_one(problem: Problem, residuals: Floats) -> float:
    least, p = least_sample_size(problem), problem.n_features
    X, scales = standardised(problem, np.arange(0, p, -(-p // _COLUMNS)))
    if not (residuals.any() and np.isfinite(scales).any()):
        return least
    terms = X[:, np.isfinite(scales)] * (residuals / np.linalg.norm(residuals))[:, np.newaxis]
    if problem.clusters:
        numbers = problem.clusters.numbers[problem.rows]
        order = np.argsort(numbers, kind="stable")
        terms = np.add.reduceat(terms[order], np.flatnonzero(np.diff(numbers[order], prepend=-1)))
    variance = max(float(np.mean(np.sum(terms**2, axis=0))), 1 / problem.sample_size)
    return max(round(1 / variance, 6), least)


def information_rows(problem: Problem) -> float:
    """About how many rows of least squares the outcomes are worth. Whole weights count as rows."""
    counts = problem.weights if problem.has_counts else np.sign(problem.weights)
    return problem.family.information_rows(problem.y, counts)
