"""Drops the delays with which a scheduler, such as Qiskit's, has filled a circuit's idles.

They are as long as the gates of the machine that it was scheduled for, which may be another one, or
have slow couplers. Those lengths are not in the circuit, but can be read off it: in a padded
schedule the clocks of two qubits agree whenever they meet. If some lengths make that true, in more
meetings than there are lengths to choose, the circuit is such a schedule.
"""

import collections
import itertools
from collections.abc import Hashable, Iterator, Sequence, Set

import cirq
import numpy as np

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import sign_of
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.gates.waits import duration_of

_AGREEMENT_NS = 2.0
# From the fastest pulse to the slowest two-qubit gate of superconducting processors.
_GATE_RANGE_NS = (10.0, 2000.0)
_SLOWEST_PULSE_NS = 80.0


def without_padding(
    given: list[cirq.Operation], measured: Set[cirq.Qid], device: DeviceMap
) -> list[cirq.Operation] | None:
    """What comes before the measurements, or None if it is no padded schedule.

    A delay is dropped if gates run beside it all the time and a scheduler would have put it there,
    unless it times its qubit's pulses.
    """
    waits = [op for op in given if is_wait(op)]
    if sum(len(op.qubits) == 1 for op in waits) < 2 or cirq.is_parameterized(waits):
        return None
    operations = _without_last_delays(given, measured) if measured else given
    if (spans := _schedule(operations, measured, device)) is None:
        return None
    is_gate = np.array([not is_wait(op) for op in operations])
    is_needed = is_gate.copy()
    is_needed[_deliberate_delays(operations, spans, device.one_qubit_ns)] = True
    for start, end in _pauses(spans[is_gate], spans.max(), device.one_qubit_ns):
        is_needed |= np.minimum(spans[:, 1], end) - np.maximum(spans[:, 0], start) > _AGREEMENT_NS
    padding = {index for index in _loose_delays(operations) if not is_needed[index]}
    return [op for index, op in enumerate(operations) if index not in padding]


def _without_last_delays(
    operations: list[cirq.Operation], measured: Set[cirq.Qid]
) -> list[cirq.Operation]:
    """A qubit that is not measured is padded until the others' measurements are over."""
    busy, kept = set(measured), []
    for op in reversed(operations):
        if not is_wait(op) or op.tags or busy.intersection(op.qubits):
            kept.append(op)
            busy.update(op.qubits if len(op.qubits) > 1 else ())
    return kept[::-1]


def _takes_time(operation: cirq.Operation) -> bool:
    """Of the single-qubit gates, only Z rotations do not, with a symbol or without."""
    gate = operation.gate
    if isinstance(gate, cirq.PhasedXZGate) and gate.x_exponent == 0:
        return False
    return not isinstance(gate, cirq.ZPowGate) and sign_of(operation) != 1


def _schedule(
    operations: Sequence[cirq.Operation], measured: Set[cirq.Qid], device: DeviceMap
) -> np.ndarray | None:
    """When each operation starts and ends, if the qubits' clocks can be made to agree."""
    pairs = {frozenset(op.qubits) for op in operations if len(op.qubits) > 1 and not is_wait(op)}
    columns = {pair: column for column, pair in enumerate(sorted(pairs, key=sorted), 2)}
    # A time is a sum of nanoseconds, of pulses, and of the gates of each pair.
    usual = np.array([1.0, device.one_qubit_ns, *[device.two_qubit_ns] * len(pairs)])
    # Pulses vary little between machines, so where there is a choice the pairs' gates give way.
    give = np.array([0.01, *[1.0] * len(pairs)])
    clocks = collections.defaultdict[cirq.Qid, np.ndarray](lambda: np.zeros(len(usual)))
    meetings, spans = [], np.zeros((len(operations), 2, len(usual)))
    for span, op in zip(spans, operations, strict=True):
        span[:] = clocks[op.qubits[0]]
        meetings += [clocks[qubit] - span[0] for qubit in op.qubits[1:]]
        if is_wait(op):
            span[1, 0] += float(duration_of(op).total_nanos())
        else:
            span[1, columns.get(frozenset(op.qubits), 1)] += len(op.qubits) > 1 or _takes_time(op)
        clocks.update(dict.fromkeys(op.qubits, span[1]))
    # The qubits are all measured at once in some schedules, and not in others.
    last = [clocks[qubit] for qubit in sorted(measured or clocks)]
    for ends in ([a - b for a, b in itertools.pairwise(last)], []):
        rows = np.unique(np.reshape(meetings + ends, (-1, len(usual))), axis=0)
        if not len(rows := rows[rows.any(axis=1)]):
            continue
        # Each row is the difference of two clocks that meet, so the lengths must bring it to 0.
        change, _, rank, _ = np.linalg.lstsq(rows[:, 1:] * give, -rows @ usual, rcond=1e-9)
        lengths = usual + np.append(0, change * give)
        # A meeting that is a multiple of another, as in a sweep of waits, proves nothing more.
        shapes = np.abs(rows[rows[:, 1:].any(axis=1)])
        shapes /= shapes[:, 1:].sum(axis=1, keepdims=True)
        is_proof = len(np.unique(shapes.round(6), axis=0)) > rank
        is_real = _GATE_RANGE_NS[0] <= lengths[1:].min() <= lengths.max() <= _GATE_RANGE_NS[1]
        is_real &= lengths[1] <= max(_SLOWEST_PULSE_NS, usual[1] + _AGREEMENT_NS)
        if is_proof and is_real and np.abs(rows @ lengths).max() < _AGREEMENT_NS:
            return spans @ lengths
    return None


