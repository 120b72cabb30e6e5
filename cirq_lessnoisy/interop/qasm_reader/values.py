"""OpenQASM 3's classical types: their values, casts, operators and functions.

A value is a `Word`, a float, a SymPy expression in the program's inputs, a `cirq.Duration`, or a
tuple for an array. An operation that has no result raises one of Python's arithmetic errors.
"""

import dataclasses
import fractions
import functools
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import cirq
import sympy

from cirq_lessnoisy.interop import formulas

# The width of a uint or an angle that states none.
_MACHINE_WIDTH = 64
# No float is larger, so a longer integer is of no use, and 9**9**9 fails at once.
_MOST_BITS = 1024

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


class WrongTypeError(Exception):
    """The message completes a sentence that begins with the expression."""


@dataclasses.dataclass(frozen=True)
class Word:
    """A value that is kept as a whole number.

    Attributes:
        value: The number, which for an angle counts steps of 2π / 2**width. An integer of no width
            may be an expression in the inputs, and so may an angle: in radians, not yet wrapped.
        kind: "int", "uint", "bit" or "angle". A bool is one bit.
        width: The number of bits, or None for an integer that never wraps.
    """

    value: Any
    kind: str = "int"
    width: int | None = None

    def holding(self, value: int) -> "Word":
        """Another number in this type, wrapped into its range."""
        if self.width is not None:
            least = -(1 << self.width - 1) if self.kind == "int" else 0
            value = (value - least) % (1 << self.width) + least
        elif isinstance(value, int) and value.bit_length() > _MOST_BITS:
            raise OverflowError
        return Word(value, self.kind, self.width)


def boolean(value: object) -> Word:
    return Word(int(bool(value)), "bit", 1)


def is_symbolic(value: Any) -> bool:
    return cirq.is_parameterized(value.value if isinstance(value, Word) else value)


def is_integer(value: Any) -> bool:
    return isinstance(value, Word) and value.kind != "angle"


def real(value: Any) -> Any:
    """A word as a float, or as an expression. Floats and durations stay as they are."""
    if isinstance(value, tuple):
        raise WrongTypeError("uses an array as a number. Give an index")
    if not isinstance(value, Word):
        return value
    if value.kind == "angle" and is_symbolic(value):
        return value.value - math.tau * sympy.floor(value.value / math.tau)
    if value.kind == "angle":
        return value.value / (1 << (value.width or 0)) * math.tau
    return value.value if is_symbolic(value) else float(value.value)


def without_whole_turns(radians: Any) -> Any:
    """The same angle modulo 2π, without the terms by which an input wraps."""

    def is_whole_turns(term: sympy.Expr) -> bool:
        factor, rest = term.as_coeff_Mul()
        return isinstance(rest, sympy.floor) and (float(factor) / math.tau).is_integer()

    if not isinstance(radians, sympy.Add):
        return radians
    return sympy.Add(*(term for term in radians.args if not is_whole_turns(term)))


def truth(value: Any) -> bool:
    return bool(_known(value).value if isinstance(value, Word) else _number(_known(value)))


def cast(value: Any, kind: str, width: int | None) -> Any:
    """The value in the type "bool", "int", "uint", "bit", "angle", "float" or "duration"."""
    if isinstance(value, cirq.Duration) != (kind == "duration"):
        raise WrongTypeError(f"is no {kind}. Only a duration has a unit, such as ns")
    if kind == "bool":
        return boolean(truth(value))
    if kind in ("float", "duration"):
        return real(value)
    if kind == "angle" and is_symbolic(value):
        return Word(without_whole_turns(real(value)), "angle")
    if kind == "angle":
        return _angle(value, width or _MACHINE_WIDTH)
    if isinstance(value, Word) and (value.kind != "angle" or kind == "bit"):
        whole = value.value
    else:
        whole = _truncated(real(value))
    if is_symbolic(whole):
        return Word(whole)
    if width is None and kind == "uint":
        return Word(whole % (1 << _MACHINE_WIDTH))
    return Word(0, kind, width or (1 if kind == "bit" else None)).holding(whole)


def bits_of(value: Any) -> list[Word]:
    """From the least significant."""
    word = _word(value)
    return [boolean(word.value >> i & 1) for i in range(word.width or _MACHINE_WIDTH)]


def from_bits(bits: list[Word]) -> Word:
    return Word(sum(bit.value << i for i, bit in enumerate(bits)), "bit", len(bits))


def unary(name: str, value: Any) -> Any:
    if name == "!":
        return boolean(not truth(value))
    if name == "~":
        return _word(value).holding(~value.value)
    if is_integer(value):
        return Word(-value.value)
    return value.holding(-value.value) if isinstance(value, Word) else -1 * real(value)


def binary(name: str, left: Any, right: Any) -> Any:
    if name in (*_BITWISE, "<<", ">>"):
        return _on_bits(name, _word(left), _word(right))
    if name in _COMPARISONS:
        left, right = _known(left), _known(right)
    if is_integer(left) and is_integer(right):
        result = _on_integers(name, left, right)
    else:
        result = _on_angles(name, left, right)
    return _on_reals(name, real(left), real(right)) if result is None else result


def _on_bits(name: str, left: Word, right: Word) -> Word:
    if name == ">>":
        return left.holding(left.value >> right.value)
    if name == "<<":
        # As in C, a signed integer is widened first.
        result_type = Word(0) if left.kind == "int" else left
        return result_type.holding(left.value << min(right.value, result_type.width or _MOST_BITS))
    result = _BITWISE[name](left.value, right.value)
    wider = max(left, right, key=lambda word: word.width or 0).holding(result)
    return wider if wider.value == result or wider.kind == "angle" else Word(result)


