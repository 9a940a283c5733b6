"""Under `make test-mkl`, MKL's own log shows that it did the work, and on how many threads."""

import os
import re
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif("VARSEL_EXPECT_MKL" not in os.environ, reason="runs under make test-mkl")

SCRIPT = """
import numpy as np, varsel
from threadpoolctl import threadpool_limits
X = np.random.default_rng(0).standard_normal((300, 100))
y = X[:, :5].sum(axis=1) + np.sin(np.arange(300))
{}
"""


def logged(call):
    """The routines that MKL ran, and the numbers of threads that it had for them."""
    settings = {"MKL_VERBOSE": "1", "MKL_NUM_THREADS": "2", "MKL_DYNAMIC": "FALSE"}
    command = [sys.executable, "-c", SCRIPT.format(call)]
    log = subprocess.run(
        command, env=os.environ | settings, check=True, capture_output=True, text=True
    ).stdout
    calls = re.findall(r"MKL_VERBOSE (D\w+)\(.*NThr:(\d+)", log.partition("START")[2])
    return {routine for routine, _ in calls}, {int(threads) for _, threads in calls}


@pytest.mark.parametrize(
    ("call", "threads"),
    [
        ("varsel.lars_path(X, y)", 1),
        ("varsel.lars_path(X, y, n_jobs=2)", min(2, os.cpu_count())),
        ("threadpool_limits(1); varsel.lars_path(X, y, n_jobs=2)", 1),
        ("varsel.lasso(X, y, n_jobs=2)", 1),
        ("varsel.bolasso(X, y, n_resamples=2, cv=2, n_jobs=2)", 1),
    ],
)
def test_the_kernels_run_on_mkl_within_their_limit(call, threads):
    routines, seen = logged(f"print('START', flush=True); {call}")
    assert routines & {"DGEMM", "DGEMV", "DSYRK"} and seen == {threads}


def test_numpy_runs_on_mkl_and_gets_its_threads_back():
    routines, seen = logged("varsel.lasso(X, y, n_jobs=2); print('START', flush=True); X @ X[:100]")
    assert any(routine.startswith("DGEMM") for routine in routines) and seen == {2}
