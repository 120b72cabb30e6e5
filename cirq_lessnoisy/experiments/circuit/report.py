"""What is known about a user's circuit with and without protection, as text, JSON and HTML."""

import collections
import dataclasses
from collections.abc import Mapping
from typing import Any

import cirq

from cirq_lessnoisy.devices.device_map import device_label, qubit_label
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.circuit.comparison import Subject
from cirq_lessnoisy.experiments.circuit.equivalence import EquivalenceCheck
from cirq_lessnoisy.experiments.circuit.stage import RATES, CircuitStage
from cirq_lessnoisy.experiments.circuit.verdict import (
    predicted_circuit_verdict,
    predicts_gain,
    sampled_verdict,
)
from cirq_lessnoisy.experiments.memory.report import stage_caption
from cirq_lessnoisy.noise.echo_choice import unknown_zz_notice
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.protection.protected_file import stretch_facts
from cirq_lessnoisy.rates import percent
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.terminal import Answer, Answering, table

_FORMAT_VERSION = 1
_OUTCOMES_SHOWN = 8
_ARM_NAMES = {
    "postselected": "Discarding shots that fail a check",
    "corrected": "Correcting every shot",
    "unprotected": "Without checks",
}


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class CircuitReport(Answering):
    """What is known about a protected or placed circuit. Print it, or take `to_dict()`.

    Attributes:
        subject: The `Protected` or `Placed` that it is about.
        stages: The rates of each stage that ran: "dephasing" (the paper's model), "device"
            (Google's noise model) and "engine" (whatever a processor returned).
        equivalence: What the noiseless stage found, or None if it did not run.
        notes: Sentences on what was left out, and why.
        result: The shots of the last stage that pass every check, under the user's keys.
        verdict: One sentence on whether to use the protection.
    """

    subject: Subject
    stages: Mapping[str, CircuitStage]
    equivalence: EquivalenceCheck | None = None
    notes: tuple[str, ...] = ()

    @property
    def result(self) -> cirq.Result:
        if not self.stages:
            raise InputError("The report has no shots, since no stage ran. Print it to see why.")
        return [*self.stages.values()][-1].result

    @property
    def verdict(self) -> str:
        subject = self.subject
        if self.equivalence and not self.equivalence.passed:
            return "Do not use this circuit: it is broken, since it fails the noiseless stage."
        if isinstance(subject, Protected):
            rated = any(stage.postselected or stage.unprotected for stage in self.stages.values())
            if not self.stages or (subject.is_hopeless and not rated):
                return predicted_circuit_verdict(subject)
        checked = bool(subject.postselection.checks)
        gain = isinstance(subject, Protected) and predicts_gain(subject)
        return sampled_verdict(*[*self.stages.items()][-1], checked=checked, predicted_gain=gain)

    def to_dict(self) -> dict[str, Any]:
        """Gives the report as JSON's types. Counts are keyed by strings with bit 0 first."""
        subject, stages = self.subject, {name: s.to_dict() for name, s in self.stages.items()}
        if engine := self.stages.get("engine"):
            stages["engine"]["keys"] = list(engine.result.records)
            stages["engine"]["counts"] = dict(_counts(engine.result).most_common())
        places: Mapping[cirq.Qid, Any] = subject.initial
        body = {
            "device": device_label(subject.device),
            "qubits": {str(q): qubit_label(at) for q, at in sorted(places.items())},
            "aux_qubits": list(map(qubit_label, subject.aux_qubits)),
            "checks": list(map(dataclasses.asdict, subject.postselection.checks)),
            **_facts(subject),
            "equivalence": self.equivalence and self.equivalence.to_dict(),
            "stages": stages,
            "notes": self._notes(),
            "verdict": self.verdict,
        }
        return envelope("circuit-report", _FORMAT_VERSION, body)

    def _answer(self) -> Answer:
        subject = self.subject
        details: list[Any] = []
        if (engine := self.stages.get("engine")) and engine.result.repetitions:
            details += [_commonest(engine.result), ""]
        details.append(str(subject) if isinstance(subject, Protected) else subject.summary())
        details += [f"Noiseless stage {self.equivalence}."] if self.equivalence else []
        if len(self.stages) > 1 and self._rows():
            details += ["", "Failure rates (1 - Hellinger fidelity) in each stage:", self._rows()]
        details += self._after_table()
        if not self.stages:
            # The circuit's own text gives its prediction, with the limits of that.
            return Answer(self.verdict, [], "", details)
        name, stage = [*self.stages.items()][-1]
        shares = {"postselected": percent(stage.kept, 0)}
        rows = [
            [f"{words} ({arm})", str(rate), shares.get(arm, "100%")]
            for arm, words in _ARM_NAMES.items()
            if (rate := getattr(stage, arm)) and (subject.postselection.checks or arm not in shares)
        ]
        rows = [["Your circuit", "Failure rate", "Shots kept"], *rows] if rows else []
        return Answer(self.verdict, rows, stage_caption(name, stage.source), details)

    def _rows(self) -> list[list[str]]:
        stages = self.stages
        names = [name for name in RATES if any(getattr(s, name) for s in stages.values())]
        rows = [
            [title, *(str(getattr(s, name) or "-") for name in names), percent(s.kept, 0)]
            for title, s in stages.items()
        ]
        return [["", *names, "kept"], *rows] if names else []

    def _notes(self) -> list[str]:
        notes = [
            *self.notes,
            *unknown_zz_notice(self.subject.device, self.subject.circuit.all_qubits()),
        ]
        if self.stages and not isinstance(self.subject, Protected):
            notes.append(
                "The unprotected circuit waits on the same qubits. On the chip's best qubits it "
                "may do better."
            )
        if any(stage.pooled for stage in self.stages.values()):
            notes.append(
                "The ideal result has more outcomes than these shots can resolve, so outcomes were "
                "pooled and the rates are lower bounds."
            )
        if self.stages and (kept := [*self.stages.values()][-1].kept) and kept < 1:
            notes.append(
                f"Keeping 1,000 shots takes about {1000 / kept:,.0f}. Discarding shots can bias an "
                "estimate, since some outcomes fail the checks more often than others."
            )
        return notes

    def _after_table(self) -> list[str]:
        sources = [f"{name}: {s.shots:,} shots, {s.source}" for name, s in self.stages.items()]
        lines = [f"({'; '.join(sources)}.)"] if sources else []
        if "dephasing" in self.stages:
            lines.append(
                "The dephasing stage has ideal gates and readout, but its decay also flips |0⟩. "
                "The device stage has all of the calibration's noise."
            )
        # A protected circuit has already said what its prediction leaves out.
        said = self.subject.notices if isinstance(self.subject, Protected) else []
        return [*lines, *(note for note in self._notes() if note not in said)]

    def __repr__(self) -> str:
        return f"<CircuitReport: {', '.join(self.stages) or 'no shots'}>"


