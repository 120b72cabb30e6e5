"""The first stage of validation: without noise, protection must change nothing."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.engine.experiment import Finding
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.circuit.comparison import Comparison, bits_of
from cirq_lessnoisy.long_work import announce_long_work
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.rates import percent
from cirq_lessnoisy.simulation import limits
from cirq_lessnoisy.simulation.ideal import ListedOutcomes, outcomes_type

# Single precision leaves errors far below this.
_TOLERANCE = 1e-6
_STABILIZER_INPUTS = 3


@dataclasses.dataclass(frozen=True)
class EquivalenceCheck:
    """Whether, without noise, both circuits give the original's distribution and pass every check.

    It is computed from whole distributions, so it has no sampling error. What `protect` made must
    also pass for other input states than the circuit's own, unless it was given `use_input`.

    Attributes:
        method: "qsim" or, for Clifford circuits, "stim".
        problems: A phrase for each thing that is wrong.
        against_original: False if the arms were compared only with each other. That happens to a
            large original that is Clifford as a whole, but not gate by gate.
        passed: Whether nothing is wrong.
    """

    method: str
    problems: tuple[str, ...]
    against_original: bool = True

    @property
    def passed(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        return {"passed": self.passed, **vars(self), "problems": list(self.problems)}

    def __str__(self) -> str:
        if self.passed:
            same = "unchanged" if self.against_original else "that of the unprotected circuit"
            return f"passed: without noise, every shot is kept and the distribution is {same}"
        return f"FAILED: without noise, {'; '.join(self.problems)}"


def check_equivalence(comparison: Comparison) -> EquivalenceCheck:
    if not comparison.is_clifford:
        # Each arm runs from two input states.
        announce_long_work(
            f"The noiseless stage, on {comparison.width} qubits,",
            2 * sum(map(ListedOutcomes.seconds_for, comparison.arms.values())),
            "Each auxiliary fewer halves that.",
        )
    problems = _problems(comparison)
    for other in () if problems else _with_other_inputs(comparison):
        if problems := [f"on another input state, {each}" for each in _problems(other)]:
            break
    direct = comparison.reference is comparison.original or _fits_a_state_vector(comparison)
    simulator = outcomes_type(clifford=comparison.is_clifford).simulator
    return EquivalenceCheck(simulator, tuple(problems), direct)


def noiseless_stage(comparisons: Iterable[Comparison], way_out: str) -> dict[str, Finding]:
    """The check before a job is sent. A circuit that fails it is refused with this advice."""
    for comparison in comparisons:
        if reason := comparison.too_large:
            return {"equivalence": Finding(f"Noiseless stage not run. {reason}", None)}
        if not (found := check_equivalence(comparison)).passed:
            raise InputError(f"The circuit's noiseless stage {found}. {way_out}")
    return {"equivalence": Finding(f"Noiseless stage {found}.", found.to_dict())}


def _fits_a_state_vector(comparison: Comparison) -> bool:
    circuits = comparison.original, comparison.reference
    return all(len(circuit.all_qubits()) <= limits.IDEAL_STATE for circuit in circuits)


def _with_other_inputs(comparison: Comparison) -> Iterator[Comparison]:
    """A check that holds only for the circuit's own input would prove nothing.

    One generic product state stands for all. Stim has none, and takes a few random ones. A placed
    circuit prepares its own auxiliaries, so it has no other input. Nor has one whose user let its
    checks rely on |0…0⟩.
    """
    if not isinstance(subject := comparison.subject, Protected) or subject.uses_input:
        return
    rng = np.random.default_rng(0)
    for _ in range(_STABILIZER_INPUTS if comparison.is_clifford else 1):
        shape = len(subject.initial), 2
        turns = rng.uniform(0.3, 0.7, shape)
        if comparison.is_clifford:
            turns = rng.integers(4, size=shape) / 2
        gates = [
            cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=0) for x, z in turns
        ]
        logical, physical = (
            cirq.Moment(gate(qubit) for gate, qubit in zip(gates, qubits, strict=True))
            for qubits in zip(*sorted(subject.initial.items()), strict=True)
        )
        yield dataclasses.replace(
            comparison,
            original=cirq.Circuit(logical) + comparison.original,
            arms={
                arm: cirq.Circuit(physical) + circuit for arm, circuit in comparison.arms.items()
            },
        )


def _problems(comparison: Comparison) -> list[str]:
    answer = [[bit] for bit in comparison.answer]
    problems = []
    for arm, circuit in comparison.arms.items():
        checks = comparison.postselection.checks if arm == "protected" else ()
        parities = [*answer, *(check.bits for check in checks)]
        if missing := {bit for bits in parities for bit in bits} - set(bits_of(circuit)):
            problems.append("the {} circuit does not measure {}[{}]".format(arm, *min(missing)))
            continue
        found: Any = comparison.noiseless(circuit, parities)
        discarded = 1 - found.share_with(len(answer), [check.expected for check in checks])
        if discarded > _TOLERANCE:
            problems.append(f"{percent(discarded)} of shots fail a check")
        if (distance := found.first(len(answer)).distance(comparison.ideal)) > _TOLERANCE:
            problems.append(
                f"the {arm} circuit's results are {percent(distance)} off the original's"
            )
    reference, original = comparison.reference, comparison.original
    if not problems and reference is not original and _fits_a_state_vector(comparison):
        distance = ListedOutcomes.of(reference, answer).distance(
            ListedOutcomes.of(original, answer)
        )
        if distance > _TOLERANCE:
            problems.append(f"both circuits' results are {percent(distance)} off the original's")
    return problems
