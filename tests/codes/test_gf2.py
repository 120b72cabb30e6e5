"""Packed GF(2) algebra and GF(4) traces, against the galois package's plain-Python arithmetic."""

import galois
import numpy as np
import pytest
import scipy.sparse

from cirq_lessnoisy.codes import families, gf2, gf4

GF2 = galois.GF(2, compile="python-calculate")
GF4 = galois.GF(4, compile="python-calculate")


def low_rank(rng, rows, columns):
    inner = rng.integers(1, min(rows, columns) + 1)
    product = rng.integers(2, size=(rows, inner)) @ rng.integers(2, size=(inner, columns))
    return (product % 2).astype(np.uint8)


@pytest.mark.parametrize("shape", [(1, 1), (3, 8), (9, 65), (20, 7), (300, 12)])
def test_elimination_agrees_with_galois(shape):
    matrix = low_rank(np.random.default_rng(shape), *shape)
    expected = np.array(GF2(matrix).row_reduce())
    expected = expected[expected.any(axis=1)]
    for given in (matrix, scipy.sparse.csr_array(matrix)):
        form = gf2.echelon(given)
        np.testing.assert_array_equal(form.reduced(), expected)
        assert form.pivots == expected.argmax(axis=1).tolist()
        assert gf2.rank(matrix[form.independent_rows]) == len(expected)
    np.testing.assert_array_equal(gf2.unpack_rows(gf2.pack_rows(matrix), shape[1]), matrix)


@pytest.mark.parametrize("seed", range(5))
def test_null_space_is_a_full_basis(seed):
    matrix = low_rank(np.random.default_rng(seed), 10, 17)
    basis = gf2.null_space(matrix)
    assert not (matrix.astype(int) @ basis.T % 2).any()
    assert gf2.rank(basis) == len(basis) == 17 - gf2.rank(matrix)


def test_inverse():
    rng = np.random.default_rng(0)
    triangle = np.triu(rng.integers(2, size=(70, 70)), 1) + np.eye(70, dtype=int)
    matrix = (triangle @ triangle.T % 2).astype(np.uint8)
    np.testing.assert_array_equal(gf2.multiply(gf2.inverse(matrix), matrix), np.eye(70))
    with pytest.raises(np.linalg.LinAlgError):
        gf2.inverse(np.ones((2, 2), dtype=np.uint8))


def test_traces_are_the_field_traces():
    symbols = np.arange(4, dtype=np.uint8)
    bit, phase = gf4.traces(symbols)
    np.testing.assert_array_equal(bit, np.array(GF4(symbols) + GF4(symbols) ** 2))
    np.testing.assert_array_equal(
        phase, np.array(GF4(2) * GF4(symbols) + (GF4(2) * GF4(symbols)) ** 2)
    )
    np.testing.assert_array_equal(gf4.from_traces(bit, phase), symbols)


def test_quaternary_syndromes_agree_with_galois():
    rng = np.random.default_rng(0)
    h, errors = rng.integers(4, size=(2, 5, 9), dtype=np.uint8)
    expected = (GF4(errors)[:, None] * GF4(h)).sum(axis=2)
    np.testing.assert_array_equal(
        gf4.syndromes(scipy.sparse.csr_array(h), errors), np.array(expected)
    )


@pytest.mark.parametrize("order", [2, 3, 4, 5, 8, 9, 16, 27])
def test_tables_obey_the_field_axioms(order):
    add, times = families.arithmetic_tables(*families.prime_power(order))
    a, b, c = np.ogrid[:order, :order, :order]
    assert (times[a, add[b, c]] == add[times[a, b], times[a, c]]).all()
    assert (times[a, times[b, c]] == times[times[a, b], c]).all()
    assert (np.sort(times[1:], axis=1) == np.arange(order)).all()
