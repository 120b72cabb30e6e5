import json
import math

import pytest

import cirq_lessnoisy as cln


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
    assert cln.Rate(*first).is_below(cln.Rate(*second)) == below


@pytest.mark.parametrize(
    ("found", "others"),
    [
        (cln.Rate(25, 100), {"rate": 0.25, "failures": 25, "shots": 100}),
        (cln.QubitRate(100, 2, 50, 60), {"rate": 0.25, "errors": 50, "num_data": 2}),
        (cln.Infidelity(0.25, 0.2, 0.3, 100), {"rate": 0.25, "shots": 100}),
        (cln.Estimate(0.25, 0.2, 0.3), {"bounded": False}),
        (cln.Limit(0.25, 0.2, 0.3), {}),
    ],
)
def test_every_number_with_an_interval_is_read_the_same_way(found, others):
    assert 0.1 < found.low < found.value == 0.25 < found.high < 0.4
    expected = {"value": 0.25, "low": found.low, "high": found.high, **others}
    assert expected.items() <= json.loads(json.dumps(found.to_dict())).items()


@pytest.mark.parametrize("kind", [cln.Estimate, cln.Limit])
def test_an_infinite_end_is_null_in_json(kind):
    assert kind(2.0, 1.0, math.inf).to_dict()["high"] is None
