"""Matrices that are already in Python."""

import re
from fractions import Fraction

import galois
import numpy as np
import pytest
import scipy.sparse

from cirq_lessnoisy import InputError, LessNoisyCode
from cirq_lessnoisy.codes import matrix
from cirq_lessnoisy.codes.arrays import as_check_matrix

H = [[1, 1, 0], [0, 1, 1]]
SPARSE_CLASSES = [
    getattr(scipy.sparse, f"{layout}_{kind}")
    for layout in ("bsr", "coo", "csc", "csr", "dia", "dok", "lil")
    for kind in ("array", "matrix")
]


def field(order):
    return galois.GF(order, compile="python-calculate")


@pytest.mark.parametrize("dtype", [*"?bBhHiIlLefdg", ">i4", object])
def test_every_real_dtype(dtype):
    assert as_check_matrix(np.array(H, dtype=dtype)).to_dense().tolist() == H


@pytest.mark.parametrize("sparse_class", SPARSE_CLASSES)
@pytest.mark.parametrize("dtype", [bool, np.int8, float])
def test_every_sparse_class(sparse_class, dtype):
    assert as_check_matrix(sparse_class(np.array(H, dtype=dtype))) == as_check_matrix(H)


def test_galois_arrays_carry_their_field():
    assert as_check_matrix(field(2)(H)) == as_check_matrix(H, 2)
    assert as_check_matrix(field(4)(H)) == as_check_matrix(H, 4)
    for other in (field(3)(H), list(field(3)(H))):
        with pytest.raises(InputError, match=r"GF\(3\) is not supported"):
            LessNoisyCode.from_quaternary(other)


def test_the_callers_array_is_neither_changed_nor_shared():
    untidy = scipy.sparse.csr_array(([1, 0, 1], [2, 1, 0], [0, 3]), shape=(1, 3), dtype=np.uint8)
    dense = np.array([[1, 0, 1]], dtype=np.uint8)
    from_sparse, from_dense = as_check_matrix(untidy), as_check_matrix(dense)
    assert (untidy.data.tolist(), untidy.indices.tolist()) == ([1, 0, 1], [2, 1, 0])
    untidy.data[:] = dense[:] = 0
    assert from_sparse == from_dense == as_check_matrix([[1, 0, 1]])


@pytest.mark.parametrize(
    ("h", "order", "cause"),
    [
        ([[1, 0, 1], [1, 0]], None, "Row 2 has 2 entries, but row 1 has 3"),
        ([[1, 0], [0, 2]], 2, "Row 2, column 2 holds 2"),
        ([[1, 4]], 4, "holds 4"),
        ([[1, 256]], None, "holds 256"),
        ([[1, -1]], None, "holds -1"),
        ([[1, 0.5]], None, "holds 0.5"),
        ([[1, np.nan]], None, "holds nan"),
        ([[1, 10**30]], None, "of type int"),
        ([[1, Fraction(1, 2)]], None, "1/2"),
        ([[1, None]], None, "None"),
        ([["1", "0"]], None, "of type str"),
        ([[1, 1j]], None, "complex"),
        (np.ma.masked_equal(H, 0), None, "masked"),
        ([1, 1, 1], None, "not two dimensions"),
        (None, None, "not two dimensions"),
        ([[]], None, "1 x 0"),
        ("h.alist", None, "read_matrix"),
        (H, 3, "GF(3)"),
        (scipy.sparse.coo_array((10**9, 10**9)), None, "the limit is"),
        (np.broadcast_to(1, (10**6, 10**6)), None, "the limit is"),
    ],
)
def test_refusals(h, order, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        as_check_matrix(h, order)


def test_a_matrix_too_large_to_eliminate_is_refused(monkeypatch):
    with pytest.raises(InputError, match="more memory"):
        LessNoisyCode.from_binary(scipy.sparse.eye_array(100_000, 200_000, k=199_999))
    monkeypatch.setattr(matrix, "MAX_ELIMINATION_WORK", 10**6)
    with pytest.raises(InputError, match="more time"):
        LessNoisyCode.from_binary(np.random.default_rng(0).integers(2, size=(100, 200)))
