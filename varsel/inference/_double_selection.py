"""Estimates, intervals and p-values on all rows: Belloni, Chernozhukov and Hansen, "Inference on Treatment
Effects after Selection among High-Dimensional Controls"."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.columns import find_columns
from varsel._data.factors import coding_of
from varsel._data.input import check_problem
from varsel._data.problem import Problem
from varsel._fitting.neighbours import exact_dependences
from varsel._fitting.significance import Rows, check_errors, regress
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import NO_CLASSES, documented
from varsel._runtime.options import check_random_state, check_real
from varsel._runtime.report import Columns, Report, figures, listing
from varsel._runtime.stored import public
from varsel._runtime.warnings import SeparationWarning, one_limit_warning, warn
from varsel._runtime.workers import check_workers
from varsel._typing import Family, Floats, Groups, Indices, Jobs, RandomState, Ties
from varsel.inference._effects import Effects, Estimator
from varsel.inference._ratio_tests import information_rows
from varsel.inference._tests import Tests, tested_groups
from varsel.methods._subset.averages import N_CHAINS, Chains
from varsel.methods._subset.search import select_subset

_MOST_NEIGHBOURS = 20  # and at most one for every eight rows
_MOST_FOR_PLAIN = 200  # columns, with at least five rows each
_BATCHES, _LEAST_BATCH = 16, 128
_ROWS_IN_SUMMARY = 30
_REASONS_IN_SUMMARY = 5
_REFERENCE = "it is the reference level, with which the others are compared"
_DOUBTFUL = 1.25  # inflation


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DoubleSelection(Tests):
    """Each column's coefficient in the model on all columns. Arrays have one value a column.

    A column that was not tested, or that others determine, has NaN for `coef`, and infinite bounds.

    Attributes
    ----------
    coef, standard_errors, lower, upper : ndarray
        In the units of X and of the linear predictor. Intervals hold at `level` for each column alone.
    pvalues : ndarray
        For a column named in advance; 1 if it was not tested. A group's columns share theirs.
    adjusted_pvalues : ndarray
        Times the number of tests, for reading the whole list: they control the family-wise error.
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

    @property
    def aliased(self) -> Indices:
        """The tested columns that are constant, or that others determine exactly."""
        return self.tested[np.isnan(self.coef[self.tested])]

    def _listed(self) -> Indices:
        return self.tested[np.argsort(self.pvalues[self.tested], kind="stable")]

    def _uncertainty(self) -> dict[str, Floats]:
        """A reference level is 0 by definition, and has none."""
        is_reference = np.zeros(self.n_features, bool)
        is_reference[[column for column, why in self.reasons.items() if why == _REFERENCE]] = True
        doubt = {"standard_error": self.standard_errors, "lower": self.lower, "upper": self.upper}
        return {name: np.where(is_reference, np.nan, values) for name, values in doubt.items()}

    def _details(self, rows: Indices) -> Columns:
        return {"note": [self.reasons.get(column, "") for column in rows.tolist()]}

    def _report(self) -> Report:
        sizes = {"coefficient": self.coef, "lower": self.lower, "upper": self.upper} | self._effect_cells()
        given = f"the {len(self.controls)} selected columns and each one's neighbours"
        notes = [
            f"{100 * self.level:g}% intervals with {self.errors} errors, given "
            + ("all other columns" if len(self.controls) == self.n_features else given)
        ]
        if self.inflation > _DOUBTFUL:
            notes.append(
                f"the data leave open which columns to control for: variances are {self.inflation:.2f} times "
                "the usual, and intervals may still cover less often than stated; see best_subset"
            )
        if self.groups is not None:
            notes.append("the columns of a group share its p-value, which does not say which of them matter")
        labels = self._labels(list(self.reasons)[:_REASONS_IN_SUMMARY])
        notes += [
            f"{one} has no interval: {why}" for one, why in zip(labels, self.reasons.values(), strict=False)
        ]
        if len(self.reasons) > len(labels):
            notes.append(f"{len(self.reasons) - len(labels)} more have none; see reasons")
        return self._tabulate(
            [self._headline(), *self._family_notes(), *notes],
            [["variable", *sizes, "p-value", "adjusted"]],
            self._listed(),
            lambda j: [
                *(figures(values[j]) for values in sizes.values()),
                f"{self.pvalues[j]:.3g}",
                f"{self.adjusted_pvalues[j]:.3g}",
            ],
            "with larger p-values",
            max(_ROWS_IN_SUMMARY, len(self.significant())),
        )

    def _headline(self) -> str:
        return f"double_selection found {self._share_found(self.tested)}"


