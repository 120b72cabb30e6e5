"""Lowers gates and writes them as native moments in one call, where no checks go between them."""

import warnings
from collections.abc import Collection, Hashable, Iterable, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.circuits.layered import LayeredCircuit, Overrun
from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.circuits.plain_gates import plain_gates
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.circuits.timeline import Timeline
from cirq_lessnoisy.devices.device_map import DeviceMap, qubit_label
from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.errors import InputWarning


def native_circuit(
    operations: Iterable[cirq.Operation], device: DeviceMap, ignored: Collection[Hashable] = ()
) -> cirq.Circuit:
    """The same unitary in the device's gates, on the same qubits. There must be no wait."""
    if not (gates := [gate for op in operations for gate in plain_gates(op, device, ignored)]):
        return cirq.Circuit()
    qubits = sorted({qubit for gate in gates for qubit in gate.qubits})
    layered = lower([Section(gates)], qubits, device, ignored=ignored)
    return cirq.Circuit.from_moments(*timeline_of(layered, qubits, device)[0].write().moments)


def timeline_of(
    layered: LayeredCircuit, qubits: Sequence[cirq.Qid], device: DeviceMap
) -> tuple[Timeline, list[int]]:
    """The layers played with wire i on `qubits[i]`, and the cycle in which each starts."""
    nodes = layered.nodes
    cycles = np.ones(nodes[-1].layer + 1, dtype=int)
    cycles[[node.layer for node in nodes if node.entangler and len(node.entangler.gates) == 2]] = 2
    starts = [0, *np.cumsum(cycles).tolist()]
    timeline = Timeline(starts[-1], device)
    for node in nodes:
        start, on = starts[node.layer], [qubits[wire] for wire in node.wires]
        for qubit, rotation in zip(on, node.rotations, strict=True):
            timeline.rotate(start, qubit, rotation)
        if node.entangler:
            timeline.entangle(start, starts[node.layer + 1], node.entangler, on, node.tags)
        elif node.operation:
            nanos = device.one_qubit_ns if node.wait_ns is None else node.wait_ns
            timeline.play(start, node.operation.with_qubits(*on), nanos)
    return timeline, starts


def warn_of_overruns(
    overruns: Sequence[Overrun], qubits: Sequence[cirq.GridQubit], *, stacklevel: int
) -> None:
    """Names the qubit whose wait is drawn out most."""
    if not overruns:
        return
    worst = max(overruns, key=lambda each: each.played_ns - each.asked_ns)
    others = len({each.wire for each in overruns}) - 1
    rest = f", and {others} more {'waits' if others == 1 else 'wait'} too long" if others else ""
    warnings.warn(
        f"The qubit on {qubit_label(qubits[worst.wire])} waits {format_nanos(worst.played_ns)} "
        f"where it was asked to wait {format_nanos(worst.asked_ns)}{rest}. A qubit has to sit out "
        "the waits of those that it meets next, in a gate or in the final measurement. Give them "
        "waits of equal length.",
        InputWarning,
        stacklevel=stacklevel,
    )
