"""A likelihood's quadratic model at a fit, as a regression; and the fit with its bias reduced."""

from varsel._data.families.cox import Cox
from varsel._data.families.ordinal import Ordinal
from varsel._data.problem import Problem
from varsel._fitting.regression import Regression
from varsel.inference._testing.working.cox import WorkingCox
from varsel.inference._testing.working.glm import WorkingGlm
from varsel.inference._testing.working.model import Working, WorkingLikelihood
from varsel.inference._testing.working.ordinal import WorkingOrdinal

__all__ = ["Working", "WorkingLikelihood", "working_likelihood"]

# The families whose information is not diagonal over the rows.
_OWN_MODELS: dict[type, type[WorkingLikelihood]] = {Cox: WorkingCox, Ordinal: WorkingOrdinal}


def working_likelihood(problem: Problem, columns: Regression) -> WorkingLikelihood:
    return _OWN_MODELS.get(type(problem.family), WorkingGlm)(problem, columns)
