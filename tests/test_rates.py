import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.rates import is_below


@pytest.mark.parametrize(
    ("first", "second", "below"),
    [
        # The intervals overlap, and a z-test of the difference gives p = 0.015.
        ((100, 1000), (135, 1000), True),
        ((100, 1000), (125, 1000), False),
        ((135, 1000), (100, 1000), False),
        ((0, 0), (500, 1000), False),
        ((0, 1000), (0, 0), False),
    ],
)
def test_a_rate_is_below_another_if_their_difference_is_significant(first, second, below):
    assert is_below(cln.Rate(*first), cln.Rate(*second)) == below
