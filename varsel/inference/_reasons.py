"""Why a tested column has no interval."""

import numpy as np

from varsel._data.factors import coding_of
from varsel._data.problem import Problem
from varsel._runtime.report import listing
from varsel._runtime.warnings import SeparationWarning, warn
from varsel._typing import Indices
from varsel.inference._testing.effects import Effect
from varsel.inference._testing.rows import Rows

REFERENCE = "it is the reference level, with which the others are compared"
_SEPARATES = "it separates y, as the rows that it sets apart all have one outcome"


def warn_of_separation(problem: Problem, effects: list[Effect]) -> None:
    # If some column takes all the rows with it, the user needs its name, tested or not.
    blamed = [one.columns[one.is_separating] if one.is_finite else one.separating for one in effects]
    if len(columns := np.unique(np.concatenate(blamed))):
        cure = (
            "Merge such levels with others, if you need their effects"
            if all(effect.is_finite for effect in effects)
            else "Too few rows are left for other intervals; does a column give y away?"
        )
        warn(
            f"the fits of {problem.listing(columns)} separate y, so they get no interval. {cure}",
            SeparationWarning,
        )
    elif lost := [effect.columns for effect in effects if not effect.is_finite]:
        warn(
            f"the fits of {problem.listing(np.concatenate(lost))} separate y, so they get no interval. "
            "Do some columns together give y away?",
            SeparationWarning,
        )


def reasons(rows: Rows, effects: list[Effect], references: Indices) -> dict[int, str]:
    reasons = {
        column: _reason(rows, effect, column, coef)
        for effect in effects
        for column, coef, error in zip(effect.columns.tolist(), *effect.levels[:2], strict=True)
        if np.isinf(error) or column in effect.determined_by
    }
    last = dict.fromkeys(references.tolist(), REFERENCE)  # a summary has room for only a few
    return {column: why for column, why in sorted(reasons.items()) if column not in last} | last


def _variables(problem: Problem, columns: Indices, beside: int) -> str:
    """Those of the columns, without the one that `beside` belongs to, unless it is alone."""
    if not (coding := coding_of(problem.names)):
        return problem.listing(columns)
    owners = coding.owners()
    others = np.setdiff1d(owners[columns], owners[beside]).tolist()
    return listing([repr(coding.variables[one]) for one in others]) or problem.listing(columns)


def _reason(rows: Rows, effect: Effect, column: int, coef: float) -> str:
    if (others := effect.determined_by.get(column)) is not None:
        names = _variables(rows.problem, others, column)
        cure = f"it is determined exactly by {names}; drop one of them, or test them as a group"
        return (
            cure
            if len(others)
            else "it is constant" + " within each stratum" * bool(rows.problem.response.strata)
        )
    if np.isinf(coef):
        return _SEPARATES
    if not effect.is_finite:
        return "with its controls it separates y, so the likelihood has no finite maximum"
    if np.isnan(coef):
        return "its controls determine it, once the rows that a separating column sets apart are left out"
    if rows.errors == "robust" and np.ptp(rows.problem.y[rows.problem.rows]):
        return f"it rests on too few {'rows' if rows.clusters is None else 'clusters'} for robust errors"
    return "y is constant, or too few rows are left to show the noise of its estimate"
