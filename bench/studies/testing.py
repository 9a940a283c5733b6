"""double_selection: its level, power and coverage, beside split_test and the desparsified lasso."""

import contextlib
import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import varsel
from bench._data import load
from bench._harness import find_peers, time_once
from bench.studies import _known_truths
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study, confounding_warnings
from bench.studies.checks import ROW_KINDS, related_rows
from bench.studies.guide import Design, Draw
from varsel._typing import Floats

MEASURES = "family-wise error", "found", "coverage: true", "coverage: null", "warns", "seconds"
# From a draw and a seed to adjusted p-values, and the lower and upper bounds.
Test = Callable[[Draw, int], tuple[Floats, Floats, Floats]]


def _double_selection(draw: Draw, seed: int, **options: Any) -> tuple[Floats, Floats, Floats]:
    # Each column is judged alone, so dummies are not gathered in groups.
    result = varsel.double_selection(draw.X, draw.y, groups={}, random_state=seed, **options)
    return result.adjusted_pvalues, result.lower, result.upper


def _split_test(draw: Draw, seed: int) -> tuple[Floats, Floats, Floats]:
    none = np.full(len(draw.coef), np.nan)
    return varsel.split_test(draw.X, draw.y, groups={}, random_state=seed).adjusted_pvalues, none, none


def _desparsified(draw: Draw, seed: int) -> tuple[Floats, Floats, Floats]:
    """At its defaults, on scaled columns, with the same adjustment."""
    from hidimstat import DesparsifiedLasso

    varying = np.ptp(draw.X, axis=0) > 0
    scales, values = draw.X[:, varying].std(axis=0), np.tile([[1.0], [-np.inf], [np.inf]], len(varying))
    fit = DesparsifiedLasso(random_state=seed)
    with contextlib.redirect_stderr(io.StringIO()):
        fit.fit_importance(draw.X[:, varying] / scales, draw.y)
    values[0, varying] = fit.pvalues_ * varying.sum()
    values[1:, varying] = np.array([fit.confidence_bound_min_, fit.confidence_bound_max_]) / scales
    return values[0], values[1], values[2]


def _judge(test: Test, draw: Draw, seed: int) -> list[float]:
    with confounding_warnings() as warned:
        seconds, (adjusted, lower, upper) = time_once(partial(test, draw, seed))
    is_true, found = draw.coef != 0, adjusted <= 0.05
    covers, has_interval = (lower <= draw.coef) & (draw.coef <= upper), np.isfinite(lower)
    coverage = [
        covers[kind].mean() if kind.any() else np.nan
        for kind in (is_true & has_interval, ~is_true & has_interval)
    ]
    return [found[~is_true].any(), found[is_true].sum(), *coverage, bool(warned), seconds]


def _trial(design: Design, tests: dict[str, Test], rng: np.random.Generator) -> Outcome:
    draw, seed = design(rng), int(rng.integers(2**31))
    return {name: _judge(test, draw, seed) for name, test in tests.items()}


def _designs(study: Study) -> dict[str, Design]:
    noise: dict[str, Design] = {
        f"noise, {n} x {p}": partial(_known_truths.noise, n, p, rho)
        for n, p, rho in [(100, 300, 0), (200, 500, 0.9)]
    }
    return _known_truths.designs(study) | ({} if study.quick else noise)


def levels(study: Study) -> None:
    study.table(
        "Tests at 5% family-wise, and 95% intervals",
        *MEASURES,
        runs=200,
        shown=[Shown("study-tests", ["family-wise error", "found"])],
    )
    tests: dict[str, Test] = {"double_selection": _double_selection, "split_test": _split_test}
    for name, design in _designs(study).items():
        study.measure(name, partial(_trial, design, tests))


def _rows(kind: str, effect: float, rng: np.random.Generator) -> Outcome:
    X, noise, options = related_rows(kind, 200, 100, rng)
    coef = np.r_[[effect] * 3, np.zeros(97)]
    return {
        "double_selection": _judge(
            partial(_double_selection, **options), Draw(X, X @ coef + noise, coef, X, 1), 0
        )
    }


def rows(study: Study) -> None:
    study.table("The same on 200 x 100, with weights, unequal variances and clusters", *MEASURES, runs=200)
    for kind in study.settings(ROW_KINDS[1:]):
        study.measure(f"{kind}, noise", partial(_rows, kind, 0))
        study.measure(f"{kind}, 3 signals", partial(_rows, kind, 1))


def peer(study: Study) -> None:
    tests: dict[str, Test] = {"double_selection": _double_selection}
    if find_peers("hidimstat"):
        tests["hidimstat"] = _desparsified
    study.table("Beside hidimstat's desparsified lasso, on the same data", *MEASURES, runs=50)
    for name, design in _designs(study).items():
        if name.startswith(("SEA", "solar", "VISA", "chain", "25", "tissue", "noise, 100")):
            study.measure(name, partial(_trial, design, tests))
    if real := load(study.data, "riboflavin"):
        seconds, result = time_once(partial(varsel.double_selection, real.X, real.y, random_state=0))
        study.note(f"riboflavin itself takes {seconds:.1f} s: {result!r}")


PARTS = {"levels": levels, "rows": rows, "peer": peer}
