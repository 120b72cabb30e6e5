"""The failure model: how often a circuit with given taps fails, and how often a shot is kept.

One pass carries every check forwards, as a bit in two words per wire. A fault's *syndrome* is the
set of checks that it anticommutes with. Faults with none add their harm. Those with one are
discarded, unless two with the same syndrome hide each other.
"""

import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.jit import inner_kernel, leaf_kernel
from cirq_lessnoisy.protection.faults.gate_rates import DECAY_PER_FLIP
from cirq_lessnoisy.protection.faults.idle_kernel import (
    ROTATED,
    WAIT_ECHO,
    advance,
    best_mode,
    charge_static_zz,
    charge_wait,
    echo_range,
    idle_rates,
    note_idle,
)
from cirq_lessnoisy.protection.faults.tables import CZ, MEASURED_END, PAIR, WAIT, FaultTables
from cirq_lessnoisy.protection.faults.tally_kernel import (
    ONE,
    POINT,
    SLOT,
    ZERO,
    Tally,
    charge,
    effect_of,
    reset,
    syndrome_of,
)


@leaf_kernel
def score(
    tables: FaultTables, points: np.ndarray, taps: np.ndarray, tally: Tally
) -> tuple[float, float, int]:
    """Returns −log of the chance that a kept shot is unharmed, −log of the share kept, and the
    number of auxiliaries. The first is infinite if the taps collide, or do not make checks.

    Args:
        tables: The circuit and its noise.
        points: See `TapChoices`.
        taps: Rows of (slot, point), in order of slots.
        tally: Is overwritten.
    """
    reset(tables, taps, tally)
    _start_from_input(tables, points, taps, tally)
    done = ZERO
    for index in range(len(tables.nodes)):
        while done < len(taps) and taps[done, SLOT] <= tables.nodes[index].slot:
            if not _play_tap(tables, points[taps[done, POINT]], taps[done, SLOT], done, tally):
                return np.inf, 0.0, 0
            done += 1
        node = tables.nodes[index]
        if node.kind == WAIT and done and taps[done - 1, SLOT] == node.slot:
            return np.inf, 0.0, 0
        _play_node(tables, index, tally)
    if not _measure_auxiliaries(tables, tally):
        return np.inf, 0.0, 0
    charge_static_zz(tables, tally)
    harmed, discarded = 0.0, 0.0
    for effect in range(len(tables.harms)):
        harmed += tally.undetected[effect] * tables.harms[effect]
    for index in range(tally.used_bins[0]):
        rates = tally.bins[tally.used_bins[index + 1]]
        # Faults with one syndrome pass in even numbers, whose chance is cosh(rate)·exp(−rate).
        even = np.cosh(rates.total)
        harmed += np.log(even / (np.cosh(rates.harmless) + rates.undone))
        discarded += rates.total - np.log(even)
    used = 0
    for wire in range(len(tally.wires)):
        used += tally.wires[wire].taps > 0
    return harmed, discarded, used


@inner_kernel
def _start_from_input(
    tables: FaultTables, points: np.ndarray, taps: np.ndarray, tally: Tally
) -> None:
    """Gives each check the Zs on the input that its taps need, to add up to zero."""
    first = len(tables.qubits) - len(tables.tap_rates)
    for wire in range(first):
        tally.wires[wire].z = tables.parities[wire]
    for index in range(len(taps)):
        point = points[taps[index, POINT]]
        inputs, wire = point["inputs"], 0
        while inputs:
            tally.wires[wire].z ^= (inputs & 1) << (point["aux"] - first)
            inputs, wire = inputs >> 1, wire + 1


