"""Writes a plan out as a native circuit, with its parity checks."""

import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, cast

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.entanglers import Entangler, native_cz
from cirq_lessnoisy.circuits.decomposing.rotations import TO_Z
from cirq_lessnoisy.circuits.layered import Node
from cirq_lessnoisy.circuits.timeline import Timeline
from cirq_lessnoisy.clifford.gauges import paulis_around
from cirq_lessnoisy.clifford.paulis import PAULIS, X, Y, Z
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.protection.faults.idle_kernel import ECHO, GAP_ECHO, ROTATED, WAIT_ECHO
from cirq_lessnoisy.protection.faults.tables import layer_slots
from cirq_lessnoisy.protection.plan import CheckPlan, Tap
from cirq_lessnoisy.protection.plan_cliffords import PlanCliffords, events
from cirq_lessnoisy.results.postselection import ParityCheck


class Assembly:
    """A plan as a circuit, with the `gauges` that are given for taps and for indices of nodes.

    Attributes:
        circuit: The circuit.
        checks: The parity that each auxiliary gives, then those that the circuit conserves.
        echoes: The wire, first slot, last slot and mode of each idle that has echo pulses.
    """

    def __init__(
        self,
        plan: CheckPlan,
        cliffords: PlanCliffords,
        gauges: Mapping[Any, int],
        device: DeviceMap,
        measurements: Sequence[cirq.Operation],
        aux_key: str,
    ) -> None:
        self._plan, self._device, self._layered = plan, device, plan.effects.layered
        self._events = events(plan)
        self.echoes = list(self._echoed_idles())
        self._cycles = [0, *itertools.accumulate(self._cycle_counts())]
        self._timeline = Timeline(self._cycles[-1], device)
        # For each wire, the first cycle after its last gate, and the last segment that was rotated.
        self._free: dict[int, int] = {}
        self._rotated: dict[int, int] = {}

        for slot, event in self._events:
            if isinstance(event, Tap):
                self._add_tap(event, gauges.get(event, 0))
            else:
                self._add_node(event, slot, gauges.get(event, 0))
                if event in gauges:
                    wires = self._layered.nodes[event].wires
                    self._timeline.settle(self._cycles[slot], (plan.qubits[w] for w in wires))
        for aux, turn in last_turns(cliffords).items():
            self._rotate(self._free[aux], aux, turn)
        self.checks, measured = checks_and_measurements(plan, cliffords, measurements, aux_key)
        for operation in measured:
            self._timeline.play(self._cycles[-1] - 1, operation, device.measurement_ns)
        self._add_echoes()
        self._written = self._timeline.write()
        self.circuit = cirq.Circuit.from_moments(*self._written.moments)

    def span(self, first_slot: int, last_slot: int) -> tuple[int, int, float, float]:
        """The first and last moment of these slots, and their start and end in nanoseconds."""
        start, end = self._cycles[first_slot], self._cycles[last_slot + 1]
        starts, times = self._written.starts, self._written.times_ns
        return starts[start], starts[end] - 1, times[start], times[end]

    def _echoed_idles(self) -> Iterator[tuple[int, int, int, int]]:
        last_slot: dict[int, int] = {}
        for slot, event in self._events:
            if isinstance(event, Tap):
                modes = {event.aux: event.aux_mode, event.wire: event.mode}
            else:
                node = self._layered.nodes[event]
                modes = dict(zip(node.wires, self._plan.modes[2 * event :], strict=False))
                if node.layer in self._layered.idles and self._plan.modes[2 * event + 1] & ECHO:
                    yield node.wires[0], slot, slot, WAIT_ECHO
            yield from ((w, last_slot[w] + 1, slot - 1, m) for w, m in modes.items() if m & ECHO)
            last_slot.update(dict.fromkeys(modes, slot))

    def _add_echoes(self) -> None:
        slots, cycles, gaps = layer_slots(self._layered).tolist(), self._cycles, []
        idles = [(slots[layer], idle) for layer, idle in self._plan.echo.idles.items()]
        for wire, first, last, mode in self.echoes:
            qubit = self._plan.qubits[wire]
            if mode & WAIT_ECHO:
                passed = {cycles[slot]: idle for slot, idle in idles if first <= slot <= last}
                self._timeline.echo_waits(qubit, passed)
            if mode & GAP_ECHO:
                gaps.append((qubit, cycles[first], cycles[last + 1]))
        self._timeline.echo_gaps(gaps)

    def _cycle_counts(self) -> list[int]:
        counts = [0] * (self._events[-1][0] + 1)
        for slot, event in self._events:
            node = None if isinstance(event, Tap) else self._layered.nodes[event]
            entangler = node.entangler if node else native_cz(self._device.two_qubit_gate)
            counts[slot] = max(counts[slot], len(entangler.gates) if entangler else 1)
        return counts

    def _rotate(self, cycle: int, wire: int, unitary: np.ndarray) -> None:
        self._timeline.rotate(cycle, self._plan.qubits[wire], unitary)

    def _advance(self, wire: int, segment: int, side: int, mode: int, slot: int) -> None:
        """Brings a data qubit to a slot and a side, waiting in a mode."""
        end = self._cycles[slot]
        start = self._free.get(wire, end)
        if mode & ROTATED:
            self._play_rotation(wire, segment, start)
        self._rotate(start, wire, TO_Z[mode % ROTATED])
        self._rotate(end, wire, TO_Z[mode % ROTATED])
        if side:
            self._play_rotation(wire, segment, end)

    def _play_rotation(self, wire: int, segment: int, cycle: int) -> None:
        if self._rotated.get(wire) != segment:
            self._rotated[wire] = segment
            self._rotate(cycle, wire, self._layered.rotation(segment))

    def _add_node(self, index: int, slot: int, gauge: int) -> None:
        node = self._layered.nodes[index]
        for operand, wire in enumerate(node.wires):
            self._advance(wire, 2 * index + operand, 1, self._plan.modes[2 * index + operand], slot)
        if node.entangler:
            self._entangle(node, slot, gauge)
        elif node.operation:
            start, end, (wire,) = self._cycles[slot], self._cycles[slot + 1], node.wires
            is_idle = node.layer in self._layered.idles
            turn = TO_Z[self._plan.modes[2 * index + 1] % ROTATED if is_idle else Z]
            nanos = self._device.one_qubit_ns if node.wait_ns is None else node.wait_ns
            self._rotate(start, wire, turn)
            self._timeline.play(start, node.operation.with_qubits(self._plan.qubits[wire]), nanos)
            self._rotate(end, wire, turn)
            self._free[wire] = end

    def _entangle(self, node: Node, slot: int, gauge: int) -> None:
        cycles = self._cycles[slot], self._cycles[slot + 1]
        qubits = [self._plan.qubits[wire] for wire in node.wires]
        _entangle(self._timeline, cast(Entangler, node.entangler), qubits, cycles, gauge, node.tags)
        self._free.update(dict.fromkeys(node.wires, cycles[1]))

    def _add_tap(self, tap: Tap, gauge: int) -> None:
        cycles = self._cycles[tap.slot], self._cycles[tap.slot + 1]
        if not tap.joins_auxiliaries:
            self._advance(tap.wire, tap.segment, tap.side, tap.mode, tap.slot)
        play_tap(self._timeline, self._plan, tap, cycles, TO_Z[tap.pauli], gauge)
        self._free.update(dict.fromkeys((tap.aux, tap.wire), cycles[1]))


