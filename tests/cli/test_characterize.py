"""`lessnoisy characterize`, also against a server that gives Google's documented metrics only."""

import dataclasses
import functools
from pathlib import Path

import cirq
import numpy as np
import pytest
from chip_support import qubit_figures, willow
from engine_server import REAL, State, Status, documented_metrics, refuse, serving, small_design

import cirq_lessnoisy as cln
from cirq_lessnoisy.simulation.bloch_vectors import UnentangledSampler

FEW = ("--qubits", "4_6,4_7", "--out", "chip.csv", "--shots", 200)
VIRTUAL = ("characterize", "--device", "willow_pink", *FEW)
LIVE = ("characterize", *REAL, *FEW)
A, B = cirq.GridQubit(4, 6), cirq.GridQubit(4, 7)


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@functools.cache
def truth():
    """Its times have nothing to do with those that come with Cirq, and its readout is better."""
    rng, qubits = np.random.default_rng(5), {}
    for qubit, known in willow().qubits.items():
        times = np.cumprod(rng.uniform([25, 0.8, 0.08], [150, 1.4, 0.3])).tolist()
        qubits[qubit] = qubit_figures(
            *times, known.gate_error, known.p00_error / 4, known.p11_error
        )
    return dataclasses.replace(willow(), qubits=qubits)


@pytest.fixture
def server():
    with serving() as server:
        server.metrics = documented_metrics()
        detunings = {qubit: 0.1 * (qubit.row - qubit.col) for qubit in truth().qubits}
        server.chip = UnentangledSampler(truth(), 0, detunings_mhz=detunings)
        yield server


def test_from_no_t1_to_a_job_with_auxiliaries_on_the_longest(server, lessnoisy):
    done = lessnoisy("characterize", *REAL, "--out", "chip.csv", "--json").json
    assert (done["outcome"], done["simulated"], done["left_out"]) == ("sent", False, {})
    device = cln.load_device("chip.csv")
    assert (device.name, device.config_name, device.snapshot_id) == (REAL[3], "standard", "monday")
    assert (device.live, len(device.qubits), len(device.couplers)) == (True, 105, 182)
    assert f"measured on willow_pink, job {done['job_id']}" in device.assumptions[0]
    assert "t1_us" in device.measured

    recommend = ("recommend", "--device", "chip.csv", "--data-qubits", 1, "--idle", "5us")
    assert lessnoisy(*recommend, "--effort", 0.005, "--out", "design.json").status == 0
    design = cln.load_design("design.json")
    for aux in design.aux_qubits:
        for data in design.data_qubits:
            found = [done["qubits"][f"{q.row}_{q.col}"]["t1_us"] for q in (aux, data)]
            tied = found[0]["low"] <= found[1]["high"] and found[1]["low"] <= found[0]["high"]
            assert tied or truth().qubits[aux].t1_us > truth().qubits[data].t1_us

    sent = lessnoisy("submit", "design.json", *REAL, "--shots", 6, "--json").json
    assert sent["plan"]["calibration"].startswith("unchanged")
    assert len(server.jobs) == 2


@pytest.mark.parametrize("interruption", ["queued", "reply lost", "never arrived"])
def test_an_interrupted_run_resumes_with_no_second_job(server, lessnoisy, interruption):
    if interruption == "queued":
        server.state, server.before["GetQuantumJob"] = State.READY, server.outlast(2)
    else:
        hooks = server.after if interruption == "reply lost" else server.before
        hooks["CreateQuantumJob"] = refuse(Status.PERMISSION_DENIED)
    assert lessnoisy(*LIVE, "--timeout", 2).status == (3 if interruption == "queued" else 1)
    assert not Path("chip.csv").exists()

    server.state, server.before, server.after = State.SUCCESS, {}, {}
    errors = server.metrics["sq_rb_pauli_error"]
    server.metrics["sq_rb_pauli_error"] = {q: [3 * e] for q, (e,) in errors.items() if q != (B,)}
    done = lessnoisy(*LIVE, "--json")
    assert done.json["outcome"] == ("sent" if interruption == "never arrived" else "attached")
    assert "Nothing new" not in done.err
    assert len(server.jobs) == 1
    assert cln.load_device("chip.csv").qubits[B].gate_error == errors[B,][0]


