"""Gives a circuit's symbols the values that a user has named."""

import contextlib
import itertools
import math
import numbers
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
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


def symbols_of(circuit: cirq.AbstractCircuit) -> set[str]:
    """`cirq.parameter_names`, which misses those of a `PhasedFSimGate`."""
    names = set(cirq.parameter_names(circuit))
    for op in circuit.all_operations():
        if isinstance(gate := op.gate, cirq.PhasedFSimGate):
            names |= cirq.parameter_names([gate.theta, gate.zeta, gate.chi, gate.gamma, gate.phi])
        elif isinstance(inner := op.untagged, cirq.CircuitOperation):
            hidden = symbols_of(inner.circuit) - cirq.parameter_names(inner.circuit)
            names |= cirq.parameter_names([inner.param_resolver.value_of(n) for n in hidden])
    return names


def values_by_name(circuit: cirq.AbstractCircuit, values: Mapping[Any, Any]) -> dict[str, Any]:
    """A time with a unit, for the symbol of a `WaitGateWithUnit`, becomes nanoseconds."""
    named = {str(symbol): _plain(value) for symbol, value in values.items()}
    for wait in filter(has_unit_symbol, circuit.all_operations()):
        [name] = cirq.parameter_names(wait)
        if hasattr(named.get(name), "in_units_of"):
            if not named[name].is_compatible("ns"):
                raise InputError(f"The symbol {name!r} is {named[name]}. Give a wait a time.")
            named[name] = named[name]["ns"]
    return named


def _plain(value: Any) -> Any:
    """A value such as sympy.pi / 4 becomes a float."""
    is_constant = isinstance(value, sympy.Expr) and value.is_number and value.is_real
    return float(value) if is_constant else value


def points_of(params: cirq.Sweepable) -> list[cirq.ParamResolver]:
    try:
        return list(cirq.to_resolvers(params))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"params is no sweep ({error}). Give one such as cirq.Linspace('t', 0, 1, 5)."
        ) from error


def sweep_over(
    params: cirq.Sweepable,
    indices: Iterable[int],
    added: Mapping[str, Sequence[float]],
    unused: Collection[str],
) -> cirq.Sweepable:
    """Some of a sweep's points, with further values, and with each key's metadata.

    Metadata such as a `DeviceParameter` changes a hardware setting. So a key that has any is kept
    even if it is `unused`. Points are joined into one sweep wherever they can be, since Quantum
    Engine takes a list of points for a list of sweeps.
    """
    points = [dict(p) for sweep in cirq.to_sweeps(params) for p in _labelled(sweep).param_tuples()]
    chosen = []
    for index in indices:
        point = {k: v for k, v in points[index].items() if str(k) not in unused or v[1] is not None}
        point |= {name: (values[index], None) for name, values in added.items()}
        # Several points cannot do without a key.
        chosen.append(point if point or len(points) == 1 else points[index])
    sweeps: list[cirq.Sweep] = []
    for labels, alike in itertools.groupby(chosen, lambda p: [(k, v[1]) for k, v in p.items()]):
        group = list(alike)
        columns = [cirq.Points(k, [p[k][0] for p in group], metadata=m) for k, m in labels]
        sweeps += [cirq.Zip(*columns)] if columns else [cirq.UnitSweep] * len(group)
    return sweeps[0] if len(sweeps) == 1 else sweeps


def _labelled(sweep: Any) -> Any:
    """The same sweep, over pairs of a value and its key's metadata."""
    if parts := getattr(sweep, "factors", None) or getattr(sweep, "sweeps", None):
        return type(sweep)(*map(_labelled, parts))
    if isinstance(sweep, cirq.study.sweeps.SingleSweep):
        pairs = [(value, getattr(sweep, "metadata", None)) for [(_, value)] in sweep.param_tuples()]
        return cirq.Points(sweep.key, pairs)  # type: ignore[arg-type]
    points = ({key: (value, None) for key, value in point} for point in sweep.param_tuples())
    return cirq.ListSweep(map(cirq.ParamResolver, points))


def check_waits(circuit: cirq.AbstractCircuit, points: Iterable[Mapping[str, Any]]) -> None:
    """Refuses a point at which a compiled circuit's wait is negative, before any point has run."""
    waits = [op for op in circuit.all_operations() if isinstance(op.gate, cirq.WaitGate)]
    swept = cirq.Circuit(filter(cirq.is_parameterized, waits))
    for point in points:
        resolved(swept, {k: v for k, v in point.items() if isinstance(v, numbers.Real)})


def resolved(
    circuit: cirq.AbstractCircuit, values: Mapping[str, Any], *, keep_units: bool = False
) -> cirq.Circuit:
    """`cirq.resolve_parameters`, which refuses values such as 2 in arccos(t).

    Waits with a unit become plain ones, unless `keep_units` says that `values` has none for them.
    """
    circuit = circuit.unfreeze(copy=False) if keep_units else with_plain_waits(circuit)
    if not (values and cirq.is_parameterized(circuit)):
        return circuit
    # A global phase is complex, and changes no result.
    circuit = cirq.Circuit.from_moments(*([op for op in m if op.qubits] for m in circuit))
    with _refusing_bad(values):
        result = cirq.resolve_parameters(circuit, Substitution(dict(values)))
        for op in result.all_operations():
            if len(op.qubits) == 1 and not np.isfinite(cirq.unitary(op, 0)).all():
                raise OverflowError
    return result


def value_of(formula: sympy.Expr, values: Mapping[str, Any]) -> float:
    """A formula's value, which must be a finite, real number."""
    with _refusing_bad(values):
        if not math.isfinite(found := float(Substitution(dict(values)).value_of(formula))):
            raise OverflowError
    return found


@contextlib.contextmanager
def _refusing_bad(values: Mapping[str, Any]) -> Iterator[None]:
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except (ArithmeticError, TypeError, ValueError) as error:
        given = ", ".join(f"{name} = {value}" for name, value in values.items())
        raise InputError(
            f"With {given}, an angle is not a finite, real number, or a wait is negative. Give "
            "values for which the circuit's formulas hold."
        ) from error
