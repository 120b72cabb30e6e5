"""From a job, its receipt, its saved shots or counts made elsewhere to a report."""

import os

from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.engine.jobs import Job, job_from_receipt
from cirq_lessnoisy.engine.saved_shots import SavedShots
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.memory.counts import OutcomeCounts, shots_from_counts
from cirq_lessnoisy.experiments.memory.report import Report, engine_report
from cirq_lessnoisy.storage import PathLike, read_json


def fetch(job: Job | PathLike, *, timeout: float | None = None, progress: bool = False) -> Report:
    """Waits for a job, saves its raw shots beside its receipt, and decodes them.

    The design is always the one that was sent. Shots that are already saved need no network.

    Args:
        job: What `submit` returned, or the path of a receipt or of saved shots.
        timeout: Seconds after which to raise a `TimeoutError`, leaving the job as it is. None
            waits for as long as the job is in the queue.
        progress: Show a progress bar on a terminal, for a job given by its receipt.
    """
    found = job if isinstance(job, Job) else open_job(job, progress=progress)
    return report_of(found, timeout)


def decode_counts(design: Design, counts: OutcomeCounts, *, bit_order: str) -> Report:
    """Decodes the results of exported experiments that ran elsewhere, as the stage "engine".

    Args:
        design: The design that was exported.
        counts: For each experiment that ran, under the name that `export` gave it, how often each
            string of bits came up.
        bit_order: "cirq" if strings run from aux[0] on the left to the last data bit, as Cirq's
            and Stim's results do. "qiskit" for the reverse, as `get_counts()` gives.
    """
    check_is_design(design)
    shots = shots_from_counts(design, counts, bit_order)
    return engine_report(design, shots, f"counts from elsewhere, in the bit order {bit_order}")


def open_job(path: PathLike, *, progress: bool) -> Job | SavedShots:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"The job is a {type(path).__name__}. Give what submit returned, or the path of a "
            "receipt or of saved shots."
        )
    document = read_json(path)
    if holds_shots(document):
        return SavedShots.from_document(document, path)
    return job_from_receipt(document, path, progress=progress)


def holds_shots(document: object) -> bool:
    return isinstance(document, dict) and document.get("format") == "cirq-lessnoisy/shots"


def report_of(job: Job | SavedShots, timeout: float | None = None) -> Report:
    shots = job.shots(timeout) if isinstance(job, Job) else job.shots
    return engine_report(job.design, shots, job.source)
