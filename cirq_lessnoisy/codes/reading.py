"""`read_matrix`: from a file in any supported format to a `CheckMatrix`."""

from pathlib import Path

import numpy as np

from cirq_lessnoisy.codes.arrays import as_check_matrix
from cirq_lessnoisy.codes.matrix import CheckMatrix
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import PathLike


def read_matrix(
    path: PathLike, *, field: int | None = None, transpose: bool = False, generator: bool = False
) -> CheckMatrix:
    """Reads a parity-check matrix of whole numbers separated by spaces."""
    if generator:
        raise InputError(f"{path}: generator matrices are not read. Give a parity-check matrix.")
    try:
        entries = np.loadtxt(Path(path), dtype=int, ndmin=2)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}") from error
    return as_check_matrix(entries.T if transpose else entries, field)
