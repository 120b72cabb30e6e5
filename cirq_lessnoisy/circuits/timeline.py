"""Alternating moments of single-qubit gates and of other gates, filled in wire by wire."""

import dataclasses
from collections.abc import Hashable, Iterable, Mapping, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.entanglers import Entangler
from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY, ZERO_ENTRY, is_pulse, phased_xz
from cirq_lessnoisy.circuits.echoes import echoed_moments
from cirq_lessnoisy.clifford.echo import Idle, colour_of
from cirq_lessnoisy.clifford.paulis import PAULIS, X
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.ties import rounded

# Every pair of places is tried, so a very long idle offers only this many, evenly spread.
_MAX_PULSE_CHOICES = 200


@dataclasses.dataclass
class Cycle:
    """A moment of single-qubit gates, then one of operations that takes `nanos`.

    If those are waits, the qubits in `pulsed` get the pulses of `idle` meanwhile. Those in
    `settled` have their rotations played first even if they commute with the operations.
    """

    rotations: dict[cirq.Qid, np.ndarray] = dataclasses.field(default_factory=dict)
    operations: list[cirq.Operation] = dataclasses.field(default_factory=list)
    nanos: float = 0.0
    idle: Idle | None = None
    pulsed: set[cirq.Qid] = dataclasses.field(default_factory=set)
    settled: set[cirq.Qid] = dataclasses.field(default_factory=set)


@dataclasses.dataclass(frozen=True)
class TimedMoments:
    """Moments, and the moment and time at which each cycle starts and the last one ends."""

    moments: list[cirq.Moment]
    starts: list[int]
    times_ns: list[float]


