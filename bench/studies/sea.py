"""Qian and Yang, "Model Selection via Standard Error Adjusted Adaptive Lasso"."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import varsel
from bench._data import RealData, load, standardised
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study, false_and_missed
from varsel import datasets
from varsel._typing import Floats
from varsel.diagnostics import condition_index

METHODS: dict[str, Callable[..., varsel.AdaptiveSelection]] = {
    "OLS-adaptive": varsel.adaptive_lasso,
    "SEA": varsel.sea_lasso,
    "NSEA": varsel.nsea_lasso,
}
MEASURES = "truth on the path", "zeros found", "missed"
# The noise's standard deviation, and the paper's figures in the order of METHODS.
SIMULATED: dict[Any, tuple[float, list[str]]] = {
    "null_pair": (
        1.5,
        [
            "0.84; 24.99 (0.32); 0.02 (0.01)",
            "0.96; 25.43 (0.26); 0.03 (0.02)",
            "0.91; 24.97 (0.30); 0.02 (0.01)",
        ],
    ),
    "true_pair": (
        0.5,
        [
            "0.46; 25.79 (0.25); 0.58 (0.05)",
            "0.16; 25.10 (0.28); 0.75 (0.07)",
            "0.54; 25.81 (0.20); 0.53 (0.05)",
        ],
    ),
    "compound": (
        3,
        ["0.91; 83.66 (0.16); 0.01 (0.01)", "0.91; 83.52 (0.17); 0.01 (0.01)", "0.93; 83.68 (0.15); 0.00"],
    ),
    "decay": (3, ["0.99; 83.68 (0.19); 0.00", "0.99; 83.60 (0.19); 0.01 (0.01)", "0.99; 83.55 (0.20); 0.00"]),
    "banded": (
        3,
        [
            "0.01; 79.94 (0.44); 4.45 (0.20)",
            "0.01; 82.83 (0.24); 4.18 (0.18)",
            "0.03; 81.51 (0.25); 3.63 (0.20)",
        ],
    ),
}
REAL = {
    "diabetes, 10": [
        "0.43; 5.62 (0.06); 0.63 (0.06)",
        "0.74; 5.89 (0.03); 0.48 (0.06)",
        "0.67; 5.78 (0.04); 0.58 (0.06)",
    ],
    "diabetes, 64": [
        "0.00; 54.21 (0.23); 1.39 (0.06)",
        "0.23; 57.38 (0.30); 0.72 (0.07)",
        "0.34; 59.39 (0.09); 0.75 (0.06)",
    ],
    "Boston, 103": [
        "0.00; 83.67 (0.21); 12.03 (0.06)",
        "0.00; 83.85 (0.28); 9.43 (0.16)",
        "0.00; 87.78 (0.13); 9.26 (0.12)",
    ],
}
# Columns, the leading coefficients, and the noise's variance.
SWEEP: dict[str, tuple[int, list[int], float]] = {
    "1A": (30, [2, 1, 3, 2], 0.25),
    "2A": (30, [2] * 10, 0.25),
    "3A": (30, [2] * 16, 0.25),
    "4A": (12, [2, 1, 3, 2], 0.09),
    "1B": (30, [2, 1, 3, 2], 9),
    "2B": (30, [2] * 10, 25),
    "3B": (30, [2] * 16, 25),
    "4B": (12, [2, 1, 3, 2], 9),
}
SWEEP_RESPONSES = 5


def _passes_through(path: varsel.Path, truth: Floats) -> bool:
    nonzero = path.coefs != 0
    models = np.vstack([nonzero, nonzero[1:] | nonzero[:-1]])  # at the knots, and between them
    return bool(np.all(models == (truth != 0), axis=1).any())


def _scores(X: Floats, y: Floats, truth: Floats) -> Floats:
    """Methods x MEASURES."""
    rows = []
    for method in METHODS.values():
        fit = method(X, y)
        false, missed = false_and_missed(fit.coef, truth)
        rows.append([_passes_through(fit.path, truth), np.sum(truth == 0) - false, missed])
    return np.array(rows, dtype=float)


def _one_design(setting: Any, responses: int, rng: np.random.Generator) -> Outcome:
    data = datasets.make_sea(setting, random_state=rng)
    noises = SIMULATED[setting][0] * rng.standard_normal((responses, len(data.y)))
    means = np.mean([_scores(data.X, data.X @ data.coef + noise, data.coef) for noise in noises], axis=0)
    return dict(zip(METHODS, means, strict=True))


def simulations(study: Study) -> None:
    responses = 3 if study.quick else 100
    study.table(
        f"SEA, Tables 1 and 2. A run is one design with {responses} responses; the paper has one run.",
        *MEASURES,
        runs=20,
        shown=[Shown("study-sea", ["truth on the path"])],
        paper_runs=1,
    )
    for setting in study.settings(list(SIMULATED)):
        published = dict(zip(METHODS, SIMULATED[setting][1], strict=True))
        study.measure(setting, partial(_one_design, setting, responses), published)


def _boston(data: RealData) -> tuple[Floats, Floats, Floats]:
    """The paper's transformed design, its response, and the lasso fit with 13 variables as the truth."""
    crim, zn, indus, chas, nox, rm, age, dis, rad, tax, ptratio, black, lstat = data.X.T
    logs = np.log([crim, indus, nox, rm, dis, rad, tax])
    others = [zn / 10, chas, age**2.5 / 1e4, np.exp(0.4 * ptratio) / 1000, black / 100, np.sqrt(lstat)]
    X, y = datasets.expand_quadratic(np.vstack([logs, others]).T, center=False), np.log(data.y)
    return X, y, varsel.lars_path(X, y, max_steps=13).coefs[-1]


