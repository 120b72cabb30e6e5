"""Takes a user's circuit apart into the stretches that `place` treats differently."""

import dataclasses
import math

import cirq

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.encoder import LessNoisyEncoder


@dataclasses.dataclass(frozen=True)
class Stretch:
    """Gates on one or two qubits, followed by encoders or by waits. Either list may be empty."""

    gates: list[cirq.Operation]
    encoders: list[cirq.Operation]
    waits: list[cirq.Operation]


# An operation, and the index of the moment in which the user had it.
_Timed = tuple[int, cirq.Operation]


def split(circuit: cirq.AbstractCircuit) -> tuple[list[Stretch], list[cirq.Operation]]:
    """Returns the stretches and the final measurements."""
    unrolled = cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None)
    if not unrolled.are_all_measurements_terminal():
        raise InputError(
            "The circuit acts on a qubit after measuring it; Google's processors measure only at "
            "the end. Move the measurement there, and apply corrections in software."
        )
    timed = [
        (t, operation)
        for t, moment in enumerate(unrolled)
        for operation in cirq.decompose(moment, keep=_is_basic, on_stuck_raise=_unsupported)
    ]
    pending = [(t, op) for t, op in timed if op.qubits and not cirq.is_measurement(op)]
    stretches = []
    while pending:
        before, waits, pending = _next_idle(pending)
        while before:
            gates, before = _take_front(before, encoders=False)
            encoders, before = _take_front(before, encoders=True)
            stretches.append(Stretch(gates, encoders, []))
        if waits:
            gates = stretches.pop().gates if stretches and _only_gates(stretches[-1]) else []
            stretches.append(Stretch(gates, [], waits))
    return stretches, [op for _, op in timed if cirq.is_measurement(op)]


def _only_gates(stretch: Stretch) -> bool:
    return not stretch.encoders and not stretch.waits


def _next_idle(
    pending: list[_Timed],
) -> tuple[list[cirq.Operation], list[cirq.Operation], list[_Timed]]:
    """Splits into what comes before the first idle, that idle's waits, and the rest.

    Noise is charged per moment, so waits that have drifted apart would multiply the idle. They are
    gathered up to the first wait's next encoder or wait. A gate moves ahead of the idle only if one
    of those waits needs it, since it would expose its qubit to the idle's noise.
    """
    first = next((i for i, (_, op) in enumerate(pending) if _is_wait(op)), None)
    if first is None:
        return [op for _, op in pending], [], []
    start, opening = pending[first]
    ends = (
        t
        for t, op in pending[first + 1 :]
        if (_is_wait(op) or _is_encoder(op)) and set(op.qubits) & set(opening.qubits)
    )
    horizon = next(ends, math.inf)
    blocked: set[cirq.Qid] = set()
    free = []
    for index, (t, op) in enumerate(pending):
        is_free = blocked.isdisjoint(op.qubits) and (t < horizon or index == first)
        free += [index] * is_free
        if _is_wait(op) or not is_free:
            blocked.update(op.qubits)
    needed: set[cirq.Qid] = set()
    taken = set()
    for index in reversed(free):
        t, op = pending[index]
        if t <= start or _is_wait(op) or needed.intersection(op.qubits):
            needed.update(op.qubits)
            taken.add(index)
    ahead = [pending[index][1] for index in sorted(taken)]
    rest = [timed for index, timed in enumerate(pending) if index not in taken]
    return [op for op in ahead if not _is_wait(op)], list(filter(_is_wait, ahead)), rest


def _take_front(
    operations: list[cirq.Operation], *, encoders: bool
) -> tuple[list[cirq.Operation], list[cirq.Operation]]:
    """Splits off one layer of encoders, or all the other gates that wait for none."""
    taken: list[cirq.Operation] = []
    left: list[cirq.Operation] = []
    blocked: set[cirq.Qid] = set()
    for operation in operations:
        free = _is_encoder(operation) == encoders and blocked.isdisjoint(operation.qubits)
        (taken if free else left).append(operation)
        if encoders or not free:
            blocked.update(operation.qubits)
    return taken, left


def _is_wait(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, cirq.WaitGate)


def _is_encoder(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, LessNoisyEncoder)


def _is_basic(operation: cirq.Operation) -> bool:
    gate = operation.gate
    if isinstance(gate, LessNoisyEncoder | cirq.WaitGate | cirq.MeasurementGate):
        return True
    if cirq.is_measurement(operation):
        raise InputError(
            f"{operation} is not a cirq.measure, which is all that Google's processors have. Turn "
            "the qubits to the Z basis and measure them there."
        )
    if len(operation.qubits) > 1 and cirq.is_parameterized(operation):
        raise InputError(
            f"{operation} has a symbol, and only gates on one qubit and waits can keep theirs. "
            "Resolve it before placing."
        )
    unitary = cirq.has_unitary(operation) or cirq.is_parameterized(operation)
    return gate is not None and unitary and len(operation.qubits) <= 2


def _unsupported(operation: cirq.Operation) -> InputError:
    return InputError(
        f"{operation!r} cannot run on Google's processors, which take unitary gates, waits and "
        "final measurements. Add noise after placing, and apply corrections in software."
    )
