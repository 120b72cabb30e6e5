"""The layered schedule and giving up early, against a plain implementation and against ldpc."""

import doctest
import functools

import ldpc
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes import gf4
from cirq_lessnoisy.decoding import interface, sum_product
from cirq_lessnoisy.decoding.kernels import repeats


def syndromes_of(h, errors):
    terms = (gf4.PRODUCT[row[row > 0], errors[:, row > 0]] for row in h)
    return np.stack([np.bitwise_xor.reduce(each, axis=1) for each in terms], axis=1)


def noisy_shots(name, p, shots):
    matrix = cln.get_code(name).matrices[0]
    rng = np.random.default_rng(1)
    shape = shots, matrix.shape[1]
    errors = ((rng.random(shape) < p) * rng.integers(1, matrix.field, shape)).astype(np.uint8)
    return matrix.to_dense(), errors, syndromes_of(matrix.to_dense(), errors)


def textbook_layered(h, p, syndromes, iterations):
    """Each iteration's marginals, in float64 and by Hadamard transforms."""
    field = 4 if h.max() > 1 else 2
    hadamard = scipy.linalg.hadamard(field)
    prior = np.array([1 - p, *[p / (field - 1)] * (field - 1)])
    beliefs = np.tile(prior, (len(syndromes), h.shape[1], 1))
    messages = [1.0] * len(h)
    for _ in range(iterations):
        for row, entries in enumerate(h):
            (columns,) = entries.nonzero()
            terms = gf4.PRODUCT[entries[columns], :field][None]
            rest = beliefs[:, columns] / messages[row]
            rest /= rest.sum(axis=2, keepdims=True)
            spectra = np.take_along_axis(rest, terms.argsort(axis=2), axis=2) @ hadamard
            before, after = np.ones((2, *spectra.shape))
            before[:, 1:] = spectra[:, :-1].cumprod(axis=1)
            after[:, :-1] = spectra[:, :0:-1].cumprod(axis=1)[:, ::-1]
            sums = np.maximum((before * after) @ hadamard, 1e-15)
            messages[row] = np.take_along_axis(sums, terms ^ syndromes[:, row, None, None], axis=2)
            beliefs[:, columns] = rest * messages[row]
        yield beliefs / beliefs.sum(axis=2, keepdims=True)


@functools.cache
def textbook_guesses(name, p):
    h, _, syndromes = noisy_shots(name, p, 100)
    return np.array([m.argmax(axis=2) for m in textbook_layered(h, p, syndromes, 8)])


@pytest.mark.parametrize(("name", "p"), [("ldpc-96-3-6", 0.06), ("ldpc-96-3-6-gf4", 0.12)])
def test_marginals_follow_the_textbook_on_a_graph_with_cycles(name, p):
    h, _, syndromes = noisy_shots(name, p, 40)
    for count, expected in enumerate(textbook_layered(h, p, syndromes, 3), start=1):
        found = cln.SumProductDecoder(h, p, count, schedule="layered").marginals(syndromes)
        np.testing.assert_allclose(found, expected, rtol=2e-3, atol=1e-9)


@pytest.mark.parametrize("patience", [None, 1, 3])
@pytest.mark.parametrize(
    ("name", "p"),
    [("ldpc-96-3-6", 0.06), ("ag-4-3", 0.003), ("pg-2-8", 0.08), ("ldpc-96-3-6-gf4", 0.14)],
)
def test_shots_end_when_the_textbook_says_and_with_its_guess(name, p, patience):
    h, errors, syndromes = noisy_shots(name, p, 100)
    guesses = textbook_guesses(name, p)
    residuals = np.array([syndromes_of(h, guess) ^ syndromes for guess in guesses])
    unexplained = (np.concatenate(gf4.traces(residuals), axis=2) if h.max() > 1 else residuals).sum(
        2
    )
    expected, converged = np.zeros_like(errors), np.zeros(len(errors), dtype=bool)
    for shot, counts in enumerate(unexplained.T):
        ends = (
            i
            for i, count in enumerate(counts)
            if not count or i - counts[: i + 1].argmin() == patience
        )
        end = next(ends, -1)
        expected[shot], converged[shot] = guesses[end, shot], not counts[end]
    assert 0.3 < converged.mean() < 1

    decoder = cln.SumProductDecoder(h, p, 8, schedule="layered", patience=patience)
    found = decoder.decode_batch_detailed(syndromes)
    # Rounding may tip a shot that is on a knife edge.
    assert ((found.converged == converged) & (found.errors == expected).all(axis=1)).sum() >= 98


