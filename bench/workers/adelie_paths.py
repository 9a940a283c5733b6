"""Times adelie for bench/_external.py, which describes the files and the requests. It runs on NumPy 1."""

import sys
import time
from pathlib import Path
from typing import Any

import adelie
import numpy as np

TASKS: dict[str, dict[str, Any]] = {"default": {}, "tight": {"tol": 1e-12, "max_iters": 10**8}}


def main() -> None:
    folder = Path(sys.argv[1])
    y, alphas = np.fromfile(folder / "y"), np.fromfile(folder / "alphas")
    X = np.fromfile(folder / "X").reshape(-1, len(y)).T
    options = {"lmda_path": alphas, "intercept": False, "early_exit": False, "progress_bar": False}
    print("ready", flush=True)
    for task in map(str.strip, sys.stdin):
        start = time.perf_counter()
        fit = adelie.grpnet(X, adelie.glm.gaussian(y), **options, **TASKS[task])
        seconds = time.perf_counter() - start
        np.column_stack([fit.lmdas, fit.betas.toarray()]).tofile(folder / task)
        print(seconds, flush=True)


if __name__ == "__main__":
    main()
