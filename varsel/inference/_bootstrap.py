"""How a selector's coefficients vary over bootstrap samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_vector
from varsel._data.families import FamilyName
from varsel._data.input import warn_if_among_predictors
from varsel._data.needs import NEEDS, needs
from varsel._results.estimates import Estimates
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_count, check_flag, check_random_state, check_real
from varsel._runtime.progress import progress_bar
from varsel._runtime.report import Report, figures, printable
from varsel._runtime.stored import public
from varsel._runtime.warnings import one_limit_warning
from varsel._runtime.workers import check_workers
from varsel._tuning.resampling import run_resamples
from varsel._typing import Floats, Indices, Jobs, RandomState, Ties
from varsel.inference._selector import Selector, check_selector
from varsel.methods import lasso, visa


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BootstrapIntervals(Estimates):
    """The spread of a selector's coefficients. It describes the selector, and has no promised coverage.

    Attributes
    ----------
    coef : ndarray
        The fit on all rows.
    samples : ndarray
        Resamples x features: the fit on each resample.
    level : float
    classes : tuple or None
        For "multinomial", whose arrays have an axis for these before that of the features.
    """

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

    def _listed(self) -> Indices:
        """The features that were chosen on all rows, or whose interval is not just zero."""
        is_listed = np.vstack([self.coef, self.lower, self.upper]).any(axis=0)
        return self._by_importance(np.flatnonzero(is_listed))

    def _uncertainty(self) -> dict[str, Floats]:
        return {"lower": self.lower, "upper": self.upper}

    def _evidence(self) -> dict[str, Floats]:
        return {"zero_frequency": self.zero_frequencies}

    def _report(self) -> Report:
        lines, zeros = [self._headline(), *self._family_notes()], self.zero_frequencies
        sizes, texts = {"coefficient": self.coef, **self._uncertainty()}, {}
        if self.classes and self.coef.ndim > 1:
            lines.append("each feature is shown for the class that it moves most; to_frame() has all")
            spans = np.abs(self.coef) + (self.upper - self.lower) * ~self.coef.any(axis=0)
            largest = spans.argmax(axis=0), np.arange(self.n_features)
            sizes, zeros = {name: values[largest] for name, values in sizes.items()}, zeros[largest]
            texts = {"class": np.array([printable(str(label)) for label in self.classes])[largest[0]]}
        sizes |= self._effect_cells()
        return self._tabulate(
            lines,
            [["variable", *texts, *sizes, "zero"]],
            self._listed(),
            lambda j: [
                *(str(values[j]) for values in texts.values()),
                *(figures(values[j]) for values in sizes.values()),
                f"{zeros[j]:.0%}",
            ],
            "with smaller effects",
        )

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _headline(self) -> str:
        return (
            f"descriptive {100 * self.level:g}% intervals for {self.n_features} coefficients "
            f"from {len(self.samples)} bootstrap samples"
        )


@needs()
@documented()
def bootstrap(
    X: ArrayLike,
    y: ArrayLike,
    *,
    selector: Selector = visa,
    n_resamples: int = 100,
    level: float = 0.95,
    group_copies: bool = defaults.GROUP_COPIES,
    family: FamilyName | None = None,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    client: Any = None,
    progress: bool = defaults.PROGRESS,
) -> BootstrapIntervals:
    """Rerun a selector, tuning and all, on rows drawn with replacement, to see how its coefficients vary.

    The intervals describe the selector. They are no confidence intervals, as its estimates are shrunk and
    selected.

    Parameters
    ----------
    selector : function
        ``selector(X, y)`` returns an object with `coef` or `coef_`, or the coefficients. Fix its options with
        functools.partial. If it takes `random_state` and that is not fixed, each resample gets a seed.
        VISA gives way to the lasso in the families that it cannot take.
    family : "gaussian", "binomial", "poisson", "cox" or "multinomial", optional
        Also given to a selector that takes it. By default the one fixed in the selector; or else "cox" for
        two or three columns, a logistic model for text, and "gaussian" for numbers.
    n_resamples : int
        The number of bootstrap samples.
    level : float in (0, 1)
        The share of the samples that an interval holds.
    group_copies : bool
        If the selector takes `sample_weight`, pass a resample as counts, so that its folds never test a row
        on its own copy. Otherwise it gets repeated rows.

    Returns
    -------
    BootstrapIntervals
        The `coef` on all rows, its `lower` and `upper` percentiles, and how often each was zero,
        `zero_frequencies`. `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> spread = varsel.bootstrap(data.X, data.y, selector=varsel.lasso, n_resamples=20, random_state=0)
    >>> spread.zero_frequencies[:5].tolist()
    [0.0, 0.0, 0.0, 0.0, 0.0]
    """
    n_resamples, level = check_count("n_resamples", n_resamples), check_real("level", level, 0, 1, ends="()")
    rng, workers = check_random_state(random_state), check_workers(n_jobs, client, progress)
    # The data decide whether the default can take their family, and the lasso takes them all.
    first = lasso if selector is visa else selector
    caller = check_selector(first, X, y, sample_weight, clusters, family, offset, ties, strata)
    warn_if_among_predictors(y, X)
    if selector is visa and NEEDS["visa"].allow(caller.family):
        caller = caller.with_selector(visa)
    as_weights = check_flag("group_copies", group_copies) and caller.accepts("sample_weight")
    units, p = caller.units(), caller.table.shape[1]
    classes = None if caller.family.has_one_output else caller.response.classes
    require_memory(
        16.0 * n_resamples * p * len(classes or [None]), f"n_resamples={n_resamples:,} of {p:,} coefficients"
    )

    def coefficients(drawn: Indices, rng: np.random.Generator) -> Floats:
        fit = caller.on_rows(drawn, int(rng.integers(2**32)), as_weights=as_weights)
        values = getattr(fit, "coef", getattr(fit, "coef_", fit))
        per = "class and column of X" if classes else "column of X"
        flat = as_vector("the coefficients of selector", np.ravel(values), p * len(classes or [None]), per)
        return flat.reshape(-1, p).copy() if classes else flat.copy()

    def resample(rng: np.random.Generator) -> Floats:
        try:
            return coefficients(units.bootstrap(rng), rng)
        except Exception as error:
            error.add_note("The selector ran on all rows, and failed on a bootstrap sample.")
            raise

    with blas_threads(1), one_limit_warning():
        with progress_bar(progress, "fitting all rows"):
            coef = coefficients(caller.rows, rng)
        samples = np.array(run_resamples(resample, n_resamples, rng, workers, caller.table))
        scales = caller.column_scales()
    return BootstrapIntervals(
        n_features=p,
        _names=caller.names,
        _scales=scales,
        family=caller.family.name,
        classes=classes,
        coef=coef,
        samples=samples,
        level=level,
    )
