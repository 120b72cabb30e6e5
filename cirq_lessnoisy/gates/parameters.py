"""Gives a circuit's symbols the values that a user has named."""

from collections.abc import Mapping
from typing import Any

import cirq
import numpy as np
import sympy

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.waits import has_unit_symbol, with_plain_waits


class Substitution(cirq.ParamResolver):
    """Replaces symbols once, by name. Cirq's resolver fails on a power that keeps a symbol."""

    def value_of(self, value: Any, recursive: bool = True) -> Any:
        if not isinstance(value, sympy.Expr):
            return super().value_of(value, recursive)
        given: Any = self.param_dict
        found = value.xreplace(
            {
                s: sympy.sympify(given[s.name], strict=True)
                for s in value.free_symbols
                if s.name in given
            }
        )
        return found if found.free_symbols else float(found)


def values_by_name(circuit: cirq.AbstractCircuit, values: Mapping[Any, Any]) -> dict[str, Any]:
    """A time with a unit, for the symbol of a `WaitGateWithUnit`, becomes nanoseconds."""
    named = {str(symbol): value for symbol, value in values.items()}
    for wait in filter(has_unit_symbol, circuit.all_operations()):
        [name] = cirq.parameter_names(wait)
        if hasattr(named.get(name), "in_units_of"):
            if not named[name].is_compatible("ns"):
                raise InputError(f"The symbol {name!r} is {named[name]}. Give a wait a time.")
            named[name] = named[name]["ns"]
    return named


def resolved(circuit: cirq.AbstractCircuit, values: Mapping[str, Any]) -> cirq.Circuit:
    """`cirq.resolve_parameters`, which refuses values such as 2 in arccos(t)."""
    circuit = with_plain_waits(circuit)
    if not (values and cirq.is_parameterized(circuit)):
        return circuit
    try:
        with np.errstate(all="raise", under="ignore"):
            result = cirq.resolve_parameters(circuit, Substitution(dict(values)))
            for op in result.all_operations():
                if len(op.qubits) == 1 and not np.isfinite(cirq.unitary(op, 0)).all():
                    raise OverflowError
    except (ArithmeticError, TypeError, ValueError) as error:
        given = ", ".join(f"{name} = {value}" for name, value in values.items())
        raise InputError(
            f"With {given}, an angle is not a finite, real number, or a wait is negative. Give "
            "values for which the circuit's formulas hold."
        ) from error
    return result
