"""Google's noise model, Pauli-twirled, as rates of independent faults at each qubit and coupler.

A two-qubit Pauli is numbered a + 4·b, where a single-qubit one is its x bit plus twice its z bit.
See `FaultModel` for what a rate means.
"""

import functools

import cirq
import numpy as np

from cirq_lessnoisy.clifford.native import BLOCKS, UNENCODER_BLOCKS, Block
from cirq_lessnoisy.clifford.paulis import X
from cirq_lessnoisy.devices.calibration import QubitCalibration
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise.decay import decay_error, twirled_rates

# WAIT is per nanosecond. The readout of a syndrome bit is listed here only to guide placement.
WAIT, ONE_QUBIT_GATE, DATA_READOUT, SYNDROME_READOUT = range(4)
BLOCK_KINDS = {name: 4 + index for index, name in enumerate(BLOCKS)}

_ONE_QUBIT = [np.eye(2), *(cirq.unitary(pauli) for pauli in (cirq.X, cirq.Z, cirq.Y))]
_TWO_QUBIT = np.array([np.kron(a, b) for b in _ONE_QUBIT for a in _ONE_QUBIT])


class FaultRates:
    """One device's rates, in arrays.

    Attributes:
        device: The device.
        qubits: Its qubits, sorted. A *site* is an index into this list.
        slots: For two sites, the slot of their coupler in that direction, or −1. For the same site
            twice, that qubit's slot.
        table: Rates, indexed by [kind, slot, Pauli].
        readout: For each site, the probabilities of misreading a 0 and a 1.
        t1: For each site, its T1.
    """

    def __init__(self, device: DeviceMap) -> None:
        self.device = device
        self.qubits = sorted(device.qubits)
        self._site_of = {qubit: site for site, qubit in enumerate(self.qubits)}
        figures = [device.qubits[qubit] for qubit in self.qubits]
        self.readout = np.array([(q.p00_error, q.p11_error) for q in figures])
        self.t1 = np.array([q.t1_us for q in figures])
        pairs = [pair for a, b in sorted(device.couplers) for pair in ((a, b), (b, a))]
        self.slots = np.full((len(figures), len(figures)), -1, dtype=np.int32)
        self.table = np.zeros((4 + len(BLOCKS), len(figures) + len(pairs), 16))
        for site, qubit in enumerate(figures):
            self.slots[site, site] = site
            self.table[:4, site, :4] = _qubit_rates(qubit, device.one_qubit_ns)
        for slot, (a, b) in enumerate(pairs, start=len(figures)):
            self.slots[self._site_of[a], self._site_of[b]] = slot
            for name in UNENCODER_BLOCKS[device.two_qubit_gate]:
                self.table[BLOCK_KINDS[name], slot] = _block_rates(BLOCKS[name], device, a, b)
                if BLOCKS[name].flipped:
                    self.table[BLOCK_KINDS[name], slot] += self.table[
                        ONE_QUBIT_GATE, self._site_of[a]
                    ]

    def sites(self, qubits: tuple[cirq.GridQubit, ...]) -> np.ndarray:
        return np.array([self._site_of[qubit] for qubit in qubits], dtype=np.int64)


@functools.lru_cache(maxsize=4)
def fault_rates(device: DeviceMap) -> FaultRates:
    return FaultRates(device)


def _qubit_rates(qubit: QubitCalibration, gate_ns: float) -> np.ndarray:
    rates = np.zeros((4, 4))
    rates[WAIT] = twirled_rates(qubit)
    rates[ONE_QUBIT_GATE, 1:] = _depolarizing_rate(
        qubit.gate_error - decay_error(qubit, gate_ns), 4
    )
    # Depolarizing at 3/2 of a readout error flips the result at that rate in every basis.
    rates[DATA_READOUT, 1:] = _depolarizing_rate(0.75 * (qubit.p00_error + qubit.p11_error), 4)
    rates[SYNDROME_READOUT, X] = qubit.p00_error
    return rates


def _depolarizing_rate(error: float, num_paulis: int) -> float:
    """The rate of each Pauli in the depolarizing channel of this total error."""
    kept = 1 - max(error, 0.0) * num_paulis / (num_paulis - 1)
    return -np.log(max(kept, 1e-12)) / num_paulis


def _block_rates(
    block: Block, device: DeviceMap, a: cirq.GridQubit, b: cirq.GridQubit
) -> np.ndarray:
    """One block's share of the gate faults of its two uses, in the encoder and the unencoder.

    The coherent errors of the two uses meet with nothing between them when no other fault
    occurs, so their amplitudes add. They are twirled together, not one by one.
    """
    coupler = device.coupler(a, b)
    error = cirq.PhasedFSimGate(coupler.theta, coupler.zeta, 0, coupler.gamma, coupler.phi)
    coherent = cirq.unitary(error)
    round_trip = _noisy_unitary(block, coherent) @ _noisy_unitary(BLOCKS[block.inverse], coherent)
    rates = _twirl(round_trip) / 2
    explained = 1 - _twirl(coherent)[0]
    explained += sum(decay_error(device.qubits[q], device.two_qubit_ns) for q in (a, b))
    rates += block.count * _depolarizing_rate(coupler.gate_error - explained, 16)
    rates[0] = 0
    return rates


def _noisy_unitary(block: Block, error: np.ndarray) -> np.ndarray:
    gate = error @ cirq.unitary(block.gate)
    return gate if block.count == 1 else gate @ _TWO_QUBIT[X if block.flipped else 0] @ gate


def _twirl(unitary: np.ndarray) -> np.ndarray:
    return np.abs(np.einsum("pij,ji->p", _TWO_QUBIT, unitary) / 4) ** 2
