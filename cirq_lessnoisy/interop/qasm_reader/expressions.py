"""Evaluates the expressions in a syntax tree: numbers, durations, ranges and registers."""

import contextlib
import enum
import math
from collections.abc import Iterator, Sequence
from typing import Any

import cirq
import openqasm3
import sympy
from openqasm3 import ast

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.interop.qasm_reader import values
from cirq_lessnoisy.interop.qasm_reader.scopes import CONSTANTS, Register, Scope
from cirq_lessnoisy.interop.qasm_reader.syntax import line_of, plain_name
from cirq_lessnoisy.interop.qasm_reader.values import Word, WrongTypeError
from cirq_lessnoisy.text import excerpt

MOST_DECLARED = 10_000
# Exports avoid these names, so stored files depend on them. Only Qiskit has an abs.
BUILT_IN_NAMES = (*CONSTANTS, *values.FUNCTIONS.keys() - {"abs"}, "sizeof", "real", "imag")

_NANOS = {"ns": 1.0, "us": 1e3, "ms": 1e6, "s": 1e9}
_KINDS = {
    ast.BoolType: "bool",
    ast.IntType: "int",
    ast.UintType: "uint",
    ast.BitType: "bit",
    ast.AngleType: "angle",
    ast.FloatType: "float",
    ast.DurationType: "duration",
}


class UnknownBitsError(InputError):
    """An expression reads bits that have their values only when the circuit runs."""


class _Use(enum.Enum):
    """What an expression is for, which decides what becomes of the remainder of 1/2."""

    WHOLE = "an index or an integer, where it is dropped"
    REAL = "an angle or a time, where it is dropped with a warning"
    POWER = "the argument of pow @, where old files mean a root"


def evaluate(node: Any, scope: Scope) -> Any:
    """A float, a SymPy expression in the program's inputs, or a `cirq.Duration`."""
    return _finite(node, scope, _Use.REAL)


def angle(node: Any, scope: Scope) -> Any:
    return _unitless(node, evaluate(node, scope))


def power(node: Any, scope: Scope) -> Any:
    return _unitless(node, _finite(node, scope, _Use.POWER))


def condition(node: Any, scope: Scope) -> bool:
    with _errors_quoting(node):
        return values.truth(_evaluate(node, scope, _Use.WHOLE))


def integer(node: Any, scope: Scope) -> int:
    value = _finite(node, scope, _Use.WHOLE)
    if not (isinstance(value, float) and value.is_integer() and abs(value) < 2**53):
        raise InputError(f"{_quoted(node)} is not a whole number of a usable size. Give one here.")
    return int(value)


def typed(node: Any, type_: Any, scope: Scope) -> Any:
    """The value that a name of this type gets from an initializer."""
    with _errors_quoting(node):
        return _converted(_evaluate(node, scope, _use_for(type_)), type_, scope)


def input_value(name: str, type_: Any) -> Any:
    symbol = sympy.Symbol(name)
    if isinstance(type_, ast.DurationType):
        return cirq.Duration(nanos=symbol)
    if isinstance(type_, ast.AngleType):
        return Word(symbol, "angle")
    return Word(symbol) if isinstance(type_, ast.IntType | ast.UintType) else symbol


def loop_values(loop: ast.ForInLoop, scope: Scope) -> Iterator[Any]:
    """The members of the loop's range, set, array or bits, in the type of its variable."""
    node, use = loop.set_declaration, _use_for(loop.type)
    with _errors_quoting(node):
        members: Any
        if isinstance(node, ast.RangeDefinition):
            members = _loop_range(node, scope, use)
        elif isinstance(node, ast.DiscreteSet):
            members = [_evaluate(each, scope, use) for each in node.values]
        else:
            members = _members(_evaluate(node, scope, use))
        for member in members:
            if use is _Use.WHOLE and isinstance(member, float) and not member.is_integer():
                raise WrongTypeError(f"has the fraction {member}. Loop with a float")
            yield _converted(member, loop.type, scope)


def _loop_range(node: ast.RangeDefinition, scope: Scope, use: _Use) -> Iterator[Any]:
    """A loop over floats may have fractions, and reaches its end in spite of rounding."""
    if use is _Use.REAL and None not in (node.start, node.end):
        start, step, end = (
            1.0 if each is None else float(_finite(each, scope, use))
            for each in (node.start, node.step, node.end)
        )
        if step:
            return (start + i * step for i in range(math.floor((end - start) / step + 1e-9) + 1))
    return map(Word, _range(node, scope))


