"""client= on real worker processes, which talk only over loopback."""

import asyncio
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster, Worker
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info

import varsel
from tests.entry_points import each
from varsel._runtime import workers
from varsel._runtime.warnings import warn
from varsel.datasets import make_solar

# Killed workers leave their sockets to the garbage collector.
pytestmark = [pytest.mark.xdist_group("cluster"), pytest.mark.filterwarnings("ignore::ResourceWarning")]
DATA = make_solar(80, 60, noise=4, random_state=0)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        dask.config.set({"distributed.nanny.pre-spawn-environ.OPENBLAS_NUM_THREADS": 2}),  # Dask would pin it
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@each(
    {
        "bsolar": partial(varsel.bsolar, n_resamples=6),
        "bsolar-cv": partial(varsel.bsolar, threshold="cv", cv=3),
        "bolasso": partial(varsel.bolasso, n_resamples=6),
        "stability_selection": partial(varsel.stability_selection, n_resamples=12),
        "split_test": partial(varsel.split_test, n_splits=5),
    }
)
def test_the_result_is_the_local_one_and_the_data_goes_once(fit, client, monkeypatch):
    sent, submitted, scatter, submit = [], [], client.scatter, client.submit
    monkeypatch.setattr(
        client, "scatter", lambda data, **options: sent.append(data) or scatter(data, **options)
    )
    monkeypatch.setattr(
        client, "submit", lambda *call, **options: submitted.append(call[2]) or submit(*call, **options)
    )
    remote, local = fit(DATA.X, DATA.y, random_state=0, client=client), fit(DATA.X, DATA.y, random_state=0)
    assert_array_equal(remote.frequencies, local.frequencies)
    assert_array_equal(remote.coef, local.coef)
    assert len(sent) == 1 and len(submitted) >= 5
    assert max(np.size(item) for item in submitted) <= 2


def test_double_selection_gives_the_local_result(client):
    remote, local = (
        varsel.double_selection(DATA.X, DATA.y, random_state=0, client=one) for one in (client, None)
    )
    assert_array_equal([remote.lower, remote.pvalues], [local.lower, local.pvalues])


def test_work_runs_elsewhere_with_blas_pinned_and_warnings_come_back(client):
    def blas_threads():
        return max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    def report(X, y):
        warn("from afar", varsel.AccuracyWarning)
        return np.resize([os.getpid(), blas_threads()], 60)

    assert set(client.run(blas_threads).values()) == {min(2, os.cpu_count())}
    with pytest.warns(varsel.AccuracyWarning, match="from afar") as caught:
        samples = varsel.bootstrap(DATA.X, DATA.y, selector=report, n_resamples=4, client=client).samples
    assert len(caught) == 5
    assert os.getpid() not in samples[:, 0] and set(samples[:, 1]) == {1}


def test_an_error_on_a_worker_reaches_the_caller(client):
    with pytest.raises(ValueError, match="failed on a half"):
        varsel.split_test(DATA.X, DATA.y, selector=partial(varsel.lasso, cv=70), n_splits=4, client=client)


@pytest.mark.parametrize("n_deaths", [1, 2], ids=["one worker", "every copy of the data"])
def test_workers_that_die_mid_run(n_deaths, client, tmp_path):
    client.wait_for_workers(2)
    doomed = sorted(client.run(os.getpid).values())[:n_deaths]

    def solar_until_death(X, y, random_state):
        with (tmp_path / str(os.getpid())).open("a") as log:
            calls = log.tell()
            log.write(".")
        if os.getpid() in doomed and calls == 3:
            os._exit(1)
        return varsel.solar(X, y, random_state=random_state)

    run = partial(varsel.split_test, DATA.X, DATA.y, n_splits=40, random_state=0)
    assert_array_equal(run(selector=solar_until_death, client=client).pvalues, run().pvalues)
    assert [(tmp_path / str(pid)).read_text() for pid in doomed] == ["...."] * n_deaths


def small_cluster(n_workers, kind=Worker):
    """Its workers are threads of this process, which still talk over loopback."""
    return LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        processes=False,
        worker_class=kind,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=50,
    )


BOLASSO = partial(varsel.bolasso, DATA.X, DATA.y, n_resamples=24, random_state=0)


def test_slow_copies_do_not_fight_the_memory_manager():
    """It drops the spare copies while a broadcast still waits for the others, which then never ends."""

    class SlowToCopy(Worker):
        async def get_data(self, comm, **request):
            if request.get("who"):
                await asyncio.sleep(0.5)
            return await super().get_data(comm, **request)

    with (
        dask.config.set({"distributed.scheduler.active-memory-manager.interval": "50ms"}),
        small_cluster(6, SlowToCopy) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(1) as caller,
    ):
        call = caller.submit(BOLASSO, client=client)
        try:
            assert_array_equal(call.result(timeout=120).frequencies, BOLASSO().frequencies)
        finally:
            client.close()


@pytest.mark.parametrize("n_leaving", [1, 2])
def test_workers_that_leave_during_the_send(n_leaving):
    left = []

    class Leaving(Worker):
        async def update_data(self, data, **options):
            if len(left) == n_leaving:
                return super().update_data(data, **options)
            left.append(self.address)
            await self.close()
            raise OSError("gone")

    with small_cluster(3, Leaving) as cluster, Client(cluster) as client:
        assert_array_equal(BOLASSO(client=client).frequencies, BOLASSO().frequencies)
    assert len(set(left)) == n_leaving


def test_sends_that_keep_failing_end_in_an_error():
    class Unreachable(Worker):
        def update_data(self, comm, **request):
            comm.abort()

    failure = pytest.raises(RuntimeError, match="lost the data 5 times")
    with small_cluster(1, Unreachable) as cluster, Client(cluster) as client, failure:
        BOLASSO(client=client)


def test_a_cluster_without_workers_fails_clearly_unless_it_adapts(monkeypatch):
    with small_cluster(0) as cluster, Client(cluster) as client:
        with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="no running worker"):
            patch.setattr(workers, "_WAIT_FOR_A_WORKER", 0.2)
            BOLASSO(client=client)
        cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=100)
        assert_array_equal(BOLASSO(client=client).frequencies, BOLASSO().frequencies)


def test_a_tall_table_survives_a_worker_that_dies_in_mid_pass(client, tmp_path):
    data, caller, grave = make_solar(1200, 6, noise=4, random_state=0), os.getpid(), tmp_path / "grave"

    def read_until_death(block, block_id):
        if block_id[0] == 6 and os.getpid() != caller and not grave.exists():
            grave.touch()
            os._exit(1)
        return block

    X = da.from_array(data.X, (100, -1)).map_blocks(read_until_death, meta=data.X[:0])
    for fit in (
        partial(varsel.bsolar, X, data.y),
        partial(varsel.lasso, X, data.y > 0, family="binomial", alpha=0.05),
    ):
        with dask.config.set(scheduler="synchronous"):
            local = fit(random_state=0)
        assert_array_equal(fit(random_state=0).coef, local.coef)
    assert grave.exists()
