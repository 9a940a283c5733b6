"""Methods that choose variables at alpha and then shrink them by less: VISA and double Dantzig as in
Radchenko and James, "Variable Inclusion and Shrinkage Algorithms", and Meinshausen, "Relaxed Lasso"."""

from dataclasses import replace
from typing import cast

from numpy.typing import ArrayLike

from varsel._core.relax.dantzig import DoubleDantzig
from varsel._core.relax.lasso import RelaxedPath
from varsel._core.relax.relaxation import Relaxation
from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.problem import Problem
from varsel._fitting.branches import Variant, check_visa
from varsel._fitting.null_fit import null_fit
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import LEAST_SQUARES_ONLY, documented
from varsel._typing import (
    Factors,
    Floats,
    Folds,
    Groups,
    Jobs,
    Loss,
    Missing,
    Predictors,
    RandomState,
    Reference,
    Rule,
    Ties,
    Validation,
)
from varsel.methods._relaxed.curved import CurvedRelaxation
from varsel.methods._relaxed.search import Method, RelaxedSelection, TuningOptions, select_relaxed
from varsel.paths import visa_path


@takes_large("tunes")
@needs(sum_over_rows=True, one_output=True, single_columns=True)
@documented(visa_path)
def visa(
    X: Predictors,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    relax: float | None = None,
    variant: Variant = defaults.VARIANT,
    family: FamilyName = defaults.FAMILY,
    offset: ArrayLike | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    relaxes: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float | None = None,
    floor: float = defaults.FLOOR,
    max_iter: int = defaults.MAX_ITER,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> RelaxedSelection:
    """VISA: choose variables as the lasso does, then undo their shrinkage while others may still enter.

    It suits weak signals, of which few should be lost. Whichever of `alpha` and `relax` is not given is
    tuned, by default by 10-fold cross-validation. Of equal candidates, the one with the largest alpha and
    then the least relax is chosen.

    Parameters
    ----------
    alpha : float, optional
        The penalty at which the variables are chosen.
    relax : float in [0, 2], optional
        0 leaves the lasso or the Dantzig selector. At 1 the columns that it chose are unshrunk, and at 2 so
        are those that entered meanwhile.
    alphas, relaxes : vector, optional
        The candidates. By default relax runs in steps of 0.1, or 0.25 where paths are curved.
    n_alphas, alpha_min_ratio : int, float, optional
        Without `alphas`, a geometric grid from just above the least penalty that keeps no variable down to
        that share of it, by default 0.01. Without `n_alphas`, "dantzig" has 50 points and "lars" takes the
        middle of each lasso segment. With none of the three, the grid goes as deep as the least error lies,
        and is thinned where its fits are dear.
    sample_weight : vector of n, optional
        At given tuning values, integer weights act as repeated rows. A row is held out as a whole.
    X : array, sparse matrix or data frame
        The predictors: n rows and p columns, without gaps. Each level of a factor is a column of its own.
    y : vector of n
        The response.

    Returns
    -------
    RelaxedSelection
        The `selected` columns and their `coef`, with `alpha`, `relax` and their `tuning` curve. `summary()`
        and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.visa(data.X, data.y, rule="1se", random_state=0).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        fit_intercept,
        standardize,
        False,
        family,
        offset,
        clusters=clusters,
        method="visa",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    settings = check_visa(problem, variant, floor, max_iter)
    search = TuningOptions(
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
    selection, kernel = select_relaxed(Method("visa", settings.variant, 2, settings.kernel), problem, search)
    with blas_threads(1):
        return replace(selection, _is_separated=settings.warn_if_separated(problem, kernel, selection.relax))


@takes_large("tunes")
@needs()
@documented()
def relaxed_lasso(
    X: Predictors,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    relax: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    relaxes: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float | None = None,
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
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> RelaxedSelection:
    """The relaxed lasso: the lasso chooses the variables, and a weaker penalty then fits them.

    That undoes some of the shrinkage, and usually keeps fewer variables than the tuned lasso. The second fit
    is the lasso at ``(1 - relax) * alpha`` on the chosen columns. Whichever of `alpha` and `relax` is not
    given is tuned, by default by 10-fold cross-validation.

    Parameters
    ----------
    relax : float in [0, 1], optional
        0 is the lasso, and 1 is the unpenalised fit on its columns.
    alpha : float, optional
        The penalty at which the variables are chosen.
    alphas, relaxes : vector, optional
        The candidates. By default relax runs in steps of 0.1, or 0.25 with factors or in other families than
        "gaussian".
    n_alphas, alpha_min_ratio : int, float, optional
        Without `alphas`, a geometric grid from just above the least penalty that keeps no variable down to
        that share of it, by default 0.01. Without `n_alphas` it takes the middle of each lasso segment, or 50
        points where the path is curved. With none of the three, the grid goes as deep as the least error
        lies, and is thinned where its fits are dear.

    Returns
    -------
    RelaxedSelection
        The `selected` columns and their `coef`, with `alpha`, `relax` and their `tuning` curve. `summary()`
        and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.relaxed_lasso(data.X, data.y, rule="1se", random_state=0).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        fit_intercept,
        standardize,
        False,
        family,
        offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        method="relaxed_lasso",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    search = TuningOptions(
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
    selection, kernel = select_relaxed(
        Method("relaxed_lasso", "lars", 1, _relaxed_lasso_kernel), problem, search
    )
    return replace(selection, _is_separated=getattr(kernel, "is_separated", False))


def _relaxed_lasso_kernel(problem: Problem, relaxes: Floats, traced: bool) -> Relaxation:
    if problem.has_linear_path:
        return RelaxedPath(null_fit(problem))
    return cast(Relaxation, CurvedRelaxation(problem, relaxes))


@takes_large("tunes")
@needs(least_squares=True, single_columns=True)
@documented(LEAST_SQUARES_ONLY)
def double_dantzig(
    X: Predictors,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    relax: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    relaxes: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float | None = None,
    family: FamilyName = defaults.FAMILY,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> RelaxedSelection:
    """The double Dantzig selector: one Dantzig selector chooses the variables, and a tighter one fits them.

    A Dantzig selector has the smallest coefficients that leave no correlation with the residual above a
    bound. That is alpha for the first, and ``(1 - relax) * alpha`` for the second. Whichever of `alpha` and
    `relax` is not given is tuned, by default by 10-fold cross-validation.

    Parameters
    ----------
    relax : float in [0, 1], optional
        1 is least squares on those columns. 0 need not be the first fit, as the others' bounds are gone.
    alpha : float, optional
        The penalty at which the variables are chosen.
    alphas, relaxes : vector, optional
        The candidates. By default relax runs in steps of 0.1.
    n_alphas, alpha_min_ratio : int, float, optional
        Without `alphas`, a geometric grid from just above the least penalty that keeps no variable down to
        that share of it, by default 0.01. Without `n_alphas` it has 50 points. With none of the three, the
        grid goes as deep as the least error lies, and is thinned where its fits are dear.

    Returns
    -------
    RelaxedSelection
        The `selected` columns and their `coef`, with `alpha`, `relax` and their `tuning` curve. `summary()`
        and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.double_dantzig(data.X, data.y, alpha=1.0, relax=1.0).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        fit_intercept,
        standardize,
        family=family,
        clusters=clusters,
        method="double_dantzig",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    search = TuningOptions(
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
    method = Method("double_dantzig", "dantzig", 1, lambda part, *_: DoubleDantzig(null_fit(part)))
    return select_relaxed(method, problem, search)[0]
