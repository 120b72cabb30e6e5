"""A real processor, with requests that end on time and are safe to repeat."""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Sequence
from http import HTTPStatus
from typing import Any

import cirq
import cirq_google
from cirq_google.engine import EngineException, EngineJob, EngineProcessor, ProcessorConfig
from google.auth.exceptions import GoogleAuthError

from cirq_lessnoisy.deadline import Deadline, in_background
from cirq_lessnoisy.engine.receipt import Receipt, check_id
from cirq_lessnoisy.engine.target import Snapshot
from cirq_lessnoisy.errors import EngineError, EngineTimeoutError, InputError, unknown_name
from cirq_lessnoisy.terminal import progress_bar

# Seconds for which one request is tried, unless the user sets a limit.
PATIENCE = 60.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0
_STATUS_OF = {"SUCCESS": "ready", "RUNNING": "running", "CANCELLING": "running"}
_SEND_AGAIN = "To run it again, submit with a new receipt."


class RealProcessor:
    """The `Target` for a `cirq_google.EngineProcessor`."""

    backend = "real"

    def __init__(self, processor: EngineProcessor, patience: float = PATIENCE) -> None:
        self.project: str | None = processor.project_id
        self.processor = processor.processor_id
        self._patience = patience
        # The client would retry for an hour, and its stream returns before the server has the
        # job. A copy without either leaves the user's own client as it was.
        context = copy.copy(processor.context)
        context.enable_streaming = False
        context.client = copy.copy(context.client)
        context.client.max_retry_delay_seconds = 0
        self._engine = cirq_google.Engine(processor.project_id, context=context)
        self._processor = self._engine.get_processor(self.processor)

    @staticmethod
    def named(project: str, processor: str) -> EngineProcessor:
        """A processor reached with the user's default credentials. Nothing is sent yet."""
        check_id("project", project)
        check_id("processor", processor)
        return cirq_google.Engine(project).get_processor(processor)

    def config(self, name: str | None) -> ProcessorConfig:
        """The current snapshot of a configuration, by default the processor's default."""
        if name:
            check_id("configuration", name)
        deadline, processor = Deadline(self._patience), self._processor
        if self._ask(processor.health, deadline, tolerate=HTTPStatus.NOT_FOUND) is None:
            known = self._ask(self._engine.list_processors, deadline)
            raise self._unknown("processor", self.processor, [p.processor_id for p in known])
        config = self._ask(lambda: processor.get_config(config_name=name or ""), deadline)
        if config is None:
            known = self._ask(processor.list_configs, deadline)
            raise self._unknown("configuration", name or "default", [c.config_name for c in known])
        return config

    def snapshot(self, config_name: str | None) -> Snapshot:
        config = self.config(config_name)
        return Snapshot(
            config.effective_device,
            config.calibration,
            config.config_name,
            config.snapshot_id,
            "" if config.snapshot_id else config.run_name,
        )

    def has_job(self, receipt: Receipt) -> bool:
        return self._find(receipt, self._job(receipt), Deadline(self._patience)) is not None

    def send(self, receipt: Receipt, snapshot: Snapshot) -> None:
        circuits = receipt.experiment.circuits

        def run() -> object:
            return self._processor.run_sweep(
                circuits,
                program_id=receipt.job_id,
                job_id=receipt.job_id,
                repetitions=receipt.repetitions,
                device_config_name=snapshot.config_name,
                snapshot_id=snapshot.snapshot_id,
                run_name=snapshot.run_name,
            )

        # The id is ours alone, so a conflict should mean that an earlier try got through.
        sent = self._ask(run, Deadline(self._patience), tolerate=HTTPStatus.CONFLICT)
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
            raise EngineError(f"{name} failed ({code}: {_one_line(reason)}). {_SEND_AGAIN}")
        if state == "CANCELLED":
            raise EngineError(f"{name} was cancelled. {_SEND_AGAIN}")
        return _STATUS_OF.get(state, "queued")

    def results(
        self, receipt: Receipt, deadline: Deadline, *, progress: bool
    ) -> Sequence[cirq.Result]:
        pause = _FIRST_PAUSE
        with progress_bar(f"Waiting for {self.processor}", None, show=progress):
            status = self.status(receipt, deadline)
            while status != "ready":
                time.sleep(min(pause, deadline.remaining))
                pause = min(2 * pause, _LONGEST_PAUSE)
                try:
                    status = self.status(receipt, deadline)
                except EngineTimeoutError as error:
                    if deadline.remaining:
                        raise
                    raise EngineTimeoutError(
                        f"Job {receipt.job_id} was last seen {status}, and the limit of "
                        f"{deadline.seconds:g} s is up. The job goes on; fetch it again later."
                    ) from error
            return self._ask(self._job(receipt).results, deadline)

    def _job(self, receipt: Receipt) -> EngineJob:
        return self._engine.get_program(receipt.job_id).get_job(receipt.job_id)

    def _find(self, receipt: Receipt, job: EngineJob, deadline: Deadline) -> str | None:
        """The job's state, or None if it never arrived."""
        state = self._ask(job.status, deadline, tolerate=HTTPStatus.NOT_FOUND)
        if state is None and receipt.accepted:
            raise EngineError(
                f"Project {self.project} accepted job {receipt.job_id} but no longer has it: it "
                f"was deleted or has expired. {_SEND_AGAIN}"
            )
        return state

    def _ask(
        self, request: Callable[[], Any], deadline: Deadline, tolerate: HTTPStatus | None = None
    ) -> Any:
        """Repeats `request` through an outage. Returns None for the status `tolerate`."""
        if deadline.remaining == float("inf"):
            deadline = Deadline(self._patience)
        pause, trouble = _FIRST_PAUSE, "no answer"
        while deadline.remaining and deadline.waits_for(answer := in_background(request)):
            try:
                return answer.result()
            except (EngineException, GoogleAuthError, TimeoutError) as error:
                if tolerate and getattr(error, "code", None) == tolerate:
                    return None
                if refusal := self._refusal(error):
                    raise EngineError(refusal) from error
                trouble = _one_line(error).removeprefix("Reached max retry attempts for error: ")
            time.sleep(min(pause, deadline.remaining))
            pause = min(2 * pause, _LONGEST_PAUSE)
        raise EngineTimeoutError(
            f"Quantum Engine was unavailable for {deadline.seconds:g} s ({trouble}). Check the "
            "network, and try again later."
        )

    def _refusal(self, error: Exception) -> str | None:
        """What to tell the user, or None for trouble that may pass."""
        code, reason = getattr(error, "code", None), _one_line(error)
        # gRPC reports a login that cannot be renewed as an outage.
        expired = "invalid_grant" in reason or "Reauthentication" in reason
        if isinstance(error, GoogleAuthError) or code == HTTPStatus.UNAUTHORIZED or expired:
            return (
                f"Google credentials are missing or have expired ({reason}). Run `gcloud auth "
                "application-default login`, and try again."
            )
        if isinstance(error, TimeoutError) or code == HTTPStatus.GATEWAY_TIMEOUT:
            return None
        if code == HTTPStatus.FORBIDDEN:
            return (
                f"Quantum Engine denied access to {self.processor} in project {self.project} "
                f"({reason}). Check the project's id, that its Quantum Engine API is enabled, "
                "and that your account is approved for this processor."
            )
        if code == HTTPStatus.TOO_MANY_REQUESTS:
            return f"Project {self.project} is over its quota ({reason}). Try again later."
        return (
            f"Quantum Engine refused the request ({reason}). Check the project, the processor "
            "and your reservation."
        )

    def _unknown(self, kind: str, name: str, known: list[str]) -> InputError:
        if known:
            return unknown_name(kind, name, known)
        return InputError(
            f"Unknown {kind} {name!r}, and project {self.project} lists no other. Check the "
            "project's id and your access."
        )


def _one_line(text: object) -> str:
    return " ".join(str(text).split())[:300].rstrip(".")
