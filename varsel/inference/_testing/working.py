"""A likelihood's quadratic model at a fit, as a regression; and the fit with Firth's reduction of bias.

With variances V and residuals y - m, the model is least squares of the Pearson residuals (y - m) / sqrt(V)
on sqrt(V) X. Its effects are in standard errors.
"""

import math
from typing import NamedTuple

import numpy as np

from varsel._data.families import means
from varsel._data.problem import Problem
from varsel._fitting.regression import Regression, gram, product
from varsel._typing import Floats

_LEAST_VARIANCE = 1e-30
_LEAST_SLACK = 0.1  # 1 - leverage
_DAMPING = 1e-13  # of the mean information
_MAX_STEPS, _SETTLED, _LONGEST_STEP = 300, 1e-5, 3.0  # in standard errors; in any row's linear predictor


class Working(NamedTuple):
    fit: Regression  # at the coefficients after one more step
    step: Floats  # that step's effects
    linear: Floats  # without any offset
    means: Floats
    root_variances: Floats  # with those of the weights
    penalty: Floats  # what Firth's penalty adds to the step, for the intercept first


class Likelihood:
    """On the columns of `columns`, whose basis stands for them, so that dependence does no harm."""

    def __init__(self, problem: Problem, columns: Regression) -> None:
        self.problem, self.columns, rows = problem, columns, problem.rows
        self._y, self._weights = problem.y[rows], problem.weights[rows]
        self._counts = self._weights if problem.has_counts else 1.0
        self._offset = 0.0 if problem.offset is None else problem.offset[rows]
        self._X = np.asfortranarray(columns.basis / columns.intercept[:, np.newaxis])

    def at(self, linear: Floats) -> Working:
        if self.problem.family == "cox":
            return self._cox_at(linear)
        expected = means(self.problem.family, whole := linear + self._offset)
        is_binary = self.problem.family == "binomial"
        working = self._weighted(
            linear, expected, expected * means("binomial", -whole) if is_binary else expected
        )
        basis = np.column_stack([working.fit.intercept, working.fit.basis])
        pulls = np.einsum("ij,ij->i", basis, basis) * (0.5 - expected * is_binary) / working.root_variances
        return working._replace(penalty=pulls @ basis)

    def for_many_scores(self, linear: Floats) -> Working:
        """For a sum of squared scores, whose variances must not depend on each row's own outcome.

        Cox's do, and that would inflate the score of every small level. Each row's chance of an event
        takes their place, as it would be under censoring at a hazard in proportion to the baseline.
        """
        from scipy.optimize import brentq

        if self.problem.family != "cox":
            return self.at(linear)
        whole, shares = linear + self._offset, self._weights / self._weights.sum()
        events = min(float(shares @ self._y), 1 - 1e-9)
        shift = brentq(
            lambda shift: shares @ means("binomial", whole + shift) - events,
            -whole.max() - 50,
            50 - whole.min(),
        )
        chances = means("binomial", whole + shift)
        return self._weighted(linear, self.problem.risk_sets().expected(whole), chances)._replace(
            means=chances
        )

    def bias(self, working: Working) -> Floats:
        """Minus the first-order bias of the effects, at the maximum of the likelihood."""
        return working.penalty[1:] + self._risk_set_step(working)

    def bias_reduced(self, working: Working) -> Working | None:
        """From this start, the maximum of the log-likelihood plus half the information's log determinant.

        That is Firth, "Bias Reduction of Maximum Likelihood Estimates". None if the steps do not settle.
        """
        damping, before = 1.0, math.inf
        for _ in range(_MAX_STEPS):
            fit = working.fit
            gradient = np.append(fit.residuals @ fit.intercept, working.step) + working.penalty
            if (size := float(np.linalg.norm(gradient))) < _SETTLED:
                if fit.scores is not None:
                    working = self.at(
                        working.linear + self._change(working, np.append(0, self._risk_set_step(working)))
                    )
                return working._replace(fit=working.fit._replace(effects=working.fit.effects - working.step))
            # The penalty adds to a row about as much curvature as its leverage does to its weight.
            basis = np.column_stack([fit.intercept * (fit.scores is None), fit.basis])
            basis *= np.sqrt(np.einsum("ij,ij->i", basis, basis) / self._weights)[:, np.newaxis]
            change = self._change(
                working,
                np.asarray(np.linalg.solve(np.eye(len(gradient)) + gram(basis), gradient), np.float64),
            )
            damping, before = damping / 2 if size > 1.5 * before else min(1.5 * damping, 1), size
            working = self.at(working.linear + change * min(damping, _LONGEST_STEP / np.abs(change).max()))
        return None

    def _change(self, working: Working, step: Floats) -> Floats:
        """Of the linear predictor, for a step in the effects, with that of the intercept first."""
        change = self._X @ (self.columns.coordinates @ (working.fit.inverse @ step[1:]))
        return np.asarray(
            change + step[0] / np.linalg.norm(working.root_variances) - working.fit.intercept**2 @ change
        )

    def _risk_set_step(self, working: Working) -> Floats:
        """Risk sets depend on the outcomes, so Cox's information goes with its score. Firth's penalty misses
        the bias that this gives, which is most of it. The jackknife has sum_i x_i x_i' u_i / (1 - h_i), for
        a row x_i of the basis with the score u_i and the leverage h_i.
        """
        if (scores := working.fit.scores) is None:
            return np.zeros(len(working.step))
        basis = working.fit.basis
        slacks = np.maximum(self._counts - np.einsum("ij,ij->i", basis, basis), _LEAST_SLACK)
        return np.asarray(np.einsum("ij,ij->i", basis, scores) / slacks @ basis)

    def _weighted(self, linear: Floats, expected: Floats, variances: Floats) -> Working:
        roots = np.sqrt(self._weights * np.maximum(variances, _LEAST_VARIANCE))
        rows = roots[:, np.newaxis] * (self._X - roots**2 @ self._X / (roots @ roots))
        return self._whitened(linear, expected, roots, rows, gram(rows))[0]

    def _whitened(
        self, linear: Floats, expected: Floats, roots: Floats, rows: Floats, information: Floats
    ) -> tuple[Working, Floats]:
        """With the matrix that turns the information into I."""
        from scipy.linalg.lapack import dtrtri

        information = information + _DAMPING * float(roots @ roots) * np.eye(len(information))
        upper = np.linalg.cholesky(information).T
        whitener = np.asarray(dtrtri(upper)[0] if len(upper) else upper, np.float64)
        columns, residuals, intercept = (
            self.columns,
            self._weights * (self._y - expected),
            roots / np.linalg.norm(roots),
        )
        basis = product(rows, whitener)
        step = (residuals @ self._X - residuals.sum() * (intercept**2 @ self._X)) @ whitener
        fit = columns._replace(
            intercept=intercept,
            basis=basis,
            coordinates=upper @ columns.coordinates,
            inverse=columns.inverse @ whitener,
            effects=upper @ (columns.basis.T @ (columns.intercept * linear)) + step,
            residuals=residuals / roots - basis @ step,
            unit=1.0,
        )
        return Working(fit, step, linear, expected, roots, np.zeros(len(step) + 1)), whitener

    def _cox_at(self, linear: Floats) -> Working:
        """A row is x less its mean over the risk sets that it passes, so the basis is only near orthonormal.

        Where the information is I, the penalty's gradient is half the sum over events of the risk set's mean
        of (x - m) |x - m|^2, for its mean m. Tied events share their m, which approximates Efron's rule.
        """
        X, weights, risk_sets = self._X, self._weights, self.problem.risk_sets()
        expected = risk_sets.expected(whole := linear + self._offset)
        passed, at_event = risk_sets.column_means(whole, X)
        roots, events = np.sqrt(weights * np.maximum(expected, _LEAST_VARIANCE)), weights * self._y
        curved = weights[:, np.newaxis] * (expected[:, np.newaxis] * X - passed)
        working, whitener = self._whitened(
            linear, expected, roots, curved / roots[:, np.newaxis], product(X.T, curved)
        )
        X, passed, at_event = (product(one, whitener) for one in (X, passed, at_event))
        scores = events[:, np.newaxis] * (X - at_event) - roots[:, np.newaxis] * working.fit.basis
        squares = np.einsum("ij,ij->i", X, X)
        gradient = weights * (expected * squares - 2 * np.einsum("ij,ij->i", X, passed)) @ X
        gradient += (
            2 * events * np.einsum("ij,ij->i", at_event, at_event) @ at_event - weights * squares @ passed
        )
        return working._replace(fit=working.fit._replace(scores=scores), penalty=np.append(0, gradient / 2))