def _resampled(X: Floats, y: Floats, truth: Floats, rng: np.random.Generator) -> Outcome:
    response = datasets.resample_residuals(X, y, coef=truth, random_state=rng).y
    return dict(zip(METHODS, _scores(X, response, truth).tolist(), strict=True))


def real_designs(study: Study) -> None:
    designs = {}
    if data := load(study.data, "diabetes"):
        columns = [1, 2, 3, 8]  # sex, bmi, bp and s5
        for X in (data.X, datasets.expand_quadratic(data.X)):
            truth = np.zeros(X.shape[1])
            truth[columns] = np.linalg.lstsq(X[:, columns] - X[:, columns].mean(axis=0), data.y)[0]
            designs[f"diabetes, {len(truth)}"] = X, data.y, truth
    if data := load(study.data, "boston"):
        designs["Boston, 103"] = _boston(data)
    if designs:
        study.table(
            "SEA, Table 3: real designs with resampled residuals", *MEASURES, runs=300, paper_runs=100
        )
    for name, design in designs.items():
        published = dict(zip(METHODS, REAL.get(name, []), strict=False))
        study.measure(name, partial(_resampled, *design), published)


def _wishart_design(p: int, leading: list[int], variance: float, rng: np.random.Generator) -> Outcome:
    X = standardised(rng.standard_normal((200, p)) @ rng.standard_normal((p, p)), np.zeros(200))[0]
    truth = np.r_[leading, np.zeros(p - len(leading))]
    gains = []
    for y in X @ truth + np.sqrt(variance) * rng.standard_normal((SWEEP_RESPONSES, 200)):
        plain, sea, nsea = _scores(X, y, truth)
        lasso = _passes_through(varsel.lars_path(X, y), truth)
        gains.append([*(sea - plain)[:2], *(nsea - plain)[1:], lasso - plain[0]])
    return {"index below 10" if condition_index(X) < 10 else "index from 10": np.mean(gains, axis=0)}


def sweep(study: Study) -> None:
    study.table(
        "SEA, Figures 2 to 7: gains over the OLS-adaptive lasso, by condition index. A run is one design "
        f"with Wishart covariance and {SWEEP_RESPONSES} responses, where the paper has 100.",
        *("SEA: truth on the path", "SEA: zeros found", "NSEA: zeros found", "NSEA: missed"),
        "lasso: truth on the path",
        runs=250,
    )
    for case in study.settings(list(SWEEP)):
        study.measure(f"case {case}", partial(_wishart_design, *SWEEP[case]))


PARTS = {"simulations": simulations, "real": real_designs, "sweep": sweep}
