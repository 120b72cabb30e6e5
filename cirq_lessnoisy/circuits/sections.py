"""Cuts a user's circuit into sections, each of which ends in an idle or in encoders.

Every qubit idles for the longest wait of a moment, so waits that Cirq's packing has let drift apart
would multiply the idle. They are gathered into one moment here.
"""

import collections
import dataclasses
import math
from collections.abc import Iterable, Set

import cirq

from cirq_lessnoisy.circuits.flattening import TimeStep
from cirq_lessnoisy.gates.composites import is_encoder, is_unencoder, is_wait
from cirq_lessnoisy.gates.waits import duration_of, wait_on

# A wait whose length is a symbol may be the longest, so it is weighed as a whole second.
_SYMBOLIC_WAIT_NS = 1e9


@dataclasses.dataclass(frozen=True)
class Section:
    """Gates on one or two qubits, then either a layer of encoders or single-qubit waits."""

    gates: list[cirq.Operation]
    encoders: list[cirq.Operation] = dataclasses.field(default_factory=list)
    waits: list[cirq.Operation] = dataclasses.field(default_factory=list)


# An operation, and the index of the moment in which the user had it.
_Timed = tuple[int, cirq.Operation]


def split(steps: Iterable[TimeStep]) -> tuple[list[Section], list[cirq.Operation]]:
    """Returns the sections and the final measurements of what `time_steps` opened."""
    timed = [(t, op) for t, step in enumerate(steps) for op in step]
    pending = [(t, op) for t, op in timed if not cirq.is_measurement(op)]
    has_encoders = any(is_encoder(op) for _, op in pending)
    sections: list[Section] = []
    started: set[cirq.Qid] = set()
    while pending:
        ahead, pending = _next_idle(pending, started, has_encoders)
        before = [op for _, op in ahead if not is_wait(op)]
        started.update(qubit for op in before for qubit in op.qubits)
        gates, before = _take_front(before, encoders=False)
        while before:
            encoders, before = _take_front(before, encoders=True)
            sections.append(Section(gates, encoders))
            gates, before = _take_front(before, encoders=False)
        waits = [wait_on(op, [qubit]) for _, op in ahead if is_wait(op) for qubit in op.qubits]
        if gates or waits:
            sections.append(Section(gates, waits=waits))
    return sections, [op for _, op in timed if cirq.is_measurement(op)]


def _next_idle(
    pending: list[_Timed], started: Set[cirq.Qid], has_encoders: bool
) -> tuple[list[_Timed], list[_Timed]]:
    """Splits into the first idle's waits with all that comes before them, and the rest.

    Waits are gathered up to the first wait's next encoder or wait, or as far short of that as it
    takes to save time, and to leave every code encoded for as long as the user had it.
    """
    first = next((i for i, (_, op) in enumerate(pending) if is_wait(op)), None)
    if first is None:
        return pending, []
    start, opening = pending[first]
    ends = (
        t
        for t, op in pending[first + 1 :]
        if (is_wait(op) or is_encoder(op)) and set(op.qubits) & set(opening.qubits)
    )
    ahead, rest = _gather(pending, start, next(ends, math.inf))
    while (last := max(t for t, op in ahead if is_wait(op))) > start and (
        not _saves_time(ahead, started) or (has_encoders and _retimes_an_encoder(ahead, rest))
    ):
        ahead, rest = _gather(pending, start, last)
    return ahead, rest


def _gather(pending: list[_Timed], start: int, horizon: float) -> tuple[list[_Timed], list[_Timed]]:
    """Splits off each qubit's first wait before `horizon`, with what must come before them.

    A gate at `start` or later moves ahead of the idle only if one of those waits needs it, since it
    would expose its qubit to the idle's noise.
    """
    blocked: set[cirq.Qid] = set()
    free = []
    for index, (t, op) in enumerate(pending):
        if t >= horizon:
            break
        is_free = blocked.isdisjoint(op.qubits)
        free += [index] * is_free
        if is_wait(op) or not is_free:
            blocked.update(op.qubits)
    needed: set[cirq.Qid] = set()
    taken = set()
    for index in reversed(free):
        t, op = pending[index]
        if _precedes(t, op, start) or is_wait(op) or needed.intersection(op.qubits):
            needed.update(op.qubits)
            taken.add(index)
    end = max(taken) + 1
    passed = [pending[index] for index in range(end) if index not in taken]
    return [pending[index] for index in sorted(taken)], passed + pending[end:]


