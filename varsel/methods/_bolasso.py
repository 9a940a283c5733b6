"""Bolasso: Bach, "Bolasso: Model Consistent Lasso Estimation through the Bootstrap"."""

from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._fitting.grid import check_range
from varsel._fitting.solver import check_solver
from varsel._runtime import defaults
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_choice, check_flag
from varsel._runtime.workers import InBatches, Task, check_workers
from varsel._tuning.bootstrap_lasso import BootstrapLasso
from varsel._tuning.lasso import tuned_fit
from varsel._tuning.resampling import FrequencySelection, select_by_frequency
from varsel._tuning.splits import Split, check_fold_count, hold_out, index_pairs, usable_splits
from varsel._tuning.tuner import Tuner
from varsel._tuning.units import make_units, strata_of, units_of
from varsel._typing import (
    Factors,
    Folds,
    Groups,
    Indices,
    Jobs,
    Missing,
    Predictors,
    RandomState,
    Reference,
    Rule,
    Ties,
)


@takes_large("resamples")
@needs()
@documented()
def bolasso(
    X: Predictors,
    y: ArrayLike,
    *,
    n_resamples: int = 256,
    threshold: float = defaults.THRESHOLD,
    cv: Folds = 10,
    solver: Literal["lars", "cd"] = "lars",
    group_copies: bool = defaults.GROUP_COPIES,
    rule: Rule = defaults.RULE,
    n_alphas: int | None = None,
    alpha_min_ratio: float | None = None,
    tol: float = defaults.TOL,
    family: FamilyName = defaults.FAMILY,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    client: Any = None,
    progress: bool = defaults.PROGRESS,
) -> FrequencySelection:
    """Keep the variables that a cross-validated lasso chooses on most bootstrap samples.

    It keeps few false variables, and is slow: each resample is a tuned lasso.

    Parameters
    ----------
    n_resamples : int
        The number of bootstrap samples.
    threshold : float in (0, 1]
        The share of resamples that must choose a variable: 0.9 is bolasso-S and 1 is bolasso-H.
    cv : int, splitter or (train, test) index pairs
        A count gives new random folds in each resample. The others split the rows of X once, and each
        resample inherits those folds.
    solver : "lars" or "cd"
        The exact homotopy or coordinate descent, on the same grid. A curved path has Newton steps instead.
    group_copies : bool
        Keep all copies of a row in one fold. False gives plain folds, in which a row can be tested on
        its own copy, so that the lasso keeps more variables.
    n_alphas, alpha_min_ratio : int, float, optional
        A geometric grid from the least penalty that keeps no variable down to that share of it; either alone
        gets 100 or 1e-3 for the other. By default tuning goes as deep as the least error lies.

    Returns
    -------
    FrequencySelection
        The `selected` columns, their unpenalised `coef`, and all columns' `frequencies`. `summary()` and
        `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.bolasso(data.X, data.y, n_resamples=32, random_state=0).selected
    ('x0', 'x1', 'x2', 'x3', 'x4', 'x8')
    """
    check_choice("solver", solver, "lars", "cd")
    check_choice("rule", rule, "min", "1se")
    check_flag("group_copies", group_copies)
    grid = check_range(None, n_alphas, alpha_min_ratio)
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        family=family,
        offset=offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        method="bolasso",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    grid_solver = check_solver(
        "cd" if solver == "cd" else "homotopy" if problem.has_linear_path else "auto", 1.0, tol
    )
    grid_solver.warn_unless_used(problem)
    units = units_of(problem)
    if problem.clusters and not group_copies:
        raise ValueError("group_copies=False would part the rows of a cluster; leave it out, or clusters")
    if problem.response.copies and not group_copies:
        raise ValueError("group_copies=False would part the imputed copies of a row; leave it out")
    if isinstance(cv, Integral):
        n_folds, pairs = check_fold_count(units, cv), None
    elif group_copies:
        pairs = index_pairs(problem, cv)
    else:
        raise ValueError("group_copies=False needs cv to be a number of folds")

    def select(seed: int) -> Indices:
        rng = np.random.default_rng(seed)
        drawn = units.bootstrap(rng)
        resample = problem.on_rows(drawn)
        if pairs is not None:
            splits = usable_splits(resample, pairs, is_scored=False)
        elif group_copies:
            splits = [
                hold_out(resample, fold, is_scored=False) for fold in units_of(resample).folds(n_folds, rng)
            ]
        else:
            copies = np.arange(len(drawn))
            folds = make_units(
                copies,
                None,
                strata_of(problem.y[drawn], copies, problem.family.draws_by_class(problem.response)),
            ).folds(n_folds, rng)
            splits = [Split(problem, drawn[fold], np.delete(drawn, fold)) for fold in folds]
        if not splits or (pairs is None and len(splits) < 2) or resample.n_rows < 2:
            return np.empty(0, dtype=np.intp)
        return tuned_fit(resample, grid, grid_solver, Tuner(splits, rule, is_reported=False))[0].entry_order()

    workers = check_workers(n_jobs, client, progress)
    task: Task[int, Indices] = select
    if pairs is None and group_copies:
        lasso = BootstrapLasso(problem, grid, grid_solver, n_folds, rule)

        def select_each(seeds: Sequence[int]) -> Iterator[Indices]:
            for seed, support in zip(seeds, lasso.supports(seeds), strict=True):
                yield select(seed) if support is None else support

        task = InBatches(select_each, lasso.largest_batch) if lasso.suits else task
    return select_by_frequency("bolasso", problem, task, n_resamples, threshold, random_state, workers)
