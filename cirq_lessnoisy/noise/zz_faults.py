"""What static ZZ does to a memory, as Pauli faults.

Each coupled pair turns about Z⊗Z in every layer and in the idle. Turns that have the same effect on
the measured bits add as angles, with their signs, and an angle θ is a fault of probability sin²θ.
Staggered pulses undo the idle's turn, unless one of the pair decays while it is part of the way.
"""

import dataclasses
import functools

import numpy as np
import stim

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.clifford.wiring import Wiring
from cirq_lessnoisy.decoding.fault_model import group_rows
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise.fault_rates import WAIT, FaultRates

# About the time in gates over which a pair's turns add up, in the codes that fit a chip.
_TYPICAL_LAYERS = 4
# What rounding leaves of turns that cancel, in radians.
_NO_TURN = 1e-7


@dataclasses.dataclass(frozen=True)
class PairFaults:
    """Faults on two wires each, numbered as in `FaultLocations`.

    Attributes:
        times: For each fault, how many of the unencoder's layers come before it.
        wires: Its two wires.
        paulis: Its two-qubit Pauli.
        rates: Its rate.
        alone: For each stored wire, the share of its decays in the idle that these do not replace.
    """

    times: np.ndarray
    wires: np.ndarray
    paulis: np.ndarray
    rates: np.ndarray
    alone: np.ndarray


class Turns:
    """The turns that any two wires of a wiring would make, wherever on a chip it is placed."""

    def __init__(self, wiring: Wiring, idle: Idle, device: DeviceMap) -> None:
        self._wiring, self._idle, self._device = wiring, idle, device

    def faults(self, rates: FaultRates, sites: np.ndarray) -> PairFaults:
        """The faults with wire w on `sites[w]`."""
        speeds = rates.zz_between(sites[:, None], sites)
        pairs = np.argwhere(np.triu(speeds))
        times, turning, angles = self._summed_turns(pairs, speeds[tuple(pairs.T)])
        stored = self._wiring.num_stored
        shares = left_by_decay(speeds[:stored, :stored], self._idle)
        # A decay is counted as leaving a Z on one neighbour at most, so the shares are scaled.
        alone = (1 - shares).prod(axis=1)
        shares *= ((1 - alone) / np.maximum(shares.sum(axis=1), 1e-300))[:, None]
        decays = rates.table[WAIT, sites[:stored], X] * self._idle.nanos
        spreading, spread = np.argwhere(shares), (decays[:, None] * shares)[shares > 0]
        counts = [len(times), len(spread), len(spread)]
        return PairFaults(
            np.concatenate([times, np.zeros(2 * len(spread), np.int64)]),
            np.vstack([turning, spreading, spreading]),
            np.repeat([Z, X, Y], counts) + 4 * Z,
            np.concatenate([rate_of_turn(angles), spread, spread]),
            alone,
        )

    def _summed_turns(self, pairs: np.ndarray, speeds: np.ndarray) -> tuple[np.ndarray, ...]:
        """For each effect, the time and wires of its largest turn, and the size of the sum."""
        (xs, zs, phases), (a, b) = self._images, pairs.T
        # Indexed by [half, time, pair]. Swapping one image's Zs past the other's Xs gives a sign.
        terms = phases[..., a] * phases[..., b] * speeds * self._nanos[..., a, b]
        terms[:, (zs[:, a] & xs[:, b]).sum(axis=-1) % 2 == 1] *= -1
        flipped = [xs[:, a] ^ xs[:, b], (zs[:, a] ^ zs[:, b])[..., list(self._wiring.data_wires)]]
        effects = np.concatenate(flipped, axis=-1)
        amplitudes = (terms.sum(axis=0) * effects.any(axis=-1)).ravel()
        order = np.argsort(-np.abs(amplitudes), kind="stable")
        first, groups = group_rows(effects.reshape(-1, effects.shape[-1])[order])
        sums = np.zeros(len(first), complex)
        np.add.at(sums, groups, amplitudes[order])
        times, which = np.unravel_index(order[first], effects.shape[:2])
        seen = np.abs(sums) > _NO_TURN
        return times[seen], pairs[which[seen]], np.abs(sums[seen])

    @functools.cached_property
    def _nanos(self) -> np.ndarray:
        """How long two wires turn just before each layer, indexed by [half, time, wire, wire]."""
        wiring, device, size = self._wiring, self._device, self._wiring.num_wires
        nanos = np.zeros((2, len(wiring.layers) + 1, size, size))
        for half, layers in zip(nanos, wiring.framed, strict=True):
            for t, layer in enumerate(layers):
                length = native.layer_nanos(layer, device.one_qubit_ns, device.two_qubit_ns)
                half[t : t + 2] += length / 2
                for name, *pair in layer if t % 2 else ():
                    own = native.BLOCKS[name].count * device.two_qubit_ns
                    half[t : t + 2, min(pair), max(pair)] -= own / 2
        # Any pulses cancel the turn against a spare, which gets none.
        turning = wiring.num_stored if self._idle.echo else size
        nanos[1, 0, :turning, :turning] += self._idle.zz_nanos
        # After the last layer comes measurement, and before the encoder's first all is |0⟩.
        return nanos[:, :-1]

    @functools.cached_property
    def _images(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What the later layers make of each Z, as a phase times Xs times Zs, by [time, wire].

        The phases have a first index for the half. Only they depend on gauges.
        """
        mirror, layers = self._wiring.framed
        xs, zs, signs = _z_images(layers, self._wiring.num_wires)
        mirror_signs = signs if mirror == layers else _z_images(mirror, self._wiring.num_wires)[2]
        return xs, zs, (1 - 2 * np.array([mirror_signs, signs])) * 1j ** (xs & zs).sum(axis=-1)


def _z_images(layers: native.Layers, num_wires: int) -> list[np.ndarray]:
    """The X bits, Z bits and sign bit with which a Z ends, by the layer after it and its wire."""
    rest, images = stim.Tableau(num_wires), []
    for layer in reversed(layers):
        for step in layer:
            rest.prepend(native.step_tableau(step[0]), step[1:])
        _, _, xs, zs, _, signs = rest.to_numpy()
        images.append((xs, zs, signs))
    return [np.array(part) for part in zip(*images[::-1], strict=True)]


def rate_of_turn(radians: np.ndarray) -> np.ndarray:
    """The rate of a fault of probability sin²θ. No rate can give more than a half."""
    return np.asarray(-np.log(np.maximum(np.cos(2 * radians), 1e-4)) / 2)


def left_by_decay(speeds: np.ndarray, idle: Idle) -> np.ndarray:
    """The chance that a decay between staggered pulses leaves a Z on a neighbour.

    The angle swings evenly to either side of zero, and a decay leaves twice what it is then.
    """
    if not idle.staggered:
        return np.zeros_like(speeds)
    return np.asarray((1 - np.sinc(speeds * idle.nanos / idle.echo / np.pi)) / 2)


def rough_rates(rates: FaultRates, idle: Idle, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For pairs of sites that both store a qubit, about the total rate of those faults."""
    speeds, device = rates.zz_between(first, second), rates.device
    in_gates = _TYPICAL_LAYERS * (device.one_qubit_ns + device.two_qubit_ns)
    decays = 2 * idle.nanos * (rates.table[WAIT, first, X] + rates.table[WAIT, second, X])
    turns = rate_of_turn(speeds * (idle.zz_nanos + in_gates))
    return np.asarray(turns + decays * left_by_decay(speeds, idle))
