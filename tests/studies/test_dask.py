import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import wcfq
from tests.studies.grids import MANY_RUNS, swept, wait_for_rows, write_experiment
from wcfq.studies import limits

ON_LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
    "threads_per_worker": 1,
}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_a_cluster_that_loses_a_busy_worker_gives_the_same_file(folder):
    swept("local.csv", **MANY_RUNS)
    with ThreadPoolExecutor(1) as thread, LocalCluster(n_workers=2, **ON_LOOPBACK) as cluster:
        address = cluster.scheduler_address
        sweeping = thread.submit(wcfq.sweep, "grid.toml", "out.csv", scheduler=address)
        wait_for_rows("out.csv", 2, lambda: not sweeping.done())
        busy = next(w for w in list(cluster.scheduler.workers.values()) if w.processing)
        os.kill(busy.pid, signal.SIGKILL)
        assert sweeping.result().added == 80
        assert busy.address not in cluster.scheduler.workers
    assert Path("out.csv").read_bytes() == Path("local.csv").read_bytes()


def test_a_scheduler_that_goes_away_ends_the_sweep(folder, monkeypatch, caplog):
    monkeypatch.setattr(limits, "SCHEDULER_SECONDS", 2)
    with ThreadPoolExecutor(1) as thread:
        with LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster:
            address = cluster.scheduler_address
            sweeping = thread.submit(wcfq.sweep, write_experiment(), "out.csv", scheduler=address)
            wait_for_rows("out.csv", 0, lambda: not sweeping.done())
        with pytest.raises(wcfq.WcfqError, match="gave no result"):
            sweeping.result()
    assert "no workers yet" in caplog.text
    assert swept().added == 1


def test_a_result_that_cannot_be_fetched_ends_the_sweep(folder, monkeypatch):
    async def cut_off(*_, **__):
        raise ConnectionResetError("cut off")

    monkeypatch.setattr(Client, "_gather", cut_off)
    with (
        LocalCluster(n_workers=1, processes=False, **ON_LOOPBACK) as cluster,
        pytest.raises(wcfq.WcfqError, match=r"gave no result .*cut off"),
    ):
        wcfq.sweep(write_experiment(), "out.csv", scheduler=cluster.scheduler_address)


def test_an_unreachable_scheduler(folder, monkeypatch):
    monkeypatch.setattr(limits, "SCHEDULER_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(wcfq.InputError, match=f"no Dask scheduler answers at '{address}'"):
            wcfq.sweep(write_experiment(), "out.csv", scheduler=address)
    assert not Path("out.csv").exists()


def test_a_missing_extra(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(wcfq.InputError, match=r"pip install .*\[dask\]"):
        wcfq.sweep(write_experiment(), "out.csv", scheduler="unused")
