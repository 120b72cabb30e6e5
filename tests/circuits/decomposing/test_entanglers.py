import cirq
import numpy as np
import pytest

from cirq_lessnoisy.circuits.decomposing.entanglers import coherent_error, native_cz, standard_form
from cirq_lessnoisy.clifford.gauges import paulis_around
from cirq_lessnoisy.clifford.paulis import NAMES, PAULI_PAIRS, XX, YY, ZZ, factors_of
from cirq_lessnoisy.devices.calibration import CouplerCalibration

PAIR = cirq.LineQubit.range(2)
ROOT, INVERSE = cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV


def played(entangler, error=None):
    """The unitary of the circuit that the entangler describes, by Cirq."""

    def on_each(unitaries):
        return [cirq.MatrixGate(each)(qubit) for each, qubit in zip(unitaries, PAIR, strict=True)]

    circuit = cirq.Circuit(on_each(entangler.before))
    for index, gate in enumerate(entangler.gates):
        circuit.append(on_each(entangler.between) if index else [])
        circuit.append([gate(*PAIR), error(*PAIR) if error else []])
    return cirq.Circuit(circuit, on_each(entangler.after)).unitary()


def pauli(factors):
    return cirq.unitary(cirq.DensePauliString([NAMES[each] for each in factors]))


@pytest.mark.parametrize(
    ("gates", "between", "axes"),
    [
        ((ROOT,), (cirq.I, cirq.I), (ZZ, YY)),
        ((ROOT, INVERSE), (cirq.I, cirq.I), (ZZ,)),
        ((ROOT, ROOT), (cirq.H**0.3, cirq.H**0.4), (ZZ, YY, XX)),
    ],
)
def test_paulis_that_commute_with_the_axes_pass_the_gate(gates, between, axes):
    entangler = standard_form(gates, [cirq.unitary(gate) for gate in between])
    assert entangler.axes == axes
    assert np.allclose(played(entangler), entangler.unitary)
    for matrix in (pauli(factors_of(pair)) for pair in range(16)):
        if all(cirq.commutes(matrix, pauli(factors_of(axis))) for axis in axes):
            assert cirq.commutes(matrix, entangler.unitary)


@pytest.mark.parametrize("gate", ["cz", "sqrt_iswap"])
def test_a_native_cz_is_a_cz_under_every_gauge(gate):
    for gauge in range(16):
        before, after = paulis_around("CZ", gauge)
        gauged = pauli(after) @ played(native_cz(gate)) @ pauli(before)
        assert cirq.allclose_up_to_global_phase(gauged, cirq.unitary(cirq.CZ))


@pytest.mark.parametrize("gate", ["cz", "sqrt_iswap"])
def test_the_coherent_error_follows_the_ideal_gate(gate):
    angles = {"theta": 0.03, "zeta": -0.02, "gamma": 0.01, "phi": 0.05}
    amplitudes = coherent_error(native_cz(gate), CouplerCalibration(gate_error=0.01, **angles))
    expected = played(native_cz(gate), cirq.PhasedFSimGate(**angles))
    found = np.tensordot(amplitudes, PAULI_PAIRS, 1) @ cirq.unitary(cirq.CZ)
    assert cirq.allclose_up_to_global_phase(found, expected)
