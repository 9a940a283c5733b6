"""Adaptive lassos: Zou, "The Adaptive Lasso and Its Oracle Properties"; Qian and Yang, "Model selection via
standard error adjusted adaptive lasso"."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._adaptive_weights import Recipe, path_with_bic, reweighted
from varsel._arrays import as_non_negative, as_vector
from varsel._core.points import Points
from varsel._grid import LASSO, Grid, check_decreasing, check_grid
from varsel._grid_tuning import tuned_fit
from varsel._options import check_choice, check_real
from varsel._path import Path
from varsel._problem import Problem, check_problem
from varsel._results import public
from varsel._selection import Selection, model_at
from varsel._spectrum import condition_index_of
from varsel._splits import refuse_tuning
from varsel._threads import blas_threads
from varsel._tuning import Tuner, TuningCurve, check_tuner, tuning_notes
from varsel._typing import Factors, Floats, Folds, Indices, Loss, RandomState, Rule, Validation
from varsel.paths._lars import knots_as_path

_ILL_CONDITIONED = 10  # the condition index from which the paper advises SEA or NSEA


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptiveSelection(Selection):
    """A lasso fit with weights from an initial estimate. Its coefficients are shrunk, not refitted.

    Attributes
    ----------
    weights : ndarray
        The penalty factor of each standardised column, gamma included; inf leaves it out.
    alpha, gamma : float
    initial : str
        "ols", "ridge" or "lasso"; or "coef" or "weights" if the caller gave those.
    initial_coef, standard_errors : ndarray or None
        In the units of X and y. Only least squares and ridge give standard errors.
    initial_alpha : float or None
        The penalty of the initial ridge or lasso.
    preliminary : ndarray or None
        For NSEA, the support of the plain lasso, whose columns get the smallest standard errors.
    path : Path
        Every knot of the weighted lasso.
    bic : ndarray
        The criterion at each knot.
    condition_index : float
        Of the columns that vary and are not kept out; see `varsel.diagnostics.condition_index`.
    tuning : TuningCurve or None
        None unless alpha was tuned on held-out rows.
    """

    weights: Floats
    alpha: float
    gamma: float
    initial: str
    initial_coef: Floats | None
    standard_errors: Floats | None
    initial_alpha: float | None
    preliminary: Indices | None
    path: Path
    bic: Floats
    condition_index: float
    tuning: TuningCurve | None

    def _evidence(self) -> dict[str, Floats]:
        columns = {
            "weight": self.weights,
            "initial": self.initial_coef,
            "its std. error": self.standard_errors,
        }
        return {name: values for name, values in columns.items() if values is not None}

    def _notes(self) -> list[str]:
        if self.condition_index == np.inf:
            advice = "the columns are dependent, which Qian and Yang's advice and theory do not cover"
        elif self.condition_index < _ILL_CONDITIONED:
            advice = f"below {_ILL_CONDITIONED}, Qian and Yang advise least-squares weights (adaptive_lasso)"
        else:
            advice = f"from {_ILL_CONDITIONED} up, Qian and Yang advise nsea_lasso or sea_lasso"
        settings = f"alpha {self.alpha:.6g}, gamma {self.gamma:g}, initial {self.initial!r}"
        return [settings, *tuning_notes(self.tuning), f"condition index {self.condition_index:.1f}: {advice}"]


def adaptive_lasso(
    X: ArrayLike,
    y: ArrayLike,
    *,
    initial: Literal["ols", "ridge", "auto", "lasso"] | ArrayLike | None = None,
    weights: ArrayLike | None = None,
    initial_alpha: float | None = None,
    gamma: float | Sequence[float] = 1.0,
    alpha: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = "min",
    loss: Loss | None = None,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: int = 1,
) -> AdaptiveSelection:
    """The lasso with weights 1 / |initial standardised coefficient| ** gamma.

    With none of `alpha`, `cv` and `validation`, the knot with the least BIC is chosen.

    Parameters
    ----------
    X, y : array or frame of n x p, and vector of n
    initial : "ols", "ridge", "auto", "lasso" or vector of p, optional
        The initial estimate, or its coefficients in the units of X and y. By default least squares, which
        needs p < n - 1 and independent columns. "auto" is that where it exists, and otherwise ridge.
    weights : vector of p, optional
        Your own weights for the standardised columns, in place of `initial`. They too are raised to gamma.
    initial_alpha : float, optional
        The penalty of the initial ridge or lasso. By default ridge takes it from generalised
        cross-validation, and the lasso from `cv` or `validation` or else from 10 folds.
    gamma : float or sequence of float
        Several values are tuned along with alpha.
    alpha : float, optional
    cv, validation, rule, loss, random_state, n_jobs
        As in `lasso`. Each fold gets its own initial estimate.
    penalty_factor : vector of p, optional
        Multiplies the weights: 0 forces a column in, inf keeps it out.
    sample_weight : vector of n, optional
        Whole numbers count as repeated rows in the BIC and the standard errors; other weights leave n alone.
    """
    problem = check_problem(X, y, sample_weight, penalty_factor)
    p = problem.n_features
    if weights is not None:
        refuse_tuning("weights", initial=initial)
        recipe = Recipe(
            "adaptive_lasso",
            "weights",
            None,
            as_non_negative("weights", weights, p, "column of X", finite=False),
        )
    elif initial is None or isinstance(initial, str):
        check_choice(
            "initial", name := "ols" if initial is None else initial, "ols", "ridge", "auto", "lasso"
        )
        recipe = Recipe("adaptive_lasso", name)
    else:
        recipe = Recipe(
            "adaptive_lasso", "coef", None, as_vector("initial", initial, p, "column of X").copy()
        )
    choice = _Choice(initial_alpha, gamma, alpha, cv, validation, rule, loss, random_state, n_jobs)
    return _fit(problem, recipe, choice)


def sea_lasso(
    X: ArrayLike,
    y: ArrayLike,
    *,
    initial: Literal["ols", "ridge", "auto"] = "ols",
    initial_alpha: float | None = None,
    gamma: float | Sequence[float] = 1.0,
    alpha: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = "min",
    loss: Loss | None = None,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: int = 1,
) -> AdaptiveSelection:
    """The adaptive lasso with weights (standard error / |coefficient|) ** gamma.

    `initial="ridge"` extends it to wide data and dependent columns, without the paper's theory. The
    options are those of `adaptive_lasso`.
    """
    check_choice("initial", initial, "ols", "ridge", "auto")
    choice = _Choice(initial_alpha, gamma, alpha, cv, validation, rule, loss, random_state, n_jobs)
    return _fit(check_problem(X, y, sample_weight, penalty_factor), Recipe("sea_lasso", initial), choice)


def nsea_lasso(
    X: ArrayLike,
    y: ArrayLike,
    *,
    initial: Literal["ols", "ridge", "auto"] = "ols",
    initial_alpha: float | None = None,
    gamma: float | Sequence[float] = 1.0,
    alpha: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = "min",
    loss: Loss | None = None,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: int = 1,
) -> AdaptiveSelection:
    """`sea_lasso` with the standard errors rearranged: the smallest go to a plain lasso's choice by BIC."""
    check_choice("initial", initial, "ols", "ridge", "auto")
    choice = _Choice(initial_alpha, gamma, alpha, cv, validation, rule, loss, random_state, n_jobs)
    return _fit(check_problem(X, y, sample_weight, penalty_factor), Recipe("nsea_lasso", initial), choice)


