"""One or two native two-qubit gates, seen as one gate in a standard form.

That form is a CZ, or else rotations about ZZ, YY and XX, so it is plain which Paulis pass the gate.
"""

import dataclasses
import functools
from collections.abc import Sequence

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.kak import kak
from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY, TO_Z, TOLERANCE
from cirq_lessnoisy.clifford.paulis import PAULIS, XX, YY, ZZ, X
from cirq_lessnoisy.devices.calibration import CouplerCalibration
from cirq_lessnoisy.noise.block_errors import angles_of, error_unitaries, pauli_amplitudes

GatePair = tuple[np.ndarray, np.ndarray]

_CZ = cirq.unitary(cirq.CZ)
_NOTHING = (IDENTITY, IDENTITY)


@dataclasses.dataclass(frozen=True, eq=False)
class Entangler:
    """Native gates which, between single-qubit gates, give a CZ or rotations about ZZ, YY and XX.

    Attributes:
        gates: The native gates.
        before: The single-qubit gates before them.
        between: Those between the two, if there are two.
        after: Those after them.
        unitary: The product of it all.
        axes: The two-qubit Paulis that `unitary` rotates about. A CZ has none.
    """

    gates: tuple[cirq.Gate, ...]
    before: GatePair
    between: GatePair
    after: GatePair
    unitary: np.ndarray
    axes: tuple[int, ...]

    def coherent_error(self, coupler: CouplerCalibration) -> np.ndarray:
        """The coupler's unwanted angles, as the amplitude of each Pauli after the ideal gate."""
        played = _product(self.gates, self.between, error_unitaries(angles_of([coupler]))[0])
        error = np.kron(*self.after) @ played @ np.kron(*self.before) @ self.unitary.conj().T
        return pauli_amplitudes(error[None])[0]


@functools.cache
def native_cz(two_qubit_gate: str) -> Entangler:
    """A CZ, from a device's own gate."""
    if two_qubit_gate == "cz":
        return Entangler((cirq.CZ,), _NOTHING, _NOTHING, _NOTHING, _CZ, ())
    return standard_form([cirq.SQRT_ISWAP] * 2, (PAULIS[X], IDENTITY))


def standard_form(gates: Sequence[cirq.Gate], between: GatePair = _NOTHING) -> Entangler:
    """Finds the single-qubit gates that put √iSWAPs in standard form, by KAK decomposition."""
    played = _product(gates, between, np.eye(4))
    parts = kak(played)
    strengths = parts.interaction_coefficients
    # The strongest term is XX, which Hadamards turn into ZZ.
    axes = tuple(p for p, s in zip((ZZ, YY, XX), strengths, strict=True) if abs(s) > TOLERANCE)
    last = TO_Z[X]
    if len(axes) == 1 and abs(strengths[0] - np.pi / 4) < TOLERANCE:
        axes, last = (), np.diag([1, 1j]) @ last
    elif not axes:
        axes = (ZZ,)
    a, b = parts.single_qubit_operations_before
    before = (a.conj().T @ TO_Z[X], b.conj().T @ TO_Z[X])
    a, b = parts.single_qubit_operations_after
    after = (last @ a.conj().T, last @ b.conj().T)
    unitary = np.kron(*after) @ played @ np.kron(*before)
    return Entangler(tuple(gates), before, between, after, unitary, axes)


def _product(gates: Sequence[cirq.Gate], between: GatePair, error: np.ndarray) -> np.ndarray:
    first, *second = (error @ cirq.unitary(gate) for gate in gates)
    return second[0] @ np.kron(*between) @ first if second else first
