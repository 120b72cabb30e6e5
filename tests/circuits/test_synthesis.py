"""Two-qubit gates as native ones: right, as short as Cirq's, and blind to the last bits."""

import cirq
import numpy as np
import pytest
import scipy.linalg
from support import device

from cirq_lessnoisy.circuits.kak import kak
from cirq_lessnoisy.circuits.rewriting import native_circuit
from cirq_lessnoisy.circuits.rotations import phased_xz

PAIR = cirq.LineQubit.range(2)
SPECIAL = [
    *(cirq.IdentityGate(2), cirq.CNOT, cirq.SWAP, cirq.ISWAP, cirq.SQRT_ISWAP_INV),
    *(cirq.SWAP**0.5, cirq.SWAP**-0.5, cirq.CZ**0.5, cirq.CZ**-0.25, cirq.XX**0.3, cirq.ZZ**0.5),
    *(cirq.ISWAP**0.3, cirq.FSimGate(np.pi / 2, np.pi / 6), cirq.H.controlled()),
]
GATES = [
    *map(cirq.unitary, SPECIAL),
    *(cirq.testing.random_unitary(4, random_state=seed) for seed in range(4)),
]


def nudged(unitary, size, rng):
    noise = rng.normal(size=unitary.shape) + 1j * rng.normal(size=unitary.shape)
    return scipy.linalg.expm(size * (noise - noise.conj().T)) @ unitary


def rewritten(unitary, chip):
    return native_circuit([cirq.MatrixGate(unitary).on(*PAIR)], device(chip))


@pytest.mark.parametrize("size", [0, 1e-9, 1e-7, 1e-5, 1e-2])
def test_kak_near_special_gates(size):
    rng = np.random.default_rng(0)
    for unitary in (nudged(each, size, rng) for each in GATES):
        assert cirq.allclose_up_to_global_phase(cirq.unitary(kak(unitary)), unitary, atol=1e-6)
        found = rewritten(unitary, "weber").unitary(PAIR, PAIR)
        assert cirq.allclose_up_to_global_phase(found, unitary, atol=1e-6)


@pytest.mark.parametrize("unitary", GATES)
def test_as_few_sqrt_iswaps_as_cirq_needs(unitary):
    ours = rewritten(unitary, "weber").all_operations()
    theirs = cirq.two_qubit_matrix_to_sqrt_iswap_operations(*PAIR, unitary)
    assert sum(len(op.qubits) == 2 for op in ours) == sum(len(op.qubits) == 2 for op in theirs)


@pytest.mark.parametrize("chip", ["willow_pink", "weber"])
def test_the_last_bits_change_no_gate(chip):
    rng = np.random.default_rng(0)
    for unitary in GATES:
        assert repr(rewritten(nudged(unitary, 1e-16, rng), chip)) == repr(rewritten(unitary, chip))


def test_a_rotation_has_one_form():
    rng = np.random.default_rng(0)
    gates = [*cirq.SingleQubitCliffordGate.all_single_qubit_cliffords, cirq.T, cirq.X**1e-6]
    for unitary in [*map(cirq.unitary, gates), cirq.testing.random_unitary(2, random_state=0)]:
        gate = phased_xz(unitary)
        assert cirq.allclose_up_to_global_phase(cirq.unitary(gate), unitary, atol=1e-7)
        assert repr(phased_xz(np.exp(0.3j) * nudged(unitary, 1e-13, rng))) == repr(gate)
