"""How the tests were made, in words from which a methods paragraph can be written."""

import numpy as np

from varsel._data.families.glm import Glm
from varsel._data.problem import Problem
from varsel._data.responses.survival import Survival
from varsel._runtime.report import counted, figures
from varsel._typing import Adjustment, Indices
from varsel.inference._testing.adjustment import RULES
from varsel.inference._testing.effects import Effect
from varsel.inference._testing.rows import Rows


def of_neighbours(effects: list[Effect]) -> str:
    least, most = (bound(effect.n_neighbours for effect in effects) for bound in (min, max))
    text = f"{f'{least} to ' * (least < most)}{counted(most, 'neighbour')} a test"
    if count := sum(effect.has_joint_control for effect in effects):
        text += f", and in {_share(count, effects)} one joint control for all other columns"
    return text


def of_selection(problem: Problem, effects: list[Effect], forced: Indices, inflation: float) -> str:
    always = f"{problem.listing(forced)} always, " * bool(len(forced))
    doubt = f"; variances are multiplied by {inflation:.2f} for the doubt about that subset" * (
        inflation > 1.005
    )
    return f"controls: {always}the best subset for y and {of_neighbours(effects)}{doubt}"


def of_fits(rows: Rows, effects: list[Effect]) -> list[str]:
    problem, family, notes = rows.problem, rows.problem.family, []
    if any(effect.missing_information is not None for effect in effects):
        notes.append("estimates and tests are pooled over the imputations by Rubin's rules")
    if 2 * sum(effect.is_blind for effect in effects) > len(effects):
        notes.append("the tests assume few confounders: these rows are too few to show many weak ones")
    if rows.errors == "robust":
        clusters = rows.clusters
        jackknife = f"the jackknife ({'HC3' if clusters is None else 'CR3'})"
        kind = jackknife if isinstance(family, Glm) else "the sandwich"
        noun = "cell" if problem.cells else "cluster"
        units = "rows" if clusters is None else counted(len(np.unique(clusters)), noun)
        notes.append(f"errors: {kind} over {units}, with Satterthwaite's degrees of freedom")
    elif rows.least_dispersion is not None:
        least, most = (figures(bound(one.overdispersion for one in effects), 3) for bound in (min, max))
        growth = ", and by more where it grows with the mean" * (
            rows.is_checked and rows.has_counts_for_y and most != "1"
        )
        notes.append(
            f"variances are multiplied by the dispersion, {f'{least} to ' * (least != most)}{most} "
            f"(Pearson's{', but at least 1' * (rows.least_dispersion == 1)}){growth}"
        )
    if isinstance(response := problem.response, Survival):
        notes += (
            [f"each of {len(response.strata.labels):,} strata has its own baseline hazard"]
            if response.strata
            else []
        )
        if response.starts is not None and not problem.clusters:
            notes.append("rows count as independent; if a subject can have several events, pass clusters=")
    if count := sum(effect.is_bias_reduced for effect in effects):
        kind = "Firth's bias reduction" + ", with a jackknife step," * (not family.is_sum_over_rows)
        inflation = "; variances are multiplied by 1 + columns / events" * (
            not family.is_sum_over_rows and rows.errors == "classic"
        )
        notes.append(f"{kind} applies to {_share(count, effects)}, in place of maximum likelihood{inflation}")
    if len(separating := np.unique(np.concatenate([effect.separating for effect in effects]))):
        notes.append(
            f"rows set apart by {problem.listing(separating)} have one outcome, and inform no other estimate"
        )
    return notes


def of_pvalues(rows: Rows, rule: Adjustment, n_tests: int | None = None) -> str:
    tests = "t and F tests" if rows.problem.family.is_least_squares else "Wald or score tests"
    tails = ", with a saddlepoint correction for long tails" * (rows.is_checked and not rows.problem.cells)
    count = f" for {counted(n_tests, 'test')}" if n_tests else ""
    return f"p-values: {tests}{tails}, adjusted by {RULES[rule]}{count}"


def _share(count: int, effects: list[Effect]) -> str:
    return "every test" if count == len(effects) else f"{count:,} of {len(effects):,} tests"
