"""One point of a sweep: the work that samples it, and the counts that result."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol, runtime_checkable

from cirq_lessnoisy.storage import envelope

FORMAT_VERSION = 1


class BatchCounts(NamedTuple):
    shots: int
    errors: int
    discards: int = 0


class Task(Protocol):
    """Something to sample. It is pickled for a cluster, and run by several threads at once."""

    @property
    def decoder(self) -> str:
        """A name for the CSV's decoder column."""

    @property
    def metadata(self) -> Mapping[str, Any]:
        """JSON values that, with `decoder`, determine the distribution of the shots."""

    @property
    def batch_size(self) -> int:
        """The most shots in a batch: about a second's work, and the same on every machine."""

    def run_batch(self, shots: int, seed: int) -> BatchCounts:
        """Samples exactly `shots` shots. The seed, below 2**63, determines the result."""


@runtime_checkable
class Preparable(Protocol):
    """A task whose one-off work can be done apart, so that even its first batch shows its pace."""

    def prepare(self) -> None:
        """Builds the tables and compiles the kernels that batches in this process will use."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class SweepPoint:
    """The counts for one point of a sweep, named as in `sinter.TaskStats`.

    Attributes:
        decoder: The decoding method and its options.
        json_metadata: The code and the noise.
        shots: All shots, discarded ones included.
        errors: The kept shots that failed.
        discards: The shots that post-selection rejected.
        seconds: The time that workers spent, added up. It plays no part in equality.
        rate: Errors per kept shot, or None if no shot was kept.
        strong_id: A hash of what was sampled. Counts with equal ids add up.
    """

    decoder: str
    json_metadata: Mapping[str, Any]
    shots: int = 0
    errors: int = 0
    discards: int = 0
    seconds: float = dataclasses.field(default=0.0, compare=False)

    @property
    def strong_id(self) -> str:
        """A hash of what was sampled. Counts with equal ids add up."""
        text = json.dumps([self.decoder, self.json_metadata], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def rate(self) -> float | None:
        """Errors per kept shot, or None if no shot was kept."""
        kept = self.shots - self.discards
        return self.errors / kept if kept else None

    def __add__(self, other: "SweepPoint") -> "SweepPoint":
        if other.strong_id != self.strong_id:
            raise ValueError("Only counts for the same point of a sweep can be added.")
        return dataclasses.replace(
            self,
            shots=self.shots + other.shots,
            errors=self.errors + other.errors,
            discards=self.discards + other.discards,
            seconds=self.seconds + other.seconds,
        )


def empty_point(task: Task) -> SweepPoint:
    """The task's point before any shot, with its metadata as it will read back from a file."""
    metadata = json.dumps(envelope("sweep", FORMAT_VERSION, task.metadata), allow_nan=False)
    return SweepPoint(decoder=task.decoder, json_metadata=json.loads(metadata))
