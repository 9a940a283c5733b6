"""Times adelie for bench/_external.py, which describes the files and the requests. It runs on NumPy 1."""

import sys
import time
from pathlib import Path
from typing import Any

import adelie
import numpy as np
from scipy import sparse

TASKS: dict[str, dict[str, Any]] = {
    "default": {"intercept": False},
    "tight": {"intercept": False, "tol": 1e-12, "max_iters": 10**8},
    "with_intercept": {},
    "own_grid": {"lmda_path": None, "early_exit": True},
    **{
        f"within_{digits}": {"tol": 10.0**-digits, "irls_tol": 10.0**-digits, "max_iters": 10**9}
        for digits in range(7, 25)
    },
}


def read_design(folder: Path, shape: tuple[int, int]) -> Any:
    values = np.fromfile(folder / "X")
    if not (folder / "rows").exists():
        return values.reshape(shape, order="F")
    rows, starts = (np.fromfile(folder / name, np.int32) for name in ("rows", "starts"))
    return adelie.matrix.sparse(sparse.csc_matrix((values, rows, starts), shape))


def make_glm(family: str, y: Any) -> Any:
    if family == "cox":
        times, events = y.reshape(-1, 2).T.copy()
        return adelie.glm.cox(np.zeros_like(times), times, events, tie_method="breslow")
    if family == "multinomial":
        return adelie.glm.multinomial(np.eye(int(y.max()) + 1)[y.astype(int)])
    return getattr(adelie.glm, family)(y)


def as_points(fit: Any, n_features: int) -> Any:
    coefs = fit.betas.toarray()  # the classes of each column are side by side
    by_class = coefs.reshape(len(coefs), n_features, coefs.shape[1] // n_features).transpose(0, 2, 1)
    return np.column_stack([fit.lmdas, fit.intercepts, by_class.reshape(coefs.shape)])


def main() -> None:
    folder = Path(sys.argv[1])
    n, p = map(int, sys.argv[2:4])
    X = read_design(folder, (n, p))
    # Its default penalty is the root of each group's size.
    groups = np.fromfile(folder / "groups", np.int32).astype(int) if (folder / "groups").exists() else None
    print("ready", flush=True)
    for task, family, l1_ratio in map(str.split, sys.stdin):
        y, alphas = np.fromfile(folder / "y"), np.fromfile(folder / "alphas")
        options = {"alpha": float(l1_ratio), "lmda_path": alphas, "early_exit": False, "progress_bar": False}
        if family == "multinomial":  # its loss is ours over the number of classes
            options["penalty"] = np.full(p, 1 / (y.max() + 1))
        start = time.perf_counter()
        fit = adelie.grpnet(X, make_glm(family, y), groups=groups, **options | TASKS[task])
        seconds = time.perf_counter() - start
        as_points(fit, p).tofile(folder / "points")
        print(seconds, flush=True)


if __name__ == "__main__":
    main()
