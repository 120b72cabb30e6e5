"""A small memory experiment, solved exactly under Google's noise model.

Nothing is twirled, so the direction of decay and of readout errors counts, and coherent errors
interfere to all orders. A state is its 4ⁿ Pauli expectation values, and a channel is its Pauli
transfer matrix. Single-qubit channels are gathered into the next block, so the work is one pass
over the state for each block.
"""

import functools
from collections.abc import Sequence

import cirq
import numpy as np

from cirq_lessnoisy.clifford import native, single_qubit
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.paulis import X, Y, Z, flipped_results
from cirq_lessnoisy.clifford.wiring import SETTINGS, Wiring
from cirq_lessnoisy.decoding.fault_model import to_index
from cirq_lessnoisy.noise import block_errors, fault_rates
from cirq_lessnoisy.noise.decay import decay_exponent

# A solution takes about 2 ms at five wires, and five times longer with each further one.
MAX_WIRES = 7
# BLAS would share a larger product among threads, which then spin for longer than it takes.
_ROWS_PER_PRODUCT = 256

_ZERO = np.array([1.0, 0.0, 1.0, 0.0])
# With the first qubit's Pauli as the slower index, to match `np.kron`.
_PAIRS = np.array(
    [np.kron(a, b) for a in block_errors.ONE_QUBIT_PAULIS for b in block_errors.ONE_QUBIT_PAULIS]
)
# Two wires, and the transfer matrix that acts on them.
_Block = tuple[int, int, np.ndarray]


class ExactMemory:
    """The channels of one placement, with wire w on `sites[w]`, for any wiring that fits it."""

    def __init__(self, rates: fault_rates.FaultRates, sites: np.ndarray, idle: Idle) -> None:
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
        prepared = np.array([self._gates(first) @ _ZERO for first, _ in ends])
        pending = np.tile(np.eye(4), (wiring.num_wires, 1, 1))
        blocks, pending = self._blocks(native.inverse_layers(mirror)[1:], pending)
        later, pending = self._blocks(unencoder[:-1], self._idling(wiring.num_stored) @ pending)
        effects = np.array([self._readout @ self._gates(last) @ pending for _, last in ends])
        order = [1 + wire for wire in (wiring.syndrome_wires + wiring.data_wires)[::-1]]
        by_wire = _contracted(prepared[..., None], blocks + later, effects)
        return by_wire.transpose(0, *order).reshape(len(ends), 1 << len(wiring.data_wires), -1)

    def failure(self, wiring: Wiring, corrections: np.ndarray, *, postselected: bool) -> float:
        """The failure rate, given a decoder's row of correction bits for each "aux" value."""
        outcomes, syndromes = (
            self.outcomes(wiring),
            np.arange(1 if postselected else len(corrections)),
        )
        right = sum(
            joint[
                to_index(flipped_results(corrections[syndromes], s.basis) ^ s.bit), syndromes
            ].sum()
            for s, joint in zip(SETTINGS, outcomes, strict=True)
        )
        return float(1 - right / outcomes[:, :, syndromes].sum())

    def _blocks(
        self, layers: Sequence[native.Layer], pending: np.ndarray
    ) -> tuple[list[_Block], np.ndarray]:
        """Each block with the channels that lead up to it, and each wire's since its last one."""
        blocks = []
        for layer in filter(None, layers):
            if layer[0][0] not in native.BLOCKS:
                pending = self._gates(layer) @ pending
                continue
            nanos = native.layer_nanos(layer, self._device.one_qubit_ns, self._device.two_qubit_ns)
            later = self._decay(nanos) @ pending
            for step in layer:
                name, a, b = step[0], step[1], step[-1]
                blocks.append(
                    (a, b, self._block(name, a, b, nanos) @ _kron(pending[a], pending[b]))
                )
                later[[a, b]] = np.eye(4)
            pending = later
        return blocks, pending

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
        gate = gate @ block_errors.transfer_matrix(error @ cirq.unitary(block.gate), _PAIRS)
        gate = np.kron(*self._decay(gate_ns)[[a, b]]) @ gate
        if block.count == 1:
            return np.asarray(gate)
        pause = (
            self._gates((("X", a),)) if block.flipped else self._decay(layer_nanos - 2 * gate_ns)
        )
        return np.asarray(gate @ np.kron(*pause[[a, b]]) @ gate)

    def _idle_channels(self, num_stored: int) -> np.ndarray:
        pulse_ns = self._device.one_qubit_ns
        first, *others = self._idle.waits(pulse_ns)
        channels = self._decay(first, self._idle.unechoed_nanos(pulse_ns))
        for axis, nanos in zip(self._idle.pulses, others, strict=True):
            pulses = self._gates(tuple((axis, wire) for wire in range(num_stored)))
            channels = self._decay(nanos) @ pulses @ channels
        return channels

    @functools.cached_property
    def _readout(self) -> np.ndarray:
        """For each wire, the rows that give the probabilities of reading 0 and 1."""
        ideal = np.array([[1, 0, 1, 0], [1, 0, -1, 0]]) / 2
        errors = self._rates.readout[self._sites]
        return np.array([[[1 - zero, one], [zero, 1 - one]] for zero, one in errors]) @ ideal


def _contracted(prepared: np.ndarray, blocks: list[_Block], effects: np.ndarray) -> np.ndarray:
    """The probabilities of the wires' bits, indexed by [setting, bit of wire 0, bit of wire 1, …].

    A wire joins the state at its first block and is measured after its last, which keeps the state
    small for much of the time. Until then its axis has length 1, and afterwards 2.

    Args:
        prepared: Each wire's state as a column, indexed by [setting, wire].
        blocks: In the order of time.
        effects: Each wire's rows for reading 0 and 1, indexed by [setting, wire].
    """
    settings, num_wires = prepared.shape[:2]
    last = {wire: index for index, block in enumerate(blocks) for wire in block[:2]}
    state = np.ones((settings, *[1] * num_wires))
    for index, (a, b, channel) in enumerate(blocks):
        before = [prepared[:, w] if state.shape[1 + w] == 1 else np.eye(4) for w in (a, b)]
        after = [effects[:, w] if last[w] == index else np.eye(4) for w in (a, b)]
        matrix = (_kron(*after) @ channel @ _kron(*before)).swapaxes(-1, -2)
        moved = np.moveaxis(state, (1 + a, 1 + b), (-2, -1))
        height = min(moved[0].size // matrix.shape[-2], _ROWS_PER_PRODUCT)
        rows = moved.reshape(settings, -1, height, matrix.shape[-2])
        product = rows @ np.ascontiguousarray(matrix[..., None, :, :])
        shape = (*moved.shape[:-2], *(each.shape[-2] for each in after))
        state = np.moveaxis(product.reshape(shape), (-2, -1), (1 + a, 1 + b))
    for wire in sorted(set(range(num_wires)) - last.keys()):
        shape = (settings, *(2 if other == wire else 1 for other in range(num_wires)))
        state = state * (effects[:, wire] @ prepared[:, wire]).reshape(shape)
    return state


def _kron(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """`np.kron` on the last two axes, and several times as fast."""
    product = first[..., :, None, :, None] * second[..., None, :, None, :]
    return product.reshape(*product.shape[:-4], first.shape[-2] * second.shape[-2], -1)


@functools.cache
def _clifford_channel(name: str) -> np.ndarray:
    return block_errors.transfer_matrix(cirq.unitary(single_qubit.phased_xz(name)))


def _depolarizing(rate: float, num_paulis: int) -> np.ndarray:
    return np.diag([1.0, *[np.exp(-num_paulis * rate)] * (num_paulis - 1)])
