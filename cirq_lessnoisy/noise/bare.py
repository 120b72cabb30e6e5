"""Unencoded qubits under the same experiment: what a design has to beat."""

import dataclasses
import itertools
from collections.abc import Collection, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.paulis import X
from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.noise.decay import decay_exponent
from cirq_lessnoisy.noise.zz_faults import left_by_decay
from cirq_lessnoisy.ties import rounded_rate

_FEELS_ZZ = np.array([[setting.basis != "Z"] for setting in SETTINGS])


@dataclasses.dataclass(frozen=True)
class BareFlips:
    """The independent ways in which bare qubits read wrong.

    This is not twirled. Decay spares a row of zeros and hits a row of ones all the harder, so a
    twirl would overstate how often several bare qubits fail, and flatter the encoded arm.

    Attributes:
        own: How often each qubit is flipped alone, indexed by [setting, qubit].
        pairs: The two positions of each pair of qubits that has static ZZ.
        shared: How often it flips both, indexed by [setting, pair].
    """

    own: np.ndarray
    pairs: np.ndarray
    shared: np.ndarray

    @property
    def marginal(self) -> np.ndarray:
        """How often each qubit reads wrong, indexed like `own`."""
        flips = self.own.copy()
        for pair, shared in zip(self.pairs, self.shared.T, strict=True):
            flips[:, pair] += shared[:, None] * (1 - 2 * flips[:, pair])
        return flips

    @property
    def failure(self) -> float:
        """The probability that any qubit reads wrong, averaged over the settings."""
        # A pair's shared flip is undone if both of its qubits are also flipped alone.
        undone = (self.own / (1 - self.own).clip(1e-9))[:, self.pairs].prod(axis=2)
        right = (1 - self.own).prod(axis=1) * (1 - self.shared * (1 - undone)).prod(axis=1)
        return float(1 - right.mean())

    def sample(self, setting: int, shots: int, rng: np.random.Generator) -> np.ndarray:
        """Which qubits read wrong in each shot of the setting of this number."""
        wrong = rng.random((shots, self.own.shape[1])) < self.own[setting]
        for pair, shared in zip(self.pairs, self.shared[setting], strict=True):
            wrong[:, pair] ^= rng.random((shots, 1)) < shared
        return wrong.view(np.uint8)


def bare_flips(device: DeviceMap, qubits: Sequence[cirq.GridQubit], idle: Idle) -> BareFlips:
    rates = fault_rates.fault_rates(device)
    sites = rates.sites(tuple(qubits))
    return _flips_on(rates, sites, idle, _flip_probabilities(device, idle))


def bare_failure(device: DeviceMap, qubits: Sequence[cirq.GridQubit], idle: Idle) -> float:
    return bare_flips(device, qubits, idle).failure


def best_bare_qubits(
    device: DeviceMap, count: int, idle: Idle, exclude: Collection[cirq.GridQubit]
) -> tuple[cirq.GridQubit, ...]:
    """The qubits that together fail least over this idle, best first."""
    rates, alone = fault_rates.fault_rates(device), _flip_probabilities(device, idle)
    order = np.argsort(rounded_rate(alone.mean(axis=1)), kind="stable")
    ranked = np.array([site for site in order if rates.qubits[site] not in exclude], np.int64)

    def failure(ranks: Collection[int]) -> float:
        return float(rounded_rate(_flips_on(rates, ranked[list(ranks)], idle, alone).failure))

    chosen = list(range(min(count, len(ranked))))
    # Where ZZ joins two, each may give way to a qubit further down, for as long as that helps.
    while len(pairs := _flips_on(rates, ranked[chosen], idle, alone).pairs):
        free = [rank for rank in range(min(len(ranked), 5 * count)) if rank not in chosen]
        trades = itertools.product(np.unique(pairs).tolist(), free)
        others = (sorted([*chosen[:i], *chosen[i + 1 :], rank]) for i, rank in trades)
        if (best := min([chosen, *others], key=failure)) == chosen:
            break
        chosen = best
    return tuple(rates.qubits[site] for site in ranked[chosen])


def _flips_on(
    rates: fault_rates.FaultRates, sites: np.ndarray, idle: Idle, alone: np.ndarray
) -> BareFlips:
    speeds = rates.zz_between(sites[:, None], sites)
    pairs, own = np.argwhere(np.triu(speeds)), alone[sites].T
    # Half of a neighbour's decays flip its own bit, so that the shot has failed already.
    decays = rates.table[fault_rates.WAIT, sites, X] * idle.nanos
    own = own + _FEELS_ZZ * (left_by_decay(speeds, idle) @ decays) * (1 - 2 * own)
    radians = speeds[tuple(pairs.T)] * (idle.zz_nanos + rates.device.one_qubit_ns)
    return BareFlips(own, pairs, _FEELS_ZZ * np.sin(radians) ** 2)


def _flip_probabilities(device: DeviceMap, idle: Idle) -> np.ndarray:
    """For each site and setting, how often the qubit reads wrong, from its Bloch vector."""
    rates = fault_rates.fault_rates(device)
    kept_by_gate = np.exp(-4 * rates.table[fault_rates.ONE_QUBIT_GATE, : len(rates.qubits), 1])
    calibrations = [device.qubits[qubit] for qubit in rates.qubits]
    columns, unechoed = [], idle.unechoed_nanos(device.one_qubit_ns)
    for basis, bit in SETTINGS:
        gates = bit if basis == "Z" else 2
        nanos = idle.nanos + gates * device.one_qubit_ns
        kept = np.exp([-decay_exponent(qubit, basis, nanos, unechoed) for qubit in calibrations])
        # Unechoed decay pushes towards |0⟩, which helps a stored 0 as much as it harms a 1.
        push = (1 - kept) * (-1) ** bit if basis == "Z" and not idle.echo else 0
        flipped = (1 - (kept + push) * kept_by_gate ** (gates + idle.echo)) / 2
        wrong, rescued = rates.readout[:, bit], rates.readout[:, 1 - bit]
        columns.append((1 - flipped) * wrong + flipped * (1 - rescued))
    return np.transpose(columns)
