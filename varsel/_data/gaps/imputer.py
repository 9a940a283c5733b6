"""Multiple imputation by chained equations, on all rows or on those of a fold."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from varsel._core.imputation.chain import Chain
from varsel._data.families.family import Family, Sample
from varsel._data.gaps.encoding import Encoding
from varsel._data.gaps.equations import Equations
from varsel._data.gaps.filler import Filler
from varsel._data.gaps.outcome import Outcome, suits_outcome
from varsel._data.gaps.predictors import Predictors
from varsel._data.responses.response import Response
from varsel._data.tables.raw import RawTable
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices

_FILLER_DRAWS = 2
_TILTED_WARM_UP = 3  # in spacings


class Plan(NamedTuple):
    n_imputations: int  # unless the user gives one
    warm_up: int  # the fewest sweeps
    spacing: int  # sweeps from one imputation to the next
    most_predictors: int
    rows_each: int  # for each predictor; without shrinkage, fewer would fill the draws with noise
    # Rubin's rules need y in every equation, and next to no shrinkage. A selector does better with both
    # learned, as a column of noise would otherwise gain from its gaps.
    is_for_tests: bool = False
    fewest: int | None = None  # if imputations are dear, and few rows have gaps

    def for_share(self, share: float) -> "Plan":
        """One for each percent of rows with gaps: White, Royston and Wood, "Multiple Imputation Using Chained
        Equations"."""
        count = min(max(math.ceil(100 * share), self.fewest or self.n_imputations), self.n_imputations)
        return self._replace(n_imputations=count)


FOR_SELECTION = Plan(10, 4, 1, 64, 2)
FOR_TESTS = Plan(20, 5, 5, 128, 5, is_for_tests=True)


class Imputer:
    """Rows without weight take no part in a draw, so their y cannot reach it."""

    def __init__(
        self,
        raw: RawTable,
        family: Family,
        sample: Sample,
        offset: Floats | None,
        clusters: Indices | None,
        plan: Plan,
        seed: int,
    ) -> None:
        """The sample is of all rows."""
        self.raw, self.plan, self._seed = raw, plan, seed
        self._family, self._offset = family, offset
        self._response: Response = sample.response
        strata = sample.response.strata
        self._clusters = strata.numbers if clusters is None and strata else clusters
        self._encoding = Encoding.of(raw, np.flatnonzero(sample.weights))
        self._predictors = Predictors(
            self._encoding, raw.values, sample.weights, plan.most_predictors, plan.rows_each
        )

    def draw(self, weights: Floats, count: int, seed: int | None = None) -> Floats:
        """Imputations x gaps, unless the table came with its own."""
        if self.raw.draws is not None:
            return self.raw.draws
        rows, (gap_rows, variables), encoding = np.flatnonzero(weights), self.raw.gaps, self._encoding
        require_memory(16.0 * count * len(variables), f"n_imputations={count:,}")
        typical = np.where(encoding.levels < 0, encoding.centres, encoding.levels)
        draws = np.tile(typical[encoding.spans[variables]], (count, 1))
        own, raw = np.flatnonzero(weights[gap_rows]), self.raw.take(rows)
        if not len(own):
            return draws
        clusters = None if self._clusters is None else self._clusters[rows]
        offset = np.zeros(len(rows)) if self._offset is None else self._offset[rows]
        sample = Sample(self._response.take(rows), weights[rows])
        terms = np.column_stack([*self._family.imputation_terms(sample, offset), offset])
        equations = Equations(raw, weights[rows], terms, clusters, encoding, self._predictors)
        if not len(equations.predictors):
            return draws
        table, is_flat = equations.whole_table(), self.plan.is_for_tests
        odds = np.inf if is_flat else (len(equations.predictors_of_y) / 2 + 1) / raw.values.shape[1]
        seed = self._seed if seed is None else seed
        chain = Chain(table, equations, odds, 1 if is_flat else np.inf, seed)
        is_drawn = np.diff(equations.starts)[variables[own]] > 0
        for drawn, donors in zip(draws, self._runs(chain, table, sample, offset, seed), strict=False):
            drawn[own[is_drawn]] = self._decoded(raw, equations, table, donors)[is_drawn]
        return draws

    def filler(self, weights: Floats, draws: Floats) -> Filler:
        """From the completed rows that have weight."""
        rows, encoding = np.flatnonzero(weights), self._encoding
        lists = [self._predictors.before(variable, len(rows)) for variable in range(len(encoding.spans) - 1)]
        tables = (encoding.encode(self.raw.completed(one).values[rows]) for one in draws[:_FILLER_DRAWS])
        return Filler.fit(encoding, tables, weights[rows], lists)

    def _runs(
        self, chain: Chain, table: Floats, sample: Sample, offset: Floats, seed: int
    ) -> Iterator[Indices]:
        """Each leaves an imputation in the table, and yields its donors."""
        plan, width = self.plan, len(self._encoding.levels)
        chain.warm_up(plan.warm_up)
        is_narrow = width <= plan.most_predictors
        if not (plan.is_for_tests and is_narrow and suits_outcome(self._family, sample, width)):
            while True:
                yield chain.run(plan.spacing)
        outcome = Outcome(self._family, sample, offset, table[:, :width], seed)
        for sweep in itertools.count(1 - _TILTED_WARM_UP * plan.spacing):
            donors = chain.run(1, outcome.draw())
            if sweep > 0 and sweep % plan.spacing == 0:
                yield donors

    def _decoded(self, raw: RawTable, equations: Equations, table: Floats, donors: Indices) -> Floats:
        """By gap: its donor's value if the variable is matched, and else the table's in the user's units."""
        (rows, variables), encoding, n = raw.gaps, self._encoding, len(table)
        taken, columns = raw.values[donors, variables], encoding.spans[variables]
        # A donor with a gap is the first row of a cluster, which has drawn for the others.
        is_relayed = np.isnan(taken) & (equations.sources >= 0)
        taken[is_relayed] = taken[np.searchsorted(variables * n + rows, (variables * n + donors)[is_relayed])]
        numbers = table[rows, columns] * encoding.scales[columns] + encoding.centres[columns]
        return np.where(equations.is_matched[variables] > 0, taken, numbers)
