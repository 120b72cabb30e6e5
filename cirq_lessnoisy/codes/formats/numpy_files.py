"""NumPy's `.npy` and `.npz`, and SciPy's sparse `.npz`. Nothing is unpickled."""

import contextlib
import io
import math
import warnings
import zipfile
from collections.abc import Iterator

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.formats.parsed import Parsed
from cirq_lessnoisy.codes.matrix import check_size
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import excerpt

MAGIC = (b"\x93NUMPY", b"PK\x03\x04")
_MAX_UNPACKED_BYTES = 2**29


def parse(data: bytes) -> Parsed:
    with _damage_reported():
        return Parsed(_array(data)) if data.startswith(MAGIC[0]) else _archive(data)


@contextlib.contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    # Between them, zipfile, zlib and NumPy's header parser raise a dozen unrelated classes.
    except Exception as error:
        raise InputError(
            f"The NumPy file is damaged ({excerpt(error)}). Save the matrix again."
        ) from error


def _array(data: bytes) -> np.ndarray:
    """Views the array in place, so that a false header cannot make us allocate."""
    file = io.BytesIO(data)
    if np.lib.format.read_magic(file) == (1, 0):
        shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, fortran_order, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise InputError(
            "The array holds pickled Python objects, which are never loaded. Save integers with "
            "numpy.save, or a sparse matrix with scipy.sparse.save_npz."
        )
    if len(shape) == 2:
        check_size(*shape)
    needed, present = math.prod(shape) * dtype.itemsize, len(data) - file.tell()
    if needed != present:
        raise InputError(
            f"An array of shape {shape} needs {needed:,} bytes, but {present:,} follow its header. "
            "Save the matrix again, alone."
        )
    flat = np.frombuffer(data, dtype, offset=file.tell())
    return flat.reshape(shape, order="F" if fortran_order else "C")


def _archive(data: bytes) -> Parsed:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise InputError("The file is a workbook or an archive. Save its table as CSV.")
        if sum(member.file_size for member in members) > _MAX_UNPACKED_BYTES:
            raise InputError(
                f"The file unpacks to more than the limit of {_MAX_UNPACKED_BYTES >> 20} MiB. "
                "Save the matrix with scipy.sparse.save_npz."
            )
        arrays = {}
        for member in members:
            with archive.open(member) as file:
                arrays[member.filename.removesuffix(".npy")] = _array(file.read(member.file_size))
    if {"format", "shape"} <= arrays.keys():
        check_size(*arrays["shape"].tolist())
        return Parsed(scipy.sparse.load_npz(io.BytesIO(data)))
    name = matrix_name(list(arrays))
    return Parsed(arrays[name], caption=f"{name} =")


def matrix_name(names: list[str]) -> str:
    """Of the names of the arrays in a file, the only one, or the one called H."""
    chosen = [name for name in names if name.lower() == "h"] or names
    if len(chosen) != 1:
        raise InputError(
            f"The file holds {len(names)} arrays ({excerpt(', '.join(names))}). Keep exactly one, "
            "or name the parity-check matrix H."
        )
    return chosen[0]