@inner_kernel
def _play_node(tables: FaultTables, index: int, tally: Tally) -> None:
    node = tables.nodes[index]
    a, b = tally.wires[node.wires[0]], tally.wires[node.wires[1]]
    operands = 2 if node.kind <= PAIR else 1
    for operand in range(operands):
        wire, segment, mode = node.wires[operand], 2 * index + operand, ROTATED + Z
        tally.segment_modes[segment] = advance(tables, tally, wire, segment, ONE, node.slot)
        if node.kind == WAIT:
            mode = best_mode(tables, tally, wire, segment, ONE, node.slot - 1, node.slot)[1]
            mode |= WAIT_ECHO * node.always_echo
            tally.segment_modes[segment + 1] = mode
        charge_wait(tables, tally, wire, segment, mode, node.slot - 1, node.slot)
        state = tally.wires[wire]
        state.side, tally.supports[segment, 0], tally.supports[segment, 1] = 0, state.x, state.z
    for pair in range(1, 4**operands):
        syndrome = syndrome_of(a.x, a.z, pair % 4) ^ syndrome_of(b.x, b.z, pair // 4)
        charge(tables.harms, tally, syndrome, node.effects[pair], node.rates[pair])
    if node.kind == CZ:
        a.z, b.z = a.z ^ b.x, b.z ^ a.x
    elif node.kind >= MEASURED_END:
        qubit, bloch_z = tables.qubits[node.wires[0]], tables.segments[2 * index].bloch[1, Z]
        misread = (qubit.p00 * (1 + bloch_z) + qubit.p11 * (1 - bloch_z)) / 2
        charge(tables.harms, tally, a.z, node.effects[X], misread)


@inner_kernel
def _advance_auxiliary(tables: FaultTables, tally: Tally, wire: int, slot: int) -> int:
    """Returns its mode. An X on it does to the data what its taps so far have done."""
    state = tally.wires[wire]
    if state.slot < 0:
        state.x, state.slot = 1 << (wire + len(tables.tap_rates) - len(tables.qubits)), slot - 1
        note_idle(tables, tally, wire, state.slot, ZERO, ZERO, ONE, ZERO)
    effect = effect_of(tables, state.effect_key)
    echo = echo_range(tables, tally, wire, state.slot, slot - 1)[1]
    along, across, _ = idle_rates(tables, tally, wire, state.slot, slot, 0.0, echo)
    note_idle(tables, tally, wire, slot, state.x, ZERO, ONE, echo)
    charge(tables.harms, tally, state.x, ZERO, along)
    charge(tables.harms, tally, state.z, effect, across)
    charge(tables.harms, tally, state.x ^ state.z, effect, across)
    state.slot = slot
    state.taps += 1
    return echo + Z


@inner_kernel
def _play_tap(tables: FaultTables, point: np.void, slot: int, index: int, tally: Tally) -> bool:
    wire, segment, side, pauli = point["wire"], point["segment"], point["side"], point["pauli"]
    aux, target = tally.wires[point["aux"]], tally.wires[wire]
    if aux.slot == slot or target.slot == slot or target.side > side:
        return False
    tally.tap_modes[index, 0] = _advance_auxiliary(tables, tally, point["aux"], slot)
    if segment < 0:
        tally.tap_modes[index, 1] = _advance_auxiliary(tables, tally, wire, slot)
        of_x, of_z = target.effect_key, 0
    else:
        tally.tap_modes[index, 1] = advance(tables, tally, wire, segment, side, slot)
        charge_wait(tables, tally, wire, segment, ROTATED * side + pauli, slot - 1, slot)
        keys = tables.segments[segment].keys
        of_x, of_z = keys[side, X], keys[side, Z]
    aux.z ^= syndrome_of(target.x, target.z, pauli)
    target.x ^= aux.x if pauli & X else 0
    target.z ^= aux.x if pauli & Z else 0
    aux.key ^= point["key"]
    aux.effect_key ^= _key_of(of_x, of_z, pauli)

    rates = tables.tap_rates[point["aux"] + len(tables.tap_rates) - len(tables.qubits), wire]
    for played in range(4):
        # The gate is a CZ, in the basis where the tap's Pauli and Z have changed places.
        error = pauli ^ Z ^ played if played in (pauli, Z) else played
        syndrome, key = syndrome_of(target.x, target.z, error), _key_of(of_x, of_z, error)
        for flip in range(2):
            effect = effect_of(tables, key ^ (aux.effect_key if flip else 0))
            for on_aux in (flip, flip + Z):
                both = syndrome ^ syndrome_of(aux.x, aux.z, on_aux)
                charge(tables.harms, tally, both, effect, rates[on_aux + 4 * played])
    return True


@inner_kernel
def _key_of(of_x: int, of_z: int, pauli: int) -> int:
    return (of_x if pauli & X else 0) ^ (of_z if pauli & Z else 0)


@inner_kernel
def _measure_auxiliaries(tables: FaultTables, tally: Tally) -> bool:
    """Each must be back where its own check alone is on it. It then waits in the Z basis."""
    first = len(tables.qubits) - len(tables.tap_rates)
    on_data = 0
    for wire in range(first):
        on_data |= tally.wires[wire].z
    for wire in range(first, len(tables.qubits)):
        qubit, state = tables.qubits[wire], tally.wires[wire]
        if state.key or state.z & ~state.x:
            return False
        if state.taps:
            excited = tally.excited[wire] if on_data & state.x else 0.0
            decay = DECAY_PER_FLIP * qubit.flip * (tally.ends_ns[-1] - tally.ends_ns[state.slot])
            misread = (1 - excited) * qubit.p00 + excited * (qubit.p11 + decay)
            charge(tables.harms, tally, state.x, ZERO, misread)
            note_idle(tables, tally, wire, len(tables.slot_ns) - 1, ZERO, ZERO, ONE, ZERO)
    return True