def _pauses(gates: np.ndarray, end: float, shortest: float) -> Iterator[tuple[float, float]]:
    """The spans of time in which no gate runs."""
    busy_until = 0.0
    for start, finish in [*sorted(gates[gates[:, 1] > gates[:, 0]].tolist()), (end, end)]:
        if start - busy_until > shortest - _AGREEMENT_NS:
            yield busy_until, start
        busy_until = max(busy_until, finish)


def _deliberate_delays(
    operations: Sequence[cirq.Operation], spans: np.ndarray, shortest: float
) -> list[int]:
    """Those that a scheduler would not have added, and those that are all a lone qubit does.

    Scheduled as soon as possible, no gate has a delay before it on all of its qubits. As late as
    possible, none has one after it on all. Where one does, it is unknown which of them the user
    wrote, so all stay. The circuit is taken to follow the method that leaves less unexplained.
    """
    before = collections.defaultdict[Hashable, list[list[int]]](list)
    after: dict[int, list[list[int]]] = {}
    delays = collections.defaultdict[cirq.Qid, list[int]](list)
    ends: dict[cirq.Qid, float] = {}
    for index, op in enumerate(operations):
        ends.update(dict.fromkeys(op.qubits, spans[index, 1]))
        if len(op.qubits) == 1 and is_wait(op):
            delays[op.qubits[0]].append(index)
        elif len(op.qubits) > 1 or _takes_time(op):
            before[index] = [delays[qubit] for qubit in op.qubits]
            after[index] = [[] for _ in op.qubits]
            delays.update(zip(op.qubits, after[index], strict=True))
    for qubit, end in ends.items():
        before["measured at", round(end)].append(delays[qubit])

    def least_ns(runs: list[list[int]]) -> float:
        return min(float(np.diff(spans[run]).sum()) for run in runs)

    methods = [
        [runs for runs in side.values() if least_ns(runs) > shortest - _AGREEMENT_NS]
        for side in (before, after)
    ]
    unexplained = [sum(map(least_ns, method)) for method in methods]
    found = [
        run
        for method, nanos in zip(methods, unexplained, strict=True)
        if nanos < min(unexplained) + _AGREEMENT_NS
        for runs in method
        for run in runs
    ]
    # The delay of a T1 experiment beside other gates looks just like padding.
    paired = {q for op in operations if len(op.qubits) > 1 and not is_wait(op) for q in op.qubits}
    for index, runs in after.items():
        if not is_wait(op := operations[index]) and paired.isdisjoint(op.qubits):
            found += runs
    return [index for run in found for index in run]


def _loose_delays(operations: Sequence[cirq.Operation]) -> Iterator[int]:
    """Those that stand all before, or all after, the pulses between a qubit's larger gates."""
    runs = collections.defaultdict(list)
    meetings = collections.Counter[cirq.Qid]()
    for index, op in enumerate(operations):
        if len(op.qubits) > 1:
            meetings.update(op.qubits)
        elif is_wait(op) or _takes_time(op):
            runs[op.qubits[0], meetings[op.qubits[0]]].append(index)
    for run in runs.values():
        if len(list(itertools.groupby(is_wait(operations[index]) for index in run))) <= 2:
            delays = (index for index in run if is_wait(op := operations[index]) and not op.tags)
            yield from (i for i in delays if duration_of(operations[i]) != cirq.Duration())
