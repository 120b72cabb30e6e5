"""The sparse method against plain elimination, and at the size of DVB-S2."""

import numpy as np
import pytest
import scipy.sparse

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes import gf2, matrix
from cirq_lessnoisy.codes.arrays import as_check_matrix
from cirq_lessnoisy.codes.sparse_rank import RowRelations, first_columns


def unlimited():
    return gf2.Budget(memory=2**60, work=2**60)


def repeat_accumulate(rows, lift, weights, rng):
    """DVB-S2's structure: groups of `lift` columns that rotate their rows, then a staircase."""
    steps = rows // lift * np.arange(lift)
    addresses = [rng.choice(rows, weight, replace=False) for weight in weights]
    down = np.concatenate([(group[:, None] + steps).ravel() % rows for group in addresses])
    across = np.concatenate([np.tile(np.arange(lift), w) + i * lift for i, w in enumerate(weights)])
    left = scipy.sparse.coo_array((np.ones(len(down)), (down, across)), (rows, lift * len(weights)))
    staircase = scipy.sparse.eye_array(rows) + scipy.sparse.eye_array(rows, k=-1)
    return scipy.sparse.hstack([left, staircase], format="csr")


@pytest.mark.parametrize("field", [2, 4])
def test_random_matrices_agree_with_plain_elimination(field):
    rng = np.random.default_rng(field)
    for _ in range(150):
        shape = rng.integers(1, 90, size=2)
        h = rng.integers(1, field, size=shape) * (rng.random(shape) < rng.uniform(0, 0.5) ** 2)
        h[rng.integers(len(h))] = h[0] ^ h[-1]
        plain = as_check_matrix(h, field)
        relations = RowRelations(plain.sparse, field, unlimited())
        assert relations.independent_rows() == plain.independent_rows
        assert len(relations.basis) == plain.rank
        if plain.rank:
            assert as_check_matrix(h[:, relations.basis], field).rank == plain.rank
            assert first_columns(plain.sparse, field, plain.rank, unlimited()) == plain.pivots


def test_rows_that_fill_in_give_the_same_echelon_form():
    rng = np.random.default_rng(0)
    h = gf2.multiply(rng.integers(2, size=(300, 200)), rng.integers(2, size=(200, 260)))
    h[:, 40:60], h[7] = 0, h[3]
    budget = unlimited()
    fast, plain = gf2.packed_echelon(gf2.pack_rows(h), budget), gf2.echelon(h)
    assert budget != unlimited()
    assert fast.independent_rows == plain.independent_rows
    np.testing.assert_array_equal(fast.reduced(), plain.reduced()[:, -fast.width :])


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_column_order_does_not_depend_on_the_method(shuffled):
    rng = np.random.default_rng(1)
    h = repeat_accumulate(3240, 36, [8] * 36 + [3] * 54, rng)
    h = scipy.sparse.vstack([h[50:60], h], format="csr")
    if shuffled:
        h = h[rng.permutation(3250)][:, rng.permutation(6480)]
    code, plain = cln.LessNoisyCode.from_binary(h), gf2.echelon(h.astype(np.uint8))
    assert "_eliminated" not in vars(code.matrices[0])
    assert list(code.column_orders[0][:3240]) == plain.pivots
    assert code.matrices[0].independent_rows == plain.independent_rows


def test_dvb_s2_needs_no_elimination_for_its_rank(monkeypatch):
    monkeypatch.setattr(matrix, "MAX_ELIMINATION_WORK", 0)
    h = repeat_accumulate(32_400, 360, [8] * 36 + [3] * 54, np.random.default_rng(2))
    assert as_check_matrix(h).rank == 32_400

    code = cln.LessNoisyCode.from_quaternary(h, name="long")
    assert code.column_orders[0] == (*range(32_400, 64_800), *range(32_400))
    assert repr(code) == "<LessNoisyCode long: 32400 data and 64800 auxiliary qubits>"
    with pytest.raises(cln.InputError, match="dense table"):
        cln.sweep(code, 0.01, aux_bit=0.1, max_shots=1, workers=1)
