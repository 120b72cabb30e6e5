"""qsim, which follows one state vector through the noise in each shot."""

from collections.abc import Iterator, Sequence

import cirq
import numpy as np
import qsimcirq

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.simulation import limits
from cirq_lessnoisy.simulation.channels import trimmed, with_merged_channels
from cirq_lessnoisy.simulation.method import Method, Resolvers
from cirq_lessnoisy.simulation.plain_circuits import measured_bits

# Measured on one core, for each gate of the circuit with the noise that it brings: once to hand it
# to qsim, then in each shot, and in each shot for each amplitude.
_PREPARING_SECONDS, _SHOT_SECONDS, _AMPLITUDE_SECONDS = 5e-4, 7e-6, 1.8e-9
# In amplitudes passed over. Each chunk has its own seed, so seeded shots depend on these.
_CHUNK_WORK, _LONG_CHUNK_WORK_PER_MOMENT, _OVERHEAD_AMPLITUDES = 2 * 10**9, 2 * 10**7, 2000
_LONG_CIRCUIT_MOMENTS = 1000
WIDEST_QSIM_GATE = 6


class NoisyQsim(Method):
    """Samples the noise model itself, with no twirl."""

    name = description = "qsim"

    @staticmethod
    def seconds(num_qubits: int, num_gates: int, shots: int) -> float:
        each = _SHOT_SECONDS + _AMPLITUDE_SECONDS * 2**num_qubits
        return num_gates * (_PREPARING_SECONDS + shots * each)

    def bit_tables(
        self, program: cirq.AbstractCircuit, points: Resolvers, repetitions: int
    ) -> Iterator[np.ndarray]:
        chunk = _shots_per_chunk(program)
        for point in points:
            resolved = cirq.resolve_parameters(program, point)
            noisy, tables = with_merged_channels(self.noisy_operations(resolved)), []
            for done in range(0, repetitions, chunk):
                count = min(chunk, repetitions - done)
                result = _simulator(int(self.rng.integers(2**31))).run(noisy, repetitions=count)
                tables.append(measured_bits(program, result))
                self.advance(count)
            yield np.vstack(tables)


class TrimmedQsim(NoisyQsim):
    """The same, for a circuit that measures only at its end, without noise that cannot be seen."""

    def noisy_operations(self, circuit: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
        operations = super().noisy_operations(circuit)
        return operations if self.noise else trimmed(operations)


def final_state(
    circuit: cirq.Circuit, qubits: Sequence[cirq.Qid], start: np.ndarray | int = 0
) -> np.ndarray:
    """The state vector without noise, in single precision. The first qubit is the highest bit."""
    if any(len(op.qubits) > WIDEST_QSIM_GATE for op in circuit.all_operations()):
        return cirq.final_state_vector(circuit, qubit_order=qubits, initial_state=start)
    result = _simulator().simulate(circuit, qubit_order=qubits, initial_state=start)
    return result.final_state_vector


def check_users_simulator(sampler: object, num_qubits: int, way_out: str) -> None:
    """Refuses too many qubits for a user's own qsim, which runs out of memory without a word."""
    if isinstance(sampler, qsimcirq.QSimSimulator) and num_qubits > limits.QSIM:
        raise InputError(
            f"The circuit has {num_qubits} qubits, and qsim's state vector is limited to "
            f"{limits.QSIM}. {way_out}"
        )


def _simulator(seed: int | None = None) -> qsimcirq.QSimSimulator:
    # Without this, decay's tiny amplitudes become denormal numbers and slow every gate.
    return qsimcirq.QSimSimulator(qsimcirq.QSimOptions(denormals_are_zeros=True), seed=seed)


def _shots_per_chunk(program: cirq.AbstractCircuit) -> int:
    """Few enough to show progress and to stop in time."""
    width, moments = len(program.all_qubits()), len(program)
    work = _CHUNK_WORK
    if moments > _LONG_CIRCUIT_MOMENTS:
        # Each chunk hands the whole circuit to qsim again, which would take most of the time.
        work = _LONG_CHUNK_WORK_PER_MOMENT * moments
    return max(1, int(work // (moments * width * (2**width + _OVERHEAD_AMPLITUDES))))
