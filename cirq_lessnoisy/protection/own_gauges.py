"""Gauges for the user's own CZs, in a circuit that has many right results.

There a coherent error moves probability between results in proportion to its amplitude, which can
do more harm than all the faults that the model counts. The gauges make those shifts cancel.
"""

from collections.abc import Iterator

import numpy as np

from cirq_lessnoisy.clifford.paulis import COMMUTATION_SIGNS, PAULI_PAIRS, X
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.protection.faults.term_effects import TermEffects
from cirq_lessnoisy.protection.plan import CheckPlan
from cirq_lessnoisy.protection.plan_cliffords import NEGLIGIBLE_AMPLITUDE, PlanCliffords
from cirq_lessnoisy.ties import on_grid

# Below this spread the model counts how the errors add up, and the search places them to cancel.
_LEAST_SPREAD = 0.5
# Amplitudes times gates. A state is kept for each term of each gate's error: some 200 MB in all.
_MOST_AMPLITUDES = 2**21
_PASSES = 4
# An X or Y may need a pulse of its own, so it must save this share of a single-qubit gate's error.
_PULSE_WEIGHT = 0.05
# The Paulis that each gauge pulses its two qubits with.
_PULSES = np.array([(gauge & X, gauge // 4 & X) for gauge in range(16)])


def own_gauges(plan: CheckPlan, cliffords: PlanCliffords, device: DeviceMap) -> dict[int, int]:
    """By node, the Pauli pair after it. There are none unless the circuit is simulated.

    To first order, each term of a gate's error adds a vector to the final state, with a sign that
    the gauge sets. Each gate in turn takes the gauge that leaves the results nearest to the ideal.
    Each such pass starts from an exact simulation, and the best of those decides.
    """
    # Expectation values have twirls in their place, and without those the gates run as they are.
    if isinstance(plan.effects, TermEffects):
        return {}
    effects, nodes, size = plan.effects, plan.effects.layered.nodes, plan.effects.layered.num_wires
    gates = sum(node.entangler is not None for node in nodes)
    if effects.spread < _LEAST_SPREAD or not 0 < gates << size <= _MOST_AMPLITUDES:
        return {}
    errors = dict(_uncaught_errors(plan, cliffords, device))
    # In a state, wire 0 is the lowest bit.
    others = tuple(-1 - wire for wire in range(size) if wire not in effects.layered.measured)

    def weights(states: np.ndarray) -> np.ndarray:
        squares = (states.real**2 + states.imag**2).reshape((-1,) + (2,) * size)
        return (squares.sum(axis=others) if others else squares).reshape(len(squares), -1)

    wanted = np.sqrt(weights(effects.state_with({}))[0])

    def infidelities(states: np.ndarray) -> np.ndarray:
        found = weights(states)
        return np.asarray(1 - (np.sqrt(found) @ wanted) ** 2 / found.sum(axis=1))

    terms, options = {}, {}
    for index, amplitudes in errors.items():
        pairs = np.flatnonzero(amplitudes)[1:]
        if len(pairs) and nodes[index].is_cz and not nodes[index].fixed:
            terms[index] = amplitudes[pairs, None, None] * PAULI_PAIRS[pairs]
            pulses = [device.qubits[plan.qubits[wire]].gate_error for wire in nodes[index].wires]
            # Gauges that give every term the same sign share a row, and so a state.
            signs, rows = np.unique(COMMUTATION_SIGNS[:, pairs], axis=0, return_inverse=True)
            options[index] = signs, rows.ravel(), _PULSE_WEIGHT * _PULSES @ pulses
    shifts, chosen = effects.states_with_each(terms), dict.fromkeys(options, 0)

    def exact_state() -> np.ndarray:
        signed = {
            index: each * COMMUTATION_SIGNS[chosen.get(index, 0)] for index, each in errors.items()
        }
        return effects.state_with(
            {index: np.tensordot(each, PAULI_PAIRS, 1) for index, each in signed.items()}
        )

    state = exact_state()
    tried = [(on_grid(infidelities(state)[0]), dict(chosen))]
    for _ in range(_PASSES):
        for index, (signs, rows, prices) in options.items():
            # The signs are real, and a real product is several times quicker.
            changes = (signs - signs[rows[chosen[index]]]) @ shifts[index].view(float)
            states = state + changes.view(complex)
            chosen[index] = int(np.argmin(on_grid(infidelities(states)[rows] + prices)))
            state = states[rows[chosen[index]]]
        state = exact_state()
        tried.append((on_grid(infidelities(state)[0]), dict(chosen)))
    return min(tried, key=lambda each: each[0])[1]


def _uncaught_errors(
    plan: CheckPlan, cliffords: PlanCliffords, device: DeviceMap
) -> Iterator[tuple[int, np.ndarray]]:
    """Each two-qubit node, with the amplitudes of its error's Pauli pairs that pass all checks."""
    for index, checks in cliffords.checks_after_gates():
        if entangler := (node := plan.effects.layered.nodes[index]).entangler:
            coupler = device.coupler(*(plan.qubits[wire] for wire in node.wires))
            amplitudes = entangler.coherent_error(coupler)
            passes = COMMUTATION_SIGNS[checks].sum(axis=0) == len(checks)
            yield index, amplitudes * (passes & (np.abs(amplitudes) > NEGLIGIBLE_AMPLITUDE))
