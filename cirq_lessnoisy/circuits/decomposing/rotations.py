"""Single-qubit unitaries as rotations of the Bloch sphere, and the Cliffords nearest to them.

Axes are indexed as Paulis are numbered: X is 1, Z is 2 and Y is 3. Index 0 is the identity.
"""

import cmath
import functools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import cirq
import numpy as np

from cirq_lessnoisy.clifford import single_qubit
from cirq_lessnoisy.clifford.paulis import PAULIS, X, Y, Z, transfer_matrix
from cirq_lessnoisy.ties import on_grid

Result = TypeVar("Result")

IDENTITY = PAULIS[0]
# Each exchanges an axis with +Z, and is its own inverse.
TO_Z = {X: (PAULIS[X] + PAULIS[Z]) / 2**0.5, Z: IDENTITY, Y: (PAULIS[Y] + PAULIS[Z]) / 2**0.5}

# An angle this small changes a probability by 1e-10. Angles in single precision are off by less.
TOLERANCE = 1e-5
# A matrix entry below this is the rounding error of a product of gates.
ZERO_ENTRY = 1e-9
# Rounding is coarse enough to hide the last bits, and fine enough to change no probability by 1e-7.
_ANGLE_BITS, _ENTRY_BITS, _EXPONENT_DIGITS = 36, 30, 8


def cached_by_value(function: Callable[[np.ndarray], Result]) -> Callable[[np.ndarray], Result]:
    """Caches a function of a single-qubit unitary. Most circuits have few distinct gates."""

    @functools.lru_cache(maxsize=4096)
    def of_bytes(entries: bytes) -> Result:
        return function(np.frombuffer(entries, dtype=complex).reshape(2, 2))

    @functools.wraps(function)
    def cached(unitary: np.ndarray) -> Result:
        # Adding 0 turns −0.0 into 0.0, whose bytes differ.
        return of_bytes((unitary.astype(complex).round(14) + 0).tobytes())

    return cached


def half_turns(phases: np.ndarray) -> np.ndarray:
    """Angles over π, above −1 and up to 1, and rounded so that special ones are exact."""
    angles = on_grid(np.angle(phases) / np.pi, bits=_ANGLE_BITS)
    return np.asarray(np.where(angles == -1, 1.0, angles))


@cached_by_value
def phased_xz(unitary: np.ndarray) -> cirq.PhasedXZGate:
    """The gate, with exponents that are exact for a Clifford and the same on every processor.

    `PhasedXZGate.from_matrix` lets the last bits choose between equivalent exponents.
    """
    column = unitary[:, 0] / np.sqrt(np.linalg.det(unitary))
    parts = on_grid(np.concatenate([column.real, column.imag]), _ENTRY_BITS)
    # With determinant 1, the first column gives the gate, and so does its negative.
    signed = max((sign * parts + 0.0).tolist() for sign in (1, -1))
    stays, flips = complex(*signed[0::2]), complex(*signed[1::2])
    x = round(2 * math.atan2(abs(flips), abs(stays)) / math.pi, _EXPONENT_DIGITS)
    z = -2 * cmath.phase(stays) / math.pi if x < 1 else 0.0
    axis = cmath.phase(flips) / math.pi + 0.5 - z / 2 if x else 0.0
    return cirq.PhasedXZGate(
        x_exponent=x, z_exponent=_exponent(z), axis_phase_exponent=_exponent(axis)
    )


def _exponent(value: float) -> float:
    """Rounded, and above −1 and up to 1."""
    exponent = round(math.remainder(value, 2), _EXPONENT_DIGITS) + 0.0
    return 1.0 if exponent == -1 else exponent


def z_rotation(angle: float) -> np.ndarray:
    return np.diag([1, np.exp(1j * angle)])


def is_diagonal(unitary: np.ndarray) -> bool:
    return bool(np.abs(unitary - np.diag(np.diag(unitary))).max() < ZERO_ENTRY)


def is_pulse(unitary: np.ndarray) -> bool:
    """Whether a single-qubit gate takes a pulse, which all but a Z rotation do."""
    return bool(abs(unitary[0, 1]) > ZERO_ENTRY)


def is_identity(unitary: np.ndarray) -> bool:
    """Up to a phase, and on any number of qubits."""
    return bool(len(unitary) - abs(np.trace(unitary)) < TOLERANCE**2)


def is_pauli(unitary: np.ndarray) -> bool:
    """Whether it is I, X, Y or Z, up to a phase."""
    name, axes = clifford_part(unitary)
    return name in ("I", "X", "Y", "Z") and not axes


def keeps_z_axis(unitary: np.ndarray) -> bool:
    """Whether Z goes to +Z or to −Z."""
    return bool(min(abs(unitary[0, 0]), abs(unitary[0, 1])) < TOLERANCE)


@cached_by_value
def z_rotation_after(unitary: np.ndarray) -> np.ndarray:
    """The part of the gate's last Euler rotation, about Z, that is no multiple of a right angle."""
    image = transfer_matrix(unitary)[:, X if keeps_z_axis(unitary) else Z]
    return z_rotation(math.pi * math.remainder(half_turns(image[X] + 1j * image[Y]), 0.5))


_NAMES = list(single_qubit.TABLEAUS)
_CLIFFORDS = np.array(
    [
        transfer_matrix(tableau.to_unitary_matrix(endian="big")).round()
        for tableau in single_qubit.TABLEAUS.values()
    ]
)


class CliffordPart(NamedTuple):
    """A gate as a remainder followed by a Clifford.

    Attributes:
        name: The Clifford's name in Stim.
        axes: A Pauli passes the remainder if it commutes with all of these. There are none if the
            gate is a Clifford, one if the remainder is a rotation about a Pauli, and otherwise two,
            which let nothing pass.
    """

    name: str
    axes: tuple[int, ...]


@cached_by_value
def clifford_part(unitary: np.ndarray) -> CliffordPart:
    rotation = transfer_matrix(unitary)
    passing = [p for p in (X, Z, Y) if np.sort(np.abs(rotation[:, p]))[-2] < TOLERANCE]
    # For each Clifford and axis, how nearly it takes that axis where the gate does.
    overlaps = (_CLIFFORDS * rotation).sum(axis=1)
    # An axis that passes must be mapped exactly, so its weight is beyond the other two's.
    nearest = np.argmax(on_grid(overlaps.sum(axis=1) + 10 * overlaps[:, passing].sum(axis=1)))
    axes = () if len(passing) > 1 else tuple(passing) or (X, Z)
    return CliffordPart(_NAMES[nearest], axes)
