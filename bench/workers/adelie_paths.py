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
}


def read_design(folder: Path, shape: tuple[int, int]) -> Any:
    values = np.fromfile(folder / "X")
    if not (folder / "rows").exists():
        return values.reshape(shape, order="F")
    rows, starts = (np.fromfile(folder / name, np.int32) for name in ("rows", "starts"))
    return adelie.matrix.sparse(sparse.csc_matrix((values, rows, starts), shape))


def main() -> None:
    folder = Path(sys.argv[1])
    X = read_design(folder, (int(sys.argv[2]), int(sys.argv[3])))
    print("ready", flush=True)
    for task, family, l1_ratio in map(str.split, sys.stdin):
        y, alphas = np.fromfile(folder / "y"), np.fromfile(folder / "alphas")
        options = {"alpha": float(l1_ratio), "lmda_path": alphas, "early_exit": False, "progress_bar": False}
        start = time.perf_counter()
        fit = adelie.grpnet(X, getattr(adelie.glm, family)(y), **options, **TASKS[task])
        seconds = time.perf_counter() - start
        np.column_stack([fit.lmdas, fit.intercepts, fit.betas.toarray()]).tofile(folder / "points")
        print(seconds, flush=True)


if __name__ == "__main__":
    main()
