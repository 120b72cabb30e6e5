"""Which method simulates what. A new method is a subclass of `Method`, and an entry here."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.long_work import announce_long_work
from cirq_lessnoisy.simulation import limits
from cirq_lessnoisy.simulation.bloch_vectors import UnentangledSampler
from cirq_lessnoisy.simulation.density import DensityMatrices
from cirq_lessnoisy.simulation.method import Method, Resolvers
from cirq_lessnoisy.simulation.plain_circuits import is_clifford
from cirq_lessnoisy.simulation.stabilizers import TwirledStim
from cirq_lessnoisy.simulation.trajectories import NoisyQsim, TrimmedQsim

BACKENDS = ("auto", NoisyQsim.name, TwirledStim.name)
# A simulation of a user's circuit is refused if it would take more than a day.
LONGEST_SECONDS = 86_400


class Workload(NamedTuple):
    """A kind of simulation.

    Attributes:
        methods: In order of preference, each with the most qubits for which it has that place.
        way_out: What to tell a user whose circuit fits none.
    """

    methods: list[tuple[type[Method], float]]
    way_out: str = "Use fewer qubits, or a real processor."

    def method_for(
        self, num_qubits: int, clifford: Callable[[], bool] = lambda: True, backend: str = "auto"
    ) -> type[Method]:
        """The first method that fits, or the one that `backend` names.

        `clifford` says whether every gate is a Clifford. It is only asked if that matters.

        Raises:
            InputError: The backend is unknown or cannot take the circuit, or no method can.
        """
        check_choice("backend", backend, BACKENDS)
        if reason := self.too_large(num_qubits, clifford):
            raise InputError(f"{reason} {self.way_out}")
        for method in self._fitting(num_qubits, clifford):
            if backend in ("auto", method.name):
                return method
        other = next(self._fitting(num_qubits, clifford)).name
        most = max(most for method, most in self.methods if method.name == backend)
        problem = "takes only Clifford gates, and this circuit has others"
        if num_qubits > most:
            problem = f"is limited to {most} qubits here, and this circuit has {num_qubits} qubits"
        raise InputError(
            f"The backend {backend} {problem}. Use the backend {other} (--backend {other})."
        )

    def too_large(self, num_qubits: int, clifford: Callable[[], bool] = lambda: True) -> str:
        """Why no method can take the circuit, as a sentence. It is empty if one can."""
        general = [most for method, most in self.methods if not method.clifford_only]
        if num_qubits <= max(general, default=0) or any(self._fitting(num_qubits, clifford)):
            return ""
        has_stabilizers = len(general) < len(self.methods)
        unless = " unless every compiled gate is a Clifford" if has_stabilizers else ""
        return (
            f"The circuit is too large to simulate: it has {num_qubits} qubits with its "
            f"auxiliaries, and the limit is {max(general, default=0)}{unless}."
        )

    def _fitting(self, num_qubits: int, clifford: Callable[[], bool]) -> Iterator[type[Method]]:
        for method, most in self.methods:
            if num_qubits <= most and (not method.clifford_only or clifford()):
                yield method


_STIM = TwirledStim, math.inf

# A protected or placed circuit, whose ideal result must be known as well.
CIRCUIT = Workload(
    [(TrimmedQsim, limits.QUICK_QSIM), _STIM, (TrimmedQsim, limits.IDEAL_STATE)],
    "Simulate a smaller instance or one with fewer auxiliaries, or rely on the predicted rates.",
)
# A circuit at many points with few shots of each, as for expectation values.
MANY_POINTS = Workload(
    [(DensityMatrices, limits.DENSITY_MATRIX), _STIM, (NoisyQsim, limits.IDEAL_STATE)],
    "Give a sampler or a processor, or ask for fewer auxiliaries.",
)
# A design's stages. Stim samples the model that made the prediction, so only qsim can test that.
DESIGN = Workload([(NoisyQsim, limits.QSIM), _STIM])
# Its noiseless stage, for which nothing is lost on Stim.
DESIGN_THEOREM = Workload([(NoisyQsim, limits.QUICK_QSIM), _STIM, (NoisyQsim, limits.QSIM)])
# Millions of shots of a design.
DESIGN_SWEEP = Workload([_STIM])
# Any native circuits on the built-in virtual processor.
ANY_JOB = Workload([(NoisyQsim, limits.QSIM)])
# Circuits without two-qubit gates, on a whole chip.
UNENTANGLED = Workload([(UnentangledSampler, math.inf)])


class SweepSimulator(Method):
    """Gives each circuit to the method of `MANY_POINTS` that suits it."""

    @functools.cached_property
    def _samplers(self) -> dict[type[Method], Method]:
        return {}

    @property
    def source(self) -> str:
        """Names the methods that it has used."""
        used = (method for method in dict(MANY_POINTS.methods) if method in self._samplers)
        return f"simulated on {' and '.join(method.description for method in used)}"

    def method_for(self, program: cirq.AbstractCircuit, params: cirq.Sweepable) -> type[Method]:
        """Raises an `InputError` if the circuit is too large."""

        @functools.cache
        def clifford() -> bool:
            groups = self.twirl_groups(program, list(cirq.to_resolvers(params)))
            return all(is_clifford(cirq.resolve_parameters(program, each[0])) for each in groups)

        return MANY_POINTS.method_for(len(program.all_qubits()), clifford)

    def bit_tables(
        self, program: cirq.AbstractCircuit, points: Resolvers, repetitions: int
    ) -> Iterable[np.ndarray]:
        method = self.method_for(program, points)
        announce_long_work(
            f"Simulating {len(points) * repetitions:,} shots on {method.name}",
            len(points) * method.seconds_for(program, repetitions),
            "Ask for fewer shots, twirls or auxiliaries.",
            limit=LONGEST_SECONDS,
        )
        if method not in self._samplers:
            self._samplers[method] = method(
                self.device, self.rng, self.advance, noise=self.noise, twirls=self.twirls
            )
        return self._samplers[method].bit_tables(program, points, repetitions)
