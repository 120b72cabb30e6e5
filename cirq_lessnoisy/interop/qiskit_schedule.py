"""A native circuit as timed instructions of a Qiskit `Target`, with no gap left to a scheduler."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import cirq

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.formats.qiskit_backend import best_direction, is_dead
from cirq_lessnoisy.devices.formats.qiskit_snapshot import BackendSnapshot
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.interop.pulses import pulses


class Instruction(NamedTuple):
    """An instruction's name, its physical qubits, and its angle or its length in time steps."""

    name: str
    qubits: tuple[int, ...]
    parameters: tuple[float, ...] = ()


class Scheduler:
    """Times circuits for one target, in its steps `dt`, or in nanoseconds if it has none.

    Attributes:
        unit: The unit of delays.
    """

    def __init__(self, target: Any, snapshot: BackendSnapshot, device: DeviceMap) -> None:
        self.unit = "dt" if target.dt else "ns"
        self._target, self._snapshot, self._device = target, snapshot, device
        self._index: Mapping[Any, int] = device.indices
        self._step_ns = target.dt * 1e9 if target.dt else 1.0
        self._grid = math.lcm(target.granularity, target.pulse_alignment)

    def instructions(self, circuit: cirq.Circuit, *, as_planned: bool) -> Iterator[Instruction]:
        """Everything before the last moment, which measures, with a barrier after each moment.

        A moment lasts as long as its slowest gate or wait, and delays fill it on every qubit.
        With `as_planned` it also lasts at least as long as the device's durations say.
        """
        qubits = tuple(sorted(self._index[qubit] for qubit in circuit.all_qubits()))
        for qubit in qubits:
            self._checked("measure", qubit)
        now = 0
        for number, moment in enumerate(circuit[:-1], 2):
            slots = self._slots(moment)
            end = now + self._least_length(moment, as_planned)
            for left, slot in zip(range(len(slots), 0, -1), slots, strict=True):
                busy = dict.fromkeys(qubits, 0)
                for instruction in slot:
                    for qubit in instruction.qubits:
                        busy[qubit] += self._length(instruction)
                grid = self._grid
                if left == 1 and number == len(circuit):
                    grid = math.lcm(grid, self._target.acquire_alignment)
                length = self._fitted(now, end - now if left == 1 else 0, busy, grid)
                yield from slot
                for qubit, used in busy.items():
                    if used < length:
                        yield self._checked("delay", qubit)._replace(parameters=(length - used,))
                now += length
            yield Instruction("barrier", qubits)

    def _slots(self, moment: cirq.Moment) -> list[list[Instruction]]:
        """Splits a moment so that no qubit has two pulses in a slot, and each pulse is aligned."""
        slots: list[list[Instruction]] = [[]]
        for operation in moment:
            played = 0
            for instruction in self._translated(operation):
                played += instruction.name != "rz"
                if played > len(slots):
                    slots.append([])
                slots[max(played - 1, 0)].append(instruction)
        return slots

    def _translated(self, operation: cirq.Operation) -> Iterator[Instruction]:
        gate, on = operation.gate, [self._index[qubit] for qubit in operation.qubits]
        if isinstance(gate, cirq.WaitGate | cirq.IdentityGate):
            return
        if gate == cirq.CZ:
            yield self._checked("cz", *(best_direction(self._snapshot, *on) or on))
            return
        if len(on) != 1 or not cirq.has_unitary(gate):
            raise InputError(
                f"{operation} cannot run before the last moment. Use CZ, single-qubit gates and "
                "waits, and measure at the end."
            )
        for name, half_turns in pulses(gate):
            if name == "rz":
                angle = math.remainder(float(half_turns), 2) * math.pi
                yield self._checked(name, *on)._replace(parameters=(angle,))
            elif name == "x" and (on[0],) not in self._snapshot.gates.get("x", {}):
                yield from [self._checked("sx", *on)] * 2
            else:
                yield self._checked(name, *on)

    def _checked(self, name: str, *qubits: int) -> Instruction:
        figures = self._snapshot.gates.get(name, {}).get(qubits, {})
        if not self._target.instruction_supported(name, qubits) or is_dead(figures, len(qubits)):
            raise InputError(
                f"{self._snapshot.name} has no working {name} on the qubits {list(qubits)}. Load "
                "the device from this backend, and compile again."
            )
        return Instruction(name, qubits)

    def _length(self, instruction: Instruction) -> int:
        name, qubits, _ = instruction
        nanos = self._snapshot.gates[name].get(qubits, {}).get("gate_length")
        if nanos is None and name != "rz":
            raise InputError(
                f"{self._snapshot.name} gives no duration for {name} on the qubits {list(qubits)}, "
                "so the circuit cannot be timed. Exclude them, and compile again."
            )
        return round((nanos or 0) / self._step_ns)

    def _least_length(self, moment: cirq.Moment, as_planned: bool) -> int:
        """The moment's longest wait, or planned gate, rounded to where a pulse may start."""
        nanos = [0.0]
        for operation in moment:
            if isinstance(operation.gate, cirq.WaitGate):
                nanos.append(float(operation.gate.duration.total_nanos()))
            elif as_planned:
                single = len(operation.qubits) == 1
                nanos.append(self._device.one_qubit_ns if single else self._device.two_qubit_ns)
        return round(max(nanos) / self._step_ns / self._grid) * self._grid

    def _fitted(self, start: int, least: int, busy: Mapping[int, int], grid: int) -> int:
        """The shortest length that ends on the grid and leaves no delay too short to play."""
        length = max(least, *busy.values())
        return next(
            length
            for length in itertools.count(length + -(start + length) % grid, grid)
            if not any(0 < length - used < self._target.min_length for used in busy.values())
        )
