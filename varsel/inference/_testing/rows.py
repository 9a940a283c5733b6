"""What a test assumes of the rows."""

from typing import NamedTuple

from varsel._data.families.poisson import Counts
from varsel._data.problem import Problem
from varsel._runtime.options import check_choice
from varsel._typing import Errors, Floats, Indices


class Rows(NamedTuple):
    """Those with weight. Arrays have a value for each."""

    problem: Problem
    errors: Errors
    is_checked: bool  # whether tests allow for the long tails and unequal variances that they find

    @property
    def counts(self) -> Floats:
        """How many rows each stands for."""
        problem = self.problem
        return (problem.weights if problem.has_counts else problem.presence)[problem.rows]

    @property
    def least_dispersion(self) -> float | None:
        """None if the variances are the likelihood's own, as in the textbook if it fits their size."""
        family = self.problem.family
        is_fitted = family.n_nuisance(self.problem.response) > 0
        return None if is_fitted and not self.is_checked else family.least_dispersion

    @property
    def has_counts_for_y(self) -> bool:
        return isinstance(self.problem.family, Counts)

    @property
    def clusters(self) -> Indices | None:
        """Cells are independent too, and their equivalent rows are not."""
        wholes = self.problem.clusters or self.problem.cells
        return wholes.numbers[self.problem.rows] if wholes else None


def check_rows(errors: Errors | None, problem: Problem) -> Rows:
    """Errors are by default robust for clusters, and for weights that do not count rows."""
    if errors is None:
        return Rows(problem, "classic" if problem.has_counts and problem.clusters is None else "robust", True)
    check_choice("errors", errors, "classic", "robust")
    return Rows(problem, errors, False)
