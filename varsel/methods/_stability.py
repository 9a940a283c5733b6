"""Meinshausen and Bühlmann, "Stability Selection"; Shah and Samworth, "Variable Selection with Error Control:
Another Look at Stability Selection"."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.lars.forward import Forward
from varsel._core.lars.homotopy import Homotopy
from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.problem import Problem
from varsel._fitting.entries import Stepwise, first_entries
from varsel._fitting.null_fit import null_fit
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_count, check_flag, check_random_state, check_real
from varsel._runtime.report import counted
from varsel._runtime.stored import public
from varsel._runtime.warnings import LimitWarning, warn, warn_if_inaccurate
from varsel._runtime.workers import check_workers
from varsel._tuning.resampling import FrequencySelection, refit_frequent, run_resamples
from varsel._tuning.units import units_of
from varsel._typing import (
    Factors,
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

_USUAL_THRESHOLD = 0.75
_USUAL_EXPECTED_FALSE = 1.0
_PATH_POINTS = 50
_DEPTH = 1e-6  # of alpha_max


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StableSelection(FrequencySelection):
    """The variables that are often among the first on the lasso path of half the rows, refitted.

    Attributes
    ----------
    max_features : int
        How many variables each half may choose.
    expected_false : float
        The bound on the expected number of selected variables that have no effect; inf if there is none.
    alphas : ndarray
        The decreasing penalties of `stability_paths`.
    note : str or None
        What to change, if more variables plainly matter than `max_features` allows.
    """

    max_features: int
    expected_false: float
    alphas: Floats
    _path_frequencies: Floats  # of the columns that were ever chosen
    note: str | None = None

    @property
    def stability_paths(self) -> Floats:
        """Alphas x features: the share of halves that had chosen each column by then. Built on access."""
        require_memory(8.0 * len(self.alphas) * self.n_features, "stability_paths")
        paths = np.zeros((len(self.alphas), self.n_features))
        paths[:, self.frequencies > 0] = self._path_frequencies
        return paths

    def _notes(self) -> list[str]:
        cut_short = [self.note] if self.note else []
        if self.note and len(self.support) and (nearest := self._nearest_misses(self.frequencies, ".0%")):
            cut_short.append(f"nearest misses: {nearest}")
        bound = (
            f"at most {self.expected_false:.3g} expected false" if self.threshold > 0.5 else "no error bound"
        )
        return [
            *super()._notes(),
            f"{counted(self.max_features, 'variable')} a resample; {bound}",
            *cut_short,
        ]


@takes_large("resamples", genotypes=True)
@needs()
@documented()
def stability_selection(
    X: Predictors,
    y: ArrayLike,
    *,
    expected_false: float | None = None,
    threshold: float | None = None,
    max_features: int | None = None,
    n_resamples: int = 100,
    complementary_pairs: bool = False,
    weakness: float = 1.0,
    family: FamilyName = defaults.FAMILY,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    client: Any = None,
    progress: bool = defaults.PROGRESS,
) -> StableSelection:
    """Keep the variables that are among the first `max_features` on the lasso paths of most random halves.

    It bounds the expected number of false selections, at the price of missing weak variables.

    The bound is ``max_features^2 / ((2 threshold - 1) p)``, so any two of the first three options set the
    third. Given fewer, `expected_false` is 1, and then `threshold` 0.75.

    Parameters
    ----------
    expected_false : float, optional
        The bound on the expected number of selected variables that have no effect.
    threshold : float in (0, 1], optional
        The share of halves that must choose a variable. There is a bound only above 0.5.
    max_features : int, optional
        How many variables each half may choose, beside forced ones. It should exceed the number that matter.
    n_resamples : int
        The number of halves.
    complementary_pairs : bool
        Use both halves of each split, which makes the bound hold for any number of resamples.
    weakness : float in (0, 1]
        Below 1, the randomised lasso: in each half, each column's penalty is divided by this with chance 1/2.

    Returns
    -------
    StableSelection
        The `selected` columns, their unpenalised `coef`, all columns' `frequencies`, and the bound
        `expected_false`. `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> fit = varsel.stability_selection(data.X, data.y, max_features=6, threshold=0.9, random_state=0)
    >>> fit.selected, round(fit.expected_false, 2)
    (('x0', 'x1', 'x2', 'x3', 'x4'), 2.25)
    """
    n_resamples, weakness = (
        check_count("n_resamples", n_resamples),
        check_real("weakness", weakness, 0, 1, ends="(]"),
    )
    n_halves = 2 if check_flag("complementary_pairs", complementary_pairs) else 1
    if n_resamples % n_halves:
        raise ValueError(f"complementary_pairs needs an even n_resamples, got {n_resamples}")
    rng, workers = check_random_state(random_state), check_workers(n_jobs, client, progress)
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        family=family,
        offset=offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        method="stability_selection",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    units, factors = units_of(problem), problem.penalty_factor
    units.half_size()
    is_candidate, numbers = (factors > 0) & (factors < np.inf), problem.group_numbers
    n_candidates = len(np.unique(numbers[is_candidate & (problem.design().column_scales() > 0)]))
    count, threshold, bound = _error_control(max(n_candidates, 1), max_features, threshold, expected_false)

    def split(rng: np.random.Generator) -> list[tuple[Indices, Floats]]:
        halves = units.halves(rng, equal=True)[:n_halves]
        stretched = np.where(
            rng.random((n_halves, len(factors))).take(numbers, axis=1) < 0.5, factors / weakness, factors
        )
        parts = zip(map(problem.on_rows, halves), stretched, strict=True)
        return [_first_entries(part._replace(penalty_factor=own), count) for part, own in parts]

    with blas_threads(1):
        splits = run_resamples(split, n_resamples // n_halves, rng, workers, problem.table)
        columns, levels = map(
            np.concatenate, zip(*(half for halves in splits for half in halves), strict=True)
        )
        frequencies = np.bincount(columns, minlength=problem.n_features) / n_resamples
        model = refit_frequent(problem, frequencies, threshold)
        needed = _plain_signals(problem, units.size, n_candidates) if count < n_candidates else 0
    note = _too_few(count, needed, n_candidates, threshold) if needed > count else None
    if note:
        warn(note, LimitWarning)
    alphas, counts = _paths(columns, levels)
    return StableSelection(
        method="stability_selection",
        **model,
        frequencies=frequencies,
        threshold=threshold,
        n_resamples=n_resamples,
        max_features=count,
        expected_false=bound,
        alphas=alphas,
        _path_frequencies=counts / n_resamples,
        note=note,
    )


def _error_control(
    p: int, count: int | None, threshold: float | None, expected: float | None
) -> tuple[int, float, float]:
    """max_features, threshold and the bound that they give."""
    if count is not None and threshold is not None and expected is not None:
        raise ValueError("give at most two of expected_false, threshold and max_features: they set the third")
    expected = (
        _USUAL_EXPECTED_FALSE if expected is None else check_real("expected_false", expected, ends="()")
    )
    if threshold is not None:
        threshold = check_real("threshold", threshold, 0.5 if count is None else 0, 1, ends="(]")
    if count is None:
        threshold = threshold or _USUAL_THRESHOLD
        count = max(int(math.sqrt((2 * threshold - 1) * p * min(expected, 1e18)) + 1e-9), 1)
    count = min(check_count("max_features", count), p)
    threshold = threshold or (1 + count**2 / (p * expected)) / 2
    if threshold > 1:
        raise ValueError(
            f"no threshold gives expected_false={expected:g} with max_features={count} of {p} variables; "
            f"raise the first to {count**2 / p:.3g}, or lower the second"
        )
    return count, threshold, count**2 / ((2 * threshold - 1) * p) if threshold > 0.5 else np.inf


def _plain_signals(problem: Problem, n: int, p: int) -> int:
    """How many steps of forward selection would be significant on half the rows, at 5% over all columns."""
    search, limit = Forward(null_fit(problem), 0) if problem.has_linear_path else Stepwise(problem), 8
    bar = 2 * NormalDist().inv_cdf(0.025 / p) ** 2
    while True:
        is_over = search.run(min(limit, n // 4)) or limit >= n // 4
        if isinstance(search, Stepwise):
            fits = [(one.deviance, one.dispersion, one.coefs.size) for one in search.maxima]
            deviances, dispersions, sizes = np.transpose(fits)
            has_linear_path = (
                -np.diff(deviances) * n / problem.sample_size
                > (bar + 4 * (np.diff(sizes) - 1)) * dispersions[1:]
            )
        else:
            errors = problem.squared_errors(search.fits, problem.rows)[0]
            has_linear_path = -np.diff(errors) * (n - 1 - np.arange(1, len(errors))) > bar * errors[1:]
        if is_over or not has_linear_path.all():
            return int(np.cumprod(has_linear_path).sum())
        limit *= 2


def _too_few(count: int, needed: int, p: int, threshold: float) -> str:
    advised = min(needed + needed // 5 + 1, p)
    return (
        f"each resample may choose only {count} of the variables, but at least {needed} plainly matter, so "
        f"the selection is cut short. Give max_features={advised} and threshold={threshold:g}, which weakens "
        "the bound on false selections; or use best_subset or the lasso"
    )


def _first_entries(half: Problem, count: int) -> tuple[Indices, Floats]:
    """The forced columns and the first `count` others on the lasso path, and the alpha of each entry."""
    forced = np.flatnonzero(half.penalty_factor == 0)
    if not half.has_linear_path:
        order, levels = first_entries(half, count)
        by_group = np.zeros(half.n_features)
        by_group[half.group_numbers[order]] = levels
        order = half.whole_groups(order)
        return np.r_[forced, order], np.r_[np.full(len(forced), np.inf), by_group[half.group_numbers[order]]]
    homotopy = Homotopy(null_fit(half))
    homotopy.max_features = count + len(forced)
    homotopy.run(_DEPTH * homotopy.alpha_max)
    if homotopy.status == "complete" and (y_norm := homotopy.design.y_norm):
        # A huge effect sets alpha_max, and the others enter at the scale of what it leaves.
        last = homotopy.knots.take([homotopy.knots.count - 1])
        left = np.sqrt(half.squared_errors(last, half.rows)[0][0]) / y_norm
        homotopy.run(_DEPTH * homotopy.alpha_max * min(1e3 * left, 1))
    warn_if_inaccurate(homotopy.status)
    alphas, _, starts, stored, _ = homotopy.knots.export()
    firsts = np.sort(np.unique(stored, return_index=True)[1])
    firsts = firsts[half.penalty_factor[stored[firsts]] > 0][:count]
    knots = np.searchsorted(starts, firsts, side="right") - 1
    return np.r_[forced, stored[firsts]], np.r_[np.full(len(forced), np.inf), alphas[knots - 1]]


def _paths(columns: Indices, levels: Floats) -> tuple[Floats, Floats]:
    """A grid over the entries, and how often each column that occurs has entered by each point."""
    finite = levels[levels < np.inf]
    alphas = np.geomspace(finite.max(), finite.min(), _PATH_POINTS) if len(finite) else np.zeros(1)
    occurring, slots = np.unique(columns, return_inverse=True)
    counts = np.zeros((len(alphas), len(occurring)))
    np.add.at(counts, (np.minimum(np.searchsorted(-alphas, -levels), len(alphas) - 1), slots), 1)
    return alphas, counts.cumsum(axis=0)
