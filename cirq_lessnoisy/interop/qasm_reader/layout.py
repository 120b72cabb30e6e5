"""From a program's operations, in order, to the moments of a circuit."""

import collections
import re
import warnings
from collections.abc import Mapping, Sequence

import cirq

from cirq_lessnoisy.errors import InputWarning
from cirq_lessnoisy.gates.composites import is_wait


def is_ours(text: str) -> bool:
    return "\n// cirq-lessnoisy " in text


def cirqs_names(text: str) -> dict[str, cirq.Qid]:
    """The qubits by the names, without spaces, that they had before Cirq wrote the file."""
    listed = re.search(r"^// Qubits: \[(.*)\]", text, re.M)
    names = re.split(r",(?![^()]*\))", listed[1].replace(" ", "")) if listed else []
    return {name: cirq.NamedQubit(f"q[{i}]") for i, name in enumerate(names)}


def stated_qubits(text: str) -> dict[cirq.Qid, cirq.GridQubit]:
    """The places of qubits such as q[0] and $4, from the comments that we and Cirq write."""
    if is_ours(text):
        line = r"^// (q\[\d+\]|\$\d+) = (-?\d{1,9})_(-?\d{1,9})(?: \([^)\n]*\))?:"
        found = re.findall(line, text, re.M)
    else:
        place = re.compile(r"q\((-?\d{1,9}),(-?\d{1,9})\)")
        names = cirqs_names(text).items()
        found = [(str(q), *at.groups()) for name, q in names if (at := place.fullmatch(name))]
    stated: dict[cirq.Qid, cirq.GridQubit] = {
        cirq.NamedQubit(name): cirq.GridQubit(int(row), int(column)) for name, row, column in found
    }
    return stated if len(set(stated.values())) == len(found) else {}


def warn_of_lost_waits(text: str) -> None:
    if re.search(r"^// (Gate|Operation): (cirq\.)?WaitGate", text, re.M):
        warnings.warn(
            "Cirq wrote this file's waits as comments, so they are lost. Save the circuit with "
            "cirq.to_json, or write them as delays.",
            InputWarning,
            stacklevel=1,
        )


def circuit_of(
    operations: Sequence[cirq.Operation], measured: Mapping[str, Sequence[cirq.Qid]], *, ours: bool
) -> cirq.Circuit:
    """Each operation as early as it can be, and all measurements in the last moment.

    Qubits that only wait are left out, so that a barrier does not claim a whole chip. In our own
    exports, barriers only mark the ends of moments.
    """
    used = {q for op in operations if not is_wait(op) for q in op.qubits}.union(*measured.values())
    kept = []
    for op in operations:
        if not is_wait(op):
            kept.append(op)
        elif qubits := [qubit for qubit in op.qubits if qubit in used]:
            kept.append(cirq.wait(*qubits, duration=op.gate.duration))  # type: ignore[union-attr]
    barriers = {index for index, op in enumerate(kept) if _is_barrier(op)}
    needless = barriers if ours else _needless_barriers(kept)
    free: dict[cirq.Qid, int] = collections.defaultdict(int)
    moments = collections.defaultdict(list)
    for index, op in enumerate(kept):
        time = max(free[qubit] for qubit in op.qubits)
        if index not in needless:
            moments[time].append(op)
        free.update(dict.fromkeys(op.qubits, time + (index not in needless)))
    final = [cirq.measure(*qubits, key=key) for key, qubits in measured.items()]
    layers: list[Sequence[cirq.Operation]] = [*(moments[time] for time in sorted(moments)), final]
    return cirq.Circuit.from_moments(*(layer for layer in layers if layer))


def _needless_barriers(operations: Sequence[cirq.Operation]) -> set[int]:
    """Those with no gate next to them on one side, such as the one before the measurements."""
    needless: set[int] = set()
    for order in (range(len(operations)), reversed(range(len(operations)))):
        after_gate: set[cirq.Qid] = set()
        for index in order:
            op = operations[index]
            if not is_wait(op):
                after_gate.update(op.qubits)
            elif index not in needless:
                if _is_barrier(op) and after_gate.isdisjoint(op.qubits):
                    needless.add(index)
                else:
                    after_gate.difference_update(op.qubits)
    return needless


def _is_barrier(operation: cirq.Operation) -> bool:
    return isinstance(gate := operation.gate, cirq.WaitGate) and gate.duration == cirq.Duration()
