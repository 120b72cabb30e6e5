"""Turns the arrays that Python users hold into a `CheckMatrix`."""

import numbers
import os
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.matrix import CheckMatrix, check_size
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import excerpt

_MAX_DENSE_ENTRIES = 2**32

# Rows, columns and values of the nonzero entries, then the shape.
_Entries = tuple[np.ndarray, np.ndarray, np.ndarray, tuple[int, ...]]


def as_check_matrix(h: Any, field: int | None = None) -> CheckMatrix:
    """Validates and copies `h`. With `field` None, it is binary unless it shows otherwise.

    Args:
        h: A list of rows, a NumPy, SciPy sparse or galois array, or a `CheckMatrix`. Entries are
            bools, integers or whole floats.
        field: 2, 4 or None.
    """
    if field is not None:
        check_field(field)
    if isinstance(h, CheckMatrix):
        if field in (None, h.field):
            return h
        h = h.sparse
    own_field = _galois_order(h)
    if own_field is not None:
        check_field(own_field)
    entries = _sparse_entries(h) if scipy.sparse.issparse(h) else _dense_entries(h)
    rows, columns, values, shape = entries

    inferred = own_field or (2 if np.isin(values, (0, 1)).all() else 4)
    chosen = int(field or inferred)
    outside = ~np.isin(values, range(chosen))
    if outside.any():
        at = outside.argmax()
        raise _entry_error(values[at].item(), rows[at], columns[at], field)
    sparse = scipy.sparse.csr_array((values.astype(np.uint8), (rows, columns)), shape=shape)
    sparse.eliminate_zeros()
    return CheckMatrix(sparse, chosen)


def check_field(order: object) -> None:
    """Refuses, by name, any field but GF(2) and GF(4)."""
    if not isinstance(order, numbers.Integral) or order not in (2, 4):
        raise InputError(
            f"GF({order}) is not supported: the scheme needs a code over GF(2) or GF(4). Give a "
            "matrix over one of those, with the field as the number 2 or 4."
        )


def _galois_order(h: Any) -> int | None:
    """The order of a galois array's field, or that of a list of them, without importing galois."""
    for _ in ("rows", "entries"):
        if isinstance(h, list | tuple) and h:
            h = h[0]
    return type(h).order if hasattr(type(h), "irreducible_poly") else None


def _sparse_entries(h: Any) -> _Entries:
    check_size(*_two_sides(h.shape), h.nnz)
    try:
        copy = h.copy()
        if hasattr(copy, "check_format"):
            # SciPy's compiled conversions trust their indices.
            copy.check_format(full_check=True)
        entries = scipy.sparse.coo_array(copy)
        entries.sum_duplicates()
    except ValueError as error:
        raise InputError(f"The sparse matrix is malformed ({error}). Build it again.") from error
    return entries.row, entries.col, _real(entries.data), h.shape


def _dense_entries(h: Any) -> _Entries:
    if isinstance(h, str | bytes | os.PathLike):
        raise InputError(
            f"{excerpt(h)} is not a matrix. Use read_matrix for a file, or get_code for a name."
        )
    if np.ma.is_masked(h):
        raise InputError("The matrix has masked entries. Fill them in first.")
    try:
        array = np.asarray(h)
    except (ValueError, TypeError) as error:
        raise InputError(f"{_unevenness(h)} Give rows of numbers, all of one length.") from error
    height, width = _two_sides(array.shape)
    check_size(height, width)
    if array.size > _MAX_DENSE_ENTRIES:
        raise InputError(
            f"The dense matrix has {array.size:,} entries; the limit is {_MAX_DENSE_ENTRIES:,}. "
            "Give it as a SciPy sparse array."
        )
    array = _real(array)
    check_size(height, width, int(np.count_nonzero(array)))
    rows, columns = np.nonzero(array)
    return rows, columns, array[rows, columns], array.shape


def _unevenness(h: Any) -> str:
    if isinstance(h, list | tuple):
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in h]
        for index, length in enumerate(lengths):
            if length != lengths[0]:
                return f"Row {index + 1} has {length} entries, but row 1 has {lengths[0]}."
    return "The matrix is not a rectangle of numbers."


def _two_sides(shape: tuple[int, ...]) -> tuple[int, int]:
    if len(shape) != 2:
        raise InputError(
            f"The matrix has shape {shape}, not two dimensions. Give a list of rows, such as "
            "[[1, 1, 0], [0, 1, 1]]."
        )
    return shape


def _real(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind in "biuf":
        return array
    for value in array.flat:
        if not (array.dtype == object and isinstance(value, numbers.Real) and value in range(4)):
            raise InputError(
                f"The matrix holds {excerpt(value)}, of type {type(value).__name__}. Give the "
                "numbers 0 and 1, and over GF(4) also 2 for ω and 3 for ω²."
            )
    return array.astype(np.uint8)


def _entry_error(value: object, row: int, column: int, field: int | None) -> InputError:
    if field == 2:
        rule = "a binary matrix holds only 0 and 1"
        way_out = "If it is over GF(4), read it as such." if value in (2, 3) else "Correct it."
    else:
        rule = "entries are 0 and 1, and over GF(4) also 2 for ω and 3 for ω²"
        way_out = "Correct it; other fields are not supported."
    return InputError(f"Row {row + 1}, column {column + 1} holds {value!r}, but {rule}. {way_out}")
