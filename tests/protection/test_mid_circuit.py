import cirq
import numpy as np
import pytest
from support import device

import cirq_lessnoisy as cln
from cirq_lessnoisy.ties import SearchStream


class Recording(cirq.Simulator):
    def run_sweep(self, program, params, repetitions=1):
        self.program = program
        return super().run_sweep(program, params, repetitions)


def classical_rounds(seed):
    """Every bit is certain, since a Hadamard is undone before its qubit is measured."""
    rng, qubits = SearchStream(seed), cirq.LineQubit.range(4)
    circuit = cirq.Circuit(cirq.X.on_each(qubits[:2]))
    for _ in range(14):
        a, b, c = (qubits[i] for i in rng.permutation(4)[:3])
        steps = [
            [cirq.H(b), cirq.CZ(a, b), cirq.H(b)],
            cirq.CCX(a, b, c),
            cirq.SWAP(a, b),
            cirq.X(a),
            cirq.reset(a),
            cirq.wait(a, b, nanos=900),
            cirq.measure(a, key="one"),
            cirq.measure(a, b, key="two", invert_mask=[True]),
        ]
        circuit.append(steps[rng.integers(len(steps))])
    return circuit + cirq.measure(qubits[:2], key="two") + cirq.measure(qubits[:2], key="two")


@pytest.mark.filterwarnings("ignore::cirq_lessnoisy.InputWarning")
@pytest.mark.parametrize("seed", range(8))
def test_resets_and_repeated_keys_are_translated_and_routed(seed):
    circuit, chip = classical_rounds(seed), device(["willow_pink", "weber"][seed % 4 == 3])
    found = cln.ProtectedSampler(inner := Recording(), chip, effort=0.01).run(
        circuit, repetitions=3
    )
    expected = cirq.Simulator().run(circuit, repetitions=3).records
    assert found.records.keys() == expected.keys()
    for key, table in expected.items():
        np.testing.assert_array_equal(found.records[key], table)
    for op in inner.program.all_operations():
        if not isinstance(op.gate, cirq.ResetChannel):
            chip.validate_operation(op)


def test_a_native_circuit_with_rounds_is_passed_on():
    data, probe = cirq.GridQubit(4, 5), cirq.GridQubit(4, 6)
    turn = cirq.Y(probe) ** 0.5
    one = [turn, cirq.CZ(data, probe), turn**-1, cirq.measure(probe, key="s"), cirq.reset(probe)]
    circuit = cirq.Circuit(cirq.X(data), cirq.CircuitOperation(cirq.FrozenCircuit(one)).repeat(3))
    sampler = cln.ProtectedSampler(inner := Recording(), "willow_pink")
    assert sampler.run(circuit, repetitions=2).records["s"].tolist() == [[[1]] * 3] * 2
    assert inner.program is circuit
    assert sampler.shots_spent == 2
    assert "resets or measures before its last moment" in str(sampler.protected(circuit))
    with pytest.raises(cln.InputError, match="without checks through ProtectedSampler"):
        cln.protect(circuit, "willow_pink")
