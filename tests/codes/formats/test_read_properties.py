"""Seeded write-then-read and mutation tests. Where a library writes a format, it is the writer."""

import io
import json
import pickle
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from cirq_lessnoisy import InputError, read_matrix

pytestmark = pytest.mark.filterwarnings("ignore::cirq_lessnoisy.InputWarning")


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def text_of(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()


def alist(h, *, padded):
    with_values = h.max() > 1
    weights = [np.count_nonzero(h, axis=axis) for axis in (0, 1)]
    lines = [[h.shape[1], h.shape[0], *[4] * int(with_values)], map(max, weights), *weights]
    for side, weight in zip((h.T, h), weights, strict=True):
        for vector in side:
            entries = [(i + 1, vector[i]) for i in np.flatnonzero(vector)]
            entries += [(0, 0)] * (max(weight) - len(entries) if padded else 0)
            lines.append([x for entry in entries for x in entry[: 1 + with_values]])
    return text_of(lines)


def exponents(h):
    entries = [(i + 1, j + 1, h[i, j] - 1) for i, j in np.argwhere(h)]
    head = b"%%MatrixMarket matrix coordinate integer general\n% Field: GF(4)\n"
    return head + text_of([(*h.shape, len(entries)), *entries])


def octave_head(h, kind):
    return f"# name: H\n# type: {kind}\n# rows: {len(h)}\n# columns: {h.shape[1]}\n".encode()


def spelled(h, names):
    return "\n".join("[" + " ".join(names[x].rjust(6) for x in row) + "]" for row in h).encode()


WRITERS = {
    "padded.alist": lambda h: alist(h, padded=True),
    "unpadded.alist": lambda h: alist(h, padded=False),
    "coordinate.mtx": lambda h: saved(scipy.io.mmwrite, scipy.sparse.coo_array(h)),
    "array.mtx": lambda h: saved(scipy.io.mmwrite, h.astype(float)),
    "exponents.mtx": exponents,
    "dense.npy": lambda h: saved(np.save, np.asfortranarray(h.astype(">i2"))),
    "dense.npz": lambda h: saved(np.savez_compressed, H=h, other=h.T),
    "csr.npz": lambda h: saved(scipy.sparse.save_npz, scipy.sparse.csr_array(h), compressed=False),
    "coo.npz": lambda h: saved(scipy.sparse.save_npz, scipy.sparse.coo_matrix(h)),
    "4.mat": lambda h: saved(scipy.io.savemat, {"n": 7, "h": h.astype(float)}, format="4"),
    "sparse-4.mat": lambda h: saved(
        scipy.io.savemat, {"H": scipy.sparse.csc_array(h * 1.0)}, format="4"
    ),
    "6.mat": lambda h: saved(scipy.io.savemat, {"code": {"name": "mine", "checks": h}}),
    "sparse-6.mat": lambda h: saved(scipy.io.savemat, {"H": scipy.sparse.csc_array(h * 1.0)}),
    "7.mat": lambda h: saved(scipy.io.savemat, {"A": h.astype("u1")}, do_compression=True),
    "octave.txt": lambda h: octave_head(h, "matrix") + text_of(h),
    "sparse-octave.mat": lambda h: (
        octave_head(h, f"sparse matrix\n# nnz: {np.count_nonzero(h)}")
        + text_of((i + 1, j + 1, h[i, j]) for j, i in np.argwhere(h.T))
    ),
    "list.json": lambda h: json.dumps(h.tolist(), indent=1).encode(),
    "object.json": lambda h: json.dumps({"H": h.tolist()}).encode(),
    "savetxt.txt": lambda h: saved(np.savetxt, h, header="checks"),
    "table.csv": lambda h: saved(np.savetxt, h, fmt="%d", delimiter=","),
    "repr.txt": lambda h: np.array_repr(h.astype(np.uint8), max_line_width=30).encode(),
    "sage.txt": lambda h: spelled(h, ["0", "1", "a", "a + 1"]),
    "gap.txt": lambda h: spelled(h, ["0*Z(2)", "Z(2)^0", "Z(2^2)", "Z(2^2)^2"]),
}


def random_matrix(rng, field):
    rows = rng.integers(1, 7)
    shape = rows, rows + rng.integers(1, 9)
    h = rng.integers(1, field, size=shape) * (rng.random(shape) < rng.uniform(0.2, 0.9))
    h[0, 0] = field - 1
    return h


@pytest.mark.parametrize("name", WRITERS)
def test_what_is_written_is_read(name, tmp_path):
    rng, path = np.random.default_rng(1), tmp_path / name
    for field in (2, 4) * 25:
        h = random_matrix(rng, field)
        path.write_bytes(WRITERS[name](h))
        assert read_matrix(path).to_dense().tolist() == h.tolist()
        assert read_matrix(path, transpose=True).to_dense().tolist() == h.T.tolist()


def test_quasi_cyclic_blocks_are_rolled_identities(tmp_path):
    rng, path = np.random.default_rng(2), tmp_path / "h.qc"
    for _ in range(30):
        rows, columns, lift = rng.integers(1, 6, size=3)
        base = rng.integers(-1, lift, size=(rows, columns))
        path.write_bytes(text_of([(columns, rows, lift), *base]))
        blocks = [[np.roll(np.eye(lift), s, axis=1) * (s >= 0) for s in row] for row in base]
        assert np.array_equal(read_matrix(path).to_dense(), np.block(blocks))


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.coo_array])
def test_symmetric_matrix_market(form, tmp_path):
    h = np.array([[1, 0, 1], [0, 0, 1], [1, 1, 0]])
    scipy.io.mmwrite(tmp_path / "h.mtx", form(h), symmetry="symmetric")
    assert np.array_equal(read_matrix(tmp_path / "h.mtx").to_dense(), h)


