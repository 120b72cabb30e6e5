import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import engine_server
import pytest
from engine_server import REAL, State, outage, serving, small_design


@pytest.fixture
def server(tmp_path, monkeypatch, lessnoisy):
    """A server that has the job of job.json."""
    monkeypatch.chdir(tmp_path)
    small_design().save("design.json")
    with serving() as server:
        lessnoisy("submit", "design.json", *REAL, "--shots", 6, "--receipt", "job.json")
        yield server


def test_the_design_file_no_longer_matters(server, lessnoisy):
    small_design(device="rainbow").save("design.json")
    report = lessnoisy("fetch", "job.json", "--json").json
    assert report["design"]["device"] == "willow_pink"
    assert report["stages"]["engine"]["corrected"]["rate"] == 0
    assert lessnoisy("decode", "job.shots.json", "--json").json == report


def test_a_queued_job(server, lessnoisy):
    server.state = State.READY
    finished = lessnoisy("fetch", "job.json", "--no-wait", "--json")
    assert (finished.status, json.loads(finished.out)["status"]) == (3, "queued")


@pytest.mark.parametrize(
    ("state", "method", "request_cut_short", "seen"),
    [
        (State.READY, "GetQuantumJob", 2, "queued"),
        (State.RUNNING, "GetQuantumJob", 3, "running"),
        (State.SUCCESS, "GetQuantumResult", 1, "ready"),
    ],
)
def test_a_request_that_the_timeout_cuts_short_is_no_outage(
    server, lessnoisy, state, method, request_cut_short, seen
):
    server.state, server.before[method] = state, server.outlast(request_cut_short)
    finished = lessnoisy("fetch", "job.json", "--timeout", 0.1, "--json")
    assert (finished.status, finished.out) == (3, "")
    assert f"last seen {seen}, and the limit of 0.1 s is up" in finished.err
    assert "fetch it again later" in finished.err


def test_failures_take_one_line(server, lessnoisy):
    server.state = State.FAILURE
    failed = lessnoisy("fetch", "job.json")
    server.before["*"] = outage(server, "down\x1b[2J")
    down = lessnoisy("fetch", "job.json", "--timeout", 0.1)
    assert (failed.status, down.status) == (1, 3)
    assert [len(each.err.splitlines()) for each in (failed, down)] == [1, 1]
    assert r"(down\x1b[2J)" in down.err


@pytest.mark.skipif(os.name != "posix", reason="Sends a signal.")
def test_ctrl_c_exits_cleanly_while_the_server_is_silent(server):
    asked = threading.Event()
    server.before["*"] = lambda: asked.set() or server.hang()
    command = [sys.executable, engine_server.__file__, str(server.port), "fetch", "job.json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
        while not asked.wait(0.1):
            assert client.poll() is None, client.stderr.read()
        client.send_signal(signal.SIGINT)
        assert "Traceback" not in client.communicate()[1]
    assert client.returncode == 130


def test_the_virtual_processor_across_commands(tmp_path, monkeypatch, lessnoisy):
    monkeypatch.chdir(tmp_path)
    small_design().save("design.json")
    assert "Next: lessnoisy fetch design.job.json" in (
        lessnoisy("submit", "design.json", "--shots", 12).out
    )
    Path("design.json").unlink()
    finished = lessnoisy("fetch", "design.job.json", "--plot", "report.svg")
    assert "simulated on the virtual Quantum Engine" in finished.out
    assert lessnoisy("decode", "design.job.shots.json").out == finished.out
    assert "<svg" in Path("report.svg").read_text()


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe differently.")
def test_a_closed_pipe_is_not_a_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "cirq_lessnoisy", "inspect", "hamming-7"]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    finished = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=buffered)
    os.close(writer)
    assert (finished.returncode, finished.stderr) == (1, b"")
