"""Unpenalised fits on chosen sets of columns: least squares, or maximum likelihood."""

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.factors.nested import above_cuts, nested_fits
from varsel._data.condensed import Condensed, condense
from varsel._data.problem import Problem
from varsel._data.separation import is_separated, single_separation
from varsel._fitting.likelihood import MaximumLikelihood, warn_of_separation
from varsel._fitting.regression import regress
from varsel._results.selection import Model, make_model
from varsel._typing import Floats, Indices

_RANK_TOLERANCE = 1e-11


def refit(problem: Problem, support: Indices) -> Model:
    """On whole groups. Dependent columns get the solution of least standardised norm."""
    support = problem.whole_groups(support)
    chosen = problem.on_columns(support)
    if not problem.family.is_least_squares:
        mle = MaximumLikelihood(chosen)
        (fit := mle.fit(np.arange(len(support)))).store(points := Points(mle.design), 0)
        is_news = fit.is_separated and (not problem.apart or is_separated(problem, support))
        if is_news:
            warn_of_separation(len(fit.columns), problem.listing(single_separation(problem, support).columns))
        _, (intercept,), _, columns, values = points.export()
        scales = points.design.column_scales()[columns]
        model = make_model(problem, support[columns], values, intercept, scales, fit.nuisance)
        model["_is_separated"] = is_news
        return model
    design = chosen.design()
    means, scales = design.column_means(), design.column_scales()
    varying = scales > 0
    if condensed := condense(chosen):
        values = _least_norm(condensed, scales)[varying] / scales[varying]
    else:
        X, y = chosen.equivalent_rows(design)
        values = np.linalg.lstsq(X[:, varying], y, rcond=_RANK_TOLERANCE)[0] / scales[varying]
    intercept = float(design.y_mean - means[varying] @ values)
    return make_model(problem, support[varying], values, intercept, scales[varying])


def _least_norm(condensed: Condensed, scales: Floats) -> Floats:
    """The standardised coefficients: those of any fit, less their part along the combinations that vanish."""
    levels = condensed.levels
    columns = np.setdiff1d(np.flatnonzero(scales), levels[condensed.values.shape[1] :])
    fit = regress(condensed.problem, columns)
    coefs = np.zeros((len(scales), 2 + fit.dependences.shape[1]))
    coefs[columns, 0] = fit.coef(np.arange(len(columns)))
    coefs[columns, 2:] = fit.dependences / fit.scales[:, np.newaxis]
    coefs = condensed.expanded(coefs)
    coefs[levels, 1] = 1  # the dummies add up to a constant
    coefs *= scales[:, np.newaxis]
    vanishing = np.linalg.qr(coefs[:, 1:])[0]
    return np.asarray(coefs[:, 0] - vanishing @ (vanishing.T @ coefs[:, 0]))


def fits_above_cuts(
    problem: Problem, scores: Floats, cuts: Floats, design: Design | None = None
) -> tuple[Points, Indices]:
    """As `nested_fits`, on the sets of `above_cuts`."""
    return fits_in_order(problem, *above_cuts(scores, problem.penalty_factor, cuts, problem.n_rows), design)


def fits_in_order(
    problem: Problem, order: Indices, sizes: Indices, design: Design | None = None
) -> tuple[Points, Indices]:
    """As `nested_fits`, in any family. A likelihood's end soon after they first saturate."""
    if problem.family.is_least_squares:
        return nested_fits(design or problem.design(few_columns=True), order.astype(np.intc), sizes)
    mle = MaximumLikelihood(problem, design)
    fits, most, last = Points(mle.design), max(problem.n_rows // 2, sizes[0]), -1
    for size in sizes.tolist():
        if size > most:
            break
        if size != last:
            fit, last = mle.fit(order[:size]), size
            most = min(most, 2 * size) if fit.is_saturated else most
        fit.store(fits, len(fit.columns))
    return fits, order[mle.varies[order]]