def _facts(subject: Subject) -> dict[str, Any]:
    if not isinstance(subject, Protected):
        return {"why_no_correction": subject.syndromes.why_no_correction}
    fixed = list(map(dataclasses.asdict, subject.fixed_parities))
    return {
        **({"fixed_parities": fixed} if subject.uses_input else {}),
        "stretches": list(map(stretch_facts, subject.stretches)),
        "reason": subject.reason,
        "advice": subject.advice,
        "prediction": {
            "postselected": subject.predicted_failure,
            "unprotected": subject.predicted_unprotected_failure,
            "kept": subject.predicted_kept,
            "is_bound": subject.failure_is_bound,
            "may_be_low": subject.failure_may_be_low,
            "is_hopeless": subject.is_hopeless,
        },
    }


def _counts(result: cirq.Result) -> collections.Counter[str]:
    texts = [
        [row.tobytes().decode() for row in bits.astype("uint8") + ord("0")]
        for bits in result.measurements.values()
    ]
    return collections.Counter(map(" ".join, zip(*texts, strict=True)))


def _commonest(result: cirq.Result) -> str:
    counts, shots = _counts(result), result.repetitions
    rows = [
        [outcome, f"{count:,}", percent(count / shots)]
        for outcome, count in counts.most_common(_OUTCOMES_SHOWN)
    ]
    more = f" (--json lists all {len(counts):,})" if len(counts) > len(rows) else ""
    heading = f"The commonest results of the {shots:,} kept shots, with bit 0 first{more}:"
    return (
        f"{heading}\n{table([[' '.join(result.measurements), 'shots', 'share'], *rows], indent=2)}"
    )
