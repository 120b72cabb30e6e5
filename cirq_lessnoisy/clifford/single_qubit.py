"""The 24 single-qubit Cliffords, by their names in Stim."""

import functools
import itertools

import cirq
import stim

from cirq_lessnoisy.clifford.paulis import NAMES, number_of

TABLEAUS = {
    name: gate.tableau
    for name, gate in sorted(stim.gate_data().items())
    if gate.is_unitary and gate.is_single_qubit_gate
}
# Each exchanges an axis with +Z, and is its own inverse.
TO_Z_NAME = {"X": "H", "Y": "H_YZ", "Z": "I"}
_NAMES = {str(tableau): name for name, tableau in TABLEAUS.items()}


def name_of(tableau: stim.Tableau) -> str:
    return _NAMES[str(tableau)]


@functools.cache
def compose(first: str, second: str) -> str:
    """The Clifford that equals playing `first` and then `second`."""
    return name_of(TABLEAUS[first].then(TABLEAUS[second]))


@functools.cache
def invert(name: str) -> str:
    return name_of(TABLEAUS[name].inverse())


@functools.cache
def pauli_images(name: str) -> tuple[int, ...]:
    """What the Clifford makes of each Pauli, without the sign."""
    return tuple(number_of(TABLEAUS[name](stim.PauliString(pauli))) for pauli in NAMES)


@functools.cache
def phased_xz(name: str) -> cirq.PhasedXZGate:
    """The form that Google's noise model charges for, with exact exponents."""
    exponents = (0.0, 0.5, -0.5, 1.0)
    gates = (
        cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
        for x, z, axis in itertools.product((0.0, 0.5, 1.0), exponents, exponents)
    )
    # Stim's matrix has single precision, so the comparison is loose.
    unitary = TABLEAUS[name].to_unitary_matrix(endian="big")
    return next(
        gate
        for gate in gates
        if cirq.allclose_up_to_global_phase(cirq.unitary(gate), unitary, atol=1e-5)
    )
