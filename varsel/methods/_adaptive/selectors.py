"""Adaptive lassos: Zou, "The Adaptive Lasso and Its Oracle Properties"; Qian and Yang, "Model selection via
standard error adjusted adaptive lasso"."""

from collections.abc import Sequence
from typing import Literal

from numpy.typing import ArrayLike

from varsel._data.arrays import as_non_negative, as_vector
from varsel._data.columns import in_column_order
from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._runtime import defaults
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_choice
from varsel._tuning.splits import refuse_tuning
from varsel._typing import (
    Factors,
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
from varsel.methods._adaptive.fit import AdaptiveSelection, Choice, fit_adaptive
from varsel.methods._adaptive.weights import Recipe


@takes_large("tunes")
@needs()
@documented()
def adaptive_lasso(
    X: Predictors,
    y: ArrayLike,
    *,
    initial: Literal["ols", "ridge", "auto", "lasso"] | ArrayLike | None = None,
    weights: ArrayLike | None = None,
    initial_alpha: float | None = None,
    gamma: float | Sequence[float] = defaults.GAMMA,
    alpha: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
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
    progress: bool = defaults.PROGRESS,
) -> AdaptiveSelection:
    """The adaptive lasso: a lasso that penalises a column less, the larger a first estimate makes it.

    A column's penalty is multiplied by ``1 / |first standardised coefficient| ** gamma``. Without `alpha`,
    `cv` or `validation`, the fit with the least BIC is chosen.

    Parameters
    ----------
    initial : "ols", "ridge", "auto", "lasso" or vector of p, optional
        The initial estimate, or its coefficients in the units of X and y. By default least squares, which
        needs p < n - 1 and independent columns. "auto" is that where it exists, and otherwise ridge;
        it is the default for the other families.
    weights : vector of p, optional
        Your own weights for the standardised columns, in place of `initial`. They too are raised to gamma.
    initial_alpha : float, optional
        The penalty of the initial ridge or lasso. By default ridge takes it from generalised
        cross-validation, and the lasso from `cv` or `validation` or else from 10 folds.
    gamma : float or sequence of float
        The power of the weights. Several values are tuned along with alpha.
    alpha : float, optional
        The penalty of the weighted lasso.
    cv : int, splitter or (train, test) index pairs, optional
        Tune alpha on these folds, each of which gets its own initial estimate.
    penalty_factor : vector of p, optional
        Multiplies the weights: 0 forces a column in, inf keeps it out.
    sample_weight : vector of n, optional
        Whole numbers count as repeated rows in the BIC and the standard errors; other weights leave n alone.

    Returns
    -------
    AdaptiveSelection
        The `selected` columns, their shrunken `coef`, the `weights`, and the `path` with its `bic`.
        `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.adaptive_lasso(data.X, data.y).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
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
        method="adaptive_lasso",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    p = problem.n_features
    if weights is not None:
        refuse_tuning("weights", initial=initial)
        weights = in_column_order("weights", weights, problem.names, p)
        given = as_non_negative("weights", weights, p, "column of X", finite=False)
        recipe = Recipe("adaptive_lasso", "weights", None, given)
    elif initial is None or isinstance(initial, str):
        usual = "ols" if problem.family.is_least_squares else "auto"
        check_choice(
            "initial", name := usual if initial is None else initial, "ols", "ridge", "auto", "lasso"
        )
        recipe = Recipe("adaptive_lasso", name)
    else:
        given = as_vector("initial", in_column_order("initial", initial, problem.names, p), p, "column of X")
        recipe = Recipe("adaptive_lasso", "coef", None, given.copy())
    choice = Choice(initial_alpha, gamma, alpha, cv, validation, rule, loss, random_state, n_jobs, progress)
    return fit_adaptive(problem, recipe, choice)


@takes_large("tunes")
@needs(one_output=True)
@documented(adaptive_lasso)
def sea_lasso(
    X: Predictors,
    y: ArrayLike,
    *,
    initial: Literal["ols", "ridge", "auto"] = defaults.INITIAL,
    initial_alpha: float | None = None,
    gamma: float | Sequence[float] = defaults.GAMMA,
    alpha: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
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
    progress: bool = defaults.PROGRESS,
) -> AdaptiveSelection:
    """The SEA-lasso: an adaptive lasso whose weights allow for the standard errors of a first estimate.

    It suits nearly collinear columns. A column's penalty is multiplied by ``(standard error / |coefficient|)
    ** gamma``.

    With more columns than rows, or dependent columns, pass ``initial="auto"``; the published theory does not
    cover that. Without `alpha`, `cv` or `validation`, the fit with the least BIC is chosen.

    Parameters
    ----------
    initial : "ols", "ridge" or "auto"
        The first estimate. Least squares needs p < n - 1 and independent columns. "auto" is that where it
        exists, and otherwise ridge.
    initial_alpha : float, optional
        The penalty of an initial ridge; by default from generalised cross-validation.

    Returns
    -------
    AdaptiveSelection
        The `selected` columns, their shrunken `coef`, the `weights`, and the `path` with its `bic`.
        `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.sea_lasso(data.X, data.y).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    check_choice("initial", initial, "ols", "ridge", "auto")
    choice = Choice(initial_alpha, gamma, alpha, cv, validation, rule, loss, random_state, n_jobs, progress)
    return fit_adaptive(
        check_problem(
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
            method="sea_lasso",
            missing=missing,
            n_imputations=n_imputations,
            reference=reference,
            random_state=random_state,
        ),
        Recipe("sea_lasso", initial),
        choice,
    )


@takes_large("tunes")
@needs(one_output=True)
@documented(sea_lasso)
def nsea_lasso(
    X: Predictors,
    y: ArrayLike,
    *,
    initial: Literal["ols", "ridge", "auto"] = defaults.INITIAL,
    initial_alpha: float | None = None,
    gamma: float | Sequence[float] = defaults.GAMMA,
    alpha: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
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
    progress: bool = defaults.PROGRESS,
) -> AdaptiveSelection:
    """The NSEA-lasso: an adaptive lasso for nearly collinear columns, guided by a plain lasso.

    A column's penalty is multiplied by ``(standard error / |coefficient|) ** gamma``, both from a first
    estimate. The standard errors are rearranged, so that the smallest go to the columns that a plain lasso
    chooses by BIC.

    With more columns than rows, or dependent columns, pass ``initial="auto"``; the published theory does not
    cover that. Without `alpha`, `cv` or `validation`, the fit with the least BIC is chosen.

    Returns
    -------
    AdaptiveSelection
        The `selected` columns, their shrunken `coef`, the `weights`, and the `path` with its `bic`.
        `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.nsea_lasso(data.X, data.y).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    check_choice("initial", initial, "ols", "ridge", "auto")
    choice = Choice(initial_alpha, gamma, alpha, cv, validation, rule, loss, random_state, n_jobs, progress)
    return fit_adaptive(
        check_problem(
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
            method="nsea_lasso",
            missing=missing,
            n_imputations=n_imputations,
            reference=reference,
            random_state=random_state,
        ),
        Recipe("nsea_lasso", initial),
        choice,
    )
