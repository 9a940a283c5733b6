"""Bolasso: Bach, "Bolasso: Model Consistent Lasso Estimation through the Bootstrap"."""

from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.input import check_problem
from varsel._fitting.grid import check_grid
from varsel._fitting.solver import check_solver
from varsel._runtime.options import check_choice, check_flag
from varsel._runtime.workers import check_workers
from varsel._tuning.lasso import tuned_fit
from varsel._tuning.resampling import FrequencySelection, select_by_frequency
from varsel._tuning.splits import Split, check_fold_count, deal_folds, index_pairs, usable_splits
from varsel._tuning.tuner import Tuner
from varsel._typing import Factors, Folds, Indices, RandomState, Rule


def bolasso(
    X: ArrayLike,
    y: ArrayLike,
    *,
    n_resamples: int = 256,
    threshold: float = 0.9,
    cv: Folds = 10,
    solver: Literal["lars", "cd"] = "lars",
    group_copies: bool = True,
    rule: Rule = "min",
    n_alphas: int = 100,
    alpha_min_ratio: float = 1e-3,
    tol: float = 1e-6,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: int = 1,
    client: Any = None,
    progress: bool = False,
) -> FrequencySelection:
    """Keep the variables that a cross-validated lasso chooses on most bootstrap samples.

    Parameters
    ----------
    X, y : array or frame of n x p, and vector of n
    n_resamples : int
    threshold : float in (0, 1]
        The share of resamples that must choose a variable: 0.9 is bolasso-S and 1 is bolasso-H.
    cv : int, splitter or (train, test) index pairs
        A count gives new random folds in each resample. The others split the rows of X once, and each
        resample inherits those folds.
    solver : "lars" or "cd"
        The exact homotopy or coordinate descent, on the same grid.
    group_copies : bool
        Keep all copies of a row in one fold. False gives plain folds, in which a row can be tested on
        its own copy, so that the lasso keeps more variables.
    rule, n_alphas, alpha_min_ratio, tol, penalty_factor, random_state, n_jobs
        As in `lasso`.
    sample_weight : vector of n, optional
        Rows with positive weight are drawn with equal probability, and carry their weight.
    client : dask.distributed.Client, optional
        Run the resamples on its workers, with the same result.
    progress : bool
        Show a tqdm bar.
    """
    check_choice("solver", solver, "lars", "cd")
    check_choice("rule", rule, "min", "1se")
    check_flag("group_copies", group_copies)
    grid = check_grid(None, n_alphas, alpha_min_ratio)
    grid_solver = check_solver("homotopy" if solver == "lars" else "cd", 1.0, tol)
    problem = check_problem(X, y, sample_weight, penalty_factor)
    rows = problem.rows
    if isinstance(cv, Integral):
        n_folds, pairs = check_fold_count(problem, cv), None
    elif group_copies:
        pairs = index_pairs(problem, cv)
    else:
        raise ValueError("group_copies=False needs cv to be a number of folds")

    def select(rng: np.random.Generator) -> Indices:
        drawn = rows[rng.integers(len(rows), size=len(rows))]
        resample = problem.on_rows(drawn)
        if pairs is not None:
            splits = usable_splits(resample, pairs)
        elif group_copies:
            splits = [Split(resample, fold) for fold in deal_folds(resample.rows, n_folds, rng)]
        else:
            folds = deal_folds(np.arange(len(drawn)), n_folds, rng)
            splits = [Split(problem, drawn[fold], np.delete(drawn, fold)) for fold in folds]
        if not splits or len(resample.rows) < 2:
            return np.empty(0, dtype=np.intp)
        return tuned_fit(resample, grid, grid_solver, Tuner(splits, rule))[0].entry_order()

    workers = check_workers(n_jobs, client, progress)
    return select_by_frequency("bolasso", problem, select, n_resamples, threshold, random_state, workers)
