"""The errors of a qubit between two gates, static ZZ among them, and its best *mode* of waiting.

A mode is the axis that is turned to Z meanwhile, plus `ROTATED` if the segment's rotation is played
before the wait and not after it, plus `WAIT_ECHO` if the qubit gets the echo pulses of the layers
of waits that it passes, plus `GAP_ECHO` if it gets two between other qubits' gates.

A span of time is given by two slots: it runs from the end of the first to the end of the last.
"""

import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.jit import inlined, inner_kernel
from cirq_lessnoisy.protection.faults.tables import FaultTables
from cirq_lessnoisy.protection.faults.tally_kernel import (
    ONE,
    ZERO,
    Tally,
    charge,
    effect_of,
    syndrome_of,
)

ROTATED, GAP_ECHO, WAIT_ECHO = 4, 8, 16
ECHO = GAP_ECHO + WAIT_ECHO
# Keeps a qubit from changing its axis for next to nothing.
_SWITCH_PRICE = 1e-5
# Between modes, a caught fault counts for this much: it costs a shot, and may hide another.
_CAUGHT_PRICE = 0.1
# A rotation moves before the wait only for a gain that is no rounding error.
_CLEARLY_LESS = 0.999
# cos 2θ of the largest turn that is told apart. Beyond it the fault is as good as a coin's toss.
_LEAST_COSINE = 0.02


@inner_kernel
def unechoed_ns(tables: FaultTables, tally: Tally, first: int, last: int, mode: int) -> float:
    """How much of a span no pulses make up for."""
    waits = tables.echoes[last].nanos - tables.echoes[first].nanos
    whole = tables.echoes[last].uncut_ns - tables.echoes[first].uncut_ns
    gates = tally.ends_ns[last] - tally.ends_ns[first] - waits - whole
    return whole + (0.0 if mode & WAIT_ECHO else waits) + (0.0 if mode & GAP_ECHO else gates)


@inlined
def idle_rates(
    tables: FaultTables, tally: Tally, wire: int, first: int, last: int, bloch_z: float, mode: int
) -> tuple[float, float, float]:
    """The rates of Z and of X, as of Y, and what Z's is feared to lack.

    `bloch_z` is ⟨Z⟩, since only |1⟩ decays.
    """
    qubit, nanos = tables.qubits[wire], tally.ends_ns[last] - tally.ends_ns[first]
    dephasing, flip = qubit.dephasing * nanos, qubit.flip * nanos
    if mode & ECHO:
        pulses = tables.echoes[last].pulses - tables.echoes[first].pulses if mode & WAIT_ECHO else 0
        # Each pulse adds a third of its error to each Pauli.
        added = qubit.gate * (pulses + (2 if mode & GAP_ECHO else 0)) / 3
        dephasing, flip = dephasing + added, flip + added
        nanos = unechoed_ns(tables, tally, first, last, mode)
    else:
        flip *= 1 - bloch_z
    return dephasing + qubit.slow * nanos**2, flip, (qubit.feared - qubit.slow) * nanos**2


@inlined
def echo_range(
    tables: FaultTables, tally: Tally, wire: int, first: int, last: int
) -> tuple[int, int]:
    """The pulses that a span must have, and those that also may repay their errors."""
    qubit, pulses = tables.qubits[wire], tables.echoes[last].pulses - tables.echoes[first].pulses
    least = WAIT_ECHO if pulses and tables.always_echo else 0
    if qubit.feared == 0:
        return least, least
    gates = unechoed_ns(tables, tally, first, last, np.int64(WAIT_ECHO))
    gates -= tables.echoes[last].uncut_ns - tables.echoes[first].uncut_ns
    if gates >= tables.echo_from_ns and qubit.feared * gates**2 > 2 * qubit.gate:
        return least, ECHO if pulses else GAP_ECHO
    nanos = tally.ends_ns[last] - tally.ends_ns[first]
    return least, WAIT_ECHO if pulses and qubit.feared * nanos**2 > pulses * qubit.gate else least


@inner_kernel
def note_idle(
    tables: FaultTables,
    tally: Tally,
    wire: int,
    last: int,
    syndrome: int,
    key: int,
    sign: int,
    mode: int,
) -> None:
    """Keeps what a Z on the qubit has done since its last entry, for `charge_static_zz`."""
    if len(tables.couplings):
        idle = tally.idles[wire, tally.wires[wire].idles]
        idle.last, idle.syndrome, idle.key, idle.sign, idle.mode = last, syndrome, key, sign, mode
        tally.wires[wire].idles += 1


