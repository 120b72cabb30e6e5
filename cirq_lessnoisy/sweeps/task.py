"""One point of a sweep: the work that samples it, and the counts that result."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from cirq_lessnoisy.rates import QubitRate, Rate
from cirq_lessnoisy.storage import envelope

# The version is part of each point's id, so a change would stop stored sweeps from resuming.
FORMAT_VERSION = 1
# Rows of earlier releases lack these, so the first says how many shots the others cover.
QUBIT_COUNTS = ("qubit_shots", "qubit_errors", "qubit_errors_squared")


class BatchCounts(NamedTuple):
    shots: int
    errors: int
    discards: int = 0
    custom_counts: Mapping[str, int] = {}


def qubit_counts(shots: int, wrong: np.ndarray) -> dict[str, int]:
    """The custom counts of a batch, from the number of wrong data qubits in each failed shot."""
    return dict(zip(QUBIT_COUNTS, (shots, int(wrong.sum()), int(wrong @ wrong)), strict=True))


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
        custom_counts: From `sweep`, the sums over "qubit_shots" shots of the number of wrong data
            qubits, "qubit_errors", and of its square, "qubit_errors_squared". They play no part
            in equality.
        rate: Errors per kept shot, or None if no shot was kept.
        failure_rate: The same as a `Rate`, which has its 95% interval.
        qubit_rate: The error rate of one data qubit with its interval, or None without its counts.
        strong_id: A hash of what was sampled. Counts with equal ids add up.
    """

    decoder: str
    json_metadata: Mapping[str, Any]
    shots: int = 0
    errors: int = 0
    discards: int = 0
    seconds: float = dataclasses.field(default=0.0, compare=False)
    custom_counts: Mapping[str, int] = dataclasses.field(default_factory=dict, compare=False)

    @property
    def strong_id(self) -> str:
        """A hash of what was sampled. Counts with equal ids add up."""
        text = json.dumps([self.decoder, self.json_metadata], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def rate(self) -> float | None:
        """Errors per kept shot, or None if no shot was kept."""
        return self.failure_rate.rate

    @property
    def failure_rate(self) -> Rate:
        """The errors among the kept shots, with their 95% interval."""
        return Rate(self.errors, self.shots - self.discards)

    @property
    def qubit_rate(self) -> QubitRate | None:
        """The error rate of one data qubit with its interval, or None without its counts."""
        shots, errors, squares = (self.custom_counts.get(name, 0) for name in QUBIT_COUNTS)
        return QubitRate(shots, self.json_metadata["num_data"], errors, squares) if shots else None

    def __add__(self, other: "SweepPoint") -> "SweepPoint":
        if other.strong_id != self.strong_id:
            raise ValueError("Only counts for the same point of a sweep can be added.")
        return dataclasses.replace(
            self,
            shots=self.shots + other.shots,
            errors=self.errors + other.errors,
            discards=self.discards + other.discards,
            seconds=self.seconds + other.seconds,
            custom_counts={
                name: self.custom_counts.get(name, 0) + other.custom_counts.get(name, 0)
                for name in {**self.custom_counts, **other.custom_counts}
            },
        )


def empty_point(task: Task) -> SweepPoint:
    """The task's point before any shot, with its metadata as it will read back from a file."""
    metadata = json.dumps(envelope("sweep", FORMAT_VERSION, task.metadata), allow_nan=False)
    return SweepPoint(decoder=task.decoder, json_metadata=json.loads(metadata))
