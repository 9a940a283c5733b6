"""Estimates, intervals and p-values on all rows: Belloni, Chernozhukov and Hansen, "Inference on Treatment
Effects after Selection among High-Dimensional Controls"."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.families import FamilyName
from varsel._data.gaps.imputer import FOR_TESTS
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.problem import Problem
from varsel._results.estimates import cells_of
from varsel._results.predictor import modelled_fields
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_choice, check_random_state, check_real
from varsel._runtime.report import MOST_LINES, Columns, Report, counted, figures
from varsel._runtime.stored import public
from varsel._runtime.warnings import one_limit_warning
from varsel._runtime.workers import check_workers
from varsel._typing import (
    Adjustment,
    Errors,
    Floats,
    Groups,
    Indices,
    Jobs,
    Missing,
    Predictors,
    RandomState,
    Reference,
    Ties,
)
from varsel.inference._estimation import estimate, with_usable_references
from varsel.inference._reasons import REFERENCE, reasons, warn_of_separation
from varsel.inference._testing import wording
from varsel.inference._testing.adjustment import RULES, adjusted
from varsel.inference._testing.controls import check_controls, named_columns
from varsel.inference._testing.effects import are_confounded
from varsel.inference._testing.rows import check_rows
from varsel.inference._tests import TESTING_OPTIONS, Tests, tested_groups

_ROWS_IN_SUMMARY = 30
_REASONS_IN_SUMMARY = 5
_DOUBTFUL = 1.25  # inflation


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DoubleSelection(Tests):
    """Each column's coefficient in the model on all columns. Arrays have one value a column.

    A column that was not tested, or that others determine, has NaN for `coef`, and infinite bounds. One that
    separates y has an infinite `coef`.

    Attributes
    ----------
    coef, standard_errors, lower, upper : ndarray
        In the units of X and of the linear predictor. Intervals hold at `level` for each column alone.
    pvalues : ndarray
        For a column named in advance; 1 if it was not tested. A group's columns share theirs.
    adjusted_pvalues : ndarray
        For reading the whole list, by the rule in `adjust`.
    adjust : str
    level : float
    errors : str
        "classic" or "robust".
    tested : ndarray
        The columns that were.
    controls : ndarray
        The columns that every test controlled for, beside the tested one's neighbours.
    inflation : float
        What all variances were multiplied by, as other sets of controls would have fitted y differently.
    groups : ndarray or None
        Each column's group number, if any were tested together.
    reasons : dict
        For each tested column without a finite interval, why.
    confounded : ndarray
        The columns for which confounding may remain, so that their intervals are in doubt.
    unequal_variances : ndarray
        The columns whose classic errors are plainly too small.
    decisive_rows : dict
        For each column whose evidence rests on one or two rows, their positions in X.
    dispersion : float
        For counts, what classic variances were multiplied by; the largest, if the tests had several fits.
    bias_reduced : ndarray
        The columns whose estimates are Firth's, and not those of maximum likelihood. This and the four
        before it are None in a stored result that did not have them.
    missing_information : ndarray or None
        If gaps were imputed: the share of each estimate's variance that is due to them.
    """

    standard_errors: Floats
    lower: Floats
    upper: Floats
    level: float
    errors: str
    tested: Indices
    controls: Indices
    inflation: float
    reasons: dict[int, str]
    dispersion: float | None = None
    bias_reduced: Indices | None = None
    missing_information: Floats | None = None

    @property
    def aliased(self) -> Indices:
        """The tested columns that are constant, or that others determine exactly."""
        return self.tested[np.isnan(self.coef[self.tested])]

    def _listed(self) -> Indices:
        return self._in_level_order(self.tested[np.argsort(self.pvalues[self.tested], kind="stable")])

    def _contrasts(self) -> dict[str, Floats]:
        doubt = self._uncertainty()
        return {"coef": self.coef, "lower": doubt["lower"], "upper": doubt["upper"]}

    def _evidence(self) -> dict[str, Floats]:
        lost = self.missing_information
        return super()._evidence() | ({} if lost is None else {"missing_information": lost})

    def _uncertainty(self) -> dict[str, Floats]:
        """A reference level is 0 by definition, and has none."""
        is_reference = np.zeros(self.n_features, bool)
        is_reference[[column for column, why in self.reasons.items() if why == REFERENCE]] = True
        doubt = {"standard_error": self.standard_errors, "lower": self.lower, "upper": self.upper}
        return {name: np.where(is_reference, np.nan, values) for name, values in doubt.items()}

    def _details(self, rows: Indices) -> Columns:
        notes = zip(rows.tolist(), super()._details(rows)["note"], strict=True)
        return {"note": ["; ".join(filter(None, [self.reasons.get(j), note])) for j, note in notes]}

    def _variable_details(self, blocks: list[Indices]) -> Columns:
        def lacking(own: list[int]) -> str:
            reasons = [self.reasons[j] for j in own if self.reasons.get(j, REFERENCE) != REFERENCE]
            return (
                f"no interval for {counted(len(reasons), 'level')}"
                if reasons and len(own) > 1
                else "".join(reasons)
            )

        cautions = super()._details(np.array([own[0] for own in blocks], np.intp))["note"]
        notes = zip(blocks, cautions, strict=True)
        return {"note": ["; ".join(filter(None, [lacking(own.tolist()), note])) for own, note in notes]}

    def _bound_cells(self, bounds: Floats) -> Callable[[int], str]:
        return lambda j: "none" if self._factors and not np.isfinite(bounds[j]) else figures(bounds[j])

    def _report(self) -> Report:
        bounds = {"lower": self._bound_cells(self.lower), "upper": self._bound_cells(self.upper)}
        sizes = {"coefficient": cells_of(self.coef)} | bounds | self._effect_cells()
        given = f"the {len(self.controls)} selected columns and each one's neighbours"
        notes = [
            f"{100 * self.level:g}% intervals with {self.errors} errors, given "
            + ("all other columns" if len(self.controls) == self.n_features else given),
            *self._methods,
        ]
        if self.inflation > _DOUBTFUL:
            notes.append(
                f"the data leave open which columns to control for: variances are {self.inflation:.2f} times "
                "the usual, and intervals may still cover less often than stated; see best_subset"
            )
        notes += self._group_notes() + self._reason_notes()
        return self._tabulate_tests(
            notes, sizes, {}, MOST_LINES if self._factors else max(_ROWS_IN_SUMMARY, len(self.significant()))
        )

    def _reason_notes(self) -> list[str]:
        """One for each variable, with the reason of its first level."""
        is_shown = self._levels().is_reference  # the table says so itself
        lacking = np.array([column for column in self.reasons if not is_shown[column]], np.intp)
        blocks = self._blocks(lacking) if self._factors else list(lacking[:, np.newaxis])
        notes = []
        for own in blocks[:_REASONS_IN_SUMMARY]:
            others = f" (like {counted(len(own) - 1, 'other level')})" * (len(own) > 1)
            notes.append(f"{self._labels(own[:1])[0]} has no interval{others}: {self.reasons[own[0]]}")
        if more := sum(map(len, blocks[_REASONS_IN_SUMMARY:])):
            notes.append(f"{more} more have none; see reasons")
        return notes

    def _headline(self) -> str:
        return f"double_selection found {self._share_found(self.tested)}"


@takes_large("judges")
@needs(one_output=True)
@documented(TESTING_OPTIONS)
def double_selection(
    X: Predictors,
    y: ArrayLike,
    *,
    columns: Iterable[int | str] | int | str | None = None,
    controls: Iterable[int | str] | int | str | None = None,
    adjust: Adjustment = "bonferroni",
    family: FamilyName = defaults.FAMILY,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    errors: Errors | None = None,
    level: float = 0.95,
    groups: Groups | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    client: Any = None,
    progress: bool = defaults.PROGRESS,
) -> DoubleSelection:
    """An estimate, a confidence interval and a p-value for each column, which allow for the selection.

    Wherever the rows can bear it, all columns are fitted together. Otherwise each is fitted with the best
    subset for y and with the columns that predict it, however many; if confounding seems to remain, you get a
    warning. A factor's levels are compared with its `reference`, by default its commonest one.

    Parameters
    ----------
    columns : names or positions, optional
        Test only these, with the groups that they belong to. The adjustment then counts only them.
    level : float
        The confidence level of the intervals.
    groups : vector of p, Series or dict, optional
        Columns to test as a whole: a label for each column, or each group's columns. By default, wherever
        adjacent 0/1 columns add up to 1, those.
    sample_weight : vector of n, optional
        Integer weights count as rows in the classic tests.
    clusters : vector of n, optional
        A label for each row, such as its patient or site. Rows with one label may be correlated.
    client : dask.distributed.Client, optional
        Run the tests on its workers, with the same result.

    Returns
    -------
    DoubleSelection
        Each column's `coef`, `lower` and `upper` bounds, `pvalues` and `adjusted_pvalues`. `summary()` and
        `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> tests = varsel.double_selection(data.X, data.y, random_state=0)
    >>> tests.significant_variables()
    ('x0', 'x1', 'x2', 'x3', 'x4')
    >>> tests.lower[:2].round(1).tolist(), tests.upper[:2].round(1).tolist()
    ([1.8, 2.9], [2.2, 3.4])
    """
    level, rng = check_real("level", level, 0, 1, ends="()"), check_random_state(random_state)
    workers = check_workers(n_jobs, client, progress)
    problem = check_problem(
        X,
        y,
        sample_weight,
        family=family,
        offset=offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        method="double_selection",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=rng,
        plan=FOR_TESTS,
    )
    check_choice("adjust", adjust, *RULES)
    problem = with_usable_references(problem)
    rows, p, numbers = check_rows(errors, problem), problem.n_features, tested_groups(problem, groups)
    sets, forced = _tested_sets(problem, numbers, columns), check_controls(controls, problem)
    if (n := len(problem.rows if rows.clusters is None else np.unique(rows.clusters))) < 3:
        raise ValueError(f"a test needs at least 3 {'clusters' if problem.clusters else 'rows'}, got {n}")
    with blas_threads(1), one_limit_warning():
        found = estimate(rows, sets, numbers, forced, rng, workers)
    effects, tested = found.effects, np.concatenate(sets)

    def by_column(parts: Iterable[Any], untested: float) -> Floats:
        whole = np.full(p, untested, np.float64)
        for own, values in zip(sets, parts, strict=True):
            whole[own] = values
        return whole

    def columns_where(marks: Iterable[ArrayLike]) -> Indices:
        return np.flatnonzero(by_column(marks, 0))

    coef = by_column((effect.levels.coef for effect in effects), np.nan)
    standard_errors = by_column((effect.levels.standard_errors for effect in effects), np.inf)
    lower, upper = _bounds(coef, standard_errors, by_column((one.levels.df for one in effects), 0), level)
    references = np.intersect1d(found.references, tested)
    coef[[column for effect in effects for column in effect.determined_by]], coef[references] = np.nan, 0
    pvalues, uncorrected, if_robust = np.array([effect.test[:3] for effect in effects]).T
    are_found, seem_found, stay_found = (
        adjusted(values, adjust) <= 0.05 for values in (pvalues, uncorrected, np.maximum(pvalues, if_robust))
    )
    result = DoubleSelection(
        **modelled_fields(problem, found.scales),
        coef=coef,
        standard_errors=standard_errors,
        lower=lower,
        upper=upper,
        pvalues=by_column(pvalues, 1),
        adjusted_pvalues=by_column(adjusted(pvalues, adjust), 1),
        adjust=adjust,
        level=level,
        errors=rows.errors,
        tested=np.sort(tested),
        controls=found.controls,
        inflation=found.inflation,
        groups=numbers if numbers.max() + 1 < p else None,
        reasons=reasons(rows, effects, references),
        confounded=columns_where(are_confounded(effects)),
        unequal_variances=columns_where(effect.is_unequal for effect in effects),
        decisive_rows={
            column: problem.gaps.positions(effects[index].test.decisive_rows)
            for index in np.argsort(uncorrected, kind="stable")
            if seem_found[index] and effects[index].test.decisive_rows
            for column in sets[index].tolist()
        },
        dispersion=max(effect.overdispersion for effect in effects),
        bias_reduced=columns_where(effect.is_bias_reduced for effect in effects),
        _methods=(
            *[wording.of_selection(problem, effects, forced, found.inflation)] * (len(found.controls) < p),
            *wording.of_fits(rows, effects),
            wording.of_pvalues(rows, adjust, len(sets)),
        ),
        missing_information=by_column((one.missing_information for one in effects), np.nan)
        if problem.gaps.imputer
        else None,
    )
    warn_of_separation(problem, effects)
    result._warn_of_doubts(columns_where(are_found & ~stay_found & (if_robust > 0)))
    return result


def _tested_sets(problem: Problem, groups: Indices, columns: Any) -> list[Indices]:
    sets = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    if columns is None:
        return sets
    if not len(named := named_columns("columns", columns, problem)):
        raise ValueError("columns is empty; leave it out to test all columns")
    return [sets[group] for group in np.unique(groups[named]).tolist()]


def _bounds(coef: Floats, errors: Floats, df: Floats, level: float) -> tuple[Floats, Floats]:
    from scipy.special import stdtrit

    reach = errors * stdtrit(np.clip(df, 1, 1e15), (1 + level) / 2)
    centres = np.where(np.isfinite(reach), coef, 0)
    return centres - reach, centres + reach
