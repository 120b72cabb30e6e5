"""Any circuit in a simulator's terms: small unitaries, Cliffords for Stim, and measured bits."""

import collections
import functools
from collections.abc import Iterator, Sequence

import cirq
import numpy as np
import stim

# In qubits. A Toffoli stays whole, and wider gates are decomposed.
_WIDEST_MATRIX = 3


def plain_operations(circuit: cirq.AbstractCircuit) -> list[cirq.Operation]:
    """Untagged gates, with subcircuits and wide gates written out and global phases dropped."""

    def is_plain(op: cirq.Operation) -> bool:
        if isinstance(op.gate, cirq.MeasurementGate | cirq.WaitGate):
            return True
        small = op.gate is not None and len(op.qubits) <= _WIDEST_MATRIX
        return small and cirq.has_unitary(op)

    operations = cirq.decompose(circuit, keep=is_plain, on_stuck_raise=None)
    return [op.untagged for op in operations if op.qubits]


def is_idle(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, cirq.WaitGate | cirq.IdentityGate)


def clifford_steps(operation: cirq.Operation) -> list[tuple[str, list[cirq.Qid]]] | None:
    """The operation as Stim's gates, or None if it is not a Clifford."""
    if is_idle(operation):
        return []
    if len(operation.qubits) > _WIDEST_MATRIX or not cirq.has_unitary(operation):
        return None
    steps = _steps_of(cirq.unitary(operation).astype(complex).tobytes())
    if steps is None:
        return None
    return [(name, [operation.qubits[i] for i in targets]) for name, targets in steps]


def is_clifford(circuit: cirq.AbstractCircuit) -> bool:
    gates = (op for op in plain_operations(circuit) if not cirq.is_measurement(op))
    return all(clifford_steps(op) is not None for op in gates)


def stim_lines(operation: cirq.Operation, index: dict[cirq.Qid, int]) -> Iterator[str]:
    if (steps := clifford_steps(operation)) is None:
        raise ValueError(f"{operation} is not a Clifford.")
    for name, qubits in steps:
        yield f"{name} {' '.join(str(index[qubit]) for qubit in qubits)}"


def measurements_of(circuit: cirq.AbstractCircuit) -> list[cirq.Operation]:
    return [op for op in circuit.all_operations() if isinstance(op.gate, cirq.MeasurementGate)]


def measured_bits(circuit: cirq.AbstractCircuit, result: cirq.Result) -> np.ndarray:
    """A row for each shot, and a column for each bit in the order of the circuit's measurements."""
    records = {key: iter(record.swapaxes(0, 1)) for key, record in result.records.items()}
    columns = [next(records[cirq.measurement_key_name(op)]) for op in measurements_of(circuit)]
    return np.hstack(columns).astype(np.uint8)


def measured_qubits(circuit: cirq.AbstractCircuit) -> list[cirq.Qid]:
    return [qubit for op in measurements_of(circuit) for qubit in op.qubits]


def inverted_bits(circuit: cirq.AbstractCircuit) -> np.ndarray:
    """For each of `measured_qubits`, whether its measurement inverts it."""
    gates = (op.gate for op in circuit.all_operations())
    masks = (gate.full_invert_mask() for gate in gates if isinstance(gate, cirq.MeasurementGate))
    return np.array([flip for mask in masks for flip in mask], bool)


def result_of(
    measurements: Sequence[cirq.Operation], bits: np.ndarray, params: cirq.ParamResolver
) -> cirq.Result:
    """The inverse of `measured_bits`, for a circuit with these measurements."""
    ends = np.cumsum([len(op.qubits) for op in measurements])[:-1]
    tables = collections.defaultdict(list)
    for op, table in zip(measurements, np.split(bits.astype(np.uint8), ends, axis=1), strict=True):
        tables[cirq.measurement_key_name(op)].append(table)
    records = {key: np.stack(each, axis=1) for key, each in tables.items()}
    return cirq.ResultDict(params=params, records=records)


@functools.lru_cache(maxsize=4096)
def _steps_of(entries: bytes) -> list[tuple[str, list[int]]] | None:
    flat = np.frombuffer(entries, complex)
    matrix = flat.reshape(2 * (int(np.sqrt(flat.size)),))
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="big")
    except ValueError:
        return None
    # Stim rounds a matrix that is only near a Clifford.
    if not cirq.allclose_up_to_global_phase(
        tableau.to_unitary_matrix(endian="big"), matrix, atol=1e-6
    ):
        return None
    return [(step.name, [t.value for t in step.targets_copy()]) for step in tableau.to_circuit()]
