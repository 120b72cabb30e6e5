"""Virtual processors. They have no queue: a job is simulated when its shots are first wanted."""

from __future__ import annotations

import concurrent.futures
from collections.abc import Generator, Sequence

import cirq
from cirq_google.engine import AbstractJob, AbstractProcessor, SimulatedLocalProcessor

from cirq_lessnoisy.deadline import Deadline, in_background
from cirq_lessnoisy.devices.connection import Revision
from cirq_lessnoisy.engine.experiment import Experiment, JobRequest
from cirq_lessnoisy.engine.files import Receipt
from cirq_lessnoisy.engine.target import Snapshot
from cirq_lessnoisy.errors import EngineError, EngineTimeoutError, InputError
from cirq_lessnoisy.terminal import progress_bar


class EmbeddedProcessor:
    """The `Target` that runs an experiment on the simulator that the experiment supplies.

    The receipt's seed fixes the shots, so the receipt is the job, in this process or a later one.
    """

    backend = "embedded"
    project: str | None = None

    def __init__(self, experiment: Experiment) -> None:
        self._device = experiment.simulated_device()
        self.processor = self._device.name

    def snapshot(self, config_name: str | None, revision: Revision = None) -> Snapshot:
        _refuse_configuration(config_name)
        return Snapshot(self._device)

    def state(self, receipt: Receipt, job_id: str) -> str | None:
        return "SUCCESS"

    def send(self, job_id: str, request: JobRequest, snapshot: Snapshot) -> None:
        """The receipt is all there is to keep."""

    def status(self, receipt: Receipt, deadline: Deadline) -> str:
        return "ready"

    def results(
        self, receipt: Receipt, deadline: Deadline, *, progress: bool
    ) -> Generator[Sequence[cirq.Result], None, None]:
        device, experiment, requests = self._device, receipt.experiment, receipt.requests()
        total = sum(request.shots for request in requests.values())
        with progress_bar("Virtual Quantum Engine", total, show=progress) as advance:

            def after_chunk(shots: int) -> None:
                if not deadline.remaining:
                    raise _too_slow(deadline)
                advance(shots)

            sampler = experiment.sampler(receipt.seed, after_chunk)
            chip = SimulatedLocalProcessor(processor_id=device.name, device=device, sampler=sampler)
            for job_id, request in requests.items():
                yield _run(chip, job_id, request).results()


class VirtualProcessor:
    """The `Target` for a user's own simulated processor, whose jobs end with the process."""

    backend = "virtual"
    project: str | None = None

    def __init__(self, processor: SimulatedLocalProcessor) -> None:
        self.processor = processor.processor_id
        self._processor = processor
        self._results: dict[str, concurrent.futures.Future[Sequence[cirq.Result]]] = {}

    def snapshot(self, config_name: str | None, revision: Revision = None) -> Snapshot:
        _refuse_configuration(config_name)
        return Snapshot(self._processor.get_device(), self._processor.get_current_calibration())

    def state(self, receipt: Receipt, job_id: str) -> str | None:
        try:
            self._processor.get_program(job_id)
        except KeyError:
            return None
        return "SUCCESS"

    def send(self, job_id: str, request: JobRequest, snapshot: Snapshot) -> None:
        _run(self._processor, job_id, request)

    def status(self, receipt: Receipt, deadline: Deadline) -> str:
        return "ready"

    def results(
        self, receipt: Receipt, deadline: Deadline, *, progress: bool
    ) -> Generator[Sequence[cirq.Result], None, None]:
        with progress_bar(f"Simulating {self.processor}", None, show=progress):
            for job_id in receipt.job_ids:
                # Each call of the job's own `results` would simulate it anew.
                if job_id not in self._results:
                    job = self._processor.get_program(job_id).get_job(job_id)
                    self._results[job_id] = in_background(job.results)
                if not deadline.waits_for(results := self._results[job_id]):
                    raise _too_slow(deadline)
                if error := results.exception():
                    raise EngineError(
                        f"The virtual processor {self.processor} failed ({error}). Check its "
                        "sampler."
                    ) from error
                yield results.result()


def _run(processor: AbstractProcessor, job_id: str, request: JobRequest) -> AbstractJob:
    return processor.run_sweep(
        request.circuits,
        params=request.sweep,
        program_id=job_id,
        job_id=job_id,
        repetitions=request.repetitions,
        device_config_name="",
    )


def _refuse_configuration(name: str | None) -> None:
    if name:
        raise InputError(
            f"The configuration is {name!r}, but only a real processor has configurations. Leave "
            "it out, or name a project and a processor."
        )


def _too_slow(deadline: Deadline) -> EngineTimeoutError:
    return EngineTimeoutError(
        f"The simulation did not finish in {deadline.seconds:g} s. Fetch again with a longer "
        "timeout, or submit fewer shots."
    )
