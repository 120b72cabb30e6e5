"""Single-qubit unitaries as rotations of the Bloch sphere, and the Cliffords nearest to them.

Axes are indexed as Paulis are numbered: X is 1, Z is 2 and Y is 3. Index 0 is the identity.
"""

import functools
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from cirq_lessnoisy.clifford import single_qubit
from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.noise.block_errors import ONE_QUBIT_PAULIS, transfer_matrix

Result = TypeVar("Result")

PAULIS = ONE_QUBIT_PAULIS
IDENTITY = PAULIS[0]
# Each exchanges an axis with +Z, and is its own inverse.
TO_Z = {X: (PAULIS[X] + PAULIS[Z]) / 2**0.5, Z: IDENTITY, Y: (PAULIS[Y] + PAULIS[Z]) / 2**0.5}
TO_Z_NAME = {X: "H", Z: "I", Y: "H_YZ"}

# An angle this small changes a probability by 1e-10. Angles in single precision are off by less.
TOLERANCE = 1e-5


def cached_by_value(function: Callable[[np.ndarray], Result]) -> Callable[[np.ndarray], Result]:
    """Caches a function of a single-qubit unitary. Most circuits have few distinct gates."""

    @functools.lru_cache(maxsize=4096)
    def of_bytes(entries: bytes) -> Result:
        return function(np.frombuffer(entries, dtype=complex).reshape(2, 2))

    @functools.wraps(function)
    def cached(unitary: np.ndarray) -> Result:
        return of_bytes((unitary.astype(complex).round(14) + 0).tobytes())

    return cached


def z_rotation(angle: float) -> np.ndarray:
    return np.diag([1, np.exp(1j * angle)])


def is_diagonal(unitary: np.ndarray) -> bool:
    return bool(np.abs(unitary - np.diag(np.diag(unitary))).max() < 1e-9)


def keeps_z_axis(unitary: np.ndarray) -> bool:
    """Whether Z goes to +Z or to −Z."""
    return bool(min(abs(unitary[0, 0]), abs(unitary[0, 1])) < TOLERANCE)


@cached_by_value
def z_rotation_after(unitary: np.ndarray) -> np.ndarray:
    """The part of the gate's last Euler rotation, about Z, that is no multiple of a right angle."""
    image = transfer_matrix(unitary)[:, X if keeps_z_axis(unitary) else Z]
    return z_rotation(math.remainder(math.atan2(image[Y], image[X]), math.pi / 2))


_NAMES = list(single_qubit.TABLEAUS)
_CLIFFORDS = np.array(
    [
        transfer_matrix(tableau.to_unitary_matrix(endian="big")).round()
        for tableau in single_qubit.TABLEAUS.values()
    ]
)


@cached_by_value
def clifford_part(unitary: np.ndarray) -> tuple[str, tuple[int, ...]]:
    """Writes a gate as a remainder followed by a Clifford.

    Returns:
        The Clifford's name in Stim, and the remainder's axes. A Pauli passes the remainder if it
        commutes with all of them: there are none if the gate is a Clifford, one if the remainder
        is a rotation about a Pauli, and otherwise two, which let nothing pass.
    """
    rotation = transfer_matrix(unitary)
    passing = [p for p in (X, Z, Y) if np.sort(np.abs(rotation[:, p]))[-2] < TOLERANCE]
    overlaps = (_CLIFFORDS * rotation).sum(axis=1)
    nearest = np.argmax(overlaps.sum(axis=1) + 10 * overlaps[:, passing].sum(axis=1))
    axes = () if len(passing) > 1 else tuple(passing) or (X, Z)
    return _NAMES[nearest], axes


@functools.cache
def pauli_images(clifford: str) -> np.ndarray:
    """The Pauli that the named Clifford takes each Pauli to, without its sign."""
    return np.abs(_CLIFFORDS[_NAMES.index(clifford)]).argmax(axis=0)
