"""The errors of a data qubit between two gates, and the *mode* in which it waits best.

A mode is the axis that is turned to Z meanwhile, plus `ROTATED` if the segment's rotation is played
before the wait and not after it, plus `ECHO` if the wait has echo pulses.
"""

import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.jit import inner_kernel
from cirq_lessnoisy.protection.faults.tables import FaultTables
from cirq_lessnoisy.protection.faults.tally_kernel import (
    ONE,
    Tally,
    charge,
    syndrome_of,
)

ROTATED, ECHO = 4, 8
# Keeps a qubit from changing its axis for next to nothing.
_SWITCH_PRICE = 1e-5
# Between modes, a caught fault counts for this much: it costs a shot, and may hide another.
_CAUGHT_PRICE = 0.1
# A rotation moves before the wait only for a gain that is no rounding error.
_CLEARLY_LESS = 0.999


@inner_kernel
def idle_rates(qubit: np.void, nanos: float, bloch_z: float, echo: int) -> tuple[float, float]:
    """The rates of Z and of X, as of Y. `bloch_z` is ⟨Z⟩, since only |1⟩ decays."""
    dephasing, flip = qubit["dephasing"] * nanos, qubit["flip"] * nanos
    if echo:  # Each of two pulses adds a third of its error to each Pauli.
        return dephasing + qubit["gate"] * 2 / 3, flip + qubit["gate"] * 2 / 3
    return dephasing + qubit["slow"] * nanos**2, flip * (1 - bloch_z)


@inner_kernel
def charge_wait(
    tables: FaultTables, tally: Tally, wire: int, segment: int, mode: int, nanos: float
) -> None:
    qubit, place, state = tables.qubits[wire], tables.segments[segment], tally.wires[wire]
    side, axis = mode // ROTATED % 2, mode % ROTATED
    # A changed axis gets no credit for the state, or the search would add checks for its sake.
    bloch_z = place.bloch[side, Z] if axis == Z and not state.x else 0.0
    along, across = idle_rates(qubit, nanos, bloch_z, mode & ECHO)
    for pauli in range(1, 4):
        syndrome, rate = syndrome_of(state.x, state.z, pauli), along if pauli == axis else across
        charge(tables.harms, tally, syndrome, place.effects[side, pauli], rate)


@inner_kernel
def best_mode(
    tables: FaultTables, tally: Tally, wire: int, segment: int, side: int, nanos: float
) -> tuple[float, int]:
    """The cost and mode of the best way to wait.

    Only a checked qubit may change its axis, and that choice ignores its state: turning a known
    state to |0⟩ would be encoding the answer.
    """
    qubit, place, state = tables.qubits[wire], tables.segments[segment], tally.wires[wire]
    checked = (state.x | state.z) != 0
    bloch_z = 0.0 if checked else place.bloch[side, Z]
    best, chosen = np.inf, Z
    for echo in range(0, 2 * ECHO if may_echo(tables, qubit, nanos) else ECHO, ECHO):
        along, across = idle_rates(qubit, nanos, bloch_z, echo)
        for axis in (Z, X, Y):
            cost = 0.0 if axis == Z else qubit.gate + _SWITCH_PRICE
            for pauli in range(1, 4):
                caught = syndrome_of(state.x, state.z, pauli)
                price = _CAUGHT_PRICE if caught else tables.harms[place.effects[side, pauli]]
                cost += price * (along if pauli == axis else across)
            if cost < best:
                best, chosen = cost, echo + ROTATED * side + axis
            if not checked:
                break
    return best, chosen


@inner_kernel
def may_echo(tables: FaultTables, qubit: np.void, nanos: float) -> bool:
    """Whether two pulses fit, and cost less than the slow dephasing that they remove."""
    return nanos >= tables.echo_from_ns and qubit["slow"] * nanos**2 > 2 * qubit["gate"]


@inner_kernel
def advance(
    tables: FaultTables, tally: Tally, wire: int, segment: int, side: int, slot: int
) -> int:
    """Brings a data qubit to a slot and side, with its rotation early or late. Returns the mode."""
    state = tally.wires[wire]
    gap = tally.ends_ns[slot - 1] - tally.ends_ns[state.slot] if state.slot >= 0 else 0.0
    before = after = (state.x, state.z)
    cost, mode = np.inf, ROTATED * state.side + Z
    if gap > 0:
        cost, mode = best_mode(tables, tally, wire, segment, state.side, gap)
    if state.side < side:
        of_x, of_z = tables.segments[segment].images[X], tables.segments[segment].images[Z]
        after = (
            (state.x if of_x & X else 0) ^ (state.z if of_z & X else 0),
            (state.x if of_x & Z else 0) ^ (state.z if of_z & Z else 0),
        )
        if gap > 0:
            state.x, state.z = after
            early_cost, early = best_mode(tables, tally, wire, segment, ONE, gap)
            if early_cost < cost * _CLEARLY_LESS:
                mode, before = early, after
    if gap > 0:
        state.x, state.z = before
        charge_wait(tables, tally, wire, segment, mode, gap)
    state.x, state.z = after
    state.side, state.slot = side, slot
    return mode
