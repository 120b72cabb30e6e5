"""The working memory of the failure model, and how a fault is entered in it."""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.jit import inlined, inner_kernel
from cirq_lessnoisy.protection.faults.tables import FaultTables

# Syndromes are hashed into this many bins. A rare collision only overstates a second-order term.
_BIN_BITS = 12
_BINS = 1 << _BIN_BITS
_ALIKE_BINS = 65_521
# Fibonacci hashing: the golden ratio's bits, cut to fit a signed word.
_SCRAMBLE = 0x1E3779B97F4A7C15
# Numba compiles a kernel once more for each plain integer that it is called with.
ZERO, ONE = np.int64(0), np.int64(1)
# The columns of an array of taps: when each is played, and its index in `TapChoices.points`.
SLOT, POINT = 0, 1

_WIRE = np.dtype(
    [(name, int) for name in ("x", "z", "slot", "side", "key", "effect_key", "taps", "idles")],
    align=True,
)
_IDLE = np.dtype([(name, int) for name in ("last", "syndrome", "key", "sign", "mode")], align=True)
_BIN = np.dtype([(name, float) for name in ("total", "harmless", "undone")], align=True)


class Tally(NamedTuple):
    """The working memory of `score`, which holds its details afterwards.

    Attributes:
        wires: For each wire, the checks that have an X and a Z on it, its last slot and its side.
            For an auxiliary, also the keys of its taps so far, and their number. Lastly, the
            number of its `idles`.
        ends_ns: When each slot ends.
        undetected: The rate of the faults that have no syndrome, by effect.
        bins: By syndrome, the rate of all faults, that of harmless ones, and the chance that a
            harmful one undoes itself.
        used_bins: Their count, then the bins in use.
        segment_modes: The mode in which each segment's qubit waits for its node. A wait has its
            own mode in the place of its second operand.
        tap_modes: The same before each tap, for its auxiliary and for its target.
        supports: The checks that have an X and a Z on each segment, at its node.
        idles: Where there is static ZZ, each wire's spans of slots in order: the last slot, the
            syndrome, effect's key and sign of a physical Z meanwhile, and the mode.
        excited: For each wire, the chance that it ends as a 1 if it holds a parity of the results.
        alike: The rate of the faults that share both syndrome and effect, by a hash of the two. It
            is empty in the search, which does without it, and is not cleared by `reset`.
    """

    wires: np.ndarray
    ends_ns: np.ndarray
    undetected: np.ndarray
    bins: np.ndarray
    used_bins: np.ndarray
    segment_modes: np.ndarray
    tap_modes: np.ndarray
    supports: np.ndarray
    idles: np.ndarray
    excited: np.ndarray
    alike: np.ndarray


def new_tally(tables: FaultTables, max_taps: int, *, thorough: bool = False) -> Tally:
    return Tally(
        np.zeros(len(tables.qubits), dtype=_WIRE),
        np.zeros(len(tables.slot_ns)),
        np.zeros(len(tables.harms)),
        np.zeros(_BINS, dtype=_BIN),
        np.zeros(_BINS + 1, dtype=int),
        np.zeros(len(tables.segments), dtype=int),
        np.zeros((max_taps, 2), dtype=int),
        np.zeros((len(tables.segments), 2), dtype=int),
        np.zeros(
            (len(tables.qubits), len(tables.slot_ns) if len(tables.couplings) else 0), dtype=_IDLE
        ),
        np.full(len(tables.qubits), 0.5),
        np.zeros(_ALIKE_BINS if thorough else 0),
    )


@inner_kernel
def reset(tables: FaultTables, taps: np.ndarray, tally: Tally) -> None:
    """Clears the tally, and works out when each slot ends."""
    for wire in tally.wires:
        wire.x = wire.z = wire.side = wire.key = wire.effect_key = wire.taps = wire.idles = 0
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
        if done < len(taps) and taps[done, SLOT] == slot:
            length += tables.added_ns[slot]
            while done < len(taps) and taps[done, SLOT] == slot:
                done += 1
        now += length
        tally.ends_ns[slot] = now


@inner_kernel
def syndrome_of(x: int, z: int, pauli: int) -> int:
    """The checks that a Pauli anticommutes with, of those that have an X and a Z on its wire."""
    return (z if pauli & X else 0) ^ (x if pauli & Z else 0)


@inlined
def _bin_of(syndrome: int) -> int:
    """A hash of a syndrome: the highest bits of its 64-bit product with a constant."""
    return ((syndrome * _SCRAMBLE) >> (64 - _BIN_BITS)) & (_BINS - 1)


@inner_kernel
def charge(harms: np.ndarray, tally: Tally, syndrome: int, effect: int, rate: float) -> None:
    """Enters a fault in the tally: by its effect if no check sees it, and else by its syndrome."""
    if syndrome == 0:
        tally.undetected[effect] += rate
    elif rate > 0:
        index = _bin_of(syndrome)
        rates = tally.bins[index]
        if rates.total == 0:
            tally.used_bins[0] += 1
            tally.used_bins[tally.used_bins[0]] = index
        rates.total += rate
        rates.harmless += rate * (1 - harms[effect])
        # The same fault twice cancels, though the first-order sums count it as harm.
        pairs = rate * rate
        if len(tally.alike) and effect < len(harms) - 1:
            # So do two that are known to have the same effect.
            kind = (index * len(harms) + effect) % len(tally.alike)
            pairs += 2 * rate * tally.alike[kind]
            tally.alike[kind] += rate
        rates.undone += pairs * harms[effect] * (1 - harms[effect] / 2)


@inner_kernel
def effect_of(tables: FaultTables, key: int) -> int:
    """The index into `tables.harms` for an effect's key, by bisection."""
    low, high = 0, len(tables.effect_keys) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if tables.effect_keys[middle] < key else (low, middle)
    return low if tables.effect_keys[low] == key else len(tables.effect_keys)
