import doctest
import math
import warnings

import pytest

from cirq_lessnoisy import long_work
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.long_work import announce_long_work, readable_duration


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0, "about a second"),
        (91.4, "about 91 seconds"),
        (200, "about 3 minutes"),
        (7000, "about 120 minutes"),
        (5 * 3600, "about 5 hours"),
        (3e5, "about 3 days"),
        (1e12, "about 32,000 years"),
        (math.inf, "more than a billion years"),
        (10**400, "more than a billion years"),
    ],
)
def test_durations_are_rounded_in_a_fitting_unit(seconds, text):
    assert readable_duration(seconds) == text


def test_short_work_is_silent_and_long_work_is_announced():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        announce_long_work("Sampling", 59, "Ask for less.")
        announce_long_work("Sampling", 600, "Ask for less.")
    assert [(w.category, str(w.message)) for w in caught] == [
        (InputWarning, "Sampling will take about 10 minutes. Ask for less.")
    ]


def test_the_caller_may_lower_the_limit():
    with pytest.raises(InputError, match=r"^Sampling would take about 10 minutes\. Ask for less"):
        announce_long_work("Sampling", 600, "Ask for less.", limit=300)


def test_example():
    assert tuple(doctest.testmod(long_work)) == (0, 2)
