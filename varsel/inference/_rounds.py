"""The rounds of a split test: from a selection to its p-values, and from all rounds to one a column."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from varsel._data.families import GAUSSIAN
from varsel._data.gaps.stacking import completed
from varsel._data.problem import Problem
from varsel._results.selection import Selection
from varsel._typing import Adjustment, Floats, Indices
from varsel.inference._selector import Caller
from varsel.inference._testing.adjustment import adjusted, step_up
from varsel.inference._testing.controls import Confounders, ControlSearch, joined, room_for_controls
from varsel.inference._testing.effects import Effect, Fitter, effects_in
from varsel.inference._testing.pooling import pooled
from varsel.inference._testing.rows import Rows

Combination: TypeAlias = Literal["bonferroni", "twice_mean", "quantile", "mean"]

_LEAST_QUANTILE = 0.05


class Round(NamedTuple):
    groups: Indices  # those that it tested
    effects: list[Effect]
    truncated: bool


@dataclass
class Tester:
    groups: Indices  # by column
    max_features: int
    controls: Indices  # of every test
    has_neighbours: bool
    # What predicts each group does not depend on the round.
    _search: ControlSearch | None = None
    _found: dict[int, Confounders] = field(default_factory=dict)

    def test(self, whole: Rows, rows: Indices, ranked: Indices) -> Round:
        """Test on these rows the groups of the `ranked` columns, or as many of the first as are allowed."""
        wanted = list(dict.fromkeys(self.groups[ranked].tolist()))
        members, size = {}, 0
        for group in wanted:
            columns = np.flatnonzero(self.groups == group)
            if size + len(columns) <= self.max_features:
                members[group], size = columns, size + len(columns)
        testing = whole._replace(problem=whole.problem.on_rows(rows))
        effects = self._effects(whole.problem, testing, members) if members else []
        return Round(np.array(list(members), np.intp), effects, len(members) < len(wanted))

    def _effects(self, whole: Problem, testing: Rows, members: dict[int, Indices]) -> list[Effect]:
        fitter = Fitter(testing, joined(self.controls, *members.values()))
        if not self.has_neighbours:
            return effects_in(fitter.model(fitter.shared), fitter.shared, list(members.values()))
        search = self._search = self._search or ControlSearch(
            whole, self.controls, room_for_controls(whole) // 2
        )
        new = [group for group in members if group not in self._found]
        self._found.update(zip(new, list(search.confounders([members[group] for group in new])), strict=True))
        return [fitter.given(columns, self._found[group], search) for group, columns in members.items()]


def run_split(
    caller: Caller, tester: Tester, whole: Rows, halves: list[Indices], rng: np.random.Generator
) -> list[Round]:
    """Each half is imputed by itself, so that the testing half's y cannot reach the selection."""
    problem, imputer = whole.problem, whole.problem.gaps.imputer
    draws = [caller.draw(imputer, half, imputer.plan.n_imputations if imputer else 0, rng) for half in halves]
    ranked = []
    for half, drawn in zip(halves, draws, strict=True):
        try:
            fits = caller.on_rows(np.sort(half), int(rng.integers(2**32)), drawn, as_weights=False)
        except Exception as error:
            error.add_note(f"The selector failed on a half of {len(half)} rows.")
            raise
        ranked.append(_majority([ranked_selection(fit, problem.on_rows(half)) for fit in fits]))

    def rounds(own: Tester, rows: Rows) -> list[Round]:
        return [own.test(rows, testing, chosen) for testing, chosen in zip(halves[::-1], ranked, strict=True)]

    if not imputer or draws[0] is None or draws[1] is None:
        return rounds(tester, whole)
    merged = np.where(np.isin(imputer.raw.gaps[0], halves[0]), draws[0], draws[1])
    by_table = [
        rounds(replace(tester, _search=None, _found={}), whole._replace(problem=completed(problem, drawn)))
        for drawn in merged
    ]
    return [
        alike[0]._replace(effects=list(map(pooled, zip(*(one.effects for one in alike), strict=True))))
        for alike in zip(*by_table, strict=True)
    ]


def _majority(selections: list[Indices]) -> Indices:
    """The columns that at least half have, the commonest first."""
    votes = Counter(np.concatenate(selections).tolist()).most_common()
    return np.array([column for column, count in votes if 2 * count >= len(selections)], np.intp)


def ranked_selection(fit: Any, selecting: Problem) -> Indices:
    """The columns that a selector chose, those with the strongest evidence first."""
    p = selecting.n_features
    if isinstance(fit, Selection) and fit.family not in (GAUSSIAN.name, selecting.family.name):
        raise ValueError(
            f"split_test has family={selecting.family.name!r}, but selector has family={fit.family!r}; "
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


def combine_rounds(
    rounds: list[Round], n_groups: int, rule: Combination, adjust: Adjustment | None
) -> Floats:
    """By group. Each round's p-values are first adjusted for the tests that it made.

    The false discovery rate comes from steps up the combined list, as in Meinshausen, Meier and Bühlmann.
    """
    tested, count = np.unique(np.concatenate([one.groups for one in rounds])), len(rounds)
    # The steps divide by a rank, so they must not start from values that were cut off at 1.
    table = np.full((count, len(tested)), float(len(tested)) if adjust == "fdr" else 1.0)
    for row, one in zip(table, rounds, strict=True):
        pvalues = np.array([effect.test.pvalue for effect in one.effects])
        if adjust:
            pvalues = pvalues * len(pvalues) if adjust == "fdr" else adjusted(pvalues, adjust)
        row[np.searchsorted(tested, one.groups)] = pvalues
    if rule == "bonferroni":
        merged = count * table.min(axis=0)
    elif rule == "quantile":
        shares = np.arange(1, count + 1)[:, np.newaxis] / count
        quantiles = (np.sort(table, axis=0) / shares)[shares[:, 0] >= _LEAST_QUANTILE]
        merged = (1 - np.log(_LEAST_QUANTILE)) * quantiles.min(axis=0)
    else:
        merged = table.mean(axis=0) * (2 if rule == "twice_mean" else 1)
    combined = np.ones(n_groups)
    combined[tested] = step_up(merged) if adjust == "fdr" else np.minimum(merged, 1)
    return combined
