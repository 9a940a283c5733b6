"""Threads, interrupts and memory."""

import importlib
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from threadpoolctl import ThreadpoolController, threadpool_limits

import varsel
from tests.entry_points import METHODS, each
from varsel._core.support.interrupt import cancel_on
from varsel._data.tables.dense import DenseTable
from varsel._runtime.blas import blas_threads
from varsel._runtime.threads import run_tasks
from varsel.datasets import make_solar


def blas_limits():
    return {library["num_threads"] for library in ThreadpoolController().select(user_api="blas").info()}


def process_wide_limits():
    """MKL has a limit for each thread."""
    return {
        library["num_threads"] for library in ThreadpoolController().select(internal_api="openblas").info()
    }


@pytest.fixture
def three_blas_threads():
    with threadpool_limits(3):
        yield
        assert blas_limits() == {3}


@each(METHODS, but=["sea_lasso", "nsea_lasso"])
@pytest.mark.parametrize("n_jobs", [2, 5, -1])
def test_one_seed_gives_one_result(fit, n_jobs):
    data = make_solar(50, 80, noise=4, random_state=0)
    assert_array_equal(fit(data.X, data.y, n_jobs=n_jobs).coef, fit(data.X, data.y).coef)


def test_seeds_and_generators(small):
    scores = [varsel.solar(*small, random_state=seed).scores for seed in (1, np.random.default_rng(1), 2)]
    assert_array_equal(scores[0], scores[1])
    assert not np.array_equal(scores[0], scores[2])


@each(METHODS, but=["av_lasso"])
def test_scikit_learns_forms_of_n_jobs_and_random_state(fit, small):
    first, *others = (
        fit(*small, n_jobs=n_jobs, random_state=np.random.RandomState(0)).coef
        for n_jobs in (1, None, -2, -99)
    )
    for coef in others:
        assert_array_equal(coef, first)


def test_a_random_state_moves_on():
    state = np.random.RandomState(0)
    assert not np.array_equal(*(make_solar(10, 8, random_state=state).X for _ in range(2)))


def test_workers_run_together_with_blas_pinned(three_blas_threads):
    together = threading.Barrier(2, timeout=30)

    def task(_):
        together.wait()
        return blas_limits()

    with blas_threads(1):
        assert run_tasks(task, range(4), 2, DenseTable(np.ones((1, 1)))) == [{1}] * 4


def test_an_error_in_a_worker_stops_the_rest(three_blas_threads):
    data = make_solar(100, 200, random_state=0)
    started = []

    def task(item):
        started.append(item)
        if item == 1:
            raise KeyError("boom")
        varsel.lars_path(data.X, data.y)

    with pytest.raises(KeyError, match="boom"), blas_threads(1):
        run_tasks(task, range(100_000), 2, DenseTable(np.ones((1, 1))))
    assert len(started) < 50_000
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("varsel")]


def test_overlapping_calls_that_end_out_of_order():
    """A fresh interpreter: in this one the tests' own limit owns OpenBLAS."""
    run_script("""
from concurrent.futures import ThreadPoolExecutor
from tests.runtime.test_resources import blas_threads, process_wide_limits, threadpool_limits

with ThreadPoolExecutor(1) as setter:
    setter.submit(threadpool_limits, 3).result()
first, second = blas_threads(1), blas_threads(1)
with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as two:
    one.submit(first.__enter__).result()
    two.submit(second.__enter__).result()
    one.submit(first.__exit__, None, None, None).result()
    assert process_wide_limits() == {1}
    two.submit(second.__exit__, None, None, None).result()
    assert process_wide_limits() == {3}
""")


