"""Puts nodes into layers, with each qubit on its own clock.

Layers are filled from the end, so everything comes as late as it can. A wait runs on while other
qubits have their gates. Only where no gate is left to play is there a layer of waits alone, which
lasts until the first of them is over. So one wait may become several nodes.
"""

import collections
import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

import cirq
import sympy

from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY, is_pulse
from cirq_lessnoisy.circuits.echoes import SHORTEST_ECHOED_NS
from cirq_lessnoisy.circuits.layered import Node, Overrun
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.gates.waits import duration_of

# Nodes that start together: one gate, one wait on several wires, or the ends of all wires.
Step = tuple[Node, ...]

# A wait of fewer cycles than this may be shortened by one, if gates are played meanwhile.
# Rounding up every delay that pads a schedule would lengthen it by half.
_SHORT_WAIT_CYCLES = 10
# A wait may start early by this share of its length, to spare all qubits another layer.
_LEEWAY = 0.05
# A wait that is longer than asked by this share has not kept its time.
_TOLERANCE = 0.1


def scheduled(steps: Sequence[Step], device: DeviceMap) -> tuple[list[Node], list[Overrun]]:
    """The nodes in order of layers, and the waits that others' waits still make too long."""
    schedule = _Schedule(steps, device)
    overruns = list(schedule.overruns())
    if slack := dict(schedule.slack_before_pulses()):
        schedule = _Schedule(list(_with_fillers(steps, slack)), device)
    return list(schedule.nodes()), overruns


def _with_fillers(steps: Sequence[Step], slack: Mapping[tuple[int, int], float]) -> Iterator[Step]:
    """Makes a wait of the slack of a wire before a step, so that its pulses come before it."""
    for index, step in enumerate(steps):
        rest = []
        for node in step:
            rotations = list(node.rotations)
            for operand, wire in enumerate(node.wires):
                if nanos := slack.get((index, wire)):
                    wait = cirq.wait(cirq.LineQubit(wire), nanos=nanos)
                    early, rotations[operand] = (rotations[operand],), IDENTITY
                    yield (Node((wire,), early, operation=wait, unitary=IDENTITY, wait_ns=nanos),)
            rest.append(dataclasses.replace(node, rotations=tuple(rotations)))
        yield tuple(rest)


@dataclasses.dataclass(eq=False)
class _Layer:
    """`nanos` is the length of its operations, and `pulses_ns` that of the rotations before."""

    nanos: float
    only_waits: bool
    pulses_ns: float = 0.0
    has_symbol: bool = False


class _Task:
    """A step, and the layers that it has been given so far, from the last.

    Attributes:
        rotations: Those before it, by wire.
        is_rigid: Whether it is a wait that cannot run on beside gates.
        left: How much of a wait is still to be played, in nanoseconds. It may have a symbol.
        parts: The index of each of its layers, and how long a wait it plays there.
    """

    def __init__(self, step: Step) -> None:
        self.step, first = step, step[0]
        self.rotations = {w: r for n in step for w, r in zip(n.wires, n.rotations, strict=True)}
        self.is_wait, self.asked_ns = first.wait_ns is not None, first.wait_ns or 0.0
        self.has_symbol = self.is_wait and cirq.is_parameterized(first.operation)
        self.is_rigid = self.is_wait and (self.has_symbol or first.fixed or first.wants_echo)
        self.length: Any = self.asked_ns
        if self.has_symbol:
            self.length = duration_of(cast(cirq.Operation, first.operation)).total_nanos()
        self.left = self.length
        self.parts: list[tuple[int, Any]] = []

    @property
    def has_pulse(self) -> bool:
        return any(map(is_pulse, self.rotations.values()))

    def typical_ns(self, part: Any) -> float:
        return float(self.asked_ns * sympy.cancel(part / self.length) if self.has_symbol else part)


