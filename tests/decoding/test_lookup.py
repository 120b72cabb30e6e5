import itertools

import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes import gf4


@pytest.mark.parametrize(("field", "shape"), [(2, (6, 11)), (4, (3, 6))])
@pytest.mark.parametrize("seed", range(4))
def test_returns_the_likeliest_of_the_lightest_errors(field, shape, seed):
    rng = np.random.default_rng(seed)
    h = rng.integers(field, size=shape)
    h = np.vstack([h[0] ^ h[1], h])
    weights = rng.dirichlet(np.ones(field), size=shape[1])
    errors = np.array(list(itertools.product(range(field), repeat=shape[1])))
    likelihood = weights[np.arange(shape[1]), errors].prod(axis=1)
    errors = errors[np.lexsort([-likelihood, np.count_nonzero(errors, axis=1)])]
    all_syndromes = np.bitwise_xor.reduce(gf4.PRODUCT[h, errors[:, None]], axis=2)
    syndromes, best = np.unique(all_syndromes, axis=0, return_index=True)

    found = cln.LookupDecoder(h, weights[:, 1:]).decode_batch_detailed(syndromes)
    np.testing.assert_array_equal(found.errors, errors[best])
    assert found.converged.all()


def test_priors_of_zero_do_not_outweigh_the_theorem():
    decoder = cln.LookupDecoder([[1, 1, 0], [0, 1, 1]], [0, 0.4, 0.4])
    assert decoder.decode_batch([[1, 0]]).tolist() == [[1, 0, 0]]


@pytest.mark.parametrize("entry", [1, 2])
def test_contradictory_rows_do_not_converge(entry):
    decoder = cln.LookupDecoder([[1, entry], [1, entry]])
    assert decoder.decode_batch_detailed([[1, 1], [1, 0]]).converged.tolist() == [True, False]


def test_refuses_a_table_that_would_not_fit():
    with pytest.raises(cln.InputError, match=r"2\^81 syndromes.*sum-product"):
        cln.LookupDecoder(cln.get_code("ag-4-3").matrices[0])
