"""How a selector's coefficients vary over bootstrap samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_vector
from varsel._data.named import Named
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_count, check_flag, check_random_state, check_real
from varsel._runtime.report import Report
from varsel._runtime.stored import public
from varsel._runtime.warnings import one_limit_warning
from varsel._runtime.workers import check_workers
from varsel._tuning.resampling import run_resamples
from varsel._typing import Floats, Indices, Jobs, RandomState
from varsel.inference._selector import Selector, check_selector
from varsel.methods import visa


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BootstrapIntervals(Named):
    """The spread of a selector's coefficients. It describes the selector, and has no promised coverage.

    Attributes
    ----------
    coef : ndarray
        The fit on all rows.
    samples : ndarray
        Resamples x features: the fit on each resample.
    level : float
    """

    coef: Floats
    samples: Floats
    level: float

    @property
    def lower(self) -> Floats:
        """With `upper`, the percentile interval that holds the share `level` of the samples."""
        return np.asarray(np.quantile(self.samples, (1 - self.level) / 2, axis=0))

    @property
    def upper(self) -> Floats:
        return np.asarray(np.quantile(self.samples, (1 + self.level) / 2, axis=0))

    @property
    def zero_frequencies(self) -> Floats:
        """For each column, the share of resamples that left it out."""
        return np.asarray(np.mean(self.samples == 0, axis=0))

    def summary(self) -> str:
        """A text table of the variables that were chosen on all rows or whose interval is not just zero."""
        return self._report().text()

    def _report(self) -> Report:
        columns = np.column_stack([self.coef, self.lower, self.upper, self.zero_frequencies])
        table = [["variable", "coefficient", "lower", "upper", "zero"]]
        table += [
            [self._label(j), *(f"{value:.4g}" for value in columns[j, :3]), f"{columns[j, 3]:.0%}"]
            for j in np.flatnonzero(columns[:, :3].any(axis=1)).tolist()
        ]
        return Report([self._headline()], table)

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _headline(self) -> str:
        return (
            f"descriptive {100 * self.level:g}% intervals for {self.n_features} coefficients "
            f"from {len(self.samples)} bootstrap samples"
        )


@documented()
def bootstrap(
    X: ArrayLike,
    y: ArrayLike,
    *,
    selector: Selector = visa,
    n_resamples: int = 100,
    level: float = 0.95,
    group_copies: bool = defaults.GROUP_COPIES,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    client: Any = None,
    progress: bool = defaults.PROGRESS,
) -> BootstrapIntervals:
    """Rerun a selector, tuning and all, on rows drawn with replacement.

    Parameters
    ----------
    selector : function
        ``selector(X, y)`` returns an object with `coef` or `coef_`, or the coefficients. Fix its options with
        functools.partial. If it takes `random_state` and that is not fixed, each resample gets a seed.
    n_resamples : int
    level : float in (0, 1)
    group_copies : bool
        If the selector takes `sample_weight`, pass a resample as counts, so that its folds never test a row
        on its own copy. Otherwise it gets repeated rows.
    """
    n_resamples, level = check_count("n_resamples", n_resamples), check_real("level", level, 0, 1, ends="()")
    rng, workers = check_random_state(random_state), check_workers(n_jobs, client, progress)
    caller = check_selector(selector, X, y, sample_weight, clusters)
    as_weights = check_flag("group_copies", group_copies) and caller.accepts("sample_weight")
    units, p = caller.units(), caller.X.shape[1]
    require_memory(16.0 * n_resamples * p, f"n_resamples={n_resamples:,} of {p:,} coefficients")

    def coefficients(drawn: Indices, rng: np.random.Generator) -> Floats:
        fit = caller.on_rows(drawn, int(rng.integers(2**32)), as_weights=as_weights)
        values = getattr(fit, "coef", getattr(fit, "coef_", fit))
        return as_vector("the coefficients of selector", np.ravel(values), p, "column of X").copy()

    def resample(rng: np.random.Generator) -> Floats:
        try:
            return coefficients(units.bootstrap(rng), rng)
        except Exception as error:
            error.add_note("The selector ran on all rows, and failed on a bootstrap sample.")
            raise

    with blas_threads(1), one_limit_warning():
        coef = coefficients(caller.rows, rng)
        samples = np.array(run_resamples(resample, n_resamples, rng, workers, caller.X))
    return BootstrapIntervals(n_features=p, _names=caller.names, coef=coef, samples=samples, level=level)
