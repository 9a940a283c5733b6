"""Measures of how far a design is from orthogonal, on its standardised columns, ignoring constant ones."""

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_matrix, as_vector
from varsel._data.columns import find_columns
from varsel._data.input import check_problem
from varsel._data.problem import Problem
from varsel._fitting.solver import LASSO
from varsel._fitting.spectrum import condition_index_of
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.options import check_count
from varsel._runtime.threads import check_n_jobs, run_tasks
from varsel._typing import Floats, Jobs

_BLOCK_ENTRIES = 2**20  # of X'X at a time


def condition_index(
    X: ArrayLike, *, sample_weight: ArrayLike | None = None, n_jobs: Jobs = defaults.N_JOBS
) -> float:
    """The natural log of the largest over the smallest eigenvalue of the correlation matrix.

    Infinite for dependent columns. Qian and Yang advise least-squares weights for the adaptive lasso below
    10, and SEA or NSEA from there up.
    """
    problem = _design_only(X, sample_weight)
    with blas_threads(check_n_jobs(n_jobs)):
        return condition_index_of(problem, problem.design())


def diagonal_dominance(
    X: ArrayLike, *, sparsity: int, sample_weight: ArrayLike | None = None, n_jobs: Jobs = defaults.N_JOBS
) -> float:
    """The largest sum, over one column, of its 9 * `sparsity` largest absolute correlations with others.

    This is nu in Lemma 6 of Chichignoud, Lederer and Wainwright. `sparsity` is a bound on the number of
    true variables.
    """
    count = 9 * check_count("sparsity", sparsity)
    problem, largest = _design_only(X, sample_weight), 0.0
    with blas_threads(check_n_jobs(n_jobs)):
        columns = _unit_columns(problem)
        p = columns.shape[1]
        height = 1 + _BLOCK_ENTRIES // max(p, 1)
        for first in range(0, p, height):
            block = np.abs(columns[:, first : first + height].T @ columns)
            np.fill_diagonal(block[:, first:], 0)
            kept = min(count, p)
            largest = max(largest, float(np.partition(block, -kept)[:, -kept:].sum(axis=1).max()))
    return largest


def av_dominance_constant(
    X: ArrayLike, *, sparsity: int, sample_weight: ArrayLike | None = None, n_jobs: Jobs = defaults.N_JOBS
) -> float:
    """The constant for `av_lasso` from Lemma 6: 5 / (4 (1 - nu)), or inf if `diagonal_dominance` >= 1."""
    nu = diagonal_dominance(X, sparsity=sparsity, sample_weight=sample_weight, n_jobs=n_jobs)
    return 5 / (4 * (1 - nu)) if nu < 1 else np.inf


def av_compatibility_constant(
    X: ArrayLike, *, sample_weight: ArrayLike | None = None, n_jobs: Jobs = defaults.N_JOBS
) -> float:
    """The constant for `av_lasso` from Lemma 8, which takes a lasso of each column on the others.

    The lemma also assumes a compatibility condition that cannot be checked from X alone.
    """
    problem, n_jobs = _design_only(X, sample_weight), check_n_jobs(n_jobs)
    with blas_threads(1):
        columns = _unit_columns(problem)
        n_rows, p = columns.shape
        if p == 0:
            raise ValueError("X has no column that varies")
        columns *= np.sqrt(n_rows)
        mu = np.sqrt(np.log(p) / problem.sample_size)
        prepared = check_problem(columns, np.zeros(n_rows), fit_intercept=False)

        def leverage(j: int) -> float:
            others = np.where(np.arange(p) == j, np.inf, 1.0)
            nodewise = prepared._replace(y=columns[:, j].copy(), penalty_factor=others)
            _, _, _, support, values = LASSO.fit_one(nodewise.start(), mu / 2).export()
            size, residuals = np.abs(values).sum(), nodewise.y - columns[:, support] @ values
            return float((1 + size) / (np.mean(residuals**2) + mu * size / 2))

        largest = max(run_tasks(leverage, range(p), n_jobs, columns))
    return float((3 / 4 + 1 / np.log(problem.sample_size)) * largest)


def irrepresentable_index(
    X: ArrayLike,
    *,
    support: ArrayLike,
    signs: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    n_jobs: Jobs = defaults.N_JOBS,
) -> float:
    """How well the columns in `support` can stand in for another one; inf if they are dependent.

    It is the largest L1 norm of the coefficients in a regression of another column on them. Below 1, the
    lasso can recover that support whatever its signs. Given the `signs` of the true coefficients it is the
    sharper index of Zhao and Yu, the largest absolute signed sum; above 1, the lasso cannot.
    """
    problem = _design_only(X, sample_weight)
    if np.ndim(support) != 1 or np.size(support) == 0:
        raise ValueError("support must be a non-empty vector of column indices or names")
    keys = np.asarray(support)
    by_name = problem.names if keys.dtype.kind not in "iu" else None
    chosen = find_columns("support", keys.tolist(), by_name, problem.n_features)
    sides = None if signs is None else np.sign(as_vector("signs", signs, len(chosen), "index in support"))
    with blas_threads(check_n_jobs(n_jobs)):
        columns = problem.equivalent_rows()[0]
        left, values, right = np.linalg.svd(columns[:, chosen], full_matrices=False)
        if len(values) < len(chosen) or values[-1] <= 1e-11 * values[0]:
            return np.inf
        coefs = np.delete((right.T / values) @ (left.T @ columns), chosen, axis=1)
    return float((np.abs(coefs).sum(axis=0) if sides is None else np.abs(sides @ coefs)).max(initial=0))


def _design_only(X: ArrayLike, sample_weight: ArrayLike | None) -> Problem:
    matrix, names = as_matrix("X", X)
    return check_problem(matrix, np.zeros(matrix.shape[0]), sample_weight)._replace(names=names)


def _unit_columns(problem: Problem) -> Floats:
    design = problem.design()
    return problem.equivalent_rows(design)[0][:, design.column_scales() > 0]
