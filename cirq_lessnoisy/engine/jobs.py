"""Sends an experiment to a processor as jobs that are never lost and never sent twice.

A job's id is on disk before any request carries it. Whatever then goes wrong, the server either
has a job of that id or has none, and asking it settles which.
"""

from __future__ import annotations

import contextlib
import dataclasses
import secrets
import uuid
from pathlib import Path
from typing import Any, NamedTuple

from cirq_google.engine import (
    AbstractProcessor,
    EngineProcessor,
    ProcessorSampler,
    SimulatedLocalProcessor,
)
from cirq_google.engine.processor_config import Run, Snapshot

from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.devices.connection import PATIENCE, Revision
from cirq_lessnoisy.engine.checks import Plan, checked_plan
from cirq_lessnoisy.engine.experiment import Experiment, Shots, tables_of
from cirq_lessnoisy.engine.files import Kinds, Receipt, SavedShots, holds_shots, path_beside
from cirq_lessnoisy.engine.real import RealProcessor
from cirq_lessnoisy.engine.target import ENDED_BADLY, Target, describe
from cirq_lessnoisy.engine.virtual import EmbeddedProcessor, VirtualProcessor
from cirq_lessnoisy.errors import EngineError, InputError, whole_number
from cirq_lessnoisy.storage import PathLike, check_writable, read_json


class SentJob:
    """A job that a processor has, or may have.

    Attributes:
        id: The id of the job and of its program on Quantum Engine. Those of several jobs begin
            with it.
        experiment: What was sent.
        receipt: The file that records it, if any.
        shots_file: Where its raw shots are saved, if anywhere.
    """

    def __init__(
        self, record: Receipt, target: Target | None, receipt: Path | None, *, progress: bool
    ) -> None:
        self.id = record.job_id
        self.experiment = record.experiment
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

    def status(self, deadline: Deadline) -> str:
        """Returns "queued", "running" or "ready". A failed or cancelled job is an `EngineError`."""
        self._shots = self._shots or self.saved_shots()
        return "ready" if self._shots else self._target().status(self._record, deadline)

    def shots(self, deadline: Deadline) -> Shots:
        """Waits for the raw shots, and saves them. Saved shots are read with no request."""
        saved = self.saved_shots()
        if self.shots_file and not saved:
            check_writable(self.shots_file)
        self._shots = self._shots or saved or self._collect(deadline)
        if self.shots_file and not saved:
            file = SavedShots(
                job_id=self.id, source=self.source, shots=self._shots, experiment=self.experiment
            )
            file.save(self.shots_file)
        return self._shots

    def _collect(self, deadline: Deadline) -> Shots:
        replies = self._target().results(self._record, deadline, progress=self._progress)
        tables = []
        with contextlib.closing(replies):
            for results, request in zip(replies, self._record.requests().values(), strict=True):
                tables += tables_of(request.circuits, results, len(request.sweep))
        return self.experiment.shots_of(tables)

    def saved_shots(self) -> Shots | None:
        if not (self.shots_file and self.shots_file.exists()):
            return None
        kinds = [type(self.experiment)]
        saved = SavedShots.from_document(read_json(self.shots_file), self.shots_file, kinds)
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
            self._known_target = _target_for(self.experiment, processor, PATIENCE)
        return self._known_target


def open_job(path: PathLike, kinds: Kinds, *, progress: bool) -> SentJob | SavedShots:
    """Reads a receipt or saved shots, whose experiment must be one of `kinds`."""
    document = read_json(path)
    if holds_shots(document):
        return SavedShots.from_document(document, path, kinds)
    return SentJob(
        Receipt.from_document(document, path, kinds), None, Path(path), progress=progress
    )


class SendOptions(NamedTuple):
    """Where jobs go, and how. `cirq_lessnoisy.submit` describes all but `revision`.

    That may pin the snapshot or the run that a real processor uses.
    """

    processor: AbstractProcessor | None = None
    receipt: PathLike | None = None
    seed: int | None = None
    config_name: str | None = None
    force: bool = False
    timeout: float = PATIENCE
    progress: bool = False
    revision: Revision = None


def destination_of(sampler: object) -> SendOptions:
    """Where a sampler or a processor runs its jobs. Other samplers have no processor."""
    if not isinstance(sampler, ProcessorSampler):
        return SendOptions(sampler if isinstance(sampler, AbstractProcessor) else None)
    revision: Revision = Run(sampler.run_name) if sampler.run_name else None
    if sampler.snapshot_id:
        revision = Snapshot(sampler.snapshot_id)
    return SendOptions(sampler.processor, config_name=sampler.device_config_name, revision=revision)


