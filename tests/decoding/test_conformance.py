"""What every `Decoder` must do. To hold another one to it, add a line to `CASES`."""

import concurrent.futures
import functools
import pickle

import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes import gf4
from cirq_lessnoisy.decoding import table
from cirq_lessnoisy.decoding.fault_model import FaultModel


def classical(name, make):
    """`make(h)` decodes a matrix. Returns it with each single error's syndrome and answer."""
    matrix = cln.get_code(name).matrices[0]
    unit = np.eye(matrix.shape[1], dtype=np.uint8)
    errors = np.vstack([symbol * unit for symbol in range(1, matrix.field)])
    syndromes = np.bitwise_xor.reduce(gf4.PRODUCT[matrix.to_dense(), errors[:, None]], axis=2)
    return make(matrix), syndromes, errors


def quantum(name, make):
    """The same where `make(code, rates)` maps outcomes to the data's X bits, then Z bits."""
    code = cln.get_code(name)
    outcomes = np.vstack([*(m.T for m in code.couplings), np.eye(code.num_aux, dtype=np.uint8)])
    corrections = np.eye(len(outcomes), 2 * code.num_data, dtype=np.uint8)
    return make(code, np.full((code.num_qubits, 3), 1e-3)), outcomes, corrections


def sum_product(**options):
    return lambda h: cln.SumProductDecoder(h, 1e-3, **options)


def code_decoder(**options):
    return lambda code, rates: cln.CodeDecoder(code, rates=rates, **options)


def from_faults(make):
    """A table decoder for the faults that the theorem allows, each as likely as the others."""

    def build(code, rates):
        syndromes = np.vstack(
            [*(m.T for m in code.couplings), np.eye(code.num_aux, dtype=np.uint8)]
        )
        residues = np.eye(len(syndromes), 2 * code.num_data, dtype=np.uint8)
        effects, readout = np.hstack([syndromes, residues]), np.zeros((code.num_aux, 2))
        return make(FaultModel(effects, np.full(len(effects), 1e-3), readout))

    return build


CASES = {
    "maximum likelihood": (quantum, "hamming-7", from_faults(table.maximum_likelihood_decoder)),
    "likeliest faults": (quantum, "hamming-15", from_faults(table.likeliest_faults_decoder)),
    "lookup": (classical, "golay-23", cln.LookupDecoder),
    "lookup, redundant rows": (classical, "pg-2-4", cln.LookupDecoder),
    "lookup, GF(4)": (classical, "hexacode", cln.LookupDecoder),
    "sum-product": (classical, "pg-3-3", sum_product()),
    "sum-product, threads": (classical, "ldpc-96-3-6", sum_product(threads=3)),
    "sum-product, OSD": (classical, "ldpc-96-3-6", sum_product(osd=True)),
    "sum-product, GF(4)": (classical, "ldpc-96-3-6-gf4", sum_product()),
    "sum-product, GF(4), OSD": (classical, "ldpc-96-3-6-gf4", sum_product(osd=True)),
    "layered": (classical, "ag-4-3", sum_product(schedule="layered")),
    "layered, heavy columns": (classical, "pg-2-8", sum_product(schedule="layered")),
    "layered, GF(4), OSD": (
        classical,
        "ldpc-96-3-6-gf4",
        sum_product(schedule="layered", osd=True),
    ),
    "layered, patience": (classical, "ldpc-96-3-6", sum_product(schedule="layered", patience=2)),
    "flooding, patience": (classical, "ldpc-96-3-6-gf4", sum_product(patience=2)),
    "code, layered": (quantum, "pg-3-3", code_decoder(correlated=True, schedule="layered")),
    "code, lookup": (quantum, "bch-15-7+hamming-15:k=7", code_decoder()),
    "code, lookup, GF(4)": (quantum, "hamming-5-gf4", code_decoder()),
    "code, sum-product": (quantum, "pg-3-3", code_decoder()),
    "code, sum-product, GF(4)": (quantum, "ldpc-96-3-6-gf4", code_decoder()),
    "code, correlated": (quantum, "pg-3-3+ag-4-3:k=91", code_decoder(correlated=True)),
}


@functools.cache
def build(case):
    kind, name, make = CASES[case]
    return kind(name, make)


@pytest.fixture(params=CASES)
def case(request):
    return build(request.param)


@pytest.fixture
def decoder(case):
    return case[0]


@pytest.fixture
def syndromes(case):
    """Sums of a few single errors' syndromes, and noise, so that some shots are hard."""
    decoder, singles, _ = case
    rng = np.random.default_rng(0)
    sums = np.bitwise_xor.reduce(singles[rng.integers(len(singles), size=(200, 4))], axis=1)
    noise = rng.integers(decoder.field, size=(20, decoder.syndrome_length), dtype=np.uint8)
    return rng.permutation(np.vstack([sums, noise]))


def test_corrects_every_single_error(case):
    decoder, syndromes, errors = case
    found = decoder.decode_batch_detailed(syndromes)
    np.testing.assert_array_equal(found.errors, errors)
    assert found.converged.all()


@pytest.mark.parametrize("shots", [0, 1, 17])
def test_no_syndrome_gives_no_error(decoder, shots):
    found = decoder.decode_batch_detailed(np.zeros((shots, decoder.syndrome_length), dtype=int))
    expected = np.zeros((shots, decoder.error_length), dtype=np.uint8)
    np.testing.assert_array_equal(found.errors, expected, strict=True)
    np.testing.assert_array_equal(found.converged, np.ones(shots, dtype=bool), strict=True)


def test_a_shot_does_not_depend_on_its_batch(decoder, syndromes):
    whole = decoder.decode_batch_detailed(syndromes)
    backwards = decoder.decode_batch_detailed(syndromes[::-1])
    np.testing.assert_array_equal(backwards.errors[::-1], whole.errors)
    np.testing.assert_array_equal(backwards.converged[::-1], whole.converged)
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        parts = list(pool.map(decoder.decode_batch, np.array_split(syndromes, 31)))
    np.testing.assert_array_equal(np.vstack(parts), whole.errors)


def test_takes_any_array_and_leaves_it_unchanged(decoder, syndromes):
    original = syndromes.copy()
    expected = decoder.decode_batch(syndromes)
    np.testing.assert_array_equal(syndromes, original)
    original.flags.writeable = False
    forms = [original, syndromes.tolist(), syndromes.astype(float), np.asfortranarray(syndromes)]
    for form in forms + [syndromes.astype(bool)] * (decoder.field == 2):
        np.testing.assert_array_equal(decoder.decode_batch(form), expected)


def test_survives_pickling(decoder, syndromes):
    copy = pickle.loads(pickle.dumps(decoder))
    np.testing.assert_array_equal(copy.decode_batch(syndromes), decoder.decode_batch(syndromes))


def test_refuses_malformed_syndromes(decoder):
    row = [0] * decoder.syndrome_length
    for shape in (row, [[*row, 0]], [row, row[1:]]):
        with pytest.raises(cln.InputError, match=f"{len(row)} symbols per shot"):
            decoder.decode_batch(shape)
    for symbol in (decoder.field, -1, 0.5, 256, np.nan, None):
        with pytest.raises(cln.InputError, match="symbols run from 0"):
            decoder.decode_batch([[symbol, *row[1:]]])
