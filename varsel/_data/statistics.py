"""All that a linear path needs of data that is too tall to hold."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.design import Design
from varsel._core.designs.gram import from_correlations
from varsel._core.support.limits import MAX_BLAS_SIZE
from varsel._data.arrays import (
    as_non_negative,
    as_table,
    as_vector,
    check_no_underflow,
    check_same_columns,
    check_same_index,
)
from varsel._data.named import Named
from varsel._data.tall.blocks import Blocks, merged_in_order
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.extras import require
from varsel._runtime.limits import require_memory
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.report import Library, Report, figures, make_frame
from varsel._runtime.stored import public
from varsel._runtime.threads import check_n_jobs
from varsel._typing import Floats, Jobs

_NO_FACTORS = (
    "SufficientStatistics takes no factors, as a chunk may lack some levels; "
    "give every chunk the same 0/1 columns in its place"
)


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SufficientStatistics(Named):
    """The means, spreads and correlations of X and y. The linear path functions take it in place of both.

    Build it with `from_chunks` or `from_dask`, and merge two with +. Each array ends with the entry for y.

    Attributes
    ----------
    n_samples : int
        The rows with positive weight.
    total_weight : float
    means, scales : ndarray
        The scales are standard deviations with divisor n; 0 for a constant column.
    correlations : ndarray
        Kept in place of sums of squares, which would cancel under a large mean, or overflow.
    """

    n_samples: int
    total_weight: float
    means: Floats
    scales: Floats
    correlations: Floats

    @classmethod
    def from_chunks(
        cls,
        chunks: Iterable[tuple[Any, ...]],
        *,
        n_jobs: Jobs = defaults.N_JOBS,
        progress: bool = defaults.PROGRESS,
    ) -> "SufficientStatistics":
        """Read the data in parts, of which only one is in use at a time.

        Parameters
        ----------
        chunks : iterable of (X, y) or (X, y, sample_weight)
            Each X has the same numeric columns.
        n_jobs : int or None
            The most threads to use.
        progress : bool
            Count the chunks on a progress bar, which needs tqdm.
        """
        n_jobs, total = check_n_jobs(n_jobs), None
        with progress_bar(check_progress(progress), "reading", length_hint(chunks) or None, "chunks") as bar:
            for number, chunk in enumerate(chunks):
                try:
                    if not isinstance(chunk, tuple | list) or len(chunk) not in (2, 3):
                        raise TypeError("chunks must yield (X, y) or (X, y, sample_weight)")
                    total = _merge(total, _summarise(*chunk, n_jobs=n_jobs))
                except (TypeError, ValueError) as error:
                    error.add_note(f"This is chunk {number}, counting from 0.")
                    raise
                bar.advance()
        return _require_rows(total)

    @classmethod
    def from_dask(
        cls, X: Any, y: Any, *, sample_weight: Any = None, progress: bool = defaults.PROGRESS
    ) -> "SufficientStatistics":
        """From a Dask array or frame, block by block on the current Dask scheduler.

        Where both sides label their rows, the labels must agree. What cannot be paired safely is refused.

        Parameters
        ----------
        X : Dask array or frame
            Numeric columns.
        y, sample_weight : vector, held by Dask or not
            One value for each row of X.
        progress : bool
            Show the time taken so far, which needs tqdm. Dask's own progress bar or dashboard has the tasks.
        """
        require("dask.array", "'dask[array]'", "SufficientStatistics.from_dask")
        from dask import delayed

        vectors = {"y": y} if sample_weight is None else {"y": y, "sample_weight": sample_weight}
        with progress_bar(check_progress(progress), "reading"):
            parts = [delayed(_summarise)(*chunk) for chunk in Blocks(X).paired(vectors)]
            return _require_rows(merged_in_order(parts, _merge).compute())

    def __add__(self, other: "SufficientStatistics") -> "SufficientStatistics":
        """The statistics of both sets of rows, by the pairwise update of Chan, Golub and LeVeque."""
        if not isinstance(other, SufficientStatistics):
            return NotImplemented
        check_same_columns("X", other.n_features, other._names, self.n_features, self._names, "earlier data")
        total = self.total_weight + other.total_weight
        own, others, gap = self.total_weight / total, other.total_weight / total, other.means - self.means
        scales, correlations = _pooled(
            [
                (np.sqrt(own) * self.scales, self.correlations),
                (np.sqrt(others) * other.scales, other.correlations),
            ],
            np.sqrt(own * others) * gap,
        )
        return replace(
            self,
            _names=self._names or other._names,
            n_samples=self.n_samples + other.n_samples,
            total_weight=total,
            means=self.means + others * gap,
            scales=scales,
            correlations=correlations,
        )

    def __repr__(self) -> str:
        return f"<SufficientStatistics: {self.n_samples:,} x {self.n_features:,}>"

    def to_frame(self, *, library: Library = None) -> Any:
        """A row for each feature, with its `mean`, its `scale` and its `correlation` with y.

        Parameters
        ----------
        library : "pandas" or "polars", optional
            By default pandas, unless only polars is installed.
        """
        return make_frame(self._naming_columns(np.arange(self.n_features)) | self._by_feature(), library)

    def _by_feature(self) -> dict[str, Floats]:
        return {"mean": self.means[:-1], "scale": self.scales[:-1], "correlation": self.correlations[-1, :-1]}

    def _report(self) -> Report:
        values = self._by_feature()
        return self._tabulate(
            [repr(self)[1:-1]],
            [["variable", *values]],
            np.argsort(-np.abs(values["correlation"]), kind="stable"),
            lambda j: [figures(column[j]) for column in values.values()],
            "less correlated with y",
        )

    def _design(self, fit_intercept: bool) -> Design:
        means, scales, correlations = self.means, self.scales, self.correlations
        if fit_intercept:
            # Merging leaves a constant column the rounding of its means.
            scales = np.where(scales > 4 * np.finfo(float).eps * np.abs(means), scales, 0)
        else:
            (scales, correlations), means = _pooled([(scales, correlations)], means), np.zeros(len(means))
        n_rows = min(self.n_samples, MAX_BLAS_SIZE)  # it only bounds the rank and prices the work
        return from_correlations(correlations, means, scales, n_rows, n_rows - fit_intercept)


def _summarise(
    X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None, *, n_jobs: int = 1
) -> SufficientStatistics | None:
    """None if no row has weight."""
    if getattr(X, "shape", (1,))[:1] == (0,) and not np.size(y):
        return None
    table, names = as_table("X", X, no_factors=_NO_FACTORS)
    n, p = table.shape
    require_memory(48.0 * p * p, f"the correlations of {p:,} columns")
    response = as_vector("y", y, n, "row of X")
    weights = (
        np.ones(n) if sample_weight is None else as_non_negative("sample_weight", sample_weight, n, "row")
    )
    check_same_index("y", y, "X", X)
    check_same_index("sample_weight", sample_weight, "X", X)
    check_no_underflow(response)
    if not weights.any():
        return None
    with blas_threads(n_jobs):
        design = table.design(response, weights, True)
        correlations = design.correlation_matrix()
    return SufficientStatistics(
        n_features=p,
        _names=names,
        n_samples=design.n_rows,
        total_weight=float(weights.sum()),
        means=np.r_[design.column_means(), design.y_mean],
        scales=np.r_[design.column_scales(), design.y_norm],
        correlations=correlations,
    )


def _pooled(parts: list[tuple[Floats, Floats]], shift: Floats) -> tuple[Floats, Floats]:
    """The scales and correlations of a sum of covariances, plus the outer product of `shift`."""
    scales = np.hypot.reduce([np.abs(shift), *(part[0] for part in parts)])
    divisors = np.where(scales > 0, scales, 1)
    correlations = np.outer(shift / divisors, shift / divisors)
    for own_scales, own_correlations in parts:
        correlations += own_correlations * np.outer(own_scales / divisors, own_scales / divisors)
    return scales, correlations


def _merge(*parts: SufficientStatistics | None) -> SufficientStatistics | None:
    present = [part for part in parts if part is not None]
    return sum(present[1:], present[0]) if present else None


def _require_rows(total: SufficientStatistics | None) -> SufficientStatistics:
    if total is None:
        raise ValueError("there is no row with positive weight; a generator can be used only once")
    return total