@documented(NO_CLASSES)
def double_selection(
    X: ArrayLike,
    y: ArrayLike,
    *,
    columns: Iterable[int | str] | int | str | None = None,
    family: Family = defaults.FAMILY,
    ties: Ties = defaults.TIES,
    offset: ArrayLike | None = None,
    errors: Literal["classic", "robust"] | None = None,
    level: float = 0.95,
    groups: Groups | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    client: Any = None,
    progress: bool = defaults.PROGRESS,
) -> DoubleSelection:
    """An estimate, a confidence interval and a p-value for each column, which allow for the selection.

    Each column is fitted together with the best subset for y, and with its own neighbours: the columns that
    predict it. That assumes that few columns matter for either. With at most 200 columns and five rows for
    each, all columns are fitted together. A factor's levels are compared with its commonest one.

    Parameters
    ----------
    columns : names or positions, optional
        Test only these, with the groups that they belong to. The adjustment then counts only them.
    errors : "classic" or "robust", optional
        One variance for all rows; or any variances, and any correlation within clusters. By default robust
        if there are clusters, or weights that are not whole numbers.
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
        groups=groups,
        method="double_selection",
    )
    kind, p, numbers = check_errors(errors, problem), problem.n_features, tested_groups(problem, groups)
    sets = _tested_sets(problem, numbers, columns)
    if (n := _count_units(problem)) < 3:
        raise ValueError(f"a test needs at least 3 {'clusters' if problem.clusters else 'rows'}, got {n}")
    if family != "gaussian":
        n = min(n, int(information_rows(problem) / 2))
    with blas_threads(1), one_limit_warning():
        best, controls, most = None, np.arange(p), 0
        if p > min(n / 5, _MOST_FOR_PLAIN):
            # Dummies that were only guessed to be a factor stay apart here, as one alone may matter.
            best = select_subset(problem, Chains(N_CHAINS, None, rng, workers.n_jobs, progress))
            controls, most = best.support, min(_MOST_NEIGHBOURS, max(n // 8, 1))
        scales = problem.design().column_scales()
        problem, references = _without_reference_levels(problem)
        estimator = Estimator(
            Rows(problem, kind == "robust"),
            controls,
            regress(problem, controls),
            most,
            exact_dependences(problem),
            1 + best._spread if best else 1,
        )
        size = max(-(-len(sets) // _BATCHES), _LEAST_BATCH if most else 1)
        batches = [sets[first : first + size] for first in range(0, len(sets), size)]
        effects = Effects.joined(workers.run(estimator.effects, batches, problem.X))
        separating = effects.columns[np.isinf(effects.standard_errors) & np.isfinite(effects.coef)]
        if family != "gaussian" and len(separating):
            warn(
                f"the fits of {_listing(problem, separating)} separate y, so they get no interval",
                SeparationWarning,
            )
    lower, upper = effects.bounds(level)

    def by_column(values: Floats, untested: float) -> Floats:
        whole = np.full(p, untested)
        whole[effects.columns] = values
        return whole

    pvalues = by_column(effects.pvalues, 1.0)
    return DoubleSelection(
        n_features=p,
        _names=problem.names,
        coef=np.where(
            np.isin(np.arange(p), np.intersect1d(references, effects.columns)),
            0,
            by_column(effects.coef, np.nan),
        ),
        standard_errors=by_column(effects.standard_errors, np.inf),
        lower=by_column(lower, -np.inf),
        upper=by_column(upper, np.inf),
        pvalues=pvalues,
        adjusted_pvalues=np.minimum(pvalues * len(sets), 1),
        level=level,
        errors=kind,
        tested=np.sort(effects.columns),
        controls=controls,
        inflation=estimator.inflation,
        groups=numbers if numbers.max() + 1 < p else None,
        reasons=_reasons(problem, effects)
        | dict.fromkeys(np.intersect1d(references, effects.columns).tolist(), _REFERENCE),
        family=family,
        classes=problem.classes,
        _scales=scales,
    )


def _tested_sets(problem: Problem, groups: Indices, columns: Any) -> list[Indices]:
    sets = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    if columns is None:
        return sets
    keys = list(columns) if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
    if not keys:
        raise ValueError("columns is empty; leave it out to test all columns")
    named = find_columns("columns", keys, problem.names, problem.n_features)
    return [sets[group] for group in np.unique(groups[named]).tolist()]


def _without_reference_levels(problem: Problem) -> tuple[Problem, Indices]:
    """With zeros for each factor's commonest level, so that the others are compared with it."""
    if not (coding := coding_of(problem.names)):
        return problem, np.empty(0, np.intp)
    owners, counts, X = coding.owners(), problem.weights @ problem.X, problem.X.copy()
    levels = (np.flatnonzero(owners == factor) for factor in np.flatnonzero(np.bincount(owners) > 1))
    references = np.array([own[counts[own].argmax()] for own in levels], np.intp)
    X[:, references] = 0
    return problem._replace(X=X), references


def _count_units(problem: Problem) -> int:
    return len(np.unique(problem.clusters.numbers[problem.rows]) if problem.clusters else problem.rows)


def _listing(problem: Problem, columns: Indices) -> str:
    return listing([repr(problem.names[j] if problem.names else f"x{j}") for j in columns.tolist()])


def _reasons(problem: Problem, effects: Effects) -> dict[int, str]:
    reasons = {}
    for column in np.sort(effects.columns[np.isinf(effects.standard_errors)]).tolist():
        others = effects.determined_by.get(column)
        if others is None:
            reasons[column] = (
                "y is constant, or too few rows are left to show the noise of its estimate"
                if problem.family == "gaussian"
                else "with its controls it separates y, so the likelihood has no finite maximum"
            )
        elif not len(others):
            reasons[column] = "it is constant"
        else:
            names = _listing(problem, others)
            reasons[column] = (
                f"it is determined exactly by {names}; drop one of them, or test them as a group"
            )
    return reasons
