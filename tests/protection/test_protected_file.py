import dataclasses
import json

import cirq
import pytest
import sympy
from circuit_support import checked_pair
from qiskit import qasm2, qasm3, transpile
from qiskit.quantum_info import Statevector
from support import ROOT

import cirq_lessnoisy as cln


def in_qiskit(path, version):
    return (qasm2 if version == "qasm2" else qasm3).loads(path.read_text(encoding="ascii"))


def test_the_stored_files_open():
    stored = cln.load_protected(ROOT / "tests/data/safe_v1.protected.json")
    assert stored == checked_pair(0.3) == cln.load_protected(ROOT / "tests/data/safe_v1.qasm")
    report = cln.fetch(ROOT / "tests/data/circuit_shots_v2.json")
    assert report.subject == stored
    assert report.stages["engine"].shots == 100


@pytest.mark.parametrize("version", ["qasm2", "qasm3"])
@pytest.mark.parametrize("key", ["m", "x", "q(0, 1)\n*/ é", "Measure"])
def test_counts_from_qiskit_are_post_selected(tmp_path, version, key):
    protected = checked_pair(0.3, key=key, invert=(True,), micros=0)
    paths = cln.save_protected(protected, tmp_path / "safe.qasm", format=version)
    theirs = in_qiskit(paths["protected"], version)
    measured = {op.clbits[0]: op.qubits[0] for op in theirs if op.name == "measure"}
    order = [theirs.find_bit(measured[bit]).index for bit in theirs.clbits]
    theirs.data = [op for op in theirs if op.name not in ("measure", "delay")]
    shares = Statevector(theirs).probabilities_dict(order, decimals=9)
    counts = {str(outcome): round(1000 * share) for outcome, share in shares.items()}
    report = cln.decode_counts(cln.load_protected(paths["protected"]), counts, bit_order="qiskit")
    assert report.stages["engine"].kept == 1
    assert report.result.histogram(key=key) == {0b10: 794, 0b01: 206}


@pytest.mark.parametrize("version", ["qasm2", "qasm3"])
def test_the_openqasm_keeps_qubits_moments_and_waits(tmp_path, version):
    protected = checked_pair(0.3)
    path = cln.save_protected(protected, tmp_path / "safe.qasm", format=version)["protected"]
    back = cln.read_circuit(path)
    assert back[-2:] == protected.circuit[-2:]
    assert [m.qubits for m in back] == [m.qubits for m in protected.circuit]
    assert cirq.allclose_up_to_global_phase(back.unitary(), protected.circuit.unitary())
    assert "// check: m[0] ^ aux[0] == 0\n" in path.read_text()


def test_a_compiler_cannot_cancel_a_check(tmp_path):
    protected = checked_pair()
    twice = protected.circuit[:4] + protected.circuit[3:]
    cln.save_protected(dataclasses.replace(protected, circuit=twice), tmp_path / "safe.qasm")
    compiled = transpile(
        in_qiskit(tmp_path / "safe.qasm", "qasm3"), basis_gates=["u", "cz"], optimization_level=3
    )
    assert compiled.count_ops()["cz"] == 3


def test_symbols_become_inputs(tmp_path):
    protected = checked_pair(sympy.Symbol("x") / 3, micros=sympy.Symbol("wait") * 2)
    cln.save_protected(protected, tmp_path / "safe.qasm")
    assert cln.load_protected(tmp_path / "safe.qasm") == protected
    back = cirq.resolve_parameters(cln.read_circuit(tmp_path / "safe.qasm"), {"m_x": 1, "wait": 3})
    expected = checked_pair(1 / 3, micros=6).circuit
    assert back[-2] == expected[-2]
    assert cirq.allclose_up_to_global_phase(back.unitary(), expected.unitary())
    with pytest.raises(cln.InputError, match="OpenQASM 2 has none"):
        cln.save_protected(protected, tmp_path / "old.qasm", format="qasm2")
    assert not list(tmp_path.glob("old*"))


def test_a_users_own_classes_are_stored_as_matrices(tmp_path):
    class Flip(cirq.testing.SingleQubitGate):
        def _unitary_(self):
            return cirq.unitary(cirq.X)

    protected = checked_pair()
    first = protected.original[0].operations[0]
    own = Flip().on(*first.qubits).with_tags(object()) + protected.original[1:]
    cln.save_protected(dataclasses.replace(protected, original=own), tmp_path / "safe.json")
    assert cln.validate(cln.load_protected(tmp_path / "safe.json"), shots=1).equivalence.passed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 5}, "newer than this release"),
        ({"circuit": {"cirq_type": "Circuit", "moments": []}}, "damaged"),
        ({"circuit": 3}, "damaged"),
        ({"checks": [{"bits": [["m", 2]], "expected": 0}]}, r"reads m\[2\]"),
        ({"aux_qubits": ["9_9"]}, "a qubit that its circuit lacks"),
        ({"predicted_kept": 7}, "out of range"),
        ({"initial": [[1, 2]]}, "not on the device"),
    ],
)
def test_damage(tmp_path, change, message):
    path = cln.save_protected(checked_pair(), tmp_path / "safe.json")["saved"]
    path.write_text(json.dumps({**json.loads(path.read_text()), **change}))
    with pytest.raises(cln.InputError, match=message):
        cln.load_protected(path)


def test_openqasm_is_taken_only_with_the_file_that_it_matches(tmp_path):
    saved, path = cln.save_protected(checked_pair(), tmp_path / "safe.qasm").values()
    path.write_text(path.read_text().replace("4000ns", "5000ns"))
    with pytest.raises(cln.InputError, match="is not the protected circuit of"):
        cln.load_protected(path)
    saved.unlink()
    with pytest.raises(cln.InputError, match=r"needs .*safe\.protected\.json"):
        cln.load_protected(path)


def test_a_wait_that_is_a_bare_symbol_reopens(tmp_path):
    protected = checked_pair(0.25, micros=sympy.Symbol("t") / 1000)
    cln.save_protected(protected, tmp_path / "safe.qasm")
    assert cln.load_protected(tmp_path / "safe.qasm") == protected


@pytest.mark.parametrize("name", ["safe_v2.qasm", "safe_v2.protected.json"])
def test_a_stored_circuit_with_a_function_and_a_renamed_key_keeps_opening(name):
    stored = cln.load_protected(ROOT / "tests/data" / name)
    assert stored.failure_may_be_low
    assert stored.original[0] == cirq.Moment(cirq.ry(2 * sympy.asin("t"))(cirq.LineQubit(0)))
    result = cirq.sample(stored.circuit, param_resolver={"t": 1}, repetitions=5)
    assert stored.postselect(result).histogram(key="class") == {1: 5}
