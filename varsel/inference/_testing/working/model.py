"""What the quadratic models of all likelihoods share, and Firth's reduction of bias.

With the scores u and the information V of the rows, the model is least squares of the Pearson residuals
u / sqrt(V) on sqrt(V) X. Its effects are in standard errors.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from varsel._core.support.saddlepoint import Sum
from varsel._data.families.glm import RowTerms
from varsel._data.problem import Problem
from varsel._fitting.regression import Regression, gram, product
from varsel._typing import Floats

LEAST_VARIANCE = 1e-30
_DAMPING = 1e-13  # of the mean information
_MAX_STEPS, _SETTLED, _LONGEST_STEP = 300, 1e-5, 3.0  # in standard errors; in any row's linear predictor


class Working(NamedTuple):
    fit: Regression  # at the coefficients after one more step
    step: Floats  # that step's effects
    linear: Floats  # without any offset
    nuisance: Floats
    means: Floats
    root_variances: Floats  # with those of the weights
    penalty: Floats  # what Firth's penalty adds to the step, for the intercept first


class WorkingLikelihood(ABC):
    """On the columns of `columns`, whose basis stands for them, so that dependence does no harm."""

    def __init__(self, problem: Problem, columns: Regression) -> None:
        self.problem, self.columns, rows = problem, columns, problem.rows
        self._y, self._weights = problem.y[rows], problem.weights[rows]
        self._offset = 0.0 if problem.offset is None else problem.offset[rows]
        self._X = np.asfortranarray(columns.basis / columns.intercept[:, np.newaxis])

    @abstractmethod
    def at(self, linear: Floats, nuisance: Floats) -> Working: ...

    @abstractmethod
    def outcome_law(self, working: Working, dispersion: float) -> Callable[[Floats], Sum] | None:
        """From a factor for each row, the sum of their products with the scores; if its law is known."""

    def for_many_scores(self, linear: Floats, nuisance: Floats) -> Working:
        """For a sum of squared scores, whose variances must not depend on each row's own outcome."""
        return self.at(linear, nuisance)

    def bias(self, working: Working) -> Floats:
        """Minus the first-order bias of the effects, at the maximum of the likelihood."""
        return working.penalty[1:] + self._missed_bias(working)

    def bias_reduced(self, working: Working) -> Working | None:
        """From this start, the maximum of the log-likelihood plus half the information's log determinant.

        That is Firth, "Bias Reduction of Maximum Likelihood Estimates". None if the steps do not settle.
        """
        damping, before = 1.0, math.inf
        for _ in range(_MAX_STEPS):
            fit = working.fit
            gradient = np.append(fit.residuals @ fit.intercept, working.step) + working.penalty
            if (size := float(np.linalg.norm(gradient))) < _SETTLED:
                if (missed := self._missed_bias(working)).any():
                    change = self._change(working, np.append(0, missed))
                    working = self.at(working.linear + change, working.nuisance)
                return working._replace(fit=working.fit._replace(effects=working.fit.effects - working.step))
            # The penalty adds to a row about as much curvature as its leverage does to its weight.
            basis = np.column_stack([fit.intercept * (fit.scores is None), fit.basis])
            basis *= np.sqrt(np.einsum("ij,ij->i", basis, basis) / self._weights)[:, np.newaxis]
            change = self._change(
                working,
                np.asarray(np.linalg.solve(np.eye(len(gradient)) + gram(basis), gradient), np.float64),
            )
            damping, before = damping / 2 if size > 1.5 * before else min(1.5 * damping, 1), size
            change *= min(damping, _LONGEST_STEP / np.abs(change).max())
            working = self.at(working.linear + change, working.nuisance)
        return None

    def _change(self, working: Working, step: Floats) -> Floats:
        """Of the linear predictor, for a step in the effects, with that of the intercept first."""
        change = self._X @ (self.columns.coordinates @ (working.fit.inverse @ step[1:]))
        return np.asarray(
            change + step[0] / np.linalg.norm(working.root_variances) - working.fit.intercept**2 @ change
        )

    def _missed_bias(self, working: Working) -> Floats:
        """Minus the part of the effects' bias that the penalty leaves."""
        return np.zeros(len(working.step))

    def _root_information(self, terms: RowTerms) -> Floats:
        return np.sqrt(self._weights * np.maximum(terms.information, LEAST_VARIANCE))

    def _weighted(self, linear: Floats, nuisance: Floats, terms: RowTerms) -> Working:
        roots = self._root_information(terms)
        rows = roots[:, np.newaxis] * (self._X - roots**2 @ self._X / (roots @ roots))
        return self._whitened(linear, nuisance, terms, rows, gram(rows))[0]

    def _profiled(
        self, linear: Floats, nuisance: Floats, terms: RowTerms, curved: Floats
    ) -> tuple[Working, Floats]:
        """From the Hessian over the rows times X. The basis is then only near orthonormal."""
        roots = self._root_information(terms)
        rows = curved / roots[:, np.newaxis]
        return self._whitened(linear, nuisance, terms, rows, product(self._X.T, curved))

    def _whitened(
        self, linear: Floats, nuisance: Floats, terms: RowTerms, rows: Floats, information: Floats
    ) -> tuple[Working, Floats]:
        """With the matrix that turns the information into I."""
        from scipy.linalg.lapack import dtrtri

        roots = self._root_information(terms)
        information = information + _DAMPING * float(roots @ roots) * np.eye(len(information))
        upper = np.linalg.cholesky(information).T
        whitener = np.asarray(dtrtri(upper)[0] if len(upper) else upper, np.float64)
        columns, residuals, intercept = (
            self.columns,
            self._weights * terms.scores,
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
        return Working(fit, step, linear, nuisance, terms.means, roots, np.zeros(len(step) + 1)), whitener