class _Choice(NamedTuple):
    """The unchecked options that pick the penalties."""

    initial_alpha: float | None
    gamma: float | Sequence[float]
    alpha: float | None
    cv: Folds | None
    validation: Validation | None
    rule: Rule
    loss: Loss | None
    random_state: RandomState
    n_jobs: int


def _check(problem: Problem, recipe: Recipe, choice: _Choice) -> tuple[Recipe, Floats, Tuner]:
    gammas = check_decreasing("gamma", choice.gamma)[::-1]
    if gammas[0] == 0:
        raise ValueError("gamma must be positive")
    if choice.alpha is not None:
        check_real("alpha", choice.alpha)
        refuse_tuning("alpha", cv=choice.cv, validation=choice.validation)
        if len(gammas) > 1:
            raise ValueError("with alpha given, gamma must be a single value")
    if choice.initial_alpha is not None:
        if recipe.initial not in ("ridge", "lasso"):
            raise ValueError("initial_alpha needs initial to be a ridge or a lasso")
        recipe = recipe._replace(penalty=check_real("initial_alpha", choice.initial_alpha, ends="()"))
    held_out = choice.cv is not None or choice.validation is not None
    if not held_out and (choice.rule != "min" or choice.loss is not None):
        raise ValueError("rule and loss need cv or validation; without those, BIC or alpha decides")
    needs_splits = held_out or (recipe.initial == "lasso" and recipe.penalty is None)
    return recipe, gammas, check_tuner(problem, *choice[3:], untuned=not needs_splits)


