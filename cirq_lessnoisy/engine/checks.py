"""What is checked before a job is sent. Quantum Engine's client itself checks nothing."""

import dataclasses
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import cirq
import cirq_google
from cirq_google.engine import engine_validator

from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design import summary
from cirq_lessnoisy.design.design import ARMS, Design
from cirq_lessnoisy.devices import draft
from cirq_lessnoisy.devices.formats import metrics
from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.devices.loading import PROCESSORS
from cirq_lessnoisy.engine.target import Snapshot, Target, describe
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.experiments.memory.shots import all_circuits
from cirq_lessnoisy.experiments.memory.theorem import TheoremCheck, check_theorem
from cirq_lessnoisy.terminal import printable
from cirq_lessnoisy.text import errors_naming

# Google documents this as the approximate limit of its hardware.
_LONGEST_CIRCUIT_NS = 40_000
_MOST_QUBITS_ON_QSIM = 16
_MOST_WORSENING = 2
_COMPILE_AGAIN = "Compile it again for this processor"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Plan:
    """What will be sent, having passed the checks.

    Attributes:
        processor_seconds: cirq_google's rough estimate for hardware, without the queue.
        calibration: How the processor's calibration compares with the design's.
    """

    design: str
    destination: str
    config_name: str
    snapshot_id: str
    circuits: int
    repetitions: int
    duration_ns: float
    program_bytes: int
    processor_seconds: float
    theorem: TheoremCheck
    calibration: str

    def to_dict(self) -> dict[str, Any]:
        return {**dataclasses.asdict(self), "shots": self.circuits * self.repetitions}

    def __str__(self) -> str:
        config = f", configuration {self.config_name}" if self.config_name else ""
        snapshot = f", snapshot {self.snapshot_id}" if self.snapshot_id else ""
        lines = [
            self.design,
            f"To: {self.destination}{config}{snapshot}.",
            f"One job: {self.circuits} circuits of up to {format_nanos(self.duration_ns)}, "
            f"{self.repetitions:,} repetitions each, {self.circuits * self.repetitions:,} shots "
            f"over {len(ARMS)} arms.",
            f"Estimated time on hardware: {self.processor_seconds:.0f} s, without the queue.",
            f"Theorem stage: {self.theorem}.",
            f"Calibration: {self.calibration}.",
        ]
        return "\n".join(map(printable, lines))


def checked_plan(
    design: Design,
    target: Target,
    snapshot: Snapshot,
    repetitions: int,
    *,
    force: bool,
    progress: bool,
) -> Plan:
    """Runs every check. Doubts stop a real job unless `force`, and are otherwise warnings."""
    circuits = all_circuits(design)
    _check_device(design, circuits, target, snapshot.device)
    size = _check_limits(circuits, repetitions)
    backend = "qsim" if len(design.qubits) <= _MOST_QUBITS_ON_QSIM else "stim"
    theorem = check_theorem(design, backend=backend, progress=progress)
    if not theorem.passed:
        raise InputError(f"The design's theorem stage {theorem}. Compile it again.")

    calibration, doubts = _drift(design, circuits, target, snapshot)
    duration = float(design.duration.total_nanos())
    if duration > _LONGEST_CIRCUIT_NS:
        doubts.append(
            f"A shot lasts {format_nanos(duration)}, and hardware allows about "
            f"{format_nanos(_LONGEST_CIRCUIT_NS)}. Compile with a shorter idle"
        )
    for doubt in doubts:
        if target.backend == "real" and not force:
            raise InputError(f"{doubt}, or send it anyway with --force or force=True.")
        warnings.warn(f"{doubt}.", InputWarning, stacklevel=2)
    return Plan(
        design=summary.headline(design),
        destination=describe(target.backend, target.project, target.processor),
        config_name=snapshot.config_name,
        snapshot_id=snapshot.snapshot_id,
        circuits=len(circuits),
        repetitions=repetitions,
        duration_ns=duration,
        program_bytes=size,
        processor_seconds=cirq_google.engine.estimate_run_batch_time(
            circuits, [None] * len(circuits), repetitions
        ),
        theorem=theorem,
        calibration=calibration,
    )


