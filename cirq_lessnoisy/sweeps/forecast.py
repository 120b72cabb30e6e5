"""How long a sweep will take, judged from its first batches.

The cost of a shot varies a hundredfold with the error rate, so it is measured and not modelled.
"""

import collections
import math
import statistics
import time
from collections.abc import Sequence

from cirq_lessnoisy.long_work import LONG_SECONDS, announce_long_work
from cirq_lessnoisy.sweeps.stopping import StoppingRule
from cirq_lessnoisy.sweeps.task import SweepPoint
from cirq_lessnoisy.text import plural

# In a shorter batch, the fixed cost of a batch would pass for the cost of its shots.
_TELLING_SECONDS = 0.2
_SURVEY_SECONDS = 3
_GROWTH_WORTH_TELLING = 5
_MOST_SHOTS = 10**100  # Keeps the arithmetic within the range of floats.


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
