"""Checks a user's circuit in simulation, before it takes any processor time."""

import numpy as np

from cirq_lessnoisy.engine.shots import measured_bits
from cirq_lessnoisy.errors import InputError, whole_number
from cirq_lessnoisy.experiments.circuit.comparison import Comparison, bits_of
from cirq_lessnoisy.experiments.circuit.equivalence import check_equivalence
from cirq_lessnoisy.experiments.circuit.report import CircuitReport
from cirq_lessnoisy.experiments.circuit.sampling import (
    STAGES,
    chosen_backend,
    seconds_per_shot,
    stage_sampler,
)
from cirq_lessnoisy.experiments.circuit.stage import circuit_stage
from cirq_lessnoisy.experiments.memory.shots import DEFAULT_SHOTS
from cirq_lessnoisy.long_work import LONG_SECONDS, announce_long_work, readable_duration
from cirq_lessnoisy.results.counts import MOST_SHOTS
from cirq_lessnoisy.terminal import progress_bar

LONGEST_SECONDS = 86_400
_MOST_BITS = 2 * 10**8
# Fewer shots than these give intervals too wide to say anything.
_FEWEST_SHOTS = 300
_SOURCES = {"qsim": "simulated on qsim", "stim": "simulated on Stim, Pauli-twirled"}


def validate_circuit(
    comparison: Comparison, *, shots: int, seed: int | None, backend: str, progress: bool
) -> CircuitReport:
    """See `validate`."""
    backend = chosen_backend(comparison, backend)
    shots = checked_shots(comparison, shots)
    rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, minimum=0))
    announce_long_work(
        f"Simulating {shots:,} noisy shots of {comparison.width} qubits in each arm and stage",
        shots * _seconds_per_shot(comparison, backend),
        "Ask for fewer shots, or protect with fewer auxiliaries.",
        limit=LONGEST_SECONDS,
    )
    equivalence = check_equivalence(comparison)
    values = ", ".join(f"{name} = {value:g}" for name, value in comparison.params.items())
    notes = (f"It was simulated with {values}.",) if values else ()
    if not equivalence.passed:
        return CircuitReport(comparison.subject, {}, equivalence, notes)
    stages, arms = {}, _distinct_arms(comparison)
    for name in STAGES:
        bits = {}
        with progress_bar(
            f"{name.capitalize()} stage", shots * len(arms), show=progress
        ) as advance:
            for arm in arms:
                sampler = stage_sampler(comparison, name, backend, rng, advance, arm)
                circuit = comparison.arms[arm]
                bits[arm] = measured_bits(circuit, sampler.run(circuit, repetitions=shots))
        bits.setdefault("unprotected", bits["protected"])
        stages[name] = circuit_stage(comparison, bits, _SOURCES[backend])
    return CircuitReport(comparison.subject, stages, equivalence, notes)


def validate_within_reach(
    comparison: Comparison, *, shots: int | None, seed: int | None, progress: bool
) -> CircuitReport:
    """Without `shots`, as many as fit in about a minute. The report says what was left out."""
    if comparison.too_large:
        return CircuitReport(comparison.subject, {}, notes=(comparison.too_large,))
    backend = chosen_backend(comparison)
    each = _seconds_per_shot(comparison, backend)
    affordable = min(int(LONG_SECONDS / each) // 100 * 100, DEFAULT_SHOTS)
    if shots or affordable >= _FEWEST_SHOTS:
        return validate_circuit(
            comparison, shots=shots or affordable, seed=seed, backend=backend, progress=progress
        )
    note = (
        f"The noisy stages were left out: 1,000 shots of {comparison.width} qubits would take "
        f"{readable_duration(1000 * each)}. To run them, give --shots."
    )
    return CircuitReport(comparison.subject, {}, check_equivalence(comparison), (note,))


def most_shots(comparison: Comparison) -> int:
    return min(_MOST_BITS // len(bits_of(comparison.arms["protected"])), MOST_SHOTS)


def checked_shots(comparison: Comparison, shots: int) -> int:
    if whole_number("shots", shots, minimum=1) > (most := most_shots(comparison)):
        raise InputError(
            f"shots is {shots}; at most {most:,} of this circuit fit in memory. Ask for fewer."
        )
    return int(shots)


def _distinct_arms(comparison: Comparison) -> list[str]:
    arms = comparison.arms
    return ["protected"] if arms["protected"] == arms["unprotected"] else list(arms)


def _seconds_per_shot(comparison: Comparison, backend: str) -> float:
    circuits = [comparison.arms[arm] for arm in _distinct_arms(comparison)]
    return sum(seconds_per_shot(c, backend, stage) for c in circuits for stage in STAGES)