@pytest.mark.parametrize("solver", ["homotopy", "cd"])
def test_a_cancelled_worker_leaves_its_kernel(solver):
    data = make_solar(500, 600, random_state=0)
    cancelled = threading.Event()
    cancelled.set()
    with ThreadPoolExecutor(1, initializer=cancel_on, initargs=[cancelled]) as pool:
        future = pool.submit(varsel.lasso_path, data.X, data.y, solver=solver, alpha_min_ratio=1e-5)
        assert isinstance(future.exception(), CancelledError)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize(
    ("fit", "options"),
    [
        (varsel.lars_path, {}),
        (varsel.lasso_path, {"solver": "cd", "alpha_min_ratio": 1e-6}),
        (varsel.lasso_path, {"l1_ratio": 0.5, "n_alphas": 400, "alpha_min_ratio": 1e-6}),
        (lambda X, y: varsel.lasso_path(X, np.abs(y).round(), family="poisson", n_alphas=400), {}),
        (varsel.bolasso, {"n_jobs": 2}),
        (varsel.sams, {"tau": 1e-3}),
        (varsel.foba, {"n_steps": 1100}),
        (varsel.dantzig_path, {}),
        (varsel.best_subset, {"n_steps": 10**6}),
        (varsel.lasso_path, {"groups": np.arange(1500) // 3, "n_alphas": 400, "alpha_min_ratio": 1e-6}),
        (lambda X, y: varsel.lasso_path(X, np.argsort(y) % 4, family="multinomial", n_alphas=400), {}),
        (varsel.solar, {"fusion": 0.01}),
        (varsel.solar, {"groups": np.arange(1500)}),
        (varsel.visa, {"alpha_min_ratio": 1e-4}),
        (lambda X, y: varsel.visa_path(X, y > 0, alpha=1e-3, family="binomial"), {}),
    ],
)
def test_ctrl_c_is_heard_inside_the_work(fit, options, three_blas_threads):
    """A kernel that ignored signals would let the handler run once, at its end; this needs it to run often.

    bench/interrupts.py measures the delay.
    """
    data = make_solar(1200, 1500, random_state=0)
    heard = []

    def handler(*_):
        heard.append(None)
        if len(heard) == 12:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGALRM, handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
            fit(data.X, data.y, **options)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("varsel")]


@pytest.mark.parametrize(
    "fit",
    [
        varsel.lasso_path,
        partial(varsel.lasso_path, solver="cd"),
        partial(varsel.lasso_path, l1_ratio=0.5),
        varsel.dantzig_path,
        partial(varsel.visa_path, alpha=1),
        partial(varsel.visa_path, alpha=1, variant="dantzig"),
        lambda X, y: varsel.visa(X, y > 0, alpha=0.2, relax=0, family="binomial"),
    ],
)
def test_wide_data_gets_no_p_by_p_array(fit):
    data = make_solar(30, 6000, random_state=0)
    tracemalloc.start()
    try:
        fit(data.X, data.y)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 6000**2 / 10


def test_import_loads_no_extra():
    run_script("""
import sys, varsel
assert not {"sklearn", "pandas", "polars", "matplotlib", "tqdm", "dask", "distributed"} & set(sys.modules)
varsel.lasso([[1, 2], [2, 1], [3, 5]], [1, 2, 3], alpha=0.1)
assert "narwhals" not in sys.modules
""")


@pytest.mark.parametrize(
    ("module", "use", "package"),
    [
        ("sklearn", lambda: importlib.import_module("varsel.estimators"), "scikit-learn"),
        ("matplotlib", lambda: importlib.import_module("varsel.plot"), "matplotlib"),
        ("tqdm", lambda: varsel.bsolar(np.eye(20), np.arange(20), progress=True), "tqdm"),
        ("dask.array", lambda: varsel.SufficientStatistics.from_dask(None, None), r"'dask\[array\]'"),
    ],
)
def test_a_missing_extra_names_its_install_command(module, use, package, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    for name in ("varsel.estimators", "varsel.plot"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    with pytest.raises(ImportError, match=f"pip install {package}"):
        use()


def test_show_versions(capsys):
    varsel.show_versions()
    output = capsys.readouterr().out
    assert f"numpy {np.__version__}" in output
    assert "BLAS: " in output and "1 threads" in output


def run_script(source):
    subprocess.run([sys.executable, "-c", source], check=True, cwd=Path(__file__).parents[2])
