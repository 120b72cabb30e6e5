"""The failure model: how often a circuit with given taps fails, and how often a shot is kept.

One pass carries every check forwards, as a bit in two words per wire. A fault's *syndrome* is the
set of checks that it anticommutes with. Faults with none add their harm. Those with one are
discarded, unless two with the same syndrome hide each other.
"""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.jit import inner_kernel, leaf_kernel
from cirq_lessnoisy.transformers.protection import model
from cirq_lessnoisy.transformers.protection.model import FaultTables

# Syndromes are hashed into this many bins. A rare collision only overstates a second-order term.
_BINS = 4096
_SCRAMBLE = 0x1E3779B97F4A7C15
# A frame is the axis that is turned to Z, plus 4 times the stage, plus this if it has echo pulses.
ECHO = 8
# Keeps a qubit from changing its axis for next to nothing.
_SWITCH_PRICE = 1e-5
# Between frames, a caught fault counts for this much: it costs a shot, and may hide another.
_CAUGHT_PRICE = 0.1
# Numba compiles a kernel once more for each plain integer that it is called with.
_ZERO, _ONE = np.int64(0), np.int64(1)
# What a discarded shot costs, as a share of a wrong one.
DISCARD_PRICE = 0.02

_WIRE = np.dtype(
    [(name, int) for name in ("x", "z", "slot", "stage", "key", "effect_key", "taps")],
    align=True,
)
_BIN = np.dtype([(name, float) for name in ("total", "harmless", "undone")], align=True)


class Tally(NamedTuple):
    """The working memory of `score`, which holds its details afterwards.

    Attributes:
        wires: For each wire, the checks that have an X and a Z on it, its last slot and its stage.
            For an auxiliary, also the keys of its taps so far, and their number.
        ends_ns: When each slot ends.
        undetected: The rate of the faults that have no syndrome, by effect.
        bins: By syndrome, the rate of all faults, that of harmless ones, and the chance that a
            harmful one undoes itself.
        used_bins: Their count, then the bins in use.
        segment_frames: The frame in which each segment's qubit waits for its node. A wait has its
            own frame in the place of its second port.
        tap_frames: The same before each tap, for its auxiliary and for its target.
        covers: The checks that have an X and a Z on each segment, at its node.
    """

    wires: np.ndarray
    ends_ns: np.ndarray
    undetected: np.ndarray
    bins: np.ndarray
    used_bins: np.ndarray
    segment_frames: np.ndarray
    tap_frames: np.ndarray
    covers: np.ndarray


def new_tally(tables: FaultTables, max_taps: int) -> Tally:
    return Tally(
        np.zeros(len(tables.qubits), dtype=_WIRE),
        np.zeros(len(tables.slot_ns)),
        np.zeros(len(tables.harms)),
        np.zeros(_BINS, dtype=_BIN),
        np.zeros(_BINS + 1, dtype=int),
        np.zeros(len(tables.segments), dtype=int),
        np.zeros((max_taps, 2), dtype=int),
        np.zeros((len(tables.segments), 2), dtype=int),
    )


@leaf_kernel
def score(
    tables: FaultTables, points: np.ndarray, taps: np.ndarray, time_share: float, tally: Tally
) -> tuple[float, float, int]:
    """Returns −log of the chance that a kept shot is unharmed, −log of the share kept, and the
    number of auxiliaries. The first is infinite if the taps collide, or do not make checks.

    Args:
        tables: The circuit and its noise.
        points: See `TapChoices`.
        taps: Rows of (slot, point), in order of slots.
        time_share: The share of a slot's time that is charged when only taps use it.
        tally: Is overwritten.
    """
    _reset(tables, taps, time_share, tally)
    done = _ZERO
    for index in range(len(tables.nodes)):
        while done < len(taps) and taps[done, 0] <= tables.nodes[index].slot:
            if not _play_tap(tables, points[taps[done, 1]], taps[done, 0], done, tally):
                return np.inf, 0.0, 0
            done += 1
        node = tables.nodes[index]
        if node.kind == model.WAIT and done and taps[done - 1, 0] == node.slot:
            return np.inf, 0.0, 0
        _play_node(tables, index, tally)
    if not _measure_auxiliaries(tables, tally):
        return np.inf, 0.0, 0
    harmed, discarded = 0.0, 0.0
    for effect in range(len(tables.harms)):
        harmed += tally.undetected[effect] * tables.harms[effect]
    for index in range(tally.used_bins[0]):
        rates = tally.bins[tally.used_bins[index + 1]]
        even = np.cosh(rates.total)
        harmed += np.log(even / (np.cosh(rates.harmless) + rates.undone))
        discarded += rates.total - np.log(even)
    used = 0
    for wire in range(len(tally.wires)):
        used += tally.wires[wire].taps > 0
    return harmed, discarded, used


