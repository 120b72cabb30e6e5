"""Cuts a user's circuit into sections, each of which ends in waits or in encoders.

Sections are the units of routing. They follow the order of time, so that a SWAP does not put one
qubit's wait after another's that was meant to run beside it. `clocks` does the timing.
"""

import collections
import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

import cirq
import sympy

from cirq_lessnoisy.circuits.flattening import TimeStep
from cirq_lessnoisy.circuits.padding import without_padding
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.gates.composites import is_encoder, is_wait
from cirq_lessnoisy.gates.parameters import Substitution
from cirq_lessnoisy.gates.waits import duration_of


@dataclasses.dataclass(frozen=True)
class Section:
    """Gates on one or two qubits, then either a layer of encoders or waits on different qubits.

    With `keeps_schedule`, the waits come from a padded schedule and can all be cut in parts. A
    qubit that sits out others' waits then did so in that schedule too, which calls for no warning.
    """

    gates: list[cirq.Operation]
    encoders: list[cirq.Operation] = dataclasses.field(default_factory=list)
    waits: list[cirq.Operation] = dataclasses.field(default_factory=list)
    keeps_schedule: bool = False


def split(
    steps: Iterable[TimeStep], device: DeviceMap
) -> tuple[list[Section], list[cirq.Operation]]:
    """Returns the sections and the final measurements of what `time_steps` opened."""
    operations = [op for step in steps for op in step]
    sections: list[Section] = []
    before: list[cirq.Operation] = []
    unitary = [op for op in operations if not cirq.is_measurement(op)]
    measurements = list(filter(cirq.is_measurement, operations))
    measured = {qubit for op in measurements for qubit in op.qubits}
    unpadded = without_padding(unitary, measured, device)
    keeps_schedule = unpadded is not None and not any(op.tags for op in unpadded if is_wait(op))
    groups = _by_time_waited(unitary if unpadded is None else unpadded)
    for group in groups:
        before += (op for op in group if not is_wait(op))
        if not (waits := list(filter(is_wait, group))) and group is not groups[-1]:
            continue
        gates, before = _take_front(before, encoders=False)
        while before:
            encoders, before = _take_front(before, encoders=True)
            sections.append(Section(gates, encoders))
            gates, before = _take_front(before, encoders=False)
        if gates or waits:
            sections.append(Section(gates, waits=waits, keeps_schedule=keeps_schedule))
    return sections, measurements


def values_for(wait: cirq.Operation, known: Mapping[str, float], nanos: float) -> dict[str, float]:
    """One value for all of a wait's symbols that have none, with which it is nearest to `nanos`."""
    formula: Any = cirq.resolve_parameters(duration_of(wait), Substitution({**known})).total_nanos()
    if not (missing := sorted(cirq.parameter_names(formula))):
        return {}

    def length(value: float) -> float:
        found = formula.xreplace(dict.fromkeys(formula.free_symbols, sympy.Float(value))).evalf()
        return float(found) if found.is_real and found >= 0 else math.inf

    best = nanos / unit if 0 < (unit := length(1.0)) < math.inf else 1.0
    if not math.isclose(length(best), nanos):
        ladder = (digit * 10.0**power for power in range(-9, 5) for digit in range(1, 10))
        best = min(ladder, key=lambda value: abs(length(value) - nanos))
    return dict.fromkeys(missing, best)


def weighed_ns(wait: cirq.Operation) -> float:
    """Its length. One with a symbol may be the longest, so it counts as a whole second."""
    return 1e9 if cirq.is_parameterized(wait) else float(duration_of(wait).total_nanos())


def _by_time_waited(operations: Iterable[cirq.Operation]) -> list[list[cirq.Operation]]:
    """Groups operations by when they would start if gates took no time."""
    # Each qubit's time, and the waits of no length that it has passed at that time.
    clocks = collections.defaultdict[cirq.Qid, tuple[float, int]](lambda: (0.0, 0))
    groups = collections.defaultdict(list)
    for operation in operations:
        now, barriers = max(clocks[qubit] for qubit in operation.qubits)
        groups[now, barriers].append(operation)
        if is_wait(operation):
            end = now + weighed_ns(operation)
            now, barriers = (end, 0) if end > now else (now, barriers + 1)
        clocks.update(dict.fromkeys(operation.qubits, (now, barriers)))
    return [groups[start] for start in sorted(groups)]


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
