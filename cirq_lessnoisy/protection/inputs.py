"""Opens the circuit that `protect` is given, and refuses what it cannot check."""

import collections
import numbers
import warnings
from collections.abc import Sequence
from typing import cast

import cirq

from cirq_lessnoisy.circuits.flattening import time_steps
from cirq_lessnoisy.circuits.plain_gates import plain_gates
from cirq_lessnoisy.circuits.sections import Section, duration_of, split
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.gates.composites import brief

_ASSUMED_WAIT_NS = 1000.0


def opened(
    circuit: cirq.AbstractCircuit, device: DeviceMap
) -> tuple[list[Section], list[cirq.Operation]]:
    """The sections, which hold no encoder, and the final measurements."""
    sections, measurements = split(
        [part for op in cirq.Circuit(step).all_operations() for part in plain_gates(op, device)]
        for step in time_steps(circuit)
    )
    _check_measurements(measurements)
    return sections, measurements


def _check_measurements(found: Sequence[cirq.Operation]) -> None:
    if not found:
        raise InputError(
            "The circuit measures nothing, so it has no results to protect. End it with "
            "cirq.measure."
        )
    [(key, count)] = collections.Counter(map(cirq.measurement_key_name, found)).most_common(1)
    if count > 1:
        raise InputError(
            f"The key {key!r} is measured {count} times, and all measurements must share the last "
            "moment. Give each its own key."
        )
    for operation in found:
        if (nested := cirq.measurement_key_obj(operation)).path:
            raise InputError(
                f"The key {str(nested)!r} has a subcircuit's prefix, which neither Quantum "
                "Engine's format nor OpenQASM can hold. Measure outside the subcircuit, or give it "
                "use_repetition_ids=False."
            )
        if cast(cirq.MeasurementGate, operation.gate).confusion_map:
            raise InputError(
                f"{brief(operation)} has a confusion map, which is noise that no processor can "
                "play. Remove it."
            )


def typical_values(
    circuit: cirq.AbstractCircuit,
    sections: Sequence[Section],
    typical: cirq.ParamResolverOrSimilarType,
) -> dict[str, float]:
    """The given values by name, with one for each symbol that a wait still lacks."""
    given = typical.param_dict if isinstance(typical, cirq.ParamResolver) else typical
    if given is not None and not hasattr(given, "items"):
        raise InputError(
            f"typical is {typical!r}; give a value for each symbol, as in {{'t': 500}}."
        )
    names, values = cirq.parameter_names(circuit), {}
    for symbol, value in (given or {}).items():
        if str(symbol) not in names:
            raise InputError(
                f"typical has {str(symbol)!r}, but the circuit's symbols are {sorted(names)}. "
                "Correct or remove it."
            )
        if not isinstance(value, numbers.Real) or not abs(float(value)) < float("inf"):
            raise InputError(f"The typical value of {str(symbol)!r} is {value!r}; give a number.")
        values[str(symbol)] = float(value)
    for wait in (wait for section in sections for wait in section.waits):
        duration = cirq.resolve_parameters(duration_of(wait), dict(values))
        if missing := sorted(cirq.parameter_names(duration)):
            unit = cirq.resolve_parameters(duration, dict.fromkeys(missing, 1.0)).total_nanos()
            value = _ASSUMED_WAIT_NS / float(unit) if unit > 0 else 1.0
            values.update(assumed := dict.fromkeys(missing, value))
            warnings.warn(
                f"The length of {wait} is a symbol, so checks are chosen for {assumed}. Give a "
                "value of your own as `typical`.",
                InputWarning,
                stacklevel=3,
            )
    return values
