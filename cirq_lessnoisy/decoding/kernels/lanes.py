"""A Numba type for `WIDTH` float32 values that are computed side by side, one shot in each lane.

Kernels written with it read like scalar code and compile to the processor's vector instructions.
Lanes never mix, so a shot's result does not depend on its lane or its neighbours. A *mask* is an
integer whose bit i stands for lane i. Floats are accepted wherever lanes are.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

# One AVX-512 register of float32, and one cache line.
WIDTH = 16
ALL = 2**WIDTH - 1

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")
_ROWS = types.Array(types.float32, 2, "C")


@extending.register_model(_LanesType)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: _LanesType) -> None:
        super().__init__(manager, lanes_type, _FLOATS)


def _emits(result: types.Type, *parameters: types.Type) -> Callable[[Callable[..., Any]], Any]:
    """Turns `emit(builder, *values)`, which writes LLVM code, into a function for kernels."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            values = []
            for i, (given, wanted) in enumerate(zip(signature.args[0], parameters, strict=True)):
                value = builder.extract_value(packed[0], i)
                values.append(_convert(context, builder, value, given, wanted))
            return emit(builder, *values) or context.get_dummy_value()

        def typed(typing_context: Any, *arguments: Any) -> Any:
            return result(types.StarArgTuple.from_types(arguments)), generate

        typed.__name__, typed.__doc__ = emit.__name__, emit.__doc__
        return extending.intrinsic(typed)

    return decorate


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    if wanted == _ROWS:
        if given != _ROWS:
            raise TypeError(f"Lanes are stored in {_ROWS}, not in {given}.")
        data = context.make_array(given)(context, builder, value).data
        return builder.bitcast(data, _FLOATS.as_pointer())
    if wanted == _LANES and given != _LANES:
        scalar = context.cast(builder, value, given, types.float32)
        first = builder.insert_element(_FLOATS(ir.Undefined), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INTEGERS(None))
    return context.cast(builder, value, given, wanted)


@_emits(_LANES, _ROWS, types.intp)
def load(builder: Any, rows: Any, index: Any) -> Any:
    """Reads a row of a float32 array of shape (rows, WIDTH)."""
    return builder.load(builder.gep(rows, [index]), align=4)


@_emits(types.none, _ROWS, types.intp, _LANES)
def store(builder: Any, rows: Any, index: Any, x: Any) -> None:
    """Writes such a row."""
    builder.store(x, builder.gep(rows, [index]), align=4)


@_emits(_LANES, _LANES)
def broadcast(builder: Any, x: Any) -> Any:
    """A float in every lane."""
    return x


@_emits(_LANES, _LANES, _LANES)
def minimum(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", x, y), x, y)


@_emits(_LANES, _LANES, _LANES)
def maximum(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


@_emits(_LANES, _LANES, _LANES)
def quick_quotient(builder: Any, x: Any, y: Any) -> Any:
    """A finite x / y but for its last bits, from an estimate of 1 / y where that is quicker."""
    return builder.fdiv(x, y, flags=["arcp", "afn", "ninf", "contract"])


@_emits(_LANES, _LANES, _LANES)
def times_sign(builder: Any, x: Any, y: Any) -> Any:
    """A value whose sign is the product of the two signs. Only its sign has a meaning."""
    bits = builder.xor(builder.bitcast(x, _INTEGERS), builder.bitcast(y, _INTEGERS))
    return builder.bitcast(bits, _FLOATS)


def _is_negative(builder: Any, x: Any) -> Any:
    return builder.icmp_signed("<", builder.bitcast(x, _INTEGERS), _INTEGERS(0))


@_emits(_LANES, _LANES, _LANES, _LANES)
def if_negative(builder: Any, x: Any, then: Any, otherwise: Any) -> Any:
    """Chooses lane by lane, by the sign bit of `x`."""
    return builder.select(_is_negative(builder, x), then, otherwise)


@_emits(types.int64, _LANES)
def negative_mask(builder: Any, x: Any) -> Any:
    """The mask of the lanes whose sign bit is set."""
    mask = builder.bitcast(_is_negative(builder, x), ir.IntType(WIDTH))
    return builder.zext(mask, ir.IntType(64))


@_emits(_LANES, types.int64)
def signs(builder: Any, mask: Any) -> Any:
    """−1 in the lanes of the mask and 1 in the others."""
    flags = builder.bitcast(builder.trunc(mask, ir.IntType(WIDTH)), _FLAGS)
    return builder.select(flags, _FLOATS(-1.0), _FLOATS(1.0))


@_emits(_LANES, _LANES)
def mantissa(builder: Any, x: Any) -> Any:
    """The m of a positive x = m · 2^e with 1 ≤ m < 2."""
    fraction = builder.and_(builder.bitcast(x, _INTEGERS), _INTEGERS(2**_MANTISSA_BITS - 1))
    one = _INTEGERS(_EXPONENT_BIAS << _MANTISSA_BITS)
    return builder.bitcast(builder.or_(fraction, one), _FLOATS)


@_emits(_LANES, _LANES)
def exponent(builder: Any, x: Any) -> Any:
    """The e of a positive x = m · 2^e with 1 ≤ m < 2."""
    biased = builder.lshr(builder.bitcast(x, _INTEGERS), _INTEGERS(_MANTISSA_BITS))
    return builder.sitofp(builder.sub(biased, _INTEGERS(_EXPONENT_BIAS)), _FLOATS)


@_emits(_LANES, _LANES)
def power_of_two(builder: Any, e: Any) -> Any:
    """2^e, for a whole e from −126 to 127."""
    biased = builder.add(builder.fptosi(e, _INTEGERS), _INTEGERS(_EXPONENT_BIAS))
    return builder.bitcast(builder.shl(biased, _INTEGERS(_MANTISSA_BITS)), _FLOATS)


def _define_operator(python_operator: Callable[..., Any], instruction: str) -> None:
    @_emits(_LANES, _LANES, _LANES)
    def apply(builder: Any, x: Any, y: Any) -> Any:
        return getattr(builder, instruction)(x, y, flags=["contract"])

    @extending.overload(python_operator)
    def for_lanes(x, y):  # type: ignore[no-untyped-def]
        return (lambda x, y: apply(x, y)) if _LANES in (x, y) else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
