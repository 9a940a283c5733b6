"""The other tuned methods, each at its defaults, beside cv.glmnet's lasso of the same family."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import varsel
from bench._external import start_worker
from bench._harness import Table, figure, race
from bench.battery._lasso import LONG_JOB, NO_ALPHAS
from bench.battery._log import Log
from bench.battery._workloads import Workload
from varsel._data.families import FamilyName

DESIGNS = (
    *("dummies-3000x300", "fingerprints-170x1000", "independent-100x200", "chain-500x2000"),
    *("riboflavin", "spambase", "diabetes", "alzheimer", "tissue", "college"),
)


class Method(NamedTuple):
    fit: Callable[..., Any]
    family: FamilyName = "gaussian"


METHODS = {
    **{
        name: Method(getattr(varsel, name))
        for name in ("sams", "visa", "relaxed_lasso", "forward", "foba", "dantzig", "double_dantzig")
    },
    "logistic visa": Method(partial(varsel.visa, family="binomial"), "binomial"),
    "poisson visa": Method(partial(varsel.visa, family="poisson"), "poisson"),
    "compare": Method(varsel.compare),
}


def methods(cases: Iterable[Workload], peers: list[str], seconds: float, log: Log, seed: int) -> None:
    has_peer = "glmnet" in peers
    table = Table(
        f"Tuned methods: {'their time over that of cv.glmnet' if has_peer else 'ms'}",
        *("design".ljust(22), *METHODS),
    )
    for name, X, responses in cases:
        racers: dict[str, Callable[[], Any]] = {
            label: partial(fit, X, responses[family], random_state=seed)
            for label, (fit, family) in METHODS.items()
        }
        if has_peer:
            with start_worker("glmnet", X) as worker:
                racers |= {
                    family: partial(worker, "cv_own_grid", y, NO_ALPHAS, family)
                    for family, y in responses.items()
                }
                times = race(racers, seconds, long_job=LONG_JOB)
        else:
            times = race(racers, seconds, long_job=LONG_JOB)
        cells = []
        for label, (_, family) in METHODS.items():
            ours, theirs = times[label].seconds, times[family].seconds if has_peer else None
            taken = {"varsel": ours} | ({"glmnet": theirs} if theirs else {})
            log.add("methods", name, label, seconds=taken, speed_up=theirs and theirs / ours)
            cells.append(figure(ours / theirs if theirs else 1e3 * ours))
        table.row(name, *cells)
    log.summarise("methods", "Tuned methods: times as fast as cv.glmnet", "battery-methods")
