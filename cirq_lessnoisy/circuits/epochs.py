"""Takes a user's circuit apart into gates, the waits between them, and the measurements."""

import collections
import dataclasses
from collections.abc import Iterator
from typing import cast

import cirq

from cirq_lessnoisy.circuits.flattening import flatten
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import brief, is_encoder, is_wait

_ROTATIONS = (cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.PhasedXPowGate, cirq.PhasedXZGate)


@dataclasses.dataclass
class Epoch:
    """Gates on one or two qubits, then single-qubit waits that are played together."""

    gates: list[cirq.Operation]
    waits: list[cirq.Operation]


def split(circuit: cirq.AbstractCircuit) -> tuple[list[Epoch], list[cirq.Operation]]:
    """Returns the epochs and the measurements.

    Every qubit idles for the longest wait of a moment, so waits that have drifted apart multiply
    the idle. One joins the wait before it if they are equally long and it does not depend on that
    one. No other wait changes places with a gate of an earlier or a later moment.
    """
    flat = flatten(circuit)
    epochs: list[Epoch] = []
    # The gates since the last waits, and whether each depends on those.
    pending: list[tuple[cirq.Operation, bool]] = []
    waited: set[cirq.Qid] = set()
    for moment in flat:
        if waits := [part for op in moment if is_wait(op) for part in _single_waits(op)]:
            qubits = {op.qubits[0] for op in waits}
            if epochs and not waited & qubits and _lengths(waits) == _lengths(epochs[-1].waits):
                epochs[-1].gates += [op for op, depends in pending if not depends]
                epochs[-1].waits += waits
                pending, waited = [item for item in pending if item[1]], waited | qubits
            else:
                epochs.append(Epoch([op for op, _ in pending], waits))
                pending, waited = [], qubits
        gates = (op for op in moment if not is_wait(op) and not cirq.is_measurement(op))
        for gate in (part for op in gates for part in _plain_gates(op)):
            if depends := not waited.isdisjoint(gate.qubits):
                waited.update(gate.qubits)
            pending.append((gate, depends))
    return [*epochs, Epoch([op for op, _ in pending], [])], _measurements(flat)


def duration_of(wait: cirq.Operation) -> cirq.Duration:
    return cast(cirq.WaitGate, wait.gate).duration


def _lengths(waits: list[cirq.Operation]) -> set[cirq.Duration]:
    return set(map(duration_of, waits))


def _single_waits(wait: cirq.Operation) -> Iterator[cirq.Operation]:
    return (_retagged(cirq.WaitGate(duration_of(wait)).on(qubit), wait) for qubit in wait.qubits)


def _retagged(operation: cirq.Operation, source: cirq.Operation) -> cirq.Operation:
    """Quantum Engine's serializer takes text as a tag, and few other things."""
    return operation.with_tags(*(tag for tag in source.tags if isinstance(tag, str)))


def _plain_gates(operation: cirq.Operation) -> list[cirq.Operation]:
    if is_encoder(operation):
        return list(flatten(cirq.Circuit(cirq.decompose_once(operation))).all_operations())
    if not cirq.is_parameterized(operation):
        return [operation.untagged]
    if isinstance(operation.gate, _ROTATIONS):
        return [_retagged(_phased_xz(operation.gate).on(*operation.qubits), operation)]
    parts = cirq.decompose_once(operation.untagged, None)
    if parts is None:
        raise InputError(
            f"{brief(operation)} has a symbol, and no decomposition into rotations. Write it as a "
            "cirq.PhasedXZGate, or resolve it first."
        )
    return [gate for part in parts if part.qubits for gate in _plain_gates(part)]


def _phased_xz(gate: cirq.Gate) -> cirq.PhasedXZGate:
    """The only single-qubit gate that Google's noise model gives a gate error."""
    if isinstance(gate, cirq.PhasedXZGate):
        return gate
    exponent = cast(cirq.XPowGate, gate).exponent
    if isinstance(gate, cirq.ZPowGate):
        return cirq.PhasedXZGate(x_exponent=0, z_exponent=exponent, axis_phase_exponent=0)
    axis = getattr(gate, "phase_exponent", 0.5 if isinstance(gate, cirq.YPowGate) else 0)
    return cirq.PhasedXZGate(x_exponent=exponent, z_exponent=0, axis_phase_exponent=axis)


def _measurements(flat: cirq.Circuit) -> list[cirq.Operation]:
    found = [op for op in flat.all_operations() if isinstance(op.gate, cirq.MeasurementGate)]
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
    return [_retagged(op.untagged, op) for op in found]
