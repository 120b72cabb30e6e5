"""The gauges of the user's own gates, and the states from which they are chosen."""

import dataclasses

import cirq
import numpy as np
from support import device

import cirq_lessnoisy as cln
from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.protection.faults.effects import Effects


def test_errors_that_share_a_run_give_the_states_that_they_give_alone():
    a, b, c = qubits = cirq.LineQubit.range(3)
    turns = cirq.ry(0.7).on_each(qubits)
    gates = [*turns, cirq.CZ(a, b), cirq.CZ(c, b), *turns, cirq.CZ(a, b), *turns]
    effects = Effects(lower([Section(gates)], qubits, device("willow_pink"), measured=qubits))
    matrices = np.array([cirq.testing.random_unitary(4, random_state=seed) for seed in range(2)])
    errors = {index: matrices for index, node in enumerate(effects.layered.nodes) if node.is_cz}

    found = effects.states_with_each(errors)
    assert len(found) == 3
    for index, states in found.items():
        assert np.allclose(states, [effects.state_with({index: matrix}) for matrix in matrices])


def test_gauges_cancel_nearly_all_of_a_large_coherent_error():
    """One pass over the gates leaves a twenty-fifth of the infidelity, and more leave far less."""
    chip, qubits, rng = device("willow_pink"), cirq.LineQubit.range(4), np.random.default_rng(3)
    couplers = {pair: dataclasses.replace(each, phi=0.2) for pair, each in chip.couplers.items()}
    chip = dataclasses.replace(chip, couplers=couplers)
    bonds = [cirq.CZ(*qubits[i : i + 2]) for i in (0, 2, 1)]
    layers = [[[cirq.ry(rng.uniform(0, 3))(q) for q in qubits], bonds] for _ in range(5)]
    circuit = cirq.Circuit(layers, cirq.H.on_each(qubits), cirq.measure(qubits, key="m"))

    def with_error(op):
        if op.gate != cirq.CZ:
            return op
        coupler = chip.coupler(*op.qubits)
        return [op, cirq.FSimGate(coupler.theta, coupler.phi)(*op.qubits)]

    def infidelity(gauges):
        options = {"device": chip, "max_aux": 0, "effort": 0.01, "seed": 0, "gauges": gauges}
        gates = cln.protect(circuit, **options).circuit[:-1]
        faulty = gates.map_operations(with_error)
        return 1 - (abs(gates.final_state_vector()) @ abs(faulty.final_state_vector())) ** 2

    assert infidelity(gauges=True) < infidelity(gauges=False) / 50