@inner_kernel
def charge_wait(
    tables: FaultTables, tally: Tally, wire: int, segment: int, mode: int, first: int, last: int
) -> None:
    place, state = tables.segments[segment], tally.wires[wire]
    side, axis = mode // ROTATED % 2, mode % ROTATED
    # A changed axis gets no credit for the state, or the search would add checks for its sake.
    bloch_z = place.bloch[side, Z] if axis == Z and not state.x else 0.0
    along, across, _ = idle_rates(tables, tally, wire, first, last, bloch_z, mode)
    for pauli in range(1, 4):
        syndrome, rate = syndrome_of(state.x, state.z, pauli), along if pauli == axis else across
        charge(tables.harms, tally, syndrome, place.effects[side, pauli], rate)
    if len(tables.couplings):
        if state.idles == 0:
            note_idle(tables, tally, wire, first, ZERO, ZERO, ONE, ZERO)
        syndrome, key = syndrome_of(state.x, state.z, axis), place.keys[side, axis]
        note_idle(tables, tally, wire, last, syndrome, key, place.signs[side], mode)


@inner_kernel
def best_mode(
    tables: FaultTables, tally: Tally, wire: int, segment: int, side: int, first: int, last: int
) -> tuple[float, int]:
    """The cost and mode of the best way to wait.

    Only a checked qubit may change its axis, and that choice ignores its state: turning a known
    state to |0⟩ would be encoding the answer.
    """
    qubit, place, state = tables.qubits[wire], tables.segments[segment], tally.wires[wire]
    checked = (state.x | state.z) != 0
    bloch_z = 0.0 if checked else place.bloch[side, Z]
    echo, most = echo_range(tables, tally, wire, first, last)
    if not checked and place.resting[side]:
        echo = most = 0
    best, chosen = np.inf, Z
    while True:
        along, across, feared = idle_rates(tables, tally, wire, first, last, bloch_z, echo)
        for axis in (Z, X, Y):
            cost = 0.0 if axis == Z else qubit.gate + _SWITCH_PRICE
            for pauli in range(1, 4):
                caught = syndrome_of(state.x, state.z, pauli)
                price = _CAUGHT_PRICE if caught else tables.harms[place.effects[side, pauli]]
                cost += price * (along + feared if pauli == axis else across)
            if cost < best:
                best, chosen = cost, echo + ROTATED * side + axis
            if not (checked and tables.may_turn):
                break
        if echo == most:
            return best, chosen
        echo = most


@inner_kernel
def advance(
    tables: FaultTables, tally: Tally, wire: int, segment: int, side: int, slot: int
) -> int:
    """Brings a data qubit to a slot and side, with its rotation early or late. Returns the mode."""
    state = tally.wires[wire]
    first, last = state.slot, slot - 1
    gap = tally.ends_ns[last] - tally.ends_ns[first] if first >= 0 else 0.0
    before = after = (state.x, state.z)
    cost, mode = np.inf, ROTATED * state.side + Z
    if gap > 0:
        cost, mode = best_mode(tables, tally, wire, segment, state.side, first, last)
    if state.side < side:
        of_x, of_z = tables.segments[segment].images[X], tables.segments[segment].images[Z]
        after = (
            (state.x if of_x & X else 0) ^ (state.z if of_z & X else 0),
            (state.x if of_x & Z else 0) ^ (state.z if of_z & Z else 0),
        )
        if gap > 0:
            state.x, state.z = after
            early_cost, early = best_mode(tables, tally, wire, segment, ONE, first, last)
            if early_cost < cost * _CLEARLY_LESS:
                mode, before = early, after
    if gap > 0:
        state.x, state.z = before
        charge_wait(tables, tally, wire, segment, mode, first, last)
    state.x, state.z = after
    state.side, state.slot = side, slot
    return mode


@inner_kernel
def charge_static_zz(tables: FaultTables, tally: Tally) -> None:
    """Follows each pair through its idles. The angles add up for as long as the fault is the same.

    Pulses on either qubit cancel the turn, since neighbours never have theirs together.
    """
    for coupling in tables.couplings:
        a, b = coupling.wires[0], coupling.wires[1]
        i = j = first = syndrome = key = ZERO
        nanos = 0.0
        while i < tally.wires[a].idles and j < tally.wires[b].idles:
            one, other = tally.idles[a, i], tally.idles[b, j]
            if one.syndrome ^ other.syndrome != syndrome or one.key ^ other.key != key:
                _charge_turn(tables, tally, syndrome, key, coupling.rate * nanos)
                syndrome, key, nanos = one.syndrome ^ other.syndrome, one.key ^ other.key, 0.0
            last = min(one.last, other.last)
            span = unechoed_ns(tables, tally, first, last, one.mode | other.mode)
            nanos += one.sign * other.sign * span
            i, j, first = i + (one.last == last), j + (other.last == last), last
        _charge_turn(tables, tally, syndrome, key, coupling.rate * nanos)


@inner_kernel
def _charge_turn(tables: FaultTables, tally: Tally, syndrome: int, key: int, angle: float) -> None:
    """The rate is that at which an odd number of faults has the chance sin²θ."""
    if angle and (syndrome or key):
        cosine = max(np.cos(min(2 * abs(angle), np.pi / 2)), _LEAST_COSINE)
        charge(tables.harms, tally, syndrome, effect_of(tables, key), -np.log(cosine) / 2)
