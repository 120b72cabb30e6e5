"""A real processor, with requests that end on time and are safe to repeat."""

from __future__ import annotations

import time
from collections.abc import Sequence
from http import HTTPStatus

import cirq
import cirq_google
from cirq_google.engine import EngineJob, EngineProcessor

from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.devices.connection import (
    FIRST_PAUSE,
    LONGEST_PAUSE,
    PATIENCE,
    Connection,
    check_id,
    one_line,
)
from cirq_lessnoisy.devices.formats.engine_config import calibration_of, recommendations_of
from cirq_lessnoisy.engine.labelled_results import results_by_label
from cirq_lessnoisy.engine.receipt import Receipt
from cirq_lessnoisy.engine.target import Snapshot
from cirq_lessnoisy.errors import EngineError, EngineTimeoutError
from cirq_lessnoisy.terminal import progress_bar

_STATUS_OF = {"SUCCESS": "ready", "RUNNING": "running", "CANCELLING": "running"}
_SEND_AGAIN = "To run it again, submit with a new receipt."


class RealProcessor:
    """The `Target` for a `cirq_google.EngineProcessor`."""

    backend = "real"

    def __init__(self, processor: EngineProcessor, patience: float = PATIENCE) -> None:
        self._connection = Connection(processor, patience)
        self.project: str | None = processor.project_id
        self.processor = processor.processor_id
        self._patience = patience

    @staticmethod
    def named(project: str, processor: str) -> EngineProcessor:
        """A processor reached with the user's default credentials. Nothing is sent yet."""
        check_id("project", project)
        check_id("processor", processor)
        return cirq_google.Engine(project).get_processor(processor)

    def snapshot(self, config_name: str | None) -> Snapshot:
        config = self._connection.config(config_name)
        return Snapshot(
            config.effective_device,
            calibration_of(config),
            config.config_name,
            config.snapshot_id,
            "" if config.snapshot_id else config.run_name,
            self._connection.health(),
            recommendations_of(config),
        )

    def has_job(self, receipt: Receipt) -> bool:
        return self._find(receipt, self._job(receipt), Deadline(self._patience)) is not None

    def send(self, receipt: Receipt, snapshot: Snapshot) -> None:
        circuits = receipt.experiment.circuits

        def run() -> object:
            return self._connection.client.run_sweep(
                circuits,
                params=receipt.experiment.sweep,
                program_id=receipt.job_id,
                job_id=receipt.job_id,
                repetitions=receipt.repetitions,
                device_config_name=snapshot.config_name,
                snapshot_id=snapshot.snapshot_id,
                run_name=snapshot.run_name,
            )

        # The id is ours alone, so a conflict should mean that an earlier try got through.
        sent = self._connection.ask(run, Deadline(self._patience), tolerate=HTTPStatus.CONFLICT)
        if sent is None and not self.has_job(receipt):
            raise EngineError(f"Quantum Engine reported a conflict over job {receipt.job_id}.")

    def status(self, receipt: Receipt, deadline: Deadline) -> str:
        job = self._job(receipt)
        state = self._find(receipt, job, deadline)
        name = f"Job {receipt.job_id} on {self.processor}"
        if state is None:
            raise EngineError(
                f"{name} never reached Quantum Engine. Submit again with the same receipt."
            )
        if state == "FAILURE":
            code, reason = job.failure() or ("UNKNOWN", "no reason was given")
            advice = f"{receipt.experiment.how_to_shorten}. " * ("too long" in reason.lower())
            raise EngineError(f"{name} failed ({code}: {one_line(reason)}). {advice}{_SEND_AGAIN}")
        if state == "CANCELLED":
            raise EngineError(f"{name} was cancelled. {_SEND_AGAIN}")
        return _STATUS_OF.get(state, "queued")

    def results(
        self, receipt: Receipt, deadline: Deadline, *, progress: bool
    ) -> Sequence[cirq.Result]:
        pause = FIRST_PAUSE
        with progress_bar(f"Waiting for {self.processor}", None, show=progress):
            status = self.status(receipt, deadline)
            while status != "ready":
                time.sleep(min(pause, deadline.remaining))
                pause = min(2 * pause, LONGEST_PAUSE)
                try:
                    status = self.status(receipt, deadline)
                except EngineTimeoutError as error:
                    if deadline.remaining:
                        raise
                    raise EngineTimeoutError(
                        f"Job {receipt.job_id} was last seen {status}, and the limit of "
                        f"{deadline.seconds:g} s is up. The job goes on; fetch it again later."
                    ) from error
            client, project, name = (
                self._connection.engine.context.client,
                self.project,
                receipt.job_id,
            )
            reply = self._connection.ask(
                lambda: client.get_job_results(str(project), name, name), deadline
            )
        return results_by_label(reply.result, receipt)

    def _job(self, receipt: Receipt) -> EngineJob:
        return self._connection.engine.get_program(receipt.job_id).get_job(receipt.job_id)

    def _find(self, receipt: Receipt, job: EngineJob, deadline: Deadline) -> str | None:
        """The job's state, or None if it never arrived."""
        state = self._connection.ask(job.status, deadline, tolerate=HTTPStatus.NOT_FOUND)
        if state is None and receipt.accepted:
            raise EngineError(
                f"Project {self.project} accepted job {receipt.job_id} but no longer has it: it "
                f"was deleted or has expired. {_SEND_AGAIN}"
            )
        return state
