"""Functions of a symbol, such as sin(a), in Cirq's JSON and in OpenQASM."""

from collections.abc import Mapping, Sequence
from typing import Any

import cirq
import sympy
from cirq.protocols.json_serialization import CirqEncoder
from sympy.core.function import Application
from sympy.printing.str import StrPrinter

from cirq_lessnoisy.errors import InputError

# By their names in OpenQASM 3.
FUNCTIONS: Mapping[str, Any] = {
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tan": sympy.tan,
    "arcsin": sympy.asin,
    "arccos": sympy.acos,
    "arctan": sympy.atan,
    "exp": sympy.exp,
    "log": sympy.log,
    "floor": sympy.floor,
    "ceiling": sympy.ceiling,
}
# OpenQASM lacks these, but can write them with the others.
_SPELLED_OUT: Mapping[str, Any] = {
    "abs": sympy.Abs,
    "sinh": sympy.sinh,
    "cosh": sympy.cosh,
    "tanh": sympy.tanh,
    "mod": sympy.Mod,
}
_BY_NAME = {**FUNCTIONS, **_SPELLED_OUT}
_NAMES = {function: name for name, function in _BY_NAME.items()}
_FORMAT_VERSION = 1


class StoredFunction(sympy.Function):
    """Stands for a function in Cirq's JSON, which has none. Its first argument is the name."""

    @classmethod
    def of(cls, *, version: int, name: str, args: Sequence[Any], **_: Any) -> "StoredFunction":
        if version != _FORMAT_VERSION:
            raise InputError("A function is from a newer release. Upgrade cirq-lessnoisy.")
        # SymPy would evaluate a string as Python.
        if name not in _BY_NAME or not all(isinstance(a, sympy.Expr | int | float) for a in args):
            raise ValueError("a function is unknown, or its arguments are not expressions")
        return cls(sympy.Symbol(name), *args)

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_lessnoisy"

    def _json_dict_(self) -> dict[str, Any]:
        return {"version": _FORMAT_VERSION, "name": self.args[0].name, "args": self.args[1:]}

    @classmethod
    def _from_json_dict_(cls, **fields: Any) -> sympy.Expr:
        """The function itself."""
        name, *args = cls.of(**fields).args
        return _BY_NAME[name.name](*args)


def to_json(value: Any) -> str:
    """`cirq.to_json`, for values that may hold functions of symbols."""
    return cirq.to_json(value, indent=None, cls=_Encoder)


def to_qasm(value: Any) -> str:
    """An expression in OpenQASM 3, in floats, since whole numbers divide without a remainder."""
    return _Printer({"full_prec": False}).doprint(sympy.N(value))


def _name_of(function: sympy.Expr) -> str:
    if function.func not in _NAMES:
        raise InputError(
            f"A file cannot hold the function {function.func} of a symbol. Write it with "
            f"{', '.join(_BY_NAME)}, or resolve the symbol first."
        )
    return _NAMES[function.func]


class _Encoder(CirqEncoder):
    def default(self, o: Any) -> Any:
        if isinstance(o, Application) and not isinstance(o, StoredFunction):
            o = StoredFunction(sympy.Symbol(_name_of(o)), *o.args)
        return super().default(o)


class _Printer(StrPrinter):
    def _print(self, expr: Any, **kwargs: Any) -> str:
        if expr is sympy.E:
            return "euler"
        if isinstance(expr, sympy.Rational) and not expr.is_Integer:
            return repr(float(expr))
        if not isinstance(expr, Application):
            return super()._print(expr, **kwargs)
        name, (x, *rest) = _name_of(expr), expr.args
        if name in FUNCTIONS:
            return f"{name}({self._print(x)})"
        if name == "abs":
            return f"sqrt(({self._print(x)})**2)"
        # OpenQASM's own mod takes the sign of x, and SymPy's that of the divisor.
        plain = x - rest[0] * sympy.floor(x / rest[0]) if rest else expr.rewrite(sympy.exp)
        return f"({self._print(plain)})"