class Submission:
    """Sending in two steps: making one runs the checks and changes nothing, and `send` sends.

    Each circuit runs `repetitions` times.

    Attributes:
        plan: What `send` will send, or None if the receipt's jobs were all sent before.
    """

    def __init__(self, experiment: Experiment, repetitions: int, options: SendOptions) -> None:
        if (made_for := experiment.calibration) and made_for.indices:
            raise InputError(
                f"The {experiment.noun} is for the Qiskit backend {made_for.name}, which is not on "
                "Quantum Engine. Run the circuits of to_qiskit, or simulate with validate."
            )
        seed = None if options.seed is None else whole_number("seed", options.seed, minimum=0)
        patience = Deadline(options.timeout).seconds
        self._target = target = _target_for(experiment, options.processor, patience)
        self._progress, receipt, revision = options.progress, options.receipt, options.revision
        real, embedded = target.backend == "real", target.backend == "embedded"
        job_id, count = f"lessnoisy-{uuid.uuid4().hex}", len(experiment.requests(repetitions))
        self._record = Receipt(
            job_id=job_id,
            job_ids=tuple(f"{job_id}-{i}" for i in range(count)) if count > 1 else (job_id,),
            backend=target.backend,
            project=target.project,
            processor=target.processor,
            config_name=options.config_name or "",
            snapshot_id=revision.id if isinstance(revision, Snapshot) else "",
            repetitions=repetitions,
            seed=seed if embedded else None,
            accepted=False,
            experiment=experiment,
        )
        if receipt is None and real:
            receipt = f"{self._record.job_id}.json"
        self._path = None if receipt is None else Path(receipt)
        self._is_new = not (self._path and self._path.is_file())
        self.plan: Plan | None = None
        # The positions of the jobs that the processor has already.
        self._sent: set[int] = set()

        if self._path and self._is_new:
            _check_unused(self._path)
        elif self._path:
            self._record = _earlier_record(self._path, self._record)
            if self.job.saved_shots():
                return
            self._find_sent_jobs()
            if len(self._sent) == len(self._record.job_ids):
                return
            if self._sent and self._record.snapshot_id:
                revision = Snapshot(self._record.snapshot_id)
        calibration = experiment.calibration
        compiled_for = calibration.config_name if real and calibration else None
        config_name = self._record.config_name or compiled_for
        self._snapshot = snapshot = target.snapshot(config_name, revision)
        self.plan = checked_plan(
            self._record.experiment,
            target,
            snapshot,
            repetitions,
            sent=self._sent,
            force=options.force,
            progress=options.progress,
        )
        self._update(config_name=snapshot.config_name, snapshot_id=snapshot.snapshot_id)
        if embedded and seed is None:
            self._update(seed=secrets.randbits(32))

    @property
    def job(self) -> SentJob:
        return SentJob(self._record, self._target, self._path, progress=self._progress)

    def _find_sent_jobs(self) -> None:
        """One of several jobs that failed gets a new id, so that the others' shots are not lost."""
        record, job_ids = self._record, list(self._record.job_ids)
        for index, job_id in enumerate(record.job_ids):
            state = self._target.state(record, job_id)
            if state in ENDED_BADLY and len(job_ids) > 1:
                job_ids[index] = f"{record.job_id}-{index}-{secrets.token_hex(4)}"
                self._update(job_ids=tuple(job_ids), accepted=False)
            elif state:
                self._sent.add(index)

    def send(self) -> SentJob:
        if self.plan:
            if self._path and self._is_new:
                self._record.save_as_new(self._path)
            elif self._path:
                self._record.save(self._path)
            try:
                for index, (job_id, request) in enumerate(self._record.requests().items()):
                    if index not in self._sent:
                        self._target.send(job_id, request, self._snapshot)
            except EngineError as error:
                raise type(error)(
                    f"{error} Submitting again with the receipt {self._path} is safe: it sends "
                    "only what the server lacks."
                ) from error
        if not self._record.accepted:
            self._update(accepted=True)
            if self._path:
                self._record.save(self._path)
        return self.job

    def _update(self, **changes: Any) -> None:
        self._record = dataclasses.replace(self._record, **changes)


def _target_for(experiment: Experiment, processor: object, patience: float) -> Target:
    if processor is None:
        return EmbeddedProcessor(experiment)
    if isinstance(processor, EngineProcessor):
        return RealProcessor(processor, patience)
    if isinstance(processor, SimulatedLocalProcessor):
        return VirtualProcessor(processor)
    raise InputError(
        f"The processor is a {type(processor).__name__}. Give engine.get_processor(name) of a "
        "real or virtual cirq_google engine, or None to simulate it."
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
    found = Receipt.from_document(read_json(path), path, [type(wanted.experiment)])
    place = found.backend, found.project, found.processor
    if found.experiment != wanted.experiment:
        difference = f"with another {found.experiment.noun} ({found.experiment.headline})"
    elif place != (wanted.backend, wanted.project, wanted.processor):
        difference = f"on {describe(*place)}"
    elif found.repetitions != wanted.repetitions:
        difference = f"of {found.repetitions * found.experiment.shots_per_repetition} shots per arm"
    elif wanted.config_name not in ("", found.config_name):
        difference = f"with the configuration {found.config_name!r}"
    elif wanted.snapshot_id not in ("", found.snapshot_id):
        difference = f"on the snapshot {found.snapshot_id!r}"
    elif wanted.seed not in (None, found.seed):
        difference = f"with the seed {found.seed}"
    else:
        return found
    raise InputError(
        f"{path} is the receipt of a job {difference}. Fetch that job, or name another receipt "
        "to send a new one."
    )