def test_a_job_that_fails_as_too_long_names_the_option(server, lessnoisy):
    server.state, server.failure = State.FAILURE, "Program too long."
    assert "Program too long). Give a shorter --longest-wait" in lessnoisy(*LIVE).err
    shorter = ("--longest-wait", "20us", "--receipt", "new.json", "--dry-run", "--json")
    assert 20_000 < lessnoisy(*LIVE, *shorter).json["plan"]["duration_ns"] < 21_000


def test_a_finished_job_is_not_passed_off_as_new(server, lessnoisy):
    assert lessnoisy(*LIVE, "--config", "fast").status == 0
    first = Path("chip.csv").read_text()
    assert "# config_name: fast" in first
    again = lessnoisy(*LIVE)
    assert "warning: Nothing new is measured: chip.job.json is the receipt of a" in again.err
    assert (Path("chip.csv").read_text(), len(server.jobs)) == (first, 1)
    assert "is the receipt of a job" in lessnoisy(*LIVE, "--config", "standard").err
    assert "is the receipt of a job" in lessnoisy(*VIRTUAL).err
    assert lessnoisy(*LIVE, "--receipt", "tuesday.json").status == 0
    assert Path("chip.csv").read_text() != first
    assert len(server.jobs) == 2


def test_a_dry_run_gives_the_processor_time(server, lessnoisy, tmp_path):
    done = lessnoisy(*LIVE, "--dry-run")
    assert "Estimated time on hardware: " in done.out
    more = lessnoisy(*LIVE, "--dry-run", "--shots", 20_000, "--json").json["plan"]
    assert more["shots"] == 204 * 20_000
    assert more["processor_seconds"] > 10 * int(done.out.split("on hardware: ")[1].split()[0])
    assert not server.programs
    assert not list(tmp_path.iterdir())


def test_a_qubit_needs_a_gate_error_and_no_readout_error(server, lessnoisy):
    server.metrics["sq_rb_pauli_error"][A,] = [float("nan")]
    del server.metrics["zero_error"][B,]
    assert "no usable qubit 4_6" in lessnoisy(*LIVE).err
    done = lessnoisy("characterize", *REAL, "--dry-run")
    assert "Left out, having no usable gate error: 4_6." in done.err
    assert "of 104 qubits" in done.out


def test_fetch_and_decode_write_the_same_map(lessnoisy):
    done = lessnoisy(*VIRTUAL, "--plot", "chip.png")
    assert "simulated on the virtual Quantum Engine" in done.out
    assert Path("chip.png").read_bytes().startswith(b"\x89PNG")
    Path("chip.job.shots.json").unlink()
    assert "add --out" in lessnoisy("fetch", "chip.job.json").out
    assert lessnoisy("fetch", "chip.job.json", "--out", "fetched.json").status == 0
    assert lessnoisy("decode", "chip.job.shots.json", "--out", "decoded.csv").status == 0
    maps = [cln.load_device(name) for name in ("chip.csv", "fetched.json", "decoded.csv")]
    assert maps[0] == maps[1] == maps[2]
    assert "holds the job" in lessnoisy("fetch", "chip.job.json", "--out", "chip.job.json").err
    again = ("characterize", "--device", "chip.csv", "--out", "chip.csv")
    assert "would replace the device's own" in lessnoisy(*again).err


def test_other_jobs_have_no_map(lessnoisy):
    cln.submit(small_design(), shots=6, receipt="job.json")
    assert "has no map" in lessnoisy("fetch", "job.json", "--out", "chip.csv").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("characterize", *FEW), "Give either --device"),
        ((*VIRTUAL, *REAL), "Give either --device"),
        (("characterize", "--project", "lab", *FEW), "--processor is missing"),
        (("characterize", "--device", "rainbow"), "--out is missing"),
        ((*VIRTUAL, "--out", "chip.txt"), "ends in .csv or .json"),
        ((*VIRTUAL, "--out", "nowhere/chip.csv"), "not a writable folder"),
        ((*VIRTUAL, "--out", "a.json", "--receipt", "a.json"), "receipt or shots go"),
        ((*VIRTUAL, "--plot", "chip.gif"), "plot format"),
        ((*VIRTUAL, "--qubits", "left"), "not a qubit"),
        ((*VIRTUAL, "--timeout", 0), "timeout is 0"),
    ],
)
def test_bad_options_are_refused_before_any_work(lessnoisy, arguments, cause, tmp_path):
    done = lessnoisy(*arguments)
    assert (done.status, cause in done.err) == (1, True), done.err
    assert not list(tmp_path.iterdir())