def register(node: Any, scope: Scope, kind: str | None = None) -> Register:
    """The qubits or bits that an operand such as q, q[2], q[0:3] or q ++ r names."""
    if isinstance(node, ast.Concatenation):
        left = register(node.lhs, scope, kind)
        members = [*left.members, *register(node.rhs, scope, left.kind).members]
        if len(set(members)) < len(members):
            raise InputError(f"the joined registers share {left.kind}. Join different ones.")
        return Register(left.kind, members)
    if isinstance(node, ast.IndexExpression):
        whole, indices = register(node.collection, scope, kind), [node.index]
    elif isinstance(node, ast.IndexedIdentifier):
        whole, indices = register(node.name, scope, kind), node.indices
    else:
        name = node.name if isinstance(node, ast.Identifier) else ""
        # Another chip's numbering says nothing about where a qubit is on ours.
        physical = Register("qubits", [cirq.NamedQubit(name)]) if name.startswith("$") else None
        found = scope.names.get(name, physical)
        if isinstance(found, Register) and kind in (None, found.kind):
            return found
        raise InputError(
            f"{excerpt(plain_name(name)) if name else 'this'} is not a register of "
            f"{kind or 'qubits or bits'} here. Declare it before its use, in this block or one "
            "around it."
        )
    for index in indices:
        if isinstance(index, list) and len(index) != 1:
            raise InputError("a register takes one index. For several, write q[{0, 2}].")
        chosen = _chosen(whole.members, index[0] if isinstance(index, list) else index, scope)
        whole = Register(whole.kind, chosen)
    return whole


def _chosen(members: Sequence[Any], index: Any, scope: Scope) -> list[Any]:
    """The members at one index, at those of {0, 2}, or at those of a range."""
    size = len(members)
    chosen: Sequence[int]
    if isinstance(index, ast.RangeDefinition):
        chosen = _range(index, scope, size)
    else:
        listed = index.values if isinstance(index, ast.DiscreteSet) else [index]
        chosen = [integer(each, scope) for each in listed]
    if not chosen:
        raise InputError("the range is empty. Give its lower end first.")
    if stray := [i for i in (*chosen[: size + 1], *chosen[-size:]) if not -size <= i < size]:
        raise InputError(
            f"the index {stray[0]} is outside a register of size {size}. Count from 0."
        )
    return [members[i] for i in chosen]


def _range(node: ast.RangeDefinition, scope: Scope, size: int | None = None) -> range:
    """The members of 0:2:6, which includes its end. As indices into `size`, ends are optional."""
    step = 1 if node.step is None else integer(node.step, scope)
    if not step or (size is None and None in (node.start, node.end)):
        raise InputError("the range has no end or a step of 0. Give its start, step and end.")
    whole = (0, -1) if step > 0 else (-1, 0)
    ends = zip((node.start, node.end), whole, strict=True)
    start, end = (default if end is None else integer(end, scope) for end, default in ends)
    if size is not None:
        start, end = (index + size * (index < 0) for index in (start, end))
    return range(start, end + (1 if step > 0 else -1), step)


@contextlib.contextmanager
def _errors_quoting(node: Any) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except WrongTypeError as error:
        raise InputError(f"{_quoted(node)} {error}.") from error
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"{_quoted(node)} has no finite, real value. Correct it.") from error


def _finite(node: Any, scope: Scope, use: _Use) -> Any:
    with _errors_quoting(node):
        value = values.real(_evaluate(node, scope, use))
        size = value.total_nanos() if isinstance(value, cirq.Duration) else value
        if isinstance(size, sympy.Expr) and size.free_symbols:
            if size.has(sympy.zoo, sympy.oo, -sympy.oo, sympy.nan, sympy.I):
                raise OverflowError
            return value
        if not math.isfinite(size):
            raise OverflowError
        return value if isinstance(value, cirq.Duration) else float(value)


def _unitless(node: Any, value: Any) -> Any:
    if isinstance(value, cirq.Duration):
        raise InputError(f"{_quoted(node)} is a duration. Give a number here.")
    return value


def _evaluate(node: Any, scope: Scope, use: _Use) -> Any:
    match node:
        case ast.IntegerLiteral() if scope.version == 3:
            return Word(node.value)
        case ast.IntegerLiteral() | ast.FloatLiteral():
            return float(node.value)
        case ast.BooleanLiteral():
            return values.boolean(node.value)
        case ast.BitstringLiteral():
            return Word(node.value, "bit", node.width)
        case ast.DurationLiteral():
            if (nanos := _NANOS.get(node.unit.name, scope.dt_ns)) is None:
                raise InputError(
                    "the unit dt belongs to another device. Give its length with --dt or dt=, "
                    "such as 0.5ns, or write the delay in ns."
                )
            return cirq.Duration(nanos=node.value * nanos)
        case ast.ArrayLiteral():
            return tuple(_evaluate(each, scope, use) for each in node.values)
        case ast.Identifier():
            return _named(node.name, scope)
        case ast.UnaryExpression():
            return values.unary(node.op.name, _evaluate(node.expression, scope, use))
        case ast.BinaryExpression():
            return _binary(node, scope, use)
        case ast.FunctionCall() if plain_name(node.name.name) in values.FUNCTIONS:
            arguments = [_evaluate(each, scope, use) for each in node.arguments]
            return values.FUNCTIONS[plain_name(node.name.name)](*arguments)
        case ast.Cast():
            inner = _evaluate(node.argument, scope, _use_for(node.type, use))
            return _converted(inner, node.type, scope)
        case ast.IndexExpression():
            indices = node.index if isinstance(node.index, list) else [node.index]
            return _indexed(_evaluate(node.collection, scope, use), indices, scope)
        case ast.SizeOf():
            return Word(_size(node, scope))
    raise InputError(f"{_quoted(node)} is not arithmetic on constants. Write its value.")


