"""`Job`: a submitted experiment, as users see it."""

from pathlib import Path

from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.engine.jobs import SentJob


class Job:
    """An experiment that was sent to a processor. `fetch(job)` waits for it and gives its result.

    Attributes:
        id: The id of the job and of its program on Quantum Engine.
        receipt: The file that records it, or None.
        shots_file: Where its raw shots are saved, beside the receipt; None without a receipt.
        source: A phrase that says whether its shots are measured or simulated, and where.
        design: The design that was sent, or None if the job is not a memory experiment.
        sent: The Engine layer's own record, which is internal.
    """

    def __init__(self, sent: SentJob) -> None:
        self.sent = sent
        self.id: str = sent.id
        self.receipt: Path | None = sent.receipt
        self.shots_file: Path | None = sent.shots_file
        self.source: str = sent.source

    @property
    def design(self) -> Design | None:
        """The design that was sent, or None if the job is not a memory experiment."""
        return getattr(self.sent.experiment, "design", None)

    def status(self, timeout: float | None = None) -> str:
        """Asks how far the job is, without waiting for it.

        Args:
            timeout: Seconds for which to keep asking through an outage; a minute by default.

        Returns:
            "queued", "running" or "ready".

        Raises:
            EngineError: The job failed or was cancelled, or the server refused or was silent.
        """
        return self.sent.status(Deadline(timeout))

    def shots(self, timeout: float | None = None) -> Shots:
        """Waits for the raw shots, and saves them. Saved shots are read with no request.

        Args:
            timeout: Seconds after which to give up, leaving the job as it is. None waits for as
                long as the job is in the queue.

        Returns:
            The measured bits of each circuit.

        Raises:
            EngineError: The job failed or was cancelled, or the server refused. If the time ran
                out, the error is also a `TimeoutError`.
        """
        return self.sent.shots(Deadline(timeout))

    def __repr__(self) -> str:
        return f"<Job {self.id}: {self.sent.experiment.headline}>"
