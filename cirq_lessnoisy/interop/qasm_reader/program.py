"""Runs through an OpenQASM program's statements, and collects its circuit."""

import warnings
from collections.abc import Sequence
from typing import Any

import cirq
import sympy
from openqasm3 import ast

from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.interop.qasm_reader import layout, syntax
from cirq_lessnoisy.interop.qasm_reader.calls import GateTable, pause
from cirq_lessnoisy.interop.qasm_reader.expressions import (
    CONSTANTS,
    DT,
    Scope,
    evaluate,
    integer,
    integers,
)
from cirq_lessnoisy.interop.qasm_reader.syntax import line_of, plain_name
from cirq_lessnoisy.text import PlacedError, excerpt

MOST_DECLARED = 10_000

_LIBRARIES = ("qelib1.inc", "stdgates.inc")
_RULE = "Only gates, delays and final measurements can be protected."
_CONTROL = f"is not supported. {_RULE} Use a controlled gate, and measure at the end."
_REFUSALS: dict[type, str] = {
    ast.QuantumReset: f"reset is not supported. {_RULE} Qubits start in |0>, so remove a first "
    "reset, and use a fresh qubit for a later one.",
    ast.BranchingStatement: f"classical control (if) {_CONTROL}",
    ast.WhileLoop: f"classical control (while) {_CONTROL}",
    ast.SwitchStatement: f"classical control (switch) {_CONTROL}",
    ast.ClassicalAssignment: f"classical computation is not supported. {_RULE} Use constants.",
    ast.SubroutineDefinition: "a subroutine (def) is not supported. Write it as a gate.",
    ast.Box: "a box with a duration is not supported. Write its waits as delays.",
}

Bit = tuple[str, int]


def circuit_from_qasm(text: str, dt_ns: float | None = None) -> cirq.Circuit:
    """See `read_circuit`."""
    program = _Program(layout.stated_qubits(text))
    try:
        program.run(syntax.parse(text).statements, {**CONSTANTS, DT: dt_ns})
    except RecursionError as error:
        raise InputError("The OpenQASM is nested too deeply. Simplify it.") from error
    layout.warn_of_lost_waits(text)
    return layout.circuit_of(
        program.operations, program.measured_registers(), ours=layout.is_ours(text)
    )


