"""From routed gates and waits to layers of native gates, each as late as it can be."""

import collections
import dataclasses
import itertools
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.circuits.clocks import Step, scheduled
from cirq_lessnoisy.circuits.decomposing.entanglers import native_cz, standard_form
from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY, clifford_part, is_diagonal
from cirq_lessnoisy.circuits.decomposing.synthesis import Piece, native_pieces
from cirq_lessnoisy.circuits.echoes import echo_tags
from cirq_lessnoisy.circuits.layered import LayeredCircuit, Node, WrittenMoments
from cirq_lessnoisy.circuits.plain_gates import symbolic_axes
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.circuits.sending import longest_shot_ns
from cirq_lessnoisy.clifford.paulis import NAMES
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.idle import idle_nanos
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.gates.waits import duration_of, has_unit_symbol, wait_on


def lower(
    sections: Sequence[Section],
    qubits: Sequence[cirq.Qid],
    device: DeviceMap,
    *,
    measured: Iterable[cirq.Qid] = (),
    typical: cirq.ParamResolverOrSimilarType = None,
    ignored: Collection[Hashable] = (),
    keep_native: bool = False,
) -> LayeredCircuit:
    """Rewrites what `plain_gates` gives, with wire i on `qubits[i]`.

    Operations with an ignored tag stay as they are. With `keep_native`, all native two-qubit gates
    stay, even where fewer would do.
    """
    wire_of = {qubit: wire for wire, qubit in enumerate(qubits)}
    builder = _NodeBuilder(wire_of, device.two_qubit_gate, typical, ignored, keep_native)
    steps = list(builder.steps(op for each in sections for op in (*each.gates, *each.waits)))
    steps.append(tuple(builder.node([wire], unitary=IDENTITY) for wire in range(len(wire_of))))
    nodes, overruns = scheduled(steps, device)
    return LayeredCircuit(tuple(nodes), frozenset(map(wire_of.__getitem__, measured)), (*overruns,))


def lower_as_written(
    moments: Sequence[cirq.Moment],
    qubits: Sequence[cirq.Qid],
    device: DeviceMap,
    typical: cirq.ParamResolver,
) -> LayeredCircuit:
    """Describes native moments, the last of which measures, without changing their order.

    A moment is a layer if it holds a two-qubit gate, a wait or a gate with a symbol.
    """
    wire_of = {qubit: wire for wire, qubit in enumerate(qubits)}
    builder = _NodeBuilder(wire_of, device.two_qubit_gate, typical, (), keep_native=True)
    nodes: list[Node] = []
    ends, pulses, so_far = list[int](), {}, collections.Counter[int]()
    for count, moment in enumerate(moments, start=1):
        if count == len(moments):
            layer = [builder.node([wire], unitary=IDENTITY) for wire in wire_of.values()]
        else:
            layer = [node for op in moment for node in builder.nodes_of_native(op, so_far)]
        for node in layer:
            for operand, wire in enumerate(node.wires):
                pulses[2 * len(nodes) + operand] = so_far.pop(wire, 0)
            nodes.append(dataclasses.replace(node, layer=len(ends)))
        ends += [count] if layer else []
    values = {str(name): float(value) for name, value in typical.param_dict.items()}
    before_measuring = moments[:-1]
    layer_ns = [
        longest_shot_ns(cirq.Circuit(before_measuring[start:end]), device, [values])
        for start, end in itertools.pairwise([0, *ends])
    ]
    measured = frozenset(wire_of[qubit] for qubit in moments[-1].qubits)
    written = WrittenMoments(moments, ends, layer_ns, pulses, values)
    return LayeredCircuit(tuple(nodes), measured, written=written)


