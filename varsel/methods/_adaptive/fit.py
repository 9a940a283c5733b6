"""What the three adaptive lassos share: the choice of their penalties, and their result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from varsel._core.designs.points import Points
from varsel._core.lars.homotopy import Homotopy
from varsel._core.paths.solver import PathSolver
from varsel._data.problem import Problem
from varsel._data.separation import is_separated
from varsel._fitting.grid import Grid, check_decreasing, check_range
from varsel._fitting.likelihood import warn_of_separation
from varsel._fitting.solver import LASSO
from varsel._fitting.spectrum import condition_index_of
from varsel._results.path import Path, make_path
from varsel._results.selection import Selection, model_at
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.options import check_real
from varsel._runtime.stored import public
from varsel._runtime.warnings import (
    LimitWarning,
    collecting_warnings,
    one_limit_warning,
    warn,
    warn_if_inaccurate,
)
from varsel._tuning.candidates import Candidates
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.folds import Fold
from varsel._tuning.lasso import tuned_fit
from varsel._tuning.scoring.scores import Fit
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import Tuner, check_tuner
from varsel._typing import Floats, Folds, Indices, Jobs, Loss, Parameters, RandomState, Rule, Validation
from varsel.methods._adaptive.curved import CurvedPath
from varsel.methods._adaptive.weights import Recipe, path_with_bic, reweighted

_ILL_CONDITIONED = 10  # the condition index from which the paper advises SEA or NSEA
_BELOW_LAST_KNOT = 1e-4
_CAPPED = (
    "the BIC is least at the end of its range, which on wide data is n / ln n variables, so more may matter; "
    "tune by cv=10 instead"
)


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
        Every knot of the weighted lasso; a grid, for a likelihood or with groups.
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
            "initial_coef": self.initial_coef,
            "initial_se": self.standard_errors,
        }
        return {name: values for name, values in columns.items() if values is not None and values.ndim == 1}

    def _notes(self) -> list[str]:
        if self.condition_index == np.inf:
            advice = "the columns are dependent, which Qian and Yang's advice and theory do not cover"
        elif self.condition_index < _ILL_CONDITIONED:
            advice = f"below {_ILL_CONDITIONED}, Qian and Yang advise least-squares weights (adaptive_lasso)"
        else:
            advice = f"from {_ILL_CONDITIONED} up, Qian and Yang advise nsea_lasso or sea_lasso"
        settings = f"alpha {self.alpha:.6g}, gamma {self.gamma:g}, initial {self.initial!r}"
        capped = (
            self.tuning is None and self.alpha == self.path.alphas[-1] and _is_capped(self.path, self.bic)
        )
        return [
            settings,
            *tuning_notes(self.tuning),
            *[_CAPPED] * bool(capped),
            *[f"condition index {self.condition_index:.1f}: {advice}"] * self.path.piecewise_linear,
        ]


class Choice(NamedTuple):
    """The unchecked options that pick the penalties."""

    initial_alpha: float | None
    gamma: float | Sequence[float]
    alpha: float | None
    cv: Folds | None
    validation: Validation | None
    rule: Rule
    loss: Loss | None
    random_state: RandomState
    n_jobs: Jobs
    progress: bool


def _check(problem: Problem, recipe: Recipe, choice: Choice) -> tuple[Recipe, Floats, Tuner]:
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
    if not held_out and (choice.rule != defaults.RULE or choice.loss is not None):
        raise ValueError("rule and loss need cv or validation; without those, BIC or alpha decides")
    needs_splits = held_out or (recipe.initial == "lasso" and recipe.penalty is None)
    return (
        recipe,
        gammas,
        check_tuner(problem, *choice[3:-1], untuned=not needs_splits, progress=choice.progress),
    )


def fit_adaptive(problem: Problem, recipe: Recipe, choice: Choice) -> AdaptiveSelection:
    recipe, gammas, tuner = _check(problem, recipe, choice)
    grid, alpha, curve = check_range(), choice.alpha, None
    with blas_threads(1), one_limit_warning():
        if recipe.initial == "lasso" and recipe.penalty is None:
            recipe = recipe._replace(
                penalty=tuned_fit(problem, grid, LASSO, tuner._replace(rule="min"))[1].best["alpha"]
            )
        with tuner.fitting():
            design = problem.design()
            weighting = recipe.weigh(problem, design)
            weighted = {float(gamma): reweighted(problem, weighting.weights, gamma) for gamma in gammas}
            paths = {gamma: path_with_bic(part, design) for gamma, part in weighted.items()}
        gamma = min(paths, key=lambda value: paths[value][1].min())
        if choice.cv is not None or choice.validation is not None:
            curve = _tune(recipe, gammas, [path for path, _ in paths.values()], grid, tuner)
            alpha, gamma = curve.best["alpha"], curve.best["gamma"]
        homotopy, bic = paths[gamma]
        warn_if_inaccurate(homotopy.status)
        knots, order = homotopy.knots, homotopy.knots.entry_order()
        path = make_path(
            problem,
            knots,
            order,
            homotopy.status,
            homotopy.alpha_max,
            piecewise_linear=problem.has_linear_path,
        )
        if alpha is None:
            model, alpha = model_at(problem, homotopy.knots, best := int(np.argmin(bic))), path.alphas[best]
            if _is_capped(path, bic):
                warn(_CAPPED, LimitWarning)
        else:
            model = model_at(problem, LASSO.fit_one(LASSO.origin(weighted[gamma]), alpha), 0)
        model["_is_separated"] = is_separated(problem, model["support"])
        if model["_is_separated"]:
            warn_of_separation(len(model["support"]))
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


def _tune(
    recipe: Recipe, gammas: Floats, paths: list[Homotopy | CurvedPath], grid: Grid, tuner: Tuner
) -> TuningCurve:
    """`paths` are those on all rows, by gamma."""
    tops, ends = np.array([path.alpha_max for path in paths]), np.array(list(map(_end, paths)))

    def alphas(fractions: Floats) -> Floats:
        # A coefficient b enters near alpha = |b| ** (1 + gamma), so each gamma's grid covers the same sizes.
        return np.asarray(tops[:, None] * fractions ** (1 + gammas[:, None]))

    def blocks() -> Iterator[Parameters]:
        for block in map(alphas, grid.blocks(1)):
            yield {"gamma": np.tile(gammas, block.shape[1]), "alpha": block.T.ravel()}
            if np.all(block[:, -1] <= ends):
                return

    candidates = Candidates(blocks(), width=len(gammas), is_open=True, n_usual=grid.n_blocks)
    return tuner.tune(candidates, partial(_set_up, recipe, gammas, alphas(grid.fractions)))


def _end(path: Homotopy | CurvedPath) -> float:
    """An alpha so far below the last knot that nothing changes after it; 0 if the path was cut short."""
    knots = path.knots.export()[0]
    if isinstance(path, CurvedPath):
        return float(knots[-1]) if path.status == "complete" else 0.0
    return float(_BELOW_LAST_KNOT * knots[-2]) if path.status == "complete" and len(knots) > 1 else 0.0


def _is_capped(path: Path, bic: Floats) -> bool:
    return path.status == "max_features" and int(np.argmin(bic)) == len(bic) - 1


def _set_up(recipe: Recipe, gammas: Floats, alphas: Floats, fold: Fold) -> Fit:
    part = fold.problem
    design = part.design()
    with collecting_warnings():  # those of all rows have been told
        weights = recipe.weigh(part, design).weights
    starts = [LASSO.origin(reweighted(part, weights, gamma), design) for gamma in gammas]
    return partial(_fit, list(map(LASSO.path_solver, starts, alphas)))


def _fit(solvers: list[PathSolver], candidates: Parameters) -> Points:
    """Interleaved, so that simpler fits come first whatever their gamma."""
    alphas = candidates["alpha"].reshape(-1, len(solvers)).T.copy()
    grids = [path_solver.fit_grid(row) for path_solver, row in zip(solvers, alphas, strict=True)]
    for path_solver in solvers:
        warn_if_inaccurate(path_solver.status)
    depth = min(fits.count for fits in grids)
    stacked = Points(solvers[0].design)
    for fits in grids:
        stacked.extend(fits, np.arange(depth))
    return stacked.take(np.arange(stacked.count).reshape(len(grids), depth).T.ravel())
