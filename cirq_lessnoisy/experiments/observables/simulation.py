"""A device's noise on the sweeps of `measure_observables`, by the quickest method that fits."""

import functools
from collections.abc import Callable, Iterator, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.circuits.plain_circuits import is_clifford
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.engine.qsim_sampler import NoisyQsim, qsim_seconds
from cirq_lessnoisy.engine.shots import measurements_of, tables_by_key
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.circuit import ideal
from cirq_lessnoisy.experiments.circuit.noise import MergedDeviceNoise
from cirq_lessnoisy.experiments.circuit.sampling import TwirledStim
from cirq_lessnoisy.experiments.circuit.validation import LONGEST_SECONDS
from cirq_lessnoisy.experiments.observables import density
from cirq_lessnoisy.experiments.observables.twirling import is_entangler
from cirq_lessnoisy.long_work import announce_long_work

METHODS = {"density": "density matrices", "stim": "Stim, Pauli-twirled", "qsim": "qsim"}


class DeviceSimulator(cirq.Sampler):
    """Samples what `twirled` and `readout_circuit` make, under the device's noise model.

    Attributes:
        methods: The keys of `METHODS` that it has used.
    """

    def __init__(
        self,
        device: DeviceMap,
        twirls: int,
        seed: int | np.random.Generator | None,
        advance: Callable[[int], None] = lambda shots: None,
    ) -> None:
        """The points of a sweep come in runs of `twirls`, which differ only in their gauges."""
        self._device, self._twirls, self._advance = device, max(twirls, 1), advance
        self._rng = np.random.default_rng(seed)
        self.methods: set[str] = set()

    def method_for(self, program: cirq.AbstractCircuit, params: cirq.Sweepable) -> str:
        if (width := len(program.all_qubits())) <= density.MOST_QUBITS:
            return "density"
        points = list(cirq.to_resolvers(params))[:: self._alike(program)]
        if all(is_clifford(cirq.resolve_parameters(program, point)) for point in points):
            return "stim"
        if width > ideal.MOST_QUBITS:
            raise InputError(
                f"The circuit is too large to simulate: it has {width} qubits with its "
                f"auxiliaries, and the limit is {ideal.MOST_QUBITS} unless every compiled gate is "
                "a Clifford. Give a sampler or a processor, or ask for fewer auxiliaries."
            )
        return "qsim"

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Sequence[cirq.Result]:
        points = list(cirq.to_resolvers(params))
        method = self.method_for(program, points)
        self.methods.add(method)
        if method == "qsim":
            each = qsim_seconds(len(program.all_qubits()), len(program), repetitions)
            announce_long_work(
                f"Simulating {len(points) * repetitions:,} shots on qsim",
                len(points) * each,
                "Ask for fewer shots, twirls or auxiliaries.",
                limit=LONGEST_SECONDS,
            )
            qsim = NoisyQsim(self._device.noise_model, self._rng, self._advance)
            return qsim.run_sweep(program, points, repetitions)
        sample = self._on_stim if method == "stim" else self._exactly
        measurements, results = measurements_of(program), []
        for point, bits in zip(points, sample(program, points, repetitions), strict=True):
            tables = tables_by_key(measurements, bits)
            results.append(cirq.ResultDict(params=point, measurements=tables))
            self._advance(repetitions)
        return results

    def distributions(
        self, program: cirq.AbstractCircuit, points: Sequence[cirq.ParamResolver]
    ) -> np.ndarray:
        """By point and outcome, whose highest bit is the first that is measured."""
        qubits, device = sorted(program.all_qubits()), self._device
        measured = [qubit for op in measurements_of(program) for qubit in op.qubits]
        model = device.noise_model(qubits)

        def of(circuit: cirq.AbstractCircuit) -> np.ndarray:
            names = cirq.parameter_names(circuit)
            columns = {name: np.array([p.param_dict[name] for p in points]) for name in names}
            noisy = cirq.flatten_to_ops(model.noisy_moments(circuit, qubits))
            return density.distributions(noisy, measured, columns)

        waits = [op for op in program.all_operations() if isinstance(op.gate, cirq.WaitGate)]
        if device.has_t2_star or any(device.zz_khz.values()) or cirq.is_parameterized(waits):
            # The noise then depends on the values.
            return np.vstack([of(cirq.resolve_parameters(program, point)) for point in points])
        return np.broadcast_to(of(program), (len(points), 2 ** len(measured)))

    def _exactly(
        self, program: cirq.AbstractCircuit, points: Sequence[cirq.ParamResolver], repetitions: int
    ) -> Iterator[np.ndarray]:
        for chances in self.distributions(program, points):
            outcomes = self._rng.choice(len(chances), repetitions, p=chances)
            places = np.arange(len(chances).bit_length() - 1)[::-1]
            yield (outcomes[:, None] >> places & 1).astype(np.uint8)

    def _on_stim(
        self, program: cirq.AbstractCircuit, points: Sequence[cirq.ParamResolver], repetitions: int
    ) -> Iterator[np.ndarray]:
        """Pauli noise is the same under every gauge, so one twirl stands for the others."""
        noise_for = functools.partial(MergedDeviceNoise, self._device, readout=False)
        stim = TwirledStim(noise_for, self._device, self._rng, lambda shots: None)
        alike = self._alike(program)
        for point in points[::alike]:
            tables = stim.run(program, point, alike * repetitions).measurements
            yield from np.split(np.hstack([*tables.values()]), alike)

    def _alike(self, program: cirq.AbstractCircuit) -> int:
        return self._twirls if any(map(is_entangler, program.all_operations())) else 1
