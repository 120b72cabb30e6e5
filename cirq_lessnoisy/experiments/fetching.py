"""From a job, its receipt or its saved shots to its result."""

import os
from typing import Any

from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.engine.files import SavedShots
from cirq_lessnoisy.engine.jobs import SentJob, open_job
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.characterization.experiment import ChipExperiment
from cirq_lessnoisy.experiments.characterization.result import Characterization
from cirq_lessnoisy.experiments.circuit.experiment import CircuitExperiment
from cirq_lessnoisy.experiments.circuit.report import CircuitReport
from cirq_lessnoisy.experiments.job import Job
from cirq_lessnoisy.experiments.memory.experiment import MemoryExperiment
from cirq_lessnoisy.experiments.memory.report import Report
from cirq_lessnoisy.experiments.observables.experiment import ObservablesExperiment
from cirq_lessnoisy.experiments.observables.values import ExpectationValues
from cirq_lessnoisy.storage import PathLike

EXPERIMENTS = (MemoryExperiment, CircuitExperiment, ChipExperiment, ObservablesExperiment)


def fetch(
    job: Job | PathLike,
    *,
    timeout: float | None = None,
    min_kept: float | None = None,
    progress: bool = False,
) -> Report | CircuitReport | Characterization | ExpectationValues:
    """Waits for a job, saves its raw shots beside its receipt, and turns them into its result.

    The shots are always read against what was sent, which the receipt holds. Shots that are
    already saved need no network.

    Args:
        job: What `submit` or `characterize` returned, or the path of a receipt or of saved shots.
        timeout: Seconds after which to give up, leaving the job as it is. None waits for as long
            as the job is in the queue.
        min_kept: For a design, decode its shots for this share kept, in place of the one that it
            was compiled with. The syndromes are still chosen from its calibration alone.
        progress: Show a progress bar on a terminal, for a job given by its receipt.

    Returns:
        A report whose stage "engine" holds the failure rates of the job's shots. For a circuit it
        is a `CircuitReport`, whose `result` holds the kept shots under the user's keys. For
        `characterize` it is a `Characterization`, whose `device` is the measured map. For
        the receipt of `measure_observables` it is the `ExpectationValues`.

    Raises:
        InputError: The file is missing, damaged or from a newer release, no measured qubit is
            usable, or `min_kept` is out of range or the job is not a design's.
        EngineError: The job failed or was cancelled, or the server refused. If the time ran out,
            the error is also a `TimeoutError`.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> design = cln.compile_memory(cln.get_code("parity-2"), "rainbow", "1us", effort=0.02)
        >>> job = cln.submit(design, shots=60, receipt="job.json")
        >>> cln.fetch("job.json").stages["engine"].corrected.shots
        60
    """
    if isinstance(job, Job):
        return report_of(job.sent, timeout, min_kept)
    if not isinstance(job, str | os.PathLike):
        raise InputError(
            f"The job is a {type(job).__name__}. Give what submit returned, or the path of a "
            "receipt or of saved shots."
        )
    return report_of(open_job(job, EXPERIMENTS, progress=progress), timeout, min_kept)


def report_of(
    job: SentJob | SavedShots, timeout: float | None = None, min_kept: float | None = None
) -> Any:
    experiment = job.experiment if min_kept is None else at_share(job.experiment, min_kept)
    shots = job.shots(Deadline(timeout)) if isinstance(job, SentJob) else job.shots
    return experiment.report(shots, job.source)


def at_share(subject: Any, min_kept: float) -> Any:
    """A design or its experiment, to be decoded at another share of shots kept."""
    if not isinstance(subject, Design | MemoryExperiment):
        raise InputError(
            f"min_kept is {min_kept!r}, but only a design's shots are corrected, and these are not "
            "from one. Leave it out."
        )
    return subject.with_min_kept(min_kept)
