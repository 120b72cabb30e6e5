"""Follows a circuit's encoders, to say when each qubit is inside a code."""

import cirq

from cirq_lessnoisy.circuits.flattening import TimeStep
from cirq_lessnoisy.circuits.sections import Section, weighed_ns
from cirq_lessnoisy.gates.composites import is_encoder, is_unencoder, is_wait
from cirq_lessnoisy.gates.waits import wait_on


def unencoded_qubits(sections: list[Section]) -> list[set[cirq.Qid]]:
    """After each section, the qubits of encoders that are inside no code, and may wait anywhere."""
    depth = {q: 0 for section in sections for op in section.encoders for q in op.qubits}
    # A circuit that unencodes more than it has encoded must have started encoded.
    lowest = dict(depth)
    depths = []
    for section in sections:
        for operation in section.encoders:
            for qubit in operation.qubits:
                depth[qubit] += -1 if is_unencoder(operation) else 1
                lowest[qubit] = min(lowest[qubit], depth[qubit])
        depths.append(dict(depth))
    return [{qubit for qubit in each if each[qubit] == lowest[qubit]} for each in depths]


def only_waiting(sections: list[Section]) -> set[cirq.Qid]:
    """The qubits on which each encoder is followed by nothing but waits and its own inverse.

    Nothing can tell the signs of such a code's stabilizers, so it may idle in the compiler's frame.
    """
    inside: dict[cirq.Qid, cirq.Operation] = {}
    seen, disturbed = set(), set()
    for operation in (op for section in sections for op in (*section.gates, *section.encoders)):
        for qubit in operation.qubits:
            opened = inside.pop(qubit, None)
            if opened is None and is_encoder(operation) and not is_unencoder(operation):
                inside[qubit] = operation.untagged
                seen.add(qubit)
            elif opened is None and is_encoder(operation):
                disturbed.add(qubit)  # An unencoder with no encoder before it.
            elif opened is not None and opened**-1 != operation.untagged:
                disturbed.add(qubit)
    return seen - disturbed - inside.keys()


def with_codes_waiting(steps: list[TimeStep]) -> list[TimeStep]:
    """Lets a code that has no wait of its own share those in the moments that it spans.

    On its own clock it would be undone at once, which nobody encodes for.
    """
    steps, opened = list(map(list, steps)), dict[cirq.Operation, int]()
    for end, step in enumerate(steps):
        for encoder in (op.untagged for op in step if is_encoder(op)):
            if not is_unencoder(encoder):
                opened[encoder] = end
                continue
            inside = steps[opened.pop(encoder**-1, end) + 1 : end]
            own = [op for each in inside for op in each if {*op.qubits} & {*encoder.qubits}]
            if any(map(is_wait, own)):
                continue
            for each in inside:
                if waits := [op for op in each if is_wait(op)]:
                    each.append(wait_on(max(waits, key=weighed_ns).untagged, encoder.qubits))
    return steps
