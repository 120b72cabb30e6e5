"""Sends a design to a processor as one job, which is never lost and never sent twice.

A job's id is on disk before any request carries it. Whatever then goes wrong, the server either
has a job of that id or has none, and asking it settles which.
"""

from __future__ import annotations

import dataclasses
import secrets
import uuid
from pathlib import Path
from typing import Any

from cirq_google.engine import AbstractProcessor, EngineProcessor, SimulatedLocalProcessor

from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.design import summary
from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.engine.checks import Plan, checked_plan
from cirq_lessnoisy.engine.real import PATIENCE, RealProcessor
from cirq_lessnoisy.engine.receipt import Receipt
from cirq_lessnoisy.engine.saved_shots import SavedShots, path_beside
from cirq_lessnoisy.engine.target import Target, describe
from cirq_lessnoisy.engine.virtual import EmbeddedProcessor, VirtualProcessor
from cirq_lessnoisy.errors import EngineError, InputError, whole_number
from cirq_lessnoisy.experiments.memory.shots import (
    DEFAULT_SHOTS,
    Shots,
    repetitions_for,
    shots_from_results,
)
from cirq_lessnoisy.storage import PathLike, check_writable, read_json


def submit(
    design: Design,
    processor: AbstractProcessor | None = None,
    *,
    shots: int = DEFAULT_SHOTS,
    receipt: PathLike | None = None,
    seed: int | None = None,
    config_name: str | None = None,
    force: bool = False,
    timeout: float = PATIENCE,
    progress: bool = False,
) -> Job:
    """Checks a design, sends all its arms as one job, and returns once the processor has it.

    The design must pass the theorem stage (on qsim up to 16 qubits, on Stim beyond), and fit the
    processor's qubits and gates and Quantum Engine's limits. Pass the result to `fetch`.

    Args:
        design: The design.
        processor: A `cirq_google` processor, real or virtual. None is a virtual one that
            simulates the design's calibration on qsim.
        shots: Shots per arm, rounded up to a multiple of six.
        receipt: The file that records the job. If it exists, its job is returned and no other is
            sent. A real job always has one, by default named after its id in the current folder.
        seed: Seeds the shots when `processor` is None. It never affects the job's id.
        config_name: A real processor's configuration, by default the one compiled for.
        force: Send to a real processor although a shot lasts over 40 µs, or a figure of the
            calibration has become more than twice as bad.
        timeout: Seconds for which to keep trying each request.
        progress: Show progress bars on a terminal, here and when the job is fetched.
    """
    return Submission(
        design,
        processor,
        shots=shots,
        receipt=receipt,
        seed=seed,
        config_name=config_name,
        force=force,
        timeout=timeout,
        progress=progress,
    ).send()


class Job:
    """A submitted design. `fetch(job)` waits for its shots and decodes them.

    Attributes:
        id: The id of the job and of its program on Quantum Engine.
        design: The design that was sent.
        receipt: The file that records it, if any.
        shots_file: Where its raw shots are saved, if anywhere.
    """

    def __init__(
        self, record: Receipt, target: Target | None, receipt: Path | None, *, progress: bool
    ) -> None:
        self.id = record.job_id
        self.design = record.design
        self.receipt = receipt
        self.shots_file = receipt and path_beside(receipt)
        self._record = record
        self._known_target = target
        self._progress = progress
        self._shots: Shots | None = None

    @property
    def source(self) -> str:
        """What makes the shots, for a report."""
        record = self._record
        if record.backend == "real":
            return f"measured on {record.processor}, job {self.id}"
        return f"simulated on {describe(record.backend, record.project, record.processor)}"

    def status(self, timeout: float | None = None) -> str:
        """Returns "queued", "running" or "ready". A failed or cancelled job is an `EngineError`."""
        return self._status(Deadline(timeout))

    def shots(self, timeout: float | None = None) -> Shots:
        """Waits for the raw shots, and saves them. Saved shots are read with no request.

        Args:
            timeout: Seconds after which to raise a `TimeoutError`, leaving the job as it is.
        """
        return self._wait(Deadline(timeout))

    def _status(self, deadline: Deadline) -> str:
        self._shots = self._shots or self._saved_shots()
        return "ready" if self._shots else self._target().status(self._record, deadline)

    def _wait(self, deadline: Deadline) -> Shots:
        saved = self._saved_shots()
        if self.shots_file and not saved:
            check_writable(self.shots_file)
        self._shots = self._shots or saved or self._collect(deadline)
        if self.shots_file and not saved:
            file = SavedShots(
                job_id=self.id, source=self.source, shots=self._shots, design=self.design
            )
            file.save(self.shots_file)
        return self._shots

    def _collect(self, deadline: Deadline) -> Shots:
        results = self._target().results(self._record, deadline, progress=self._progress)
        return shots_from_results(results)

    def _saved_shots(self) -> Shots | None:
        if not (self.shots_file and self.shots_file.exists()):
            return None
        saved = SavedShots.from_document(read_json(self.shots_file), self.shots_file)
        if saved.job_id != self.id:
            raise InputError(
                f"{self.shots_file} holds the shots of job {saved.job_id}, not of {self.id}. Move "
                "it away, so that they are not overwritten."
            )
        return saved.shots

    def _target(self) -> Target:
        record = self._record
        if self._known_target is None:
            if record.backend == "virtual":
                raise InputError(
                    f"{self.receipt} is for your virtual processor {record.processor}, which a "
                    "file cannot hold. Call submit with that processor and this receipt."
                )
            real = record.backend == "real"
            processor = RealProcessor.named(str(record.project), record.processor) if real else None
            self._known_target = _target_for(self.design, processor, PATIENCE)
        return self._known_target

    def __repr__(self) -> str:
        return f"<Job {self.id}: {summary.headline(self.design)}>"


