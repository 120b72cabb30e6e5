"""Google's noise model, Pauli-twirled, as rates of independent faults at each qubit and coupler.

Paulis are numbered as in `clifford.paulis`. See `FaultModel` for what a rate means.
"""

import functools

import cirq
import numpy as np

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.native import BLOCKS, UNENCODER_BLOCKS
from cirq_lessnoisy.clifford.paulis import COMMUTATION_SIGNS, X, Z
from cirq_lessnoisy.devices.calibration import QubitCalibration
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.static_zz import zz_rates
from cirq_lessnoisy.noise import block_errors
from cirq_lessnoisy.noise.decay import decay_error, twirled_rates
from cirq_lessnoisy.ties import on_grid

# WAIT is per nanosecond, and UNECHOED per square nanosecond. The readout of a syndrome bit is
# listed here only to guide placement.
WAIT, ONE_QUBIT_GATE, DATA_READOUT, SYNDROME_READOUT, UNECHOED = range(5)
BLOCK_KINDS = {name: UNECHOED + 1 + index for index, name in enumerate(BLOCKS)}
# A fault between a block's two uses can turn their cancellation into a sum. About this share of
# the cancellation is left on average, in a memory that is worth running.
_SURVIVING_CANCELLATION = 0.9
# Gauges also choose which term stays, and set different blocks' terms against each other.
_LEFT_BY_OTHER_BLOCKS = 0.7


