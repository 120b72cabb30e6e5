import warnings

import cirq
import pytest

import cirq_lessnoisy as cln

A, B, C = cirq.LineQubit.range(3)
CNOT = cirq.CNOT(A, B)


class Entangling(cirq.Gate):
    def _num_qubits_(self):
        return 2

    def _decompose_(self, qubits):
        return [cirq.H(qubits[1]), cirq.CZ(*qubits), cirq.H(qubits[1])]


def sampler(**options):
    return cln.ProtectedSampler(cirq.Simulator(), "willow_pink", max_aux=0, effort=0.01, **options)


def czs(*operations):
    circuit = cirq.Circuit(cirq.ry(1).on_each(A, B, C), operations, cirq.ry(1).on_each(A, B, C))
    played = sampler().protected(circuit + cirq.measure(A, B, C)).circuit
    return [op.gate for op in played.all_operations()].count(cirq.CZ)


@pytest.mark.parametrize(
    ("operations", "count"),
    [
        ([cirq.CircuitOperation(cirq.FrozenCircuit([CNOT] * 3))], 3),
        ([cirq.CircuitOperation(cirq.FrozenCircuit(CNOT), repetitions=3)], 3),
        ([CNOT, Entangling()(A, B), cirq.X(B).controlled_by(A)], 3),
        ([cirq.CZ(A, B), cirq.CZ(B, A)], 2),
        ([cirq.CZ(A, B), cirq.X(A), cirq.CZ(A, B)], 2),
        ([cirq.ZZ(A, B) ** 0.3, CNOT, cirq.Z(B) ** -0.3, CNOT], 4),
        ([cirq.SQRT_ISWAP(A, B), cirq.Z(A) ** 0.3, cirq.SQRT_ISWAP(A, B)], 2),
        ([cirq.SQRT_ISWAP(A, B)] * 2, 2),
        ([CNOT, cirq.CNOT(B, C), cirq.CNOT(B, C), CNOT], 4),
    ],
)
def test_gates_that_undo_each_other_are_played_however_they_are_spelled(operations, count):
    assert czs(operations) == count


@pytest.mark.parametrize(
    "operations",
    [
        [cirq.CCX(A, B, C), cirq.CCX(B, A, C)],
        [cirq.CCZ(A, B, C), cirq.H(C), cirq.CCX(A, B, C), cirq.H(C)],
        [cirq.CCX(A, B, C), cirq.decompose_once(cirq.CCX(A, B, C))],
        [cirq.decompose(cirq.CCZ(A, B, C)), cirq.CCZ(A, B, C)],
        [cirq.CZ(A, B) ** 0.25] * 8,
    ],
)
def test_wider_and_longer_folds_too(operations):
    assert czs(operations) >= 12


def test_a_folded_pauli_is_not_taken_for_a_twirl():
    flip, protecting = cirq.PhasedXPowGate(phase_exponent=0.5).on(A), sampler()
    for scale in (1, 3, 5):
        circuit = cirq.Circuit(cirq.H(A), CNOT, cirq.rx(0.3)(A), [flip] * scale, cirq.measure(A, B))
        barriers = protecting.protected(circuit).original.findall_operations_with_gate_type
        assert len([*barriers(cirq.WaitGate)]) == scale - 1


def test_merging_a_decoupling_sequence_warns_once():
    xy4 = [cirq.X(A), cirq.Y(A), cirq.X(A), cirq.Y(A)]
    context, end = cirq.TransformerContext(tags_to_ignore=("keep",)), cirq.measure(A)
    protecting = sampler(context=context)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        for quiet in (
            xy4[:2],
            [cirq.X(A)] * 2,
            [cirq.S(A)] * 4,
            [p.with_tags("keep") for p in xy4],
        ):
            protecting.protected(cirq.Circuit(quiet, end))
        assert not said
        for count in (1, 2):
            protecting.protected(cirq.Circuit(cirq.H(A), xy4 * count, end))
    [warning] = said
    assert "tags_to_ignore" in str(warning.message)