class _Program:
    def __init__(self, stated: Sequence[cirq.GridQubit]) -> None:
        self.operations: list[cirq.Operation] = []
        self._stated = stated
        self._gates = GateTable()
        self._qubits: dict[str, Sequence[cirq.Qid]] = {}
        self._bits: dict[str, Sequence[Bit]] = {}
        self._registers: dict[str, int] = {}
        self._all_qubits: dict[cirq.Qid, None] = {}
        self._results: dict[Bit, cirq.Qid] = {}
        self._measured_at: dict[cirq.Qid, int] = {}

    def run(self, statements: Sequence[Any], scope: Scope) -> None:
        for statement in statements:
            try:
                scope = self._run(statement, scope)
            except PlacedError:
                raise
            except InputError as error:
                raise PlacedError(line_of(statement), str(error)) from error

    def measured_registers(self) -> dict[str, list[cirq.Qid]]:
        measured = {}
        for name, size in self._registers.items():
            written = [i for i in range(size) if (name, i) in self._results]
            if written:
                measured[plain_name(name)] = [self._results[name, i] for i in written]
            if 0 < len(written) < size:
                warnings.warn(
                    f"Only {len(written)} of the {size} bits of {excerpt(plain_name(name))} are "
                    "measured. Results hold those bits alone, in their order.",
                    InputWarning,
                    stacklevel=1,
                )
        return measured

    def _run(self, node: Any, scope: Scope) -> Scope:
        """Returns the scope of the statements that follow."""
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                for qubits in self._broadcast(node.qubits, scope):
                    self._append(self._gates.expand(node, qubits, scope).operations, node)
            case ast.QuantumBarrier() | ast.DelayInstruction():
                qubits = [q for each in node.qubits for q in self._operand(each, scope)]
                self._gates.spend(1 + len(qubits or self._all_qubits) // 20)
                if qubits or self._all_qubits:
                    self._append([pause(node, qubits or list(self._all_qubits), scope)], node)
            case ast.QuantumMeasurementStatement():
                self._measure(node.measure, node.target, scope, line_of(node))
            case ast.QubitDeclaration():
                self._declare_qubits(node, scope)
            case ast.ClassicalDeclaration(type=ast.BitType()):
                self._declare_bits(node, scope)
            case ast.ConstantDeclaration() | ast.ClassicalDeclaration() if node.init_expression:
                value = evaluate(node.init_expression, scope)
                whole = isinstance(node.type, ast.IntType | ast.UintType) and type(value) is float
                return {**scope, node.identifier.name: float(int(value)) if whole else value}
            case ast.IODeclaration(type=ast.BitType(), io_identifier=ast.IOKeyword.output):
                self._declare_bits(node, scope)
            case ast.IODeclaration(io_identifier=ast.IOKeyword.input):
                symbol = sympy.Symbol(node.identifier.name)
                timed = isinstance(node.type, ast.DurationType)
                return {**scope, symbol.name: cirq.Duration(nanos=symbol) if timed else symbol}
            case ast.QuantumGateDefinition():
                self._gates.define(node, scope)
            case ast.AliasStatement():
                self._qubits[node.target.name] = self._operand(node.value, scope)
            case ast.ForInLoop():
                values = integers(node.set_declaration, scope)
                self._gates.spend(len(values))
                for value in values:
                    self.run(node.block, {**scope, node.identifier.name: float(value)})
            case ast.Box(duration=None):
                self.run(node.body, scope)
            case ast.CompoundStatement():
                self.run(node.statements, scope)
            case ast.Include():
                if node.filename not in _LIBRARIES:
                    raise InputError(
                        f"{excerpt(node.filename)} cannot be included: other files are never "
                        f"read, and only {' and '.join(_LIBRARIES)} are built in. Paste it in."
                    )
            case ast.QuantumReset() if lines := self._measuring_lines(node.qubits, scope):
                raise InputError(
                    f"reset is not supported, nor is the mid-circuit measurement on line {lines[0]}"
                    f". {_RULE} Use a fresh qubit, and measure at the end."
                )
            case ast.Pragma():
                pass
            case _:
                other = f"this statement ({type(node).__name__}) is not supported. {_RULE}"
                raise InputError(_REFUSALS.get(type(node), other))
        return scope

    def _append(self, operations: Sequence[cirq.Operation], node: ast.QASMNode) -> None:
        for op in operations:
            if isinstance(op.gate, cirq.WaitGate):
                if waiting := [qubit for qubit in op.qubits if qubit not in self._measured_at]:
                    self.operations.append(cirq.wait(*waiting, duration=op.gate.duration))
            else:
                self._check_unmeasured(op.qubits, line_of(node))
                self.operations.append(op)

    def _check_unmeasured(self, qubits: Sequence[cirq.Qid], line: int) -> None:
        for qubit in qubits:
            if qubit in self._measured_at:
                raise PlacedError(
                    self._measured_at[qubit],
                    f"mid-circuit measurement is not supported, and line {line} uses {qubit} "
                    f"again. {_RULE} Measure each qubit once, at the end.",
                )

    def _measuring_lines(self, operand: Any, scope: Scope) -> list[int]:
        qubits = self._operand(operand, scope)
        return [self._measured_at[qubit] for qubit in qubits if qubit in self._measured_at]

    def _size(self, name: str, size: Any, scope: Scope) -> int:
        if name in self._qubits or name in self._bits:
            raise InputError(f"{excerpt(plain_name(name))} is declared twice. Rename one.")
        count = 1 if size is None else integer(size, scope)
        declared = len(self._all_qubits) + sum(self._registers.values())
        if not 0 < count <= MOST_DECLARED - declared:
            raise InputError(
                f"{excerpt(plain_name(name))} has size {count:,}. Give at least 1, and at most "
                f"{MOST_DECLARED:,} qubits and bits in all."
            )
        return count

    def _declare_qubits(self, node: ast.QubitDeclaration, scope: Scope) -> None:
        name = plain_name(node.qubit.name)
        size = self._size(node.qubit.name, node.size, scope)
        qubits: Sequence[cirq.Qid] = [cirq.NamedQubit(f"{name}[{i}]") for i in range(size)]
        if name == "q" and size == len(self._stated):
            qubits = self._stated
        self._qubits[node.qubit.name] = qubits
        self._all_qubits.update(dict.fromkeys(qubits))

    def _declare_bits(self, node: Any, scope: Scope) -> None:
        name = node.identifier.name
        self._registers[name] = size = self._size(name, node.type.size, scope)
        self._bits[name] = [(name, i) for i in range(size)]
        if isinstance(value := getattr(node, "init_expression", None), ast.QuantumMeasurement):
            self._measure(value, node.identifier, scope, line_of(node))

    def _measure(self, node: Any, target: Any, scope: Scope, line: int) -> None:
        if target is None or not isinstance(node, ast.QuantumMeasurement):
            raise InputError("the statement stores no measured bit. Write it like c = measure q.")
        qubits, bits = self._operand(node.qubit, scope), self._select(target, scope, self._bits)
        if len(qubits) != len(bits):
            raise InputError(
                f"{len(qubits)} qubits are measured into {len(bits)} bits. Match them."
            )
        for qubit, bit in zip(qubits, bits, strict=True):
            self._check_unmeasured([qubit], line)
            if bit in self._results:
                raise InputError(
                    f"{plain_name(bit[0])}[{bit[1]}] is written twice. Give each result a bit."
                )
            self._results[bit], self._measured_at[qubit] = qubit, line

    def _broadcast(self, operands: Sequence[Any], scope: Scope) -> list[list[cirq.Qid]]:
        """A gate on whole registers acts once for each of their indices."""
        groups = [self._operand(operand, scope) for operand in operands]
        sizes = {len(group) for group in groups} - {1}
        if len(sizes) > 1:
            raise InputError(f"the registers have the sizes {sorted(sizes)}. Make them equal.")
        return [[group[i % len(group)] for group in groups] for i in range(max(sizes, default=1))]

    def _operand(self, node: Any, scope: Scope) -> Sequence[cirq.Qid]:
        if isinstance(node, ast.Concatenation):
            qubits = [*self._operand(node.lhs, scope), *self._operand(node.rhs, scope)]
            if len(set(qubits)) < len(qubits):
                raise InputError("the joined registers share a qubit. Join different ones.")
            return qubits
        if isinstance(node, ast.Identifier) and node.name.startswith("$"):
            # Another chip's numbering says nothing about where a qubit is on ours.
            self._all_qubits[qubit := cirq.NamedQubit(node.name)] = None
            return [qubit]
        return self._select(node, scope, self._qubits)

    def _select(self, node: Any, scope: Scope, registers: dict[str, Any]) -> Sequence[Any]:
        """The members of a register that an operand such as q, q[2] or q[0:3] names."""
        if isinstance(node, ast.IndexExpression):
            members, indices = self._select(node.collection, scope, registers), [node.index]
        elif isinstance(node, ast.IndexedIdentifier):
            members, indices = self._select(node.name, scope, registers), node.indices
        elif isinstance(node, ast.Identifier) and node.name in registers:
            return registers[node.name]
        else:
            kind = "qubits" if registers is self._qubits else "bits"
            name = excerpt(plain_name(node.name)) if isinstance(node, ast.Identifier) else "this"
            raise InputError(f"{name} is not a register of {kind}. Declare it before its use.")
        for index in indices:
            if isinstance(index, list) and len(index) != 1:
                raise InputError("a register takes one index. For several, write q[{0, 2}].")
            size = len(members)
            chosen = integers(index[0] if isinstance(index, list) else index, scope, size)
            if not chosen:
                raise InputError("the range is empty. Give its lower end first.")
            if stray := [i for i in (*chosen[: size + 1], chosen[-1]) if not -size <= i < size]:
                raise InputError(
                    f"the index {stray[0]} is outside a register of size {size}. Count from 0."
                )
            members = [members[i] for i in chosen]
        return members