def _on_integers(name: str, left: Word, right: Word) -> Word | None:
    """As in C: a quotient is rounded towards 0. Nothing is returned where the result is a float."""
    a, b = left.value, right.value
    symbolic = is_symbolic(a) or is_symbolic(b)
    if name in _COMPARISONS:
        return boolean(_COMPARISONS[name](a, b))
    if name == "**":
        if symbolic or b < 0:
            return None
        if (abs(a).bit_length() - 1) * b > _MOST_BITS:
            raise OverflowError
        result = a**b
    elif name in ("/", "%"):
        # Inputs are resolved in floats, where 3 * (1 / 3) could fall short of 1.
        quotient = _truncated(a / b * (1 + 1e-12) if symbolic else fractions.Fraction(a, b))
        result = quotient if name == "/" else a - b * quotient
    else:
        result = _ARITHMETIC[name](a, b)
    if left.kind == right.kind == "uint":
        return max(left, right, key=lambda word: word.width or 0).holding(result)
    return Word(0).holding(result)


def _on_angles(name: str, left: Any, right: Any) -> Word | None:
    """As on unsigned integers. Nothing is returned for what the type lacks, such as angle * 0.5."""
    angles = [each for each in (left, right) if isinstance(each, Word) and each.kind == "angle"]
    if not angles:
        return None
    if is_symbolic(left) or is_symbolic(right):
        scales = name in ("*", "/") and (is_integer(right) or (name == "*" and is_integer(left)))
        if not scales and name not in ("+", "-"):
            return None
        result = _on_reals(name, real(left), real(right))
        return cast(result, "angle", None) if is_symbolic(result) else None
    widest = max(angles, key=lambda word: word.width or 0)
    if name in ("+", "-", *_COMPARISONS) or (name == "/" and len(angles) == 2):
        a, b = (cast(each, "angle", widest.width).value for each in (left, right))
        if name in _COMPARISONS:
            return boolean(_COMPARISONS[name](a, b))
        if name == "/":
            return Word(a // b, "uint", widest.width)
        return widest.holding(_ARITHMETIC[name](a, b))
    if name == "*" and (is_integer(left) or is_integer(right)):
        return widest.holding(left.value * right.value)
    if name == "/" and is_integer(right):
        return widest.holding(_truncated(fractions.Fraction(left.value, right.value)))
    return None


def _on_reals(name: str, a: Any, b: Any) -> Any:
    if name in _COMPARISONS:
        return boolean(_COMPARISONS[name](a, b))
    symbolic = is_symbolic(a) or is_symbolic(b)
    if name == "%":
        return a - b * _truncated(a / b) if symbolic else math.fmod(a, b)
    if name == "**":
        return a**b if symbolic else math.pow(a, b)
    return a / b if name == "/" else _ARITHMETIC[name](a, b)


def _angle(value: Any, width: int) -> Word:
    """The nearest one, modulo 2π. Bits are taken as they are."""
    if isinstance(value, Word) and value.kind in ("angle", "bit"):
        turns = fractions.Fraction(value.value, 1 << (value.width or 0))
    else:
        turns = fractions.Fraction(real(value) / math.tau)
    return Word(0, "angle", width).holding(round(turns * (1 << width)))


def _truncated(number: Any) -> Any:
    if not is_symbolic(number):
        return math.trunc(number)
    size = sympy.sqrt(number**2)
    return sympy.floor((number + size) / 2) + sympy.ceiling((number - size) / 2)


def _known(value: Any) -> Any:
    if is_symbolic(value):
        raise WrongTypeError("needs the value of an input. Declare that as a constant")
    return value


def _word(value: Any) -> Word:
    if not isinstance(_known(value), Word):
        raise WrongTypeError("needs the bits of a value that has none. Cast it, as in int(x)")
    return value


def _number(value: Any) -> Any:
    if isinstance(value, cirq.Duration):
        raise WrongTypeError("uses a duration as a number. Divide it by one, such as 1ns")
    return real(value)


def _real_function(numeric: Callable[[float], float], symbolic: Any, value: Any) -> Any:
    return symbolic(_number(value)) if is_symbolic(value) else float(numeric(_number(value)))


def _rotated(direction: int, value: Any, distance: Any) -> Word:
    bits = bits_of(value)
    cut = -direction * _word(distance).value % len(bits)
    return value.holding(from_bits(bits[cut:] + bits[:cut]).value)


_REAL_FUNCTIONS = {
    name: functools.partial(
        _real_function, getattr(math, name.replace("arc", "a").removesuffix("ing")), symbolic
    )
    for name, symbolic in {**formulas.FUNCTIONS, "sqrt": sympy.sqrt}.items()
}
FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    **_REAL_FUNCTIONS,
    # As OpenQASM 2 and some exporters spell them.
    **{f"a{name}": _REAL_FUNCTIONS[f"arc{name}"] for name in ("sin", "cos", "tan")},
    "abs": functools.partial(_real_function, abs, sympy.Abs),
    "ln": _REAL_FUNCTIONS["log"],
    "mod": functools.partial(binary, "%"),
    "pow": functools.partial(binary, "**"),
    "popcount": lambda value: Word(sum(bit.value for bit in bits_of(value))),
    "rotl": functools.partial(_rotated, 1),
    "rotr": functools.partial(_rotated, -1),
}
