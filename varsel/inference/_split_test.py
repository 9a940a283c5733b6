"""P-values after selection, by choosing on one half of the rows and testing on the other."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.factors.references import against_chosen
from varsel._data.families import FamilyName
from varsel._data.gaps.imputer import FOR_TESTS
from varsel._data.input import make_problem, with_imputations
from varsel._data.needs import needs
from varsel._data.observations import ByRow
from varsel._fitting.design_effect import information_rows
from varsel._results.estimates import cells_of
from varsel._results.predictor import modelled_fields
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_choice, check_count, check_flag, check_random_state
from varsel._runtime.report import MOST_LINES, Report, listing
from varsel._runtime.stored import public
from varsel._runtime.warnings import LimitWarning, one_limit_warning, warn
from varsel._runtime.workers import check_workers
from varsel._tuning.resampling import run_resamples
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
from varsel.inference._rounds import Combination, Round, Tester, combine_rounds, run_split
from varsel.inference._selector import Selector, check_selector
from varsel.inference._testing import wording
from varsel.inference._testing.adjustment import RULES
from varsel.inference._testing.controls import bears_all, check_controls
from varsel.inference._testing.effects import Effect, are_confounded
from varsel.inference._testing.rows import check_rows
from varsel.inference._tests import TESTING_OPTIONS, Tests, tested_groups
from varsel.methods import solar


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SplitTest(Tests):
    """Tests that each coefficient is zero. A column that no round chose has p-values of 1.

    Attributes
    ----------
    pvalues : ndarray
        For a column named in advance.
    adjusted_pvalues : ndarray
        For reading the whole list, by the rule in `adjust`.
    adjust : str
    coef : ndarray
        The mean estimate over the testing halves of the rounds that tested the column; 0 if none did.
    frequencies : ndarray
        The share of rounds that tested each column.
    n_splits : int
        Each gives two rounds.
    combine : str
    n_truncated : int
        The rounds whose selection had to be cut down to `max_features`.
    errors : str
        "classic" or "robust"; None in a stored result that has only classic ones.
    neighbours : bool
        Whether each test controlled for the column's neighbours.
    groups : ndarray or None
        Each column's group number, if any were tested together. They share their p-values.
    aliased : ndarray or None
        The columns that no round could test, as they were constant or spanned by their controls.
    controls : ndarray
        The columns that every test controlled for, beside the selected ones and any neighbours.
    confounded : ndarray
        The columns with a p-value of at most 0.05 for which confounding may remain.
    unequal_variances : ndarray
        The columns whose classic errors are plainly too small, in their most significant round.
    decisive_rows : dict
        For each significant column whose evidence in that round rests on one or two rows, their positions
        in X. This and the three before it are None in a stored result that did not have them.
    """

    frequencies: Floats
    n_splits: int
    combine: str
    n_truncated: int
    errors: str | None = None
    neighbours: bool = False
    aliased: Indices | None = None
    controls: Indices | None = None

    def _listed(self) -> Indices:
        order = np.lexsort((self.pvalues, self.adjusted_pvalues))
        return self._in_level_order(order[self.pvalues[order] < 1])

    def _evidence(self) -> dict[str, Floats]:
        return super()._evidence() | {"frequency": self.frequencies}

    def _report(self) -> Report:
        sizes = {"coefficient": cells_of(self._contrasts()["coef"])} | self._effect_cells()
        notes = [
            f"{2 * self.n_splits} rounds, combined by {self.combine!r}"
            + ", with robust errors" * (self.errors == "robust"),
            *self._methods,
        ]
        if self.errors and not self.neighbours:
            notes.append(
                "neighbours were not controlled for, so a column may be found for one that it resembles"
            )
        notes += self._group_notes()
        if self.aliased is not None and len(self.aliased):
            names = listing(self._labels(self.aliased))
            notes.append(f"untestable alone, as constant or spanned by other columns: {names}; see groups=")
        if self.combine == "mean":
            notes.append("the mean of p-values is not itself a valid p-value")
        if self.n_truncated:
            notes.append(f"{self.n_truncated} selections were cut down to fit the testing half")
        return self._tabulate_tests(
            notes, sizes, {"tested": lambda j: f"{self.frequencies[j]:.0%}"}, MOST_LINES
        )

    def _headline(self) -> str:
        return f"split_test found {self._share_found(np.arange(self.n_features))}"


@needs(one_output=True)
@documented(TESTING_OPTIONS)
def split_test(
    X: Predictors,
    y: ArrayLike,
    *,
    selector: Selector = solar,
    n_splits: int = 1,
    combine: Combination | None = None,
    max_features: int | None = None,
    neighbours: bool = True,
    controls: Iterable[int | str] | int | str | None = None,
    adjust: Adjustment = "bonferroni",
    errors: Errors | None = None,
    groups: Groups | None = None,
    family: FamilyName | None = None,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    client: Any = None,
    progress: bool = defaults.PROGRESS,
) -> SplitTest:
    """P-values after any selector: select on half the rows, test on the other half, swap, and combine.

    The tests assume the family's model. Each controls for all other columns if half the rows can well bear
    them; or else for the other selected ones and for the column's own neighbours, the columns that predict
    it. A variable that a round did not select has p = 1 there.

    Parameters
    ----------
    selector : function
        ``selector(X, y)`` returns an object with `support`, `get_support()` or `coef_`; or column indices, a
        mask or coefficients. Fix its options with functools.partial. If it takes `random_state` and that is
        not fixed, each round gets a seed.
    family : "gaussian", "binomial", "poisson" or "cox", optional
        Also given to a selector that takes it. By default the one fixed in the selector; or else "cox" for
        two or three columns, a logistic model for text, and "gaussian" for numbers.
    n_splits : int
        More splits make the result depend less on the seed.
    combine : "bonferroni", "twice_mean", "quantile" or "mean", optional
        The least p-value times the number of rounds; twice their mean; the rule of Meinshausen, Meier and
        Bühlmann; or the plain mean, which alone is not valid. By default the first for one
        split, and "quantile" for more.
    max_features : int, optional
        The most variables to test in a round; by default half the rows of a half. A larger selection keeps
        those with the highest `scores` or `frequencies`, then the largest standardised coefficients.
    neighbours : bool
        Control for more than the selected columns and `controls`. False gives the plain split test, whose
        level holds only if the selector finds every true variable that correlates with a selected one.
    groups : vector of p, Series or dict, optional
        Columns to test as a whole: a label for each column, or each group's columns. A selector that takes
        `groups` gets them too. By default the selector's own or else, wherever adjacent 0/1 columns add up to
        1, those.
    sample_weight : vector of n, optional
        Rows with positive weight are split as units. Integer weights count as rows in the classic tests.
    offset : vector of n, optional
        Added to the linear predictor, such as the log of exposure. Not for "gaussian".

    Returns
    -------
    SplitTest
        Each column's `pvalues`, `adjusted_pvalues` and mean `coef`. `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.split_test(data.X, data.y, random_state=0).significant_variables()
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    n_splits, rng, workers = (
        check_count("n_splits", n_splits),
        check_random_state(random_state),
        check_workers(n_jobs, client, progress),
    )
    if combine is None:
        combine = "bonferroni" if n_splits == 1 else "quantile"
    check_choice("combine", combine, "bonferroni", "twice_mean", "quantile", "mean")
    given = ByRow(y, sample_weight, offset, clusters, strata)
    caller = check_selector("split_test", selector, X, given, family, ties, missing, n_imputations, reference)
    if groups is not None:
        caller = caller.with_option("groups", groups)
    groups = caller.fixed("groups") if groups is None else groups
    problem = make_problem("split_test", caller.data, groups=groups)
    if caller.data.has_gaps:
        with blas_threads(1):
            problem = with_imputations(problem, caller.data, FOR_TESTS, n_imputations, rng, count=1)
    numbers = tested_groups(problem, groups)
    check_choice("adjust", adjust, *RULES)
    rows, controls_of_all = check_rows(errors, problem), check_controls(controls, problem)
    units, p = caller.units(), problem.n_features
    half = units.half_size()
    worth = int(information_rows(problem._replace(weights=np.sign(problem.weights))))
    limit = (
        max(min(half, worth // 2) // 2, 1)
        if max_features is None
        else check_count("max_features", max_features)
    )
    if limit > half - 2:
        raise ValueError(
            f"max_features is {limit}, but {half} testing {units.noun} can test at most {half - 2}"
        )
    require_memory(64.0 * n_splits * min(p, 2 * n_splits * limit), f"n_splits={n_splits:,}")
    with blas_threads(1):
        scales = problem.design().column_scales()
    # Each half must keep three rows for each column.
    is_narrow = bears_all(problem, scales, int(np.count_nonzero(scales)), worth // 6)
    if check_flag("neighbours", neighbours) and is_narrow:
        controls_of_all = np.arange(p)
    tester = Tester(numbers, limit, controls_of_all, bool(neighbours) and not is_narrow)

    def split(rng: np.random.Generator) -> list[Round]:
        return run_split(caller, tester, rows, units.halves(rng, equal=False), rng)

    with blas_threads(1), one_limit_warning():
        rounds = [one for pair in run_resamples(split, n_splits, rng, workers, problem.table) for one in pair]
        if 2 * (n_truncated := sum(one.truncated for one in rounds)) > len(rounds):
            warn(
                f"{n_truncated} of {len(rounds)} selections were cut down to {limit} columns, and the rest "
                "went untested; use a sparser selector, or raise max_features",
                LimitWarning,
            )
    effects, n_groups = [effect for one in rounds for effect in one.effects], int(numbers.max()) + 1
    pvalues, adjusted = (combine_rounds(rounds, n_groups, combine, rule)[numbers] for rule in (None, adjust))
    counts, aliased = np.zeros(p), np.zeros(p)
    for effect in effects:
        counts[effect.columns] += 1
        aliased[effect.columns] += effect.is_aliased
    # For each column, the round with the least p-value.
    best = {j: one for one in sorted(effects, key=lambda one: -one.test.pvalue) for j in one.columns.tolist()}

    def columns_where(holds: Callable[[int, Effect], object]) -> Indices:
        return np.array([column for column in sorted(best) if holds(column, best[column])], np.intp)

    doubted = {j for one in compress(effects, are_confounded(effects)) for j in one.columns.tolist()}
    decided = columns_where(lambda j, one: adjusted[j] <= 0.05 and one.test.decisive_rows)
    held = "all other columns" if len(controls_of_all) == p else "the selected columns"
    held += ", those in controls=" * (0 < len(controls_of_all) < p)
    held += f" and {wording.of_neighbours(effects)}" if tester.has_neighbours and effects else ""
    result = SplitTest(
        **modelled_fields(problem, scales),
        pvalues=pvalues,
        adjusted_pvalues=np.maximum(adjusted, pvalues),
        adjust=adjust,
        coef=against_chosen(problem.names, problem.response, _mean_estimates(effects, p), 0)[0],
        frequencies=counts / len(rounds),
        n_splits=n_splits,
        combine=combine,
        n_truncated=n_truncated,
        errors=rows.errors,
        neighbours=bool(neighbours),
        groups=numbers if n_groups < p else None,
        aliased=np.flatnonzero((counts > 0) & (counts == aliased)),
        controls=controls_of_all,
        confounded=columns_where(lambda j, _: pvalues[j] <= 0.05 and j in doubted),
        unequal_variances=columns_where(lambda j, one: j in one.columns[one.is_unequal]),
        decisive_rows={
            column: problem.gaps.positions(best[column].test.decisive_rows) for column in decided.tolist()
        },
        _methods=(
            f"controls: {held}",
            *(wording.of_fits(rows, effects) if effects else ()),
            wording.of_pvalues(rows, adjust),
        ),
    )
    result._warn_of_doubts(
        columns_where(lambda j, one: adjusted[j] <= 0.05 < one.test.if_robust * len(effects))
    )
    return result


def _mean_estimates(effects: list[Effect], n_features: int) -> Floats:
    """Over the rounds in which they are finite. A column that separates y in all its rounds is infinite."""
    sums, counts, signs = np.zeros((3, n_features))
    for effect in effects:
        columns, coef = effect.columns, effect.levels.coef
        sums[columns] += np.where(np.isfinite(coef), coef, 0)
        counts[columns] += np.isfinite(coef)
        signs[columns] += np.where(np.isinf(coef), np.sign(coef), 0)
    return np.where((counts == 0) & (signs != 0), np.copysign(np.inf, signs), sums / np.maximum(counts, 1))
