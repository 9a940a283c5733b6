"""How much variables resemble each other: who may stand in for whom, and which may share a discovery."""

import math
from collections.abc import Iterator

import numpy as np

from varsel._core.designs.design import Design
from varsel._typing import Floats, Indices
from varsel.methods._subset.variables import Variables

_ENTRIES_AT_ONCE = 2**21


class Likeness:
    """A variable of several columns is taken as one: their combination with its averaged coefficients."""

    def __init__(self, design: Design, variables: Variables, coefs: Floats) -> None:
        """`coefs` are standardised, as columns x outputs."""
        self._design, self._variables = design, variables
        self._weights = np.ones(design.n_columns)
        for variable in np.flatnonzero(np.diff(variables.starts) > 1).tolist():
            own = self._variables.own(variable)
            self._weights[own] = coefs[own, np.argmax(np.sum(coefs[own] ** 2, axis=0))]
            if self._weights[own].any():
                self._weights[own] /= np.linalg.norm(self._vector(variable)) or 1

    def correlations(self, variables: Indices) -> Iterator[Floats]:
        """Of each with every variable."""
        step = max(_ENTRIES_AT_ONCE // max(self._design.n_rows, self._design.n_columns), 1)
        for first in range(0, len(variables), step):
            vectors = np.array([self._vector(one) for one in variables[first : first + step].tolist()])
            yield from self._variables.sums(self._design.products_with_each(vectors) * self._weights)

    def resemblances(self, chosen: Indices) -> Floats:
        """Chosen x free variables: the squared partial correlation, given the rest of the chosen model."""
        n_free = self._variables.n_free
        given = np.append(chosen, np.arange(n_free, len(self._variables.starts) - 1))
        if not len(chosen):
            return np.empty((0, n_free))
        rows = np.array(list(self.correlations(given)))
        inverse = np.linalg.inv(rows[:, given] + 1e-12 * np.eye(len(given)))
        slopes = inverse @ rows
        left = np.maximum(1 - np.sum(slopes * rows, axis=0), 1e-12)
        shared = slopes**2 / np.abs(np.diag(inverse))[:, np.newaxis]
        resemblances: Floats = (shared / (shared + left))[: len(chosen), :n_free]
        resemblances[:, chosen] = 0
        return resemblances

    def _vector(self, variable: int) -> Floats:
        own = self._variables.own(variable)
        return self._design.combination(own.astype(np.intc), self._weights[own])


def least_resemblance(n_variables: int, n_rows: int) -> float:
    """A stand-in's squared partial correlation is at least 0.1, and on few rows beyond what chance gives."""
    return min(max(2 * math.log(max(n_variables, 1)) / max(n_rows, 1), 0.1), 0.5)
