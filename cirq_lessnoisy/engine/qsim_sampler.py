"""qsim as a sampler, with noise and a size limit."""

import functools
from collections.abc import Callable, Sequence

import cirq
import numpy as np
import qsimcirq

from cirq_lessnoisy.engine.merged_channels import with_merged_channels
from cirq_lessnoisy.engine.serial_sampler import SerialSampler
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.long_work import announce_long_work

# A state of 26 qubits takes 0.5 GB, and each noisy shot of it takes minutes.
MAX_QSIM_QUBITS = 26
# Roughly, on one core, in amplitudes times operations.
_WORK_PER_SECOND = 2e9
_SLOWER_WITH_DECAY = 2
# To add the noise and hand it to qsim, for each qubit in each moment.
_PREPARING_SECONDS = 5e-4
_LONG_CIRCUIT_MOMENTS = 1000
_OVERHEAD_AMPLITUDES = 2000
_WAY_OUT = "Choose a smaller code, or simulate with --backend stim."


def check_fits_qsim(num_qubits: int, way_out: str = _WAY_OUT) -> None:
    if num_qubits > MAX_QSIM_QUBITS:
        raise InputError(
            f"The circuit has {num_qubits} qubits, and qsim's state vector is limited to "
            f"{MAX_QSIM_QUBITS}. {way_out}"
        )


def qsim_seconds(num_qubits: int, moments: int, shots: int) -> float:
    """Roughly how long `NoisyQsim` takes over one circuit."""
    preparing = _PREPARING_SECONDS * moments * num_qubits
    return preparing + _SLOWER_WITH_DECAY * shots * _seconds_per_shot(num_qubits, moments)


def _seconds_per_shot(num_qubits: int, moments: int) -> float:
    """Every qubit decays in every moment, and each such channel passes over the whole state."""
    return moments * num_qubits * (2**num_qubits + _OVERHEAD_AMPLITUDES) / _WORK_PER_SECOND


def qsim_simulator(seed: int | None = None) -> qsimcirq.QSimSimulator:
    # Without this, decay's tiny amplitudes become denormal numbers and slow every gate.
    return qsimcirq.QSimSimulator(qsimcirq.QSimOptions(denormals_are_zeros=True), seed=seed)


class NoisyQsim(SerialSampler):
    """Samples noisy trajectories on qsim, in chunks so that progress can be shown.

    Args:
        noise_for: Makes the noise model for the qubits of a circuit.
        seed: Seeds all the runs together.
        advance: Is told the number of shots in each finished chunk.
    """

    def __init__(
        self,
        noise_for: Callable[[frozenset[cirq.Qid]], cirq.NoiseModel],
        seed: int | np.random.Generator | None = None,
        advance: Callable[[int], None] = lambda shots: None,
    ) -> None:
        # A job's circuits are on few sets of qubits, and a model remembers their moments.
        self._noise_for = functools.lru_cache(maxsize=8)(noise_for)
        self._rng = np.random.default_rng(seed)
        self._advance = advance

    def _before_batch(
        self, programs: Sequence[cirq.AbstractCircuit], counts: Sequence[int]
    ) -> None:
        sizes = zip(programs, counts, strict=True)
        seconds = sum(qsim_seconds(len(p.all_qubits()), len(p), count) for p, count in sizes)
        announce_long_work(f"Simulating {sum(counts):,} shots on qsim", seconds, "Ask for fewer.")

    def _sample(
        self, program: cirq.AbstractCircuit, params: cirq.ParamResolver, repetitions: int
    ) -> cirq.Result:
        qubits = program.all_qubits()
        check_fits_qsim(len(qubits))
        resolved = cirq.resolve_parameters(program, params)
        noisy = with_merged_channels(
            self._noise_for(qubits).noisy_moments(resolved, sorted(qubits))
        )
        chunk = max(1, int(1 / _seconds_per_shot(len(qubits), len(program))))
        if len(program) > _LONG_CIRCUIT_MOMENTS:
            # Each chunk hands the whole circuit to qsim again, which would take most of the time.
            chunk = max(chunk, int(_PREPARING_SECONDS / _seconds_per_shot(len(qubits), 1) * 20))
        results = []
        for done in range(0, repetitions, chunk):
            count = min(chunk, repetitions - done)
            simulator = qsim_simulator(int(self._rng.integers(2**31)))
            results.append(simulator.run(noisy, repetitions=count).records)
            self._advance(count)
        records = {key: np.concatenate([part[key] for part in results]) for key in results[0]}
        return cirq.ResultDict(params=params, records=records)
