"""The quadratic model of a family whose rows each have a mean and a variance."""

from collections.abc import Callable
from typing import cast

import numpy as np

from varsel._core.support.saddlepoint import OutcomeSum, Sum
from varsel._data.families.glm import Glm
from varsel._typing import Floats
from varsel.inference._testing.working.model import Working, WorkingLikelihood


class WorkingGlm(WorkingLikelihood):
    def at(self, linear: Floats, nuisance: Floats) -> Working:
        """Firth's penalty adds to a row's score half its leverage times the bend of its mean."""
        terms = cast(Glm, self.problem.family).row_terms(self._y, linear + self._offset, nuisance)
        working = self._weighted(linear, nuisance, terms)
        basis = np.column_stack([working.fit.intercept, working.fit.basis])
        added = np.einsum("ij,ij->i", basis, basis) * (terms.bends / 2) / working.root_variances
        return working._replace(penalty=added @ basis)

    def outcome_law(self, working: Working, dispersion: float) -> Callable[[Floats], Sum] | None:
        """Overdispersed counts are taken as multiples of others."""
        if (excess := cast(Glm, self.problem.family).count_law(working.nuisance)) is None:
            return None
        return lambda factors: OutcomeSum(
            factors, working.means / dispersion, self._weights, excess * dispersion
        )
