"""The Dantzig path beside one solve by HiGHS, and tuned VISA beside LassoLarsCV, on one thread."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import varsel
from bench._data import load, standardised
from bench._harness import Table, figure, find_peers, one_thread, parser, race
from varsel._typing import Floats
from varsel.datasets import Simulation, make_solar, make_visa

DESIGNS: dict[str, Callable[..., Simulation]] = {"VISA": make_visa, "solar": make_solar}


def highs_jobs(X: Floats, y: Floats, alpha: float) -> dict[str, Callable[[], Any]]:
    """HiGHS's simplex and interior-point solvers on two forms of the programme, built outside the timing."""
    n, p = X.shape
    gram, positive, bounded = X.T @ X / n, [(0, None)] * (2 * p), [(-alpha, alpha)] * p
    forms: dict[str, tuple[Any, Floats, list[Any]]] = {
        "Gram": (sparse.csc_array(np.hstack([gram, -gram, np.eye(p)])), X.T @ y / n, positive + bounded),
        "residual": (
            sparse.block_array(
                [[X, -X, None, sparse.eye_array(n)], [None, None, -sparse.eye_array(p), X.T / n]]
            ).tocsc(),
            np.r_[y, np.zeros(p)],
            positive + bounded + [(None, None)] * n,
        ),
    }
    return {
        f"{method}, {name}": partial(
            linprog,
            np.arange(len(bounds)) < 2 * p,
            A_eq=matrix,
            b_eq=target,
            bounds=bounds,
            method=f"highs-{method}",
            options={"presolve": False},
        )
        for name, (matrix, target, bounds) in forms.items()
        for method in ("ds", "ipm")
    }


def dantzig(shapes: list[tuple[int, int]], seconds: float, seed: int) -> None:
    table = Table(
        "The Dantzig path down to 0.01 alpha_max, and the fastest of four ways for HiGHS to solve its end",
        *("design", "n x p", "knots", "path ms", "HiGHS ms", "fastest way  ", "ratio", "norms differ"),
        name="dantzig",
    )
    for name, simulate in DESIGNS.items():
        for n, p in shapes:
            data = simulate(n, p, random_state=seed)
            X, y = standardised(data.X, data.y)
            alpha = 0.01 * np.abs(X.T @ y).max() / n
            jobs = highs_jobs(X, y, alpha)
            jobs["path"] = partial(varsel.dantzig_path, X, y, alpha_min=alpha)
            times = race(jobs, seconds, min_rounds=2)
            ours = times.pop("path")
            way, peer = min(times.items(), key=lambda item: item[1].seconds)
            figures = 1e3 * ours.seconds, 1e3 * peer.seconds
            table.row(
                *(name, f"{n} x {p}", str(len(ours.result.alphas)), *map(figure, figures), way),
                figure(peer.seconds / ours.seconds),
                f"{abs(np.abs(ours.result.at(alpha)).sum() / peer.result.fun - 1):.0e}",
            )


def tuned(cases: dict[str, tuple[Floats, Floats]], seconds: float) -> None:
    from sklearn.linear_model import LassoLarsCV

    table = Table(
        "10-fold CV with the default grids: ms, and LassoLarsCV's time over that of visa",
        *(
            "data".ljust(16),
            "candidates",
            "visa",
            "LassoLarsCV",
            "ratio",
            "relaxed_lasso",
            "VISA_D",
            "double_dantzig",
        ),
        name="visa",
    )
    for name, data in cases.items():
        X, y = standardised(*data)
        ours = partial(varsel.visa, X, y, random_state=0)
        jobs: dict[str, Callable[[], Any]] = {
            "visa": ours,
            "peer": partial(LassoLarsCV(cv=10).fit, X, y),
            "relaxed": partial(varsel.relaxed_lasso, X, y, random_state=0),
            "dantzig": partial(ours, variant="dantzig"),
            "double": partial(varsel.double_dantzig, X, y, random_state=0),
        }
        times = race(jobs, seconds, min_rounds=2)
        visa, peer, *others = (1e3 * times[job].seconds for job in jobs)
        n_candidates = len(times["visa"].result.tuning.errors)
        table.row(name, str(n_candidates), *map(figure, (visa, peer, peer / visa, *others)))


def main() -> None:
    options = parser(__doc__, data=True).parse_args()
    seconds, scale = (0.0, 5) if options.quick else (3.0, 1)
    peers = find_peers("sklearn")
    cases = {}
    for name, simulate in DESIGNS.items():
        for n, p in [(100 // scale, 100 // scale), (200 // scale, 400 // scale)]:
            data = simulate(n, p, random_state=options.seed)
            cases[f"{name}, {n} x {p}"] = data.X, data.y
    if college := load(options.data, "college"):
        cases["College"] = college.X, college.y
    with one_thread(peers):
        dantzig([(100 // scale, 200 // scale), (200 // scale, 400 // scale)], seconds, options.seed)
        if peers:
            tuned(cases, seconds)


if __name__ == "__main__":
    main()
