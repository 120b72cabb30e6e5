"""Recognizes circuits of any size whose results are uniformly random, such as a QFT of |0>."""

import dataclasses
from collections.abc import Sequence

import cirq

from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.clifford.paulis import X
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.protection.faults.signatures import Signatures

_APART = object()


def is_uniform_as_written(
    sections: Sequence[Section],
    qubits: Sequence[cirq.Qid],
    measured: Sequence[cirq.Qid],
    device: DeviceMap,
) -> bool:
    """False also where it cannot be shown. Merged gates would hide their axes, so none are."""
    gates = [
        part
        for section in sections
        for gate in section.gates
        for part in (gate, *(cirq.I(qubit).with_tags(_APART) for qubit in gate.qubits))
    ]
    with_cz = dataclasses.replace(device, two_qubit_gate="cz")
    layered = lower([Section(gates)], qubits, with_cz, measured=measured, ignored=[_APART])
    effect = Signatures(layered, thorough=True).effect
    return not any(effect[layered.wire_segments[wire][-1]][1][X] for wire in layered.measured)
