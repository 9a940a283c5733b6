"""Lasso paths beside SPAMS and scikit-learn, on one thread."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import varsel
from bench._harness import Table, Timing, figure, find_peers, one_thread, parser, race, report_ratios
from varsel._typing import Floats

SIZES = [(100, 100), (200, 400), (600, 1200), (100, 5000), (5000, 200), (500, 20000)]
QUICK_SIZES = [(100, 100), (100, 1000)]
DEPTH = 1e-3  # paths end at this share of alpha_max


def standardised_data(n: int, p: int, seed: int) -> tuple[Floats, Floats]:
    """Ready for the peers, which do not scale. varsel still checks and scales it, on the clock."""
    data = varsel.datasets.make_solar(n, p, random_state=seed)
    X = data.X - data.X.mean(axis=0)
    return np.asfortranarray(X / X.std(axis=0)), data.y - data.y.mean()


def kkt_violation(X: Floats, y: Floats, alphas: Floats | None, coefs: Floats) -> float:
    """The worst violation over alpha. Without `alphas`, each point is judged at its largest correlation."""
    pulls = (y - coefs @ X.T) @ X / len(y)
    bounds = (np.abs(pulls).max(axis=1) if alphas is None else alphas)[:, None]
    # Peers leave rounding in place of the zero of a variable that has just dropped out.
    nonzero = np.abs(coefs) > 1e-12
    excess = np.where(nonzero, np.abs(pulls - bounds * np.sign(coefs)), np.abs(pulls) - bounds)
    return float(max((excess / bounds).max(), 0))


def exact_jobs(X: Floats, y: Floats, peers: set[str]) -> dict[str, Callable[[], Any]]:
    n, p = X.shape
    alpha_min = DEPTH * np.abs(X.T @ y).max() / n
    jobs: dict[str, Callable[[], Any]] = {"varsel": partial(varsel.lars_path, X, y, alpha_min=alpha_min)}
    if "spams" in peers:
        import spams

        # SPAMS allocates its whole path beforehand, so it is told how long that is.
        length = len(jobs["varsel"]().alphas) + 2
        jobs["spams"] = partial(
            spams.lasso,
            np.asfortranarray(y[:, None]),
            D=X,
            return_reg_path=True,
            lambda1=n * alpha_min,
            mode=2,
            numThreads=1,
            max_length_path=length,
        )
    if "sklearn" in peers:
        from sklearn.linear_model import lars_path

        path = jobs["sklearn"] = partial(lars_path, X, y, method="lasso", alpha_min=alpha_min, max_iter=10**4)
        if p <= 2 * n:
            jobs["sklearn with Gram"] = partial(path, Gram=True)
    return jobs


def cell(X: Floats, y: Floats, timing: Timing | None) -> str:
    if timing is None:
        return "-"
    result = timing.result
    if isinstance(result, varsel.Path):
        alphas, coefs = result.alphas, result.coefs
    elif len(result) == 2:  # SPAMS pads its path with zeros, and gives no penalties
        alphas, coefs = None, result[1].T[result[1].any(axis=0)]
    else:  # scikit-learn's two path functions order their results differently
        alphas, coefs = result[0], next(item for item in result[1:] if np.ndim(item) == 2).T
    return f"{figure(1e3 * timing.seconds)} ({kkt_violation(X, y, alphas, coefs):.0e})"


def exact_paths(sizes: list[tuple[int, int]], peers: set[str], seconds: float, seed: int) -> None:
    table = Table(
        "Exact lasso path: ms (worst KKT violation over alpha)",
        *("n x p", "varsel       ", "SPAMS        ", "scikit-learn ", "faster peer / varsel"),
    )
    ratios = []
    for n, p in sizes:
        X, y = standardised_data(n, p, seed)
        times = race(exact_jobs(X, y, peers), seconds)
        ours, spams = times.pop("varsel"), times.pop("spams", None)
        sklearn = min(times.values(), key=lambda timing: timing.seconds, default=None)
        if peer_times := [timing.seconds for timing in (spams, sklearn) if timing]:
            ratios.append(min(peer_times) / ours.seconds)
        cells = (cell(X, y, timing) for timing in (ours, spams, sklearn))
        table.row(f"{n} x {p}", *cells, f"{ratios[-1]:.2f}" if peer_times else "-")
    report_ratios("Exact path against the faster peer", ratios)


def grid_paths(sizes: list[tuple[int, int]], peers: set[str], seconds: float, seed: int) -> None:
    table = Table(
        "100 alphas: ms (worst KKT violation over alpha); scikit-learn at its default tolerance",
        *("n x p", "auto         ", "homotopy     ", "cd           ", "scikit-learn ", "scikit-learn / auto"),
    )
    ratios = []
    for n, p in sizes:
        X, y = standardised_data(n, p, seed)
        path = partial(varsel.lasso_path, X, y, alpha_min_ratio=DEPTH)
        jobs: dict[str, Callable[[], Any]] = {
            "auto": path,
            "homotopy": partial(path, solver="homotopy"),
            "cd": partial(path, solver="cd"),
        }
        if "sklearn" in peers:
            from sklearn.linear_model import lasso_path

            jobs["sklearn"] = partial(lasso_path, X, y, alphas=path().alphas.copy())
        times = race(jobs, seconds, min_rounds=2)
        if "sklearn" in times:
            ratios.append(times["sklearn"].seconds / times["auto"].seconds)
        cells = (cell(X, y, times.get(name)) for name in ("auto", "homotopy", "cd", "sklearn"))
        table.row(f"{n} x {p}", *cells, f"{ratios[-1]:.2f}" if ratios else "-")
    report_ratios("Grid against scikit-learn", ratios)


def main() -> None:
    options = parser(__doc__).parse_args()
    sizes, seconds = (QUICK_SIZES, 0.0) if options.quick else (SIZES, 4.0)
    peers = find_peers("sklearn", "spams")
    with one_thread(peers):
        exact_paths(sizes, peers, seconds, options.seed)
        grid_paths(sizes, peers, seconds / 2, options.seed)


if __name__ == "__main__":
    main()
