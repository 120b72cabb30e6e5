"""What submitting and fetching need from a processor, real or virtual."""

import dataclasses
from collections.abc import Generator, Sequence
from typing import Protocol

import cirq
import cirq_google

from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.devices.connection import Revision
from cirq_lessnoisy.engine.experiment import JobRequest
from cirq_lessnoisy.engine.files import Receipt

# The states of a job that will never have results.
ENDED_BADLY = ("FAILURE", "CANCELLED")


@dataclasses.dataclass(frozen=True)
class Snapshot:
    """A processor as it is now. A virtual one has no configuration, and may have no calibration."""

    device: cirq.Device
    calibration: cirq_google.Calibration | None = None
    config_name: str = ""
    snapshot_id: str = ""
    run_name: str = ""
    health: str = "OK"
    recommendations: str = ""


class Target(Protocol):
    """A processor. `backend`, `project` and `processor` are as in a `Receipt`."""

    backend: str
    project: str | None
    processor: str

    def snapshot(self, config_name: str | None, revision: Revision = None) -> Snapshot: ...

    def state(self, receipt: Receipt, job_id: str) -> str | None:
        """Quantum Engine's name for the state of one job, or None if that never arrived."""

    def send(self, job_id: str, request: JobRequest, snapshot: Snapshot) -> None:
        """Returns once the processor has the job."""

    def status(self, receipt: Receipt, deadline: Deadline) -> str:
        """Returns "queued", "running" or "ready" for all the jobs together, without waiting."""

    def results(
        self, receipt: Receipt, deadline: Deadline, *, progress: bool
    ) -> Generator[Sequence[cirq.Result], None, None]:
        """Waits for each job in turn, which has a result for each circuit and point."""


def describe(backend: str, project: str | None, processor: str) -> str:
    return {
        "real": f"{processor} in project {project}",
        "embedded": "the virtual Quantum Engine",
        "virtual": f"your virtual processor {processor}",
    }[backend]
