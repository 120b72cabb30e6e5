import doctest

import cirq
import numpy as np
import pytest
from support import RESOLVERS, random_code

import cirq_lessnoisy as cln
from cirq_lessnoisy import LessNoisyCode

HAMMING = cln.get_code("hamming-7").matrices[0].to_dense()


@pytest.mark.parametrize(
    ("name", "aux", "data"),
    [
        ("hamming-5-gf4", 4, 3),
        ("hamming-7", 6, 4),
        ("parity-5+hamming-7", 4, 4),
        ("ag-4-3", 162, 999),
    ],
)
def test_qubit_counts_are_those_of_the_theorems(name, aux, data):
    code = cln.get_code(name)
    assert (code.num_aux, code.num_data, code.num_qubits) == (aux, data, aux + data)


def test_the_encoder_does_not_depend_on_the_rows():
    mixed = np.vstack([HAMMING[0] ^ HAMMING[1], HAMMING[2], HAMMING[1], HAMMING[1] ^ HAMMING[2]])
    plain, redundant = LessNoisyCode.from_binary(HAMMING), LessNoisyCode.from_binary(mixed)
    assert np.array_equal(plain.couplings, redundant.couplings)
    assert np.array_equal(redundant.matrices[0].to_dense(), mixed)


def test_redundant_rows_get_their_syndrome_bits():
    h = np.vstack([HAMMING, HAMMING[0] ^ HAMMING[2]])
    code = LessNoisyCode.from_binary(h)
    after_bit_errors = code.couplings[0].T
    assert np.array_equal(code.syndromes(after_bit_errors)[:, :4], h[:, 3:].T)


def test_dependent_first_columns_are_passed_over():
    code = LessNoisyCode.from_quaternary([[1, 2, 0, 1], [2, 3, 1, 1]])
    assert code.column_orders == ((0, 2, 1, 3),)


@pytest.mark.parametrize("kind", ["gf4", "binary", "pair"])
def test_repr_and_json_round_trip(kind):
    for seed in range(5):
        code = random_code(kind, seed, mirrored=seed % 2 == 1)
        assert eval(repr(code), {"cirq_lessnoisy": cln}) == code
        assert cirq.read_json(json_text=cirq.to_json(code), resolvers=RESOLVERS) == code


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LessNoisyCode.from_binary(np.eye(3)), "k = 0"),
        (lambda: LessNoisyCode.from_binary([[0, 0]]), "all zeros"),
        (lambda: LessNoisyCode.from_binary(HAMMING, [[1, 1]]), "k = 4 .* k = 1"),
        (lambda: LessNoisyCode.from_binary(HAMMING, column_orders=[range(7)]), "1 entries"),
        (lambda: LessNoisyCode.from_quaternary([[1, 0]], column_order=[1, 0]), "dependent"),
        (lambda: LessNoisyCode.from_quaternary([[1, 0]], column_order=[0, 0]), "once"),
        (lambda: LessNoisyCode.from_binary(HAMMING).syndromes([[0, 1]]), "6 bits"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(cln.InputError, match=message):
        make()


@pytest.mark.parametrize(
    "name", ["from_binary", "from_quaternary", "syndromes", "with_column_orders"]
)
def test_examples_of_methods(name):
    (example,) = doctest.DocTestFinder().find(getattr(cln.LessNoisyCode, name), globs={})
    assert doctest.DocTestRunner().run(example) == (0, len(example.examples))
