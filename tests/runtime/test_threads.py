"""n_jobs is a bound on all threads, within the limits that others have set."""

import os
import threading
import warnings
from functools import partial

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import varsel
from tests.runtime.test_resources import blas_limits, run_script
from varsel._data.input import check_problem
from varsel._runtime import blas, machine, threads
from varsel._runtime.blas import blas_threads
from varsel._runtime.threads import Parts, check_n_jobs, run_tasks
from varsel._runtime.warnings import warn
from varsel._runtime.workers import InBatches, Workers


@pytest.mark.parametrize(
    ("outer", "asked", "inside"), [(1, 2, 1), (1, 8, 1), (3, 2, 2), (2, 3, 2), (3, 1, 1)]
)
def test_a_limit_is_never_raised(outer, asked, inside, monkeypatch):
    monkeypatch.setattr(blas, "usable_cores", lambda: 8)
    with threadpool_limits(outer):
        with blas_threads(asked):
            assert blas_limits() == {inside}
        assert blas_limits() == {outer}


def test_an_inner_call_stays_within_the_outer_one(small):
    seen = set()

    def selector(X, y):
        with blas_threads(2):
            seen.update(blas_limits())
        return np.ones(12)

    with threadpool_limits(2):
        varsel.bootstrap(*small, selector=selector, n_resamples=2, n_jobs=2)
    assert seen == {1}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_during_a_fit_gets_its_threads_back():
    run_script("""
import os
from concurrent.futures import ThreadPoolExecutor
from tests.runtime.test_resources import blas_threads, process_wide_limits, threadpool_limits

with ThreadPoolExecutor(1) as setter:
    setter.submit(threadpool_limits, 3).result()
fit = blas_threads(1)
with ThreadPoolExecutor(1) as other:
    other.submit(fit.__enter__).result()
    if not (child := os.fork()):
        seen = [process_wide_limits()]
        with blas_threads(1):
            seen.append(process_wide_limits())
        os._exit([*seen, process_wide_limits()] != [{3}, {1}, {3}])
    assert os.waitpid(child, 0)[1] == 0
    assert process_wide_limits() == {1}
    other.submit(fit.__exit__, None, None, None).result()
assert process_wide_limits() == {3}
""")


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Lays out the control groups of a machine with 64 cores."""

    def lay_out(memberships, files):
        for name, text in {"self": memberships, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "self")
    monkeypatch.setattr(machine, "_HIERARCHIES", tmp_path)
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    return lay_out


@pytest.mark.parametrize(
    ("memberships", "files", "cores"),
    [
        ("", {}, 64),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "9000000 100000"}, 64),
        ("0::/pod/job", {"pod/cpu.max": "400000 100000", "pod/job/cpu.max": "max 100000"}, 4),
        ("3:cpu,cpuacct:/docker/a", {"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ("3:cpu:/job", {"cpu/job/cpu.cfs_quota_us": "50000", "cpu/job/cpu.cfs_period_us": "10000"}, 5),
    ],
)
def test_all_cores_are_those_of_the_quota(memberships, files, cores, container):
    container(memberships, files)
    assert (check_n_jobs(-1), check_n_jobs(-2)) == (cores, max(cores - 1, 1))


def test_memory_is_that_of_the_tightest_group(container):
    container("0::/pod/job", {"pod/memory.max": "1000", "pod/job/memory.max": "max"})
    assert machine.usable_memory() == 1000


def test_none_follows_joblib(monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    assert check_n_jobs(None) == 1
    for configured, expected in [(3, 3), (-2, 7)]:
        with joblib.parallel_config(n_jobs=configured):
            assert (check_n_jobs(None), check_n_jobs(2)) == (expected, 2)


@pytest.fixture
def table(small):
    return check_problem(*small).table


def test_the_parts_of_three_tasks_keep_nine_threads_busy(table):
    together = threading.Barrier(9, timeout=30)

    def part(value):
        together.wait()
        return value

    def task(item):
        return Parts([partial(part, (item, number)) for number in range(3)], list)

    expected = [[(item, number) for number in range(3)] for item in range(3)]
    assert run_tasks(task, range(3), 9, table, n_parts=3) == expected


@pytest.mark.parametrize("where", ["task", "part", "finish"])
def test_an_error_anywhere_stops_all_threads(where, table):
    def step(name, item, *_):
        if (name, item) == (where, 4):
            raise KeyError(name)

    def task(item):
        step("task", item)
        return Parts([partial(step, "part", item)] * 2, partial(step, "finish", item))

    with pytest.raises(KeyError, match=where):
        run_tasks(task, range(9), 3, table, n_parts=2)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("varsel")]


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_batches_keep_the_order_and_count_each_items_warning(n_jobs, table):
    sizes = []

    def squares(items):
        sizes.append(len(items))
        for item in items:
            if item % 10 == 0:
                warn("round", varsel.LimitWarning)
            yield item**2

    with warnings.catch_warnings(record=True, action="always") as caught:
        assert Workers(n_jobs).run(InBatches(squares, 7), range(50), table) == [item**2 for item in range(50)]
    assert max(sizes) == 7 and min(sizes) == 1
    assert len(caught) == 1 and "5 of" in str(caught[0].message)
