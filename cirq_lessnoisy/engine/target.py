"""What submitting and fetching need from a processor, real or virtual."""

import dataclasses
from collections.abc import Sequence
from typing import Protocol

import cirq
import cirq_google

from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.engine.receipt import Receipt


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

    def snapshot(self, config_name: str | None) -> Snapshot: ...

    def has_job(self, receipt: Receipt) -> bool: ...

    def send(self, receipt: Receipt, snapshot: Snapshot) -> None:
        """Returns once the processor has the job."""

    def status(self, receipt: Receipt, deadline: Deadline) -> str:
        """Returns "queued", "running" or "ready", without waiting for the job."""

    def results(
        self, receipt: Receipt, deadline: Deadline, *, progress: bool
    ) -> Sequence[cirq.Result]:
        """Waits for one result for each circuit and point of the sweep."""


def describe(backend: str, project: str | None, processor: str) -> str:
    return {
        "real": f"{processor} in project {project}",
        "embedded": "the virtual Quantum Engine",
        "virtual": f"your virtual processor {processor}",
    }[backend]
