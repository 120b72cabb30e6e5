import itertools

import ldpc
import numpy as np
import pytest
import scipy.sparse

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes import gf4
from cirq_lessnoisy.decoding.sum_product import CorrelatedDecoder

# Cycle-free, with columns of weight 0 to 3.
TREE = np.array(
    [
        [1, 1, 1, 0, 0, 0, 0, 0],
        [0, 0, 1, 1, 0, 0, 0, 0],
        [0, 0, 1, 0, 1, 1, 0, 0],
        [0, 0, 0, 0, 0, 1, 1, 0],
    ]
)


def syndromes_of(h, errors):
    return np.bitwise_xor.reduce(gf4.PRODUCT[h, errors[:, None]], axis=2)


def all_words(field, length):
    return np.array(list(itertools.product(range(field), repeat=length)))


def brute_force_marginals(h, field, errors, likelihood):
    """Every syndrome, and the exact marginals that it leaves."""
    syndromes, group = np.unique(syndromes_of(h, errors), axis=0, return_inverse=True)
    marginals = np.zeros((len(syndromes), h.shape[1], field))
    np.add.at(marginals, (group[:, None], np.arange(h.shape[1]), errors), likelihood[:, None])
    return syndromes, marginals / marginals.sum(axis=2, keepdims=True)


def noisy_shots(name, p, shots):
    matrix = cln.get_code(name).matrices[0]
    rng = np.random.default_rng(1)
    shape = shots, matrix.shape[1]
    errors = ((rng.random(shape) < p) * rng.integers(1, matrix.field, shape)).astype(np.uint8)
    h = matrix.to_dense()
    return h, errors, syndromes_of(h, errors)


@pytest.fixture(params=["flooding", "layered"])
def schedule(request):
    return request.param


@pytest.mark.parametrize("field", [2, 4])
@pytest.mark.parametrize(("checks", "scale"), [(4, 1), (4, 1e-4), (1, 1e-12)])
def test_marginals_are_exact_on_a_tree(field, checks, scale, schedule):
    """Each scale keeps the true messages above the decoder's limit of 2**-60."""
    rng = np.random.default_rng(field)
    h = (TREE * rng.integers(1, field, TREE.shape))[:checks]
    priors = scale * rng.dirichlet(np.full(field, 5), size=8)[:, 1:]
    weights = np.column_stack([1 - priors.sum(axis=1), priors])
    errors = all_words(field, 8)
    likelihood = weights[np.arange(8), errors].prod(axis=1)
    syndromes, expected = brute_force_marginals(h, field, errors, likelihood)

    found = cln.SumProductDecoder(h, priors, max_iter=8, schedule=schedule).marginals(syndromes)
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-17)


def test_correlated_marginals_are_exact_on_a_tree(schedule):
    h = np.array([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 0], [0, 0, 0, 0, 1, 1]])
    joint = np.array([[0.7, 0.05], [0.1, 0.15]])
    priors = np.array([0.1, 0.2, joint[1].sum(), 0.3, joint[:, 1].sum(), 0.15])
    errors = all_words(2, 6)
    alone = np.where(errors, priors, 1 - priors)[:, [0, 1, 3, 5]].prod(axis=1)
    likelihood = alone * joint[errors[:, 2], errors[:, 4]]
    syndromes, expected = brute_force_marginals(h, 2, errors, likelihood)

    decoder = CorrelatedDecoder(
        h, priors, pairs=np.array([[2, 4]]), joint=joint[None], schedule=schedule
    )
    np.testing.assert_allclose(decoder.marginals(syndromes), expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "p"), [("ag-4-3", 0.003), ("pg-3-3", 0.03), ("ldpc-96-3-6", 0.05)]
)
def test_agrees_with_ldpc_shot_by_shot(name, p):
    h, _, syndromes = noisy_shots(name, p, 200)
    priors = p * np.random.default_rng(0).uniform(0.5, 1.5, h.shape[1])
    peer = ldpc.BpDecoder(
        scipy.sparse.csr_matrix(h),
        error_channel=priors.tolist(),
        max_iter=10,
        bp_method="product_sum",
        input_vector_type="syndrome",
    )
    expected = np.array([peer.decode(syndrome) for syndrome in syndromes])
    explained = (syndromes_of(h, expected) == syndromes).all(axis=1)
    assert 0.5 < explained.mean() < 1

    found = cln.SumProductDecoder(h, priors, max_iter=10).decode_batch_detailed(syndromes)
    np.testing.assert_array_equal(found.converged, explained)
    np.testing.assert_array_equal(found.errors[explained], expected[explained])


