"""Gate definitions, and their expansion into Cirq's operations within a size limit."""

from __future__ import annotations

import dataclasses
import difflib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import cirq
from openqasm3 import ast

from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.interop.qasm_reader import expressions, gates, vendor_gates
from cirq_lessnoisy.interop.qasm_reader.expressions import angle, evaluate, integer
from cirq_lessnoisy.interop.qasm_reader.gates import Expansion, LibraryGate
from cirq_lessnoisy.interop.qasm_reader.scopes import Scope
from cirq_lessnoisy.interop.qasm_reader.syntax import OPAQUE, plain_name
from cirq_lessnoisy.interop.qasm_reader.values import without_whole_turns
from cirq_lessnoisy.text import excerpt

MOST_OPERATIONS = 100_000
_DEEPEST_NESTING = 100
_LONGEST_DELAY_NS = 1e9
# What our own exports define, since neither library has it.
_NATIVE = {"sqrt_iswap": cirq.SQRT_ISWAP, "sqrt_iswap_inv": cirq.SQRT_ISWAP_INV}

Call = ast.QuantumGate | ast.QuantumPhase


@dataclasses.dataclass(frozen=True)
class _Definition:
    """A gate of the file, with the gates and constants that were known where it stands."""

    node: ast.QuantumGateDefinition
    gates: Mapping[str, LibraryGate | _Definition]
    scope: Scope
    depth: int

    @property
    def num_parameters(self) -> int:
        return len(self.node.arguments)

    @property
    def num_qubits(self) -> int:
        return len(self.node.qubits)


class GateTable:
    """The gates that a program can call. Its own definitions replace the libraries'."""

    def __init__(self) -> None:
        self._gates: dict[str, LibraryGate | _Definition] = {
            **gates.LIBRARY,
            **vendor_gates.BRAKET,
            **vendor_gates.QUANTINUUM,
        }
        self._defined: set[str] = set()
        self._spent = 0

    def spend(self, operations: int) -> None:
        """Counts work before it is done, since definitions and loops can multiply it."""
        self._spent += operations
        if self._spent > MOST_OPERATIONS:
            raise InputError(
                f"with its definitions and loops written out, the circuit has over "
                f"{MOST_OPERATIONS:,} operations, which is the limit. Use a smaller circuit."
            )

    def define(self, node: ast.QuantumGateDefinition, scope: Scope) -> None:
        name = plain_name(node.name.name)
        if name in self._defined:
            raise InputError(f"the gate {excerpt(name)} is defined twice. Keep one definition.")
        self._defined.add(name)
        if len({each.name for each in node.arguments + node.qubits}) < len(
            node.arguments + node.qubits
        ):
            raise InputError(f"the gate {excerpt(name)} repeats an argument. Rename one.")
        if node.name.name.startswith(OPAQUE):
            self._gates[name] = _opaque(node)
            return
        used = {plain_name(call.name.name): _find(call, self._gates) for call in _calls(node.body)}
        depth = 1 + max((getattr(gate, "depth", 0) for gate in used.values()), default=0)
        if depth > _DEEPEST_NESTING:
            raise InputError(
                f"gate definitions are nested over {_DEEPEST_NESTING} deep. Write some out."
            )
        self._gates[name] = definition = _Definition(node, used, scope, depth)
        if name in _NATIVE and (definition.num_parameters, definition.num_qubits) == (0, 2):
            pair = cirq.LineQubit.range(2)
            operations, _ = self._body(definition, [], pair, bare=True)
            found = cirq.Circuit(operations).unitary(pair, pair)
            if cirq.allclose_up_to_global_phase(found, cirq.unitary(_NATIVE[name])):
                self._gates[name] = LibraryGate(0, 2, lambda *q: Expansion([_NATIVE[name](*q)]))

    def expand(self, call: Call, qubits: Sequence[cirq.Qid], scope: Scope) -> Expansion:
        return self._call(call, qubits, scope, self._gates, bare=True)

    def _call(
        self, call: Call, qubits: Sequence[cirq.Qid], scope: Scope, known: Mapping, *, bare: bool
    ) -> Expansion:
        """`bare` says that no modifier around the call makes its global phase matter."""
        self.spend(1)
        if len(set(qubits)) < len(qubits):
            raise InputError("a gate has the same qubit twice. Give it different qubits.")
        steps = []
        for modifier in call.modifiers:
            kind, value = modifier.modifier.name, modifier.argument
            if kind.endswith("ctrl"):
                count = 1 if value is None else integer(value, scope)
                if not 1 <= count <= len(qubits):
                    raise InputError(f"{kind}({count}) does not fit {len(qubits)} qubits.")
                steps.append((kind, qubits[:count], 0.0))
                qubits, bare = qubits[count:], False
            else:
                power = -1.0 if kind == "inv" else expressions.power(value, scope)
                steps.append(("pow", qubits, power))
                bare = bare and _is_whole(power)
        result = self._unmodified(call, qubits, scope, known, bare=bare)
        for kind, operands, power in reversed(steps):
            self.spend(len(result.operations))
            if kind != "pow":
                result = gates.controlled(result, operands, int(kind == "ctrl"))
            elif _is_whole(power):
                times = abs(int(power))
                self.spend(max(times - 1, 0) * max(len(result.operations), 1))
                operations, phase = gates.inverse(result) if power < 0 else result
                result = Expansion(list(operations) * times, phase * times)
            else:
                result = gates.fractional_power(result, operands, power)
        return result

    def _unmodified(
        self, call: Call, qubits: Sequence[cirq.Qid], scope: Scope, known: Mapping, *, bare: bool
    ) -> Expansion:
        if isinstance(call, ast.QuantumPhase):
            return Expansion([], angle(call.argument, scope))
        gate, name = _find(call, known), plain_name(call.name.name)
        if (len(call.arguments), len(qubits)) != (gate.num_parameters, gate.num_qubits):
            raise InputError(
                f"{excerpt(name)} takes {gate.num_parameters} parameters and {gate.num_qubits} "
                f"qubits, and has {len(call.arguments)} and {len(qubits)}. Correct the call."
            )
        values = [angle(argument, scope) for argument in call.arguments]
        if isinstance(gate, _Definition):
            return self._body(gate, values, qubits, bare=bare)
        if not bare and name in gates.UNSETTLED_PHASE:
            warnings.warn(
                f"Tools differ on the global phase of {name}, which matters under ctrl @ and "
                "pow @. It is read as Qiskit reads it, with a real top left element.",
                InputWarning,
                stacklevel=1,
            )
        if bare and any(gate is gates.LIBRARY[each] for each in gates.PERIODIC):
            values = list(map(without_whole_turns, values))
        return gate.expand(*values, *qubits)

    def _body(
        self, gate: _Definition, values: list[Any], qubits: Sequence[cirq.Qid], *, bare: bool
    ) -> Expansion:
        node = gate.node
        scope = gate.scope.declaring(
            {a.name: v for a, v in zip(node.arguments, values, strict=True)}
        )
        wires = {name.name: qubit for name, qubit in zip(node.qubits, qubits, strict=True)}
        operations: list[cirq.Operation] = []
        phase = 0.0
        for each, inside in self._unrolled(node.body, scope):
            operands = getattr(each, "qubits", [])
            if not isinstance(each, Call | ast.QuantumBarrier | ast.DelayInstruction) or not all(
                isinstance(operand, ast.Identifier) and operand.name in wires
                for operand in operands
            ):
                raise InputError(
                    f"the gate {excerpt(plain_name(node.name.name))} may hold only gates, barriers "
                    "and delays on its own qubits, and loops over them. Correct its definition."
                )
            targets = [wires[operand.name] for operand in operands]
            if isinstance(each, Call):
                inner = self._call(each, targets, inside, gate.gates, bare=bare)
                operations += inner.operations
                phase += inner.phase
            else:
                self.spend(1)
                operations.append(pause(each, targets or qubits, inside))
        return Expansion(operations, phase)

    def _unrolled(self, block: Sequence[Any], scope: Scope) -> Iterator[tuple[Any, Scope]]:
        for each in block:
            if not isinstance(each, ast.ForInLoop):
                yield each, scope
                continue
            for value in expressions.loop_values(each, scope):
                self.spend(1)
                inside = scope.declaring({each.identifier.name: value})
                yield from self._unrolled(each.block, inside)


