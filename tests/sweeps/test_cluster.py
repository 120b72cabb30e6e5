"""Sweeps on a real Dask cluster, with every address on the loopback interface."""

import concurrent.futures
import errno
import os
import socket
import subprocess
import sys
import time

import distributed
import pytest
import sinter

import cirq_lessnoisy as cln
from cirq_lessnoisy.sweeps import workers

# Asked for its own address, Dask would otherwise look up the route to an outside host.
WORKER = """
import asyncio, sys, distributed
distributed.utils._get_ip = lambda *args, **kwargs: "127.0.0.1"

async def main():
    options = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0", nthreads=1)
    async with distributed.Worker(sys.argv[1], name=sys.argv[2], **options) as worker:
        await worker.finished()

asyncio.run(main())
"""


@pytest.fixture(autouse=True)
def _no_route_lookup(monkeypatch):
    monkeypatch.setattr(distributed.utils, "_get_ip", lambda *args, **kwargs: "127.0.0.1")


@pytest.fixture
def cluster():
    """A scheduler, and its two workers' processes by name."""
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs=quiet,
    ) as local:
        command = [sys.executable, "-c", WORKER, local.scheduler_address]
        processes = {name: subprocess.Popen([*command, name]) for name in ("first", "second")}
        try:
            local.wait_for_workers(2, timeout=3600)
            yield local.scheduler, processes
        finally:
            for process in processes.values():
                process.kill()
                process.wait()


def test_killing_a_busy_worker_changes_no_count(cluster, tmp_path):
    scheduler, processes = cluster
    code, rates, out = cln.get_code("hamming-7"), [0.01, 0.05], tmp_path / "results.csv"
    options = {"max_shots": 500_000, "seed": 3}
    expected = cln.sweep(code, rates, workers=1, **options)
    (victim,) = (state for state in scheduler.workers.values() if state.name == "first")

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        run = pool.submit(cln.sweep, code, rates, scheduler=scheduler.address, out=out, **options)
        while not (run.done() or (victim.processing and out.read_bytes().count(b"\n") > 3)):
            time.sleep(0.001)
        assert not run.done(), run.result()
        processes["first"].kill()
        assert run.result() == expected
    assert [stats.shots for stats in sinter.read_stats_from_csv_files(out)] == [500_000] * 2


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(cln.InputError, match="Cannot reach a Dask scheduler"):
            cln.sweep(cln.get_code("hamming-7"), 0.1, scheduler=address)


def test_missing_dask_is_answered_with_the_pip_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(cln.InputError, match=r'pip install "\.\[dask\]"'):
        cln.sweep(cln.get_code("hamming-7"), 0.1, scheduler="127.0.0.1:1")


def test_a_full_disk_is_not_blamed_on_the_cluster(cluster, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    address = cluster[0].address
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(cln.InputError, match=r"Cannot write .*h\.csv: No space left"):
        cln.sweep(
            cln.get_code("hamming-7"), 0.1, max_shots=9, scheduler=address, out=tmp_path / "h.csv"
        )
    with pytest.raises(OSError, match="No space left"), workers.open_workers(None, address):
        full(0)
    lost = pytest.raises(cln.InputError, match=r"cluster at .* stopped working")
    with lost, workers.open_workers(None, address):
        raise distributed.comm.CommClosedError
