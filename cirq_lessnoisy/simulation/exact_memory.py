"""A small memory experiment, solved exactly under Google's noise model.

Nothing is twirled, so the direction of decay and of readout errors counts, and coherent errors
interfere to all orders. The channels come from the compiler's own steps and rates, since building
a Cirq circuit would take far longer than solving it. Each turn of static ZZ is a block of its own,
as in `devices.static_zz`.
"""

import dataclasses
import functools
from collections.abc import Container, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.clifford import native, single_qubit
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.paulis import X, Y, Z, flipped_results, transfer_matrix
from cirq_lessnoisy.clifford.wiring import SETTINGS, Wiring
from cirq_lessnoisy.decoding.fault_model import to_index
from cirq_lessnoisy.devices.static_zz import slices_of
from cirq_lessnoisy.noise import block_errors, fault_rates
from cirq_lessnoisy.noise.decay import decay_exponent
from cirq_lessnoisy.simulation.transfer import (
    IDEAL_READOUT,
    ZERO_STATE,
    TransferBlock,
    kron,
    outcome_probabilities,
)


@dataclasses.dataclass
class _Played:
    """The experiment so far.

    Attributes:
        speeds: For each pair of wires with static ZZ, its angle per nanosecond.
        owed_ns: For each of those, the time whose turn is not yet among the blocks.
        pending: Each wire's channel since its last block.
        blocks: In the order of time.
    """

    speeds: dict[tuple[int, int], float]
    owed_ns: dict[tuple[int, int], float]
    pending: np.ndarray
    blocks: list[TransferBlock]

    def apply(self, a: int, b: int, channel: np.ndarray) -> None:
        self.blocks.append((a, b, channel @ kron(self.pending[a], self.pending[b])))
        self.pending[[a, b]] = np.eye(4)

    def turn(self, nanos: float, stopped: Container[int]) -> None:
        """Lets time pass, in the middle of which the wires `stopped` do not commute with Z."""
        for (a, b), speed in self.speeds.items():
            self.owed_ns[a, b] += nanos / 2
            if a in stopped or b in stopped:
                self.apply(a, b, _zz_channel(speed * self.owed_ns[a, b]))
                self.owed_ns[a, b] = 0.0
            self.owed_ns[a, b] += nanos / 2