@inner_kernel
def _reset(tables: FaultTables, taps: np.ndarray, time_share: float, tally: Tally) -> None:
    for wire in tally.wires:
        wire.x = wire.z = wire.stage = wire.key = wire.effect_key = wire.taps = 0
        wire.slot = -1
    for effect in range(len(tally.undetected)):
        tally.undetected[effect] = 0
    for index in range(tally.used_bins[0]):
        rates = tally.bins[tally.used_bins[index + 1]]
        rates.total = rates.harmless = rates.undone = 0
    tally.used_bins[0] = done = 0
    now = 0.0
    for slot in range(len(tables.slot_ns)):
        length = tables.slot_ns[slot]
        if done < len(taps) and taps[done, 0] == slot:
            length += time_share * max(0.0, tables.tap_ns - tables.slot_ns[slot])
            while done < len(taps) and taps[done, 0] == slot:
                done += 1
        now += length
        tally.ends_ns[slot] = now


@inner_kernel
def _syndrome(x: int, z: int, pauli: int) -> int:
    return (z if pauli & X else 0) ^ (x if pauli & Z else 0)


@inner_kernel
def _charge(harms: np.ndarray, tally: Tally, syndrome: int, effect: int, rate: float) -> None:
    if syndrome == 0:
        tally.undetected[effect] += rate
    elif rate > 0:
        index = (syndrome * _SCRAMBLE) >> 52 & _BINS - 1
        rates = tally.bins[index]
        if rates.total == 0:
            tally.used_bins[0] += 1
            tally.used_bins[tally.used_bins[0]] = index
        rates.total += rate
        rates.harmless += rate * (1 - harms[effect])
        rates.undone += rate * rate * harms[effect] * (1 - harms[effect] / 2)


@inner_kernel
def _effect(tables: FaultTables, key: int) -> int:
    low, high = 0, len(tables.effect_keys) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if tables.effect_keys[middle] < key else (low, middle)
    return low if tables.effect_keys[low] == key else len(tables.effect_keys)


@inner_kernel
def _idle_rates(qubit: np.void, nanos: float, rest: float, echo: int) -> tuple[float, float]:
    """The rates of Z and of X, as of Y. `rest` is ⟨Z⟩, since only |1⟩ decays."""
    dephasing, flip = qubit["dephasing"] * nanos, qubit["flip"] * nanos
    if echo:
        return dephasing + qubit["gate"] * 2 / 3, flip + qubit["gate"] * 2 / 3
    return dephasing + qubit["slow"] * nanos**2, flip * (1 - rest)


@inner_kernel
def _wait(
    tables: FaultTables, tally: Tally, wire: int, segment: int, frame: int, nanos: float
) -> None:
    qubit, place, state = tables.qubits[wire], tables.segments[segment], tally.wires[wire]
    stage, axis = frame // 4 % 2, frame % 4
    # A changed axis gets no credit for the state, or the search would add checks for its sake.
    rest = place.bloch[stage, Z] if axis == Z and not state.x else 0.0
    along, across = _idle_rates(qubit, nanos, rest, frame & ECHO)
    for pauli in range(1, 4):
        syndrome, rate = _syndrome(state.x, state.z, pauli), along if pauli == axis else across
        _charge(tables.harms, tally, syndrome, place.effects[stage, pauli], rate)


