"""A design as a job: the six circuits of each of its three arms."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, Self

from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design import design_file, summary
from cirq_lessnoisy.design.circuits import ARMS, shot_nanos
from cirq_lessnoisy.design.design import Design, design_from_document
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.engine.experiment import Finding
from cirq_lessnoisy.engine.shots import Arms, Shots
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.memory.report import Report, engine_report
from cirq_lessnoisy.experiments.memory.theorem import check_theorem
from cirq_lessnoisy.experiments.reported import ReportedExperiment
from cirq_lessnoisy.storage import PathLike

_MOST_QUBITS_ON_QSIM = 16


@dataclasses.dataclass(frozen=True)
class MemoryExperiment(ReportedExperiment):
    """All arms go in one job, so that they see the same drift."""

    kind = "memory"
    noun = "design"

    design: Design

    @property
    def headline(self) -> str:
        return summary.headline(self.design)

    @property
    def calibration(self) -> DeviceMap:
        return self.design.device

    @functools.cached_property
    def arms(self) -> Arms:
        return {arm: self.design.circuits(arm) for arm in ARMS}

    @property
    def duration_ns(self) -> float:
        return float(shot_nanos(self.design))

    @property
    def shots_per_repetition(self) -> int:
        return len(SETTINGS)

    def check(self, *, hardware: bool, progress: bool) -> dict[str, Finding]:
        backend = "qsim" if len(self.design.qubits) <= _MOST_QUBITS_ON_QSIM else "stim"
        theorem = check_theorem(self.design, backend=backend, progress=progress)
        if not theorem.passed:
            raise InputError(f"The design's theorem stage {theorem}. Compile it again.")
        return {"theorem": Finding(f"Theorem stage: {theorem}.", dataclasses.asdict(theorem))}

    def report(self, shots: Shots, source: str) -> Report:
        return engine_report(self.design, shots, source)

    def payload(self) -> dict[str, Any]:
        return {"design": design_file.to_document(self.design)}

    @classmethod
    def from_payload(cls, document: Mapping[str, Any], source: PathLike) -> Self:
        return cls(design_from_document(document["design"], f"The design in {source}"))
