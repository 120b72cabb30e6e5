"""A design as a job: the six circuits of each of its three arms."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from typing import Any, Self

from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design import design_file, summary
from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.design.circuits import ARMS
from cirq_lessnoisy.design.design import Design, design_from_document
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.idle import IdleLike, format_nanos, idle_list
from cirq_lessnoisy.engine.experiment import Arms, Experiment, Finding, Shots
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.memory.report import Report, engine_report
from cirq_lessnoisy.experiments.memory.theorem import check_theorem
from cirq_lessnoisy.storage import PathLike


@dataclasses.dataclass(frozen=True)
class MemoryExperiment(Experiment):
    """All arms go in one job, so that they see the same drift.

    Attributes:
        design: The design as it was compiled.
        at_idles: If not empty, what is sent in its place: the design retuned for several idles.
    """

    kind = "memory"
    noun = "design"

    design: Design
    at_idles: tuple[Design, ...] = ()

    @classmethod
    def of(cls, design: Design, idles: Iterable[IdleLike] | None = None) -> Self:
        if idles is None:
            return cls(design)
        return cls(design, tuple(retuned(design, nanos=t) for t in sorted(set(idle_list(idles)))))

    def with_min_kept(self, share: float) -> Self:
        """The same job, to be decoded at another share of shots kept."""
        design, *others = (each.with_min_kept(share) for each in (self.design, *self.at_idles))
        return type(self)(design, tuple(others))

    @property
    def headline(self) -> str:
        idles = ", ".join(format_nanos(each.encoded_idle.nanos) for each in self.at_idles)
        headline = summary.headline(self.design)
        return f"{headline}, run at {idles}" if idles else headline

    @property
    def calibration(self) -> DeviceMap:
        return self.design.device

    @functools.cached_property
    def arms(self) -> Arms:
        return {self._name(arm, each): each.circuits(arm) for each in self._sent for arm in ARMS}

    @property
    def shots_per_repetition(self) -> int:
        return len(SETTINGS)

    def check(self, *, hardware: bool, progress: bool) -> dict[str, Finding]:
        theorem = check_theorem(self.design, progress=progress)
        if not theorem.passed:
            raise InputError(f"The design's theorem stage {theorem}. Compile it again.")
        if hardware:
            summary.warn_before_hardware(self._sent)
        return {"theorem": Finding(f"Theorem stage: {theorem}.", dataclasses.asdict(theorem))}

    def report(self, shots: Shots, source: str) -> Report:
        reports = [
            engine_report(each, Shots({a: shots.bits[self._name(a, each)] for a in ARMS}), source)
            for each in self._sent
        ]
        compiled_for = self.design.encoded_idle.nanos
        nearest = min(reports, key=lambda each: abs(each.design.encoded_idle.nanos - compiled_for))
        return dataclasses.replace(nearest, by_idle=tuple(reports) if self.at_idles else ())

    def payload(self) -> dict[str, Any]:
        others = {"at_idles": list(map(design_file.to_document, self.at_idles))}
        return {"design": design_file.to_document(self.design), **(others if self.at_idles else {})}

    @classmethod
    def from_payload(cls, document: Mapping[str, Any], source: PathLike) -> Self:
        documents = [document["design"], *document.get("at_idles", ())]
        design, *others = (design_from_document(d, f"The design in {source}") for d in documents)
        return cls(design, tuple(others))

    @property
    def _sent(self) -> tuple[Design, ...]:
        return self.at_idles or (self.design,)

    def _name(self, arm: str, design: Design) -> str:
        return f"{arm} at {design.encoded_idle.nanos:.12g} ns" if self.at_idles else arm
