"""Methods that choose variables at alpha and then shrink only those, by less: Meinshausen, "Relaxed Lasso",
and double Dantzig as in Radchenko and James, "Variable Inclusion and Shrinkage Algorithms"."""

from numpy.typing import ArrayLike

from varsel._core.relax.dantzig import DoubleDantzig
from varsel._core.relax.lasso import RelaxedLasso
from varsel._input import check_problem
from varsel._problem import Problem
from varsel._relaxing import Method, RelaxedSelection, Search, select_relaxed
from varsel._typing import Factors, Folds, Loss, RandomState, Rule, Validation


def relaxed_lasso(
    X: ArrayLike,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    relax: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = "min",
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    relaxes: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float = 0.01,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    random_state: RandomState = None,
    n_jobs: int = 1,
    progress: bool = False,
) -> RelaxedSelection:
    """The lasso at (1 - relax) alpha, on the columns that the lasso keeps at alpha.

    `relax` lies in [0, 1]: 0 is the lasso, and 1 is least squares on its columns. All else is as in `visa`
    with variant="lars".
    """
    problem = check_problem(X, y, sample_weight, penalty_factor, fit_intercept, standardize)
    search = Search(
        alpha,
        relax,
        alphas,
        relaxes,
        n_alphas,
        alpha_min_ratio,
        cv,
        validation,
        rule,
        loss,
        random_state,
        n_jobs,
        progress,
    )
    return select_relaxed(Method("relaxed_lasso", "lars", 1, _relaxed_lasso_kernel), problem, search)[0]


def double_dantzig(
    X: ArrayLike,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    relax: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = "min",
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    relaxes: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float = 0.01,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    random_state: RandomState = None,
    n_jobs: int = 1,
    progress: bool = False,
) -> RelaxedSelection:
    """The Dantzig selector at (1 - relax) alpha, on the columns that it keeps at alpha.

    `relax` lies in [0, 1], and 1 is least squares on those columns. 0 need not be the first fit, as the other
    columns' bounds are gone. All else is as in `visa` with variant="dantzig".
    """
    problem = check_problem(X, y, sample_weight, penalty_factor, fit_intercept, standardize)
    search = Search(
        alpha,
        relax,
        alphas,
        relaxes,
        n_alphas,
        alpha_min_ratio,
        cv,
        validation,
        rule,
        loss,
        random_state,
        n_jobs,
        progress,
    )
    method = Method("double_dantzig", "dantzig", 1, lambda part, *_: DoubleDantzig(part.homotopy()))
    return select_relaxed(method, problem, search)[0]


def _relaxed_lasso_kernel(problem: Problem, *_: object) -> RelaxedLasso:
    design = problem.design()
    return RelaxedLasso(problem.homotopy(design), problem.homotopy(design))
