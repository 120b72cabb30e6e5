"""A compiled circuit with symbols, as Quantum Engine takes it and as long as it then lasts."""

from collections.abc import Mapping, Sequence
from typing import Any

import cirq
import sympy

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import moment_nanos
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.gates.parameters import resolved, value_of
from cirq_lessnoisy.gates.waits import has_unit_symbol

Point = Mapping[str, Any]


def without_formulas(
    circuit: cirq.Circuit, points: Sequence[Point], *, whole_ns: bool = True
) -> tuple[cirq.Circuit, dict[str, list[float]]]:
    """Replaces each formula that Quantum Engine cannot play with a new symbol.

    Its format holds only sums, products and powers, and a wait must be whole nanoseconds, which a
    part of an echoed wait often is not. Also returns each new symbol's value at each point.
    Without `whole_ns`, a wait that the format can hold is left as it is.
    """
    columns: dict[str, list[float]] = {}

    def playable_wait(wait: Any) -> cirq.Operation:
        formula = wait.gate.duration.total_nanos()
        name = f"<{formula} ns>"
        if name not in columns:
            lengths = [value_of(formula, point) for point in points]
            is_whole = not whole_ns or all(nanos.is_integer() for nanos in lengths)
            if is_whole and _fits_the_format(formula):
                return wait
            columns[name] = [float(round(nanos)) for nanos in lengths]
        return cirq.wait(*wait.qubits, nanos=sympy.Symbol(name)).with_tags(*wait.tags)

    def playable(op: cirq.Operation) -> cirq.Operation:
        if not cirq.is_parameterized(op) or has_unit_symbol(op):
            return op
        if is_wait(op):
            return playable_wait(op)
        flat, symbols = cirq.flatten(op)
        if all(map(_fits_the_format, symbols)):
            return op
        for formula, symbol in symbols.items():
            if symbol != formula and str(symbol) not in columns:
                columns[str(symbol)] = [value_of(formula, point) for point in points]
        return flat

    if not cirq.is_parameterized(circuit):
        return circuit, {}
    moments = [cirq.Moment(map(playable, moment), tags=moment.tags) for moment in circuit]
    return cirq.Circuit(moments, tags=circuit.tags) if columns else circuit, columns


def _fits_the_format(formula: Any) -> bool:
    kinds = sympy.Symbol, sympy.Add, sympy.Mul, sympy.Pow, sympy.Number, sympy.NumberSymbol
    return all(isinstance(part, kinds) for part in sympy.preorder_traversal(sympy.sympify(formula)))


def resolved_as_sent(circuit: cirq.Circuit, point: Point) -> cirq.Circuit:
    """The circuit at one point, with the waits that had symbols rounded to nanoseconds."""
    circuit, columns = without_formulas(circuit, [point])
    return resolved(circuit, {**point, **{name: value for name, [value] in columns.items()}})


def longest_shot_ns(
    circuit: cirq.AbstractCircuit, device: DeviceMap, points: Sequence[Point] = ({},)
) -> float:
    """The length of a native circuit, at the point of its sweep at which its waits are longest."""

    def nanos(moments: Sequence[cirq.Moment]) -> float:
        return sum(moment_nanos(moment, device) for moment in moments)

    def has_swept_wait(moment: cirq.Moment) -> bool:
        return any(is_wait(op) and cirq.is_parameterized(op) for op in moment)

    swept = cirq.Circuit(moment for moment in circuit if has_swept_wait(moment))
    names = cirq.parameter_names(swept)
    # Twirls repeat each point of the user's sweep many times.
    distinct = {tuple((name, point[name]) for name in names) for point in points}
    longest = max(nanos(resolved(swept, dict(point)).moments) for point in distinct)
    return longest + nanos([moment for moment in circuit if not has_swept_wait(moment)])
