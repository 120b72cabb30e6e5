import cirq
import pytest
import sympy

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.observables.terms import Observables
from cirq_lessnoisy.interop.qubit_names import QubitNames

A, B, C = QUBITS = [cirq.NamedQubit(name) for name in ("q[0]", "q[10]", "r[1]")]


def read(observables, qubits=QUBITS):
    return Observables.of(observables, QubitNames(qubits))


def summed(terms):
    return [
        sum(map(cirq.PauliString.__mul__, terms.products, row.tolist())) + constant
        for row, constant in zip(terms.coefficients, terms.constants.tolist(), strict=True)
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Z10", cirq.Z(B)),
        ("-.5*X(q[0])*Y10 + 2 - 1e-1 Z(r[1])", -0.5 * cirq.X(A) * cirq.Y(B) + 2 - 0.1 * cirq.Z(C)),
        (" Z10X(q[0]) + X(q[0]) Z10 ", 2 * cirq.X(A) * cirq.Z(B)),
        (str(cirq.X(A) * cirq.Z(B) - 3 * cirq.Y(C)), cirq.X(A) * cirq.Z(B) - 3 * cirq.Y(C)),
    ],
)
def test_text(text, expected):
    assert summed(read(text)) == [cirq.PauliSum.wrap(expected)]


def test_with_several_registers_a_number_names_no_qubit():
    qubits = [*QUBITS, cirq.NamedQubit("r[0]")]
    assert read("Z(q[10])", qubits).products == (cirq.Z(B),)
    with pytest.raises(cln.InputError, match=r"does not tell apart.*q\[10\], r\[0\]"):
        read("Z10", qubits)


def test_a_product_is_written_alike_in_every_process():
    """A receipt holds a digest of this, and Cirq's own order follows the hashes of names."""
    qubits = cirq.NamedQubit.range(8, prefix="q")
    [product] = read(cirq.PauliString(cirq.Z.on_each(qubits[::-1])), qubits).products
    assert [*product.qubits] == qubits


def test_grid_qubits_go_by_their_labels():
    qubit = cirq.GridQubit(4, 6)
    assert read(["X(4_6)", "X(q(4, 6))"], [qubit]).products == (cirq.X(qubit),)


@pytest.mark.parametrize(
    ("observable", "message"),
    [
        ("", "cannot be read at its end"),
        ("Z10 +", "cannot be read at its end"),
        ("Z10 2 Z10", "cannot be read at '2 Z10'"),
        ("ZZI", "cannot be read at 'ZZI'"),
        ("1e999 Z10", "not a finite"),
        ("Z10 X10", "two Paulis on one"),
        ({"Z0": 0.5}, "are a dict"),
        ("Z2", "no such qubit"),
        ([], "nothing to measure"),
        (None, "no sum of Paulis"),
        (cirq.H(A), "no sum of Paulis"),
        (cirq.PauliString({A: "Z"}, coefficient=sympy.Symbol("t")), "no sum of Paulis"),
        (1j * cirq.Z(A), "not a finite, real number"),
        (cirq.Z(cirq.LineQubit(0)), "circuit's qubits are like"),
    ],
)
def test_refusals(observable, message):
    with pytest.raises(cln.InputError, match=message):
        read(observable)


def test_terms_that_agree_qubit_by_qubit_share_their_shots():
    terms = read([cirq.Z(A) + cirq.X(B), cirq.Z(A) * cirq.X(B), cirq.X(A)])
    assert sorted(members for _, members in terms.groups) == [[0, 1, 2], [3]]
