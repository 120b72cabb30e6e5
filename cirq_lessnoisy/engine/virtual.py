"""Virtual processors. They have no queue: a job is simulated when its shots are first wanted."""

from __future__ import annotations

import concurrent.futures
from collections.abc import Sequence

import cirq
from cirq_google.engine import AbstractJob, AbstractProcessor, SimulatedLocalProcessor

from cirq_lessnoisy.deadline import Deadline, in_background
from cirq_lessnoisy.engine.experiment import Experiment
from cirq_lessnoisy.engine.receipt import Receipt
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

    def snapshot(self, config_name: str | None) -> Snapshot:
        _refuse_configuration(config_name)
        return Snapshot(self._device)

    def has_job(self, receipt: Receipt) -> bool:
        return True

    def send(self, receipt: Receipt, snapshot: Snapshot) -> None:
        """The receipt is all there is to keep."""

    def status(self, receipt: Receipt, deadline: Deadline) -> str:
        return "ready"

    def results(
        self, receipt: Receipt, deadline: Deadline, *, progress: bool
    ) -> Sequence[cirq.Result]:
        device, experiment = self._device, receipt.experiment
        total = receipt.repetitions * len(experiment.circuits) * len(experiment.sweep)
        with progress_bar("Virtual Quantum Engine", total, show=progress) as advance:

            def after_chunk(shots: int) -> None:
                if not deadline.remaining:
                    raise _too_slow(deadline)
                advance(shots)

            sampler = experiment.sampler(receipt.seed, after_chunk)
            chip = SimulatedLocalProcessor(processor_id=device.name, device=device, sampler=sampler)
            return _run(chip, receipt).results()


class VirtualProcessor:
    """The `Target` for a user's own simulated processor, whose jobs end with the process."""

    backend = "virtual"
    project: str | None = None

    def __init__(self, processor: SimulatedLocalProcessor) -> None:
        self.processor = processor.processor_id
        self._processor = processor
        self._results: concurrent.futures.Future[Sequence[cirq.Result]] | None = None

    def snapshot(self, config_name: str | None) -> Snapshot:
        _refuse_configuration(config_name)
        return Snapshot(self._processor.get_device(), self._processor.get_current_calibration())

    def has_job(self, receipt: Receipt) -> bool:
        try:
            self._processor.get_program(receipt.job_id)
        except KeyError:
            return False
        return True

    def send(self, receipt: Receipt, snapshot: Snapshot) -> None:
        _run(self._processor, receipt)

    def status(self, receipt: Receipt, deadline: Deadline) -> str:
        return "ready"

    def results(
        self, receipt: Receipt, deadline: Deadline, *, progress: bool
    ) -> Sequence[cirq.Result]:
        # Each call of the job's own `results` would simulate it anew.
        if self._results is None:
            job = self._processor.get_program(receipt.job_id).get_job(receipt.job_id)
            self._results = in_background(job.results)
        with progress_bar(f"Simulating {self.processor}", None, show=progress):
            if not deadline.waits_for(self._results):
                raise _too_slow(deadline)
        if error := self._results.exception():
            raise EngineError(
                f"The virtual processor {self.processor} failed ({error}). Check its sampler."
            ) from error
        return self._results.result()


def _run(processor: AbstractProcessor, receipt: Receipt) -> AbstractJob:
    return processor.run_sweep(
        receipt.experiment.circuits,
        params=receipt.experiment.sweep,
        program_id=receipt.job_id,
        job_id=receipt.job_id,
        repetitions=receipt.repetitions,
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