def job_from_receipt(document: Any, path: PathLike, *, progress: bool) -> Job:
    return Job(Receipt.from_document(document, path), None, Path(path), progress=progress)


class Submission:
    """`submit` in two steps: making one runs the checks and changes nothing; `send` sends.

    Attributes:
        plan: What `send` will send, or None if the receipt's job was sent before.
    """

    def __init__(
        self,
        design: Design,
        processor: AbstractProcessor | None,
        *,
        shots: int,
        receipt: PathLike | None,
        seed: int | None,
        config_name: str | None,
        force: bool,
        timeout: float,
        progress: bool,
    ) -> None:
        check_is_design(design)
        seed = None if seed is None else whole_number("seed", seed, minimum=0)
        self._target = target = _target_for(design, processor, Deadline(timeout).seconds)
        self._progress = progress
        real, embedded = target.backend == "real", target.backend == "embedded"
        self._record = Receipt(
            job_id=f"lessnoisy-{uuid.uuid4().hex}",
            backend=target.backend,
            project=target.project,
            processor=target.processor,
            config_name=config_name or "",
            snapshot_id="",
            repetitions=repetitions_for(shots),
            seed=seed if embedded else None,
            accepted=False,
            design=design,
        )
        if receipt is None and real:
            receipt = f"{self._record.job_id}.json"
        self._path = None if receipt is None else Path(receipt)
        self._is_new = not (self._path and self._path.is_file())
        self.plan: Plan | None = None

        if self._path and self._is_new:
            _check_unused(self._path)
        elif self._path:
            self._record = _earlier_record(self._path, self._record)
            if self.job._saved_shots() or target.has_job(self._record):
                return
        compiled_for = design.device.config_name if real else None
        self._snapshot = snapshot = target.snapshot(self._record.config_name or compiled_for)
        self.plan = checked_plan(
            design, target, snapshot, self._record.repetitions, force=force, progress=progress
        )
        self._update(config_name=snapshot.config_name, snapshot_id=snapshot.snapshot_id)
        if embedded and seed is None:
            self._update(seed=secrets.randbits(32))

    @property
    def job(self) -> Job:
        return Job(self._record, self._target, self._path, progress=self._progress)

    def send(self) -> Job:
        if self.plan:
            if self._path and self._is_new:
                self._record.save_as_new(self._path)
            try:
                self._target.send(self._record, self._snapshot)
            except EngineError as error:
                raise type(error)(
                    f"{error} Submitting again with the receipt {self._path} is safe: it sends "
                    "the job only if the server lacks it."
                ) from error
        if not self._record.accepted:
            self._update(accepted=True)
            if self._path:
                self._record.save(self._path)
        return self.job

    def _update(self, **changes: Any) -> None:
        self._record = dataclasses.replace(self._record, **changes)


def _target_for(design: Design, processor: object, patience: float) -> Target:
    if processor is None:
        return EmbeddedProcessor(design)
    if isinstance(processor, EngineProcessor):
        return RealProcessor(processor, patience)
    if isinstance(processor, SimulatedLocalProcessor):
        return VirtualProcessor(processor)
    raise InputError(
        f"The processor is a {type(processor).__name__}. Give engine.get_processor(name) of a "
        "real or virtual cirq_google engine, or None to simulate the design's device."
    )


def _check_unused(receipt: Path) -> None:
    check_writable(receipt)
    if (shots := path_beside(receipt)).exists():
        raise InputError(
            f"{shots} holds an earlier job's shots, where this job's would go. Name another "
            "receipt, or move that file."
        )


def _earlier_record(path: Path, wanted: Receipt) -> Receipt:
    """Reads a receipt, refusing one that is not for the job that is wanted."""
    found = Receipt.from_document(read_json(path), path)
    place = found.backend, found.project, found.processor
    if found.design != wanted.design:
        difference = f"with another design ({summary.headline(found.design)})"
    elif place != (wanted.backend, wanted.project, wanted.processor):
        difference = f"on {describe(*place)}"
    elif found.repetitions != wanted.repetitions:
        difference = f"of {found.repetitions * len(SETTINGS)} shots per arm"
    elif wanted.config_name not in ("", found.config_name):
        difference = f"with the configuration {found.config_name!r}"
    elif wanted.seed not in (None, found.seed):
        difference = f"with the seed {found.seed}"
    else:
        return found
    raise InputError(
        f"{path} is the receipt of a job {difference}. Fetch that job, or name another receipt "
        "to send a new one."
    )
