"""Turns the arrays that Python users hold into a `CheckMatrix`."""

from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.matrix import CheckMatrix
from cirq_lessnoisy.errors import InputError


def as_check_matrix(h: Any, field: int | None = None) -> CheckMatrix:
    """Validates and copies `h`. With `field` None, it is binary unless it shows otherwise."""
    if isinstance(h, CheckMatrix):
        h, field = h.sparse, field or h.field
    sparse = scipy.sparse.csr_array(h if scipy.sparse.issparse(h) else np.asarray(h), copy=True)
    sparse.sum_duplicates()
    sparse.eliminate_zeros()
    field = field or (4 if (sparse.data > 1).any() else 2)
    if not np.isin(sparse.data, range(field)).all():
        raise InputError(f"The matrix has entries outside GF({field}).")
    return CheckMatrix(sparse.astype(np.uint8), field)
