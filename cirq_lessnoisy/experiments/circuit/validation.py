"""Checks a user's circuit in simulation, before it takes any processor time."""

from collections.abc import Iterable, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import moment_nanos
from cirq_lessnoisy.errors import InputError, checked_seed, whole_number
from cirq_lessnoisy.experiments.circuit.comparison import Comparison, bits_of
from cirq_lessnoisy.experiments.circuit.equivalence import check_equivalence
from cirq_lessnoisy.experiments.circuit.report import CircuitReport
from cirq_lessnoisy.experiments.circuit.stage import circuit_stage
from cirq_lessnoisy.experiments.memory.shots import DEFAULT_SHOTS
from cirq_lessnoisy.long_work import LONG_SECONDS, announce_long_work, readable_duration
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel
from cirq_lessnoisy.placing.placed import Placed
from cirq_lessnoisy.results.counts import MOST_SHOTS
from cirq_lessnoisy.simulation.choice import LONGEST_SECONDS
from cirq_lessnoisy.simulation.method import Method
from cirq_lessnoisy.simulation.plain_circuits import is_idle, measured_bits
from cirq_lessnoisy.terminal import progress_bar

_MOST_BITS = 2 * 10**8
# Fewer shots than these give intervals too wide to say anything.
_FEWEST_SHOTS = 300
# As a share of the device stage's, which has more noise to simulate.
_DEPHASING_STAGE_TIME = 0.5


def validate_circuit(
    comparison: Comparison, *, shots: int, seed: int | None, backend: str, progress: bool
) -> CircuitReport:
    """See `validate`."""
    method = comparison.method(backend)
    shots = checked_shots(comparison, shots)
    rng = np.random.default_rng(checked_seed(seed))
    announce_long_work(
        f"Simulating {shots:,} noisy shots of {comparison.width} qubits in each arm and stage",
        shots * _seconds_per_shot(comparison, method),
        "Ask for fewer shots, or protect with fewer auxiliaries.",
        limit=LONGEST_SECONDS,
    )
    equivalence = check_equivalence(comparison)
    values = ", ".join(f"{name} = {value:g}" for name, value in comparison.params.items())
    notes = (f"It was simulated with {values}.",) if values else ()
    if not equivalence.passed:
        return CircuitReport(comparison.subject, {}, equivalence, notes)
    stages, arms = {}, _distinct_arms(comparison)
    for name in ("dephasing", "device"):
        bits = {}
        with progress_bar(
            f"{name.capitalize()} stage", shots * len(arms), show=progress
        ) as advance:
            for arm in arms:
                noise = _dephasing_noise(comparison, arm) if name == "dephasing" else None
                sampler = method(comparison.device, rng, advance, noise=noise)
                circuit = comparison.arms[arm]
                bits[arm] = measured_bits(circuit, sampler.run(circuit, repetitions=shots))
        bits.setdefault("unprotected", bits["protected"])
        stages[name] = circuit_stage(comparison, bits, f"simulated on {method.description}")
    return CircuitReport(comparison.subject, stages, equivalence, notes)


def validate_within_reach(
    comparison: Comparison, *, shots: int | None, seed: int | None, progress: bool
) -> CircuitReport:
    """Without `shots`, as many as fit in about a minute. The report says what was left out."""
    if comparison.too_large:
        return CircuitReport(comparison.subject, {}, notes=(comparison.too_large,))
    each = _seconds_per_shot(comparison, comparison.method())
    affordable = min(int(LONG_SECONDS / each) // 100 * 100, DEFAULT_SHOTS)
    if shots or affordable >= _FEWEST_SHOTS:
        return validate_circuit(
            comparison, shots=shots or affordable, seed=seed, backend="auto", progress=progress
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


def _seconds_per_shot(comparison: Comparison, method: type[Method]) -> float:
    """What one more shot adds, over both stages."""
    circuits = [comparison.arms[arm] for arm in _distinct_arms(comparison)]
    each = sum(method.seconds_for(c, 1) - method.seconds_for(c, 0) for c in circuits)
    return each * (1 + _DEPHASING_STAGE_TIME)


class IdealGates(cirq.NoiseModel):
    """The paper's model: auxiliaries only dephase, other qubits decay, and nothing else fails.

    Unlike `DephasingNoiseModel`, whose rates it takes, it also counts the gaps of the schedule.
    """

    def __init__(self, rates: DephasingNoiseModel, device: DeviceMap) -> None:
        self._rates, self._device = rates, device

    def noisy_moments(
        self, moments: Iterable[cirq.Moment], system_qubits: Sequence[cirq.Qid]
    ) -> Sequence[cirq.OP_TREE]:
        result, now = [], 0.0
        # A qubit has no entry, and no noise, while it is still in its ground state.
        since: dict[cirq.Qid, float] = {}
        for moment in moments:
            busy = [op for op in moment if not is_idle(op)]
            qubits = [qubit for op in busy for qubit in op.qubits]
            rates = {q: self._rates.pauli_rates(q, now - since[q]) for q in qubits if q in since}
            result += [
                cirq.Moment(cirq.asymmetric_depolarize(*p).on(q) for q, p in rates.items()),
                cirq.Moment(busy),
            ]
            since.update(dict.fromkeys(qubits, now))
            now += moment_nanos(moment, self._device)
        return result


def _dephasing_noise(comparison: Comparison, arm: str) -> IdealGates:
    """A qubit of the unprotected arm is never an auxiliary."""
    aux = comparison.aux_qubits if arm == "protected" else ()
    mirrored = isinstance(comparison.subject, Placed) and comparison.subject.syndromes.mirrored
    rates = DephasingNoiseModel(aux, device=comparison.device, mirrored=mirrored)
    return IdealGates(rates, comparison.device)