def _precedes(t: int, operation: cirq.Operation, wait_time: int) -> bool:
    """Whether it counts as earlier than a wait. A wait beside an encoder is outside the code."""
    return t <= wait_time if is_unencoder(operation) else t < wait_time


def _saves_time(ahead: list[_Timed], started: Set[cirq.Qid]) -> bool:
    """Whether qubits idle less in all if the waits in `ahead` share a moment. Equal waits do.

    A qubit idles from its first gate on, so a long wait that was over by then must not reach it.
    """
    first_gate, longest = dict.fromkeys(started, -1), collections.defaultdict[int, float](float)
    for t, op in ahead:
        if not is_wait(op):
            first_gate = dict.fromkeys(op.qubits, t) | first_gate
        elif cirq.is_parameterized(op):
            longest[t] = _SYMBOLIC_WAIT_NS
        else:
            longest[t] = max(longest[t], float(duration_of(op).total_nanos()))
    written = sum(ns for first in first_gate.values() for t, ns in longest.items() if first < t)
    return len({*longest.values()}) == 1 or len(first_gate) * max(longest.values()) < written


def _retimes_an_encoder(ahead: list[_Timed], rest: list[_Timed]) -> bool:
    """Whether one moment for the waits in `ahead` changes the longest that a code sits through."""
    waits = [(t, op) for t, op in ahead if is_wait(op)]
    pulled = [(t, op) for t, op in ahead if is_encoder(op)]
    next_wait = next((t for t, op in rest if is_wait(op)), None)
    if next_wait is not None and not all(_precedes(t, op, next_wait) for t, op in pulled):
        return True
    encoders = pulled + [(t, op) for t, op in rest if is_encoder(op)]
    for qubit in {qubit for _, op in encoders for qubit in op.qubits}:
        own = [(t, op) for t, op in encoders if qubit in op.qubits]
        # These cut the qubit's time into spans: span i follows the first i of them.
        idle_span = sum(qubit in op.qubits for _, op in pulled)
        written = collections.defaultdict(list)
        for at, wait in waits:
            written[sum(_precedes(t, op, at) for t, op in own)].append(wait)
        for span in {idle_span, *written}:
            after_encoder = span > 0 and not is_unencoder(own[span - 1][1])
            before_unencoder = span < len(own) and is_unencoder(own[span][1])
            gathered = [wait for _, wait in waits if span == idle_span]
            if (after_encoder or before_unencoder) and _longest(written[span]) != _longest(
                gathered
            ):
                return True
    return False


def _longest(waits: list[cirq.Operation]) -> set[cirq.Duration]:
    """The lengths that may be the longest: the greatest number, and every one with a symbol."""
    lengths = {duration_of(wait) for wait in waits}
    symbolic = set(filter(cirq.is_parameterized, lengths))
    return symbolic | {max(lengths - symbolic, default=cirq.Duration())}


def _take_front(
    operations: list[cirq.Operation], *, encoders: bool
) -> tuple[list[cirq.Operation], list[cirq.Operation]]:
    """Splits off one layer of encoders, or all the other gates that wait for none."""
    taken: list[cirq.Operation] = []
    left: list[cirq.Operation] = []
    blocked: set[cirq.Qid] = set()
    for operation in operations:
        free = is_encoder(operation) == encoders and blocked.isdisjoint(operation.qubits)
        (taken if free else left).append(operation)
        if encoders or not free:
            blocked.update(operation.qubits)
    return taken, left
