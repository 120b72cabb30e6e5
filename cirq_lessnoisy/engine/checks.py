"""What is checked before a job is sent. Quantum Engine's client itself checks nothing."""

import dataclasses
import itertools
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import cirq
import cirq_google
from cirq_google.engine import engine_validator

from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.devices.loading import PROCESSORS
from cirq_lessnoisy.engine.drift import calibration_drift
from cirq_lessnoisy.engine.experiment import Experiment, Finding, JobRequest
from cirq_lessnoisy.engine.target import Snapshot, Target, describe
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.simulation.plain_circuits import measurements_of
from cirq_lessnoisy.terminal import printable
from cirq_lessnoisy.text import plural

# Google documents this as the approximate limit of its hardware.
LONGEST_CIRCUIT_NS = 40_000
_VALIDATOR = "cirq_google's local validator takes"
_NOT_RUNNING = ("DOWN", "INACTIVE")
# The most that a protobuf message can hold.
_MOST_REPLY_BYTES = 2**31
# What a reply spends on a symbol's value apart from its name, and on a key or a qubit's label.
_VALUE_BYTES, _LABEL_BYTES = 9, 14
# In cirq_google's estimates, for a whole job, and for each further width of its circuits.
_JOB_SECONDS, _WIDTH_SECONDS = 1.5, 0.25


@dataclasses.dataclass(frozen=True, kw_only=True)
class Plan:
    """What will be sent, having passed the checks.

    Attributes:
        jobs: How many jobs hold the circuits.
        points: Those of the first job's sweep. It is 1 if there is no sweep.
        repetitions: Those of the first job.
        program_bytes: The size of the largest job, with its sweep.
        reply_bytes: About the size of the largest job's results.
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
    jobs: int
    circuits: int
    points: int
    repetitions: int
    shots: int
    duration_ns: float
    program_bytes: int
    reply_bytes: int
    processor_seconds: float
    findings: Mapping[str, Finding]
    calibration: str
    health: str
    recommendations: str

    def to_dict(self) -> dict[str, Any]:
        left_out = ["noun", "headline", "findings"]
        if self.points == 1:
            left_out.append("points")
        fields = {name: value for name, value in vars(self).items() if name not in left_out}
        findings = {name: finding.facts for name, finding in self.findings.items()}
        return {self.noun: self.headline, **fields, **findings}

    def __str__(self) -> str:
        config = f", configuration {self.config_name}" if self.config_name else ""
        snapshot = f", snapshot {self.snapshot_id}" if self.snapshot_id else ""
        sweep = f"each at {self.points:,} points of a sweep, " if self.points > 1 else ""
        circuits = f"{self.circuits} circuits of up to {format_nanos(self.duration_ns)}"
        contents = (
            f"One job: {circuits}, {sweep}{self.repetitions:,} repetitions each, {self.shots:,} "
            f"shots over {plural(self.arms, 'arm')}."
        )
        if self.jobs > 1:
            contents = f"{self.jobs} jobs under one receipt: {circuits}, {self.shots:,} shots."
        lines = [
            self.headline,
            f"To: {self.destination}{config}{snapshot}.",
            contents,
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
    sent: Collection[int] = (),
    force: bool,
    progress: bool,
) -> Plan:
    """Runs every check. Doubts stop a real job unless `force`, and are otherwise warnings.

    `sent` has the positions of the experiment's jobs that need not be sent again.
    """
    requests = [each for i, each in enumerate(experiment.requests(repetitions)) if i not in sent]
    real = target.backend == "real"
    shots_per_repetition = experiment.shots_per_repetition
    size, reply_size = check_limits(
        requests,
        repetitions,
        shots_per_repetition,
        real=real,
        force=force,
        check_gates=lambda: _check_device(experiment, target, snapshot.device),
    )
    findings = experiment.check(hardware=real, progress=progress)
    calibration, doubts = calibration_drift(experiment, target, snapshot)
    _raise_or_warn(doubts, real=real, force=force)
    duration = experiment.duration_ns
    check_duration(duration, experiment.how_to_shorten, real=real, force=force)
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
        jobs=len(requests),
        circuits=sum(len(request.circuits) for request in requests),
        points=len(requests[0].sweep),
        repetitions=requests[0].repetitions,
        shots=sum(request.shots for request in requests),
        duration_ns=duration,
        program_bytes=size,
        reply_bytes=reply_size,
        processor_seconds=sum(map(_processor_seconds, requests)),
        findings=findings,
        calibration=calibration,
        health=snapshot.health,
        recommendations=snapshot.recommendations,
    )


def check_limits(
    requests: Sequence[JobRequest],
    repetitions: int,
    shots_per_repetition: int,
    *,
    real: bool,
    force: bool,
    check_gates: Callable[[], None] = lambda: None,
) -> tuple[int, int]:
    """Refuses a job that is too large. Returns the bytes of the largest job and reply.

    The user asked for `repetitions` times `shots_per_repetition` shots. The quick limits come
    first, since `check_gates` and serializing take minutes for a huge program.
    """
    excesses = _over_the_limits(requests, repetitions, shots_per_repetition)
    _refuse_excesses(excesses, real=real, force=force)
    if (reply_size := max(map(_reply_bytes, requests))) > _MOST_REPLY_BYTES:
        raise InputError(
            f"A job's results would take about {reply_size:,} bytes, and Quantum Engine's reply "
            f"holds {_MOST_REPLY_BYTES:,}. Use fewer shots, twirls or points of a sweep."
        )
    check_gates()
    if (size := max(map(_program_bytes, requests))) > (most := engine_validator.MAX_MESSAGE_SIZE):
        _refuse_excesses([_too_large(size, most, "bytes")], real=real, force=force)
    return size, reply_size


def check_duration(nanos: float, how_to_shorten: str, *, real: bool, force: bool) -> None:
    if nanos > LONGEST_CIRCUIT_NS:
        doubt = (
            f"A shot lasts {format_nanos(nanos)}, and hardware allows about "
            f"{format_nanos(LONGEST_CIRCUIT_NS)}. {how_to_shorten}"
        )
        _raise_or_warn([doubt], real=real, force=force)


def _program_bytes(request: JobRequest) -> int:
    program = cirq_google.CIRCUIT_SERIALIZER.serialize_multi_program(request.circuits)
    return program.ByteSize() + cirq_google.api.v2.sweep_to_proto(request.sweep).ByteSize()


def _reply_bytes(request: JobRequest) -> int:
    """Each circuit's result at each point repeats every symbol of the sweep."""
    symbols = sum(len(str(key)) + _VALUE_BYTES for key in request.sweep.keys)
    column = _LABEL_BYTES + request.repetitions // 8 + 1
    measurements = (op for circuit in request.circuits for op in measurements_of(circuit))
    bits = sum(_LABEL_BYTES + len(op.qubits) * column for op in measurements)
    return len(request.sweep) * (len(request.circuits) * symbols + bits)


