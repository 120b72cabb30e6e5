"""Drops what no processor can run, but which cannot change a measured result either."""

from collections.abc import Sequence

import cirq

from cirq_lessnoisy.gates.waits import wait_on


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
        if matters[-1] and not isinstance(operation.gate, cirq.WaitGate):
            needed.update(operation.qubits)
    has_results = bool(needed)
    touched: set[cirq.Qid] = set()
    finished: set[cirq.Qid] = set()
    kept = {}
    for index, (operation, live) in enumerate(zip(operations, reversed(matters), strict=True)):
        gate, qubits = operation.gate, operation.qubits
        is_reset = isinstance(gate, cirq.ResetChannel)
        if isinstance(gate, cirq.WaitGate):
            if finished.isdisjoint(qubits):
                kept[index] = operation
            elif waiting := [qubit for qubit in qubits if qubit not in finished]:
                kept[index] = wait_on(operation, waiting)
        elif is_reset and touched.isdisjoint(qubits):
            continue
        elif not live and (not finished.isdisjoint(qubits) or (is_reset and has_results)):
            finished.update(qubits)
        else:
            kept[index] = operation
            touched.update(() if isinstance(gate, cirq.IdentityGate) else qubits)
            finished.update(qubits if _measures(operation) else ())
    return kept


def _measures(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, cirq.MeasurementGate)
