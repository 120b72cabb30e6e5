"""Gates on several qubits with a symbol, against Cirq's matrices of the resolved gates."""

import cirq
import pytest
import sympy

from cirq_lessnoisy.circuits.flattening import flatten

T, U = sympy.symbols("t u")
GENERAL = cirq.PhasedXZGate(x_exponent=T, z_exponent=U, axis_phase_exponent=0.3 * T)
POWERS = (cirq.CZ, cirq.CX, cirq.Y.controlled(), cirq.ZZ, cirq.XX, cirq.YY, cirq.ISWAP)


@pytest.mark.parametrize(
    ("gate", "most"),
    [
        *((gate**T, 2) for gate in POWERS),
        *((turn(sympy.sin(T)).controlled(), 2) for turn in (cirq.rx, cirq.ry, cirq.rz)),
        (cirq.rz(T).controlled(control_values=[0]), 2),
        (cirq.PhasedXPowGate(exponent=T, phase_exponent=U, global_shift=0.2).controlled(), 2),
        (cirq.PhasedXPowGate(exponent=0.3, phase_exponent=U).controlled(), 2),
        (GENERAL.controlled(), 2),
        (cirq.ms(T), 2),
        (cirq.givens(T), 2),
        (cirq.PhasedISwapPowGate(phase_exponent=U, exponent=T), 2),
        (cirq.FSimGate(T, 0), 2),
        (cirq.FSimGate(0, T), 2),
        (cirq.FSimGate(T, U), 3),
        (cirq.FSimGate(0.4, U), 3),
        (cirq.PhasedFSimGate(T, 0.1, U, 0.2, T), 3),
        (cirq.SWAP**T, 3),
        (cirq.PauliStringPhasorGate(cirq.DensePauliString("XY"), exponent_neg=T), 2),
        (cirq.TwoQubitDiagonalGate([0, T, U, 0.3]), 8),
        ((cirq.H**T).controlled(), 8),
        (cirq.CCZ**T, 20),
        (cirq.CCX**T, 20),
        (cirq.ry(T).controlled(2, control_values=[1, 0]), 20),
        (GENERAL.controlled(3), 99),
        ((cirq.ZZ**T).controlled(), 40),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_symbol_moves_to_rotations(gate, most):
    qubits = cirq.LineQubit.range(gate.num_qubits())
    flat = flatten(cirq.Circuit(gate(*qubits)))
    pairs = [op for op in flat.all_operations() if len(op.qubits) > 1]
    assert len(pairs) <= most
    assert not cirq.is_parameterized(pairs)
    for values in ({"t": 0.37, "u": -1.6}, {"t": -2.9, "u": 0}):
        cirq.testing.assert_allclose_up_to_global_phase(
            cirq.resolve_parameters(flat, values).unitary(qubits),
            cirq.unitary(cirq.resolve_parameters(gate, values)),
            atol=1e-8,
        )
