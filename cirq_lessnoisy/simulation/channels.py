"""Merges a noisy circuit into about one channel for each two-qubit gate.

Google's model gives every qubit a channel in every moment, and a simulator pays for each of
them. Their products are channels too, so nothing is approximated.
"""

import functools
from collections.abc import Callable, Iterable, Iterator

import cirq
import numpy as np

from cirq_lessnoisy.simulation.plain_circuits import is_idle

# Some qubits, sorted, and the operations on them since they last met any other qubit.
Run = tuple[list[cirq.Qid], list[cirq.Operation]]

_NEGLIGIBLE = 1e-12


def runs_of(
    operations: Iterable[cirq.Operation], may_merge: Callable[[cirq.Operation], bool]
) -> Iterator[Run]:
    """Groups neighbours among the chosen operations, which must be on one or two qubits.

    Any other operation is a run of its own. The runs come in an order in which they can be played.
    """
    open_runs: dict[cirq.Qid, list[cirq.Operation]] = {}

    def ended(qubit: cirq.Qid) -> Iterator[Run]:
        if run := open_runs.get(qubit):
            qubits = sorted({q for op in run for q in op.qubits})
            for each in qubits:
                del open_runs[each]
            yield qubits, run

    for op in operations:
        if not may_merge(op):
            for qubit in op.qubits:
                yield from ended(qubit)
            yield sorted(op.qubits), [op]
            continue
        first, last = op.qubits[0], op.qubits[-1]
        if open_runs.setdefault(first, []) is not open_runs.setdefault(last, []):
            for qubit in op.qubits:
                if any(len(earlier.qubits) == 2 for earlier in open_runs[qubit]):
                    yield from ended(qubit)
            open_runs[first] = open_runs[last] = open_runs.get(first, []) + open_runs.get(last, [])
        open_runs[first].append(op)
    for qubit in sorted(open_runs):
        yield from ended(qubit)


def with_merged_channels(circuit: cirq.OP_TREE) -> cirq.Circuit:
    """The same channel and measurements, in fewer operations."""
    runs = runs_of(cirq.flatten_to_ops(circuit), _is_small_channel)
    return cirq.Circuit(_as_one_channel(*run) for run in runs)


def trimmed(noisy: Iterable[cirq.Operation], *, readout: bool = True) -> Iterator[cirq.Operation]:
    """Google's noise on a circuit that measures at its end, with one channel between two gates.

    Waits go, and so does noise that changes no probability: decay of a qubit that is still in |0⟩,
    and whatever no gate or measurement follows. The gates stay as they are, so that Stim can play
    them and twirl only the noise. Without `readout`, the readout errors are left out.
    """

    def counts(op: cirq.Operation) -> bool:
        is_readout = isinstance(op.gate, cirq.GeneralizedAmplitudeDampingChannel)
        return not is_idle(op) and (readout or not is_readout)

    runs = runs_of(filter(counts, noisy), _is_one_qubit_noise)
    pending: dict[cirq.Qid, cirq.Operation] = {}
    touched: set[cirq.Qid] = set()
    operations: list[cirq.Operation] = []
    measurements: list[cirq.Operation] = []
    for op in (each for run in runs for each in _as_one_channel(*run)):
        if _is_one_qubit_noise(op):
            pending[op.qubits[0]] = op.untagged
            continue
        for qubit in op.qubits:
            noise = pending.pop(qubit, None)
            if noise is not None and (qubit in touched or _excites(noise)):
                operations.append(noise)
        touched.update(op.qubits)
        (measurements if cirq.is_measurement(op) else operations).append(op.untagged)
    yield from cirq.Circuit(operations).all_operations()
    yield from measurements


def superoperator(op: cirq.Operation) -> np.ndarray | None:
    """The matrix on flattened density matrices. A measurement has none."""
    return _superoperator(_SameGate(op))


def _is_small_channel(op: cirq.Operation) -> bool:
    return len(op.qubits) in (1, 2) and superoperator(op) is not None


def _is_one_qubit_noise(op: cirq.Operation) -> bool:
    return len(op.qubits) == 1 and not (cirq.has_unitary(op) or cirq.is_measurement(op))


def _excites(noise: cirq.Operation) -> bool:
    return bool(sum(abs(operator[1, 0]) ** 2 for operator in cirq.kraus(noise)) > _NEGLIGIBLE)


def _as_one_channel(qubits: list[cirq.Qid], run: list[cirq.Operation]) -> list[cirq.Operation]:
    """A run without noise stays as it is, since qsim samples a noiseless circuit all at once."""
    if len(run) < 2 or all(map(cirq.has_unitary, run)):
        return run
    size = 2 ** len(qubits)
    # The images of a basis of density matrices, with an axis for each qubit's row and column.
    images = np.eye(size**2, dtype=complex).reshape(*[2] * 2 * len(qubits), -1)
    for op in run:
        order, back = _to_the_front(tuple(map(qubits.index, op.qubits)), len(qubits))
        in_order = images.transpose(order).reshape(4 ** len(op.qubits), -1)
        images = (superoperator(op) @ in_order).reshape(images.shape).transpose(back)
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
