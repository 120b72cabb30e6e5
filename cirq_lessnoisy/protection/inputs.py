"""Opens the circuit that `protect` is given, and refuses what it cannot check."""

import collections
import numbers
import os
import warnings
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, cast

import cirq

from cirq_lessnoisy.circuits.echoes import check_echo_tags
from cirq_lessnoisy.circuits.flattening import time_steps
from cirq_lessnoisy.circuits.plain_gates import plain_gates
from cirq_lessnoisy.circuits.rewriting import native_circuit
from cirq_lessnoisy.circuits.sections import Section, split, values_for
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.gates.composites import brief, is_encoder
from cirq_lessnoisy.gates.parameters import resolved, symbols_of, values_by_name
from cirq_lessnoisy.interop.circuit_files import cirq_circuit, read_circuit, with_all_measured
from cirq_lessnoisy.interop.qiskit_input import circuit_from_qiskit, is_qiskit_circuit, time_step

# For a wait whose symbol has no typical value: long enough that checks around it usually pay.
_ASSUMED_WAIT_NS = 1000.0


def given_circuit(circuit: Any, device: Any, measure_all: bool) -> cirq.AbstractCircuit:
    """A Cirq circuit as it is, or one from a file or from Qiskit. A backend knows its unit dt."""
    dt = time_step(device)
    if isinstance(circuit, str | os.PathLike):
        return read_circuit(circuit, dt=dt, measure_all=measure_all)
    if is_qiskit_circuit(circuit):
        return circuit_from_qiskit(circuit, dt, measure_all=measure_all)
    circuit = cirq_circuit(circuit)
    return with_all_measured(circuit.unfreeze()) if measure_all else circuit


def opened(
    circuit: cirq.AbstractCircuit, device: DeviceMap, ignored: Collection[Hashable]
) -> tuple[list[Section], list[cirq.Operation]]:
    """The sections, which hold no encoder, and the final measurements."""

    def plain(operation: cirq.Operation) -> Iterable[cirq.Operation]:
        parts = plain_gates(operation, device, ignored)
        if is_encoder(operation) and (tags := [tag for tag in operation.tags if tag in ignored]):
            return (op.with_tags(*tags) for op in native_circuit(parts, device).all_operations())
        return parts

    steps = (
        [part for op in cirq.Circuit(step).all_operations() for part in plain(op)]
        for step in time_steps(circuit, ignored)
    )
    sections, measurements = split(steps, device)
    check_measurements(measurements)
    check_echo_tags(circuit, ignored)
    return sections, measurements


def check_measurements(found: Sequence[cirq.Operation]) -> None:
    if not found:
        raise InputError(
            "The circuit measures nothing, so it has no results to protect. End it with "
            "measurements, or measure every qubit with --measure-all or measure_all=True."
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
    names, values = symbols_of(circuit), {}
    for symbol, value in values_by_name(circuit, given or {}).items():
        if symbol not in names:
            raise InputError(
                f"typical has {symbol!r}, but the circuit's symbols are {sorted(names)}. "
                "Correct or remove it."
            )
        if not isinstance(value, numbers.Real) or not abs(float(value)) < float("inf"):
            raise InputError(f"The typical value of {symbol!r} is {value!r}; give a number.")
        values[symbol] = float(value)
    # Only to refuse values that a formula does not take.
    resolved(
        cirq.Circuit(
            op for each in sections for op in each.gates + each.waits if cirq.is_parameterized(op)
        ),
        values,
    )
    for wait in (wait for section in sections for wait in section.waits):
        if assumed := values_for(wait, values, _ASSUMED_WAIT_NS):
            values.update(assumed)
            warnings.warn(
                f"The length of {wait} is a symbol, so checks are chosen for {assumed}. Give a "
                "value of your own as `typical`.",
                InputWarning,
                stacklevel=4,
            )
    return values
