import itertools

import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes import distance, gf4
from cirq_lessnoisy.codes.distance import Distance, distances


def random_code(seed, field):
    rng = np.random.default_rng(seed)
    length = 13 if field == 2 else 7
    h = rng.integers(field, size=(rng.integers(length // 3, length - 1), length))
    h[0, 0] = 1
    return (cln.LessNoisyCode.from_binary if field == 2 else cln.LessNoisyCode.from_quaternary)(h)


def brute_force(matrix):
    words = np.array(list(itertools.product(range(matrix.field), repeat=matrix.shape[1])))[1:]
    syndromes = np.bitwise_xor.reduce(gf4.PRODUCT[matrix.to_dense(), words[:, None]], axis=2)
    return np.count_nonzero(words[~syndromes.any(axis=1)], axis=1).min()


@pytest.mark.parametrize("field", [2, 4])
@pytest.mark.parametrize("seed", range(12))
def test_every_method_agrees_with_brute_force(seed, field):
    code = random_code(seed, field)
    matrix = code.matrices[0]
    expected = brute_force(matrix)
    assert distances(code)[0] == Distance(expected, expected)
    assert (
        distance._overlap_bound(matrix) <= expected <= distance._lightest_sampled_codeword(matrix)
    )
    collisions = [distance._syndromes_collide(matrix, w) for w in range(1, expected + 1)]
    assert collisions == [False] * (expected - 1) + [True]


@pytest.mark.parametrize(("name", "true_distance"), [("bch-255-223", 9), ("pg-3-3", 8)])
def test_hard_codes_get_bounds_that_hold(name, true_distance):
    found = distances(cln.get_code(name))[0]
    assert not found.exact
    assert 7 <= found.lower <= true_distance <= found.upper
    assert found.correctable == 3


def test_an_unchecked_position_gives_distance_1_in_a_long_code():
    h = np.pad(cln.get_code("hamming-63").matrices[0].to_dense(), ((0, 0), (0, 1)))
    assert distances(cln.LessNoisyCode.from_binary(h))[0] == Distance(1, 1)


def test_text():
    texts = [str(Distance(5, upper)) for upper in (5, 9, None)]
    assert texts == ["5", "5 to 9", "at least 5"]
