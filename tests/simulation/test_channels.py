import cirq
import numpy as np
import pytest
from circuit_support import checked_pair
from oracles import diagonal_after
from support import design

from cirq_lessnoisy.simulation.channels import trimmed, with_merged_channels

QUBITS = cirq.LineQubit.range(4)
GATES = [
    cirq.H,
    cirq.T,
    cirq.amplitude_damp(0.2),
    cirq.ResetChannel(),
    cirq.CNOT,
    cirq.SQRT_ISWAP,
    cirq.asymmetric_depolarize(error_probabilities={"XI": 0.1, "ZY": 0.2}),
    cirq.TOFFOLI,
]


def final_state(circuit):
    dephased = (
        cirq.phase_flip(0.5).on_each(op.qubits) if cirq.is_measurement(op) else op
        for op in circuit.all_operations()
    )
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    return simulator.simulate(cirq.Circuit(dephased), qubit_order=QUBITS).final_density_matrix


@pytest.mark.parametrize("seed", range(6))
def test_the_channel_stays_the_same_across_a_measurement(seed):
    domain = {gate: cirq.num_qubits(gate) for gate in GATES}
    before, after = (cirq.testing.random_circuit(QUBITS, 12, 0.8, domain, seed + i) for i in (0, 9))
    circuit = before + cirq.Circuit(cirq.measure(QUBITS[1])) + after
    merged = with_merged_channels(circuit)
    assert len(list(merged.all_operations())) < len(list(circuit.all_operations()))
    np.testing.assert_allclose(final_state(merged), final_state(circuit), atol=1e-8)


def test_a_memory_takes_one_channel_for_each_two_qubit_gate():
    compiled = design()
    circuit = compiled.circuits()[0]
    merged = with_merged_channels(circuit.with_noise(compiled.device.noise_model(compiled.qubits)))
    channels = [op for op in merged.all_operations() if not cirq.is_measurement(op)]
    # Each gate is played twice, and a qubit may have noise after its measurement.
    assert len(channels) <= 2 * compiled.two_qubit_gates + len(compiled.qubits)
    assert cirq.has_unitary(with_merged_channels(circuit[:-1]))


def test_trimming_changes_no_probability():
    protected = checked_pair(0.3)
    order = sorted(protected.circuit.all_qubits())
    noisy = protected.circuit.with_noise(protected.device.noise_model(order))
    fewer = list(trimmed(noisy.all_operations()))
    assert len(fewer) < len(list(noisy.all_operations()))
    np.testing.assert_allclose(
        diagonal_after(cirq.Circuit(fewer), order), diagonal_after(noisy, order), atol=1e-7
    )
