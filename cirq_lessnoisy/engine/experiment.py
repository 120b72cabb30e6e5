"""What an experiment supplies, so that it can be sent to a processor and found again."""

import abc
import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import cirq
import numpy as np

from cirq_lessnoisy.circuits.sending import longest_shot_ns
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import EngineError, InputError
from cirq_lessnoisy.simulation.choice import ANY_JOB, Workload
from cirq_lessnoisy.simulation.method import Method
from cirq_lessnoisy.simulation.plain_circuits import measured_bits
from cirq_lessnoisy.storage import PathLike

Arms = Mapping[str, Sequence[cirq.Circuit]]


@dataclasses.dataclass(frozen=True, eq=False)
class Shots:
    """Measured bits, before any decoding.

    Attributes:
        bits: For each arm that ran, a uint8 array for each of its circuits, with a row per shot
            and a column per measured qubit, in the order of the circuit's measurements. In a
            memory experiment those are the "aux" bits, if the arm has them, then the "data" bits.
            The points of a sweep follow one another.
    """

    bits: Mapping[str, Sequence[np.ndarray]]


def tables_of(
    circuits: Sequence[cirq.Circuit], results: Sequence[cirq.Result], points: int
) -> list[np.ndarray]:
    """Each circuit's table, from a job's results for each circuit and point of its sweep."""
    if len(results) != (sent := len(circuits) * points):
        raise EngineError(
            f"The processor returned {len(results)} results for {sent} circuits. Fetch again, or "
            "submit with a new receipt."
        )
    each = iter(results)
    return [np.vstack([measured_bits(c, next(each)) for _ in range(points)]) for c in circuits]


@dataclasses.dataclass(frozen=True)
class Finding:
    """The outcome of one of an experiment's own checks, as a line of text and as JSON."""

    sentence: str
    facts: Any


class JobRequest(NamedTuple):
    """One job for Quantum Engine: each circuit runs `repetitions` times at each point."""

    circuits: Sequence[cirq.Circuit]
    sweep: cirq.Sweep
    repetitions: int

    @property
    def shots(self) -> int:
        return len(self.circuits) * len(self.sweep) * self.repetitions


class Experiment(abc.ABC):
    """Named groups of circuits, called arms, and whatever is needed to make sense of their shots.

    Two experiments are equal if one's job can stand for the other's.

    Attributes:
        kind: Names the class in receipts and in saved shots.
        noun: What to call it in messages, such as "design".
        remedy: What to do, as a sentence without its full stop, if the processor does not suit it.
        how_to_shorten: The same, if a shot lasts too long.
        workload: What kind of simulation the built-in virtual processor makes of it.
    """

    kind: ClassVar[str]
    noun: ClassVar[str]
    remedy: ClassVar[str] = "Compile it again for this processor"
    how_to_shorten: ClassVar[str] = "Shorten the idle"
    workload: ClassVar[Workload] = ANY_JOB

    @property
    @abc.abstractmethod
    def headline(self) -> str:
        """One line that tells it from others."""

    @property
    @abc.abstractmethod
    def calibration(self) -> DeviceMap | None:
        """The device that the circuits were made for, if they rely on its figures."""

    @property
    @abc.abstractmethod
    def arms(self) -> Arms:
        """The native circuits."""

    @abc.abstractmethod
    def payload(self) -> dict[str, Any]:
        """JSON fields for the job's files, from which `from_payload` rebuilds the experiment."""

    @classmethod
    @abc.abstractmethod
    def from_payload(cls, document: Mapping[str, Any], source: PathLike) -> Self:
        """Rebuilds the experiment from the content of the file `source`."""

    @abc.abstractmethod
    def report(self, shots: Shots, source: str) -> Any:
        """Turns the shots into the experiment's result. `source` says what made them."""

    @property
    def circuits(self) -> list[cirq.Circuit]:
        """All the circuits, in the order in which they are sent: arm after arm."""
        return [circuit for group in self.arms.values() for circuit in group]

    def requests(self, repetitions: int) -> list[JobRequest]:
        """The jobs that hold `circuits`, in order. In one job, all see the same drift."""
        return [JobRequest(self.circuits, cirq.UnitSweep, repetitions)]

    def shots_of(self, tables: Iterable[np.ndarray]) -> Shots:
        """Gathers a table for each of `circuits` by arm."""
        each = iter(tables)
        return Shots({arm: [next(each) for _ in group] for arm, group in self.arms.items()})

    @property
    def duration_ns(self) -> float:
        """The length of the longest shot that is sent, by the times of `calibration`."""
        device = self.calibration
        assert device is not None, "An experiment without a calibration must time itself."
        return max(
            longest_shot_ns(circuit, device, [dict(each) for each in request.sweep.param_tuples()])
            for request in self.requests(1)
            for circuit in request.circuits
        )

    @property
    def file_version(self) -> int:
        """The earliest version of a job's files that can hold its payload."""
        return 2

    @property
    def shots_per_repetition(self) -> int:
        """How many of the shots that a user asks for come from one run of every circuit."""
        return 1

    def check(self, *, hardware: bool, progress: bool) -> dict[str, Finding]:
        """Runs the experiment's own checks before it is sent. A failure is an `InputError`."""
        return {}

    def simulated_device(self) -> DeviceMap:
        """The device that the built-in virtual processor imitates, if it can run the circuits."""
        if self.calibration is None:
            raise InputError(f"The {self.noun} has no calibration to simulate. Name a processor.")
        self.simulation_method()
        return self.calibration

    def simulation_method(self) -> type[Method]:
        """What `workload` picks for the circuits. It is an `InputError` if they are too large."""
        return self.workload.method_for(max(len(each.all_qubits()) for each in self.circuits))

    def sampler(self, seed: int | None, advance: Callable[[int], None]) -> cirq.Sampler:
        """The built-in virtual processor's simulator. It tells `advance` of finished shots."""
        return self.simulation_method()(self.simulated_device(), seed, advance)
