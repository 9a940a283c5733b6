"""What the methods select on their papers' simulations: means, with standard errors in brackets."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

import varsel
from bench._harness import Table, find_peers, mean, one_thread, parser
from varsel import datasets

_SAMS_VARIANTS: tuple[Literal["held", "rescaled", "restart"], ...] = ("held", "rescaled", "restart")


def solar_study(runs: int, rng: np.random.Generator) -> None:
    table = Table(
        f"Solar design, 200 x 400, {runs} runs", "method", "scheme", "variables kept", "runs with all five"
    )
    draws = [datasets.make_solar(200, 400, random_state=rng) for _ in range(runs)]
    for method in (varsel.solar, varsel.bsolar):
        for scheme in ("folds", "solarpy"):
            supports = [method(data.X, data.y, scheme=scheme, random_state=rng).support for data in draws]
            complete = sum(set(draws[0].support) <= set(support) for support in supports)
            table.row(method.__name__, scheme, mean([len(support) for support in supports]), str(complete))


def sams_study(runs: int, rng: np.random.Generator) -> None:
    table = Table(
        f"SAMS design, 80 x 1000, tuned on 80 more rows, {runs} runs; PE is 100 x the population test error",
        *("method          ", "PE           ", "false positives", "strong ones missed"),
    )
    methods: dict[str, Callable[..., varsel.Selection]] = {
        **{f"sams, {name}": partial(varsel.sams, variant=name) for name in _SAMS_VARIANTS},
        "forward": varsel.forward,
        "foba": varsel.foba,
        "lasso": varsel.lasso,
        "adaptive_lasso": partial(varsel.adaptive_lasso, initial="lasso", gamma=[0.5, 1, 2]),
    }
    pairs = [
        (datasets.make_sams(random_state=rng), datasets.make_sams(random_state=rng)) for _ in range(runs)
    ]
    truth = pairs[0][0].coef
    covariance = 0.5 ** np.abs(np.subtract.outer(np.arange(1000), np.arange(1000)))
    for name, method in methods.items():
        fits = [method(data.X, data.y, validation=(other.X, other.y)) for data, other in pairs]
        errors = [
            (fit.coef - truth) @ covariance @ (fit.coef - truth) + fit.intercept**2 + 0.4**2 for fit in fits
        ]
        false = [np.count_nonzero(fit.coef[truth == 0]) for fit in fits]
        missed = [np.count_nonzero(fit.coef[np.abs(truth) >= 0.5] == 0) for fit in fits]
        table.row(name, mean(100 * np.array(errors)), mean(false), mean(missed))


def sea_study(runs: int, rng: np.random.Generator) -> None:
    from sklearn.datasets import load_diabetes

    table = Table(
        f"Diabetes design, 442 x 64 with 60 true zeros, {runs} responses",
        *("method        ", "zeros found ", "true ones missed"),
    )
    X, y = load_diabetes(return_X_y=True, scaled=False)
    X, truth, columns = datasets.expand_quadratic(X), np.zeros(64), [1, 2, 3, 8]
    truth[columns] = np.linalg.lstsq(X[:, columns] - X[:, columns].mean(axis=0), y)[0]
    responses = [datasets.resample_residuals(X, y, coef=truth, random_state=rng).y for _ in range(runs)]
    for method in (varsel.adaptive_lasso, varsel.sea_lasso, varsel.nsea_lasso):
        zeros = np.array([method(X, response).coef == 0 for response in responses])
        table.row(
            method.__name__, mean(zeros[:, truth == 0].sum(axis=1)), mean(zeros[:, columns].sum(axis=1))
        )


def av_study(runs: int, rng: np.random.Generator) -> None:
    constants = 0.75, 0.5, 0.375
    table = Table(
        f"AV design, 200 x 900, {runs} runs: false positives; true ones missed, of 6",
        *("correlation", *(f"constant {constant}".ljust(26) for constant in constants)),
    )
    for correlation in (0, 0.2, 0.4, 0.9):
        counts = np.empty((len(constants), 2, runs))
        for run in range(runs):
            data = datasets.make_av(200, 900, correlation=correlation, random_state=rng)
            for index, constant in enumerate(constants):
                support = varsel.av_lasso(data.X, data.y, constant=constant).support
                found = np.isin(support, data.support).sum()
                counts[index, :, run] = len(support) - found, 6 - found
        table.row(str(correlation), *(f"{mean(false)}; {mean(missed)}" for false, missed in counts))


def main() -> None:
    options = parser(__doc__).parse_args()
    peers = find_peers("sklearn")  # it ships the diabetes data
    with one_thread(peers):
        for study in (solar_study, sams_study, *([sea_study] if peers else []), av_study):
            study(3 if options.quick else 200, np.random.default_rng(options.seed))


if __name__ == "__main__":
    main()
