"""Fu and Fan, "Stable Adaptive Model Selection"."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import varsel
from bench._data import load
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study, false_and_missed
from varsel._typing import Floats
from varsel.datasets import make_sams

MEASURES = "PE", "L1 loss", "L2 loss", "false", "strong missed", "weak missed"
# By rows and the noise's degrees of freedom. Errors and losses are times 100.
SIMULATIONS: dict[tuple[int, int | None], dict[str, str]] = {
    (80, None): {
        "SAMS": "18.23 (0.32); 35.6 (0.87); 14.22 (0.38); 0.07 (0.03); 0.00; 3.00",
        "forward": "18.25 (0.33); 36.06 (0.92); 14.3 (0.38); 0.13 (0.04); 0.00; 3.00",
        "FoBa": "18.28 (0.33); 36.14 (0.96); 14.34 (0.39); 0.12 (0.04); 0.00; 3.00",
        "LARS": "40.53 (1.27); 235.36 (7.62); 51.06 (1.15); 41.38 (1.50); 0.00; 2.79 (0.04)",
        "lasso": "40.82 (1.31); 227.74 (6.85); 51.1 (1.14); 39.54 (1.42); 0.00; 2.79 (0.04)",
        "adaptive": "22.37 (0.65); 75.01 (4.45); 23.5 (0.97); 4.48 (0.46); 0.00; 2.97 (0.02)",
        "oracle": "18.08 (0.33); 38.97 (1.02); 14.91 (0.38); 0; 0; 0",
    },
    (60, None): {
        "SAMS": "21.23 (2.18); 49.08 (5.28); 18.83 (1.78); 0.35 (0.17); 0.05 (0.04); 3.00",
        "forward": "33.19 (7.36); 71.2 (14.7); 24.32 (3.46); 1.46 (0.90); 0.15 (0.08); 2.99 (0.01)",
        "FoBa": "33.7 (7.36); 74.47 (16.92); 24.81 (3.87); 1.32 (0.85); 0.18 (0.09); 3.00",
        "LARS": "76.82 (4.97); 341.53 (12.46); 76.7 (2.8); 38.15 (0.89); 0.22 (0.06); 2.86 (0.03)",
        "lasso": "77.3 (4.93); 336.39 (11.83); 76.8 (2.78); 38.18 (0.96); 0.20 (0.05); 2.87 (0.04)",
        "adaptive": "47.75 (3.69); 180 (11.64); 51.18 (2.9); 9.44 (0.78); 0.35 (0.07); 2.94 (0.02)",
        "oracle": "18.98 (0.36); 44.66 (1.14); 17.46 (0.4); 0; 0; 0",
    },
    (60, 10): {
        "SAMS": "29.42 (4.75); 53.95 (7.92); 20.94 (2.32); 0.29 (0.10); 0.06 (0.05); 3.00",
        "forward": "41.61 (7.77); 88.33 (19.7); 27.85 (3.84); 2.21 (1.13); 0.22 (0.08); 3.00",
        "FoBa": "42.81 (8.6); 79.17 (17.3); 27.1 (3.98); 1.23 (0.80); 0.27 (0.11); 3.00",
        "LARS": "90.23 (5.48); 356.7 (13.35); 81.6 (3.07); 36.66 (1.03); 0.32 (0.07); 2.84 (0.04)",
        "lasso": "89.24 (5.42); 348.8 (12.55); 81.56 (3.03); 36.35 (1.01); 0.30 (0.06); 2.85 (0.04)",
        "adaptive": "61.01 (4.67); 199.79 (13.04); 57.26 (3.32); 9.33 (0.85); 0.48 (0.09); 2.94 (0.02)",
        "oracle": "24.88 (0.52); 51.46 (1.47); 19.98 (0.52); 0; 0; 0",
    },
}
SPAM = {
    "SAMS": "10.16 (0.11)",
    "forward": "11.88 (0.12)",
    "FoBa": "11.80 (0.13)",
    "LARS": "11.53 (0.10)",
    "lasso": "11.35 (0.11)",
    "adaptive": "11.34 (0.12)",
}
NOISE = 0.4
STRONG = 0.1  # between the sizes of the weak and the strong coefficients
SPAM_STEPS = 300

adaptive_lasso = partial(varsel.adaptive_lasso, initial="lasso", gamma=[0.5, 1, 2])


def _squared(y: Floats, predictions: Floats) -> Any:
    return (y - predictions) ** 2


def _misclassified(y: Floats, predictions: Floats) -> Any:
    return (predictions > 0.5) != (y > 0.5)


def _tuned_lars(
    X: Floats,
    y: Floats,
    validation: tuple[Floats, Floats],
    loss: Callable[[Floats, Floats], Any] = _squared,
    max_steps: int | None = None,
) -> tuple[Floats, float]:
    path = varsel.lars_path(X, y, method="lar", max_steps=max_steps)
    coefs = path.coefs
    best = np.argmin(loss(validation[1], coefs @ validation[0].T + path.intercepts[:, None]).mean(axis=1))
    return coefs[best], path.intercepts[best]


def _simulation(n: int, noise_df: int | None, covariance: Floats, rng: np.random.Generator) -> Outcome:
    data, other = (make_sams(n, noise_df=noise_df, random_state=rng) for _ in range(2))
    validation, truth = (other.X, other.y), data.coef
    methods: dict[str, Callable[..., varsel.Selection]] = {
        "SAMS": varsel.sams,
        "SAMS, rescaled": partial(varsel.sams, variant="rescaled"),
        "forward": varsel.forward,
        "FoBa": varsel.foba,
        "lasso": varsel.lasso,
        "adaptive": adaptive_lasso,
    }
    fits = {name: method(data.X, data.y, validation=validation) for name, method in methods.items()}
    fits["adaptive, gamma 0.5"] = adaptive_lasso(data.X, data.y, validation=validation, gamma=0.5)
    fits["oracle"] = varsel.lasso(data.X, data.y, alpha=0, penalty_factor=np.where(truth != 0, 0, np.inf))
    models = {"LARS": _tuned_lars(data.X, data.y, validation)}
    models |= {name: (fit.coef, fit.intercept) for name, fit in fits.items()}
    variance = NOISE**2 * (noise_df / (noise_df - 2) if noise_df else 1)
    outcome = {}
    for name, (coef, intercept) in models.items():
        error, (false, strong) = coef - truth, false_and_missed(coef, truth, STRONG)
        losses = (
            error @ covariance @ error + intercept**2 + variance,
            np.abs(error).sum(),
            np.linalg.norm(error),
        )
        outcome[name] = (
            *(100 * loss for loss in losses),
            false,
            strong,
            false_and_missed(coef, truth)[1] - strong,
        )
    return outcome


def simulations(study: Study) -> None:
    study.table(
        "SAMS, Tables 1 and 2: 1000 columns, tuned on n more rows. PE is the population's squared prediction "
        "error; it and the losses are times 100.",
        *MEASURES,
        runs=200,
        shown=[Shown("study-sams", ["PE"], ["SAMS", "forward", "lasso", "adaptive", "oracle"])],
    )
    covariance = 0.5 ** np.abs(np.subtract.outer(np.arange(1000), np.arange(1000)))
    for n, noise_df in study.settings(list(SIMULATIONS)):
        setting = f"n = {n}, {'t' if noise_df else 'normal'} noise"
        published = SIMULATIONS[n, noise_df] | {"adaptive, gamma 0.5": SIMULATIONS[n, noise_df]["adaptive"]}
        study.measure(setting, partial(_simulation, n, noise_df, covariance), published)


def _spam_split(X: Floats, y: Floats, steps: int, rng: np.random.Generator) -> Outcome:
    train, tune, test = np.split(rng.permutation(len(y)), [2 * len(y) // 5, 4 * len(y) // 5])
    top = varsel.lars_path(X[train], y[train], max_steps=1).alpha_max
    methods: dict[str, Callable[..., varsel.Selection]] = {
        "SAMS": partial(
            varsel.sams, intermediate=True, taus=top * np.geomspace(1, 0.02, 12), max_steps=steps // 6
        ),
        "forward": partial(varsel.forward, max_steps=steps),
        "FoBa": partial(varsel.foba, max_steps=steps),
        "lasso": varsel.lasso,
        "adaptive": adaptive_lasso,
    }
    options: dict[str, Any] = {"validation": (X[tune], y[tune]), "loss": _misclassified}
    fits = {name: method(X[train], y[train], **options) for name, method in methods.items()}
    models = {"LARS": _tuned_lars(X[train], y[train], **options, max_steps=3 * steps)}
    models |= {name: (fit.coef, fit.intercept) for name, fit in fits.items()}
    return {
        name: (100 * _misclassified(y[test], X[test] @ coef + intercept).mean(), np.count_nonzero(coef))
        for name, (coef, intercept) in models.items()
    }


def spam(study: Study) -> None:
    if not (data := load(study.data, "spambase")):
        return
    X, steps = (data.X[:, :8], 12) if study.quick else (data.X, SPAM_STEPS)
    first, second = np.triu_indices(X.shape[1], 1)
    products = X[:, first] * X[:, second]
    X = np.hstack([X, products[:, np.mean(products != 0, axis=0) >= 0.01]])
    study.table(
        f"SAMS, Table 3: spam. Forward and FoBa take at most {steps} steps, LARS {3 * steps}, and SAMS "
        f"{steps // 6} an inner path, on 12 thresholds down to 0.02 of the largest.",
        *("test error, %", "selected"),
        runs=100,
    )
    published = {name: f"{error};" for name, error in SPAM.items()}
    study.measure(f"{X.shape[1]} columns", partial(_spam_split, X, data.y, steps), published)


PARTS = {"simulations": simulations, "spam": spam}
