"""A circuit as tasks for the router, with as little order among them as commutation allows.

A *wire* carries one of the user's qubits. Its tasks come in *batches*, with single-qubit gates
between them. The tasks of a batch are all diagonal, so they can be played in any order, and their
angles on one parity add up. A CNOT is diagonal too, between Hadamards.
"""

import collections
import dataclasses
import functools
import itertools
import math
from collections.abc import Sequence

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.rotations import (
    IDENTITY,
    TO_Z,
    ZERO_ENTRY,
    is_diagonal,
    z_rotation,
)
from cirq_lessnoisy.circuits.swapping.blocks import GateBlock
from cirq_lessnoisy.circuits.swapping.parities import is_whole, parity_angles
from cirq_lessnoisy.clifford.paulis import PAULIS, X, Y, Z

# Some wires, each with one of its batches.
Batches = tuple[tuple[int, int], ...]

_SWAP = cirq.unitary(cirq.SWAP)


@dataclasses.dataclass(frozen=True)
class RoutingTask:
    """What two or three wires do together, for which they must lie along a line of couplers.

    Attributes:
        batches: The wire and the batch of each operand.
        section: The index of its section.
        block: The gates, if they are played as written.
        angles: Otherwise, the angle of each parity of its operands.
    """

    batches: Batches
    section: int
    block: GateBlock | None = None
    angles: dict[int, float] = dataclasses.field(default_factory=dict)

    @property
    def wires(self) -> tuple[int, ...]:
        return tuple(wire for wire, _ in self.batches)


class TaskCircuit:
    """The tasks of a circuit that ends in measurements, and the gates between them.

    With `rewrite`, diagonal gates are merged, and dropped where only measurements follow, and a
    SWAP only renames its wires. Without it, every block is a task and keeps its turn.

    Attributes:
        tasks: Section by section.
        leading: By wire and batch, the single-qubit gates that come before it, on any qubit.
        wire_of: For the end of each section, the wire of each of the user's qubits.
        last_batches: For the end of each section, the last batch of each wire.
    """

    def __init__(
        self, sections: Sequence[Sequence[GateBlock]], qubits: Sequence[cirq.Qid], *, rewrite: bool
    ) -> None:
        self.tasks: list[RoutingTask] = []
        self.leading: list[list[list[cirq.Operation]]] = [[[]] for _ in qubits]
        self.wire_of: list[dict[cirq.Qid, int]] = []
        self.last_batches: list[list[int]] = []
        self._qubits, self._rewrite = qubits, rewrite
        self._wire_of = {qubit: wire for wire, qubit in enumerate(qubits)}
        # The product of each wire's single-qubit gates since its batch began.
        self._rotations = [IDENTITY] * len(qubits)
        self._angles = collections.defaultdict[Batches, float](float)
        for index, blocks in enumerate(sections):
            for block in blocks:
                self._add(block)
            self._end_section(is_last=index == len(sections) - 1)

    def _add(self, block: GateBlock) -> None:
        wires = [self._wire_of[qubit] for qubit in block.qubits]
        unitary = block.unitary
        if len(wires) == 1:
            if block.is_exact:
                self._rotate(wires[0], np.asarray(unitary))
            else:
                self._begin_batch(wires, commutes=unitary is not None)
                self.leading[wires[0]][-1] += block.gates
        elif unitary is None or not self._rewrite:
            self._add_as_written(block, wires, commutes=False)
        elif not block.is_exact:
            self._add_as_written(block, wires, commutes=is_diagonal(unitary))
        elif form := _diagonal_form(unitary.tobytes(), len(wires)):
            self._add_angles(wires, *form)
        elif np.abs(unitary - unitary[0, 0] * _SWAP).max() < ZERO_ENTRY:
            self._wire_of.update(zip(block.qubits, wires[::-1], strict=True))
        else:
            self._add_as_written(block, wires, commutes=False)

    def _rotate(self, wire: int, unitary: np.ndarray) -> None:
        self._rotations[wire] = unitary @ self._rotations[wire]

    def _begin_batch(self, wires: Sequence[int], *, commutes: bool) -> Batches:
        """The batches for a gate on these wires. One that commutes may join those that are open."""
        for wire in wires:
            if not (commutes and is_diagonal(self._rotations[wire])):
                rotation, self._rotations[wire] = self._rotations[wire], IDENTITY
                gate = cirq.MatrixGate(rotation, unitary_check=False)
                self.leading[wire].append([] if rotation is IDENTITY else [gate(self._qubits[0])])
        return tuple((wire, len(self.leading[wire]) - 1) for wire in wires)

    def _add_as_written(self, block: GateBlock, wires: Sequence[int], *, commutes: bool) -> None:
        batches = self._begin_batch(wires, commutes=commutes)
        self.tasks.append(RoutingTask(batches, len(self.wire_of), block))
        self._begin_batch(wires, commutes=commutes)

    def _add_angles(
        self, wires: Sequence[int], axes: Sequence[int], angles: dict[int, float]
    ) -> None:
        for wire, axis in zip(wires, axes, strict=True):
            self._rotate(wire, TO_Z[axis])
        batches = self._begin_batch(wires, commutes=True)
        for mask, angle in angles.items():
            parity = tuple(sorted(each for i, each in enumerate(batches) if mask >> i & 1))
            if len(parity) == 1:
                self._rotate(parity[0][0], z_rotation(math.pi * angle))
            else:
                self._angles[parity] += angle
        for wire, axis in zip(wires, axes, strict=True):
            self._rotate(wire, TO_Z[axis])

    def _cancel_triples(self) -> None:
        """A quarter turn on all seven parities of three wires, as two Toffolis give, is nothing."""
        for triple in [parity for parity in self._angles if len(parity) == 3]:
            pairs = list(itertools.combinations(triple, 2))
            quarters = [is_whole(self._angles[parity] + 0.5) for parity in (triple, *pairs)]
            if quarters[0] and sum(quarters[1:]) > 1:
                for parity in (triple, *pairs):
                    self._angles[parity] += 0.5
                for wire, batch in triple:
                    self.leading[wire][batch].append(cirq.S(self._qubits[0]))

    def _end_section(self, *, is_last: bool) -> None:
        """Makes tasks of the angles. That of a pair joins a task on three wires that holds both."""
        wires = range(len(self._qubits))
        unseen = {
            (wire, len(self.leading[wire]) - 1)
            for wire, rotation in enumerate(self._rotations)
            if is_last and (is_diagonal(rotation) or is_diagonal(PAULIS[X] @ rotation))
        }
        self._cancel_triples()
        angles = {}
        for parity, angle in self._angles.items():
            if not is_whole(angle):
                angles.update({} if unseen.issuperset(parity) else {parity: angle})
            elif round(angle) % 2:
                for wire, batch in parity:
                    self.leading[wire][batch].append(cirq.Z(self._qubits[0]))
        tasks = {parity: {2 ** len(parity) - 1: angle} for parity, angle in angles.items()}
        for triple in [parity for parity in angles if len(parity) == 3]:
            for i, j in itertools.combinations(range(3), 2):
                if pair := tasks.pop((triple[i], triple[j]), None):
                    tasks[triple][1 << i | 1 << j] = pair[3]
        self.tasks += [
            RoutingTask(batches, len(self.wire_of), None, own) for batches, own in tasks.items()
        ]
        self._angles.clear()
        self.last_batches.append([batch for _, batch in self._begin_batch(wires, commutes=False)])
        self._begin_batch(wires, commutes=False)
        self.wire_of.append(dict(self._wire_of))


@functools.lru_cache(maxsize=1024)
def _diagonal_form(entries: bytes, width: int) -> tuple[tuple[int, ...], dict[int, float]] | None:
    """An axis for each operand along which the gate is diagonal, and its angles there."""
    unitary = np.frombuffer(entries, dtype=complex).reshape(2**width, -1)
    for axes in itertools.product((Z, X, Y), repeat=width):
        if is_diagonal(turned := _to_z(axes) @ unitary @ _to_z(axes)):
            return axes, parity_angles(np.diag(turned))
    return None


@functools.cache
def _to_z(axes: tuple[int, ...]) -> np.ndarray:
    return cirq.kron(*(TO_Z[axis] for axis in axes))
