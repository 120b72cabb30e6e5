"""Two-qubit gates as native ones: right, as short as Cirq's, and blind to the last bits."""

import cirq
import numpy as np
import pytest
import scipy.linalg
from support import device

import cirq_lessnoisy as cln
from cirq_lessnoisy.circuits.decomposing.kak import kak
from cirq_lessnoisy.circuits.decomposing.rotations import phased_xz
from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.circuits.rewriting import native_circuit
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.experiments.circuit.equivalence import check_equivalence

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


def near_special(seed):
    """From rounding errors to angles that matter, and oftenest where the tolerances lie."""
    rng = np.random.default_rng(seed)
    size = 10 ** (rng.uniform(-10, -3) if seed % 3 == 0 else rng.uniform(-7.5, -4.5))
    unitary = GATES[seed % len(SPECIAL)]
    if rng.random() < 0.3:
        return nudged(unitary, size, rng)
    term = cirq.unitary(cirq.DensePauliString(rng.choice(["ZZ", "XX", "YY", "ZX", "ZI", "IY"])))
    unitary = scipy.linalg.expm(1j * size * rng.choice([1, -1]) * term) @ unitary
    return unitary.astype(np.complex64) if rng.random() < 0.2 else unitary


@pytest.mark.parametrize("chip", ["willow_pink", "weber"])
def test_a_gate_near_a_special_one_is_rewritten_faithfully(chip):
    for seed in range(10 * len(SPECIAL)):
        unitary = near_special(seed)
        gate = cirq.MatrixGate(unitary, unitary_check=False)
        found = native_circuit([gate.on(*PAIR)], device(chip))
        assert sum(len(op.qubits) == 2 for op in found.all_operations()) <= 3
        overlap = np.vdot(unitary, matrix := found.unitary(PAIR, PAIR))
        assert abs(matrix - unitary * overlap / abs(overlap)).max() < 3e-6, seed


@pytest.mark.parametrize("seed", range(len(SPECIAL)))
def test_checks_hold_around_gates_near_special_ones(seed):
    rng, (a, b) = np.random.default_rng(seed), PAIR
    gate = cirq.MatrixGate(near_special(seed), unitary_check=False)
    tiny = [cirq.CX(a, b), cirq.rz(10 ** rng.uniform(-6.5, -4.5))(b), cirq.CX(a, b)]
    idle = cirq.wait(a, b, micros=3)
    circuit = cirq.Circuit(cirq.X(a), tiny, idle, gate(a, b), idle, cirq.measure(a, b, key="m"))
    chip = device("weber" if seed % 3 == 0 else "willow_pink")
    protected = cln.protect(circuit, device=chip, max_aux=2, effort=0.01)
    assert check_equivalence(Comparison.of(protected)).passed


def test_qubits_wait_in_the_same_basis_whichever_gate_makes_the_cz():
    a, b = PAIR
    gates = [cirq.CNOT(a, b), cirq.T(b), cirq.ry(0.3)(a)]
    on_cz, on_iswap = (
        lower([Section(gates)], PAIR, device(chip)).nodes for chip in ("willow_pink", "weber")
    )
    for expected, found in zip(on_cz, on_iswap, strict=True):
        assert all(map(cirq.allclose_up_to_global_phase, expected.rotations, found.rotations))
