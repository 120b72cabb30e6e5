"""`CodeDecoder` against errors pushed through the real encoder circuit in Stim."""

import itertools

import numpy as np
import pytest
import stim

import cirq_lessnoisy as cln
from cirq_lessnoisy.gates.steps import encoder_steps, to_tableau


def after_decoding_circuit(code, errors):
    """The outcomes, and the X then Z bits left on the data, for each {qubit: Pauli}."""
    undo = to_tableau(encoder_steps(code), code.num_qubits).inverse()
    strings = ("".join(error.get(q, "I") for q in range(code.num_qubits)) for error in errors)
    x, z = np.array([undo(stim.PauliString(s)).to_numpy() for s in strings]).swapaxes(0, 1)
    m = code.num_aux
    return (x if code.mirrored else z)[:, :m], np.hstack([x[:, m:], z[:, m:]])


def allowed_errors(code, weight):
    choices = ["X" if code.mirrored else "Z"] * code.num_aux + ["XYZ"] * code.num_data
    for qubits in itertools.combinations(range(code.num_qubits), weight):
        for paulis in itertools.product(*(choices[q] for q in qubits)):
            yield dict(zip(qubits, paulis, strict=True))


def scrambled(code, seed):
    """The same code with redundant rows, other pivots and its data qubits in another order."""
    rng = np.random.default_rng(seed)
    matrices = [
        np.vstack([h.to_dense()] * 2)[:, rng.permutation(h.shape[1])] for h in code.matrices
    ]
    make = cln.LessNoisyCode.from_binary if code.field == 2 else cln.LessNoisyCode.from_quaternary
    code = make(*matrices, mirrored=code.mirrored)
    k = code.num_data
    orders = [[*rng.permutation(o[:-k]), *rng.permutation(o[-k:])] for o in code.column_orders]
    return code.with_column_orders(orders)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(
    ("name", "weight"),
    [("hamming-7", 1), ("hexacode", 1), ("repetition-5-gf4", 2), ("bch-15-7+golay-23:k=7", 2)],
)
def test_lookup_keeps_the_promise_whatever_the_rates(name, weight, mirrored):
    code = scrambled(cln.get_code(name, mirrored=mirrored), seed=weight)
    outcomes, on_data = after_decoding_circuit(code, allowed_errors(code, weight))
    rates = np.random.default_rng(0).dirichlet(np.full(4, 0.2), code.num_qubits)[:, 1:]
    for decoder in (cln.CodeDecoder(code), cln.CodeDecoder(code, rates=rates)):
        assert decoder.method == "lookup"
        np.testing.assert_array_equal(decoder.decode_batch(outcomes), on_data)


@pytest.mark.parametrize("method", ["lookup", "sum-product"])
@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("h", [[[1, 1, 1]], [[1, 2, 3]]])
def test_rates_reach_the_right_qubit_and_pauli(h, mirrored, method):
    """With one check every error has rivals, so only its rate can single it out."""
    make = cln.LessNoisyCode.from_binary if max(h[0]) == 1 else cln.LessNoisyCode.from_quaternary
    code = make(h, mirrored=mirrored)
    code = code.with_column_orders([[2, 1, 0], [1, 2, 0]][: len(code.matrices)])
    for error in allowed_errors(code, 1):
        ((qubit, pauli),) = error.items()
        rates = np.full((code.num_qubits, 3), 1e-3)
        rates[qubit, "XYZ".index(pauli)] = 0.2
        outcomes, on_data = after_decoding_circuit(code, [error])
        decoder = cln.CodeDecoder(code, method=method, rates=rates)
        np.testing.assert_array_equal(decoder.decode_batch(outcomes), on_data)


def test_auto_takes_sum_product_for_large_codes():
    code = scrambled(cln.get_code("pg-3-3"), seed=0)
    decoder = cln.CodeDecoder(code)
    outcomes, on_data = after_decoding_circuit(code, allowed_errors(code, 1))
    assert decoder.method == "sum-product"
    np.testing.assert_array_equal(decoder.decode_batch(outcomes), on_data)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("hamming-7", {"method": "sum_product"}, "Did you mean 'sum-product'"),
        ("hamming-7", {"rates": np.zeros((4, 3))}, "give 10 rows"),
        ("hamming-7", {"rates": np.full((10, 3), 0.5)}, "adds up to 1.5"),
        ("hamming-7", {"method": "lookup", "osd": True}, "belongs to sum-product"),
        ("hamming-7", {"correlated": True}, "Pass rates"),
        ("hexacode", {"correlated": True}, "always uses the correlation"),
        ("pg-3-3", {"method": "lookup"}, "too large"),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(cln.InputError, match=message):
        cln.CodeDecoder(cln.get_code(name), **options)


@pytest.mark.parametrize("rates", [(0, 0, 0), (0, 1e-12, 0), (1e-3, 0, 1e-3)])
def test_correlated_decoding_survives_impossible_errors(rates):
    code = cln.get_code("pg-3-3")
    decoder = cln.CodeDecoder(code, rates=[rates] * code.num_qubits, correlated=True)
    outcomes, on_data = after_decoding_circuit(code, allowed_errors(code, 1))
    np.testing.assert_array_equal(decoder.decode_batch(outcomes), on_data)
