"""Merges a noisy circuit into about one channel for each two-qubit gate.

Google's model gives every qubit a channel in every moment, and qsim pays for each of them in every
shot. Their products are channels too, so nothing is approximated.
"""

import functools
from collections.abc import Callable, Iterable

import cirq
import numpy as np


def with_merged_channels(circuit: cirq.OP_TREE) -> cirq.Circuit:
    """The same channel and measurements, in fewer operations."""
    return cirq.Circuit(merged_runs(cirq.flatten_to_ops(circuit), _is_small_channel))


def merged_runs(
    operations: Iterable[cirq.Operation], may_merge: Callable[[cirq.Operation], bool]
) -> list[cirq.Operation]:
    """Merges neighbours among the chosen operations, which must be on one or two qubits."""
    # A run is the operations on one or two qubits since those last met any other.
    runs: dict[cirq.Qid, list[cirq.Operation]] = {}
    merged: list[cirq.Operation] = []

    def end_run(qubit: cirq.Qid) -> None:
        run = runs.get(qubit, [])
        qubits = sorted({q for op in run for q in op.qubits})
        merged.extend(_as_one_channel(run, qubits))
        for each in qubits:
            del runs[each]

    for op in operations:
        if not may_merge(op):
            for qubit in op.qubits:
                end_run(qubit)
            merged.append(op)
            continue
        first, last = op.qubits[0], op.qubits[-1]
        if runs.setdefault(first, []) is not runs.setdefault(last, []):
            for qubit in op.qubits:
                if any(len(earlier.qubits) == 2 for earlier in runs[qubit]):
                    end_run(qubit)
            runs[first] = runs[last] = runs.get(first, []) + runs.get(last, [])
        runs[first].append(op)
    for qubit in sorted(runs):
        end_run(qubit)
    return merged


def _is_small_channel(op: cirq.Operation) -> bool:
    return len(op.qubits) in (1, 2) and _superoperator(_SameGate(op)) is not None


def _as_one_channel(run: list[cirq.Operation], qubits: list[cirq.Qid]) -> list[cirq.Operation]:
    """A run without noise stays as it is, since qsim samples a noiseless circuit all at once."""
    if len(run) < 2 or all(map(cirq.has_unitary, run)):
        return run
    size = 2 ** len(qubits)
    # The images of a basis of density matrices, with an axis for each qubit's row and column.
    images = np.eye(size**2, dtype=complex).reshape(*[2] * 2 * len(qubits), -1)
    for op in run:
        order, back = _to_the_front(tuple(map(qubits.index, op.qubits)), len(qubits))
        in_order = images.transpose(order).reshape(4 ** len(op.qubits), -1)
        images = (_superoperator(_SameGate(op)) @ in_order).reshape(images.shape).transpose(back)
    return [_channel(images.tobytes(), size).on(*qubits)]


@functools.lru_cache(maxsize=4096)
def _channel(superoperator: bytes, size: int) -> cirq.KrausChannel:
    matrix = np.frombuffer(superoperator, complex).reshape(size**2, -1)
    # qsim tries the operators in order, and Cirq lists the likeliest last.
    return cirq.KrausChannel(cirq.superoperator_to_kraus(matrix)[::-1])


@functools.cache
def _to_the_front(rows: tuple[int, ...], num_qubits: int) -> tuple[list[int], list[int]]:
    """The order of axes that puts some qubits' rows and columns first, and its inverse."""
    axes = [*rows, *(row + num_qubits for row in rows)]
    order = axes + [axis for axis in range(2 * num_qubits + 1) if axis not in axes]
    return order, np.argsort(order).tolist()


class _SameGate:
    """An operation as a key, by the identity of its gate.

    A channel has no hash, and gates that are equal may differ in the last bits of their matrices.
    """

    def __init__(self, op: cirq.Operation) -> None:
        self.op, self._gate = op, op if op.gate is None else op.gate

    def __hash__(self) -> int:
        return id(self._gate)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SameGate) and self._gate is other._gate


@functools.lru_cache(maxsize=4096)
def _superoperator(key: _SameGate) -> np.ndarray | None:
    """None for a measurement, and for anything else that is no channel."""
    op = key.op
    if cirq.is_measurement(op) or not cirq.has_kraus(op):
        return None
    if isinstance(op.gate, cirq.DepolarizingChannel):
        return _depolarizing(op.gate.p, op.gate.n_qubits)
    kraus = np.array(cirq.kraus(op))
    return np.asarray(np.einsum("kac,kbd->abcd", kraus, kraus.conj()).reshape(kraus[0].size, -1))


@functools.lru_cache(maxsize=1024)
def _depolarizing(p: float, num_qubits: int) -> np.ndarray:
    """Cirq takes a millisecond to list the Paulis of one, and a coupler has the same each time."""
    return cirq.kraus_to_superoperator(cirq.kraus(cirq.depolarize(p, num_qubits)))