class _Schedule:
    """The layers of some steps. Layer 0 is the last, until `nodes` turns them round."""

    def __init__(self, steps: Sequence[Step], device: DeviceMap) -> None:
        self._device, self._cycle_ns = device, device.one_qubit_ns + device.two_qubit_ns
        self._tasks = list(map(_Task, steps))
        self._on_wire = collections.defaultdict[int, list[_Task]](list)
        for task in self._tasks:
            for wire in task.rotations:
                self._on_wire[wire].append(task)
        self._pending = {wire: list(tasks) for wire, tasks in self._on_wire.items()}
        self._layers: list[_Layer] = []
        while ready := self._ready():
            gates = [task for task in ready if not task.is_wait]
            waits = [task for task in ready if task.is_wait]
            if gates:
                self._add_gates(gates, [task for task in waits if not task.is_rigid])
            else:
                self._add_waits(waits)

    def _ready(self) -> list[_Task]:
        last = collections.Counter(tasks[-1] for tasks in self._pending.values() if tasks)
        return [task for task, count in last.items() if count == len(task.rotations)]

    def _add_gates(self, gates: Sequence[_Task], waits: Sequence[_Task]) -> None:
        device, nodes = self._device, [task.step[0] for task in gates]
        cycles = max(len(node.entangler.gates) if node.entangler else 0 for node in nodes)
        if cycles:
            nanos, part = cycles * self._cycle_ns - device.one_qubit_ns, device.two_qubit_ns
        else:
            nanos = part = 0.0 if nodes[0].is_end else device.one_qubit_ns
        for task in (*gates, *waits):
            task.parts.append((len(self._layers), min(task.left, part // 1)))
            task.left -= nanos
            is_short = task.asked_ns < _SHORT_WAIT_CYCLES * self._cycle_ns
            if cycles and is_short and task.left <= self._cycle_ns:
                task.left = 0.0
        self._close(_Layer(nanos, only_waits=False), [*gates, *waits])

    def _add_waits(self, waits: Sequence[_Task]) -> None:
        plain = [task for task in waits if not task.is_rigid]
        # A rigid wait is held back for another that it could share its layer with.
        if any(each.is_rigid for task in plain for each in self._before(task)):
            waits = plain
        if len(plain) == len(waits):
            limit = min(task.left + self._leeway(task) for task in waits)
            length = max(task.left for task in waits if task.left <= limit)
            parts = [min(task.left, length) for task in waits]
        else:
            parts = [_common_part(task, waits) for task in waits]
        for task, part in zip(waits, parts, strict=True):
            task.parts.append((len(self._layers), part))
            task.left -= part
        nanos = max(map(_Task.typical_ns, waits, parts))
        has_symbol = any(task.has_symbol for task in waits)
        self._close(_Layer(nanos, only_waits=True, has_symbol=has_symbol), waits)

    def _before(self, task: _Task) -> Iterator[_Task]:
        return (each for wire in task.rotations for each in self._pending[wire][:-1])

    def _leeway(self, wait: _Task) -> float:
        """A pulse between two waits has none."""
        previous = (task for wire in wait.rotations for task in self._pending[wire][-2:-1])
        is_inner = any(not task.step[0].entangler for task in previous)
        return 0.0 if is_inner else _LEEWAY * wait.asked_ns

    def _close(self, layer: _Layer, tasks: Sequence[_Task]) -> None:
        """Ends the tasks that are over. Their rotations take time from the waits that go on."""
        self._layers.append(layer)

        def is_over(task: _Task) -> bool:
            return bool(task.left == 0 if task.has_symbol else task.left <= 0)

        if any(task.has_pulse for task in tasks if is_over(task)):
            layer.pulses_ns = self._device.one_qubit_ns
        for task in tasks:
            if not task.has_symbol:
                task.left = float(round(task.left - layer.pulses_ns))
            if is_over(task):
                for wire in task.rotations:
                    self._pending[wire].pop()

    def _gaps(self) -> Iterator[tuple[int, _Task | None, list[_Task], _Task]]:
        """Each wire's runs of steps that it has to itself, with the steps before and after."""
        for wire, tasks in self._on_wire.items():
            previous, run = None, list[_Task]()
            for task in tasks:
                if len(task.rotations) == 1 and not task.step[0].is_end:
                    run.append(task)
                    continue
                if any(each.asked_ns for each in run):
                    yield wire, previous, run, task
                previous, run = task, []

    def slack_before_pulses(self) -> Iterator[tuple[tuple[int, int], float]]:
        """Where a qubit has time to spare before its waits, which moves the pulses after them."""
        index = {task: i for i, task in enumerate(self._tasks)}
        for wire, previous, run, following in self._gaps():
            later = [*itertools.dropwhile(lambda task: not task.is_wait, run)][1:]
            if previous is None or not (
                is_pulse(following.rotations[wire])
                or any(task.has_pulse or not task.is_wait for task in later)
            ):
                continue
            spare = self._layers[run[0].parts[-1][0] + 1 : previous.parts[0][0]]
            nanos = sum(layer.nanos + layer.pulses_ns for layer in spare)
            allowed = max(self._cycle_ns, _LEEWAY * min(t.asked_ns for t in run if t.asked_ns))
            if nanos > allowed and not any(layer.has_symbol for layer in spare):
                # A wait beside gates can run over by a cycle, which must not delay the others.
                beside_gates = not all(layer.only_waits for layer in spare)
                nanos -= self._cycle_ns if beside_gates else self._device.one_qubit_ns
                yield (index[following], wire), float(nanos // 1)

    def overruns(self) -> Iterator[Overrun]:
        """Only others' waits count. Time spent waiting for gates is in the user's circuit too."""
        waited = [0.0, *itertools.accumulate(x.nanos * x.only_waits for x in self._layers)]
        for wire, tasks in self._on_wire.items():
            # Until its first pulse or gate, a qubit is in |0⟩.
            live = itertools.dropwhile(lambda task: task.is_wait and not task.has_pulse, tasks)
            gaps, start, asked = [], None, 0.0
            for task in live:
                start = task.parts[-1][0] + 1 if start is None else start
                asked += task.asked_ns
                if task.step[0].entangler or task.step[0].is_end:
                    gaps.append(Overrun(wire, asked, waited[start] - waited[task.parts[0][0]]))
                    start, asked = task.parts[0][0], 0.0
            whole = Overrun(wire, sum(g.asked_ns for g in gaps), sum(g.played_ns for g in gaps))
            for gap in (*gaps, whole):
                allowed = gap.asked_ns + max(_TOLERANCE * gap.asked_ns, self._cycle_ns)
                if gap.asked_ns and gap.played_ns > allowed:
                    yield gap
                    break

    def nodes(self) -> Iterator[Node]:
        by_layer: list[list[Node]] = [[] for _ in self._layers]
        for task in self._tasks:
            for count, (index, part) in enumerate(self._played_parts(task)):
                for node in task.step:
                    rotations = (IDENTITY,) if count else node.rotations
                    fields = {"rotations": rotations, "layer": len(by_layer) - 1 - index}
                    if part != task.length:
                        fields |= _shortened(node, part, task.typical_ns(part))
                    by_layer[index].append(dataclasses.replace(node, **fields))  # type: ignore[arg-type]
        return itertools.chain(*reversed(by_layer))

    def _played_parts(self, task: _Task) -> Iterator[tuple[int, Any]]:
        """Its ends keep the rotations around a wait apart. Short parts between them are left out,
        so that the rest is one idle, which can be echoed as a whole."""
        for position, (index, part) in reversed(list(enumerate(task.parts))):
            layer, is_first = self._layers[index], position == len(task.parts) - 1
            is_long = layer.has_symbol or layer.nanos >= SHORTEST_ECHOED_NS
            if (
                not position
                or (layer.only_waits and (is_long or is_first))
                or (is_first and task.has_pulse)
            ):
                yield index, part


def _common_part(task: _Task, waits: Sequence[_Task]) -> Any:
    """All that is left of a wait, unless it has a symbol and a fraction of it stands beside it."""
    if not task.has_symbol or task.step[0].fixed or task.step[0].wants_echo:
        return task.left
    shares = (sympy.cancel(each.left / task.left) for each in waits if each.has_symbol)
    least = min(share for share in shares if share.is_number and share > 0)
    return task.left if least > 1 - 1e-9 else task.left * least


def _shortened(wait: Node, part: Any, nanos: float) -> dict[str, Any]:
    whole = cast(cirq.Operation, wait.operation)
    operation = cirq.wait(*whole.qubits, nanos=part).with_tags(*whole.tags)
    return {"operation": operation, "wait_ns": nanos}