@inner_kernel
def _best_frame(
    tables: FaultTables, tally: Tally, wire: int, segment: int, stage: int, nanos: float
) -> tuple[float, int]:
    """The cost and frame of the best way to wait.

    Only a checked qubit may change its axis, and that choice ignores its state: turning a known
    state to |0⟩ would be encoding the answer.
    """
    qubit, place, state = tables.qubits[wire], tables.segments[segment], tally.wires[wire]
    checked = (state.x | state.z) != 0
    rest = 0.0 if checked else place.bloch[stage, Z]
    best, best_frame = np.inf, Z
    for echo in range(0, 2 * ECHO if _may_echo(tables, qubit, nanos) else ECHO, ECHO):
        along, across = _idle_rates(qubit, nanos, rest, echo)
        for axis in (Z, X, Y):
            cost = 0.0 if axis == Z else qubit.gate + _SWITCH_PRICE
            for pauli in range(1, 4):
                caught = _syndrome(state.x, state.z, pauli)
                price = _CAUGHT_PRICE if caught else tables.harms[place.effects[stage, pauli]]
                cost += price * (along if pauli == axis else across)
            if cost < best:
                best, best_frame = cost, echo + 4 * stage + axis
            if not checked:
                break
    return best, best_frame


@inner_kernel
def _may_echo(tables: FaultTables, qubit: np.void, nanos: float) -> bool:
    return nanos >= 2 * tables.tap_ns and qubit["slow"] * nanos**2 > 2 * qubit["gate"]


@inner_kernel
def _advance(
    tables: FaultTables, tally: Tally, wire: int, segment: int, stage: int, slot: int
) -> int:
    """Brings a data qubit to a slot and stage, with its turn early or late. Returns the frame."""
    state = tally.wires[wire]
    gap = tally.ends_ns[slot - 1] - tally.ends_ns[state.slot] if state.slot >= 0 else 0.0
    before = after = (state.x, state.z)
    cost, frame = np.inf, 4 * state.stage + Z
    if gap > 0:
        cost, frame = _best_frame(tables, tally, wire, segment, state.stage, gap)
    if state.stage < stage:
        of_x, of_z = tables.segments[segment].images[X], tables.segments[segment].images[Z]
        after = (
            (state.x if of_x & X else 0) ^ (state.z if of_z & X else 0),
            (state.x if of_x & Z else 0) ^ (state.z if of_z & Z else 0),
        )
        if gap > 0:
            state.x, state.z = after
            early_cost, early = _best_frame(tables, tally, wire, segment, _ONE, gap)
            if early_cost < cost * 0.999:
                frame, before = early, after
    if gap > 0:
        state.x, state.z = before
        _wait(tables, tally, wire, segment, frame, gap)
    state.x, state.z = after
    state.stage, state.slot = stage, slot
    return frame


