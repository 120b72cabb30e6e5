"""Runs through an OpenQASM program's statements, and collects its circuit."""

from collections.abc import Sequence
from typing import Any

import cirq
from openqasm3 import ast

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.interop.qasm_reader import expressions, layout, syntax, values, vendor_gates
from cirq_lessnoisy.interop.qasm_reader.calls import GateTable, pause
from cirq_lessnoisy.interop.qasm_reader.expressions import MOST_DECLARED
from cirq_lessnoisy.interop.qasm_reader.recording import RULE, Recording, control_refusal
from cirq_lessnoisy.interop.qasm_reader.scopes import Bit, Register, Scope
from cirq_lessnoisy.interop.qasm_reader.syntax import line_of, plain_name
from cirq_lessnoisy.interop.qubit_names import QubitNames
from cirq_lessnoisy.text import PlacedError, excerpt

_LIBRARIES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")
_REFUSALS: dict[type, str] = {
    ast.WhileLoop: control_refusal("while"),
    ast.SwitchStatement: control_refusal("switch"),
    ast.ClassicalAssignment: f"classical computation is not supported. {RULE} Use constants.",
    ast.SubroutineDefinition: "a subroutine (def) is not supported. Write it as a gate.",
    ast.Box: "a box with a duration is not supported. Write its waits as delays.",
}


def circuit_from_qasm(
    text: str, dt_ns: float | None = None, *, measure_all: bool = False
) -> cirq.Circuit:
    """See `read_circuit`."""
    program = _program(text, dt_ns)
    operations, measured = program.recording.finish(program.qubits if measure_all else ())
    circuit = layout.circuit_of(operations, measured, ours=layout.is_ours(text))
    places = program.if_complete(layout.stated_qubits(text))
    return circuit.transform_qubits(lambda q: places.get(q, q)) if places else circuit


def whole_qasm(text: str, dt_ns: float | None) -> tuple[cirq.Circuit, QubitNames]:
    """See `whole_circuit`."""
    program = _program(text, dt_ns)
    operations, qubits = program.recording.without_results(), program.qubits
    # Measuring every qubit keeps the waits of those that have no gate.
    measured = {"all": qubits} if qubits else {}
    circuit = layout.circuit_of(operations, measured, ours=layout.is_ours(text))
    places = program.if_complete(layout.stated_qubits(text))
    former = program.if_complete({q: name for name, q in layout.cirqs_names(text).items()})
    names = QubitNames(
        [places.get(qubit, qubit) for qubit in qubits],
        declared=not any(str(qubit).startswith("$") for qubit in qubits),
        former={name: places.get(qubit, qubit) for qubit, name in former.items()},
    )
    return circuit[:-1].transform_qubits(lambda q: places.get(q, q)), names


def _program(text: str, dt_ns: float | None) -> "_Program":
    program = _Program()
    try:
        program.run(syntax.parse(text).statements, Scope(syntax.version_of(text), dt_ns))
    except RecursionError as error:
        raise InputError("The OpenQASM is nested too deeply. Simplify it.") from error
    layout.warn_of_lost_waits(text)
    return program