class _NodeBuilder:
    """Multiplies each wire's single-qubit gates into the rotation of its next node."""

    def __init__(
        self,
        wire_of: Mapping[cirq.Qid, int],
        two_qubit_gate: str,
        typical: cirq.ParamResolverOrSimilarType,
        ignored: Collection[Hashable],
        keep_native: bool,
    ) -> None:
        self._wire_of, self._two_qubit_gate = wire_of, two_qubit_gate
        self._typical, self._ignored, self._keep_native = typical, ignored, keep_native
        self._rotations = [IDENTITY] * len(wire_of)
        self._blocks: dict[int, tuple[tuple[int, ...], list[Piece]]] = {}

    def node(self, wires: Sequence[int], **fields: Any) -> Node:
        rotations = tuple(self._rotations[wire] for wire in wires)
        for wire in wires:
            self._rotations[wire] = IDENTITY
        return Node(tuple(wires), rotations, **fields)

    def _wait(self, operation: cirq.Operation, qubit: cirq.Qid) -> Node:
        nanos = idle_nanos(cirq.resolve_parameters(duration_of(operation), self._typical))
        # A wait with a unit takes a bare symbol only, so it cannot be cut in parts.
        fixed = self._is_fixed(operation) or has_unit_symbol(operation)
        fields = {"operation": wait_on(operation, [qubit]), "wait_ns": nanos, "fixed": fixed}
        tagged = bool(echo_tags(operation)) and not fixed
        return self.node([self._wire_of[qubit]], unitary=IDENTITY, wants_echo=tagged, **fields)

    def steps(self, operations: Iterable[cirq.Operation]) -> Iterator[Step]:
        """Gathers the gates on a pair of wires into a block, until one meets another wire."""
        for operation in operations:
            wires = tuple(self._wire_of[qubit] for qubit in operation.qubits)
            if is_wait(operation):
                yield from self._close([wire for wire in self._blocks if wire in wires])
                yield tuple(self._wait(operation, qubit) for qubit in operation.qubits)
                continue
            if self._is_fixed(operation) or cirq.is_parameterized(operation):
                yield from self._close(wires)
                yield (self._as_written(operation, wires),)
                continue
            if len(wires) == 2 and set(self._blocks.get(wires[0], [()])[0]) != set(wires):
                yield from self._close(wires)
                self._blocks.update(dict.fromkeys(wires, (wires, [])))
            if wires[0] in self._blocks:
                pair, block = self._blocks[wires[0]]
                operands = tuple(map(pair.index, wires))
                block.append(Piece(operands, cirq.unitary(operation), operation.gate))
            else:
                self._rotate(wires, [cirq.unitary(operation)])
        yield from self._close(list(self._blocks))

    def nodes_of_native(self, op: cirq.Operation, pulses: collections.Counter[int]) -> list[Node]:
        """None for a gate that joins a rotation, which is counted in `pulses` for its wire."""
        wires = tuple(self._wire_of[qubit] for qubit in op.qubits)
        if is_wait(op):
            waits = (self._wait(op, qubit) for qubit in op.qubits)
            return [dataclasses.replace(wait, fixed=True, wants_echo=False) for wait in waits]
        if isinstance(op.gate, cirq.IdentityGate):
            return []
        if len(wires) == 2 or cirq.is_parameterized(op):
            return [self._as_written(op, wires)]
        self._rotate(wires, [unitary := cirq.unitary(op)])
        pulses[wires[0]] += not is_diagonal(unitary)
        return []

    def _is_fixed(self, operation: cirq.Operation) -> bool:
        return any(tag in self._ignored for tag in operation.tags)

    def _as_written(self, operation: cirq.Operation, wires: tuple[int, ...]) -> Node:
        """The node of a gate that cannot join its neighbours."""
        fields: dict[str, Any] = {"operation": operation, "fixed": self._is_fixed(operation)}
        if len(wires) == 2:
            return self._entangler_node(wires, (operation.gate,), [IDENTITY] * 2, **fields)
        unitary = cirq.unitary(cirq.resolve_parameters(operation, self._typical), None)
        if not cirq.is_parameterized(operation):
            clifford, remainder = clifford_part(cirq.unitary(operation))
            if clifford in [*NAMES] and not remainder:
                return self.node(wires, unitary=unitary, pauli=NAMES.index(clifford), **fields)
        return self.node(wires, unitary=unitary, axes=symbolic_axes(operation.gate), **fields)

    def _rotate(self, wires: Sequence[int], unitaries: Iterable[np.ndarray]) -> None:
        for wire, unitary in zip(wires, unitaries, strict=True):
            self._rotations[wire] = unitary @ self._rotations[wire]

    def _close(self, wires: Iterable[int]) -> Iterator[Step]:
        for wire in wires:
            if wire in self._blocks:
                pair, block = self._blocks[wire]
                del self._blocks[pair[0]], self._blocks[pair[1]]
                pieces = native_pieces(block, self._two_qubit_gate, keep_native=self._keep_native)
                yield from ((node,) for node in self._entanglers(pair, pieces))

    def _entanglers(self, pair: tuple[int, ...], pieces: Sequence[Piece]) -> Iterator[Node]:
        """One node for each CZ, or for each two √iSWAPs."""
        local, gates = [[IDENTITY, IDENTITY]], []
        for operands, unitary, gate in pieces:
            if len(operands) == 2:
                gates.append(gate)
                local.append([IDENTITY, IDENTITY])
            else:
                local[-1][operands[0]] = unitary @ local[-1][operands[0]]
        step = len(native_cz(self._two_qubit_gate).gates)
        for start in range(0, len(gates), step):
            self._rotate(pair, local[start])
            yield self._entangler_node(pair, tuple(gates[start : start + step]), local[start + 1])
        self._rotate(pair, local[-1])

    def _entangler_node(
        self, pair: tuple[int, ...], gates: tuple, between: Sequence[np.ndarray], **fields: Any
    ) -> Node:
        """The rotations on either side undo those that put the gates in standard form."""
        entangler = standard_form(gates, between)
        self._rotate(pair, (gate.conj().T for gate in entangler.before))
        fields |= {"entangler": entangler, "unitary": entangler.unitary, "axes": entangler.axes}
        node = self.node(pair, **fields)
        self._rotate(pair, (gate.conj().T for gate in entangler.after))
        return node
