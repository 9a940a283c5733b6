"""Runs several methods on the same data and the same folds."""

import time
from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel import methods as library
from varsel._data.families import FamilyName
from varsel._data.families.guess import suggested_family
from varsel._data.gaps.imputer import FOR_SELECTION
from varsel._data.input import make_problem
from varsel._data.needs import NEEDS, needs
from varsel._data.observations import ByRow
from varsel._data.problem import Problem
from varsel._results.selection import Selection
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_choice, check_random_state
from varsel._runtime.warnings import (
    LimitWarning,
    SeparationWarning,
    collecting_warnings,
    one_limit_warning,
    warn,
    warn_each_once,
)
from varsel._runtime.workers import check_workers
from varsel._tuning.scoring.measures import measure_fit
from varsel._tuning.scoring.pooling import pool
from varsel._tuning.scoring.scores import held_out_deviance
from varsel._tuning.splits import Split, make_splits
from varsel._typing import Folds, Jobs, Missing, Predictors, RandomState, Reference, Ties
from varsel.inference._comparison import Comparison
from varsel.inference._selector import Caller, Selector, check_selector

_USUAL_METHODS = (
    "lasso",
    "visa",
    "nsea_lasso",
    "av_lasso",
    "sams",
    "solar",
    "bsolar",
    "stability_selection",
    "best_subset",
)
_FOR_LIKELIHOODS = (
    "lasso",
    "elastic_net",
    "visa",
    "adaptive_lasso",
    "solar",
    "bsolar",
    "stability_selection",
    "best_subset",
)
_ALL_METHODS = tuple(name for name in library.__all__ if name.islower())
_WARNINGS: dict[type[Warning], str] = {
    LimitWarning: "a limit decided the selection of {}; its summary says what to change",
    SeparationWarning: "the columns chosen by {} separate y, so the sizes of their coefficients mean little",
}


class _Outcome(NamedTuple):
    selection: Selection
    seconds: float
    error: float
    standard_error: float
    score: float | None
    warned: set[type[Warning]]  # on all rows


@needs()
@documented()
def compare(
    X: Predictors,
    y: ArrayLike,
    *,
    methods: Iterable[str] | Mapping[str, Selector] | None = None,
    family: FamilyName | None = None,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    cv: Folds = 5,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> Comparison:
    """Run the methods that suit the data, and report what each chose, how well it predicts, and its time.

    The held-out fit is honest: each method selects and tunes anew in every fold. With one method, this is the
    way to get that figure for a report.

    Parameters
    ----------
    methods : names of varsel's methods, or a dict of functions, optional
        A function takes (X, y) and returns a Selection; fix its options with functools.partial. Named methods
        run at their defaults, but the adaptive lassos start from ridge if p >= n / 2, or if they must.
    family : "gaussian", "binomial", "poisson", "cox" or "multinomial", optional
        By default "cox" if y has two or three columns, "binomial" if it has two distinct values,
        "multinomial" for more labels that are text, and otherwise "gaussian".
    cv : int, splitter or (train, test) index pairs
        The folds that judge the methods. Each method does its own tuning inside them.

    Returns
    -------
    Comparison
        Each method's result in `selections`, its held-out `scores` and `errors`, and the `agreement` between
        them. `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> result = varsel.compare(data.X, data.y, methods=["best_subset", "bsolar"], random_state=0)
    >>> result.selections["bsolar"].selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    >>> result.measure, result.scores.round(3).tolist()
    ('R²', [0.996, 0.996])
    """
    rng, workers = check_random_state(random_state), check_workers(n_jobs, progress=progress)
    family, given = family or suggested_family(y), ByRow(y, sample_weight, offset, clusters, strata)
    caller = check_selector(
        "compare", library.lasso, X, given, family, ties, missing, n_imputations, reference
    )
    problem, data = make_problem("compare", caller.data), caller.data
    notes = (
        data.imputed_by(data.imputer(FOR_SELECTION, n_imputations, rng)).notes
        if data.has_gaps
        else data.gaps.notes
    )
    chosen = _selectors(methods, problem)
    splits, seed = make_splits(problem, cv, None, rng), int(rng.integers(2**32))

    def run(selector: Selector) -> _Outcome | str:
        try:
            with collecting_warnings() as warned:
                own = caller.with_selector(selector).with_option("missing", data.gaps.missing)
                outcome = _evaluate(own.with_option("n_imputations", n_imputations), problem, splits, seed)
            warn_each_once([one for one in warned if one[1] not in (LimitWarning, SeparationWarning)])
            return outcome
        except (ValueError, TypeError, ArithmeticError, MemoryError) as error:
            return " ".join([str(error), *getattr(error, "__notes__", [])])

    with blas_threads(1), one_limit_warning():
        outcomes = dict(zip(chosen, workers.run(run, list(chosen.values()), problem.table), strict=True))
    ran = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, _Outcome)}
    for category, message in _WARNINGS.items():
        if names := [name for name, outcome in ran.items() if category in outcome.warned]:
            warn(message.format(", ".join(names)), category)
    return Comparison(
        n_features=problem.n_features,
        _names=problem.names,
        selections={name: outcome.selection for name, outcome in ran.items()},
        errors=np.array([outcome.error for outcome in ran.values()]),
        standard_errors=np.array([outcome.standard_error for outcome in ran.values()]),
        seconds=np.array([outcome.seconds for outcome in ran.values()]),
        skipped={name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)},
        family=family,
        n_splits=len(splits),
        _gap_notes=notes,
        measure=problem.family.measure,
        scores=np.array([outcome.score for outcome in ran.values()], dtype=np.float64),
    )


