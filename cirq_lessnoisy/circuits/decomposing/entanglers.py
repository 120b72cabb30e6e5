"""One or two native two-qubit gates, seen as one gate in a standard form.

A check must know which Paulis pass a gate, and a √iSWAP does not show that. But between suitable
single-qubit gates, every two-qubit gate is exp(i·(a·ZZ + b·YY + c·XX)) with a ≥ b ≥ |c|: this is
its KAK decomposition. A Pauli pair passes that if it commutes with each term that is there.

If the only term is ZZ and a is π/4, the gate is a Clifford, and its standard form is a CZ. Every
Pauli pair passes a CZ, though it may come out as another.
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

# A single-qubit unitary for the first qubit, and one for the second.
GatePair = tuple[np.ndarray, np.ndarray]

_HADAMARD, _S = TO_Z[X], np.diag([1, 1j])
_NO_GATES = (IDENTITY, IDENTITY)


@dataclasses.dataclass(frozen=True, eq=False)
class Entangler:
    """Native gates which, between single-qubit gates, give a CZ or rotations about ZZ, YY and XX.

    In order of time, it is `before`, `gates[0]`, then `between` and `gates[1]` if there are two
    gates, and `after`.

    Attributes:
        gates: The native gates: one CZ, or one or two √iSWAPs.
        before: The single-qubit gates before them.
        between: Those between the two, if there are two.
        after: Those after them.
        unitary: The product of it all, which is the standard form up to a global phase.
        axes: The Pauli pairs that `unitary` rotates about. Only a CZ has none.
    """

    gates: tuple[cirq.Gate, ...]
    before: GatePair
    between: GatePair
    after: GatePair
    unitary: np.ndarray
    axes: tuple[int, ...]


_PLAIN_CZ = Entangler((cirq.CZ,), _NO_GATES, _NO_GATES, _NO_GATES, cirq.unitary(cirq.CZ), axes=())


@functools.cache
def native_cz(two_qubit_gate: str) -> Entangler:
    """A CZ, from a device's own gate: "cz" or "sqrt_iswap"."""
    if two_qubit_gate == "cz":
        return _PLAIN_CZ
    # A √iSWAP rotates by π/8 about XX and about YY. An X between two cancels YY and doubles XX.
    return standard_form((cirq.SQRT_ISWAP, cirq.SQRT_ISWAP), (PAULIS[X], IDENTITY))


def standard_form(gates: tuple[cirq.Gate, ...], between: Sequence[np.ndarray]) -> Entangler:
    """Finds the single-qubit gates that put native gates in standard form, by KAK decomposition.

    `between` has a unitary for each qubit, and counts only if there are two gates.
    """
    if gates == (cirq.CZ,):
        return _PLAIN_CZ
    # Circuits repeat their gates, and arrays cannot be the keys of a cache.
    return _cached_standard_form(gates, np.array(between, dtype=complex).tobytes())


@functools.lru_cache(maxsize=1024)
def _cached_standard_form(gates: tuple[cirq.Gate, ...], between_bytes: bytes) -> Entangler:
    on_first, on_second = np.frombuffer(between_bytes, dtype=complex).reshape(2, 2, 2)
    between = (on_first, on_second)
    played = _played_unitary(gates, between, error=np.eye(4))
    parts = kak(played)

    # KAK lists the strengths of XX, YY and ZZ, strongest first. Hadamards exchange XX and ZZ.
    strengths = dict(zip((ZZ, YY, XX), parts.interaction_coefficients, strict=True))
    axes = tuple(pair for pair, strength in strengths.items() if abs(strength) > TOLERANCE)
    closing_gate = _HADAMARD
    if axes == (ZZ,) and abs(strengths[ZZ] - np.pi / 4) < TOLERANCE:
        # An S on each qubit makes this rotation a CZ.
        axes, closing_gate = (), _S @ _HADAMARD
    elif not axes:
        # The gates cancel. They count as a rotation by 0, so that they are not taken for a CZ.
        axes = (ZZ,)

    # The decomposition's own single-qubit gates are undone, which leaves only the rotations.
    first, second = parts.single_qubit_operations_before
    before = (first.conj().T @ _HADAMARD, second.conj().T @ _HADAMARD)
    first, second = parts.single_qubit_operations_after
    after = (closing_gate @ first.conj().T, closing_gate @ second.conj().T)
    unitary = np.kron(*after) @ played @ np.kron(*before)
    return Entangler(gates, before, between, after, unitary, axes)


@functools.lru_cache(maxsize=4096)
def coherent_error(entangler: Entangler, coupler: CouplerCalibration) -> np.ndarray:
    """The coupler's unwanted angles, as the amplitude of each Pauli pair after the ideal gate."""
    (gate_error,) = error_unitaries(angles_of([coupler]))
    played = _played_unitary(entangler.gates, entangler.between, gate_error)
    actual = np.kron(*entangler.after) @ played @ np.kron(*entangler.before)
    (amplitudes,) = pauli_amplitudes(np.array([actual @ entangler.unitary.conj().T]))
    return np.asarray(amplitudes)


def _played_unitary(gates: Sequence[cirq.Gate], between: GatePair, error: np.ndarray) -> np.ndarray:
    """The product of the native gates, each followed by `error`, and of the gates between them."""
    unitaries = [error @ cirq.unitary(gate) for gate in gates]
    if len(unitaries) == 1:
        return np.asarray(unitaries[0])
    return np.asarray(unitaries[1] @ np.kron(*between) @ unitaries[0])
