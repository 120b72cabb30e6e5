"""Drops what no processor can run, but which cannot change what the user asks for either.

That depends on the question: an operation that changes no measured bit can change an observable.
"""

from collections.abc import Iterable, Sequence, Set

import cirq

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import brief, is_wait
from cirq_lessnoisy.gates.waits import wait_on

_MEASURING = cirq.MeasurementGate, cirq.PauliMeasurementGate


class SourceLine(int):
    """A tag with the line of a file that an operation came from, for a refusal to name."""


def without_dead(operations: Sequence[cirq.Operation]) -> dict[int, cirq.Operation]:
    """The operations that stay, by their indices.

    A reset goes if its qubit is still in |0>, or if no later measurement depends on that qubit. So
    does anything that follows a qubit's measurement and on which no later one depends. A wait
    loses its measured qubits. What else follows a measurement stays, for the caller to refuse.
    """
    needed: set[cirq.Qid] = set()
    matters = []
    for operation in reversed(operations):
        matters.append(_measures(operation) or not needed.isdisjoint(operation.qubits))
        if matters[-1] and not is_wait(operation):
            needed.update(operation.qubits)
    has_results = bool(needed)
    touched: set[cirq.Qid] = set()
    finished: set[cirq.Qid] = set()
    kept: dict[int, cirq.Operation] = {}
    for index, (operation, live) in enumerate(zip(operations, reversed(matters), strict=True)):
        gate, qubits = operation.gate, operation.qubits
        is_reset = _resets(operation)
        if isinstance(gate, cirq.WaitGate):
            kept.update((index, wait) for wait in _wait_without(operation, finished))
        elif is_reset and touched.isdisjoint(qubits):
            continue
        elif not live and (not finished.isdisjoint(qubits) or (is_reset and has_results)):
            finished.update(qubits)
        else:
            kept[index] = operation
            touched.update(() if isinstance(gate, cirq.IdentityGate) else qubits)
            finished.update(qubits if _measures(operation) else ())
    return kept


def without_final_measurements(operations: Sequence[cirq.Operation]) -> dict[int, cirq.Operation]:
    """The operations that stay, by their indices. A wait loses its measured qubits.

    A qubit's measurement is final if the gates that follow could as well come before it, as in the
    X, measure, X that Cirq writes to OpenQASM for an invert mask. Those gates stay. A reset goes if
    its qubit is still in |0⟩.
    """
    kept: dict[int, cirq.Operation] = {}
    acted_on: set[cirq.Qid] = set()
    disturbed: set[cirq.Qid] = set()
    for index, op in reversed([*enumerate(operations)]):
        if _measures(op):
            if again := [qubit for qubit in op.qubits if qubit in disturbed]:
                kept[index] = cirq.measure(again, key="bit").with_tags(*op.tags)
        elif isinstance(op.gate, cirq.PauliMeasurementGate):
            if not acted_on.isdisjoint(op.qubits):
                kept[index] = op
        else:
            kept[index] = op
            if not is_wait(op):
                acted_on.update(op.qubits)
                if not disturbed.issuperset(op.qubits) and not _keeps_basis_states(op):
                    disturbed.update(op.qubits)
    measured: set[cirq.Qid] = set()
    touched: set[cirq.Qid] = set()
    for index, op in enumerate(operations):
        if isinstance(op.gate, _MEASURING):
            measured.update(op.qubits)
        elif is_wait(op):
            del kept[index]
            kept.update((index, wait) for wait in _wait_without(op, measured))
        elif _resets(op) and touched.isdisjoint(op.qubits):
            del kept[index]
        elif not isinstance(op.gate, cirq.IdentityGate):
            touched.update(op.qubits)
    return dict(sorted(kept.items()))


def before_observables(circuit: Sequence[cirq.Moment], observed: Set[cirq.Qid]) -> cirq.Circuit:
    """The circuit with no measurement, for observables on the `observed` qubits at its end.

    A reset, a classically controlled gate, and what follows a measurement that is not final, go if
    they cannot reach those qubits. So does a qubit that only waits and is not observed.

    Raises:
        InputError: One of those operations can reach an observed qubit.
    """
    timed = [(time, op) for time, moment in enumerate(circuit) for op in moment]
    kept = without_final_measurements([op for _, op in timed])
    needed, live = set(observed), set()
    for index, op in reversed(kept.items()):
        if not is_wait(op) and not _measures(op) and not needed.isdisjoint(op.qubits):
            live.add(index)
            needed.update(op.qubits)
    used = {qubit for op in kept.values() if not is_wait(op) for qubit in op.qubits}
    unused = {qubit for _, op in timed for qubit in op.qubits} - used - observed
    ended: dict[cirq.Qid, cirq.Operation] = {}
    moments: list[list[cirq.Operation]] = [[] for _ in circuit]
    for index, op in kept.items():
        cause = next((ended[qubit] for qubit in op.qubits if qubit in ended), None)
        if is_wait(op):
            moments[timed[index][0]] += _wait_without(op, unused)
        elif isinstance(op.gate, _MEASURING):
            ended.update(dict.fromkeys(op.qubits, op))
        elif cause or _resets(op) or op.classical_controls:
            if index in live:
                raise _changes_an_observable(op, cause)
            ended.update(dict.fromkeys(op.qubits, cause or op))
        else:
            moments[timed[index][0]].append(op)
    return cirq.Circuit(map(cirq.Moment, moments))


def reuses_qubits(operations: Iterable[cirq.Operation]) -> bool:
    """Whether any of them is a reset, or acts on a qubit after its measurement."""
    measured: set[cirq.Qid] = set()
    for op in operations:
        if _resets(op) or not measured.isdisjoint(op.qubits):
            return True
        measured.update(op.qubits if _measures(op) else ())
    return False


def measures_or_resets(operation: cirq.Operation) -> bool:
    return _measures(operation) or _resets(operation)


def _changes_an_observable(op: cirq.Operation, measurement: cirq.Operation | None) -> InputError:
    lines = [tag for tag in (measurement or op).tags if isinstance(tag, SourceLine)]
    place = f" on line {lines[0]}" if lines else ""
    if measurement:
        fault = f"acts on a qubit after measuring it{place}, with {brief(op.untagged)}"
    elif op.classical_controls:
        fault = f"has the classically controlled {brief(op.without_classical_controls())}{place}"
    else:
        fault = f"resets {op.qubits[0]}{place} after using it"
    return InputError(
        f"The circuit {fault}, which can change an observable. Observables are measured at the "
        "end, after gates and waits alone. Remove that operation or the measurement."
    )


def _keeps_basis_states(op: cirq.Operation) -> bool:
    """Whether it is a single-qubit gate that takes |0⟩ and |1⟩ to themselves or to each other."""
    if isinstance(op.gate, cirq.ZPowGate | cirq.IdentityGate):
        return True
    matrix = cirq.unitary(op.gate, None) if op.gate and cirq.qid_shape(op) == (2,) else None
    return matrix is not None and bool(abs(matrix[0, 0] * matrix[0, 1]) < 1e-9)


def _wait_without(wait: cirq.Operation, qubits: Set[cirq.Qid]) -> list[cirq.Operation]:
    """The wait on its other qubits, if it has any."""
    if qubits.isdisjoint(wait.qubits):
        return [wait]
    rest = [qubit for qubit in wait.qubits if qubit not in qubits]
    return [wait_on(wait, rest)] if rest else []


def _resets(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, cirq.ResetChannel)


def _measures(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, cirq.MeasurementGate)
