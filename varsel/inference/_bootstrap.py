"""How a selector's coefficients vary over bootstrap samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_vector
from varsel._data.factors.references import against_chosen
from varsel._data.families import FamilyName
from varsel._data.gaps.imputer import FOR_SELECTION
from varsel._data.gaps.stacking import unstacked
from varsel._data.input import make_problem, with_imputations
from varsel._data.needs import NEEDS, needs
from varsel._data.observations import ByRow
from varsel._results.estimates import Cells, Estimates, cells_of
from varsel._results.predictor import modelled_fields
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_count, check_flag, check_random_state, check_real
from varsel._runtime.progress import progress_bar
from varsel._runtime.report import Report, printable
from varsel._runtime.stored import public
from varsel._runtime.warnings import one_limit_warning
from varsel._runtime.workers import check_workers
from varsel._tuning.resampling import run_resamples
from varsel._typing import Floats, Indices, Jobs, Labels, Missing, Predictors, RandomState, Reference, Ties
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
    _outcomes: Labels | None = None  # the classes of any family

    @property
    def _class_labels(self) -> Labels | None:
        return self.classes or self._outcomes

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

    def _contrasts(self) -> dict[str, Floats]:
        samples = self._levels().contrasts(self.samples) if self._factors else self.samples
        lower, upper = np.quantile(samples, [(1 - self.level) / 2, (1 + self.level) / 2], axis=0)
        return super()._contrasts() | {"lower": lower, "upper": upper}

    def _evidence(self) -> dict[str, Floats]:
        return {"zero_frequency": self.zero_frequencies}

    def _report(self) -> Report:
        lines, zeros = [self._headline(), *self._family_notes()], self.zero_frequencies
        coef, lower, upper = self._contrasts().values()
        texts: Cells = {}
        if self.classes:
            lines.append("each feature is shown for the class that it moves most; to_frame() has all")
            largest = (np.abs(coef) + (upper - lower) * ~coef.any(axis=0)).argmax(axis=0)
            coef, lower, upper, zeros = (
                one[largest, np.arange(len(largest))] for one in (coef, lower, upper, zeros)
            )
            names = [printable(str(label)) for label in self.classes]
            texts = {"class": lambda j: names[largest[j]]}
        sizes = {"coefficient": cells_of(coef), "lower": cells_of(lower), "upper": cells_of(upper)}
        return self._summarise(
            lines,
            texts | sizes | self._effect_cells(),
            {"zero": lambda j: f"{zeros[j]:.0%}"},
            "with smaller effects",
        )

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _headline(self) -> str:
        return (
            f"descriptive {100 * self.level:g}% intervals for {self.n_features} coefficients "
            f"from {len(self.samples)} bootstrap samples"
        )


@needs(few_levels=False)
@documented()
def bootstrap(
    X: Predictors,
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
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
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
    given = ByRow(y, sample_weight, offset, clusters, strata)
    caller = check_selector("bootstrap", first, X, given, family, ties, missing, n_imputations, reference)
    problem = make_problem("bootstrap", data := caller.data)
    if selector is visa and NEEDS["visa"].allow(data.family):
        caller = caller.with_selector(visa)
    if data.has_gaps:
        with blas_threads(1):
            problem = unstacked(with_imputations(problem, data, FOR_SELECTION, n_imputations, rng, count=1))
    as_weights = check_flag("group_copies", group_copies) and caller.accepts("sample_weight")
    units, p, imputer = caller.units(), problem.n_features, problem.gaps.imputer
    classes = None if data.family.has_one_output else data.response.classes
    require_memory(
        16.0 * n_resamples * p * len(classes or [None]), f"n_resamples={n_resamples:,} of {p:,} coefficients"
    )

    def coefficients(drawn: Indices, rng: np.random.Generator) -> Floats:
        draws = caller.draw(imputer, drawn, imputer.plan.n_imputations if imputer else 0, rng)
        fits = caller.on_rows(drawn, int(rng.integers(2**32)), draws, as_weights=as_weights)
        return against_chosen(
            problem.names, data.response, np.mean(list(map(read, fits)), axis=0), np.zeros(problem.n_outputs)
        )[0]

    def read(fit: Any) -> Floats:
        values = getattr(fit, "coef", getattr(fit, "coef_", fit))
        per = "class and column of X" if classes else "column of X"
        flat = as_vector("the coefficients of selector", np.ravel(values), p * len(classes or [None]), per)
        return flat.reshape(-1, p) if classes else flat

    def resample(rng: np.random.Generator) -> Floats:
        try:
            return coefficients(units.bootstrap(rng), rng)
        except Exception as error:
            error.add_note("The selector ran on all rows, and failed on a bootstrap sample.")
            raise

    with blas_threads(1), one_limit_warning():
        with progress_bar(progress, "fitting all rows"):
            coef = coefficients(caller.rows, rng)
        samples = np.array(run_resamples(resample, n_resamples, rng, workers, problem.table))
        scales = problem.as_least_squares(0 * problem.y).design().column_scales()
    return BootstrapIntervals(
        **modelled_fields(problem, scales) | {"classes": classes},
        _outcomes=data.response.classes,
        coef=coef,
        samples=samples,
        level=level,
    )
