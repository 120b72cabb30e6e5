import json
from pathlib import Path

import cirq
import pytest
from circuit_support import checked_pair, wide_ghz
from engine_server import serving

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.experiments.circuit.validation import validate_within_reach

PROGRAM = """OPENQASM 3.0;
include "stdgates.inc";
input float turn;
qubit[2] q;
rx(turn) q[0];
cx q[0], q[1];
delay[4us] q;
bit[2] c = measure q;
"""
QUICK = "--max-aux", 2, "--effort", 0.1, "--param", "turn=3.141592653589793"
PROTECT = "protect", "pair.qasm", "--device", "willow_pink", *QUICK


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.qasm").write_text(PROGRAM)


def test_from_a_file_to_post_selected_shots(lessnoisy):
    options = "--shots", 1000, "--seed", 1, "--json"
    made = lessnoisy(*PROTECT, "--out", "safe.qasm", "--plot", "safe.png", *options).json
    assert made["equivalence"]["passed"]
    assert 1 <= len(made["aux_qubits"]) <= 2
    device = made["stages"]["device"]
    assert device["postselected"]["rate"] < device["unprotected"]["rate"]
    assert made["files"] == {"saved": "safe.protected.json", "protected": "safe.qasm"}
    assert Path("safe.png").read_bytes().startswith(b"\x89PNG")
    assert (
        lessnoisy("validate", "safe.qasm", *QUICK[-2:], *options).json["stages"] == made["stages"]
    )

    sent = lessnoisy("submit", "safe.protected.json", *QUICK[-2:], *options).json
    again = lessnoisy("submit", "safe.qasm", *QUICK[-2:], *options).json
    assert (again["outcome"], again["job_id"]) == ("attached", sent["job_id"])
    fetched = lessnoisy("fetch", "safe.job.json", "--json").json
    assert next(iter(fetched["stages"]["engine"]["counts"])) == "11"
    assert lessnoisy("decode", "safe.job.shots.json", "--json").json == fetched


def test_a_live_calibration_and_a_real_job(lessnoisy):
    real = "--project", "lab", "--processor", "willow_pink"
    with serving() as server:
        made = lessnoisy("protect", "pair.qasm", *real, *QUICK, "--no-validate", "--out", "s.json")
        assert "no simulation has confirmed it" in " ".join(made.out.split())
        assert lessnoisy("submit", "s.json", *real, *QUICK[-2:], "--shots", 30).status == 0
        stage = lessnoisy("fetch", "s.job.json", "--json").json["stages"]["engine"]
        assert len(server.jobs) == 1
    assert stage["counts"] == {"11": 30}
    assert stage["source"].startswith("measured on willow_pink")


def test_limits_reach_protect(lessnoisy):
    first = lessnoisy(*PROTECT, "--no-validate", "--json").json
    used = {*first["aux_qubits"], *first["qubits"].values()}
    moved = lessnoisy(*PROTECT, "--no-validate", "--json", "--exclude", ",".join(used)).json
    assert not used & {*moved["aux_qubits"], *moved["qubits"].values()}
    none = lessnoisy(*PROTECT, "--max-aux", 0, "--shots", 50, "--json").json
    assert none["reason"]
    assert none["verdict"].startswith("No check was added")


def test_export_and_decode(lessnoisy):
    cln.save_protected(checked_pair(), "safe.json")
    files = lessnoisy("export", "safe.json", "--out", "arms", "--json").json["files"]
    assert len(cln.read_circuit(files["unprotected"]).all_qubits()) == 2
    Path("counts.json").write_text(json.dumps({"1 11": 9, "0 11": 1}))
    done = lessnoisy(
        "decode", "counts.json", "--circuit", files["protected"], "--bit-order", "qiskit"
    )
    assert "9 kept shots" in done.out
    cln.save_protected(checked_pair(0.5), "other.json")
    assert "is another circuit" in lessnoisy("export", "other.json", "--out", "arms").err


def test_a_broken_circuit_fails_the_command(lessnoisy):
    path = cln.save_protected(checked_pair(), "safe.json")["saved"]
    path.write_text(path.read_text().replace('"expected": 0', '"expected": 1'))
    done = lessnoisy("validate", path)
    assert done.status == 1
    assert "FAILED" in done.out


@pytest.mark.parametrize(("size", "note"), [(19, "give --shots"), (30, "too large to simulate")])
def test_by_default_the_command_never_starts_a_long_simulation(size, note):
    comparison = Comparison.of(wide_ghz(size, clifford=False))
    report = validate_within_reach(comparison, shots=None, seed=0, progress=False)
    assert not report.stages
    assert note in report.notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["protect", "pair.qasm"], "Name one calibration"),
        ([*PROTECT, "--out", "pair.qasm"], "which is the input"),
        ([*PROTECT, "--out", "no/safe.qasm"], "not a writable folder"),
        ([*PROTECT, "--param", "turn"], "as in theta=0.5"),
        ([*PROTECT, "--param", "tunr=1"], "Did you mean 'turn'"),
        ([*PROTECT, "--shots", 0], "at least 1"),
        (["validate", "pair.qasm"], "Protect the circuit first"),
    ],
)
def test_refusals(lessnoisy, arguments, message):
    done = lessnoisy(*arguments)
    assert (done.status, done.out) == (1, "")
    assert message in done.err
    assert Path("pair.qasm").read_text() == PROGRAM


def test_a_file_that_measures_nothing_is_told_of_measure_all(lessnoisy, tmp_path):
    (path := tmp_path / "state.qasm").write_text("OPENQASM 3; qubit[2] q; x q[1];")
    command = ("protect", path, "--device", "willow_pink", "--max-aux", 0, "--effort", 0.01)
    assert "--measure-all" in lessnoisy(*command).err
    saved = tmp_path / "safe.json"
    assert lessnoisy(*command, "--measure-all", "--no-validate", "--out", saved).status == 0
    assert cirq.sample(cln.load_protected(saved).circuit).histogram(key="meas") == {1: 1}
