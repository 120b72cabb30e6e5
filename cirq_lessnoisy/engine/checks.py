"""What is checked before a job is sent. Quantum Engine's client itself checks nothing."""

import dataclasses
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import cirq
import cirq_google
from cirq_google.engine import engine_validator

from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.devices.loading import PROCESSORS
from cirq_lessnoisy.engine.drift import calibration_drift
from cirq_lessnoisy.engine.experiment import Experiment, Finding
from cirq_lessnoisy.engine.target import Snapshot, Target, describe
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.terminal import printable

# Google documents this as the approximate limit of its hardware.
LONGEST_CIRCUIT_NS = 40_000
_VALIDATOR = "cirq_google's local validator takes"
_NOT_RUNNING = ("DOWN", "INACTIVE")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Plan:
    """What will be sent, having passed the checks.

    Attributes:
        points: Those of the sweep that each circuit runs. It is 1 if there is no sweep.
        processor_seconds: cirq_google's rough estimate for hardware, without the queue.
        findings: The outcomes of the experiment's own checks.
        calibration: How the processor's calibration compares with the experiment's.
        health: The state that the processor reports.
        recommendations: Google's advice to the processor's users, if it gives any.
    """

    noun: str
    headline: str
    destination: str
    config_name: str
    snapshot_id: str
    arms: int
    circuits: int
    points: int
    repetitions: int
    duration_ns: float
    program_bytes: int
    processor_seconds: float
    findings: Mapping[str, Finding]
    calibration: str
    health: str
    recommendations: str

    def to_dict(self) -> dict[str, Any]:
        left_out = ["noun", "headline", "findings", *["points"] * (self.points == 1)]
        fields = {name: value for name, value in vars(self).items() if name not in left_out}
        findings = {name: finding.facts for name, finding in self.findings.items()}
        return {self.noun: self.headline, **fields, **findings, "shots": self.shots}

    @property
    def shots(self) -> int:
        return self.circuits * self.points * self.repetitions

    def __str__(self) -> str:
        config = f", configuration {self.config_name}" if self.config_name else ""
        snapshot = f", snapshot {self.snapshot_id}" if self.snapshot_id else ""
        sweep = f"each at {self.points:,} points of a sweep, " * (self.points > 1)
        lines = [
            self.headline,
            f"To: {self.destination}{config}{snapshot}.",
            f"One job: {self.circuits} circuits of up to {format_nanos(self.duration_ns)}, "
            f"{sweep}{self.repetitions:,} repetitions each, {self.shots:,} shots over {self.arms} "
            f"arm{'s' * (self.arms != 1)}.",
            f"Estimated time on hardware: {self.processor_seconds:.0f} s, without the queue.",
            *(finding.sentence for finding in self.findings.values()),
            f"Calibration: {self.calibration}.",
        ]
        if self.health in _NOT_RUNNING:
            lines.append(f"The processor is {self.health}, so the job will wait until it is back.")
        if self.recommendations:
            lines.append(f"Google advises: {' '.join(self.recommendations.split())}")
        return "\n".join(map(printable, lines))


