"""The first stage of validation: without noise, protection must change nothing."""

import dataclasses
from typing import Any

from cirq_lessnoisy.experiments.circuit.comparison import Comparison, bits_of
from cirq_lessnoisy.rates import percent

# Single precision leaves errors far below this.
_TOLERANCE = 1e-6


@dataclasses.dataclass(frozen=True)
class EquivalenceCheck:
    """Whether, without noise, both circuits give the original's distribution and pass every check.

    It is computed from whole distributions, so it has no sampling error.

    Attributes:
        method: "qsim" or, for Clifford circuits, "stim".
        problems: A phrase for each thing that is wrong.
        passed: Whether there are none.
    """

    method: str
    problems: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        return {"passed": self.passed, "method": self.method, "problems": list(self.problems)}

    def __str__(self) -> str:
        if self.passed:
            return "passed: without noise, every shot is kept and the distribution is unchanged"
        return f"FAILED: without noise, {'; '.join(self.problems)}"


def check_equivalence(comparison: Comparison) -> EquivalenceCheck:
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
    return EquivalenceCheck("stim" if comparison.is_clifford else "qsim", tuple(problems))
