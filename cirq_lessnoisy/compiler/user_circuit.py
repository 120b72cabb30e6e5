"""Takes a user's circuit apart into the stretches that `place` treats differently."""

import dataclasses

import cirq

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.encoder import LessNoisyEncoder


@dataclasses.dataclass(frozen=True)
class Stretch:
    """Gates on one or two qubits, followed by encoders or by waits. Either list may be empty."""

    gates: list[cirq.Operation]
    encoders: list[cirq.Operation]
    waits: list[cirq.Operation]


def split(circuit: cirq.AbstractCircuit) -> tuple[list[Stretch], list[cirq.Operation]]:
    """Returns the stretches and the final measurements.

    Every gate goes as early as it can and waits go last, so that all the waits that could share a
    moment do. Noise is charged per moment, and staggered waits would multiply the idle.
    """
    flat = cirq.Circuit(cirq.decompose(circuit, keep=_is_basic, on_stuck_raise=_unsupported))
    if not flat.are_all_measurements_terminal():
        raise InputError(
            "The circuit acts on a qubit after measuring it; Google's processors measure only at "
            "the end. Move the measurement there, and apply corrections in software."
        )
    measurements = [op for op in flat.all_operations() if cirq.is_measurement(op)]
    pending = [op for op in flat.all_operations() if op.qubits and not cirq.is_measurement(op)]
    stretches = []
    while pending:
        gates, pending = _take_front(pending, None)
        encoders, pending = _take_front(pending, LessNoisyEncoder)
        waits, pending = ([], pending) if encoders else _take_front(pending, cirq.WaitGate)
        stretches.append(Stretch(gates, encoders, waits))
    return stretches, measurements


def _take_front(
    operations: list[cirq.Operation], kind: type | None
) -> tuple[list[cirq.Operation], list[cirq.Operation]]:
    """Splits off one layer of gates of this type or, for None, all ordinary gates that can go."""
    taken: list[cirq.Operation] = []
    left: list[cirq.Operation] = []
    blocked: set[cirq.Qid] = set()
    for operation in operations:
        special = isinstance(operation.gate, LessNoisyEncoder | cirq.WaitGate)
        wanted = isinstance(operation.gate, kind) if kind else not special
        free = wanted and blocked.isdisjoint(operation.qubits)
        (taken if free else left).append(operation)
        if kind or not free:
            blocked.update(operation.qubits)
    return taken, left


def _is_basic(operation: cirq.Operation) -> bool:
    gate = operation.gate
    if isinstance(gate, LessNoisyEncoder | cirq.WaitGate | cirq.MeasurementGate):
        return True
    unitary = cirq.has_unitary(operation) or cirq.is_parameterized(operation)
    return gate is not None and unitary and len(operation.qubits) <= 2


def _unsupported(operation: cirq.Operation) -> InputError:
    return InputError(
        f"{operation!r} cannot run on Google's processors, which take unitary gates, waits and "
        "final measurements. Add noise after placing, and apply corrections in software."
    )
