"""The states from which the gauges of the user's own gates are chosen."""

import cirq
import numpy as np
from support import device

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