@inner_kernel
def _play_node(tables: FaultTables, index: int, tally: Tally) -> None:
    node = tables.nodes[index]
    a, b = tally.wires[node.wires[0]], tally.wires[node.wires[1]]
    nanos = tally.ends_ns[node.slot] - tally.ends_ns[node.slot - 1]
    ports = 2 if node.kind <= model.PAIR else 1
    for port in range(ports):
        wire, segment, frame = node.wires[port], 2 * index + port, 4 + Z
        tally.segment_frames[segment] = _advance(tables, tally, wire, segment, _ONE, node.slot)
        if node.kind == model.WAIT:
            frame = _best_frame(tables, tally, wire, segment, _ONE, nanos)[1]
            tally.segment_frames[segment + 1] = frame
        _wait(tables, tally, wire, segment, frame, nanos)
        state = tally.wires[wire]
        state.stage, tally.covers[segment, 0], tally.covers[segment, 1] = 0, state.x, state.z
    for pair in range(1, 4**ports):
        syndrome = _syndrome(a.x, a.z, pair % 4) ^ _syndrome(b.x, b.z, pair // 4)
        _charge(tables.harms, tally, syndrome, node.effects[pair], node.rates[pair])
    if node.kind == model.CZ:
        a.z, b.z = a.z ^ b.x, b.z ^ a.x
    elif node.kind >= model.MEASURED_END:
        qubit, rest = tables.qubits[node.wires[0]], tables.segments[2 * index].bloch[1, Z]
        misread = (qubit.p00 * (1 + rest) + qubit.p11 * (1 - rest)) / 2
        _charge(tables.harms, tally, a.z, node.effects[X], misread)


@inner_kernel
def _advance_auxiliary(tables: FaultTables, tally: Tally, wire: int, slot: int) -> int:
    """Returns its frame. An X on it does to the data what its taps so far have done."""
    qubit, state = tables.qubits[wire], tally.wires[wire]
    if state.slot < 0:
        state.x = 1 << (wire + len(tables.tap_rates) - len(tables.qubits))
    nanos = tally.ends_ns[slot] - tally.ends_ns[state.slot if state.slot >= 0 else slot - 1]
    effect = _effect(tables, state.effect_key)
    echo = ECHO if _may_echo(tables, qubit, nanos - tables.tap_ns) else 0
    along, across = _idle_rates(qubit, nanos, 0.0, echo)
    _charge(tables.harms, tally, state.x, _ZERO, along)
    _charge(tables.harms, tally, state.z, effect, across)
    _charge(tables.harms, tally, state.x ^ state.z, effect, across)
    state.slot = slot
    state.taps += 1
    return echo + Z


@inner_kernel
def _play_tap(tables: FaultTables, point: np.void, slot: int, index: int, tally: Tally) -> bool:
    wire, segment, stage, pauli = point["wire"], point["segment"], point["stage"], point["pauli"]
    aux, target = tally.wires[point["aux"]], tally.wires[wire]
    if aux.slot == slot or target.slot == slot or target.stage > stage:
        return False
    tally.tap_frames[index, 0] = _advance_auxiliary(tables, tally, point["aux"], slot)
    if segment < 0:
        tally.tap_frames[index, 1] = _advance_auxiliary(tables, tally, wire, slot)
        of_x, of_z = target.effect_key, 0
    else:
        tally.tap_frames[index, 1] = _advance(tables, tally, wire, segment, stage, slot)
        nanos = tally.ends_ns[slot] - tally.ends_ns[slot - 1]
        _wait(tables, tally, wire, segment, 4 * stage + pauli, nanos)
        keys = tables.segments[segment].keys
        of_x, of_z = keys[stage, X], keys[stage, Z]
    aux.z ^= _syndrome(target.x, target.z, pauli)
    target.x ^= aux.x if pauli & X else 0
    target.z ^= aux.x if pauli & Z else 0
    aux.key ^= point["key"]
    aux.effect_key ^= _syndrome(of_z, of_x, pauli)

    rates = tables.tap_rates[point["aux"] + len(tables.tap_rates) - len(tables.qubits), wire]
    for played in range(4):
        # The gate is a CZ, in the frame where the tap's Pauli and Z have changed places.
        error = pauli ^ Z ^ played if played in (pauli, Z) else played
        syndrome, key = _syndrome(target.x, target.z, error), _syndrome(of_z, of_x, error)
        for flip in range(2):
            effect = _effect(tables, key ^ (aux.effect_key if flip else 0))
            for on_aux in (flip, flip + Z):
                both = syndrome ^ _syndrome(aux.x, aux.z, on_aux)
                _charge(tables.harms, tally, both, effect, rates[on_aux + 4 * played])
    return True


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
            excited = 0.5 if on_data & state.x else 0.0
            decay = 4 * qubit.flip * (tally.ends_ns[-1] - tally.ends_ns[state.slot])
            misread = (1 - excited) * qubit.p00 + excited * (qubit.p11 + decay)
            _charge(tables.harms, tally, state.x, _ZERO, misread)
    return True
