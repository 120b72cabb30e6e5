"""A device map as the objects that cirq_google validates and simulates with."""

from __future__ import annotations

import functools
from collections.abc import Container

import cirq
import cirq_google
from cirq_google.api import v2

from cirq_lessnoisy.devices.calibration import Calibrated

TWO_QUBIT_TYPES = {"cz": cirq.CZPowGate, "sqrt_iswap": cirq.ISwapPowGate}
_ONE_QUBIT_TYPES = (
    cirq.PhasedXZGate,
    cirq.PhasedXPowGate,
    cirq.XPowGate,
    cirq.YPowGate,
    cirq.ZPowGate,
    cirq.HPowGate,
    cirq.SingleQubitCliffordGate,
)
# Google's readout channel divides by p11_error.
_SMALLEST_P11_ERROR = 1e-15


def grid_device(device: Calibrated) -> cirq_google.GridDevice:
    """Builds the specification that Quantum Engine would publish for `device`, and loads it."""
    specification = v2.device_pb2.DeviceSpecification()
    specification.valid_qubits.extend(map(v2.qubit_to_proto_id, sorted(device.qubits)))
    pairs = specification.valid_targets.add(
        name="2_qubit_targets", target_ordering=v2.device_pb2.TargetSet.SYMMETRIC
    )
    for pair in sorted(device.couplers):
        pairs.targets.add(ids=map(v2.qubit_to_proto_id, pair))
    durations_ns = {
        device.two_qubit_gate: device.two_qubit_ns,
        "phased_xz": device.one_qubit_ns,
        "physical_zpow": device.one_qubit_ns,
        "virtual_zpow": 0,
        "wait": 0,
        "meas": device.measurement_ns,
    }
    if device.two_qubit_gate == "sqrt_iswap":
        # The same pulse between other Z phases. Google's processors list both.
        durations_ns["sqrt_iswap_inv"] = device.two_qubit_ns
    for name, nanos in durations_ns.items():
        gate = specification.valid_gates.add(gate_duration_picos=round(nanos * 1000))
        getattr(gate, name).SetInParent()
    return _specified_device(specification.SerializeToString())


@functools.lru_cache(maxsize=8)
def _specified_device(specification: bytes) -> cirq_google.GridDevice:
    """Every calibration of a chip has the same one, and building it is slow."""
    parsed = v2.device_pb2.DeviceSpecification.FromString(specification)
    return cirq_google.GridDevice.from_proto(parsed)


def noise_properties(
    device: Calibrated, chosen: Container[cirq.Qid]
) -> cirq_google.GoogleNoiseProperties:
    """The values of the chosen qubits and of the couplers between them."""
    qubits = {qubit: figures for qubit, figures in device.qubits.items() if qubit in chosen}
    two_qubit_type = TWO_QUBIT_TYPES[device.two_qubit_gate]
    couplers = {
        cirq.OpIdentifier(two_qubit_type, *ordered): figures
        for (a, b), figures in device.couplers.items()
        if a in chosen and b in chosen
        for ordered in ((a, b), (b, a))
    }
    one_qubit_errors = {
        cirq.OpIdentifier(gate_type, qubit): figures.gate_error
        for qubit, figures in qubits.items()
        for gate_type in (cirq.PhasedXZGate, cirq.ZPowGate)
    }
    return cirq_google.GoogleNoiseProperties(
        gate_times_ns={
            **dict.fromkeys(_ONE_QUBIT_TYPES, device.one_qubit_ns),
            two_qubit_type: device.two_qubit_ns,
            cirq.MeasurementGate: device.measurement_ns,
        },
        t1_ns={qubit: figures.t1_us * 1000 for qubit, figures in qubits.items()},
        tphi_ns={qubit: figures.tphi_us * 1000 for qubit, figures in qubits.items()},
        readout_errors={
            qubit: [figures.p00_error, max(figures.p11_error, _SMALLEST_P11_ERROR)]
            for qubit, figures in qubits.items()
            if figures.p00_error or figures.p11_error
        },
        gate_pauli_errors=one_qubit_errors | {op: c.gate_error for op, c in couplers.items()},
        fsim_errors={
            op: cirq.PhasedFSimGate(theta=c.theta, phi=c.phi, zeta=c.zeta, gamma=c.gamma)
            for op, c in couplers.items()
            if c.theta or c.phi or c.zeta or c.gamma
        },
    )
