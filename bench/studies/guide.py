"""Every method at its defaults on every paper's design and on real predictors, beside LassoCV and abess."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

import varsel
from bench._data import load
from bench._harness import Table, figure, find_peers, time_once
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study, false_and_missed
from varsel import datasets
from varsel._typing import Floats

NEW_ROWS = 500
PLANTED = 5
WEAK = 0.1  # of the largest coefficient; only the SAMS design has smaller ones, which no method finds
FEWER_RUNS = {"bolasso": 20, "double_dantzig": 40, "dantzig": 40, "LassoCV": 40}  # these are slow
BOLASSO_COLUMNS = 50  # on wider designs it would take longer to time than all the others together


class Draw(NamedTuple):
    X: Floats
    y: Floats
    coef: Floats
    new_X: Floats
    noise: float


Design: TypeAlias = Callable[[np.random.Generator], Draw]
# From X, y and a seed to the coefficients and the intercept.
Method: TypeAlias = Callable[[Floats, Floats, int], tuple[Floats, float]]


def _simulated(simulate: Callable[..., datasets.Simulation], n: int, noise: float, rng: Any) -> Draw:
    data = simulate(n + NEW_ROWS, random_state=rng)
    return Draw(data.X[:n], data.y[:n], data.coef, data.X[n:], noise)


def _sea(rng: np.random.Generator) -> Draw:
    data, other = (datasets.make_sea("null_pair", random_state=rng) for _ in range(2))
    return Draw(data.X, data.y, data.coef, other.X, 1.5)


def planted_on_rows(X: Floats, n: int, rng: np.random.Generator) -> Draw:
    """Random signs on random standardised columns, with nine times the noise's variance on n random rows."""
    rows, new_rows = np.split(rng.permutation(len(X))[: n + NEW_ROWS], [n])
    coef = np.zeros(X.shape[1])
    coef[rng.choice(np.flatnonzero(np.ptp(X[rows], axis=0)), PLANTED, replace=False)] = rng.choice(
        [-1, 1], PLANTED
    )
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    noise = float(np.std(X[rows] @ coef)) / 3
    return Draw(X[rows], X[rows] @ coef + noise * rng.standard_normal(n), coef, X[new_rows], noise)


def designs(study: Study) -> dict[str, Design]:
    found: dict[str, Design] = {
        "SEA, 50 x 30": _sea,
        "solar, 200 x 400": partial(_simulated, datasets.make_solar, 200, 1),
        "SAMS, 80 x 1000": partial(_simulated, datasets.make_sams, 80, 0.4),
        "VISA, 100 x 50": partial(_simulated, partial(datasets.make_visa, coefficient=0.5), 100, 1),
        "AV, 200 x 300": partial(_simulated, partial(datasets.make_av, correlation=0.2), 200, 1),
    }
    found = {name: found[name] for name in study.settings(list(found))}
    for name, n in {"spambase": 300, "riboflavin": 60}.items():
        if data := load(study.data, name):
            X = data.X[:, :20] if study.quick else data.X
            found[f"{name}, {n} x {X.shape[1]}"] = partial(planted_on_rows, X, n)
    return found


def _ours(select: Callable[..., varsel.Selection], X: Floats, y: Floats, seed: int) -> tuple[Floats, float]:
    fit = select(X, y) if select is varsel.av_lasso else select(X, y, random_state=seed)
    return fit.coef, fit.intercept


def _lasso_cv(X: Floats, y: Floats, seed: int) -> tuple[Floats, float]:
    """On scaled columns, as it would be in a pipeline."""
    from sklearn.linear_model import LassoCV

    scales = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), np.inf)
    fit = LassoCV().fit(X / scales, y)
    return fit.coef_ / scales, fit.intercept_


def abess(X: Floats, y: Floats, seed: int) -> tuple[Floats, float]:
    """With sizes up to min(n / 4, 40); its default range is too short for several designs."""
    from abess import LinearRegression

    varying = np.ptp(X, axis=0) > 0  # it refuses constant columns
    sizes = range(min(len(X) // 4, 40, int(varying.sum())) + 1)
    fit, coef = LinearRegression(support_size=sizes).fit(X[:, varying], y), np.zeros(X.shape[1])
    coef[varying] = fit.coef_
    return coef, float(fit.intercept_)


def methods(quick: bool) -> dict[str, Method]:
    names = (
        "best_subset bsolar solar bolasso stability_selection sams foba forward visa relaxed_lasso "
        "double_dantzig nsea_lasso sea_lasso adaptive_lasso av_lasso lasso elastic_net dantzig sis"
    )
    selectors = {name: getattr(varsel, name) for name in names.split()}
    for name in ("nsea_lasso", "sea_lasso", "adaptive_lasso"):  # their default needs n > p
        selectors[name] = partial(selectors[name], initial="auto")
    selectors["best_subset"] = partial(varsel.best_subset, prior="g")  # the default has a study of its own
    if quick:
        selectors["bolasso"] = partial(varsel.bolasso, n_resamples=4)
    peers = {"sklearn": ("LassoCV", _lasso_cv), "abess": ("abess", abess)}
    installed = find_peers(*peers)
    found: dict[str, Method] = {name: partial(_ours, select) for name, select in selectors.items()}
    return found | dict(peer for module, peer in peers.items() if module in installed)


def _trial(design: Design, name: str, method: Method, rng: np.random.Generator) -> Outcome:
    draw = design(rng)
    coef, intercept = method(draw.X, draw.y, int(rng.integers(2**31)))
    false, missed = false_and_missed(coef, draw.coef, WEAK * np.abs(draw.coef).max())
    error = np.mean((draw.new_X @ (coef - draw.coef) + intercept) ** 2) / draw.noise**2
    return {name: (false == missed == 0, false, missed, error)}


def comparison(study: Study) -> None:
    every_design, every_method = designs(study), methods(study.quick)
    study.table(
        "Every method at its defaults. The error is that of the predicted mean on new rows, squared, over "
        "the noise's variance.",
        *("exact recovery", "false", "missed", "error"),
        runs=100,
        shown=[
            Shown("study-exact", ["exact recovery"], across="setting"),
            Shown("study-mistakes", ["false", "missed"], across="setting"),
        ],
    )
    for setting, design in every_design.items():
        for name, method in every_method.items():
            study.measure(setting, partial(_trial, design, name, method), runs=FEWER_RUNS.get(name))


def _times(design: Design, every_method: dict[str, Method], rng: np.random.Generator) -> Outcome:
    """The methods take turns, so that a slow spell of the machine hits them all."""
    draw, seed = design(rng), int(rng.integers(2**31))
    return {
        name: [1e3 * time_once(partial(method, draw.X, draw.y, seed)).seconds]
        for name, method in every_method.items()
        if name != "bolasso" or draw.X.shape[1] <= BOLASSO_COLUMNS
    }


def speed(study: Study) -> None:
    every_design, every_method = designs(study), methods(study.quick)
    _times(_sea, every_method, np.random.default_rng(study.seed))  # first calls pay for imports
    study.table(f"The time of one fit; bolasso's on up to {BOLASSO_COLUMNS} columns", "ms", runs=20)
    times = [study.measure(name, partial(_times, one, every_method)) for name, one in every_design.items()]
    if "LassoCV" in every_method:
        table = Table("Times as fast as LassoCV, by the mean times", "method".ljust(20), *every_design)
        for name in every_method:
            ratios = (figure(ms["LassoCV"].mean() / ms[name].mean()) if name in ms else "-" for ms in times)
            table.row(name, *ratios)


PARTS = {"comparison": comparison, "speed": speed}