def _processor_seconds(request: JobRequest) -> float:
    """One width at a time, since cirq_google charges a group of circuits at the next one's."""

    def width(circuit: cirq.Circuit) -> int:
        return len(circuit.all_qubits())

    seconds = _JOB_SECONDS - _WIDTH_SECONDS
    for _, group in itertools.groupby(sorted(request.circuits, key=width), key=width):
        circuits = list(group)
        seconds += cirq_google.engine.estimate_run_batch_time(
            circuits, [request.sweep] * len(circuits), request.repetitions, _WIDTH_SECONDS
        )
    return seconds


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


def _raise_or_warn(doubts: Iterable[str], *, real: bool, force: bool) -> None:
    for doubt in doubts:
        if real and not force:
            raise InputError(f"{doubt}, or send it anyway with --force or force=True.")
        warnings.warn(f"{doubt}.", InputWarning, stacklevel=2)


def _refuse_excesses(excesses: Iterable[str], *, real: bool, force: bool) -> None:
    """The limits bind a virtual processor. A real one's are not published, and may be others."""
    for excess in excesses:
        if not real:
            raise InputError(f"{excess}.")
        _raise_or_warn([excess], real=real, force=force)


def _over_the_limits(
    requests: Sequence[JobRequest], repetitions: int, shots_per_repetition: int
) -> Iterator[str]:
    most = engine_validator.MAX_TOTAL_REPETITIONS
    if (shots := max(request.shots for request in requests)) > most:
        yield (
            f"The job has {shots:,} shots over all arms, and {_VALIDATOR} {most:,}. Ask for at "
            f"most {most * repetitions // shots * shots_per_repetition} shots"
        )
    moments = max(len(circuit) for request in requests for circuit in request.circuits)
    if moments > engine_validator.MAX_MOMENTS:
        yield _too_large(moments, engine_validator.MAX_MOMENTS, "moments")


def _too_large(amount: int, most: int, unit: str) -> str:
    return (
        f"The program has {amount:,} {unit}, and {_VALIDATOR} {most:,}. Use fewer gates, echo "
        "pulses or points of a sweep"
    )