def _fit(problem: Problem, recipe: Recipe, choice: _Choice) -> AdaptiveSelection:
    recipe, gammas, tuner = _check(problem, recipe, choice)
    grid, alpha, curve = check_grid(None, 100, 1e-3), choice.alpha, None
    with blas_threads(1):
        if recipe.initial == "lasso" and recipe.penalty is None:
            recipe = recipe._replace(
                penalty=tuned_fit(problem, grid, LASSO, tuner._replace(rule="min"))[1].best["alpha"]
            )
        design = problem.design()
        weighting = recipe.weigh(problem, design)
        weighted = {float(gamma): reweighted(problem, weighting.weights, gamma) for gamma in gammas}
        if choice.cv is not None or choice.validation is not None:
            tops = np.array([weighted[gamma].homotopy(design).alpha_max for gamma in gammas])
            curve = _tune(recipe, gammas, tops, grid, tuner)
            alpha, gammas = curve.best["alpha"], np.array([curve.best["gamma"]])
        paths = {float(gamma): path_with_bic(weighted[gamma], design) for gamma in gammas}
        gamma = min(paths, key=lambda value: paths[value][1].min())
        homotopy, bic = paths[gamma]
        path = knots_as_path(problem, homotopy)
        if alpha is None:
            model, alpha = model_at(problem, homotopy.knots, best := int(np.argmin(bic))), path.alphas[best]
        else:
            model = model_at(problem, LASSO.fit_one(weighted[gamma], alpha), 0)
        index = (
            weighting.spectrum.condition_index if weighting.spectrum else condition_index_of(problem, design)
        )
    return AdaptiveSelection(
        method=recipe.method,
        **model,
        weights=weighted[gamma].penalty_factor,
        alpha=float(alpha),
        gamma=gamma,
        initial=recipe.initial if recipe.initial != "auto" else "ridge" if weighting.ridge_alpha else "ols",
        initial_coef=weighting.initial_coef,
        standard_errors=weighting.standard_errors,
        initial_alpha=weighting.ridge_alpha or recipe.penalty,
        preliminary=weighting.preliminary,
        path=path,
        bic=bic,
        condition_index=index,
        tuning=curve,
    )


def _tune(recipe: Recipe, gammas: Floats, alpha_maxes: Floats, grid: Grid, tuner: Tuner) -> TuningCurve:
    # A coefficient b enters near alpha = |b| ** (1 + gamma), so each gamma's grid covers the same sizes.
    alphas = alpha_maxes[:, None] * grid.fractions ** (1 + gammas[:, None])
    parameters = {"gamma": np.tile(gammas, alphas.shape[1]), "alpha": alphas.T.ravel()}
    return tuner.tune(partial(_candidates, recipe, gammas, alphas), parameters)


def _candidates(recipe: Recipe, gammas: Floats, alphas: Floats, part: Problem) -> Points:
    """Interleaved, so that simpler fits come first whatever their gamma."""
    design = part.design()
    weights = recipe.weigh(part, design).weights
    problems = [reweighted(part, weights, gamma) for gamma in gammas]
    grids = [
        LASSO.fit(one, row, one.homotopy(design)).points for one, row in zip(problems, alphas, strict=True)
    ]
    depth = min(fits.count for fits in grids)
    stacked = Points(design)
    for fits in grids:
        stacked.extend(fits, np.arange(depth))
    return stacked.take(np.arange(stacked.count).reshape(len(grids), depth).T.ravel())
