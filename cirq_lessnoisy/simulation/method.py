"""What every method of simulation supplies, and the sampler that this makes of it."""

import abc
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import ClassVar

import cirq
import numpy as np

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.long_work import announce_long_work
from cirq_lessnoisy.simulation.plain_circuits import measurements_of, result_of

Seed = int | np.random.Generator | None
Advance = Callable[[int], None]
Resolvers = Sequence[cirq.ParamResolver]


class Method(cirq.Sampler):
    """A sampler of native circuits on a noisy device. A subclass supplies `bit_tables`.

    Args:
        device: The calibration to simulate.
        seed: Seeds all the runs together.
        advance: Is told of finished shots.
        noise: Takes the place of all the device's noise, readout errors included.
        twirls: The points of a sweep come in groups of this many, which differ only in gauges.

    Attributes:
        name: What `backend` calls it.
        description: What follows "simulated on" in a report.
        clifford_only: Whether it follows stabilizers, and so takes only Clifford gates.
    """

    name: ClassVar[str]
    description: ClassVar[str]
    clifford_only: ClassVar[bool] = False

    def __init__(
        self,
        device: DeviceMap,
        seed: Seed = None,
        advance: Advance = lambda shots: None,
        *,
        noise: cirq.NoiseModel | None = None,
        twirls: int = 1,
    ) -> None:
        self.device, self.noise, self.advance = device, noise, advance
        self.rng, self.twirls = np.random.default_rng(seed), max(twirls, 1)
        # A job's circuits are on few sets of qubits, and a model remembers their moments.
        self._device_noise = functools.lru_cache(maxsize=8)(device.noise_model)

    @abc.abstractmethod
    def bit_tables(
        self, program: cirq.AbstractCircuit, points: Resolvers, repetitions: int
    ) -> Iterable[np.ndarray]:
        """A table for each point, with a row for each shot and a column for each measured bit."""

    @staticmethod
    def seconds(num_qubits: int, num_gates: int, shots: int) -> float:
        """Roughly how long a circuit takes, or 0 for a method that is never slow.

        It is the same on every machine, so that a seeded run whose size depends on it repeats.
        """
        return 0.0

    @classmethod
    def seconds_for(cls, circuit: cirq.AbstractCircuit, shots: int) -> float:
        return cls.seconds(len(circuit.all_qubits()), sum(map(len, circuit)), shots)

    def noisy_operations(self, circuit: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
        qubits = circuit.all_qubits()
        model = self.noise or self._device_noise(qubits)
        return cirq.flatten_to_ops(model.noisy_moments(circuit, sorted(qubits)))

    def twirl_groups(self, program: cirq.AbstractCircuit, points: Resolvers) -> list[Resolvers]:
        """The points that differ only in gauges. A circuit without two-qubit gates has none."""
        gates = (op.gate for op in program.all_operations())
        entangles = any(isinstance(gate, cirq.CZPowGate | cirq.ISwapPowGate) for gate in gates)
        size = self.twirls if entangles else 1
        return [points[first : first + size] for first in range(0, len(points), size)]

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Sequence[cirq.Result]:
        points = list(cirq.to_resolvers(params))
        measurements = measurements_of(program)
        tables = zip(points, self.bit_tables(program, points, repetitions), strict=True)
        return [result_of(measurements, bits, point) for point, bits in tables]

    async def run_batch_async(
        self,
        programs: Sequence[cirq.AbstractCircuit],
        params_list: Sequence[cirq.Sweepable] | None = None,
        repetitions: int | Sequence[int] = 1,
    ) -> Sequence[Sequence[cirq.Result]]:
        # Cirq's own batch goes on to start every circuit after an error or Ctrl-C in one.
        counts = [repetitions] * len(programs) if isinstance(repetitions, int) else repetitions
        if seconds := sum(map(self.seconds_for, programs, counts)):
            work = f"Simulating {sum(counts):,} shots on {self.name}"
            announce_long_work(work, seconds, "Ask for fewer.")
        runs = zip(programs, params_list or [None] * len(programs), counts, strict=True)
        return [self.run_sweep(*run) for run in runs]