def _named(name: str, scope: Scope) -> Any:
    found = scope.names.get(name)
    if isinstance(found, Register) and found.kind == "bits":
        if any(bit.value is None for bit in found.members):
            raise UnknownBitsError(
                f"the bits of {excerpt(plain_name(name))} are not known before the circuit runs. "
                "Use constants."
            )
        return values.from_bits([values.boolean(bit.value) for bit in found.members])
    if found is None or isinstance(found, Register):
        raise InputError(
            f"{excerpt(plain_name(name))} is not a constant, an input or a parameter here. "
            "Declare it, or write its value."
        )
    return found


def _binary(node: ast.BinaryExpression, scope: Scope, use: _Use) -> Any:
    sides = (_evaluate(side, scope, use) for side in (node.lhs, node.rhs))
    if node.op.name in ("&&", "||"):
        return values.boolean((all if node.op.name == "&&" else any)(map(values.truth, sides)))
    left, right = sides
    result = values.binary(node.op.name, left, right)
    divides = node.op.name == "/" and values.is_integer(left) and values.is_integer(right)
    if use is _Use.WHOLE or not divides or result.value * right.value == left.value:
        return result
    place = f"On line {line_of(node)}, {_quoted(node)} divides integers"
    if use is _Use.POWER and isinstance(
        getattr(node.lhs, "expression", node.lhs), ast.IntegerLiteral
    ):
        scope.warn_once(
            f"{place}, but is read as a fraction, which is how old files write a root. To "
            "confirm that, write a float, as in pow(1.0/2)."
        )
        return values.real(left) / values.real(right)
    scope.warn_once(
        f"{place}, so OpenQASM 3 drops the remainder. For a fraction write a float, as in 1.0/2, "
        "and to confirm it write int(...) around the division."
    )
    return result


def _members(value: Any) -> Sequence[Any]:
    return value if isinstance(value, tuple) else values.bits_of(value)


def _indexed(value: Any, indices: Sequence[Any], scope: Scope) -> Any:
    """Part of an array, or some bits of a number."""
    if not indices:
        return value
    chosen = [
        _indexed(each, indices[1:], scope) for each in _chosen(_members(value), indices[0], scope)
    ]
    if not isinstance(indices[0], ast.RangeDefinition | ast.DiscreteSet):
        return chosen[0]
    return tuple(chosen) if isinstance(value, tuple) else values.from_bits(chosen)


def _size(node: ast.SizeOf, scope: Scope) -> int:
    if isinstance(found := scope.names.get(getattr(node.target, "name", "")), Register):
        return len(found.members)
    value = _evaluate(node.target, scope, _Use.WHOLE)
    for _ in range(0 if node.index is None else integer(node.index, scope)):
        value = value[0]
    return len(value)


def _use_for(type_: Any, otherwise: _Use = _Use.REAL) -> _Use:
    kind = _KINDS.get(type(getattr(type_, "base_type", type_)))
    return _Use.WHOLE if kind in ("bool", "int", "uint", "bit") else otherwise


def _converted(value: Any, type_: Any, scope: Scope) -> Any:
    if isinstance(type_, ast.ArrayType):
        size, *rest = type_.dimensions
        if not isinstance(value, tuple) or len(value) != integer(size, scope) or not value:
            raise WrongTypeError("does not have the array's shape. Correct one of them")
        inner = ast.ArrayType(type_.base_type, rest) if rest else type_.base_type
        return tuple(_converted(each, inner, scope) for each in value)
    if type(type_) not in _KINDS:
        raise WrongTypeError(f"is given the type {openqasm3.dumps(type_)}. Use a float or duration")
    width = None if getattr(type_, "size", None) is None else integer(type_.size, scope)
    if width is not None and not 0 < width <= MOST_DECLARED:
        raise WrongTypeError(f"is given {width:,} bits. Give from 1 to {MOST_DECLARED:,}")
    return values.cast(value, _KINDS[type(type_)], width)


def _quoted(node: Any) -> str:
    return excerpt(plain_name(openqasm3.dumps(node)))
