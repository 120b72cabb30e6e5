"""When each point of a sweep stops, and how long that will take, judged from the first batches.

The cost of a shot varies a hundredfold with the error rate, so it is measured and not modelled.
"""

import collections
import dataclasses
import math
import statistics
import time
from collections.abc import Sequence

from cirq_lessnoisy.errors import whole_number
from cirq_lessnoisy.long_work import LONG_SECONDS, announce_long_work
from cirq_lessnoisy.sweeps.task import SweepPoint
from cirq_lessnoisy.text import plural

DEFAULT_SHOTS = 1_000_000
DEFAULT_ERRORS = 1_000
_UNREACHABLE_COUNT = 10**17
_UNREACHABLE_SHOTS_PER_SECOND = 10**9
# In a shorter batch, the fixed cost of a batch would pass for the cost of its shots.
_TELLING_SECONDS = 0.2
_SURVEY_SECONDS = 3
_GROWTH_WORTH_TELLING = 5
_MOST_SHOTS = 10**100  # Keeps the arithmetic within the range of floats.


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


class Pace:
    """The time that one task takes for a shot.

    Attributes:
        is_warm: Whether compiling and other one-off work are over. Only batches that start
            afterwards are timed.
        is_settled: Whether such a batch was large enough to show the pace.
    """

    def __init__(self) -> None:
        self.is_warm = self.is_settled = False
        self._fastest = math.inf
        self._under_way: collections.deque[tuple[int, float | None]] = collections.deque()

    def note_start(self, shots: int) -> None:
        self._under_way.append((shots, time.monotonic() if self.is_warm else None))

    def note_finish(self, seconds: float, *, is_full: bool) -> None:
        """Takes the duration of the oldest batch, and whether it was of the largest size."""
        shots, start = self._under_way.popleft()
        if start is not None:
            self._fastest = min(self._fastest, seconds / shots)
            self.is_settled |= is_full or seconds >= _TELLING_SECONDS
        self.is_warm = True

    def seconds_per_shot(self) -> float | None:
        """The measured pace, or a lower limit if a batch is slow to finish, or else None."""
        if self.is_settled:
            return self._fastest
        if self._under_way:
            shots, start = self._under_way[0]
            if start is not None and (waited := time.monotonic() - start) >= _SURVEY_SECONDS:
                return min(self._fastest, waited / shots)
        return None


class Forecast:
    """Announces a long sweep once, and again if it turns out to be several times longer."""

    def __init__(self, rule: StoppingRule) -> None:
        self._rule = rule
        self._start = time.monotonic()
        self._threshold: float = LONG_SECONDS

    def update(self, points: Sequence[tuple[SweepPoint, Pace]], threads: int) -> None:
        """Takes each unfinished point's counts and pace.

        Points that have not been timed after a few seconds are taken to be like the others.

        Raises:
            InputError: The sweep would take more than a year.
        """
        timed = [
            (point, pace, each)
            for point, pace in points
            if (each := pace.seconds_per_shot()) is not None
        ]
        is_surveying = time.monotonic() - self._start < _SURVEY_SECONDS
        if not timed or (is_surveying and len(timed) < len(points)):
            return
        seconds_each = statistics.fmean(
            min(self._rule.shots_left(point), _MOST_SHOTS) * each for point, _, each in timed
        )
        seconds = seconds_each * len(points) / threads
        if seconds <= self._threshold:
            return
        self._threshold = _GROWTH_WORTH_TELLING * seconds
        doubt = ""
        if not all(pace.is_settled for _, pace, _ in timed):
            doubt = "It may take longer, since a batch that is being timed has not finished. "
        elif self._rule.max_errors is not None and not all(point.errors for point, _, _ in timed):
            doubt = "It may take longer, since a point has had no error yet. "
        announce_long_work(
            f"On {plural(threads, 'thread')}, this sweep",
            seconds,
            f"{doubt}To shorten it, ask for fewer points, shots or errors, or use more workers.",
        )
