"""Pauli gauges for the checks' CZs and for the user's own, so that their coherent errors cancel.

`clifford.gauges` says what a gauge is. Both searches here give each gate in turn the best of its 16
gauges, with those of the other gates fixed, and do that a fixed number of times.
"""

import collections
import dataclasses
import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.entanglers import coherent_error, native_cz
from cirq_lessnoisy.clifford.paulis import COMMUTATION_SIGNS, PAULI_PAIRS, X, Y, Z, factors_of
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise.block_errors import ANGLES, UNKNOWN_ANGLES, angles_of
from cirq_lessnoisy.protection.faults.signatures import look_up
from cirq_lessnoisy.protection.faults.tables import RATE_BITS
from cirq_lessnoisy.protection.plan import CheckPlan, Tap, tap_faults
from cirq_lessnoisy.protection.plan_cliffords import PlanCliffords
from cirq_lessnoisy.ties import on_grid

# An amplitude whose error is one in a million.
_NEGLIGIBLE_AMPLITUDE = 1e-3
# A term that a check catches only costs a shot.
_CAUGHT_WEIGHT = 0.1
# Later passes let the first gates answer the gauges that the later ones chose.
_TAP_PASSES, _OWN_PASSES = 2, 4
# An X or Y often merges into a pulse that is there anyway, so it costs this share of a gate.
# The two weigh it against different things, faults and a shift of the results, and are not derived.
# benchmarks/protecting.py shows what another value does.
_TAP_PULSE_WEIGHT, _OWN_PULSE_WEIGHT = 0.25, 0.05
# Below this spread the model counts how the errors add up, and the search places them to cancel.
_LEAST_SPREAD = 0.5
# Amplitudes times gates. A state is kept for each term of each gate's error: some 200 MB in all.
_MOST_AMPLITUDES = 2**21
# By gauge and qubit, whether the Pauli takes a pulse. A Z takes none.
_IS_PULSE = np.isin([factors_of(gauge) for gauge in range(16)], (X, Y))


class _Term(NamedTuple):
    """One Pauli pair of a tap's coherent error.

    Attributes:
        key: Terms with one key do the same by the end, so they interfere.
        by_gauge: Its amplitude there under each gauge of its tap.
        weight: The cost of the squared amplitude.
    """

    key: Hashable
    by_gauge: np.ndarray
    weight: float


def tap_gauges(plan: CheckPlan, cliffords: PlanCliffords, device: DeviceMap) -> dict[Tap, int]:
    """For each tap, the Pauli pair after its CZ that makes the coherent errors cancel best.

    Terms of those errors that have one signature and one syndrome add as amplitudes. A gauge
    reverses the terms that it anticommutes with. Each tap in turn takes the gauge that leaves
    the least, counting a caught term for less, and the gates that X and Y need.
    """
    terms, chosen = dict(_tap_terms(plan, cliffords, device)), dict.fromkeys(plan.taps, 0)
    totals = collections.defaultdict[Hashable, complex](complex)
    for term in itertools.chain(*terms.values()):
        totals[term.key] += term.by_gauge[0]
    for tap in plan.taps * _TAP_PASSES:
        qubits = plan.qubits[tap.aux], plan.qubits[tap.wire]
        costs = _TAP_PULSE_WEIGHT * _pulse_errors(qubits, device)
        for term in terms[tap]:
            totals[term.key] -= term.by_gauge[chosen[tap]]
            costs += term.weight * np.abs(totals[term.key] + term.by_gauge) ** 2
        chosen[tap] = int(np.argmin(on_grid(costs, RATE_BITS)))
        for term in terms[tap]:
            totals[term.key] += term.by_gauge[chosen[tap]]
    return chosen


def _tap_terms(
    plan: CheckPlan, cliffords: PlanCliffords, device: DeviceMap
) -> Iterator[tuple[Tap, list[_Term]]]:
    signatures, num_wires = plan.effects.signatures, plan.effects.layered.num_wires
    checks = [*cliffords.observables.values(), *cliffords.parities]
    for index, (tap, faults) in enumerate(zip(plan.taps, tap_faults(plan.taps), strict=True)):
        coupler = device.coupler(plan.qubits[tap.aux], plan.qubits[tap.wire])
        if not angles_of([coupler]).any():  # The calibration has none, so typical ones stand in.
            angles = (UNKNOWN_ANGLES * coupler.gate_error**0.5).tolist()
            coupler = dataclasses.replace(coupler, **dict(zip(ANGLES, angles, strict=True)))
        amplitudes, terms = coherent_error(native_cz(device.two_qubit_gate), coupler), []
        for pair in _significant_pairs(amplitudes):
            on_aux, played = factors_of(pair)
            string = cliffords.at_end({tap.aux: on_aux, tap.wire: played}, index + 1)
            # The gate is a CZ, in the basis where the tap's Pauli and Z have changed places.
            error = {tap.pauli: Z, Z: tap.pauli}.get(played, played)
            signature = look_up(signatures.exact, faults[on_aux + 4 * error])
            weight = float(signature != 0) if all(map(string.commutes, checks)) else _CAUGHT_WEIGHT
            # The Paulis at the end without their sign, and the rotations that they reverse.
            key = (str(string)[1:], signature >> num_wires)
            by_gauge = COMMUTATION_SIGNS[:, pair] * string.sign * amplitudes[pair]
            terms.append(_Term(key, by_gauge, weight))
        yield tap, terms


