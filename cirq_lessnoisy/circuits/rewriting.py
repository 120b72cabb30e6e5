"""Lowers gates and writes them as native moments in one call, where no checks go between them."""

from collections.abc import Collection, Hashable, Iterable

import cirq
import numpy as np

from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.circuits.plain_gates import plain_gates
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.circuits.timeline import Timeline
from cirq_lessnoisy.devices.device_map import DeviceMap


def native_circuit(
    operations: Iterable[cirq.Operation], device: DeviceMap, ignored: Collection[Hashable] = ()
) -> cirq.Circuit:
    """The same unitary in the device's gates, on the same qubits. There must be no wait."""
    if not (gates := [gate for op in operations for gate in plain_gates(op, device, ignored)]):
        return cirq.Circuit()
    qubits = sorted({qubit for gate in gates for qubit in gate.qubits})
    nodes = lower([Section(gates)], qubits, device.two_qubit_gate, ignored=ignored).nodes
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
            timeline.play(start, node.operation, device.one_qubit_ns)
    return cirq.Circuit.from_moments(*timeline.write().moments)
