"""The measurement of a chip as a job."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from cirq_lessnoisy.devices.device_map import DeviceMap, device_label
from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.engine.experiment import Arms, Experiment, Shots
from cirq_lessnoisy.errors import InputError, whole_number
from cirq_lessnoisy.experiments.characterization.baseline import Baseline
from cirq_lessnoisy.experiments.characterization.result import (
    Characterization,
    fitted_chip,
    format_moment,
)
from cirq_lessnoisy.experiments.characterization.schedule import ProbeSchedule
from cirq_lessnoisy.simulation.choice import UNENTANGLED
from cirq_lessnoisy.storage import PathLike, damage_reported
from cirq_lessnoisy.text import plural


@dataclasses.dataclass(frozen=True, kw_only=True)
class ChipExperiment(Experiment):
    """The circuits of a schedule on the qubits of a baseline.

    Attributes:
        whole_chip: Whether every qubit was asked for, whichever the calibration then had.
        simulated: The device that the built-in virtual processor imitates. The fit never sees it.
        sent_ms: When the job was made, in milliseconds since 1970.
    """

    kind: ClassVar[str] = "characterization"
    noun: ClassVar[str] = "characterization"
    remedy: ClassVar[str] = "Characterize it again with a new receipt"
    how_to_shorten: ClassVar[str] = "Give a shorter --longest-wait or longest_wait="
    workload = UNENTANGLED

    baseline: Baseline
    schedule: ProbeSchedule
    whole_chip: bool
    simulated: DeviceMap | None
    sent_ms: int = dataclasses.field(compare=False)

    @property
    def headline(self) -> str:
        count = len(self.baseline.qubits)
        zz = ", ZZ" if self.schedule.zz_waits else ""
        return (
            f"T1, T2 under {self.schedule.echo_name}, T2*{zz} and readout errors of "
            f"{plural(count, 'qubit')} of {device_label(self.baseline.template)}, "
            f"with waits of up to {format_nanos(self.schedule.longest_wait_ns)}"
        )

    @property
    def file_version(self) -> int:
        return 3 if self.schedule.zz_waits else 2

    @property
    def calibration(self) -> None:
        """The circuits suit any calibration."""

    @functools.cached_property
    def arms(self) -> Arms:
        return self.schedule.arms(self.baseline.qubits)

    @property
    def duration_ns(self) -> float:
        return self.schedule.duration_ns

    def simulated_device(self) -> DeviceMap:
        if self.simulated is None:
            raise InputError("The characterization has no device to simulate. Name a processor.")
        return self.simulated

    def report(self, shots: Shots, source: str) -> Characterization:
        return fitted_chip(self.baseline, self.schedule, shots, source, self.sent_ms)

    def payload(self) -> dict[str, Any]:
        return {
            "sent_ms": self.sent_ms,
            "whole_chip": self.whole_chip,
            "schedule": self.schedule.to_dict(),
            "baseline": self.baseline.to_dict(),
            "simulated": self.simulated and self.simulated.to_dict(),
        }

    @classmethod
    def from_payload(cls, document: Mapping[str, Any], source: PathLike) -> Self:
        with damage_reported(source, cls.kind):
            simulated, sent_ms = document["simulated"], document["sent_ms"]
            # This also refuses a time that no calendar has.
            format_moment(whole_number("sent_ms", sent_ms, minimum=0))
            return cls(
                baseline=Baseline.from_dict(document["baseline"], "its baseline"),
                schedule=ProbeSchedule.from_dict(document["schedule"]),
                whole_chip=bool(document["whole_chip"]),
                simulated=None if simulated is None else DeviceMap.from_dict(simulated, "its map"),
                sent_ms=sent_ms,
            )