def own_gauges(plan: CheckPlan, cliffords: PlanCliffords, device: DeviceMap) -> dict[int, int]:
    """By node, the Pauli pair after it, if the circuit is simulated and gives a distribution.

    There a coherent error moves probability between results in proportion to its amplitude, which
    can do more harm than all the faults that the model counts. The gauges make those shifts cancel.

    To first order, each term of a gate's error adds a vector to the final state, with a sign that
    the gauge sets. Each gate in turn takes the gauge that leaves the results nearest to the ideal.
    Each such pass starts from an exact simulation, and the best of those decides.
    """
    effects, nodes, size = plan.effects, plan.effects.layered.nodes, plan.effects.layered.num_wires
    gates = sum(node.entangler is not None for node in nodes)
    if effects.spread < _LEAST_SPREAD or not 0 < gates * 2**size <= _MOST_AMPLITUDES:
        return {}
    errors = dict(_uncaught_errors(plan, cliffords, device))
    # In a state, wire 0 is the lowest bit.
    unmeasured = tuple(-1 - wire for wire in range(size) if wire not in effects.layered.measured)

    def probabilities(states: np.ndarray) -> np.ndarray:
        squares = (states.real**2 + states.imag**2).reshape((-1,) + (2,) * size)
        return (squares.sum(axis=unmeasured) if unmeasured else squares).reshape(len(squares), -1)

    ideal_roots = np.sqrt(probabilities(effects.state_with({}))[0])

    def infidelities(states: np.ndarray) -> np.ndarray:
        found = probabilities(states)
        return np.asarray(1 - (np.sqrt(found) @ ideal_roots) ** 2 / found.sum(axis=1))

    terms, options = {}, {}
    for index, amplitudes in errors.items():
        pairs = _significant_pairs(amplitudes)
        if pairs and nodes[index].is_cz and not nodes[index].fixed:
            terms[index] = amplitudes[pairs, None, None] * PAULI_PAIRS[pairs]
            pulses = _pulse_errors([plan.qubits[wire] for wire in nodes[index].wires], device)
            # Gauges that give every term the same sign share a row, and so a state.
            signs, row_of = np.unique(COMMUTATION_SIGNS[:, pairs], axis=0, return_inverse=True)
            options[index] = signs, row_of.ravel(), _OWN_PULSE_WEIGHT * pulses
    # shifts[node] has a row for each term: the vector that it adds to the final state.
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
    for _ in range(_OWN_PASSES):
        for index, (signs, row_of, pulse_costs) in options.items():
            # The signs are real, and a real product is several times quicker.
            changes = (signs - signs[row_of[chosen[index]]]) @ shifts[index].view(float)
            states = state + changes.view(complex)
            chosen[index] = int(np.argmin(on_grid(infidelities(states)[row_of] + pulse_costs)))
            state = states[row_of[chosen[index]]]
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
            amplitudes = coherent_error(entangler, coupler)
            passes = (COMMUTATION_SIGNS[checks] > 0).all(axis=0)
            yield index, amplitudes * (passes & (np.abs(amplitudes) > _NEGLIGIBLE_AMPLITUDE))


def _significant_pairs(amplitudes: np.ndarray) -> list[int]:
    """The Pauli pairs of a coherent error that are worth a gauge. Pair 0 is the identity."""
    return [pair for pair in range(1, 16) if abs(amplitudes[pair]) > _NEGLIGIBLE_AMPLITUDE]


def _pulse_errors(qubits: Sequence[cirq.GridQubit], device: DeviceMap) -> np.ndarray:
    """For each gauge, the error of the pulses that it takes on these two qubits."""
    return np.asarray(_IS_PULSE @ [device.qubits[qubit].gate_error for qubit in qubits])