class _Program:
    def __init__(self) -> None:
        self.recording = Recording()
        self._gates = GateTable()
        self._declared: dict[cirq.Qid, None] = {}
        self._physical: set[cirq.Qid] = set()
        self._num_bits = 0

    @property
    def qubits(self) -> list[cirq.Qid]:
        """The declared ones in their order, and then the physical ones by number."""
        return [*self._declared, *sorted(self._physical)]

    def if_complete(self, stated: dict[cirq.Qid, Any]) -> dict[cirq.Qid, Any]:
        """What comments say of each qubit, unless an edit has added or removed qubits since."""
        register = {qubit for qubit in self.qubits if str(qubit).startswith("q[")}
        return stated if register in (set(), set(stated)) else {}

    def run(self, block: Sequence[Any], scope: Scope) -> None:
        """Runs the statements of a block. What they declare ends with it."""
        outer = scope
        for statement in block:
            try:
                if declared := self._declarations(statement, scope, outer):
                    scope = scope.declaring(declared)
                else:
                    self._run(statement, scope)
            except PlacedError:
                raise
            except InputError as error:
                raise PlacedError(line_of(statement), str(error)) from error

    def _declarations(self, node: Any, scope: Scope, outer: Scope) -> dict[str, Any]:
        """The name that a statement declares, if any. `outer` is the scope around its block."""
        match node:
            case ast.QubitDeclaration():
                name = node.qubit.name
                size = self._size(name, node.size, scope, outer)
                qubits = [cirq.NamedQubit(f"{plain_name(name)}[{i}]") for i in range(size)]
                if qubits[0] in self._declared:
                    raise _declared_twice(name)
                self._declared.update(dict.fromkeys(qubits))
                return {name: Register("qubits", qubits)}
            case (
                ast.ClassicalDeclaration(type=ast.BitType())
                | ast.IODeclaration(type=ast.BitType(), io_identifier=ast.IOKeyword.output)
            ):
                return {node.identifier.name: self._declare_bits(node, scope, outer)}
            case ast.ConstantDeclaration() | ast.ClassicalDeclaration() if node.init_expression:
                value = expressions.typed(node.init_expression, node.type, scope)
                return {node.identifier.name: value}
            case ast.IODeclaration(io_identifier=ast.IOKeyword.input):
                name = node.identifier.name
                return {name: expressions.input_value(name, node.type)}
            case ast.AliasStatement():
                return {node.target.name: expressions.register(node.value, scope)}
        return {}

    def _run(self, node: Any, scope: Scope) -> None:
        line = line_of(node)
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                for qubits in self._broadcast(node.qubits, scope):
                    self.recording.add(self._gates.expand(node, qubits, scope).operations, line)
            case ast.QuantumBarrier() | ast.DelayInstruction():
                qubits = [q for each in node.qubits for q in self._operand(each, scope)]
                if qubits := qubits or self.qubits:
                    self._gates.spend(1 + len(qubits) // 20)
                    self.recording.add([pause(node, qubits, scope)], line)
            case ast.QuantumReset():
                self._gates.spend(len(reset := self._operand(node.qubits, scope)))
                self.recording.add(cirq.reset_each(*reset), line)
            case ast.QuantumMeasurementStatement():
                stored = expressions.register(node.target, scope, "bits") if node.target else None
                self._measure(node.measure, stored, scope, line)
            case ast.QuantumGateDefinition():
                self._gates.define(node, scope)
            case ast.ForInLoop():
                for value in expressions.loop_values(node, scope):
                    self._gates.spend(1)
                    self.run(node.block, scope.declaring({node.identifier.name: value}))
            case ast.BranchingStatement():
                self._branch(node, scope)
            case ast.Box(duration=None):
                self.run(node.body, scope)
            case ast.CompoundStatement():
                self.run(node.statements, scope)
            case ast.Include():
                if node.filename not in _LIBRARIES:
                    raise InputError(
                        f"{excerpt(node.filename)} cannot be included: other files are never "
                        f"read, and only {', '.join(_LIBRARIES)} are built in. Paste it in."
                    )
            case ast.Pragma():
                if found := vendor_gates.pragma_gate(node.command):
                    self._apply_matrix(*found, scope, line)
            case _:
                other = f"this statement ({type(node).__name__}) is not supported. {RULE}"
                raise InputError(_REFUSALS.get(type(node), other))

    def _branch(self, node: ast.BranchingStatement, scope: Scope) -> None:
        try:
            holds = expressions.condition(node.condition, scope)
        except expressions.UnknownBitsError:
            with self.recording.conditional(line_of(node)):
                self.run(node.if_block, scope)
                self.run(node.else_block, scope)
        else:
            self.run(node.if_block if holds else node.else_block, scope)

    def _apply_matrix(self, gate: cirq.Gate, operands: str, scope: Scope, line: int) -> None:
        # The parser leaves a pragma as text, so its operands are parsed as those of a barrier.
        barrier: Any = syntax.parse("\n" * (line - 1) + f"barrier {operands};").statements[0]
        qubits = [q for each in barrier.qubits for q in self._operand(each, scope)]
        if not len(set(qubits)) == len(qubits) == gate.num_qubits():
            raise InputError(f"the matrix needs {gate.num_qubits()} different qubits. Give those.")
        self.recording.add([gate.on(*qubits)], line)

    def _size(self, name: str, size: Any, scope: Scope, outer: Scope) -> int:
        if scope.names.get(name) is not outer.names.get(name):
            raise _declared_twice(name)
        count = 1 if size is None else expressions.integer(size, scope)
        if not 0 < count <= MOST_DECLARED - len(self._declared) - self._num_bits:
            raise InputError(
                f"{excerpt(plain_name(name))} has size {count:,}. Give at least 1, and at most "
                f"{MOST_DECLARED:,} qubits and bits in all."
            )
        return count

    def _declare_bits(self, node: Any, scope: Scope, outer: Scope) -> Register:
        size = self._size(node.identifier.name, node.type.size, scope, outer)
        self._num_bits += size
        register = Register("bits", [Bit(plain_name(node.identifier.name), i) for i in range(size)])
        self.recording.declare(register.members)
        initial = getattr(node, "init_expression", None)
        if isinstance(initial, ast.QuantumMeasurement):
            self._measure(initial, register, scope, line_of(node))
        elif initial is not None:
            given = values.bits_of(expressions.typed(initial, node.type, scope))
            for bit, value in zip(register.members, given, strict=True):
                bit.value = value.value
        return register

    def _measure(self, node: Any, target: Register | None, scope: Scope, line: int) -> None:
        if target is None or not isinstance(node, ast.QuantumMeasurement):
            raise InputError("the statement stores no measured bit. Write it like c = measure q.")
        qubits, bits = self._operand(node.qubit, scope), target.members
        if len(qubits) != len(bits):
            raise InputError(
                f"{len(qubits)} qubits are measured into {len(bits)} bits. Match them."
            )
        self._gates.spend(len(qubits))
        for qubit, bit in zip(qubits, bits, strict=True):
            self.recording.measure(qubit, bit, line)

    def _broadcast(self, operands: Sequence[Any], scope: Scope) -> list[list[cirq.Qid]]:
        """A gate on whole registers acts once for each of their indices."""
        groups = [self._operand(operand, scope) for operand in operands]
        sizes = {len(group) for group in groups} - {1}
        if len(sizes) > 1:
            raise InputError(f"the registers have the sizes {sorted(sizes)}. Make them equal.")
        return [[group[i % len(group)] for group in groups] for i in range(max(sizes, default=1))]

    def _operand(self, node: Any, scope: Scope) -> Sequence[cirq.Qid]:
        qubits = expressions.register(node, scope, "qubits").members
        self._physical.update(qubit for qubit in qubits if qubit not in self._declared)
        return qubits


def _declared_twice(name: str) -> InputError:
    return InputError(f"{excerpt(plain_name(name))} is declared twice. Rename one.")
