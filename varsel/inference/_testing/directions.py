"""What some tested columns add to their controls, as orthonormal directions over the rows.

They are `basis contrasts`, which for a factor of many levels costs as much as the fit. So it is not formed.
"""

from functools import cached_property

import numpy as np

from varsel._fitting.regression import Regression, product, svd
from varsel._typing import Floats, Indices


class Directions:
    def __init__(self, fit: Regression, places: Indices) -> None:
        self.fit, self._places, self.contrasts = fit, places, fit.contrasts(places)
        self.count, self.effects = self.contrasts.shape[1], fit.effects @ self.contrasts

    def times(self, values: Floats) -> Floats:
        return self.fit.basis @ (self.contrasts @ values)

    def products_with(self, vector: Floats) -> Floats:
        return vector @ self.fit.basis @ self.contrasts

    @cached_property
    def loads(self) -> Floats:
        """Each row's sum of squares over them."""
        basis = self.fit.basis
        if 2 * self.count <= self.fit.rank:
            return _squares(product(basis, self.contrasts))
        controls = np.delete(self.fit.coordinates, self._places, axis=1)
        rest = svd(controls)[0][:, : self.fit.rank - self.count]
        return np.maximum(_squares(basis) - _squares(basis @ rest), 0)

    @cached_property
    def frame(self) -> Floats:
        """Combinations of them that keep sums of squares, and lie along the columns as nearly as they can.

        So each level of a factor has its own, and those of different levels are nearly independent.
        """
        if self.count == 1:
            return np.ones((1, 1))
        columns = self.contrasts.T @ self.fit.coordinates[:, self._places]
        lengths = np.linalg.norm(columns, axis=0)
        left, _, right = svd(columns[:, lengths > 1e-9] / lengths[lengths > 1e-9])
        return np.asarray(left @ right)


def _squares(rows: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))
