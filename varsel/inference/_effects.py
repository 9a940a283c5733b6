"""The fits of double selection: each set of columns, given the controls and its own neighbours."""

from typing import NamedTuple

import numpy as np

from varsel._fitting.neighbours import neighbours_of
from varsel._fitting.significance import Estimate, Regression, Rows
from varsel._typing import Floats, Indices
from varsel.inference._ratio_tests import RatioTest, RatioTester

_SPARE_ROWS = 4
_ENTRIES_AT_ONCE = 2**22  # of standardised columns


class Effects(NamedTuple):
    """By tested column."""

    columns: Indices
    coef: Floats
    standard_errors: Floats
    freedom: Floats
    pvalues: Floats
    determined_by: dict[int, Indices]

    @classmethod
    def joined(cls, parts: list["Effects"]) -> "Effects":
        columns, coef, errors, freedom, pvalues = (
            np.concatenate([part[i] for part in parts]) for i in range(5)
        )
        determined = {column: others for part in parts for column, others in part.determined_by.items()}
        return cls(columns, coef, errors, freedom, pvalues, determined)

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        from scipy.special import stdtrit

        reach = self.standard_errors * stdtrit(np.maximum(self.freedom, 1), (1 + level) / 2)
        centres = np.where(np.isfinite(reach), self.coef, 0)
        return centres - reach, centres + reach


class Estimator(NamedTuple):
    rows: Rows
    controls: Indices
    shared: Regression  # on the controls
    max_neighbours: int
    dependences: dict[int, Indices]
    inflation: float  # of variances, for the doubt about the controls

    def effects(self, sets: list[Indices]) -> Effects:
        problem, is_control = self.rows.problem, set(self.controls.tolist())
        additions = []
        for own, near in zip(sets, neighbours_of(problem, sets, self.max_neighbours), strict=True):
            new = [column for column in own.tolist() if column not in is_control]
            room = max(len(self.shared.y) - self.shared.basis.shape[1] - len(new) - _SPARE_ROWS, 0)
            additions.append(new + [column for column in near.tolist() if column not in is_control][:room])
        tester = None if problem.family == "gaussian" else RatioTester(self.rows)
        parts, together = [], max(_ENTRIES_AT_ONCE // (len(self.shared.y) * (self.max_neighbours + 1)), 1)
        for first in range(0, len(sets), together):
            batch = additions[first : first + together]
            used = np.array(sorted(set().union(*batch)), dtype=np.intp)
            X, scales = self.rows.standardised(used)
            for own, added in zip(sets[first:], batch, strict=False):
                places = np.searchsorted(used, added)
                fit = self.shared.extended(X[:, places], scales[places])
                parts.append(self._of_set(fit, [*self.controls.tolist(), *added], own, tester))
        return Effects.joined(parts)

    def _of_set(
        self, fit: Regression, columns: list[int], own: Indices, tester: RatioTester | None
    ) -> Effects:
        places = np.array([columns.index(column) for column in own.tolist()])
        directions = fit.directions(places)
        whole = (
            tester.test(np.array(columns), own, directions.shape[1])
            if tester
            else self._estimate(fit, directions)
        )
        coef, errors, freedom, determined = (
            fit.coef(places),
            np.full(len(own), np.inf),
            np.zeros(len(own)),
            {},
        )
        for index, (column, place) in enumerate(zip(own.tolist(), places.tolist(), strict=True)):
            alone = directions if len(own) == 1 else fit.directions(places[index : index + 1])
            if not alone.shape[1] or column in self.dependences:
                others = self.dependences.get(column)
                coef[index] = np.nan
                determined[column] = np.array(columns)[fit.spanning(place)] if others is None else others
            elif isinstance(whole, RatioTest):
                coef[index], errors[index], freedom[index] = (
                    whole.coef[index],
                    whole.standard_errors[index],
                    whole.freedom,
                )
            elif (estimate := whole if len(own) == 1 else self._estimate(fit, alone)).freedom:
                spread = np.sqrt(estimate.variance[0, 0]) * np.linalg.norm(fit.y)
                errors[index], freedom[index] = spread * fit.coef_per_direction(place), estimate.freedom
        pvalue = 1.0 if determined and len(own) == 1 else whole.pvalue
        return Effects(own, coef, errors, freedom, np.full(len(own), pvalue), determined)

    def _estimate(self, fit: Regression, directions: Floats) -> Estimate:
        plain = self.rows.estimate(fit, directions)
        return plain._replace(variance=self.inflation * plain.variance)
