"""A design's native circuits: its encoder, and the experiments of its three arms."""

import dataclasses

import cirq

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.echo import Idle, has_neighbours
from cirq_lessnoisy.clifford.wiring import SETTINGS, Setting, Wiring
from cirq_lessnoisy.design.data import DesignData, Qubits
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import check_choice

ARMS = ("encoded", "bare", "best_bare")


@dataclasses.dataclass(frozen=True)
class Arm:
    """One way to hold the data: in the code, on its data qubits alone, or on the chip's best."""

    name: str
    wiring: Wiring
    qubits: Qubits
    idle: Idle
    device: DeviceMap

    @property
    def stored_qubits(self) -> Qubits:
        """Those that wait and get pulses, which leaves out the spares."""
        return self.qubits[: self.wiring.num_stored]

    @property
    def pulses_neighbours_together(self) -> bool:
        return self.idle.echo > 0 and not self.idle.staggered and has_neighbours(self.stored_qubits)

    def circuits(self) -> list[cirq.Circuit]:
        """One circuit for each of `SETTINGS`."""
        pulse_ns = self.device.one_qubit_ns
        return [self.wiring.experiment(self.qubits, each, self.idle, pulse_ns) for each in SETTINGS]


def arm_of(design: DesignData, name: str) -> Arm:
    check_choice("arm", name, ARMS)
    if name == "encoded":
        return Arm(name, design.encoding.wiring, design.qubits, design.encoded_idle, design.device)
    wiring = Wiring.bare(design.code.num_data)
    if name == "bare":
        return Arm(name, wiring, design.data_qubits, design.bare_idle, design.device)
    return Arm(name, wiring, design.best_bare_qubits, design.best_bare_idle, design.device)


def arms_of(design: DesignData) -> list[Arm]:
    return [arm_of(design, name) for name in ARMS]


def experiment_name(arm: str, setting: Setting) -> str:
    return f"{arm}_{setting.basis.lower()}{setting.bit}"


def experiments(design: DesignData) -> dict[str, cirq.Circuit]:
    """The circuits of every arm, by name."""
    return {
        experiment_name(arm.name, setting): circuit
        for arm in arms_of(design)
        for setting, circuit in zip(SETTINGS, arm.circuits(), strict=True)
    }


def shot_nanos(design: DesignData) -> float:
    """The length of an encoded experiment, measurement included."""
    times = design.device.one_qubit_ns, design.device.two_qubit_ns
    before, after = design.encoding.wiring.halves(SETTINGS[0])
    gates = sum(native.layer_nanos(layer, *times) for layer in before + after)
    return gates + design.encoded_idle.nanos + design.device.measurement_ns
