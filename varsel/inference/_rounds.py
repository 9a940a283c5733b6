"""The rounds of a split test: from a selection to its p-values, and from all rounds to one a column."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from varsel._data.problem import Problem
from varsel._fitting.neighbours import neighbours_of
from varsel._fitting.significance import Rows, regress
from varsel._results.selection import Selection
from varsel._typing import Floats, Indices
from varsel.inference._ratio_tests import RatioTester

Combination: TypeAlias = Literal["bonferroni", "twice_mean", "quantile", "mean"]

_LEAST_QUANTILE = 0.05


class Round(NamedTuple):
    columns: Indices
    coef: Floats
    pvalues: Floats  # a group's stands at each of its columns
    n_tests: int
    truncated: bool
    aliased: Indices  # the columns that add nothing to their controls


@dataclass(frozen=True)
class Tester:
    groups: Indices  # by column
    max_features: int
    max_neighbours: int
    is_robust: bool
    found: dict[int, Indices] = field(
        default_factory=dict
    )  # by group: its neighbours, which every round shares

    def test(self, whole: Problem, rows: Indices, ranked: Indices) -> Round:
        """Test on these rows the groups of the `ranked` columns, or as many of the first as are allowed."""
        wanted = list(dict.fromkeys(self.groups[ranked].tolist()))
        members, size = {}, 0
        for group in wanted:
            columns = np.flatnonzero(self.groups == group)
            if size + len(columns) <= self.max_features:
                members[group], size = columns, size + len(columns)
        selected = np.concatenate([ranked[:0], *members.values()])
        coef, pvalues, is_aliased = np.zeros(size), np.ones(size), np.zeros(size, dtype=bool)
        testing, first = Rows(whole.on_rows(rows), self.is_robust), 0
        new = [group for group in members if group not in self.found]
        self.found.update(
            zip(new, neighbours_of(whole, [members[g] for g in new], self.max_neighbours), strict=True)
        )
        plain = regress(testing.problem, selected)
        tester = None if whole.family == "gaussian" or not size else RatioTester(testing)
        for group, columns in members.items():
            near = self.found[group]
            extra = near[~np.isin(near, selected)][: max(len(rows) - size - 4, 0)]
            fit, own = (
                plain.extended(*testing.standardised(extra)),
                np.arange(first, first := first + len(columns)),
            )
            directions = fit.directions(own)
            is_aliased[own] = not directions.shape[1]
            if tester:
                coef[own], _, _, pvalues[own] = tester.test(
                    np.append(selected, extra), columns, directions.shape[1]
                )
            else:
                coef[own], pvalues[own] = fit.coef(own), testing.estimate(fit, directions).pvalue
        return Round(selected, coef, pvalues, len(members), len(members) < len(wanted), selected[is_aliased])


def ranked_selection(fit: Any, selecting: Problem) -> Indices:
    """The columns that a selector chose, those with the strongest evidence first."""
    p = selecting.n_features
    if isinstance(fit, Selection) and fit.family not in ("gaussian", selecting.family):
        raise ValueError(
            f"split_test has family={selecting.family!r}, but selector has family={fit.family!r}; "
            "give both the same"
        )
    chosen = (
        fit.get_support()
        if hasattr(fit, "get_support")
        else getattr(fit, "support", getattr(fit, "coef_", fit))
    )
    chosen = np.asarray(chosen)
    coef = np.asarray(getattr(fit, "coef", getattr(fit, "coef_", chosen)))
    if chosen.shape == (p,) and chosen.dtype.kind in "bf":
        chosen = np.flatnonzero(chosen)
    elif chosen.size == 0:
        return np.empty(0, dtype=np.intp)
    elif chosen.ndim != 1 or chosen.dtype.kind not in "iu" or chosen.min() < 0 or chosen.max() >= p:
        raise ValueError(
            f"selector must give indices from 0 to {p - 1}, or a mask or coefficients of length {p}"
        )
    elif len(np.unique(chosen)) < len(chosen):
        raise ValueError("selector gave the same column index twice; a mask must be boolean")
    keys = [np.zeros(len(chosen))]
    if coef.shape == (p,) and coef.dtype.kind == "f":
        keys.append(-np.abs(coef[chosen]) * selecting.on_columns(chosen).design().column_scales())
    keys += [
        -getattr(fit, name)[chosen] for name in ("scores", "frequencies", "inclusion") if hasattr(fit, name)
    ]
    return np.asarray(chosen[np.lexsort(keys)], dtype=np.intp)


def combine_rounds(rounds: list[Round], p: int, rule: Combination, *, adjust: bool) -> Floats:
    """`adjust` first multiplies each round's p-values by the number of its tests."""
    tested, count = np.unique(np.concatenate([one.columns for one in rounds])), len(rounds)
    table = np.ones((count, len(tested)))
    for row, one in zip(table, rounds, strict=True):
        row[np.searchsorted(tested, one.columns)] = np.minimum(
            one.pvalues * (one.n_tests if adjust else 1), 1
        )
    combined = np.ones(p)
    if rule == "bonferroni":
        combined[tested] = count * table.min(axis=0)
    elif rule == "quantile":
        shares = np.arange(1, count + 1)[:, np.newaxis] / count
        quantiles = (np.sort(table, axis=0) / shares)[shares[:, 0] >= _LEAST_QUANTILE]
        combined[tested] = (1 - np.log(_LEAST_QUANTILE)) * quantiles.min(axis=0)
    else:
        combined[tested] = table.mean(axis=0) * (2 if rule == "twice_mean" else 1)
    return np.minimum(combined, 1)
