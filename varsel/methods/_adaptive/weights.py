"""The weights of the adaptive lassos, and the choice of a knot by BIC."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._core.lars.homotopy import Homotopy
from varsel._data.problem import Problem
from varsel._fitting.criteria import NEGLIGIBLE, bic
from varsel._fitting.likelihood import effect_sizes
from varsel._fitting.null_fit import null_fit, ranks_of_variables
from varsel._fitting.solver import LASSO
from varsel._fitting.spectrum import Spectrum
from varsel._results.selection import model_at
from varsel._typing import Floats, Indices
from varsel.methods._adaptive.curved import CurvedPath, curved_path_with_bic, initial_estimate


class Weighting(NamedTuple):
    """Arrays have length p. Coefficients and standard errors are in the user's units."""

    weights: Floats
    initial_coef: Floats | None = None
    standard_errors: Floats | None = None
    preliminary: Indices | None = None
    spectrum: Spectrum | None = None
    ridge_alpha: float | None = None


class Recipe(NamedTuple):
    """How to get weights from any set of rows, so that each fold can get its own."""

    method: str
    initial: str  # "ols", "ridge", "auto", "lasso", or what `given` holds: "coef" or "weights"
    penalty: float | None = None  # of the initial ridge or lasso
    given: Floats | None = None

    def weigh(self, problem: Problem, design: Design) -> Weighting:
        if self.initial in ("ols", "ridge", "auto"):
            return (self._from_spectrum if problem.has_linear_path else self._from_likelihood)(
                problem, design
            )
        if self.given is None:
            assert self.penalty is not None
            coef = model_at(problem, LASSO.fit_one(LASSO.origin(problem), self.penalty), 0)["coef"]
        elif self.initial == "coef":
            coef = self.given
        else:
            return Weighting(self.given)
        standardised = np.atleast_2d(coef * design.column_scales()).T
        sizes = effect_sizes(problem, design, np.arange(problem.n_features), standardised)
        sizes /= np.sqrt(ranks_of_variables(problem, design))
        return Weighting(_over_sizes(np.ones(len(sizes)), sizes, 0), coef)

    def _from_likelihood(self, problem: Problem, design: Design) -> Weighting:
        first, preliminary = initial_estimate(problem, design, self.initial, self.penalty), None
        usable, p = first.columns, problem.n_features
        numerators = np.ones(len(usable)) if self.method == "adaptive_lasso" else first.errors_of_sizes
        if self.method == "nsea_lasso":
            path, criterion = path_with_bic(problem, design)
            preliminary = np.sort(path.knots.take([np.argmin(criterion)]).entry_order())
            _, leaders, which = np.unique(
                problem.group_numbers[usable], return_index=True, return_inverse=True
            )
            numerators = permuted_errors(numerators[leaders], np.isin(usable[leaders], preliminary))[which]
        unit = design.y_norm if problem.family.is_least_squares else 1
        weights, shape = np.full(p, np.inf), (problem.n_outputs, p)
        coef, errors, scales = np.zeros(shape), np.full(shape, np.nan), design.column_scales()[usable]
        weights[usable] = _over_sizes(numerators, first.sizes, NEGLIGIBLE * unit)
        coef[:, usable], errors[:, usable] = first.coefs.T / scales, first.standard_errors.T / scales
        if problem.n_outputs == 1:
            coef, errors = coef[0], errors[0]
        return Weighting(weights, coef, errors, preliminary, None, first.ridge or None)

    def _from_spectrum(self, problem: Problem, design: Design) -> Weighting:
        spectrum, penalty = Spectrum(problem, design), None
        if self.initial == "ols" or (self.initial == "auto" and spectrum.has_least_squares):
            estimate = spectrum.least_squares()
        else:
            estimate = spectrum.ridge(penalty := self.penalty or spectrum.best_ridge_penalty())
        usable, p = spectrum.columns, problem.n_features
        numerators = np.ones(len(usable)) if self.method == "adaptive_lasso" else estimate.standard_errors
        preliminary = None
        if self.method == "nsea_lasso":
            homotopy, criterion = path_with_bic(problem, design)
            preliminary = model_at(problem, homotopy.knots, int(np.argmin(criterion)))["support"]
            numerators = permuted_errors(numerators, np.isin(usable, preliminary))
        weights, coef, errors = np.full(p, np.inf), np.zeros(p), np.full(p, np.nan)
        weights[usable] = _over_sizes(numerators, estimate.coef, NEGLIGIBLE * design.y_norm)
        coef[usable], errors[usable] = np.array(estimate) / design.column_scales()[usable]
        return Weighting(weights, coef, errors, preliminary, spectrum, penalty)


def permuted_errors(errors: Floats, favoured: NDArray[np.bool_]) -> Floats:
    """NSEA's rearrangement. From the largest error down, each favoured variable takes the smallest value
    left, and each other variable the largest."""
    order = np.argsort(-errors, kind="stable")
    permuted = np.empty_like(errors)
    permuted[np.r_[order[~favoured[order]], order[favoured[order]][::-1]]] = errors[order]
    return permuted


def reweighted(problem: Problem, weights: Floats, gamma: float) -> Problem:
    """The problem with its penalty factors times weights ** gamma. A forced column stays forced."""
    factors = problem.penalty_factor.copy()
    scaled = (factors > 0) & (factors < np.inf)
    with np.errstate(over="ignore", under="ignore"):
        powers = weights**gamma
    if np.any(scaled & (weights > 0) & (weights < np.inf) & ((powers < 1e-290) | (powers > 1e290))):
        raise ValueError(f"the weights overflow when raised to gamma={gamma:g}; rescale y or lower gamma")
    factors[scaled] *= powers[scaled]
    return problem._replace(penalty_factor=factors)


def path_with_bic(problem: Problem, design: Design) -> tuple[Homotopy | CurvedPath, Floats]:
    """The whole lasso path, and the BIC at each knot.

    When p >= n - 1 that falls without bound as the fit saturates. The path then ends at n / ln(n) variables,
    and the criterion is the extended BIC.
    """
    if not problem.has_linear_path:
        return curved_path_with_bic(problem, design)
    n, p = problem.sample_size, int(np.count_nonzero(design.column_scales()))
    homotopy, wide = Homotopy(null_fit(problem, design)), p >= n - 1
    if wide:
        homotopy.max_features = len(homotopy.knots.entry_order()) + int(n / np.log(max(n, 2)))
    homotopy.run(0)
    return homotopy, bic(problem, homotopy.knots, n, extended=wide)


def _over_sizes(numerators: Floats, coef: Floats, negligible: float) -> Floats:
    sizes, weights = np.abs(coef), np.full(len(coef), np.inf)
    np.divide(numerators, sizes, out=weights, where=sizes > negligible)
    return weights