class FaultRates:
    """One device's rates, in arrays.

    Args:
        device: The device.
        cancelled: Whether `table` expects gauges to cancel what they can of coherent errors. The
            search plans with this, before there are any gauges.

    Attributes:
        device: The device.
        qubits: Its qubits, sorted. A *site* is an index into this list.
        couplers: The two sites of each coupler, in each direction.
        table: Rates, indexed by [kind, component, Pauli]. A *component* is a site, or after those
            a row of `couplers`. A block has half of the faults of its two uses.
        incoherent: The same without coherent errors.
        angles: The coherent error of each component.
        reverse: For each component, the same qubits in the other order.
        readout: For each site, the probabilities of misreading a 0 and a 1.
        t1: For each site, its T1.
        depolarizing: By component, the rate of each Pauli after one native gate, apart from decay
            and coherent errors.
    """

    def __init__(self, device: DeviceMap, *, cancelled: bool = False) -> None:
        self.device = device
        self.qubits = sorted(device.qubits)
        self._site_of = {qubit: site for site, qubit in enumerate(self.qubits)}
        figures, size = [device.qubits[qubit] for qubit in self.qubits], len(self.qubits)
        self.readout = np.array([(q.p00_error, q.p11_error) for q in figures])
        self.t1 = np.array([q.t1_us for q in figures])
        pairs = [pair for a, b in sorted(device.couplers) for pair in ((a, b), (b, a))]
        self.couplers = np.array([self.sites(pair) for pair in pairs], np.int64).reshape(-1, 2)
        # Two sites a and b have the key a·size + b. A qubit has that of its own site twice.
        keys = np.concatenate([np.arange(size) * (size + 1), self.couplers @ [size, 1]])
        self._components_by_key = np.argsort(keys)
        self._keys = keys[self._components_by_key]
        # A coupler's two directions are neighbouring rows, which differ in their lowest bit.
        self.reverse = np.concatenate([np.arange(size), size + (np.arange(len(pairs)) ^ 1)])
        couplers = [device.coupler(*pair) for pair in pairs]
        self.angles = np.vstack([np.zeros((size, 4)), block_errors.angles_of(couplers)])

        self.incoherent = np.zeros((UNECHOED + 1 + len(BLOCKS), len(keys), 16))
        for site, qubit in enumerate(figures):
            self.incoherent[: UNECHOED + 1, site, :4] = _qubit_rates(qubit, device.one_qubit_ns)
        errors = block_errors.error_unitaries(self.angles[size:])
        explained = 1 - np.abs(block_errors.pauli_amplitudes(errors)[:, 0]) ** 2
        decay = np.array([decay_error(qubit, device.two_qubit_ns) for qubit in figures])
        explained += decay[self.couplers].sum(axis=1)
        depolarizing = _depolarizing_rate(
            np.array([c.gate_error for c in couplers]) - explained, 16
        )
        self.depolarizing = np.append(self.incoherent[ONE_QUBIT_GATE, :size, X], depolarizing)
        coherent = np.zeros_like(self.incoherent)
        for name in UNENCODER_BLOCKS[device.two_qubit_gate]:
            rates = self.incoherent[BLOCK_KINDS[name], size:]
            rates[:, 1:] = BLOCKS[name].count * depolarizing[:, None]
            if BLOCKS[name].flipped:
                rates += self.incoherent[ONE_QUBIT_GATE, self.couplers[:, 0]]
            both_uses = (_cancelling if cancelled else _adding)(name, self.angles[size:])
            coherent[BLOCK_KINDS[name], size:, 1:] = both_uses[:, 1:] / 2
        self.table = self.incoherent + coherent

    def sites(self, qubits: tuple[cirq.GridQubit, ...]) -> np.ndarray:
        return np.array([self._site_of[qubit] for qubit in qubits], dtype=np.int64)

    def components(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """For two sites, their coupler in that direction as a component, or −1 if they have none.

        For the same site twice it is that qubit.
        """
        keys = first * len(self.qubits) + second
        # The last qubit's own key is the greatest that two sites can have.
        at = self._keys.searchsorted(keys)
        return np.where(self._keys[at] == keys, self._components_by_key[at], -1)

    def zz_between(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """For two sites, the θ that their static exp(−iθ·Z⊗Z) gains in each nanosecond."""
        known, speeds = self._zz
        keys = np.minimum(first, second) * len(self.qubits) + np.maximum(first, second)
        at = np.searchsorted(known, keys)
        return np.where(known[at] == keys, speeds[at], 0.0)

    @functools.cached_property
    def _zz(self) -> tuple[np.ndarray, np.ndarray]:
        """Sorted keys and their speeds. The last key is beyond any pair's."""
        speeds, size = zz_rates(self.device, self.qubits), len(self.qubits)
        keys = [self._site_of[a] * size + self._site_of[b] for a, b in speeds]
        return np.array([*keys, size**2]), np.array([*speeds.values(), 0.0])

    def during(self, idle: Idle) -> np.ndarray:
        """Each site's rate of each Pauli from waiting through a whole idle."""
        table = self.table[:, : len(self.qubits), :4]
        unechoed = idle.unechoed_nanos(self.device.one_qubit_ns)
        return np.asarray(table[WAIT] * idle.nanos + table[UNECHOED] * unechoed**2)


@functools.lru_cache(maxsize=4)
def fault_rates(device: DeviceMap, *, cancelled: bool = False) -> FaultRates:
    return FaultRates(device, cancelled=cancelled)


def _qubit_rates(qubit: QubitCalibration, gate_ns: float) -> np.ndarray:
    rates = np.zeros((UNECHOED + 1, 4))
    rates[WAIT] = twirled_rates(qubit)
    rates[UNECHOED, Z] = qubit.slow_rate / 2
    rates[ONE_QUBIT_GATE, 1:] = _depolarizing_rate(
        qubit.gate_error - decay_error(qubit, gate_ns), 4
    )
    # Depolarizing at 3/2 of a readout error flips the result at that rate in every basis.
    rates[DATA_READOUT, 1:] = _depolarizing_rate(0.75 * (qubit.p00_error + qubit.p11_error), 4)
    rates[SYNDROME_READOUT, X] = qubit.p00_error
    return rates


def _depolarizing_rate(error: float | np.ndarray, num_paulis: int) -> np.ndarray:
    """The rate of each Pauli in the depolarizing channel of this total error."""
    kept = 1 - np.maximum(error, 0.0) * num_paulis / (num_paulis - 1)
    return np.asarray(-np.log(np.maximum(kept, 1e-12)) / num_paulis)


def _adding(block: str, angles: np.ndarray) -> np.ndarray:
    """Without gauges, the errors of a block's two uses add as amplitudes before the twirl."""
    in_encoder, in_unencoder = block_errors.block_errors(block, angles)
    return np.asarray(np.abs(block_errors.pauli_amplitudes(in_unencoder @ in_encoder)) ** 2)


def _cancelling(block: str, angles: np.ndarray) -> np.ndarray:
    """What is left of those errors when the two uses differ by the best gauge."""
    first, second = map(block_errors.pauli_amplitudes, block_errors.block_errors(block, angles))
    crossed = 2 * _SURVIVING_CANCELLATION * (first * second.conj()).real
    # A gauge reverses the cross terms that it anticommutes with. Their least sum is wanted.
    by_gauge = on_grid(crossed[:, 1:], bits=36) @ COMMUTATION_SIGNS[1:]
    signs = COMMUTATION_SIGNS[by_gauge.argmin(axis=1)]
    left = np.abs(first) ** 2 + np.abs(second) ** 2 + signs * crossed
    return np.asarray(_LEFT_BY_OTHER_BLOCKS * left)