@pytest.mark.parametrize("field", [2, 4])
def test_conflicting_messages_on_a_column_of_weight_40_cancel_exactly(field, schedule):
    """Half the checks make the hub 1e120 times likelier to be 1, and the other half undo that."""
    h = np.column_stack([np.full(40, field - 1), np.eye(40, dtype=int)])
    syndrome = np.repeat([field - 1, 0], 20)
    decoder = cln.SumProductDecoder(h, [0.3] + [1e-6] * 40, max_iter=3, schedule=schedule)
    hub = decoder.marginals([syndrome])[0, 0]
    assert hub[1] / hub[0] == pytest.approx(0.3 / (field - 1) / 0.7, rel=1e-4)


@pytest.mark.parametrize("field", [2, 4])
@pytest.mark.parametrize("prior", [0, 1e-12, 0.01, 0.5, 1])
@pytest.mark.parametrize("column_weight", [3, 40])
def test_extremes_give_no_nan(field, prior, column_weight, schedule):
    rng = np.random.default_rng(0)
    support = rng.permuted(np.tile(np.arange(60) < column_weight, (90, 1)), axis=1).T
    h = support * rng.integers(1, field, support.shape)
    syndromes = np.vstack([h.T[:8], np.zeros((1, 60)), rng.integers(field, size=(8, 60))])
    marginals = cln.SumProductDecoder(h, prior, schedule=schedule).marginals(syndromes)
    assert (marginals >= 0).all()
    np.testing.assert_allclose(marginals.sum(axis=2), 1)


@pytest.mark.parametrize("prior", [0, 1e-12])
def test_tiny_priors_still_correct_errors_at_high_column_weight(prior, schedule):
    h = cln.get_code("pg-2-32").matrices[0].to_dense()
    errors = np.eye(3, h.shape[1], dtype=np.uint8).cumsum(axis=0)
    found = cln.SumProductDecoder(h, prior, schedule=schedule).decode_batch(syndromes_of(h, errors))
    np.testing.assert_array_equal(found, errors)


def test_likely_errors_are_found_without_a_syndrome(schedule):
    decoder = cln.SumProductDecoder([[1, 1, 0], [0, 1, 1]], 0.9, schedule=schedule)
    assert decoder.decode_batch([[0, 0]]).tolist() == [[1, 1, 1]]


@pytest.mark.parametrize(("name", "p"), [("ldpc-96-3-6", 0.06), ("ldpc-96-3-6-gf4", 0.13)])
def test_osd_explains_what_does_not_converge_and_helps(name, p):
    h, errors, syndromes = noisy_shots(name, p, 600)
    plain = cln.SumProductDecoder(h, p, max_iter=5).decode_batch_detailed(syndromes)
    helped = cln.SumProductDecoder(h, p, max_iter=5, osd=True).decode_batch_detailed(syndromes)
    explained = (syndromes_of(h, plain.errors) == syndromes).all(axis=1)
    np.testing.assert_array_equal(plain.converged, explained)
    np.testing.assert_array_equal(helped.converged, explained)
    np.testing.assert_array_equal(helped.errors[explained], plain.errors[explained])
    np.testing.assert_array_equal(syndromes_of(h, helped.errors), syndromes)
    assert (helped.errors != errors).any(axis=1).sum() < 0.7 * (~explained).sum()


def test_osd_keeps_the_guess_when_no_error_has_the_syndrome():
    h = [[1, 1, 0], [1, 1, 0], [0, 1, 1]]
    plain, helped = (cln.SumProductDecoder(h, 0.1, osd=osd) for osd in (False, True))
    found = helped.decode_batch_detailed([[1, 0, 1]])
    np.testing.assert_array_equal(found.errors, plain.decode_batch([[1, 0, 1]]))
    assert not found.converged[0]


def test_threads_do_not_change_the_result():
    h, _, syndromes = noisy_shots("ldpc-96-3-6", 0.08, 500)
    one, many = (cln.SumProductDecoder(h, 0.08, osd=True, threads=n) for n in (1, 5))
    np.testing.assert_array_equal(one.decode_batch(syndromes), many.decode_batch(syndromes))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": -0.1}, "hold -0.1"),
        ({"priors": np.nan}, "hold nan"),
        ({"priors": "low"}, "not an array of numbers"),
        ({"priors": [0.1, 0.1]}, "each of the 3 columns"),
        ({"priors": np.full((3, 3), 0.4)}, "adds up to 1.2"),
        ({"max_iter": 0}, "max_iter is 0"),
        ({"max_iter": 10**30}, "give at most"),
        ({"schedule": "layerd"}, "Did you mean 'layered'"),
        ({"patience": 0}, "patience is 0"),
        ({"patience": 2.5}, "patience is 2.5"),
        ({"threads": 0}, "threads is 0"),
        ({"h": scipy.sparse.eye_array(9000), "osd": True}, "Decode without it"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cln.InputError, match=message):
        cln.SumProductDecoder(**{"h": [[1, 2, 3]], "priors": 0.1, **options})
