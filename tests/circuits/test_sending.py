import cirq
import cirq_google
import numpy as np
import pytest
import sympy

import cirq_lessnoisy as cln
from cirq_lessnoisy.circuits.sending import longest_shot_ns

A, B = cirq.LineQubit.range(2)
T = sympy.Symbol("t")
QUICK = {"device": "willow_pink", "max_aux": 0, "effort": 0.01}


class Serializing(cirq.Sampler):
    """Simulates what is left of a circuit and a sweep after Quantum Engine's format."""

    def run_sweep(self, program, params, repetitions=1):
        serializer, v2 = cirq_google.CIRCUIT_SERIALIZER, cirq_google.api.v2
        self.circuit = serializer.deserialize(serializer.serialize(program))
        self.sweep = v2.sweep_from_proto(v2.sweep_to_proto(params))
        return cirq.Simulator(seed=0).run_sweep(self.circuit, self.sweep, repetitions)


def wait_lengths(circuit):
    waits = circuit.findall_operations_with_gate_type(cirq.WaitGate)
    return np.array([gate.duration.total_nanos() for _, _, gate in waits], float)


def test_a_function_of_a_symbol_reaches_a_processor():
    circuit = cirq.Circuit(cirq.rx(2 * sympy.acos(T))(A), cirq.CNOT(A, B), cirq.measure(B, key="m"))
    sampler = cln.ProtectedSampler(Serializing(), **QUICK)
    results = sampler.run_sweep(circuit, cirq.Points("t", [0, 1]), 20)
    assert [each.histogram(key="m") for each in results] == [{1: 20}, {0: 20}]
    assert [each.params.param_dict for each in results] == [{"t": 0}, {"t": 1}]
    with pytest.raises(cln.InputError, match="With t = 2, an angle is not a finite, real number"):
        sampler.run_sweep(circuit, cirq.Points("t", [0, 2]), 20)


def test_the_parts_of_an_echoed_wait_are_whole_nanoseconds():
    waiting = [cirq.X(A), cirq.CNOT(A, B), cirq.wait(A, B, nanos=T), cirq.measure(A, B, key="m")]
    sampler = cln.ProtectedSampler(inner := Serializing(), echo=4, **QUICK)
    sampler.run(circuit := cirq.Circuit(waiting), {"t": 3000})
    job = cln.submit(protected := sampler.protected(circuit), params={"t": 3000}, shots=1)
    assert (wait_lengths(cirq.resolve_parameters(protected.circuit, {"t": 3000})) % 1).any()
    for sent in (
        cirq.resolve_parameters(inner.circuit, inner.sweep[0]),
        *job.sent.experiment.circuits,
    ):
        assert not (wait_lengths(sent) % 1).any()
        assert wait_lengths(sent).sum() == pytest.approx(2 * 3000, abs=10)


def test_a_swept_shot_lasts_as_long_as_at_its_longest_point():
    chip, qubit = cln.load_device("willow_pink"), cirq.GridQubit(4, 6)
    circuit = cirq.Circuit(cirq.wait(qubit, nanos=T), cirq.wait(qubit, nanos=7))
    assert longest_shot_ns(circuit, chip, [{"t": 100}, {"t": 50_000}, {"t": 300}]) == 50_007
