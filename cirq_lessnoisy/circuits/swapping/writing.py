"""Writes a routing out as gates on a chip's qubits."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import cast

import cirq
import numpy as np

from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.circuits.swapping.parities import phase_gates
from cirq_lessnoisy.circuits.swapping.pass_kernel import NONE
from cirq_lessnoisy.circuits.swapping.search import Routing
from cirq_lessnoisy.circuits.swapping.tasks import TaskCircuit

QubitMap = dict[cirq.Qid, cirq.GridQubit]


@dataclasses.dataclass(frozen=True)
class Routed:
    """A circuit whose gates are all on couplers, and where the user's qubits start and end."""

    sections: Sequence[Section]
    initial: QubitMap
    final: QubitMap

    @property
    def qubits(self) -> list[cirq.GridQubit]:
        used = {qubit for section in self.sections for op in section.gates for qubit in op.qubits}
        return sorted({*self.initial.values(), *cast(set[cirq.GridQubit], used)})


def written(
    routing: Routing,
    circuit: TaskCircuit,
    sections: Sequence[Section],
    qubits: Sequence[cirq.Qid],
    sites: Sequence[cirq.GridQubit],
) -> Routed:
    """The routing must run forwards. A SWAP goes in the section of the task that follows it."""
    writer, moves = _Writer(circuit, routing.first, sites), list(routing.moves[::-1])
    initial = final = {qubit: writer.at[wire] for wire, qubit in enumerate(qubits)}
    result = []
    for index, section in enumerate(sections):
        gates: list[cirq.Operation] = []
        left = sum(task.section == index for task in circuit.tasks)
        while left:
            gates += writer.play(move := moves.pop())
            left -= move["task"] != NONE
        for wire, batch in enumerate(circuit.last_batches[index]):
            gates += writer.lead_up_to(wire, batch)
        final = {qubit: writer.at[wire] for qubit, wire in circuit.wire_of[index].items()}
        waits = [op.transform_qubits(final.__getitem__) for op in section.waits]
        result.append(Section(gates, waits=waits))
    return Routed(result, initial, final)


class _Writer:
    """Follows the wires over the chip.

    Attributes:
        at: The qubit of each wire.
    """

    def __init__(
        self, circuit: TaskCircuit, first: np.ndarray, sites: Sequence[cirq.GridQubit]
    ) -> None:
        self._circuit, self._sites = circuit, sites
        self.at = {wire: sites[site] for site, wire in enumerate(first.tolist()) if wire != NONE}
        self._next_batch = [0] * len(self.at)

    def lead_up_to(self, wire: int, batch: int) -> Iterator[cirq.Operation]:
        for gates in self._circuit.leading[wire][self._next_batch[wire] : batch + 1]:
            yield from (gate.with_qubits(self.at[wire]) for gate in gates)
        self._next_batch[wire] = batch + 1

    def play(self, move: np.void) -> Iterator[cirq.Operation]:
        line, to = ([self._sites[s] for s in move[key] if s != NONE] for key in ("line", "to"))
        moved = dict(zip(line, to, strict=True))
        after = {wire: moved[qubit] for wire, qubit in self.at.items() if qubit in moved}
        if move["task"] != NONE:
            yield from self._task_gates(move["task"], line, after)
        elif len(after) == 2:
            yield cirq.SWAP(*line)
        else:
            [(wire, empty)] = after.items()
            yield from (cirq.CNOT(self.at[wire], empty), cirq.CNOT(empty, self.at[wire]))
        self.at.update(after)

    def _task_gates(
        self, index: int, line: Sequence[cirq.GridQubit], after: dict[int, cirq.GridQubit]
    ) -> Iterator[cirq.Operation]:
        task = self._circuit.tasks[index]
        for wire, batch in task.batches:
            yield from self.lead_up_to(wire, batch)
        starts, ends = ([at[wire] for wire in task.wires] for at in (self.at, after))
        if not task.block:
            orders = (tuple(map(places.index, line)) for places in (starts, ends))
            yield from phase_gates(task.angles, line, *orders)
            return
        placed = dict(zip(task.block.qubits, starts, strict=True))
        yield from (gate.transform_qubits(placed.__getitem__) for gate in task.block.gates)
        if starts != ends:
            yield cirq.SWAP(*line)