def checked_plan(
    experiment: Experiment,
    target: Target,
    snapshot: Snapshot,
    repetitions: int,
    *,
    force: bool,
    progress: bool,
) -> Plan:
    """Runs every check. Doubts stop a real job unless `force`, and are otherwise warnings."""
    circuits = experiment.circuits
    # The quick limits come first, since validating and serializing a huge program takes minutes.
    _refuse_excesses(_over_the_limits(experiment, repetitions), target, force=force)
    _check_device(experiment, target, snapshot.device)
    size = cirq_google.CIRCUIT_SERIALIZER.serialize_multi_program(circuits).ByteSize()
    if len(sweep := experiment.sweep) > 1:
        size += cirq_google.api.v2.sweep_to_proto(sweep).ByteSize()
    if size > engine_validator.MAX_MESSAGE_SIZE:
        _refuse_excesses(
            [_too_large(size, engine_validator.MAX_MESSAGE_SIZE, "bytes")], target, force=force
        )
    findings = experiment.check(hardware=target.backend == "real", progress=progress)
    calibration, doubts = calibration_drift(experiment, target, snapshot)
    duration = experiment.duration_ns
    if duration > LONGEST_CIRCUIT_NS:
        doubts.append(
            f"A shot lasts {format_nanos(duration)}, and hardware allows about "
            f"{format_nanos(LONGEST_CIRCUIT_NS)}. {experiment.how_to_shorten}"
        )
    _raise_or_warn(doubts, target, force=force)
    if snapshot.health in _NOT_RUNNING:
        message = f"{target.processor} is {snapshot.health}: a job waits, and its calibration ages."
        warnings.warn(message, InputWarning, stacklevel=2)
    return Plan(
        noun=experiment.noun,
        headline=experiment.headline,
        arms=len(experiment.arms),
        destination=describe(target.backend, target.project, target.processor),
        config_name=snapshot.config_name,
        snapshot_id=snapshot.snapshot_id,
        circuits=len(circuits),
        points=len(sweep),
        repetitions=repetitions,
        duration_ns=duration,
        program_bytes=size,
        processor_seconds=cirq_google.engine.estimate_run_batch_time(
            circuits, [sweep] * len(circuits), repetitions
        ),
        findings=findings,
        calibration=calibration,
        health=snapshot.health,
        recommendations=snapshot.recommendations,
    )


def _check_device(experiment: Experiment, target: Target, device: cirq.Device) -> None:
    noun, remedy, theirs = experiment.noun, experiment.remedy, target.processor
    ours = experiment.calibration.name if experiment.calibration else theirs
    # A user may call a virtual processor anything, so only known names can be told apart there.
    if ours != theirs and (target.backend == "real" or {ours, theirs} <= set(PROCESSORS)):
        raise InputError(f"The {noun} is for {ours}, not for {theirs}. {remedy}.")
    try:
        for circuit in experiment.circuits:
            device.validate_circuit(circuit)
    except ValueError as error:
        cause = " ".join(str(error).split()).rstrip(".")
        raise InputError(
            f"{theirs} cannot run the {noun}, which is for {ours}: {cause}. {remedy}."
        ) from error


def _raise_or_warn(doubts: Iterable[str], target: Target, *, force: bool) -> None:
    for doubt in doubts:
        if target.backend == "real" and not force:
            raise InputError(f"{doubt}, or send it anyway with --force or force=True.")
        warnings.warn(f"{doubt}.", InputWarning, stacklevel=2)


def _refuse_excesses(excesses: Iterable[str], target: Target, *, force: bool) -> None:
    """The limits bind a virtual processor. A real one's are not published, and may be others."""
    for excess in excesses:
        if target.backend != "real":
            raise InputError(f"{excess}.")
        _raise_or_warn([excess], target, force=force)


def _over_the_limits(experiment: Experiment, repetitions: int) -> Iterator[str]:
    circuits = experiment.circuits
    runs = len(circuits) * len(experiment.sweep)
    if repetitions * runs > (most := engine_validator.MAX_TOTAL_REPETITIONS):
        yield (
            f"The job has {repetitions * runs:,} shots over all arms, and {_VALIDATOR} "
            f"{most:,}. Ask for at most {most // runs * experiment.shots_per_repetition} "
            "shots"
        )
    if (moments := max(map(len, circuits))) > engine_validator.MAX_MOMENTS:
        yield _too_large(moments, engine_validator.MAX_MOMENTS, "moments")


def _too_large(amount: int, most: int, unit: str) -> str:
    return (
        f"The program has {amount:,} {unit}, and {_VALIDATOR} {most:,}. Use fewer gates, echo "
        "pulses or points of a sweep"
    )
