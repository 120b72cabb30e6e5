"""A design's results, as text, JSON and HTML, with one sentence on whether encoding helps."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

from cirq_lessnoisy.design import summary
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.outcomes import is_untwirled
from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.experiments.memory.model_check import ModelCheck, check_model
from cirq_lessnoisy.experiments.memory.prediction import (
    Prediction,
    error_budget,
    predict,
    predicted_curve,
)
from cirq_lessnoisy.experiments.memory.stage import Stage, count_failures
from cirq_lessnoisy.experiments.memory.theorem import TheoremCheck
from cirq_lessnoisy.experiments.memory.verdict import predicted_verdict, verdict
from cirq_lessnoisy.rates import Rate, percent
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.terminal import Answer, Answering, printable

_FORMAT_VERSION = 1
_ARM_NAMES = {
    "accepted": "Encoded, correcting only the safest shots",
    "postselected": "Encoded, discarding on any error seen",
    "corrected": "Encoded, correcting every shot",
    "best_bare": "Unencoded, on the chip's best qubits",
    "bare": "Unencoded, on the code's own data qubits",
}
_NOISE_OF_STAGES = {"dephasing": " with ideal gates", "device": " with the chip's noise"}
_MEANING_OF_STAGES = {
    "dephasing": "The dephasing stage has ideal gates, and auxiliaries with phase errors only.",
    "device": "The device stage has all of the calibration's noise.",
    "engine": "The engine stage is a job, real or virtual.",
}
_FAILURE = "A shot fails if any data qubit comes back wrong, from a state along X, Y or Z."
_BUDGET_NAMES = {
    "aux_bit_errors": "bit errors on auxiliaries",
    "idle": "uncorrectable idle errors",
    "gates": "gates",
    "readout": "readout",
}


@dataclasses.dataclass(frozen=True, repr=False)
class Report(Answering):
    """What is known about a design. Print it, or take `to_dict()`.

    Attributes:
        design: The design that it is about.
        stages: The rates of each stage that ran: "dephasing" (the paper's model), "device"
            (Google's noise model) and "engine" (whatever a processor returned).
        theorem: What the theorem stage found, or None if it did not run.
        model_check: Whether the shots of the stage "engine" match the prediction, if it ran.
        by_idle: For a job with several idles, a report for each, the shortest first. This one
            repeats the idle nearest to that which was compiled for.
        prediction: The failure model's rates for the design.
        budget: The share of the corrected failures that each kind of noise causes.
        curves: Failure rate against the share of shots kept, as ever riskier syndromes are
            accepted: a list of points under "predicted", and one under each stage's name.
        verdict: One sentence on whether encoding helps.
    """

    design: Design
    stages: Mapping[str, Stage]
    theorem: TheoremCheck | None = None
    model_check: ModelCheck | None = None
    by_idle: tuple["Report", ...] = ()

    @functools.cached_property
    def prediction(self) -> Prediction:
        return predict(self.design)

    @functools.cached_property
    def budget(self) -> dict[str, float]:
        """The shares of "aux_bit_errors", "idle", "gates" and "readout" in corrected failures."""
        return error_budget(self.design)

    @property
    def curves(self) -> dict[str, list[dict[str, Any]]]:
        """Each point has "kept" and "rate". A stage's points also have the rest of a `Rate`."""
        predicted = [{"kept": kept, "rate": rate} for kept, rate in predicted_curve(self.design)]
        measured = {
            name: [
                {"kept": point.shots / stage.corrected.shots, **point.to_dict()}
                for point in stage.curve
                if point.shots
            ]
            for name, stage in self.stages.items()
        }
        return {"predicted": predicted, **measured}

    @property
    def verdict(self) -> str:
        """Whether encoding helps, judged on the stage nearest to hardware."""
        if self.theorem and not self.theorem.passed:
            return "This design is broken: it fails the theorem stage. Compile it again."
        if name := self.nearest_to_hardware:
            return verdict(name, self.stages[name])
        return predicted_verdict(self.prediction)

    @property
    def nearest_to_hardware(self) -> str | None:
        """The name of the stage that the verdict rests on, or None if no stage ran."""
        return next((n for n in ("engine", "device", "dephasing") if n in self.stages), None)

    def to_dict(self) -> dict[str, Any]:
        """Returns the whole report as JSON values, which is what `--json` prints."""
        theorem = self.theorem
        body = {
            "design": summary.facts(self.design),
            "theorem": theorem and {"passed": theorem.passed, **dataclasses.asdict(theorem)},
            "stages": {name: stage.to_dict() for name, stage in self.stages.items()},
            "sources": {name: stage.source for name, stage in self.stages.items()},
            "prediction": dataclasses.asdict(self.prediction),
            "budget": self.budget,
            "curves": self.curves,
            "verdict": self.verdict,
            "model_check": self.model_check and self.model_check.to_dict(),
            "by_idle": [report.to_dict() for report in self.by_idle],
        }
        return envelope("report", _FORMAT_VERSION, body)

    @property
    def _columns(self) -> tuple[str, ...]:
        """The second is the rate that discards shots, and the column "kept" belongs to it."""
        selected = "accepted" if self.design.min_kept else "postselected"
        return "corrected", selected, "bare", "best_bare"

    def _cells(self, rates: Stage | Prediction) -> list[str]:
        text = str if isinstance(rates, Stage) else percent
        kept = percent(rates.accepted_kept, 1) if self.design.min_kept else percent(rates.kept, 0)
        return [*(text(getattr(rates, name)) for name in self._columns), kept]

    def _rows(self) -> list[list[str]]:
        rows: list[tuple[str, Any]] = [*self.stages.items(), ("predicted", self.prediction)]
        return [["", *self._columns, "kept"], *([name, *self._cells(x)] for name, x in rows)]

    def _answer(self) -> Answer:
        name = self.nearest_to_hardware
        *cells, kept = self._cells(self.stages[name] if name else self.prediction)
        rates = dict(zip(self._columns, cells, strict=True))
        rows = [["Qubits in memory", "Failure rate", "Shots kept"]] + [
            [f"{words} ({arm})", rates[arm], kept if arm == self._columns[1] else "100%"]
            for arm, words in _ARM_NAMES.items()
            if arm in rates
        ]
        caption = "These rates are predicted from the calibration."
        details: list[Any] = [str(self.design)]
        details += [f"Theorem stage: {self.theorem}."] if self.theorem else []
        if name:
            caption = stage_caption(name, self.stages[name].source)
            details += ["", "Failure rates in each stage:", self._rows()]
        details += self._after_table()
        details += ["", "At each idle of the job:", self._idle_rows()] if self.by_idle else []
        return Answer(self.verdict, rows, caption, details)

    def _after_table(self) -> list[str]:
        sources = "".join(f"{name}: {printable(s.source)}; " for name, s in self.stages.items())
        method = "exact" if self.prediction.exact else "sampled"
        model = "untwirled" if is_untwirled(self.design) else "Pauli-twirled"
        names = dict(_BUDGET_NAMES)
        if self.design.code.mirrored:
            names["aux_bit_errors"] = "phase errors on auxiliaries"
        shares = ", ".join(f"{names[key]} {share:.0%}" for key, share in self.budget.items())
        return [
            f"({sources}predicted: {model} model, {method}.)",
            " ".join([_FAILURE, *filter(None, map(_MEANING_OF_STAGES.get, self.stages))]),
            f"Error budget of corrected: {shares}.",
            *self._shortfall(),
            *([str(self.model_check)] if self.model_check else []),
        ]

    def _shortfall(self) -> list[str]:
        stage, wanted = self.stages.get("engine"), self.design.min_kept
        if not (stage and stage.accepted and wanted):
            return []
        if Rate(stage.accepted.shots, stage.corrected.shots).high >= wanted:
            return []
        return [
            f"The engine stage kept less than the {100 * wanted:g}% asked for, since the syndromes "
            "were chosen from the calibration. To keep more, decode with a higher --min-kept."
        ]

    def _idle_rows(self) -> list[list[str]]:
        rows = [["idle", *self._columns, "kept", "matches the model"]]
        for report in self.by_idle:
            matches = "yes" if report.model_check and report.model_check.matches else "no"
            rows.append(
                [
                    format_nanos(report.design.encoded_idle.nanos),
                    *self._cells(report.stages["engine"]),
                    matches,
                ]
            )
        return rows

    def __repr__(self) -> str:
        return f"<Report: {summary.headline(self.design)}; {', '.join(self.stages)}>"


def stage_caption(name: str, source: str) -> str:
    noise = _NOISE_OF_STAGES.get(name, "")
    return f"The {name} stage is {printable(source)}{noise}. Brackets give 95% intervals."


def engine_report(
    design: Design, shots: Shots, source: str, earlier: Report | None = None
) -> Report:
    """Decodes a processor's shots as the stage "engine", after those of an `earlier` report."""
    stages = {
        **(earlier.stages if earlier else {}),
        "engine": count_failures(design, shots, source),
    }
    return Report(design, stages, earlier.theorem if earlier else None, check_model(design, shots))
