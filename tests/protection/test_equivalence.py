"""Without noise, `protect` changes nothing: for any input state, every shot is kept."""

import cirq
import numpy as np
import pytest
import sympy
from protection_support import VALUES, assert_equivalent, quickly, random_circuit
from support import device

CHIPS = ("willow_pink", "rainbow", "weber")


@pytest.mark.filterwarnings("ignore:The qubit on .* was asked to wait")
@pytest.mark.usefixtures("any_gain_pays")
@pytest.mark.parametrize("seed", range(20))
def test_random_circuits_on_random_states(seed):
    chip = device(CHIPS[seed // 4 % 3])
    circuit = random_circuit(seed, chip)
    typical = {name: VALUES[name] for name in cirq.parameter_names(circuit) if name == "t"}
    values = {"t": 321.0, "u": -0.81}
    options = {"max_aux": 5, "typical": typical, "seed": seed}
    if not (protected := quickly(circuit, chip, **options)).checks:
        # No Pauli changes uniform results. Gates of unknown angle make every fault count.
        turns = (pauli ** sympy.Symbol("u") for pauli in (cirq.X, cirq.Y))
        unknown = [turn.on_each(sorted(circuit.all_qubits())) for turn in turns]
        assert protected.reason
        assert_equivalent(protected, values, seed)
        protected = quickly(cirq.Circuit(unknown) + circuit, chip, **options)
    assert protected.checks
    assert not protected.reason
    assert_equivalent(protected, values, seed)

    moments = len(protected.circuit)
    assert all(0 <= s.first_moment <= s.last_moment < moments for s in protected.stretches)
    assert all(s.start_ns < s.end_ns for s in protected.stretches)
    assert {q for s in protected.stretches for q in s.aux_qubits} == set(protected.aux_qubits)
    assert np.isfinite([protected.predicted_failure, protected.predicted_kept]).all()