PIECES = [b"", b"-1", b"0", b"7", b"9" * 30, b"1e999", b"nan", b"\xff", b"\0", "²".encode()]
PIECES += [bytes([byte]) for byte in b'\n ,;[]()."#w^+']


def mutated(data, rng):
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 4, len(data)], p=[0.3, 0.3, 0.2, 0.15, 0.05])
        data = data[:start] + PIECES[rng.integers(len(PIECES))] + data[end:]
    return data


@pytest.mark.parametrize("name", [*WRITERS, "base.qc"])
def test_a_mutated_file_gives_a_matrix_or_our_error(name, tmp_path):
    rng, path = np.random.default_rng(3), tmp_path / name
    write = WRITERS.get(name, lambda h: text_of([(*h.shape[::-1], 3), *(h - 1)]))
    refused = 0
    for field in (2, 4) * 75:
        path.write_bytes(mutated(write(random_matrix(rng, field)), rng))
        try:
            matrix = read_matrix(path)
        except InputError:
            refused += 1
        else:
            assert matrix.to_dense().max() < matrix.field
    assert refused


def test_no_single_wrong_digit_changes_an_alist(tmp_path):
    h, path = random_matrix(np.random.default_rng(4), 4), tmp_path / "h.alist"
    data = alist(h, padded=True)
    for at in (i for i, byte in enumerate(data) if chr(byte).isdigit()):
        path.write_bytes(data[:at] + b"%d" % ((int(chr(data[at])) + 1) % 10) + data[at + 1 :])
        try:
            matrix = read_matrix(path)
        except InputError:
            continue
        assert np.array_equal(matrix.to_dense(), h)


def test_pickles_are_not_loaded(tmp_path):
    for content in (saved(np.save, np.array([[1, None]])), saved(np.savez, np.array([[1, None]]))):
        (tmp_path / "h.npy").write_bytes(content)
        with pytest.raises(InputError, match="pickled"):
            read_matrix(tmp_path / "h.npy")
    (tmp_path / "h.npy").write_bytes(pickle.dumps(np.eye(2)))
    with pytest.raises(InputError, match="binary"):
        read_matrix(tmp_path / "h.npy")


@pytest.mark.parametrize("shape", [(10**9, 10**9), (10**5, 10**5), (10**12,)])
def test_a_false_numpy_header_is_refused(shape, tmp_path):
    fields = {"descr": "<i8", "fortran_order": False, "shape": shape}
    header = saved(np.lib.format.write_array_header_1_0, fields)
    (tmp_path / "h.npy").write_bytes(header)
    with zipfile.ZipFile(tmp_path / "h.npz", "w") as archive:
        archive.writestr("H.npy", header)
    for name in ("h.npy", "h.npz"):
        with pytest.raises(InputError, match=r"the limit is|but 0 follow"):
            read_matrix(tmp_path / name)


def test_sparse_indices_out_of_range_are_refused(tmp_path):
    parts = {"data": [1], "indices": [10**6], "indptr": [0, 1]}
    np.savez(tmp_path / "h.npz", format="csr", shape=[1, 3], **parts)
    with pytest.raises(InputError, match="malformed"):
        read_matrix(tmp_path / "h.npz")


def test_64800_columns_load(tmp_path):
    (tmp_path / "h.qc").write_bytes(text_of([(180, 90, 360), *(np.eye(90, 180, dtype=int) - 1)]))
    matrix = read_matrix(tmp_path / "h.qc")
    assert (matrix.shape, matrix.sparse.nnz) == ((32_400, 64_800), 32_400)