def _calls(block: Sequence[Any]) -> Iterator[ast.QuantumGate]:
    for each in block:
        if isinstance(each, ast.ForInLoop):
            yield from _calls(each.block)
        elif isinstance(each, ast.QuantumGate):
            yield each


def pause(
    node: ast.QuantumBarrier | ast.DelayInstruction, qubits: Sequence[cirq.Qid], scope: Scope
) -> cirq.Operation:
    """A delay as a wait. A barrier is a wait of no length: nothing moves or cancels across it."""
    if isinstance(node, ast.QuantumBarrier):
        return _wait(0, qubits)
    length = evaluate(node.duration, scope)
    if not isinstance(length, cirq.Duration):
        raise InputError(f"the delay {length} has no unit. Write it like delay[500ns].")
    return _wait(length.total_nanos(), qubits)


def _wait(nanos: Any, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    if not cirq.is_parameterized(nanos):
        if not 0 <= nanos <= _LONGEST_DELAY_NS:
            raise InputError(f"the delay is {nanos:g} ns. Give a time from 0 to 1 s.")
        nanos = round(nanos, 3)
    return cirq.wait(*dict.fromkeys(qubits), nanos=nanos)


def _is_whole(power: Any) -> bool:
    return isinstance(power, int | float) and power == int(power)


def _find(call: ast.QuantumGate, known: Mapping) -> LibraryGate | _Definition:
    name = plain_name(call.name.name)
    if name not in known:
        raise InputError(
            f"unknown gate {excerpt(name)}. Did you mean {excerpt(_nearest(call, known))}? If not, "
            "define it with `gate` before its first use."
        )
    return known[name]


def _nearest(call: ast.QuantumGate, known: Mapping) -> str:
    """By spelling, in any case. A gate that takes the call's parameters and qubits is nearer."""
    written = plain_name(call.name.name)[:40].lower()

    def nearness(name: str) -> float:
        gate = known[name]
        fits = (gate.num_parameters, gate.num_qubits) == (len(call.arguments), len(call.qubits))
        return difflib.SequenceMatcher(None, written, name.lower()).ratio() + fits / 3

    return max(known, key=nearness)


def _opaque(node: ast.QuantumGateDefinition) -> LibraryGate:
    name, parameters = plain_name(node.name.name), [each.name for each in node.arguments]

    def expand(*arguments: Any) -> Expansion:
        if name != "delay" or len(parameters) != 1:
            raise InputError(
                f"{excerpt(name)} is opaque, so what it does is unknown. Define it with `gate`."
            )
        if parameters != ["nanoseconds"]:
            warnings.warn(
                "OpenQASM 2 gives delays no unit, and they are read as nanoseconds. To confirm "
                "that, declare `opaque delay(nanoseconds) a;`.",
                InputWarning,
                stacklevel=1,
            )
        return Expansion([_wait(arguments[0], arguments[1:])])

    return LibraryGate(len(parameters), len(node.qubits), expand)
