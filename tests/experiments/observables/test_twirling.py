"""Twirls as a sweep."""

import functools

import cirq
import numpy as np
import pytest
import sympy
from support import device

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.observables.twirling import as_sweep, twirled
from cirq_lessnoisy.ties import SearchStream

A, B, C = cirq.LineQubit.range(3)
T = sympy.Symbol("t")
POINTS = [{"t": 0.2}, {"t": 0.7}]


@functools.cache
def native(chip):
    gates = cirq.H(A), cirq.CNOT(A, B), cirq.ry(T)(B), cirq.wait(A, nanos=400 * T), cirq.CZ(B, C)
    circuit = cirq.Circuit(gates, cirq.X(C) ** 0.3, cirq.ISWAP(A, B) ** 0.3)
    options = {"max_aux": 0, "effort": 0.01, "echo": 2, "typical": POINTS[0]}
    return cln.protect(circuit, device=chip, measure_all=True, **options).circuit


def results(circuit, params):
    return abs(cirq.resolve_parameters(circuit[:-1], params).final_state_vector()) ** 2


@pytest.mark.parametrize("chip", ["willow_pink", "rainbow"])
def test_every_twirl_is_the_same_circuit(chip):
    circuit, columns = twirled(native(chip), device(chip), POINTS, 4, SearchStream(0), "g")
    device(chip).validate_circuit(circuit)
    assert len(circuit) <= len(native(chip)) + 2
    for index, params in enumerate(as_sweep(columns)):
        expected = results(native(chip), POINTS[index // 4])
        assert results(circuit, params) == pytest.approx(expected, abs=1e-5)


def pair(*gates):
    a, b = qubits = cirq.GridQubit(4, 6), cirq.GridQubit(4, 7)
    layers = [gate(a, b) if gate == cirq.CZ else gate.on_each(qubits) for gate in gates]
    return cirq.Circuit.from_moments(*layers, cirq.measure(qubits))


def turn(x, axis=0.0):
    return cirq.PhasedXZGate(x_exponent=x, z_exponent=0, axis_phase_exponent=axis)


def test_a_block_of_twirls_cancels_a_couplers_errors_to_first_order():
    circuit = pair(turn(0.4), cirq.CZ, turn(0.6, 0.2), cirq.CZ, turn(0.3, 0.7))
    error = cirq.PhasedFSimGate(theta=1e-3, zeta=2e-3, gamma=3e-3, phi=4e-3)

    def faulty(circuit):
        return circuit.map_operations(
            lambda op: [op, error(*op.qubits)] if op.gate == cirq.CZ else op
        )

    swept, columns = twirled(circuit, device("willow_pink"), [{}], 4, SearchStream(0), "g")
    ideal, each = results(circuit, None), [results(faulty(swept), p) for p in as_sweep(columns)]
    assert abs(results(faulty(circuit), None) - ideal).max() > 1e-3
    assert abs(np.mean(each, axis=0) - ideal).max() < 5e-5


@pytest.mark.parametrize(("tilt", "flipped"), [(0.02, False), (0.45, True)])
def test_a_qubit_that_is_nearly_in_its_ground_state_is_not_flipped(tilt, flipped):
    circuit = pair(turn(tilt), cirq.CZ, turn(0.5))
    swept, columns = twirled(circuit, device("willow_pink"), [{}], 8, SearchStream(0), "g")
    first = swept[0].operations[0].gate.x_exponent
    assert (columns[str(first)].max() > 0.5) == flipped


def test_twirls_average_away_a_phase_error_of_a_sqrt_iswap():
    chip = device("rainbow")
    a, b = min(chip.couplers)
    turns = [turn(0.4)(a), turn(0.7, 0.3)(b)]
    circuit = cirq.Circuit.from_moments(turns, cirq.SQRT_ISWAP(a, b), turns, cirq.measure(a, b))

    def faulty(circuit):
        return circuit.map_operations(
            lambda op: [op, cirq.rz(0.02)(a)] if op.gate == cirq.SQRT_ISWAP else op
        )

    swept, columns = twirled(circuit, chip, [{}], 64, SearchStream(0), "g")
    ideal, each = results(circuit, None), [results(faulty(swept), p) for p in as_sweep(columns)]
    untwirled = abs(results(faulty(circuit), None) - ideal).max()
    assert abs(np.mean(each, axis=0) - ideal).max() < untwirled / 3


def test_a_new_symbol_never_takes_the_name_of_a_waits():
    wait = cirq.WaitGate(cirq.Duration(nanos=sympy.Symbol("_1")))
    circuit, points = pair(turn(T), wait), [{"t": 0.2, "_1": 100}, {"t": 0.7, "_1": 300}]
    swept, columns = twirled(circuit, device("willow_pink"), points, 0, SearchStream(0), "_")
    assert columns["_1"].tolist() == [100, 300]
    for params, point in zip(as_sweep(columns), points, strict=True):
        assert results(swept, params) == pytest.approx(results(circuit, point), abs=1e-5)
