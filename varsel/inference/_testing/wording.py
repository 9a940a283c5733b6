"""How the tests were made, in words from which a methods paragraph can be written."""

import numpy as np

from varsel._runtime.report import counted, figures
from varsel._typing import Adjustment
from varsel.inference._testing.adjustment import RULES
from varsel.inference._testing.effects import Effect
from varsel.inference._testing.rows import Rows


def of_neighbours(effects: list[Effect]) -> str:
    least, most = (bound(effect.n_neighbours for effect in effects) for bound in (min, max))
    text = f"{f'{least} to ' * (least < most)}{counted(most, 'neighbour')} a test"
    if count := sum(effect.has_joint_control for effect in effects):
        text += f", and in {_share(count, effects)} one joint control for all other columns"
    return text


def of_fits(rows: Rows, effects: list[Effect]) -> list[str]:
    problem, notes = rows.problem, []
    if rows.errors == "robust":
        clusters = rows.clusters
        kind = (
            "the sandwich"
            if problem.family == "cox"
            else f"the jackknife ({'HC3' if clusters is None else 'CR3'})"
        )
        units = "rows" if clusters is None else counted(len(np.unique(clusters)), "cluster")
        notes.append(f"errors: {kind} over {units}, with Satterthwaite's degrees of freedom")
    elif problem.family == "poisson":
        least, most = (figures(bound(effect.overdispersion for effect in effects), 3) for bound in (min, max))
        notes.append(
            f"variances are multiplied by the dispersion, {f'{least} to ' * (least != most)}{most} "
            "(Pearson's, but at least 1)"
        )
    if count := sum(effect.is_bias_reduced for effect in effects):
        notes.append(
            f"Firth's bias reduction applies to {_share(count, effects)}, as there are few events for each column"
        )
    return notes


def of_pvalues(rows: Rows, rule: Adjustment, n_tests: int | None = None) -> str:
    tests = "t and F tests" if rows.problem.family == "gaussian" else "Wald or score tests"
    tails = ", with a saddlepoint correction for long tails" * rows.is_checked
    return f"{tests}{tails}, adjusted by {RULES[rule]}" + (
        f" for {counted(n_tests, 'test')}" if n_tests else ""
    )


def _share(count: int, effects: list[Effect]) -> str:
    return "every test" if count == len(effects) else f"{count:,} of {len(effects):,} tests"
