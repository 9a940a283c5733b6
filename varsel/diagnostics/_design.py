"""Measures of how far a design is from orthogonal, on its standardised columns, ignoring constant ones."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_table, as_vector
from varsel._data.columns import find_columns
from varsel._data.input import check_problem
from varsel._data.problem import Problem
from varsel._fitting.null_fit import null_fit
from varsel._fitting.solver import LASSO
from varsel._fitting.spectrum import condition_index_of
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_count
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.threads import check_n_jobs, run_tasks
from varsel._typing import Floats, Jobs

_BLOCK_ENTRIES = 2**20  # of X'X at a time


@documented()
def condition_index(
    X: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> float:
    """Measure how nearly collinear the columns of X are.

    The index is the natural log of the largest over the smallest eigenvalue of their correlation matrix.
    Constant columns are ignored. Qian and Yang advise least-squares weights for the adaptive lasso below 10,
    and `sea_lasso` or `nsea_lasso` from there up.

    Parameters
    ----------
    X : array, sparse matrix or frame of n x p
        The predictors. Their units do not matter.
    sample_weight : vector of n, optional
        Integer weights act as repeated rows.

    Returns
    -------
    float
        0 for uncorrelated columns, and inf for dependent ones, as when there are more columns than rows.

    Examples
    --------
    >>> import varsel
    >>> X = varsel.datasets.make_solar(200, 10, correlation=0.9, random_state=0).X
    >>> round(varsel.diagnostics.condition_index(X))
    5
    """
    problem = _design_only(X, sample_weight)
    with blas_threads(check_n_jobs(n_jobs)), progress_bar(check_progress(progress), "eigenvalues"):
        return condition_index_of(problem, problem.design())


@documented()
def diagonal_dominance(
    X: ArrayLike,
    *,
    sparsity: int,
    sample_weight: ArrayLike | None = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> float:
    """Measure how strongly any one column is correlated with its nearest others.

    For each column, its `9 * sparsity` largest absolute correlations with others are summed. Constant columns
    are ignored. The largest sum is nu in Lemma 6 of Chichignoud, Lederer and Wainwright's AV-infinity paper.
    The time grows with the square of the number of columns.

    Parameters
    ----------
    X : array, sparse matrix or frame of n x p
        The predictors. Their units do not matter.
    sparsity : int
        A bound on the number of true variables.
    sample_weight : vector of n, optional
        Integer weights act as repeated rows.

    Returns
    -------
    float
        0 for uncorrelated columns. The lemma needs less than 1.

    Examples
    --------
    >>> import varsel
    >>> X = [[1, 1], [2, 3], [3, 2]]  # two columns with correlation 0.5
    >>> round(varsel.diagnostics.diagonal_dominance(X, sparsity=1), 3)
    0.5
    """
    count = 9 * check_count("sparsity", sparsity)
    problem, largest = _design_only(X, sample_weight), 0.0
    with blas_threads(check_n_jobs(n_jobs)):
        columns = _unit_columns(problem)
        p = columns.shape[1]
        height = 1 + _BLOCK_ENTRIES // max(p, 1)
        with progress_bar(check_progress(progress), "correlating", p, "columns") as bar:
            for first in range(0, p, height):
                block = np.abs(columns[:, first : first + height].T @ columns)
                np.fill_diagonal(block[:, first:], 0)
                kept = min(count, p)
                largest = max(largest, float(np.partition(block, -kept)[:, -kept:].sum(axis=1).max()))
                bar.advance(len(block))
    return largest


@documented()
def av_dominance_constant(
    X: ArrayLike,
    *,
    sparsity: int,
    sample_weight: ArrayLike | None = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> float:
    """Compute a constant for `av_lasso` that is justified if the columns are nearly uncorrelated.

    It is 5 / (4 (1 - nu)), from Lemma 6 of Chichignoud, Lederer and Wainwright's AV-infinity paper. Here nu
    is the `diagonal_dominance`: the largest sum of one column's `9 * sparsity` largest absolute correlations
    with others.

    Parameters
    ----------
    X : array, sparse matrix or frame of n x p
        The predictors. Their units do not matter.
    sparsity : int
        A bound on the number of true variables.
    sample_weight : vector of n, optional
        Integer weights act as repeated rows.

    Returns
    -------
    float
        At least 1.25; inf if nu is 1 or more, when the lemma does not apply.

    Examples
    --------
    >>> import varsel
    >>> X = [[1, 1], [2, 3], [3, 2]]  # two columns with correlation 0.5
    >>> round(varsel.diagnostics.av_dominance_constant(X, sparsity=1), 3)
    2.5
    """
    nu = diagonal_dominance(
        X, sparsity=sparsity, sample_weight=sample_weight, n_jobs=n_jobs, progress=progress
    )
    return 5 / (4 * (1 - nu)) if nu < 1 else np.inf


@documented()
def av_compatibility_constant(
    X: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> float:
    """Compute a constant for `av_lasso` from how well the other columns predict each one.

    It comes from Lemma 8 of Chichignoud, Lederer and Wainwright's AV-infinity paper, which also assumes a
    compatibility condition that cannot be checked from X alone. It takes a lasso of each column on the
    others, and so is slow on thousands of columns. Constant columns are ignored.

    Parameters
    ----------
    X : array, sparse matrix or frame of n x p
        The predictors. Their units do not matter.
    sample_weight : vector of n, optional
        Integer weights act as repeated rows.

    Returns
    -------
    float
        A value for the `constant` of `av_lasso`. The larger it is, the fewer variables are selected.

    Examples
    --------
    >>> import varsel
    >>> X = varsel.datasets.make_av(200, 20, random_state=0).X
    >>> round(varsel.diagnostics.av_compatibility_constant(X), 1)
    1.9
    """
    problem, n_jobs = _design_only(X, sample_weight), check_n_jobs(n_jobs)
    progress = check_progress(progress)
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
            nodewise = prepared.as_least_squares(columns[:, j].copy())._replace(penalty_factor=others)
            _, _, _, support, values = LASSO.fit_one(null_fit(nodewise), mu / 2).export()
            size, residuals = np.abs(values).sum(), nodewise.y - columns[:, support] @ values
            return float((1 + size) / (np.mean(residuals**2) + mu * size / 2))

        with progress_bar(progress, "fitting", p, "columns") as bar:
            largest = max(run_tasks(leverage, range(p), n_jobs, prepared.table, bar.advance))
    return float((3 / 4 + 1 / np.log(problem.sample_size)) * largest)


@documented()
def irrepresentable_index(
    X: ArrayLike,
    *,
    support: ArrayLike,
    signs: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    n_jobs: Jobs = defaults.N_JOBS,
) -> float:
    """Measure whether the lasso can select exactly a given set of columns.

    It cannot if they stand in too well for another column. The index is the largest sum of absolute
    coefficients in a regression of another column on them, all standardised. Below 1, the lasso can recover
    that support whatever its signs.

    Parameters
    ----------
    X : array, sparse matrix or frame of n x p
        The predictors. Their units do not matter.
    support : vector of positions or names
        The columns that are taken to be the true ones.
    signs : vector, optional
        The sign of each one's true coefficient. This gives the sharper index of Zhao and Yu, the largest
        absolute signed sum. Above 1, the lasso cannot recover the support with those signs.
    sample_weight : vector of n, optional
        Integer weights act as repeated rows.

    Returns
    -------
    float
        The index; inf if the columns of `support` are dependent.

    Examples
    --------
    >>> import varsel
    >>> X = varsel.datasets.make_solar(500, 10, correlation=0, random_state=0).X
    >>> varsel.diagnostics.irrepresentable_index(X, support=[0, 1]) < 1
    True
    >>> X[:, 2] = X[:, 0] + X[:, 1]
    >>> round(varsel.diagnostics.irrepresentable_index(X, support=[0, 1]), 1)
    1.4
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
    table, names = as_table("X", X)
    return check_problem(cast(ArrayLike, table), np.zeros(table.shape[0]), sample_weight)._replace(
        names=names
    )


def _unit_columns(problem: Problem) -> Floats:
    design = problem.design()
    return problem.equivalent_rows(design)[0][:, design.column_scales() > 0]
