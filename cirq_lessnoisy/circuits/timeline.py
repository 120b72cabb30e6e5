"""Alternating moments of single-qubit gates and of other gates, filled in wire by wire."""

import dataclasses
from collections.abc import Hashable, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.circuits.entanglers import Entangler
from cirq_lessnoisy.circuits.rotations import IDENTITY, PAULIS, ZERO_ENTRY, phased_xz
from cirq_lessnoisy.clifford.paulis import X
from cirq_lessnoisy.devices.device_map import DeviceMap

# Every pair of places is tried, so a very long idle offers only this many, evenly spread.
_MAX_PULSE_CHOICES = 200


@dataclasses.dataclass
class Cycle:
    """A moment of single-qubit gates, then one of operations that takes `nanos`."""

    rotations: dict[cirq.Qid, np.ndarray] = dataclasses.field(default_factory=dict)
    operations: list[cirq.Operation] = dataclasses.field(default_factory=list)
    nanos: float = 0.0


@dataclasses.dataclass(frozen=True)
class Written:
    """Moments, and the moment and time at which each cycle starts and the last one ends."""

    moments: list[cirq.Moment]
    starts: list[int]
    times_ns: list[float]


class Timeline:
    """A circuit under construction. Single-qubit gates in one place are multiplied together."""

    def __init__(self, num_cycles: int, device: DeviceMap) -> None:
        self._cycles = [Cycle() for _ in range(num_cycles)]
        self._device = device

    def rotate(self, cycle: int, qubit: cirq.Qid, unitary: np.ndarray) -> None:
        rotations = self._cycles[cycle].rotations
        rotations[qubit] = unitary @ rotations.get(qubit, IDENTITY)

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
            self.play(cycle, gate.on(*qubits).with_tags(*tags), self._device.two_qubit_ns)
        for operand, qubit in enumerate(qubits):
            self.rotate(start, qubit, entangler.before[operand])
            if len(entangler.gates) == 2:
                self.rotate(start + 1, qubit, entangler.between[operand])
            self.rotate(end, qubit, entangler.after[operand])

    def echo(self, first: int, last: int, qubit: cirq.Qid) -> None:
        """Adds two X pulses to an idle between two cycles' rotations, half of its length apart."""
        lengths = [self._device.one_qubit_ns + cycle.nanos for cycle in self._cycles[first:last]]
        stride = 1 + len(lengths) // _MAX_PULSE_CHOICES
        times = np.cumsum([0, *lengths])
        imbalance = np.abs(2 * (times[None, ::stride] - times[::stride, None]) - times[-1])
        for cycle in np.unravel_index(np.argmin(imbalance), imbalance.shape):
            rotations = self._cycles[(index := first + int(cycle) * stride)].rotations
            gate = rotations.get(qubit, IDENTITY)
            rotations[qubit] = PAULIS[X] @ gate if index == first else gate @ PAULIS[X]

    def write(self) -> Written:
        """Z rotations are carried on until they can join a pulse. A measurement drops them."""
        carried: dict[cirq.Qid, np.ndarray] = {}
        written = Written([], [0], [0.0])
        for cycle in self._cycles:
            blocked = {q for op in cycle.operations if not _commutes_with_z(op) for q in op.qubits}
            if cycle is self._cycles[-1] and not cycle.operations:
                blocked = {*cycle.rotations, *carried}
            gates = []
            for qubit in sorted(cycle.rotations.keys() | (blocked & carried.keys())):
                rotation = cycle.rotations.get(qubit, IDENTITY) @ carried.pop(qubit, IDENTITY)
                diagonal = abs(rotation[0, 1]) < ZERO_ENTRY
                if diagonal and qubit not in blocked:
                    carried[qubit] = rotation
                elif not diagonal or abs(rotation[0, 0] - rotation[1, 1]) > ZERO_ENTRY:
                    gates.append(phased_xz(rotation).on(qubit))
            written.moments.extend(map(cirq.Moment, filter(None, (gates, cycle.operations))))
            written.starts.append(len(written.moments))
            nanos = self._device.one_qubit_ns * bool(gates) + cycle.nanos
            written.times_ns.append(written.times_ns[-1] + nanos)
        return written


def _commutes_with_z(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, cirq.CZPowGate | cirq.WaitGate | cirq.MeasurementGate)