def _check_device(
    design: Design, circuits: Sequence[cirq.Circuit], target: Target, device: cirq.Device
) -> None:
    ours, theirs = design.device.name, target.processor
    # A user may call a virtual processor anything, so only known names can be told apart there.
    if ours != theirs and (target.backend == "real" or {ours, theirs} <= set(PROCESSORS)):
        raise InputError(f"The design is for {ours}, not for {theirs}. {_COMPILE_AGAIN}.")
    try:
        for circuit in circuits:
            device.validate_circuit(circuit)
    except ValueError as error:
        cause = " ".join(str(error).split()).rstrip(".")
        raise InputError(
            f"{theirs} cannot run the design, which is for {ours}: {cause}. {_COMPILE_AGAIN}."
        ) from error


def _check_limits(circuits: Sequence[cirq.Circuit], repetitions: int) -> int:
    """Returns the size of the serialized program."""
    if repetitions * len(circuits) > (most := engine_validator.MAX_TOTAL_REPETITIONS):
        raise InputError(
            f"The job has {repetitions * len(circuits):,} shots over all arms, and Quantum Engine "
            f"takes {most:,}. Ask for at most {most // len(circuits) * len(SETTINGS)} shots."
        )
    size = cirq_google.CIRCUIT_SERIALIZER.serialize_multi_program(circuits).ByteSize()
    for amount, most, unit in (
        (max(map(len, circuits)), engine_validator.MAX_MOMENTS, "moments"),
        (size, engine_validator.MAX_MESSAGE_SIZE, "bytes"),
    ):
        if amount > most:
            raise InputError(
                f"The program has {amount:,} {unit}, and Quantum Engine takes {most:,}. Choose a "
                "smaller code or fewer echo pulses."
            )
    return size


class _Change(NamedTuple):
    """A figure's change. `worsening` is the factor by which it makes errors likelier."""

    worsening: float
    text: str


def _drift(
    design: Design, circuits: Sequence[cirq.Circuit], target: Target, snapshot: Snapshot
) -> tuple[str, list[str]]:
    """A phrase that compares the calibrations where the circuits run, and any doubt it raises."""
    if target.backend == "embedded":
        return "the design's own, simulated", []
    if snapshot.calibration is None:
        return "the processor has none to compare with", []
    try:
        with errors_naming(target.processor):
            live = metrics.draft_from_calibration(
                snapshot.calibration, target.processor, snapshot.device
            )
    except InputError as error:
        cause = str(error).split(". ")[0]
        return "not compared", [f"The calibration is unusable ({cause}). Check the processor"]
    changes = list(_changes(design, circuits, live))
    if not changes:
        return "unchanged since compiling, on the qubits and couplers in use", []
    worst = max(changes)
    moved = f"{len(changes)} of the figures in use moved since compiling; at worst, {worst.text}"
    if worst.worsening <= _MOST_WORSENING:
        return moved, []
    return moved, [f"The calibration has moved since compiling: {worst.text}. {_COMPILE_AGAIN}"]


def _changes(
    design: Design, circuits: Sequence[cirq.Circuit], live: draft.Draft
) -> Iterator[_Change]:
    operations = [op for circuit in circuits for op in circuit.all_operations()]
    qubits = {qubit for op in operations for qubit in op.qubits}
    pairs = {tuple(sorted(op.qubits)) for op in operations if not cirq.is_measurement(op)}
    compiled: dict[Any, Any] = {**design.device.qubits, **design.device.couplers}
    records: dict[Any, draft.Record] = {**live.qubits, **(live.couplers or {})}
    # Where the processor measures no T1, the design's came from a file.
    has_t1 = any("t1_us" in record.figures for record in live.qubits.values())
    qubit_figures = ["t1_us"] * has_t1 + ["gate_error", "p00_error", "p11_error"]
    for key in compiled.keys() & (qubits | pairs):
        figures = records[key].figures if key in records else {}
        for name in qubit_figures if key in qubits else ["gate_error"]:
            old, new = getattr(compiled[key], name), figures.get(name)
            label = f"{name} of {draft.names([key])}"
            if new is None:
                yield _Change(math.inf, f"{label} is no longer measured")
            elif not math.isclose(old, new, rel_tol=1e-6):
                ratio = old / new if name == "t1_us" else new / old if old else math.inf
                yield _Change(ratio, f"{label} went from {old:.3g} to {new:.3g}")
