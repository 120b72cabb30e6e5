"""NumPy's `.npy` and `.npz`, and SciPy's sparse `.npz`. Nothing is unpickled."""

import io
import math
import zipfile
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.formats.binary_files import MAX_UNPACKED_BYTES, damage_reported
from cirq_lessnoisy.codes.matrix import check_size
from cirq_lessnoisy.errors import InputError

MAGIC = (b"\x93NUMPY", b"PK\x03\x04")


def contents(data: bytes) -> Any:
    """The file's one array, or a dict of those that `numpy.savez` stored."""
    with damage_reported("NumPy"):
        return _array(data) if data.startswith(MAGIC[0]) else _archive(data)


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


def _archive(data: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise InputError(
                "The file is a workbook or a ZIP archive. Save its table as CSV, or unpack it."
            )
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB. "
                "Save the matrix with scipy.sparse.save_npz."
            )
        arrays = {}
        for member in members:
            with archive.open(member) as file:
                arrays[member.filename.removesuffix(".npy")] = _array(file.read(member.file_size))
    if {"format", "shape"} <= arrays.keys():
        check_size(*arrays["shape"].tolist())
        return scipy.sparse.load_npz(io.BytesIO(data))
    return arrays