class Timeline:
    """A circuit under construction. Single-qubit gates in one place are multiplied together."""

    def __init__(self, num_cycles: int, device: DeviceMap) -> None:
        self._cycles = [Cycle() for _ in range(num_cycles)]
        self.device = device

    def rotate(self, cycle: int, qubit: cirq.Qid, unitary: np.ndarray) -> None:
        rotations = self._cycles[cycle].rotations
        rotations[qubit] = unitary @ rotations.get(qubit, IDENTITY)

    def settle(self, cycle: int, qubits: Iterable[cirq.Qid]) -> None:
        """Carries no Z rotation past their gate. It commutes with a CZ, but not with its error."""
        self._cycles[cycle].settled.update(qubits)

    def play(self, cycle: int, operation: cirq.Operation, nanos: float) -> None:
        self._cycles[cycle].operations.append(operation)
        self._cycles[cycle].nanos = max(self._cycles[cycle].nanos, nanos)

    def entangle(
        self,
        start: int,
        end: int,
        entangler: Entangler,
        qubits: Sequence[cirq.Qid],
        tags: Sequence[Hashable] = (),
    ) -> None:
        """Plays its gates from the cycle `start` on, and its last rotations in the cycle `end`."""
        for cycle, gate in enumerate(entangler.gates, start):
            self.play(cycle, gate.on(*qubits).with_tags(*tags), self.device.two_qubit_ns)
        for operand, qubit in enumerate(qubits):
            self.rotate(start, qubit, entangler.before[operand])
            if len(entangler.gates) == 2:
                self.rotate(start + 1, qubit, entangler.between[operand])
            self.rotate(end, qubit, entangler.after[operand])

    def echo_waits(self, qubit: cirq.Qid, idles: Mapping[int, Idle]) -> None:
        """Gives a qubit its pulses in some cycles of waits."""
        for cycle, idle in idles.items():
            self._cycles[cycle].idle = idle
            self._cycles[cycle].pulsed.add(qubit)

    def unechoed_ns(self, qubit: cirq.Qid, first: int, last: int) -> np.ndarray:
        """The length of each cycle before the last, without waits in which it has its pulses."""
        lengths = [
            0.0 if qubit in cycle.pulsed else cycle.nanos for cycle in self._cycles[first:last]
        ]
        return self.device.one_qubit_ns + np.array(lengths)

    def echo_gaps(self, gaps: Iterable[tuple[cirq.GridQubit, int, int]]) -> None:
        """Gives each qubit two X pulses between the rotations of a first and a last cycle.

        Such pulses can only join the moments that are there. So they take the two that leave the
        least of the qubit's detuning, and of its ZZ with the neighbours that already have theirs.
        One colour of the grid goes first, so that the other is staggered against it.
        """
        signs: dict[cirq.Qid, np.ndarray] = {}
        for qubit, first, last in sorted(gaps, key=lambda gap: colour_of(gap[0])):
            lengths = self.unechoed_ns(qubit, first, last)
            beside = [signs[q][first:last] for q in sorted(signs.keys() & qubit.neighbors())]
            i, j = (first + cycle for cycle in _best_two_pulses(lengths, beside))
            if i >= j:
                continue
            own = signs.setdefault(qubit, np.zeros(len(self._cycles)))
            own[first:last], own[i:j] = 1, -1
            for index in (i, j):
                rotations = self._cycles[index].rotations
                gate = rotations.get(qubit, IDENTITY)
                rotations[qubit] = PAULIS[X] @ gate if index == first else gate @ PAULIS[X]

    def write(self) -> TimedMoments:
        """Z rotations are carried on until they can join a pulse. A measurement drops them."""
        carried: dict[cirq.Qid, np.ndarray] = {}
        written = TimedMoments([], [0], [0.0])
        for cycle in self._cycles:
            blocked = {q for op in cycle.operations if not _commutes_with_z(op) for q in op.qubits}
            blocked |= cycle.settled
            if cycle is self._cycles[-1] and not cycle.operations:
                blocked = {*cycle.rotations, *carried}
            gates = []
            for qubit in sorted(cycle.rotations.keys() | (blocked & carried.keys())):
                rotation = cycle.rotations.get(qubit, IDENTITY) @ carried.pop(qubit, IDENTITY)
                diagonal = not is_pulse(rotation)
                if diagonal and qubit not in blocked:
                    carried[qubit] = rotation
                elif not diagonal or abs(rotation[0, 0] - rotation[1, 1]) > ZERO_ENTRY:
                    gates.append(phased_xz(rotation).on(qubit))
            pulse_ns = self.device.one_qubit_ns
            moments, nanos = [cirq.Moment(cycle.operations)], pulse_ns * bool(gates) + cycle.nanos
            if cycle.idle:
                moments = echoed_moments(cycle.operations, cycle.pulsed, cycle.idle, pulse_ns)
                if cirq.is_parameterized(cycle.operations):
                    nanos += len(moments) // 2 * pulse_ns
            written.moments.extend(filter(None, (cirq.Moment(gates), *moments)))
            written.starts.append(len(written.moments))
            written.times_ns.append(written.times_ns[-1] + nanos)
        return written


def _best_two_pulses(lengths: np.ndarray, neighbours: Sequence[np.ndarray]) -> tuple[int, int]:
    """The cycles before which two pulses leave the least sum of squared phases.

    One phase is the qubit's own, and one is shared with each neighbour, whose Z has the given sign
    in each cycle. The second cycle is no later than the first if no pulses are best.
    """
    stride = 1 + len(lengths) // _MAX_PULSE_CHOICES
    left = np.zeros(1)
    for sign in (1.0, *neighbours):
        phases = np.cumsum([0, *lengths * sign])
        at = phases[::stride]
        # Pulses at i and j reverse the phase that is gained between them.
        left = left + (phases[-1] - 2 * np.triu(at - at[:, None])) ** 2
    i, j = np.unravel_index(np.argmin(rounded(left)), np.shape(left))
    return stride * int(i), stride * int(j)


def _commutes_with_z(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, cirq.CZPowGate | cirq.WaitGate | cirq.MeasurementGate)
