import hashlib
import tracemalloc

import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes.catalogue import EXAMPLES
from cirq_lessnoisy.codes.code import standard_form
from cirq_lessnoisy.codes.distance import distances


def dense(name):
    return cln.get_code(name).matrices[0].to_dense().astype(int)


@pytest.mark.parametrize(
    ("name", "field", "n", "k", "d"),
    [
        ("repetition-2", 2, 2, 1, 2),
        ("repetition-5", 2, 5, 1, 5),
        ("repetition-3-gf4", 4, 3, 1, 3),
        ("hamming-7", 2, 7, 4, 3),
        ("hamming-255", 2, 255, 247, 3),
        ("hamming-5-gf4", 4, 5, 3, 3),
        ("hamming-21-gf4", 4, 21, 18, 3),
        ("hexacode", 4, 6, 3, 4),
        ("golay-23", 2, 23, 12, 7),
        ("golay-24", 2, 24, 12, 8),
        ("bch-15-5", 2, 15, 5, 7),
        ("bch-31-21", 2, 31, 21, 5),
        ("bch-31-11", 2, 31, 11, 11),
        ("bch-63-45", 2, 63, 45, 7),
        ("ag-4-3", 2, 1080, 999, 6),
        ("ag-2-4", 2, 20, 11, 5),
        ("pg-2-4", 2, 21, 11, 6),
        ("pg-2-8", 2, 73, 45, 10),
        ("pg-3-2", 2, 35, 24, 4),
    ],
)
def test_known_parameters(name, field, n, k, d):
    code = cln.get_code(name)
    assert (code.name, code.field, code.matrices[0].shape[1], code.num_data) == (name, field, n, k)
    assert code.num_qubits == 2 * n - k
    assert {(found.lower, found.upper) for found in distances(code)} == {(d, d)}


@pytest.mark.parametrize("name", EXAMPLES)
def test_standard_form_keeps_the_encoder(name):
    code = cln.get_code(name)
    standard = standard_form(code)
    np.testing.assert_array_equal(standard.couplings, code.couplings)
    for h in standard.matrices:
        np.testing.assert_array_equal(h.to_dense()[:, : h.rank], np.eye(h.rank))


@pytest.mark.parametrize(
    ("name", "points", "line_size"),
    [("ag-2-9", 81, 9), ("ag-3-4", 64, 4), ("ag-4-3", 81, 3), ("pg-2-5", 31, 6), ("pg-3-3", 40, 4)],
)
def test_two_points_lie_on_exactly_one_line(name, points, line_size):
    h = dense(name)
    assert len(h) == points
    assert (h.sum(axis=0) == line_size).all()
    assert ((h @ h.T)[~np.eye(points, dtype=bool)] == 1).all()


@pytest.mark.parametrize("name", ["ldpc-240-3-6", "ldpc-240-3-6-seed5", "ldpc-240-3-6-seed5-gf4"])
def test_random_codes_are_regular_and_free_of_4_cycles(name):
    support = (dense(name) != 0).astype(int)
    assert (support.sum(axis=0) == 3).all()
    assert (support.sum(axis=1) == 6).all()
    assert np.triu(support.T @ support, 1).max() == 1


def test_a_seed_names_one_matrix_for_good():
    assert cln.get_code("ldpc-96-3-6") == cln.get_code("ldpc-96-3-6-seed0")
    assert cln.get_code("ldpc-96-3-6") != cln.get_code("ldpc-96-3-6-seed1")
    entries = dense("ldpc-96-3-6-gf4").astype(np.uint8).tobytes()
    assert hashlib.sha256(entries).hexdigest()[:12] == "c7d58661af58"


def test_shortening_makes_a_pair_possible():
    with pytest.raises(cln.InputError, match="Shorten"):
        cln.get_code("bch-15-7+hamming-15")
    code = cln.get_code("bch-15-7+hamming-15:k=7")
    assert (code.num_data, code.num_aux) == (7, 12)
    assert [found.lower for found in distances(code)] == [5, 3]
    np.testing.assert_array_equal(code.matrices[1].to_dense(), dense("hamming-15")[:, :11])


def test_shortening_spares_pivots_that_come_late():
    code = cln.get_code("ag-4-3:k=10")
    assert (code.num_data, code.num_aux) == (10, 162)


def test_files_and_flags(tmp_path):
    path = tmp_path / "a+b.txt"
    np.savetxt(path, dense("hamming-7"), fmt="%d")
    assert cln.get_code(path) == cln.get_code("hamming-7")
    assert cln.get_code(f"hamming-7+{path}").name == "hamming-7+a+b.txt"
    assert cln.get_code(f"{path}:k=1+repetition-3").num_qubits == 6
    assert cln.get_code(path, generator=True).num_data == 3
    assert cln.get_code(path, field=4) == cln.get_code("hamming-7", field=4)
    assert cln.get_code(path, field=4).field == 4
    assert cln.get_code(path, mirrored=True).mirrored
    np.savetxt(path, dense("hamming-7").T, fmt="%d")
    assert cln.get_code(path, transpose=True) == cln.get_code("hamming-7")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("haming-31", "Did you mean 'hamming-31'"),
        ("hexcode", "Did you mean 'hexacode'"),
        ("", "Unknown code ''"),
        ("hamming-7+", "Unknown code ''"),
        ("hamming-8", "nearest has length 7"),
        ("hamming-7-gf4", "nearest has length 5"),
        ("repetition-1", "2 or more"),
        ("golay-11", "23 or 24"),
        ("bch-30-20", "such as 31"),
        ("bch-31-20", "k = 16 and 21"),
        ("bch-31-31", "k = 21 and 26"),
        ("ag-2-6", "prime power"),
        ("pg-1-3", "dimension from 2"),
        ("ldpc-100-3-6", "row weight divides"),
        ("hamming-7:k=5", "from 1 to 4"),
        ("hamming-7:k=0", "from 1 to 4"),
        ("hexacode+hamming-7:k=3", "pair two binary codes"),
        ("hamming-7+hamming-7+hamming-7", "Write A\\+B"),
        ("missing.alist", "Cannot read missing.alist"),
        ([[1, 1]], "from_binary"),
    ],
)
def test_refusals(spec, message):
    with pytest.raises(cln.InputError, match=message):
        cln.get_code(spec)


def test_file_flags_are_refused_for_names():
    with pytest.raises(cln.InputError, match="--generator describes a file"):
        cln.get_code("hamming-7", generator=True)


@pytest.mark.parametrize(
    "name",
    [
        "repetition-1000000000",
        f"hamming-{2**60 - 1}",
        "hamming-1365000-gf4",
        f"bch-{2**40 - 1}-5",
        "bch-65535-17",
        "ag-16-256",
        f"pg-{10**20}-{10**20}",
        "ldpc-6000000000-3-6",
        "ldpc-60000-500-30000",
        "repetition-" + "9" * 5000,
    ],
    ids=lambda name: name[:30],
)
def test_absurd_parameters_are_refused_without_allocating(name):
    tracemalloc.start()
    try:
        with pytest.raises(cln.InputError):
            cln.get_code(name)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()