def _entangle(
    timeline: Timeline,
    entangler: Entangler,
    qubits: Sequence[cirq.Qid],
    cycles: tuple[int, int],
    gauge: int,
    tags: Sequence[Hashable] = (),
) -> None:
    """Plays the gate between the Paulis of its gauge, which is 0 unless the gate is a CZ."""
    (start, end), (before, after) = cycles, paulis_around("CZ", gauge)
    for qubit, pauli in zip(qubits, before, strict=True):
        timeline.rotate(start, qubit, PAULIS[pauli])
    timeline.entangle(start, end, entangler, qubits, tags)
    for qubit, pauli in zip(qubits, after, strict=True):
        timeline.rotate(end, qubit, PAULIS[pauli])


def play_tap(
    timeline: Timeline,
    plan: CheckPlan,
    tap: Tap,
    cycles: tuple[int, int],
    turn: np.ndarray,
    gauge: int,
) -> None:
    """Plays a CZ between `turn`, which takes the tap's Pauli to Z, and its inverse.

    `cycles` are those of the rotations before and after it. An auxiliary starts at its first tap.
    """
    qubits = [plan.qubits[wire] for wire in (tap.aux, tap.wire)]
    for wire, qubit in zip((tap.aux, tap.wire), qubits, strict=True):
        is_auxiliary = wire >= plan.effects.layered.num_wires
        if is_auxiliary and tap is next(t for t in plan.taps if wire in (t.aux, t.wire)):
            timeline.rotate(cycles[0], qubit, TO_Z[X])
    timeline.rotate(cycles[0], qubits[1], turn)
    _entangle(timeline, native_cz(timeline.device.two_qubit_gate), qubits, cycles, gauge)
    timeline.rotate(cycles[1], qubits[1], turn.conj().T)


def last_turns(cliffords: PlanCliffords) -> dict[int, np.ndarray]:
    """For each auxiliary, the gate after its last tap that makes its check's bits add up to 0."""
    return {
        aux: PAULIS[X if string.sign == -1 else 0] @ TO_Z[Y if string.pauli_indices("Y") else X]
        for aux, string in cliffords.observables.items()
    }


def checks_and_measurements(
    plan: CheckPlan, cliffords: PlanCliffords, measurements: Sequence[cirq.Operation], aux_key: str
) -> tuple[tuple[ParityCheck, ...], list[cirq.Operation]]:
    """The parities of a kept shot, and the user's measurements with the one that checks add."""
    qubits, observables = plan.qubits, cliffords.observables
    strings = [*observables.values(), *cliffords.parities]
    ends = {wire for string in strings for wire in string.pauli_indices("Z")}
    added = [qubits[w] for w in (*observables, *sorted(ends - plan.effects.layered.measured))]
    measured = [*measurements, cirq.measure(added, key=aux_key)] if added else [*measurements]
    bit_of, inverted = {}, dict[cirq.Qid, bool]()
    for operation in measured:
        gate = cast(cirq.MeasurementGate, operation.gate)
        bit_of.update({qubit: (gate.key, i) for i, qubit in enumerate(operation.qubits)})
        inverted.update(zip(operation.qubits, gate.full_invert_mask(), strict=True))
    parities = ([qubits[w] for w in string.pauli_indices()] for string in strings)
    sums = [0] * len(observables) + [string.sign == -1 for string in cliffords.parities]
    checks = (
        ParityCheck(tuple(bit_of[q] for q in each), (odd + sum(inverted[q] for q in each)) % 2)
        for each, odd in zip(parities, sums, strict=True)
    )
    return tuple(checks), measured
