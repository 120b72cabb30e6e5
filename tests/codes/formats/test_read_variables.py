"""Files with named variables (MATLAB, Octave, .npz, JSON), and the binaries that are refused."""

import gzip
import io
import json
import re
import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from cirq_lessnoisy import InputError, InputWarning, get_code, read_matrix
from cirq_lessnoisy.codes.formats import matlab

pytestmark = pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")

H = np.array([[1, 1, 0], [0, 1, 1]])
OTHER = np.array([[1, 1]])


def mat(variables, **options):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, **options)
    return file.getvalue()


def npz(variables):
    file = io.BytesIO()
    np.savez(file, **variables)
    return file.getvalue()


def octave(variables):
    return "".join(
        f"# name: {name}\n# type: matrix\n# rows: {len(h)}\n# columns: {h.shape[1]}\n"
        + "".join(" " + " ".join(map(str, row)) + "\n" for row in h)
        + "\n\n"
        for name, h in variables.items()
    )


def as_json(variables):
    return json.dumps({name: h.tolist() for name, h in variables.items()})


@pytest.fixture
def written(tmp_path):
    def write(content):
        path = tmp_path / "h.mat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize("write", [mat, npz, octave, as_json])
def test_choosing_among_variables(written, write):
    path = written(write({"Hx": H, "Hz": OTHER}))
    with pytest.raises(InputError, match=r"'Hx', 'Hz'\. Name one with --variable"):
        read_matrix(path)
    with pytest.raises(InputError, match=r"no matrix called 'hx'.*'Hx', 'Hz'"):
        read_matrix(path, variable="hx")
    assert read_matrix(path, variable="Hz").to_dense().tolist() == OTHER.tolist()
    pair = get_code(path, variable="Hx+Hz")
    assert [h.shape for h in pair.matrices] == [H.shape, OTHER.shape]
    assert pair.name == "h.mat:Hx+h.mat:Hz"
    with pytest.warns(InputWarning, match="'H' is read, and not 'A'"):
        assert read_matrix(written(write({"A": OTHER, "H": H}))).shape == H.shape
    with pytest.raises(InputError, match="variable 'H': Row 1, column 1 holds 7"):
        read_matrix(written(write({"H": 7 * H})))


def test_the_option_on_the_command_line(written, lessnoisy):
    done = lessnoisy("inspect", str(written(mat({"A": OTHER, "B": H}))), "--variable", "B")
    assert "[3,1,3] over GF(2)" in done.out


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_containers(written, compressed):
    cell = np.array([None, "text"], dtype=object)
    cell[0] = scipy.sparse.csc_array(H.astype(bool))
    variables = {"n": 3, "z": H * 1j, "outer": {"inner": {"logical": H > 0}}, "cell": cell}
    path = written(mat(variables, do_compression=compressed))
    for name in ("outer.inner.logical", "cell{1}"):
        assert read_matrix(path, variable=name).to_dense().tolist() == H.tolist()
    with pytest.warns(InputWarning, match="'checks' is read, and not 'snr'"):
        assert read_matrix(written(mat({"snr": [0.5, 1.5], "checks": H}))).shape == H.shape


def test_files_that_matlab_wrote_give_what_scipy_reads():
    paths = sorted((Path(scipy.io.matlab.__file__).parent / "tests" / "data").glob("test*_*.mat"))
    if not paths:
        pytest.skip("SciPy was installed without its tests.")
    compared = 0
    for path in (path for path in paths if "hdf5" not in path.name):
        expected = scipy.io.loadmat(path)
        for name, array in matlab.variables(path.read_bytes()).items():
            if array is not None and name in expected:
                assert not (array != expected[name]).sum()
                compared += 1
    assert compared > 20


