"""Takes a user's circuit apart into the sections that `place` treats differently."""

import collections
import dataclasses
import math
from collections.abc import Iterable
from typing import cast

import cirq

from cirq_lessnoisy.circuits.flattening import TimeStep
from cirq_lessnoisy.gates.composites import is_encoder, is_unencoder, is_wait


@dataclasses.dataclass(frozen=True)
class Section:
    """Gates on one or two qubits, followed by encoders or by waits. Either list may be empty."""

    gates: list[cirq.Operation]
    encoders: list[cirq.Operation]
    waits: list[cirq.Operation]


# An operation, and the index of the moment in which the user had it.
_Timed = tuple[int, cirq.Operation]


def split(steps: Iterable[TimeStep]) -> tuple[list[Section], list[cirq.Operation]]:
    """Returns the sections and the final measurements of what `time_steps` opened."""
    timed = [(t, op) for t, step in enumerate(steps) for op in step]
    pending = [(t, op) for t, op in timed if not cirq.is_measurement(op)]
    sections = []
    while pending:
        before, waits, pending = _next_idle(pending)
        while before:
            gates, before = _take_front(before, encoders=False)
            encoders, before = _take_front(before, encoders=True)
            sections.append(Section(gates, encoders, []))
        if waits:
            gates = sections.pop().gates if sections and _only_gates(sections[-1]) else []
            sections.append(Section(gates, [], waits))
    return sections, [op for _, op in timed if cirq.is_measurement(op)]


def _only_gates(section: Section) -> bool:
    return not section.encoders and not section.waits


def _next_idle(
    pending: list[_Timed],
) -> tuple[list[cirq.Operation], list[cirq.Operation], list[_Timed]]:
    """Splits into what comes before the first idle, that idle's waits, and the rest.

    Noise is charged per moment, so waits that have drifted apart would multiply the idle. They are
    gathered up to the first wait's next encoder or wait, or as far short of that as it takes to
    leave every code encoded for as long as the user had it.
    """
    first = next((i for i, (_, op) in enumerate(pending) if is_wait(op)), None)
    if first is None:
        return [op for _, op in pending], [], []
    start, opening = pending[first]
    ends = (
        t
        for t, op in pending[first + 1 :]
        if (is_wait(op) or is_encoder(op)) and set(op.qubits) & set(opening.qubits)
    )
    ahead, rest = _gather(pending, start, next(ends, math.inf))
    while _retimes_an_encoder(ahead, rest):
        ahead, rest = _gather(pending, start, max(t for t, op in ahead if is_wait(op)))
    operations = [op for _, op in ahead]
    return [op for op in operations if not is_wait(op)], list(filter(is_wait, operations)), rest


def _gather(pending: list[_Timed], start: int, horizon: float) -> tuple[list[_Timed], list[_Timed]]:
    """Splits off each qubit's first wait before `horizon`, with what must come before them.

    A gate later than `start` moves ahead of the idle only if one of those waits needs it, since it
    would expose its qubit to the idle's noise. So does an encoder at `start` itself.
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
    rest = [timed for index, timed in enumerate(pending) if index not in taken]
    return [pending[index] for index in sorted(taken)], rest


def _precedes(t: int, operation: cirq.Operation, wait_time: int) -> bool:
    """Whether it counts as earlier than a wait. A wait beside an encoder is outside the code."""
    encodes = is_encoder(operation) and not is_unencoder(operation)
    return t < wait_time if encodes else t <= wait_time


def _retimes_an_encoder(ahead: list[_Timed], rest: list[_Timed]) -> bool:
    """Whether one moment for the waits in `ahead` changes the longest that a code sits through."""
    waits = [(t, op) for t, op in ahead if is_wait(op)]
    if waits[0][0] == waits[-1][0]:
        return False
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
    lengths = {cast(cirq.WaitGate, wait.gate).duration for wait in waits}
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
