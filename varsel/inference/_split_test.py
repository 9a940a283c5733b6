"""P-values after selection, by choosing on one half of the rows and testing on the other."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.input import check_problem
from varsel._data.named import Named
from varsel._data.problem import Problem
from varsel._fitting.least_squares import t_tests
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_choice, check_count, check_random_state, check_real
from varsel._runtime.report import Report
from varsel._runtime.stored import public
from varsel._runtime.workers import check_workers
from varsel._tuning.resampling import run_resamples
from varsel._typing import Floats, Indices, Jobs, RandomState
from varsel.inference._selector import Selector, check_selector
from varsel.methods import solar

Combination: TypeAlias = Literal["bonferroni", "twice_mean", "quantile", "mean"]

_LEAST_QUANTILE = 0.05


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SplitTest(Named):
    """Tests that each coefficient is zero. A column that no round chose has p-values of 1.

    Attributes
    ----------
    pvalues : ndarray
        For a column named in advance.
    adjusted_pvalues : ndarray
        For reading the whole list: they control the family-wise error.
    coef : ndarray
        The mean estimate over the testing halves of the rounds that tested the column; 0 if none did.
    frequencies : ndarray
        The share of rounds that tested each column.
    n_splits : int
        Each gives two rounds.
    combine : str
    n_truncated : int
        The rounds whose selection had to be cut down to `max_features`.
    """

    pvalues: Floats
    adjusted_pvalues: Floats
    coef: Floats
    frequencies: Floats
    n_splits: int
    combine: str
    n_truncated: int

    def significant(self, level: float = 0.05) -> Indices:
        """The columns whose adjusted p-value is at most `level`."""
        return np.flatnonzero(self.adjusted_pvalues <= check_real("level", level, 0, 1, ends="()"))

    def summary(self) -> str:
        """A text table of the variables with a p-value below 1, the smallest first."""
        return self._report().text()

    def _report(self) -> Report:
        order = np.lexsort((self.pvalues, self.adjusted_pvalues))
        table = [["variable", "coefficient", "p-value", "adjusted", "tested"]]
        table += [
            [
                self._label(j),
                f"{self.coef[j]:.4g}",
                f"{self.pvalues[j]:.3g}",
                f"{self.adjusted_pvalues[j]:.3g}",
                f"{self.frequencies[j]:.0%}",
            ]
            for j in order[self.pvalues[order] < 1].tolist()
        ]
        notes = [f"{2 * self.n_splits} rounds, combined by {self.combine!r}"]
        if self.combine == "mean":
            notes.append("the mean of p-values is not itself a valid p-value")
        if self.n_truncated:
            notes.append(f"{self.n_truncated} selections were cut down to fit the testing half")
        return Report([self._headline(), *notes], table)

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _headline(self) -> str:
        return f"split_test found {len(self.significant())} of {self.n_features} variables at 5% family-wise"


class _Round(NamedTuple):
    columns: Indices
    coef: Floats
    pvalues: Floats
    truncated: bool


@documented()
def split_test(
    X: ArrayLike,
    y: ArrayLike,
    *,
    selector: Selector = solar,
    n_splits: int = 1,
    combine: Combination | None = None,
    max_features: int | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    client: Any = None,
    progress: bool = defaults.PROGRESS,
) -> SplitTest:
    """Select on half the rows, t-test the selection by least squares on the other half, swap, and combine.

    The tests assume a linear model with independent errors of one variance, whose true variables are all
    among those selected. A variable that a round did not select has p = 1 there.

    Parameters
    ----------
    selector : function
        ``selector(X, y)`` returns an object with `support`, `get_support()` or `coef_`; or column indices, a
        mask or coefficients. Options and seeds are as in `bootstrap`.
    n_splits : int
        More splits make the result depend less on the seed.
    combine : "bonferroni", "twice_mean", "quantile" or "mean", optional
        The least p-value times the number of rounds; twice their mean; the rule of Meinshausen, Meier and
        Bühlmann; or the solar paper's plain mean, which alone is not valid. By default the first for one
        split, and "quantile" for more.
    max_features : int, optional
        The most variables to test in a round; by default half the rows of a half. A larger selection keeps
        those with the highest `scores` or `frequencies`, then the largest standardised coefficients.
    sample_weight : vector of n, optional
        Rows with positive weight are split as units. Integer weights count as rows in the tests.
    """
    n_splits, rng, workers = (
        check_count("n_splits", n_splits),
        check_random_state(random_state),
        check_workers(n_jobs, client, progress),
    )
    if combine is None:
        combine = "bonferroni" if n_splits == 1 else "quantile"
    check_choice("combine", combine, "bonferroni", "twice_mean", "quantile", "mean")
    problem, caller = check_problem(X, y, sample_weight), check_selector(selector, X, y, sample_weight, None)
    units, p = caller.units(), problem.n_features
    half = units.half_size()
    limit = half // 2 if max_features is None else check_count("max_features", max_features)
    if limit > half - 2:
        raise ValueError(f"max_features is {limit}, but {half} testing rows can test at most {half - 2}")
    require_memory(64.0 * n_splits * min(p, 2 * n_splits * limit), f"n_splits={n_splits:,}")

    def run_round(whole: Problem, selecting: Indices, testing: Indices, rng: np.random.Generator) -> _Round:
        try:
            fit = caller.on_rows(np.sort(selecting), int(rng.integers(2**32)), as_weights=False)
        except Exception as error:
            error.add_note(f"The selector failed on a half of {len(selecting)} rows.")
            raise
        ranked = _ranked_selection(fit, whole.on_rows(selecting))
        tested = whole.on_rows(testing).on_columns(ranked[:limit])
        counts_rows = np.all(whole.weights == np.floor(whole.weights))
        coef, pvalues = t_tests(tested, tested.sample_size if counts_rows else len(testing))
        return _Round(ranked[:limit], coef, pvalues, len(ranked) > limit)

    def split(rng: np.random.Generator) -> list[_Round]:
        # Made anew from the caller's data, so that a cluster is sent only one copy.
        whole = check_problem(caller.X, caller.y, caller.weights)
        first, second = units.halves(rng, equal=False)
        return [run_round(whole, first, second, rng), run_round(whole, second, first, rng)]

    with blas_threads(1):
        rounds = [one for pair in run_resamples(split, n_splits, rng, workers, problem.X) for one in pair]
    columns = np.concatenate([one.columns for one in rounds])
    counts = np.bincount(columns, minlength=p)
    return SplitTest(
        n_features=p,
        _names=problem.names,
        pvalues=_combine(rounds, p, combine, adjust=False),
        adjusted_pvalues=_combine(rounds, p, combine, adjust=True),
        coef=np.bincount(columns, np.concatenate([one.coef for one in rounds]), p) / np.maximum(counts, 1),
        frequencies=counts / len(rounds),
        n_splits=n_splits,
        combine=combine,
        n_truncated=sum(one.truncated for one in rounds),
    )


def _ranked_selection(fit: Any, selecting: Problem) -> Indices:
    """The columns that a selector chose, those with the strongest evidence first."""
    p = selecting.n_features
    if getattr(fit, "family", "gaussian") != "gaussian":
        raise ValueError(f"split_test tests by least squares, but selector has family={fit.family!r}")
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
    keys += [-getattr(fit, name)[chosen] for name in ("scores", "frequencies") if hasattr(fit, name)]
    return np.asarray(chosen[np.lexsort(keys)], dtype=np.intp)


def _combine(rounds: list[_Round], p: int, rule: Combination, *, adjust: bool) -> Floats:
    """`adjust` first multiplies each round's p-values by the number of variables that it tested."""
    tested, count = np.unique(np.concatenate([one.columns for one in rounds])), len(rounds)
    table = np.ones((count, len(tested)))
    for row, one in zip(table, rounds, strict=True):
        row[np.searchsorted(tested, one.columns)] = np.minimum(
            one.pvalues * (len(one.columns) if adjust else 1), 1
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
