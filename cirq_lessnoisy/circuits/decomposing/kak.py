"""A KAK decomposition that is the same on every processor.

Most gates that people write have repeated eigenvalues in the magic basis, so they have a continuum
of decompositions. Cirq's takes the eigenvectors that LAPACK returns, which the last bits choose.
Here each eigenspace gets a basis by a fixed rule.
"""

from collections.abc import Iterator, Sequence

import cirq
import numpy as np
import scipy.linalg

from cirq_lessnoisy.circuits.decomposing.rotations import half_turns
from cirq_lessnoisy.clifford.paulis import PAULIS, X, Y, Z
from cirq_lessnoisy.ties import on_grid

# Angles this close count as equal. That changes a probability by about its square.
SAME_ANGLE = 1e-7

# In this basis, single-qubit gates are real, and XX, YY and ZZ are diagonal with these signs.
_MAGIC = np.array([[1, 0, 0, 1j], [0, 1j, 1, 0], [0, 1j, -1, 0], [1, 0, 0, -1j]]) / 2**0.5
_SIGNS = np.array(
    [np.diag(_MAGIC.conj().T @ np.kron(PAULIS[p], PAULIS[p]) @ _MAGIC).real for p in (X, Y, Z)]
).round()
# Eigenvalues are put in order from this angle on, at which no usual gate has one.
_CUT = np.exp(0.1234j)
# Of four numbers that add up to 1 or more, one is above this, and no usual gate has one near it.
_LARGE_ENOUGH = 0.23
# Strengths are rounded to 1e-12, which hides their last bits and is far below `SAME_ANGLE`.
_STRENGTH_BITS = 40


def kak(unitary: np.ndarray, margin: float = SAME_ANGLE) -> cirq.KakDecomposition:
    """What `cirq.kak_decomposition` gives, apart from the global phase.

    Where the strength of XX is within `margin` of π/4, that of ZZ is made positive.
    """
    # The global phase is fixed by making one large entry positive.
    entry = unitary[0, np.argmax(np.abs(unitary[0]) ** 2 > _LARGE_ENOUGH)]
    magic = _MAGIC.conj().T @ unitary @ _MAGIC * (abs(entry) / entry)
    # That is L·D·R, with real rotations L and R and a diagonal D. So `square` is Rᵀ·D²·R.
    square = magic.T @ magic
    vectors = np.column_stack(list(_real_eigenvectors(square)))
    vectors[:, 0] *= np.sign(np.linalg.det(vectors))
    angles = half_turns(np.diag(vectors.T @ square @ vectors)) / 2
    left = (magic @ vectors * np.exp(-1j * np.pi * angles)).real
    if np.linalg.det(left) < 0:
        left[:, 0], angles[0] = -left[:, 0], angles[0] + 1
    x, y, z = np.pi * on_grid(_SIGNS @ angles / 4, bits=_STRENGTH_BITS)
    inner = cirq.kak_canonicalize_vector(x, y, z, atol=margin)
    first, last = _factors(vectors.T), _factors(left)
    before, after = inner.single_qubit_operations_before, inner.single_qubit_operations_after
    return cirq.KakDecomposition(
        interaction_coefficients=inner.interaction_coefficients,
        single_qubit_operations_before=(before[0] @ first[0], before[1] @ first[1]),
        single_qubit_operations_after=(last[0] @ after[0], last[1] @ after[1]),
    )


def interaction(strengths: Sequence[float] | np.ndarray) -> np.ndarray:
    """exp(i·(x·XX + y·YY + z·ZZ))."""
    return np.asarray(_MAGIC * np.exp(1j * (strengths @ _SIGNS)) @ _MAGIC.conj().T)


def _real_eigenvectors(symmetric: np.ndarray) -> Iterator[np.ndarray]:
    """Each eigenspace's projector is real and unique. Its columns are made orthonormal in order."""
    triangle, vectors = scipy.linalg.schur(symmetric, output="complex")
    angles = np.angle(np.diag(triangle) / _CUT)
    order = np.argsort(angles, kind="stable")
    for space in np.split(order, 1 + np.flatnonzero(np.diff(angles[order]) > SAME_ANGLE)):
        projector = (vectors[:, space] @ vectors[:, space].conj().T).real
        for _ in space:
            column = projector[:, np.argmax(np.diag(projector) > _LARGE_ENOUGH)]
            yield (vector := column / np.linalg.norm(column))
            projector = projector - np.outer(vector, vector)


def _factors(rotation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two single-qubit gates that are this real rotation in the magic basis."""
    return cirq.kron_factor_4x4_to_2x2s(_MAGIC @ rotation @ _MAGIC.conj().T, atol=1e-5)[1:]
