"""The values of OpenQASM's constant expressions: numbers, symbols and durations."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import cirq
import openqasm3
import sympy
from openqasm3 import ast

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.interop.qasm_reader.syntax import plain_name
from cirq_lessnoisy.text import excerpt

Scope = Mapping[str, Any]

CONSTANTS: Scope = {
    **dict.fromkeys(("pi", "π"), math.pi),
    **dict.fromkeys(("tau", "τ"), math.tau),
    **dict.fromkeys(("euler", "ℇ"), math.e),
}
# Where a scope keeps the length of the unit dt, under a name that no program can use.
DT = " dt"

_NANOS = {"ns": 1.0, "us": 1e3, "ms": 1e6, "s": 1e9}
_FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "floor")},
    **{f"{a}{f}": getattr(math, f"a{f}") for a in ("a", "arc") for f in ("sin", "cos", "tan")},
    "ln": math.log,
    "ceiling": math.ceil,
    "mod": operator.mod,
}
BUILT_IN_NAMES = (*CONSTANTS, *_FUNCTIONS, "sizeof", "popcount", "rotl", "rotr", "real", "imag")
_OPERATORS: Mapping[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    # In floats, so that 9**9**9 overflows at once.
    "**": lambda base, power: base ** (power * 1.0),
}


def evaluate(node: Any, scope: Scope) -> Any:
    """A float, a SymPy expression in the program's inputs, or a `cirq.Duration`."""
    try:
        value = _evaluate(node, scope)
        size = value.total_nanos() if isinstance(value, cirq.Duration) else value
        if not (isinstance(size, sympy.Expr) or math.isfinite(size)):
            raise OverflowError
    except InputError:
        raise
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"{_quoted(node)} has no finite, real value. Correct it.") from error
    return value


def angle(node: Any, scope: Scope) -> Any:
    value = evaluate(node, scope)
    if isinstance(value, cirq.Duration):
        raise InputError(f"{_quoted(node)} is a duration. Give a number here.")
    return value


def integer(node: Any, scope: Scope) -> int:
    value = evaluate(node, scope)
    if not (isinstance(value, int | float) and value == int(value) and abs(value) < 2**53):
        raise InputError(f"{_quoted(node)} is not a whole number of a usable size. Give one here.")
    return int(value)


def integers(node: Any, scope: Scope, size: int | None = None) -> range | list[int]:
    """The members of {0, 2}, of 0:2:6, which includes its end, or of one index into `size`."""
    if isinstance(node, ast.DiscreteSet):
        return [integer(value, scope) for value in node.values]
    if not isinstance(node, ast.RangeDefinition):
        return [integer(node, scope)]
    step = 1 if node.step is None else integer(node.step, scope)
    if not step or (size is None and None in (node.start, node.end)):
        raise InputError("the range has no end or a step of 0. Give its start, step and end.")
    whole = (0, -1) if step > 0 else (-1, 0)
    ends = zip((node.start, node.end), whole, strict=True)
    start, end = (default if end is None else integer(end, scope) for end, default in ends)
    if size is not None:
        start, end = (index + size * (index < 0) for index in (start, end))
    return range(start, end + (1 if step > 0 else -1), step)


def _evaluate(node: Any, scope: Scope) -> Any:
    match node:
        case ast.IntegerLiteral() | ast.FloatLiteral():
            return float(node.value)
        case ast.DurationLiteral(unit=ast.TimeUnit.dt):
            if scope[DT] is None:
                raise InputError(
                    "the unit dt belongs to another device. Give its length with --dt or dt=, "
                    "such as 0.5ns, or write the delay in ns."
                )
            return cirq.Duration(nanos=node.value * scope[DT])
        case ast.DurationLiteral():
            return cirq.Duration(nanos=node.value * _NANOS[node.unit.name])
        case ast.Identifier():
            if node.name not in scope:
                raise InputError(
                    f"{excerpt(plain_name(node.name))} is not a constant, an input or a "
                    "parameter. Declare it, or write its value."
                )
            return scope[node.name]
        case ast.UnaryExpression() if node.op.name == "-":
            return -1 * _evaluate(node.expression, scope)
        case ast.BinaryExpression() if node.op.name in _OPERATORS:
            left, right = _evaluate(node.lhs, scope), _evaluate(node.rhs, scope)
            return _OPERATORS[node.op.name](left, right)
        case ast.FunctionCall() if node.name.name in _FUNCTIONS:
            return _FUNCTIONS[node.name.name](*(_evaluate(a, scope) for a in node.arguments))
        case ast.Cast(type=ast.FloatType() | ast.AngleType()):
            return _evaluate(node.argument, scope)
    raise InputError(f"{_quoted(node)} is not arithmetic on constants. Write its value.")


def _quoted(node: Any) -> str:
    return excerpt(openqasm3.dumps(node))
