"""The lasso and the elastic net, at a given penalty or tuned."""

from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from varsel._data.input import check_problem
from varsel._fitting.grid import check_grid
from varsel._fitting.solver import SolverName, check_solver
from varsel._results.selection import Selection, model_at
from varsel._runtime.options import check_real
from varsel._runtime.stored import public
from varsel._runtime.threads import blas_threads
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.lasso import tuned_fit
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import Factors, Family, Folds, Loss, RandomState, Rule, Validation


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LassoSelection(Selection):
    """A penalised fit. Its coefficients are shrunk, not refitted.

    Attributes
    ----------
    alpha, l1_ratio : float
    tuning : TuningCurve or None
        None if alpha was given.
    """

    alpha: float
    l1_ratio: float
    tuning: TuningCurve | None

    def _notes(self) -> list[str]:
        mix = f", l1_ratio {self.l1_ratio:g}" if self.l1_ratio < 1 else ""
        return [f"alpha {self.alpha:.6g}{mix}", *tuning_notes(self.tuning)]


def elastic_net(
    X: ArrayLike,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    l1_ratio: float = 0.5,
    family: Family = "gaussian",
    offset: ArrayLike | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = "min",
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    n_alphas: int = 100,
    alpha_min_ratio: float = 1e-3,
    solver: SolverName = "auto",
    tol: float = 1e-6,
    penalty_factor: Factors | None = None,
    positive: bool = False,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    random_state: RandomState = None,
    n_jobs: int = 1,
) -> LassoSelection:
    """The elastic net. `l1_ratio` is as in `lasso_path`, and all else as in `lasso`."""
    grid = check_grid(alphas, n_alphas, alpha_min_ratio)
    grid_solver = check_solver(solver, l1_ratio, tol)
    problem = check_problem(
        X, y, sample_weight, penalty_factor, fit_intercept, standardize, positive, family, offset
    )
    tuner = check_tuner(problem, cv, validation, rule, loss, random_state, n_jobs, untuned=alpha is not None)
    if alpha is None:
        with blas_threads(1):
            fit, curve = tuned_fit(problem, grid, grid_solver, tuner)
        alpha = curve.best["alpha"]
    else:
        refuse_tuning("alpha", cv=cv, validation=validation, alphas=alphas, loss=loss)
        alpha, curve = check_real("alpha", alpha), None
        with blas_threads(tuner.n_jobs):
            fit = grid_solver.fit_one(grid_solver.origin(problem), alpha)
    return LassoSelection(
        method="elastic_net",
        **model_at(problem, fit, 0),
        alpha=alpha,
        l1_ratio=grid_solver.l1_ratio,
        tuning=curve,
    )


def lasso(
    X: ArrayLike,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    family: Family = "gaussian",
    offset: ArrayLike | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = "min",
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    n_alphas: int = 100,
    alpha_min_ratio: float = 1e-3,
    solver: SolverName = "auto",
    tol: float = 1e-6,
    penalty_factor: Factors | None = None,
    positive: bool = False,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    random_state: RandomState = None,
    n_jobs: int = 1,
) -> LassoSelection:
    """The lasso at `alpha`, or tuned by `cv` or `validation`. With none of the three, by 10-fold CV.

    Parameters
    ----------
    X, y : array or frame of n x p, and vector of n
    alpha : float, optional
    family, offset
        As in `lasso_path`.
    cv : int, splitter or (train, test) index pairs, optional
        A count gives random folds, stratified by class for "binomial". Scaling is redone in each.
    validation : (X, y), (X, y, sample_weight) or (X, y, sample_weight, offset), optional
        Rows that are only scored, never fitted.
    rule : "min" or "1se"
        The least error, or the largest alpha within one standard error of it.
    loss : function, optional
        ``loss(y, predictions)`` gives each held-out row's loss, or their mean. By default it is the
        deviance: squared error for "gaussian". Labels reach it as 0 and 1.
    alphas, n_alphas, alpha_min_ratio, solver, tol
        The candidates and their solver, as in `lasso_path`.
    penalty_factor, positive, sample_weight, fit_intercept, standardize
        As in `lars_path`.
    random_state : int, Generator or None
        Seeds the folds.
    n_jobs : int
        The most threads to use, BLAS included; -1 for all usable cores.
    """
    selection = elastic_net(
        X,
        y,
        alpha=alpha,
        l1_ratio=1.0,
        family=family,
        offset=offset,
        cv=cv,
        validation=validation,
        rule=rule,
        loss=loss,
        alphas=alphas,
        n_alphas=n_alphas,
        alpha_min_ratio=alpha_min_ratio,
        solver=solver,
        tol=tol,
        penalty_factor=penalty_factor,
        positive=positive,
        sample_weight=sample_weight,
        fit_intercept=fit_intercept,
        standardize=standardize,
        random_state=random_state,
        n_jobs=n_jobs,
    )
    return replace(selection, method="lasso")
