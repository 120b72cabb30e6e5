"""A real processor, with requests that end on time and are safe to repeat."""

from __future__ import annotations

import functools
import time
from collections.abc import Generator, Sequence
from http import HTTPStatus

import cirq
import cirq_google
from cirq_google.api import v2
from cirq_google.engine import EngineJob, EngineProcessor
from google.protobuf import any_pb2, message

from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.devices.connection import (
    FIRST_PAUSE,
    LONGEST_PAUSE,
    PATIENCE,
    Connection,
    Revision,
    check_id,
    one_line,
)
from cirq_lessnoisy.devices.formats.metrics import calibration_of, recommendations_of
from cirq_lessnoisy.engine.experiment import JobRequest
from cirq_lessnoisy.engine.files import Receipt
from cirq_lessnoisy.engine.target import ENDED_BADLY, Snapshot
from cirq_lessnoisy.errors import EngineError, EngineTimeoutError
from cirq_lessnoisy.terminal import progress_bar

_STATUS_OF = {"SUCCESS": "ready", "RUNNING": "running", "CANCELLING": "running"}
_SEND_AGAIN = "To run it again, submit with a new receipt."
_SEND_ONLY_IT = "Repeat the call that sent it, with the same receipt, to run only that job again."


class RealProcessor:
    """The `Target` for a `cirq_google.EngineProcessor`."""

    backend = "real"

    def __init__(self, processor: EngineProcessor, patience: float = PATIENCE) -> None:
        self._connection = Connection(processor, patience)
        self.project: str | None = processor.project_id
        self.processor = processor.processor_id
        self._patience = patience
        # The status of each job when the server last answered.
        self._last_seen: dict[str, str] = {}

    @staticmethod
    def named(project: str, processor: str) -> EngineProcessor:
        """A processor reached with the user's default credentials. Nothing is sent yet."""
        check_id("project", project)
        check_id("processor", processor)
        return cirq_google.Engine(project).get_processor(processor)

    def snapshot(self, config_name: str | None, revision: Revision = None) -> Snapshot:
        config = self._connection.config(config_name, revision)
        return Snapshot(
            config.effective_device,
            calibration_of(config),
            config.config_name,
            config.snapshot_id,
            "" if config.snapshot_id else config.run_name,
            self._connection.health(),
            recommendations_of(config),
        )

    def state(self, receipt: Receipt, job_id: str) -> str | None:
        return self._find(self._job(job_id), Deadline(self._patience), accepted=receipt.accepted)

    def send(self, job_id: str, request: JobRequest, snapshot: Snapshot) -> None:
        def run() -> object:
            return self._connection.client.run_sweep(
                request.circuits,
                params=request.sweep,
                program_id=job_id,
                job_id=job_id,
                repetitions=request.repetitions,
                device_config_name=snapshot.config_name,
                snapshot_id=snapshot.snapshot_id,
                run_name=snapshot.run_name,
            )

        # The id is ours alone, so a conflict should mean that an earlier try got through.
        sent = self._connection.ask(run, Deadline(self._patience), tolerate=HTTPStatus.CONFLICT)
        if sent is None and not self._find(self._job(job_id), Deadline(self._patience)):
            raise EngineError(f"Quantum Engine reported a conflict over job {job_id}.")

    def status(self, receipt: Receipt, deadline: Deadline) -> str:
        for finished, job_id in enumerate(receipt.job_ids):
            if (status := self._status_of(receipt, job_id, deadline)) != "ready":
                return "running" if finished else status
        return "ready"

    def results(
        self, receipt: Receipt, deadline: Deadline, *, progress: bool
    ) -> Generator[Sequence[cirq.Result], None, None]:
        client, requests = self._connection.engine.context.client, receipt.requests()
        total = len(requests) if len(requests) > 1 else None
        with progress_bar(f"Waiting for {self.processor}", total, show=progress) as advance:
            for job_id, request in requests.items():
                download = functools.partial(
                    client.get_job_results, str(self.project), job_id, job_id
                )
                try:
                    self._wait_for(receipt, job_id, deadline)
                    reply = self._connection.ask(download, deadline)
                except EngineTimeoutError as error:
                    # The user's limit may cut any request short, and that is no outage.
                    if deadline.remaining or not self._last_seen:
                        raise
                    seen = self._last_seen.get(job_id) or "running"
                    raise EngineTimeoutError(
                        f"Job {receipt.job_id} was last seen {seen}, and the limit of "
                        f"{deadline.seconds:g} s is up. The job is kept; fetch it again later."
                    ) from error
                yield results_by_label(reply.result, job_id, request)
                advance()

    def _wait_for(self, receipt: Receipt, job_id: str, deadline: Deadline) -> None:
        pause = FIRST_PAUSE
        while self._status_of(receipt, job_id, deadline) != "ready":
            time.sleep(min(pause, deadline.remaining))
            pause = min(2 * pause, LONGEST_PAUSE)

    def _status_of(self, receipt: Receipt, job_id: str, deadline: Deadline) -> str:
        job = self._job(job_id)
        state = self._find(job, deadline, accepted=receipt.accepted)
        name = f"Job {job_id} on {self.processor}"
        if state is None:
            raise EngineError(
                f"{name} never reached Quantum Engine. Submit again with the same receipt."
            )
        if state in ENDED_BADLY:
            way_out = _SEND_AGAIN if len(receipt.job_ids) == 1 else _SEND_ONLY_IT
            if state == "CANCELLED":
                raise EngineError(f"{name} was cancelled. {way_out}")
            code, reason = job.failure() or ("UNKNOWN", "no reason was given")
            if "too long" in reason.lower():
                way_out = f"{receipt.experiment.how_to_shorten}. {_SEND_AGAIN}"
            raise EngineError(f"{name} failed ({code}: {one_line(reason)}). {way_out}")
        self._last_seen[job_id] = _STATUS_OF.get(state, "queued")
        return self._last_seen[job_id]

    def _job(self, job_id: str) -> EngineJob:
        return self._connection.engine.get_program(job_id).get_job(job_id)

    def _find(self, job: EngineJob, deadline: Deadline, *, accepted: bool = False) -> str | None:
        """The job's state, or None if it never arrived."""
        state = self._connection.ask(job.status, deadline, tolerate=HTTPStatus.NOT_FOUND)
        if state is None and accepted:
            raise EngineError(
                f"Project {self.project} accepted job {job.job_id} but no longer has it: it was "
                f"deleted or has expired. {_SEND_AGAIN}"
            )
        return state


