"""When a point of a sweep has been sampled enough."""

import dataclasses

from cirq_lessnoisy.errors import whole_number
from cirq_lessnoisy.long_work import announce_long_work
from cirq_lessnoisy.sweeps.task import SweepPoint

DEFAULT_SHOTS = 1_000_000
DEFAULT_ERRORS = 1_000
_UNREACHABLE_COUNT = 10**17
_UNREACHABLE_SHOTS_PER_SECOND = 10**9


@dataclasses.dataclass(frozen=True)
class StoppingRule:
    """A point stops at `max_shots` shots or `max_errors` errors, whichever comes first."""

    max_shots: int
    max_errors: int | None

    def share_done(self, point: SweepPoint) -> float:
        by_errors = 0 if self.max_errors is None else point.errors / self.max_errors
        return min(max(point.shots / self.max_shots, by_errors), 1)

    def shots_left(self, point: SweepPoint) -> int:
        """An estimate. Before the first error it is a low one: as if the next shot failed."""
        left = self.max_shots - point.shots
        if self.max_errors is not None:
            errors_left = self.max_errors - point.errors
            left = min(left, errors_left * (point.shots + 1) // (point.errors + 1))
        return max(left, 0)


def stopping_rule(max_shots: int | None, max_errors: int | None) -> StoppingRule:
    """Fills in the defaults, and refuses limits that are no counts or that no machine can reach."""
    if max_shots is None:
        max_shots = DEFAULT_SHOTS
        max_errors = DEFAULT_ERRORS if max_errors is None else max_errors
    max_shots = whole_number("The shot count", max_shots, minimum=1)
    if max_errors is not None:
        max_errors = whole_number("The error count", max_errors, minimum=1)
    fewest_shots = min(max_shots, max_errors or max_shots)
    if fewest_shots >= _UNREACHABLE_COUNT:
        announce_long_work(
            "Even at a billion shots a second, each point of this sweep",
            fewest_shots // _UNREACHABLE_SHOTS_PER_SECOND,
            "Ask for fewer shots, or stop at a number of errors.",
        )
    return StoppingRule(max_shots, max_errors)