@pytest.mark.parametrize(("name", "p"), [("ldpc-96-3-6", 0.05), ("pg-3-3", 0.025)])
def test_no_worse_than_the_serial_schedule_of_ldpc(name, p):
    h, errors, syndromes = noisy_shots(name, p, 800)
    peer = ldpc.BpDecoder(
        scipy.sparse.csr_matrix(h),
        error_rate=p,
        max_iter=8,
        bp_method="product_sum",
        schedule="serial",
        input_vector_type="syndrome",
    )
    theirs = (np.array([peer.decode(row) for row in syndromes]) != errors).any(axis=1)
    found = cln.SumProductDecoder(h, p, 8, schedule="layered").decode_batch(syndromes)
    ours = (found != errors).any(axis=1)
    assert theirs.sum() > 30
    assert ours.sum() - theirs.sum() <= 2 * np.sqrt((ours != theirs).sum())


@pytest.mark.parametrize("prior", [1e-15, 1e-8, 2e-5, 0.3, 1 - 1e-9])
def test_a_lone_check_overrules_any_prior(prior):
    h = np.eye(3, dtype=int)
    found = cln.SumProductDecoder(h, prior, schedule="layered").decode_batch([[1, 0, 1]])
    assert found.tolist() == [[1, 0, 1]]


@pytest.mark.parametrize("weight", range(1, 9))
@pytest.mark.parametrize("prior", [2e-5, 0.03])
def test_beliefs_that_grow_for_long_stay_finite(weight, prior):
    """Two checks that contradict each other keep the shot going, while the others saturate."""
    h = np.array([[1, 0, 0]] * weight + [[0, 1, 0]] * weight + [[0, 0, 1]] * 2)
    decoder = cln.SumProductDecoder(h, prior, 10_000, schedule="layered")
    found = decoder.decode_batch_detailed([[1] * weight + [0] * weight + [0, 1]])
    assert (found.errors.tolist(), found.converged.tolist()) == ([[1, 0, 0]], [False])


def test_repeated_syndromes_point_to_their_first_occurrence():
    rows = np.random.default_rng(0).integers(2, size=(500, 7), dtype=np.uint8)
    shots = np.arange(1, 500, 2)
    _, first, group = np.unique(rows[shots], axis=0, return_index=True, return_inverse=True)
    np.testing.assert_array_equal(repeats.first_occurrences(rows, shots), shots[first[group]])


@pytest.mark.parametrize("options", [{}, {"correlated": True, "data_y": 1}])
@pytest.mark.parametrize("name", ["ldpc-96-3-6", "ldpc-96-3-6-gf4"])
def test_sweeps_need_fewer_iterations_and_keep_the_schedules_apart(name, options, tmp_path):
    code = cln.get_code(name)
    options = options | {"max_iter": 3, "max_shots": 1000, "seed": 0, "out": tmp_path / "h.csv"}
    options["correlated"] = options.get("correlated") and code.field == 2
    (flooding,) = cln.sweep(code, 0.03, **options)
    (layered,) = cln.sweep(code, 0.03, schedule="layered", **options)
    assert layered.decoder.startswith("sum-product+layered")
    assert layered.errors < 0.7 * flooding.errors
    assert cln.sweep(code, 0.03, **options) == [flooding]


@pytest.mark.parametrize("module", [interface, sum_product])
def test_examples_of_the_methods(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed
