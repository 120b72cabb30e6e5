"""Shares one search among circuits that differ only by Pauli gates, such as inputs and twirls.

A Pauli changes no fault's signature, so the same checks hold. Only their signs are found again.
"""

import collections
import copy
import dataclasses
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Self

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY, TOLERANCE, is_identity, is_pauli
from cirq_lessnoisy.circuits.flattening import opened_moments
from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.circuits.layouts import moved
from cirq_lessnoisy.circuits.lowering import lower, lower_as_written
from cirq_lessnoisy.clifford.paulis import transfer_matrix
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.gates.parameters import Substitution
from cirq_lessnoisy.protection.choosing import Choice
from cirq_lessnoisy.protection.faults.signatures import Signatures
from cirq_lessnoisy.protection.inputs import opened
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.plan import CheckPlan


@dataclasses.dataclass(frozen=True, eq=False)
class Skeleton:
    """A circuit qubit by qubit, with each run of single-qubit gates as one matrix.

    Attributes:
        anchors: Each qubit's other operations, in order.
        runs: The product of its single-qubit gates before each of those, and after the last.
    """

    anchors: Mapping[cirq.Qid, Sequence[cirq.Operation]]
    runs: Mapping[cirq.Qid, Sequence[np.ndarray]]

    @classmethod
    def of(cls, circuit: cirq.AbstractCircuit, ignored: Collection[Hashable]) -> Self:
        anchors = collections.defaultdict(list)
        runs = collections.defaultdict[cirq.Qid, list[np.ndarray]](lambda: [IDENTITY])
        for op in circuit.all_operations():
            is_free = len(op.qubits) == 1 and not (is_wait(op) or {*op.tags} & {*ignored})
            if is_free and (matrix := cirq.unitary(op, None)) is not None:
                runs[op.qubits[0]][-1] = matrix @ runs[op.qubits[0]][-1]
                continue
            for qubit in op.qubits:
                anchors[qubit].append(op)
                runs[qubit].append(IDENTITY)
        return cls(dict(anchors), dict(runs))

    def matches(self, other: "Skeleton") -> bool:
        """Whether they are the same but for Paulis, which only change signs on the Bloch sphere."""
        if self.runs.keys() != other.runs.keys() or self.anchors != other.anchors:
            return False
        return all(
            np.abs(np.abs(transfer_matrix(ours)) - np.abs(transfer_matrix(theirs))).max()
            < TOLERANCE
            for qubit, runs in self.runs.items()
            for ours, theirs in zip(runs, other.runs[qubit], strict=True)
            if not np.array_equal(ours, theirs)
        )

    def input_paulis(self, other: "Skeleton") -> dict[cirq.Qid, np.ndarray] | None:
        """The Paulis at the start that make a matching circuit of this one, if there are such."""
        paulis = {}
        for qubit, (first, *later) in self.runs.items():
            paulis[qubit] = first.conj().T @ other.runs[qubit][0]
            pairs = zip(later, other.runs[qubit][1:], strict=True)
            if not is_pauli(paulis[qubit]) or not all(
                is_identity(a.conj().T @ b) for a, b in pairs
            ):
                return None
        return paulis


def choice_for_variant(
    choice: Choice,
    circuit: cirq.AbstractCircuit,
    input_paulis: Mapping[cirq.Qid, np.ndarray] | None,
    options: ProtectOptions,
) -> Choice | None:
    """The same place and checks for a matching circuit, or None if they do not fit it."""
    known, layout = choice.plan.effects, choice.layout
    candidates: Iterable[LayeredCircuit]
    if input_paulis is not None and not known.layered.written:
        wires = {layout.wires.index(layout.initial[q]): p for q, p in input_paulis.items()}
        candidates = [_with_input(known.layered, wires)]
    elif lowered := _lowered(choice, circuit, options):
        gathered = (lowered.with_z_rotations_gathered(early=early) for early in (False, True))
        candidates = (each for each in gathered if Signatures(each).exact == known.signatures.exact)
    else:
        return None
    if (layered := next(iter(candidates), None)) is None:
        return None
    # What was simulated is the first circuit, so nothing more may be taken from it.
    effects = copy.copy(known)
    effects.layered, effects.simulated = layered, False

    def moved_over(plan: CheckPlan) -> CheckPlan:
        return dataclasses.replace(plan, effects=effects)

    return dataclasses.replace(choice, bare=moved_over(choice.bare), plan=moved_over(choice.plan))


def _with_input(layered: LayeredCircuit, paulis: Mapping[int, np.ndarray]) -> LayeredCircuit:
    nodes = list(layered.nodes)
    for wire, pauli in paulis.items():
        index, operand = divmod(layered.wire_segments[wire][0], 2)
        rotations = list(nodes[index].rotations)
        rotations[operand] = rotations[operand] @ pauli
        nodes[index] = dataclasses.replace(nodes[index], rotations=tuple(rotations))
    return dataclasses.replace(layered, nodes=tuple(nodes))


def _lowered(
    choice: Choice, circuit: cirq.AbstractCircuit, options: ProtectOptions
) -> LayeredCircuit | None:
    """The circuit on the chosen qubits, if it needs no routing there and has the chosen layers."""
    layout, device, typical = choice.layout, options.device, Substitution(dict(choice.typical))
    if layout.layered.written:
        layered = lower_as_written(opened_moments(circuit), layout.wires, device, typical)
    elif layout.initial == layout.final:
        layered = lower(
            moved(opened(circuit, device, options.ignored)[0], layout.initial),
            layout.wires,
            device,
            measured=[layout.wires[wire] for wire in layout.layered.measured],
            typical=typical,
            ignored=options.ignored,
            keep_native=all(qubit == place for qubit, place in layout.initial.items()),
        )
    else:
        return None
    # The order within a layer is that in which the gates were written.
    by_place = {(node.layer, node.wires): node for node in layered.nodes}
    places = [(node.layer, node.wires) for node in layout.layered.nodes]
    if by_place.keys() != set(places):
        return None
    return dataclasses.replace(layered, nodes=tuple(by_place[place] for place in places))
