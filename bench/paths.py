"""Lasso paths and cross-validation beside SPAMS, scikit-learn, glmnet, adelie and celer, on one thread."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy.linalg.blas import dgemm, dsyrk

import varsel
from bench._data import SIZES, Case, load, standardised, timing_cases
from bench._external import find_external, start_worker
from bench._harness import Ratios, Table, Timing, figure, find_peers, one_thread, parser, race
from varsel._typing import Floats

QUICK_SIZES = [(100, 100), (60, 600)]
DEPTH = 1e-3  # paths end at this share of alpha_max

Jobs: TypeAlias = dict[str, Callable[[], Any]]


def kkt_violation(X: Floats, y: Floats, alphas: Floats | None, coefs: Floats) -> float:
    """The worst violation over alpha. Without `alphas`, each point is judged at its largest correlation."""
    pulls = (y - coefs @ X.T) @ X / len(y)
    bounds = (np.abs(pulls).max(axis=1) if alphas is None else alphas)[:, None]
    # Peers leave rounding in place of the zero of a variable that has just dropped out.
    nonzero = np.abs(coefs) > 1e-12
    excess = np.where(nonzero, np.abs(pulls - bounds * np.sign(coefs)), np.abs(pulls) - bounds)
    return float(max((excess / bounds).max(), 0))


def points(name: str, result: Any) -> tuple[Floats | None, Floats]:
    """The alphas and the coefficients in what a solver returned."""
    if isinstance(result, varsel.Path):
        return result.alphas, result.coefs
    if isinstance(result, varsel.LassoSelection):
        return np.array([result.alpha]), result.coef[None]
    if name == "SPAMS":  # it pads its path with zeros, and gives no penalties
        return None, result[1].T[result[1].any(axis=0)]
    if name.startswith(("scikit-learn", "celer")):
        return result[0], next(item for item in result[1:] if np.ndim(item) == 2).T
    return result[0], result[1]


def cells(X: Floats, y: Floats, times: dict[str, Timing], names: Iterable[str]) -> list[str]:
    return [
        f"{figure(1e3 * times[name].seconds)} ({kkt_violation(X, y, *points(name, times[name].result)):.0e})"
        if name in times
        else "-"
        for name in names
    ]


def speed_up(times: dict[str, Timing], ours: str, *peers: str) -> float | None:
    """Over the fastest of these peers."""
    found = [times[peer].seconds for peer in peers if peer in times]
    return min(found) / times[ours].seconds if found else None


def exact_jobs(X: Floats, y: Floats, peers: set[str]) -> Jobs:
    n, p = X.shape
    alpha_min = DEPTH * np.abs(X.T @ y).max() / n
    jobs: Jobs = {"varsel": partial(varsel.lars_path, X, y, alpha_min=alpha_min)}
    path = jobs["varsel"]()
    jobs["floor"] = partial(dgemm, 1, X, np.asfortranarray(X[:, path.entry_order]), trans_a=True)
    if p <= 2 * len(path.entry_order):
        jobs["floor"] = partial(dsyrk, 1, X, trans=True)
    if "spams" in peers:
        import spams

        # SPAMS allocates its whole path beforehand, so it is told how long that is.
        jobs["SPAMS"] = partial(
            spams.lasso,
            np.asfortranarray(y[:, None]),
            D=X,
            return_reg_path=True,
            lambda1=n * alpha_min,
            mode=2,
            numThreads=1,
            max_length_path=len(path.alphas) + 2,
        )
    if "sklearn" in peers:
        from sklearn.linear_model import lars_path

        peer = partial(lars_path, X, y, method="lasso", alpha_min=alpha_min, max_iter=10**4)
        jobs["scikit-learn"] = peer
        if p <= 2 * n:
            jobs["with Gram"] = partial(peer, Gram=True)
    return jobs


def exact_paths(cases: Iterable[Case], peers: set[str], seconds: float) -> None:
    solvers = "varsel", "SPAMS", "scikit-learn"
    table = Table(
        "Exact lasso path: ms (worst KKT violation over alpha). The floor is BLAS's time for the Gram "
        "columns of the variables that enter.",
        *("data", *(name.ljust(14) for name in solvers), "faster peer / varsel", "varsel / floor"),
        name="exact-path",
    )
    ratios = Ratios("Exact path against the faster peer")
    for case in cases:
        X, y = standardised(case.X, case.y)
        times = race(exact_jobs(X, y, peers), seconds)
        if "with Gram" in times and times["with Gram"].seconds < times["scikit-learn"].seconds:
            times["scikit-learn"] = times["with Gram"]
        over_floor = figure(times["varsel"].seconds / times["floor"].seconds)
        table.row(case.label, *cells(X, y, times, solvers), ratios.add(speed_up(times, *solvers)), over_floor)
    ratios.report()


def grid_paths(cases: Iterable[Case], peers: set[str], external: list[str], seconds: float) -> None:
    tight, loose = ["glmnet tight", "adelie tight"], ["glmnet default", "adelie default"]
    solvers = ["varsel", "varsel cd", *tight, *loose, "scikit-learn", "celer"]
    table = Table(
        "100 alphas: ms (worst KKT violation over alpha). 'Tight' is a tolerance of 1e-12; other peers are "
        "at their defaults. The ratios take the faster of glmnet and adelie.",
        *("data", *(name.ljust(14) for name in solvers), "tight / varsel", "default / varsel"),
    )
    over_tight, over_loose = Ratios("Grid against tight peers"), Ratios("Grid against peers' defaults")
    for case in cases:
        X, y = standardised(case.X, case.y)
        path = partial(varsel.lasso_path, X, y, alpha_min_ratio=DEPTH)
        alphas = path().alphas.copy()
        jobs: Jobs = {"varsel": path, "varsel cd": partial(path, solver="cd")}
        if "sklearn" in peers:
            from sklearn.linear_model import lasso_path

            jobs["scikit-learn"] = partial(lasso_path, X, y, alphas=alphas)
        if "celer" in peers:
            from celer import celer_path

            jobs["celer"] = partial(celer_path, X, y, "lasso", alphas=alphas)
        with ExitStack() as workers:
            for peer in external:
                run = workers.enter_context(start_worker(peer, X))
                jobs |= {f"{peer} {task}": partial(run, task, y, alphas) for task in ("tight", "default")}
            times = race(jobs, seconds)
        ratios = (
            over_tight.add(speed_up(times, "varsel", *tight)),
            over_loose.add(speed_up(times, "varsel", *loose)),
        )
        table.row(case.label, *cells(X, y, times, solvers), *ratios)
    over_tight.report()
    over_loose.report()


def cross_validation(cases: Iterable[Case], seconds: float, seed: int) -> None:
    table = Table(
        "10-fold CV beside cv.glmnet at its default tolerance: ms (KKT violation over alpha of varsel's fit "
        "and of glmnet's path), on lasso_path's grid, on glmnet's, and with each at its defaults",
        *("data", *(name.ljust(14) for _ in range(2) for name in ("varsel", "cv.glmnet", "ratio"))),
        *("varsel, default", "ratio"),
    )
    on_ours, on_theirs = Ratios("CV on lasso_path's grid"), Ratios("CV on glmnet's grid")
    on_own = Ratios("CV with each at its defaults")
    for case in cases:
        X, y = standardised(case.X, case.y)
        tuned = partial(varsel.lasso, X, y, random_state=seed)
        with start_worker("glmnet", X) as worker:
            run = partial(worker, y=y, alphas=varsel.lasso_path(X, y).alphas)
            jobs: Jobs = {
                "default": tuned,
                "ours": partial(tuned, n_alphas=100),
                "ours on theirs": partial(tuned, alphas=run("cv_own_grid").result[0]),
            }
            jobs |= {task: partial(run, task) for task in ("cv", "cv_own_grid")}
            times = race(jobs, seconds)
        row = [case.label]
        for ratios, pair in (on_ours, ("ours", "cv")), (on_theirs, ("ours on theirs", "cv_own_grid")):
            row += [*cells(X, y, times, pair), ratios.add(speed_up(times, *pair))]
        table.row(
            *row, *cells(X, y, times, ["default"]), on_own.add(speed_up(times, "default", "cv_own_grid"))
        )
    for ratios in (on_ours, on_theirs, on_own):
        ratios.report()


def main() -> None:
    parts = ["exact", "grid", "cv"]
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--only", nargs="+", choices=parts, default=parts, help="tables to print")
    options = arguments.parse_args()
    sizes, seconds = (QUICK_SIZES, 0.0) if options.quick else (SIZES, 3.0)
    cases = list(timing_cases(sizes, options.seed, load(options.data, "riboflavin")))
    peers, external = find_peers("sklearn", "spams", "celer"), find_external("glmnet", "adelie")
    with one_thread(peers):
        if "exact" in options.only:
            exact_paths(cases, peers, seconds)
        if "grid" in options.only:
            grid_paths(cases, peers, external, seconds)
        if "cv" in options.only and "glmnet" in external:
            cross_validation(cases, seconds, options.seed)


if __name__ == "__main__":
    main()
