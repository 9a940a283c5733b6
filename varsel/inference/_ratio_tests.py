"""Likelihood-ratio tests that the coefficients of some columns are all zero, given other columns."""

from typing import NamedTuple

import numpy as np

from varsel._data.problem import Problem
from varsel._fitting.likelihood import Maximiser, Maximum
from varsel._fitting.significance import Rows
from varsel._typing import Floats, Indices

_LEAST_SLACK = 0.05  # 1 - leverage


class RatioTest(NamedTuple):
    """By tested column, in the user's units."""

    coef: Floats
    standard_errors: Floats  # infinite for a coefficient that separation drives to infinity
    freedom: float
    pvalue: float  # of all together


class RatioTester:
    """The statistic is divided by a scale of at least 1, and referred to an F distribution.

    The scale allows for many controls on few events, for counts that vary more than Poisson's and, if the
    errors are robust, for the sandwich variance of the tested coefficients.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows, self._maximiser = rows, Maximiser(rows.problem)
        self._scales = self._maximiser.design.column_scales()

    def test(self, columns: Indices, own: Indices, rank: int) -> RatioTest:
        """`own` are among the columns, and add `rank` dimensions to the others."""
        from scipy.special import fdtrc

        maximiser, problem = self._maximiser, self._rows.problem
        without = maximiser.fit(columns[~np.isin(columns, own)])
        fit, varying = maximiser.fit(np.append(without.columns, own)), own[maximiser.varies[own]]
        coef, errors, places = (
            np.zeros(len(own)),
            np.full(len(own), np.inf),
            slice(len(without.columns), None),
        )
        if not (rank and len(varying)):
            return RatioTest(coef, errors, 0, 1.0)
        inverse = self._inverse_hessian()
        information = maximiser.n * maximiser.loss.mean_variance * (4 if problem.family == "binomial" else 1)
        worth = len(problem.rows) if problem.family == "poisson" else information
        scale = 1 / max(1 - len(without.columns) / max(worth, 1), 0.1)
        freedom = max(information_rows(problem) - len(fit.columns), 1)
        if self._rows.is_robust or problem.family == "poisson":
            ratio, units = self._sandwich(fit, inverse, places)
            scale, freedom = scale * max(ratio, fit.dispersion), min(freedom, units)
        coefs, is_finite = fit.coefs, np.full(fit.coefs.shape, not fit.is_separated)
        if fit.is_separated and not fit.is_saturated:
            limit, is_finite = maximiser.limit_of(fit)
            coefs, inverse = np.where(is_finite, limit, coefs), self._inverse_hessian()
        variances = np.where(is_finite[places, 0], scale * np.diag(inverse)[places] / maximiser.n, np.inf)
        coef[maximiser.varies[own]] = coefs[places, 0] / self._scales[varying]
        errors[maximiser.varies[own]] = np.sqrt(variances) / self._scales[varying]
        statistic = max(without.deviance - fit.deviance, 0) / scale / rank
        return RatioTest(coef, errors, freedom, float(fdtrc(rank, freedom, statistic)))

    def _inverse_hessian(self) -> Floats:
        return np.asarray(np.linalg.pinv(self._maximiser.hessian(), rcond=1e-12, hermitian=True), np.float64)

    def _sandwich(self, fit: Maximum, inverse: Floats, places: slice) -> tuple[float, float]:
        """The tested coefficients' robust variance over the model's, and its degrees of freedom."""
        problem, loss = self._rows.problem, self._maximiser.loss
        X, variances = self._rows.standardised(fit.columns)[0], loss.row_variances()
        roots = problem.root_weights
        X = X - np.outer(roots, (roots * variances) @ X / loss.mean_variance)
        influences = X @ inverse
        slack = 1 - variances * (np.einsum("ij,ij->i", influences, X) + roots**2 / loss.mean_variance)
        influences = influences[:, places] / np.sqrt(np.maximum(np.diag(inverse)[places], 1e-300))
        terms = (
            influences
            * (loss.weighted_residuals()[0] / np.maximum(slack, _LEAST_SLACK) ** 0.5)[:, np.newaxis]
        )
        expected = np.mean(influences**2, axis=1) * variances * roots**2
        if problem.clusters:
            numbers = problem.clusters.numbers[problem.rows]
            terms, expected = (
                np.transpose([np.bincount(numbers, one) for one in terms.T]),
                np.bincount(numbers, expected),
            )
        elif not self._rows.is_robust:  # the weights count rows
            terms /= np.sqrt(problem.weights[problem.rows])[:, np.newaxis]
        freedom = min(
            expected.sum() ** 2 / max(expected @ expected, 1e-300), len(problem.rows) - len(fit.columns)
        )
        return float(self._maximiser.n * np.mean(np.sum(terms**2, axis=0))), max(freedom, 1)


def information_rows(problem: Problem) -> float:
    """About how many rows of least squares the outcomes are worth: twice the rarer class, or the events."""
    events = float(np.count_nonzero(problem.y[problem.rows]))
    if problem.family == "binomial":
        return 2 * min(events, len(problem.rows) - events)
    return events if problem.family == "cox" else min(len(problem.rows), 2 * events)