class ExactMemory:
    """The channels of one placement, with wire w on `sites[w]`, for any wiring that fits it."""

    def __init__(self, rates: fault_rates.FaultRates, sites: np.ndarray, idle: Idle) -> None:
        speeds = np.triu(rates.zz_between(sites[:, None], sites))
        self._speeds = {(a, b): float(speeds[a, b]) for a, b in np.argwhere(speeds).tolist()}
        self._rates, self._sites, self._idle, self._device = rates, sites, idle, rates.device
        self._figures = [rates.device.qubits[rates.qubits[site]] for site in sites]
        self._decay = functools.cache(self._decay_channels)
        self._gates = functools.cache(self._gate_channels)
        self._block = functools.cache(self._block_channel)
        self._idling = functools.cache(self._idle_channels)

    def outcomes(self, wiring: Wiring) -> np.ndarray:
        """Probabilities, indexed by [setting, data bits, "aux" bits], lowest bit first."""
        mirror, unencoder = wiring.framed
        ends = [wiring.end_layers(setting) for setting in SETTINGS]
        prepared = np.array([self._gates(first) @ ZERO_STATE for first, _ in ends])
        pending = np.tile(np.eye(4), (wiring.num_wires, 1, 1))
        gate_ns = self._device.one_qubit_ns
        played = _Played(self._speeds, dict.fromkeys(self._speeds, gate_ns / 2), pending, [])
        self._play(native.inverse_layers(mirror)[1:], played)
        if self._speeds:
            self._play_idle(wiring.num_stored, played)
        else:
            played.pending = self._idling(wiring.num_stored) @ played.pending
        self._play(unencoder[:-1], played)
        played.turn(gate_ns, range(wiring.num_wires))
        effects = np.array([self._readout @ self._gates(last) @ played.pending for _, last in ends])
        order = [1 + wire for wire in (wiring.syndrome_wires + wiring.data_wires)[::-1]]
        by_wire = outcome_probabilities(prepared[..., None], played.blocks, effects)
        return by_wire.transpose(0, *order).reshape(len(ends), 1 << len(wiring.data_wires), -1)

    def _play(self, layers: Sequence[native.Layer], played: _Played) -> None:
        gate_ns = self._device.two_qubit_ns
        for layer in filter(None, layers):
            nanos = native.layer_nanos(layer, self._device.one_qubit_ns, gate_ns)
            if self._speeds:
                played.turn(nanos, {wire for step in layer if step[0] != "CZ" for wire in step[1:]})
            if layer[0][0] not in native.BLOCKS:
                played.pending = self._gates(layer) @ played.pending
                continue
            later = self._decay(nanos) @ played.pending
            for step in layer:
                name, a, b = step[0], step[1], step[-1]
                played.apply(a, b, self._block(name, a, b, nanos))
                later[[a, b]] = np.eye(4)
                if (pair := (min(a, b), max(a, b))) in self._speeds:
                    played.owed_ns[pair] -= native.BLOCKS[name].count * gate_ns
            played.pending = later

    def _play_idle(self, num_stored: int, played: _Played) -> None:
        pulse_ns, wires = self._device.one_qubit_ns, range(len(self._sites))
        qubits = [self._rates.qubits[site] for site in self._sites[:num_stored]]

        def wait(nanos: float) -> None:
            for _ in range(count := slices_of(nanos, played.speeds.values())):
                played.turn(nanos / count, wires)
                played.pending = self._decay(nanos / count) @ played.pending

        first, pulses = self._idle.plan(pulse_ns)
        played.pending = self._decay(0.0, self._idle.unechoed_nanos(pulse_ns)) @ played.pending
        wait(first)
        for pulse in pulses:
            pulsed = [wire for wire, qubit in enumerate(qubits) if pulse.acts_on(qubit)]
            played.turn(pulse_ns, pulsed)
            gates = self._gates(tuple((pulse.axis, wire) for wire in pulsed))
            played.pending = (gates if pulsed else self._decay(pulse_ns)) @ played.pending
            wait(pulse.wait_ns)

    def _decay_channels(self, nanos: float, unechoed_nanos: float = 0.0) -> np.ndarray:
        channels = np.tile(np.eye(4), (len(self._figures), 1, 1))
        for channel, qubit in zip(channels, self._figures, strict=True):
            along, across = (np.exp(-decay_exponent(qubit, b, nanos, unechoed_nanos)) for b in "ZX")
            channel[[X, Y, Z, Z], [X, Y, Z, 0]] = across, across, along, 1 - along
        return channels

    def _gate_channels(self, layer: native.Layer) -> np.ndarray:
        """Each wire's channel in a moment of single-qubit gates. An empty one takes no time."""
        channels = np.tile(np.eye(4), (len(self._figures), 1, 1))
        for name, wire, *_ in layer:
            rate = self._rates.incoherent[fault_rates.ONE_QUBIT_GATE, self._sites[wire], X]
            channels[wire] = _depolarizing(rate, 4) @ _clifford_channel(name)
        return np.asarray(self._decay(self._device.one_qubit_ns * bool(layer)) @ channels)

    def _block_channel(self, name: str, a: int, b: int, layer_nanos: float) -> np.ndarray:
        block, gate_ns = native.BLOCKS[name], self._device.two_qubit_ns
        component = self._rates.components(self._sites[a], self._sites[b])
        kind = fault_rates.BLOCK_KINDS[native.UNENCODER_BLOCKS[self._device.two_qubit_gate][0]]
        (error,) = block_errors.error_unitaries(self._rates.angles[[component]])
        gate = _depolarizing(self._rates.incoherent[kind, component, -1] / block.count, 16)
        gate = gate @ transfer_matrix(error @ cirq.unitary(block.gate))
        gate = np.kron(*self._decay(gate_ns)[[a, b]]) @ gate
        if block.count == 1:
            return np.asarray(gate)
        pause = (
            self._gates((("X", a),)) if block.flipped else self._decay(layer_nanos - 2 * gate_ns)
        )
        return np.asarray(gate @ np.kron(*pause[[a, b]]) @ gate)

    def _idle_channels(self, num_stored: int) -> np.ndarray:
        """Without ZZ, the idle is one channel for each wire."""
        played = _Played({}, {}, np.tile(np.eye(4), (len(self._sites), 1, 1)), [])
        self._play_idle(num_stored, played)
        return played.pending

    @functools.cached_property
    def _readout(self) -> np.ndarray:
        """For each wire, the rows that give the probabilities of reading 0 and 1."""
        errors = self._rates.readout[self._sites]
        return (
            np.array([[[1 - zero, one], [zero, 1 - one]] for zero, one in errors]) @ IDEAL_READOUT
        )


def right_by_syndrome(
    outcomes: np.ndarray, corrections: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The probability of each "aux" value, and that of reading it in a shot that ends up right."""
    syndromes = np.arange(len(corrections))
    right = [
        joint[to_index(flipped_results(corrections, s.basis) ^ s.bit), syndromes]
        for s, joint in zip(SETTINGS, outcomes, strict=True)
    ]
    return outcomes.sum(axis=1).mean(axis=0), np.mean(right, axis=0)


@functools.cache
def _clifford_channel(name: str) -> np.ndarray:
    return transfer_matrix(cirq.unitary(single_qubit.phased_xz(name)))


@functools.lru_cache(maxsize=1024)
def _zz_channel(radians: float) -> np.ndarray:
    unitary = np.diag(np.exp(-1j * radians * np.array([1, -1, -1, 1])))
    return transfer_matrix(unitary)


def _depolarizing(rate: float, num_paulis: int) -> np.ndarray:
    return np.diag([1.0, *[np.exp(-num_paulis * rate)] * (num_paulis - 1)])
