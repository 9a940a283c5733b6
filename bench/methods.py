"""Whole fits of SAMS, NSEA-lasso and AV-infinity beside their nearest peers, on one thread."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

import varsel
from bench._data import standardised
from bench._harness import Table, figure, find_peers, one_thread, parser, race
from varsel import datasets

# Our method comes first, then what it is compared with.
Jobs: TypeAlias = dict[str, Callable[[], Any]]


def sams_jobs(rng: np.random.Generator, sklearn: bool, scale: int) -> Jobs:
    data, other = (datasets.make_sams(80, 1000 // scale, random_state=rng) for _ in range(2))
    jobs: Jobs = {"sams": partial(varsel.sams, data.X, data.y, validation=(other.X, other.y))}
    if sklearn:
        from sklearn.linear_model import lasso_path

        jobs["scikit-learn lasso_path"] = partial(lasso_path, *standardised(data.X, data.y))
    return jobs


def nsea_jobs(rng: np.random.Generator, sklearn: bool, scale: int) -> Jobs:
    if not sklearn:  # it ships the diabetes data
        return {}
    from sklearn.datasets import load_diabetes
    from sklearn.linear_model import LassoLarsIC

    X, y = load_diabetes(return_X_y=True, scaled=False)
    X, y = standardised(datasets.expand_quadratic(X), y)
    return {
        "nsea_lasso": partial(varsel.nsea_lasso, X, y),
        "LassoLarsIC": partial(LassoLarsIC("bic").fit, X, y),
    }


def av_jobs(correlation: float, rng: np.random.Generator, sklearn: bool, scale: int) -> Jobs:
    data = datasets.make_av(200 // scale, 900 // scale, correlation=correlation, random_state=rng)
    jobs: Jobs = {
        "av_lasso": partial(varsel.av_lasso, data.X, data.y),
        "varsel.lasso(cv=10)": partial(varsel.lasso, data.X, data.y, cv=10, random_state=0),
    }
    if sklearn:
        from sklearn.linear_model import LassoCV

        jobs["LassoCV(cv=10)"] = partial(LassoCV(cv=10).fit, data.X, data.y)
    return jobs


# Each with its number of data sets: many where times vary most, few where the peer takes long.
CASES: dict[str, tuple[Callable[[np.random.Generator, bool, int], Jobs], int]] = {
    "80 x 1000, tuned": (sams_jobs, 20),
    "diabetes, 442 x 64": (nsea_jobs, 1),
    **{f"200 x 900, corr. {value}": (partial(av_jobs, value), 3) for value in (0, 0.2, 0.4)},
}


def main() -> None:
    options = parser(__doc__).parse_args()
    seconds, scale = (0.0, 5) if options.quick else (1.0, 1)
    rng, peers = np.random.default_rng(options.seed), find_peers("sklearn")
    with one_thread(peers):
        table = Table(
            f"Whole fits: mean ms over data sets{', shrunk fivefold' * options.quick}; peers at "
            "their default tolerance. bench.studies has the accuracy.",
            *("method", "data".ljust(20), "ms", "peer".ljust(23), "peer ms", "ratio", "least ratio"),
            name="sams-nsea-av",
        )
        for label, (make_jobs, count) in CASES.items():
            n_draws = 1 if options.quick else count
            if not (draws := [jobs for _ in range(n_draws) if (jobs := make_jobs(rng, bool(peers), scale))]):
                continue
            races = [race(jobs, seconds, min_rounds=2) for jobs in draws]
            (name, ours), *others = (
                (job, np.array([1e3 * times[job].seconds for times in races])) for job in races[0]
            )
            for peer, theirs in others:
                figures = theirs.mean(), theirs.mean() / ours.mean(), (theirs / ours).min()
                table.row(name, label, figure(ours.mean()), peer, *map(figure, figures))
            if not others:
                table.row(name, label, figure(ours.mean()), "-", "-", "-", "-")


if __name__ == "__main__":
    main()