def _selectors(
    methods: Iterable[str] | Mapping[str, Selector] | None, problem: Problem
) -> dict[str, Selector]:
    if methods is None:
        usual = _USUAL_METHODS if problem.family.is_least_squares else _FOR_LIKELIHOODS
        methods = [name for name in usual if NEEDS[name].allow(problem.family)]
    if isinstance(methods, Mapping):
        chosen = {str(name): selector for name, selector in methods.items()}
    elif isinstance(methods, Iterable) and not isinstance(methods, str):
        chosen = {name: _named_method(name, problem) for name in methods}
    else:
        chosen = {}
    if not chosen or not all(map(callable, chosen.values())):
        raise TypeError(f"methods must be a non-empty list of names or dict of functions, got {methods!r}")
    return chosen


def _named_method(name: str, problem: Problem) -> Selector:
    check_choice("each of methods", name, *_ALL_METHODS)
    method: Selector = getattr(library, name)
    if name in ("adaptive_lasso", "sea_lasso", "nsea_lasso"):
        return partial(method, initial="ridge" if 2 * problem.n_features >= len(problem.rows) else "auto")
    return method


def _evaluate(caller: Caller, problem: Problem, splits: list[Split], seed: int) -> _Outcome:
    start = time.perf_counter()
    with collecting_warnings() as warned:
        (selection,) = caller.on_rows(problem.rows, seed, as_weights=False)
    seconds = time.perf_counter() - start
    warn_each_once(warned)
    if not isinstance(selection, Selection) or selection.family != problem.family.name:
        raise TypeError(f"it must return a Selection with family={problem.family.name!r}")
    scores = []
    for split in splits:
        train = np.setdiff1d(problem.rows, split.rows) if split.train is None else split.train
        try:
            (fit,) = caller.on_rows(train, seed, as_weights=False)
        except Exception as error:
            error.add_note("(in a fold)")
            raise
        table = problem.table
        if caller.data.has_gaps:  # each fit fills them in its own way, and without y
            table = fit._new_table(
                caller.data.raw, np.isin(np.arange(problem.n_features), fit.support), "average"
            )
        effects = table.on_columns(fit.support).times(fit.coef[..., fit.support].T)[np.newaxis]
        level = np.average(effects[:, train], axis=1, weights=problem.weights[train], keepdims=True)
        linear = effects + fit.intercept + (0 if problem.offset is None else problem.offset)
        nuisance = problem.family.on_classes(fit._parameters, fit.classes, problem.response.classes)
        predict = partial(linear.take, axis=1)
        scores.append(held_out_deviance(split, predict, level + fit.intercept, nuisance[np.newaxis]))
    (error_of_fit,), (standard_error,) = pool(scores, splits, 1)
    score = measure_fit(splits, error_of_fit, [one.held_out[0] for one in scores])
    categories = {category for _, category in warned}
    return _Outcome(selection, seconds, error_of_fit, standard_error, score, categories)
