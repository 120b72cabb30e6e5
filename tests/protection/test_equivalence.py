"""Without noise, `protect` changes nothing: for any input state, every shot is kept."""

import cirq
import cirq_google
import numpy as np
import pytest
from protection_support import VALUES, distribution, outcomes, quickly, random_circuit
from support import device

CHIPS = ("willow_pink", "rainbow", "weber")


def total_waits(circuit):
    unrolled = cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None)
    waits = [op for op in unrolled.all_operations() if isinstance(op.gate, cirq.WaitGate)]
    return sum(op.gate.duration.total_nanos() * len(op.qubits) for op in waits)


def assert_equivalent(protected, values, seed):
    qubits = sorted(protected.original.all_qubits())
    keys = sorted(cirq.measurement_key_names(protected.original))
    state = cirq.MatrixGate(cirq.testing.random_unitary(2 ** len(qubits), random_state=seed))
    original = cirq.resolve_parameters(protected.original, values)
    expected = distribution(*outcomes(state.on(*qubits) + original), keys)
    prepare = state.on(*(protected.initial[qubit] for qubit in qubits))
    for circuit in (protected.unprotected, protected.circuit):
        protected.device.validate_circuit(circuit)
        cirq_google.CIRCUIT_SERIALIZER.serialize(circuit)
        assert not any(map(cirq.is_measurement, circuit[:-1]))
        resolved = cirq.resolve_parameters(circuit, values)
        assert total_waits(resolved) == pytest.approx(total_waits(original))
        tables, weights = outcomes(prepare + resolved)
        assert distribution(tables, weights, keys) == pytest.approx(expected, abs=1e-6)
    assert weights[protected.kept(tables)].sum() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(20))
def test_random_circuits_on_random_states(seed):
    chip = device(CHIPS[seed // 4 % 3])
    circuit = random_circuit(seed, chip)
    typical = {name: VALUES[name] for name in cirq.parameter_names(circuit) if name == "t"}
    protected = quickly(circuit, chip, max_aux=5, typical=typical, seed=seed)
    assert bool(protected.checks) != bool(protected.reason)
    assert_equivalent(protected, {"t": 321.0, "u": -0.81}, seed)

    moments = len(protected.circuit)
    assert all(0 <= s.first_moment <= s.last_moment < moments for s in protected.stretches)
    assert all(s.start_ns < s.end_ns for s in protected.stretches)
    assert {q for s in protected.stretches for q in s.aux_qubits} == set(protected.aux_qubits)
    assert np.isfinite([protected.predicted_failure, protected.predicted_kept]).all()
