import cirq
import numpy as np
import pytest
import sympy
from user_circuits import Composite, sub

import cirq_lessnoisy as cln
from cirq_lessnoisy.circuits.flattening import flatten

A, B, C, D = cirq.LineQubit.range(4)
ENCODE = cln.LessNoisyEncoder(cln.get_code("parity-2")).on(A, B, C)
T = sympy.Symbol("t")


class Borrower(cirq.Gate):
    def _num_qubits_(self):
        return 3

    def _decompose_with_context_(self, qubits, context):
        return [cirq.CNOT(qubits[0], *context.qubit_manager.qalloc(1))] * 2


def wait(*qubits, nanos=5):
    return cirq.wait(*qubits, nanos=nanos)


def kept(operation):
    return operation.with_tags("keep")


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        (Composite(wait(A), cirq.X(A))(B), [wait(B), cirq.X(B)]),
        (Composite(wait(A), kept(cirq.S(A)))(B) ** -1, [kept(cirq.S(B) ** -1), wait(B)]),
        (sub(wait(A), kept(cirq.S(A))) ** -2, [kept(cirq.S(A) ** -1), wait(A)] * 2),
        (kept(sub(sub(cirq.X(A), kept(cirq.X(A))))), [kept(cirq.X(A))] * 2),
        (sub(cirq.X(A)).with_tags("other"), [cirq.X(A)]),
        (cirq.ParallelGate(wait(A, nanos=T).gate, 2)(A, B), [wait(q, nanos=T) for q in (A, B)]),
        (sub(wait(A, nanos=T), qubit_map={A: B}, param_resolver={T: 7}), [wait(B, nanos=7)]),
        (sub(sub(wait(A), repetitions=T), param_resolver={T: 2}), [wait(A)] * 2),
        (sub(wait(A), repetitions=0), []),
        (
            sub(Composite(cirq.measure(A, key="a"))(A), measurement_key_map={"b": "c"}),
            [cirq.measure(A, key="a")],
        ),
        (sub(cirq.measure(A, key="a"), measurement_key_map={"a": "b"}), [cirq.measure(A, key="b")]),
        (Composite(ENCODE, wait(A))(A, B, C) ** -1, [wait(A), ENCODE**-1]),
        (kept(Composite(cirq.X(A), cirq.X(A))(A)), [kept(cirq.X(A))] * 2),
        (kept(cirq.ParallelGate(cirq.X, 2)(A, B)), [kept(cirq.X(A)), kept(cirq.X(B))]),
        (kept(sub(Composite(cirq.S(A))(A) ** -1)), [kept(cirq.S(A) ** -1)]),
        (kept(cirq.CNOT(A, B)), [kept(cirq.CNOT(A, B))]),
        (cirq.SWAP(A, B), [cirq.SWAP(A, B)]),
        (cirq.global_phase_operation(1j), []),
    ],
)
def test_what_is_inside_comes_out(operation, expected):
    assert list(flatten(cirq.Circuit(operation), ["keep"]).all_operations()) == expected


def test_moments_keep_their_order_and_their_parts_start_together():
    echo = Composite(wait(A), cirq.X(A), wait(A))
    flat = flatten(cirq.Circuit.from_moments([echo(A), sub(wait(B))], wait(C)))
    assert flat == cirq.Circuit.from_moments([wait(A), wait(B)], cirq.X(A), wait(A), wait(C))


@pytest.mark.parametrize(
    "operation",
    [cirq.CCX(A, C, B), ENCODE.controlled_by(D), sub(cirq.H(A), cirq.CZ(A, B)).controlled_by(C)],
)
def test_large_gates_become_small_ones(operation):
    circuit = cirq.Circuit(operation)
    flat = flatten(circuit)
    assert max(len(op.qubits) for op in flat.all_operations()) == 2
    cirq.testing.assert_allclose_up_to_global_phase(flat.unitary(), circuit.unitary(), atol=1e-7)


@pytest.mark.parametrize("nest", [list, lambda operations: sub(sub(*operations))])
@pytest.mark.parametrize(
    ("operations", "message"),
    [
        ([cirq.measure(A), cirq.CZ(A, B), cirq.measure(B)], "after measuring"),
        (
            [Composite(cirq.measure(A), cirq.X(A))(A), cirq.measure(A, key="again")],
            "after measuring",
        ),
        ([cirq.X(A), cirq.reset(A), cirq.measure(A)], "reset"),
        ([cirq.measure(D, key="m"), ENCODE.with_classical_controls("m")], "classically"),
        ([Composite(cirq.bit_flip(0.1)(A))(A)], "Add noise after"),
        ([cirq.X(A).with_probability(T)], "Add noise after"),
        (
            [
                sub(
                    cirq.measure(A, key="m"),
                    repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m")),
                )
            ],
            "repeat_until",
        ),
        ([sub(cirq.X(A), repetitions=T)], "repeated t times"),
        ([sub(sub(cirq.X(A), repetitions=10**5), repetitions=10**5)], "10,000,000,000"),
        ([cirq.measure(cirq.LineQid(0, 3))], "3 levels"),
        ([wait(A).controlled_by(B)], "under a control"),
        ([sub(wait(A)).controlled_by(B)], "under a control"),
        ([sub(kept(cirq.X(A))).controlled_by(B)], "ignored tag"),
        ([kept(cirq.CZ(A, B) ** T)], "Resolve it"),
        ([cirq.MatrixGate(np.eye(16))(A, B, C, D)], "no decomposition"),
        ([Borrower()(A, B, C)], "borrows 1"),
    ],
)
def test_refusals(operations, message, nest):
    with pytest.raises(cln.InputError, match=message):
        flatten(cirq.Circuit(nest(operations)), ["keep"])


@pytest.mark.parametrize("nest", [list, lambda operations: sub(sub(*operations))])
def test_what_can_change_no_result_is_dropped(nest):
    first, second = cirq.measure(A, key="a"), cirq.measure(B, key="b")
    operations = [cirq.reset(A), cirq.X(A), first, cirq.X(A), cirq.wait(A, B, nanos=9)]
    operations += [
        cirq.X(A).with_classical_controls("a"),
        cirq.CZ(A, C) ** T,
        cirq.reset(B),
        second,
    ]
    flat = flatten(cirq.Circuit(nest(operations)))
    assert list(flat.all_operations()) == [cirq.X(A), first, cirq.wait(B, nanos=9), second]


@pytest.mark.parametrize("controls", [0, 1])
def test_a_diagonal_gate_keeps_its_angles_on_qubits_that_are_not_adjacent(controls):
    gate = cirq.ThreeQubitDiagonalGate([0.1 * i**2 for i in range(8)]).controlled(controls)
    circuit = cirq.Circuit(gate(*cirq.LineQubit.range(0, 6 + 2 * controls, 2)))
    assert cirq.allclose_up_to_global_phase(flatten(circuit).unitary(), circuit.unitary())