def results_by_label(packed: any_pb2.Any, job_id: str, request: JobRequest) -> list[cirq.Result]:
    """One result for each circuit and point, with columns in the order of its measurements.

    The server labels each measured qubit and promises no order. The client's own `results` drops
    the labels, and with them the meaning of the bits.
    """
    try:
        if not packed.type_url.endswith(".v2.Result"):
            raise ValueError(f"their type is {packed.type_url!r}")
        sweeps = v2.result_pb2.Result.FromString(packed.value).sweep_results
        points = range(len(request.sweep))
        circuits = [circuit for circuit in request.circuits for _ in points]
        runs = [(s.repetitions, run) for s in sweeps for run in s.parameterized_results]
        if len(runs) != len(circuits):
            raise ValueError(f"there are {len(runs)} for {len(circuits)} circuits")
        return [_result(*run, circuit) for run, circuit in zip(runs, circuits, strict=True)]
    except (ValueError, message.DecodeError) as error:
        raise EngineError(
            f"The results of job {job_id} do not fit what was sent: {error}. Check that "
            "the receipt is this job's, and fetch again."
        ) from error


def _result(
    repetitions: int, run: v2.result_pb2.ParameterizedResult, circuit: cirq.Circuit
) -> cirq.Result:
    expected = v2.find_measurements(circuit)
    wanted = {each.key: sorted(map(v2.qubit_to_proto_id, each.qubits)) for each in expected}
    found = {
        each.key: sorted(column.qubit.id for column in each.qubit_measurement_results)
        for each in run.measurement_results
    }
    if found != wanted:
        raise ValueError(f"a circuit measures {wanted}, and its result has {found}")
    alone = v2.result_pb2.Result()
    alone.sweep_results.add(repetitions=repetitions, parameterized_results=[run])
    return v2.results_from_proto(alone, expected)[0][0]
