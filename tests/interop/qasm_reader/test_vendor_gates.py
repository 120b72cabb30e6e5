"""Braket's and Quantinuum's gates, against the matrices that define them."""

import cirq
import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import cirq_lessnoisy as cln
from cirq_lessnoisy.interop.qasm_reader.vendor_gates import BRAKET, QUANTINUUM

ONE, X, Y, Z = (cirq.unitary(gate) for gate in (cirq.I, cirq.X, cirq.Y, cirq.Z))
XX, YY, ZZ = (np.kron(pauli, pauli) for pauli in (X, Y, Z))
A, B, C = 0.7, -2.1, 4.4
TURN = np.exp(1j * A)
V = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2


def axis(phi):
    return np.cos(phi) * X + np.sin(phi) * Y


def swap(phase):
    return block_diag(1, phase * X, 1)


MATRICES = {
    "i": ONE,
    "si": np.diag([1, -1j]),
    "ti": np.diag([1, np.exp(-0.25j * np.pi)]),
    "v": V,
    "vi": V.conj(),
    "cv": block_diag(ONE, V),
    "cnot": block_diag(ONE, X),
    "ccnot": block_diag(np.eye(6), X),
    "phaseshift": np.diag([1, TURN]),
    "cphaseshift": np.diag([1, 1, 1, TURN]),
    "cphaseshift00": np.diag([TURN, 1, 1, 1]),
    "cphaseshift01": np.diag([1, TURN, 1, 1]),
    "cphaseshift10": np.diag([1, 1, TURN, 1]),
    "xx": expm(-0.5j * A * XX),
    "yy": expm(-0.5j * A * YY),
    "zz": expm(-0.5j * A * ZZ),
    "xy": expm(0.25j * A * (XX + YY)),
    "iswap": swap(1j),
    "pswap": swap(TURN),
    "ecr": (np.kron(X, ONE) - np.kron(Y, X)) / 2**0.5,
    "prx": expm(-0.5j * A * axis(B)),
    "gpi": axis(A),
    "gpi2": expm(-0.25j * np.pi * axis(A)),
    "ms": expm(-0.5j * C * np.kron(axis(A), axis(B))),
    "Rz": expm(-0.5j * A * Z),
    "U1q": expm(-0.5j * A * axis(B)),
    "ZZ": expm(-0.25j * np.pi * ZZ),
    "RZZ": expm(-0.5j * A * ZZ),
    "Rxxyyzz": expm(-0.5j * (A * XX + B * YY + C * ZZ)),
    "cs": np.diag([1, 1, 1, 1j]),
    "csdg": np.diag([1, 1, 1, -1j]),
}
GATES = {**BRAKET, **QUANTINUUM}


@pytest.mark.parametrize("name", GATES)
def test_each_gate_with_inputs_and_under_control_which_shows_its_phase(read, name):
    gate = GATES[name]
    qubits = ", ".join(f"${i}" for i in range(gate.num_qubits + 1))
    call = f"ctrl @ {name}({', '.join('abc'[: gate.num_parameters])}) {qubits};"
    circuit = read(f"OPENQASM 3; input float a; input float b; input float c; {call}")
    found = cirq.unitary(cirq.resolve_parameters(circuit, {"a": A, "b": B, "c": C}))
    np.testing.assert_allclose(
        found, block_diag(np.eye(len(found) // 2), MATRICES[name]), atol=1e-9
    )


def test_a_file_of_brakets(read):
    circuit = read(
        "OPENQASM 3.0;\nbit[2] b;\nqubit[2] q;\n#pragma braket verbatim\nbox{\nv q[0]; v q[0];}\n"
        "cnot q[0], q[1];\n#pragma braket unitary([[0, -1.0im], [0.6 + 0.8im, 0]]) q[0]\n"
        "b[0] = measure q[0];\nb[1] = measure q[1];"
    )
    assert cirq.sample(circuit).measurements["b"].tolist() == [[0, 1]]


def test_a_file_of_quantinuums(read):
    circuit = read(
        'OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[2]; creg c[2]; U1q(1/2*pi, 0) q[0];'
        "ZZ q[0], q[1]; ZZ() q[0], q[1]; U1q(-0.5*pi, 0) q[0]; measure q -> c;"
    )
    assert cirq.sample(circuit, repetitions=9).measurements["c"].tolist() == [[1, 0]] * 9


def test_a_files_own_definition_comes_first(read):
    assert cirq.unitary(read("gate v q { z q; } v $0;")) == pytest.approx(Z)


@pytest.mark.parametrize(
    ("call", "nearest"),
    [("CNOT $0, $1", "cnot"), ("H $0", "h"), ("tdag $0", "tdg"), ("toffoli $0, $1, $2", "ccnot")],
)
def test_an_unknown_gate_is_answered_with_the_nearest(read, call, nearest):
    with pytest.raises(cln.InputError, match=f"Did you mean '{nearest}'"):
        read(f"{call};")
