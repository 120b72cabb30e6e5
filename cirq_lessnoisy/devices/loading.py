"""`load_device`: from a name, a file, a calibration or a processor to a `DeviceMap`."""

from pathlib import Path
from typing import Any

import cirq
import cirq_google

from cirq_lessnoisy.devices.device_map import CouplerCalibration, DeviceMap, QubitCalibration
from cirq_lessnoisy.errors import check_choice
from cirq_lessnoisy.storage import read_json

PROCESSORS = {"rainbow": "sqrt_iswap", "weber": "sqrt_iswap", "willow_pink": "cz"}


def load_device(source: Any) -> DeviceMap:
    """Loads a device by name."""
    if isinstance(source, DeviceMap):
        return source
    check_choice("device", source, [*PROCESSORS, "synthetic_long_t1"])
    if source not in PROCESSORS:
        path = Path(__file__).parents[2] / "device_maps" / f"{source}.json"
        return DeviceMap.from_dict(read_json(path), path)
    noise: Any = cirq_google.engine.load_device_noise_properties(source)
    gate = cirq.CZPowGate if PROCESSORS[source] == "cz" else cirq.ISwapPowGate
    errors = noise.gate_pauli_errors
    return DeviceMap(
        name=source,
        qubits={
            q: QubitCalibration(
                t1_us=noise.t1_ns[q] / 1000,
                tphi_us=noise.tphi_ns[q] / 1000,
                gate_error=errors[cirq.OpIdentifier(cirq.PhasedXZGate, q)],
                p00_error=noise.readout_errors[q][0],
                p11_error=noise.readout_errors[q][1],
            )
            for q in noise.qubits
        },
        couplers={
            op.qubits: CouplerCalibration(
                gate_error=errors[op], theta=g.theta, phi=g.phi, zeta=g.zeta, gamma=g.gamma
            )
            for op, g in sorted(noise.fsim_errors.items(), key=lambda item: item[0].qubits)
            if op.gate_type is gate and op.qubits[0] < op.qubits[1]
        },
        two_qubit_gate=PROCESSORS[source],
        one_qubit_ns=noise.gate_times_ns[cirq.PhasedXZGate],
        two_qubit_ns=noise.gate_times_ns[gate],
        measurement_ns=noise.gate_times_ns[cirq.MeasurementGate],
    )