def test_matlab_limits(written, monkeypatch):
    monkeypatch.setattr(matlab, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        read_matrix(written(mat({"H": np.eye(400)}, do_compression=True)))
    with pytest.raises(InputError, match="the limit is 1,048,576"):
        read_matrix(written(mat({"H": scipy.sparse.csc_array((2**30, 2))})))
    cell = mat({"c": np.array([None], dtype=object).reshape(1, 1).astype(str).astype(object)})
    enormous = cell.replace(struct.pack("=2i", 1, 1), struct.pack("=2i", 2**30, 2**30), 1)
    with pytest.raises(InputError, match="damaged"):
        read_matrix(written(enormous))


def test_no_wrong_byte_or_cut_in_a_matlab_file_escapes(written):
    data = mat({"s": {"H": scipy.sparse.csc_array(H * 1.0)}})
    for at in range(124, len(data)):
        with pytest.raises(InputError):
            read_matrix(written(data[:at]))
    refused = 0
    for at in range(128, len(data)):
        try:
            read_matrix(written(data[:at] + b"\xee" + data[at + 1 :]))
        except InputError:
            refused += 1
    assert refused > 100


SPARSE = "# type: sparse matrix\n# nnz: 4\n# rows: 2\n# columns: 3\n1 1 1\n1 2 1\n2 2 1\n2 3 1\n"
BY_COLUMNS = "# ndims: 2\n 2 3\n 1\n 0\n 1\n 1\n 0\n 1\n"
EXTRAS = (
    "# Created by Octave 8.4.0\n# name: n\n# type: scalar\n3\n\n\n"
    "# name: title\n# type: sq_string\n# elements: 1\n# length: 5\n1 0 1\n\n\n"
)
OCTAVE = {
    "A": "# name: A\n" + SPARSE,
    "B": "# name: B\n" + SPARSE.replace("sparse", "global sparse bool"),
    "C": "# name: C\n# type: bool matrix\n" + BY_COLUMNS,
    "D": "# name: D\n# type: uint8 matrix\n" + BY_COLUMNS,
    "s.A": "# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n# name: A\n" + SPARSE,
    "c{1}": "# name: c\n# type: cell\n# rows: 1\n# columns: 1\n# name: <cell-element>\n" + SPARSE,
}


@pytest.mark.parametrize("name", OCTAVE)
def test_octave(written, name):
    assert read_matrix(written(EXTRAS + OCTAVE[name])).to_dense().tolist() == H.tolist()
    everything = written("\n\n".join(OCTAVE.values()))
    assert read_matrix(everything, variable=name).to_dense().tolist() == H.tolist()


REFUSALS = [
    (OCTAVE["A"].removesuffix("2 3 1\n"), "should have 4 lines of numbers, but has 3"),
    (OCTAVE["A"].replace("2 3 1", "2 2 1"), "line 9: row 2, column 2 is given twice"),
    (OCTAVE["A"].replace("2 3 1", "2 4 1"), "outside a 2 x 3 matrix"),
    (OCTAVE["A"].replace("rows: 2", "rows: 2000000000"), "the limit is 1,048,576"),
    (OCTAVE["C"].replace("2 3", "99999 99999"), "should have 9,999,800,001 lines"),
    (OCTAVE["A"] * 2, "'A' is saved twice"),
    (OCTAVE["s.A"].replace("length: 1", "length: 2"), "'s' is cut short"),
    (EXTRAS, "no matrix of real numbers (its variables: 'n', 'title')"),
    (b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM", "-v7"),
    (b"\x89HDF\r\n\x1a\n" + bytes(40), "HDF5"),
    (struct.pack("<6i", 0x5080, 1, 2, -1, 1, 0), "pchk-to-alist"),
    (b"Octave-1-L\x00\x01", "Octave's binary format"),
    (gzip.compress(b"1 1 0"), "gzip"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_refusals(written, content, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_matrix(written(content))


def test_options_that_do_not_suit_the_file(written):
    with pytest.raises(InputError, match="no named variables"):
        read_matrix(written("1 1 0"), variable="H")
    with pytest.raises(InputError, match="--index-lists is for plain text"):
        read_matrix(written(mat({"H": H})), index_lists=1)
    with pytest.raises(InputError, match="--variable describes a file"):
        get_code("hamming-7", variable="H")
