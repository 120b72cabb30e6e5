"""What a circuit gives without noise: the joint distribution of some parities of its bits."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import cirq
import numpy as np
import stim

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.simulation.plain_circuits import is_idle, plain_operations, stim_lines
from cirq_lessnoisy.simulation.trajectories import WIDEST_QSIM_GATE, final_state

# Below this, an outcome's probability is the rounding of single precision.
_IMPOSSIBLE = 1e-10
# Basis states below this add up to nothing that matters, however many there are.
_NEGLIGIBLE = 1e-15
# A bin is expected to get at least this many shots, or the square root of its count is biased.
_SHOTS_PER_BIN = 10
# For each gate, on one core.
_AMPLITUDE_SECONDS = 1e-9

Bit = tuple[str, int]
Parities = Sequence[Sequence[Bit]]


class Binned(NamedTuple):
    """Shots and ideal probabilities by bin. `pooled` is the ideal share in mixed bins."""

    counts: np.ndarray
    probabilities: np.ndarray
    pooled: float


@dataclasses.dataclass(frozen=True)
class ListedOutcomes:
    """The possible outcomes as sorted integers, whose bit i is parity i, from a state vector."""

    simulator = "qsim"

    outcomes: np.ndarray
    probabilities: np.ndarray

    @classmethod
    def of(cls, circuit: cirq.AbstractCircuit, parities: Parities) -> Self:
        gates, measured = _split(circuit)
        qubits = sorted({q for op in gates for q in op.qubits} | {q for q, _ in measured.values()})
        circuit = cirq.Circuit(cirq.I.on_each(qubits), map(_as_matrix, gates))
        weights = np.abs(final_state(circuit, qubits)) ** 2
        states = np.flatnonzero(weights > _NEGLIGIBLE)
        outcomes = np.zeros_like(states)
        for i, bits in enumerate(parities):
            for qubit, inverted in (measured[bit] for bit in bits):
                outcomes ^= ((states >> len(qubits) - 1 - qubits.index(qubit)) & 1 ^ inverted) << i
        return cls._summed(outcomes, weights[states])

    @staticmethod
    def seconds_for(circuit: cirq.AbstractCircuit) -> float:
        """Roughly how long `of` takes."""
        return sum(map(len, circuit)) * 2.0 ** len(circuit.all_qubits()) * _AMPLITUDE_SECONDS

    @classmethod
    def _summed(cls, outcomes: np.ndarray, weights: np.ndarray) -> Self:
        distinct, group = np.unique(outcomes, return_inverse=True)
        totals = np.bincount(group, weights)
        return cls(distinct, totals / totals.sum())

    def first(self, width: int) -> Self:
        return self._summed(self.outcomes & (1 << width) - 1, self.probabilities)

    def share_with(self, start: int, values: Sequence[int]) -> float:
        """The probability that the parities from `start` on have these values."""
        wanted = sum(value << i for i, value in enumerate(values))
        return float(self.probabilities[self.outcomes >> start == wanted].sum())

    def mean_sign(self, parities: Sequence[int]) -> float:
        """The mean of −1 to the sum of these parities."""
        odd = np.bitwise_xor.reduce([self.outcomes >> i & 1 for i in parities])
        return float(1 - 2 * self.probabilities @ odd)

    def distance(self, other: Self) -> float:
        """One minus the Hellinger fidelity."""
        _, ours, theirs = np.intersect1d(self.outcomes, other.outcomes, True, return_indices=True)
        overlap = np.sqrt(self.probabilities[ours] * other.probabilities[theirs]).sum()
        return max(1 - float(overlap) ** 2, 0.0)

    def binned(self, bits: np.ndarray, shots: int) -> Binned:
        """Pools outcomes of like probability that `shots` shots would seldom show."""
        least = _SHOTS_PER_BIN / shots
        order = np.argsort(-self.probabilities, kind="stable")
        sizes = self.probabilities[order]
        levels = np.diff(np.floor(np.log2(sizes) / 2), prepend=np.inf) != 0
        slices = np.diff((np.cumsum(sizes) - sizes) // least, prepend=-1) != 0
        bin_of = np.empty_like(order)
        bin_of[order] = np.cumsum(levels | slices | (sizes >= least))
        # Bin 0 is for the impossible outcomes.
        possible = self.probabilities > _IMPOSSIBLE
        bin_of *= possible
        ideal = np.bincount(bin_of, self.probabilities * possible)
        ideal = ideal / ideal.sum()
        found = bits.astype(np.int64) @ (1 << np.arange(bits.shape[1]))
        place = np.searchsorted(self.outcomes, found).clip(max=len(order) - 1)
        bins = np.where(self.outcomes[place] == found, bin_of[place], 0)
        pooled = float(ideal[np.bincount(bin_of) > 1].sum())
        return Binned(np.bincount(bins, minlength=len(ideal)), ideal, pooled)


@dataclasses.dataclass(frozen=True)
class AffineOutcomes:
    """A Clifford circuit's outcomes, which are uniform on an affine space. `points` span it."""

    simulator = "stim"

    points: np.ndarray

    @classmethod
    def of(cls, circuit: cirq.AbstractCircuit, parities: Parities) -> Self:
        gates, measured = _split(circuit)
        index = {qubit: i for i, qubit in enumerate(sorted(circuit.all_qubits()))}
        lines = [line for op in gates for line in stim_lines(op, index)]
        lines += [f"M {'!' if flip else ''}{index[qubit]}" for qubit, flip in measured.values()]
        # These fail to span the space with a probability below 2**-100.
        sampler = stim.Circuit("\n".join(lines)).compile_sampler(seed=0)
        columns = dict(zip(measured, sampler.sample(len(parities) + 101).T, strict=True))
        sums = [np.logical_xor.reduce([columns[bit] for bit in bits]) for bits in parities]
        return cls(np.array(sums, np.uint8).T)

    @property
    def directions(self) -> np.ndarray:
        return self.points ^ self.points[0]

    def first(self, width: int) -> Self:
        return type(self)(self.points[:, :width])

    def share_with(self, start: int, values: Sequence[int]) -> float:
        """The probability that the parities from `start` on have these values."""
        if not values:
            return 1.0
        part = type(self)(self.points[:, start:])
        possible = part.contains(np.array([values], np.uint8))[0]
        return float(possible) / 2 ** gf2.rank(part.directions)

    def mean_sign(self, parities: Sequence[int]) -> float:
        """The mean of −1 to the sum of these parities."""
        odd = self.points[:, parities].sum(axis=1) % 2
        return float(not odd.any()) - float(odd.all())

    def distance(self, other: Self) -> float:
        """One minus the Hellinger fidelity."""
        both = np.vstack([self.directions, other.directions])
        joint = gf2.rank(both)
        if gf2.rank(np.vstack([both, self.points[0] ^ other.points[0]])) > joint:
            return 1.0
        return 1 - 2.0 ** (gf2.rank(self.directions) + gf2.rank(other.directions) - 2 * joint)

    def binned(self, bits: np.ndarray, shots: int) -> Binned:
        """Bins by as many of the space's free bits as `shots` shots can fill."""
        directions = self.directions
        most = int(math.log2(max(shots / _SHOTS_PER_BIN, 1)))
        free: list[int] = []
        for column in range(directions.shape[1]):
            if len(free) < most and gf2.rank(directions[:, [*free, column]]) > len(free):
                free.append(column)
        size = 2 ** len(free)
        bins = (1 + bits[:, free].astype(np.int64) @ (1 << np.arange(len(free)))) * self.contains(
            bits
        )
        ideal = np.array([0.0, *[1 / size] * size])
        pooled = float(gf2.rank(directions) > len(free))
        return Binned(np.bincount(bins, minlength=size + 1), ideal, pooled)

    def contains(self, bits: np.ndarray) -> np.ndarray:
        checks = gf2.null_space(self.directions)
        return gf2.multiply(bits ^ self.points[0], checks.T).sum(axis=1) == 0


Outcomes = ListedOutcomes | AffineOutcomes


def outcomes_type(*, clifford: bool) -> type[Outcomes]:
    """Only outcomes of one type can be compared, so a caller decides for all its circuits."""
    return AffineOutcomes if clifford else ListedOutcomes


def _split(
    circuit: cirq.AbstractCircuit,
) -> tuple[list[cirq.Operation], Mapping[Bit, tuple[cirq.Qid, int]]]:
    """The gates, and each measured bit's qubit and whether it is inverted."""
    gates, measured = [], {}
    for op in plain_operations(circuit):
        if isinstance(op.gate, cirq.MeasurementGate):
            for i, inverted in enumerate(op.gate.full_invert_mask()):
                measured[op.gate.key, i] = op.qubits[i], int(inverted)
        elif not is_idle(op):
            gates.append(op)
    return gates, measured


def _as_matrix(op: cirq.Operation) -> cirq.Operation:
    """qsim takes any small unitary in this form."""
    if len(op.qubits) > WIDEST_QSIM_GATE:
        return op
    return cirq.MatrixGate(cirq.unitary(op), unitary_check=False).on(*op.qubits)
