"""What is said of a circuit must be what is known of it."""

import dataclasses
import itertools

import cirq
import numpy as np
import pytest
from protection_support import quickly, waiting_pair
from support import device

import cirq_lessnoisy as cln
from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.protection.faults.signatures import Signatures

LINE = cirq.LineQubit.range(22)


def chain(*layers):
    return cirq.Circuit(layers, cirq.measure(*LINE, key="m"))


def bonds(angle):
    pairs = sorted(itertools.pairwise(LINE), key=lambda pair: pair[0].x % 2)
    return [[cirq.CX(a, b), cirq.rz(angle)(b), cirq.CX(a, b)] for a, b in pairs]


def words(protected):
    return " ".join(str(cln.CircuitReport(protected, {})).split())


def test_uniform_results_get_no_checks_at_any_size():
    protected = quickly(chain(cirq.H.on_each(LINE), cirq.rz(0.3).on_each(LINE), bonds(0.7)))
    assert (protected.checks, protected.failure_is_bound) == ((), False)
    assert "the ideal results are uniformly random" in words(protected)
    for shown in (words(protected), protected._repr_html_()):
        assert "No failure rate is predicted" in shown
        assert "0.00%" not in shown


def test_a_routed_fourier_transform_of_a_basis_state_is_uniform_too():
    steps = [cirq.X(LINE[1]), cirq.X(LINE[4])]
    for j, qubit in enumerate(LINE):
        steps += [cirq.CZ(qubit, LINE[i]) ** 0.5 ** (j - i) for i in range(max(j - 3, 0), j)]
        steps.append(cirq.H(qubit))
    protected = quickly(chain(steps), "weber")
    assert (protected.checks, protected.failure_is_bound) == ((), True)
    assert "uniformly random" in protected.reason
    assert "uniformly" not in quickly(chain(cirq.H(LINE[3]), steps), "weber", max_aux=0).reason


def test_two_upper_bounds_show_no_gain():
    turns = cirq.ry(0.3).on_each(LINE)
    protected = quickly(chain(turns, bonds(0.7), cirq.wait(*LINE, micros=1), turns))
    assert protected.failure_is_bound
    assert protected.predicted_failure < 0.95 * protected.predicted_unprotected_failure
    assert "It is not known whether the protection helps" in words(protected)
    assert "at most" in protected._repr_html_()


def test_a_hopeless_circuit_is_called_so_and_keeps_its_shots():
    turns = cirq.ry(1.3).on_each(LINE)
    protected = quickly(chain([[turns, bonds(0.7), cirq.wait(*LINE, micros=5)]] * 4, turns))
    assert (protected.is_hopeless, protected.checks, protected.predicted_kept) == (True, (), 1)
    assert "The circuit is probably hopeless on this chip" in words(protected)


def test_a_stored_circuit_with_checks_can_be_hopeless_too():
    rates = {"predicted_failure": 0.987, "predicted_unprotected_failure": 0.989}
    protected = dataclasses.replace(quickly(waiting_pair()), **rates)
    assert protected.checks
    assert "hopeless" in words(protected)


def test_shots_that_nearly_all_fail_are_hopeless():
    protected = quickly(waiting_pair(), max_aux=0)
    counts = {"protected": {"11": 990, "00": 10}, "unprotected": {"11": 995, "00": 5}}
    assert "hopeless" in cln.decode_counts(protected, counts, bit_order="cirq").verdict


def test_the_model_says_when_it_can_be_far_too_low():
    qubits = LINE[:4]
    ring = [cirq.ZZ(a, b) ** 0.3 for a, b in itertools.pairwise(qubits)]
    layers = (
        cirq.H.on_each(qubits),
        ring,
        cirq.wait(*qubits, micros=8),
        cirq.rx(0.3).on_each(qubits),
    )
    circuit = cirq.Circuit(layers, cirq.measure(*qubits, key="m"))
    # Gauges would cancel the coherent shifts, which are a part of what the model leaves out.
    protected = quickly(circuit, max_aux=0, gauges=False)
    simulated = cln.validate(protected, shots=20_000, seed=0).stages["device"].unprotected
    assert cln.predict(protected).may_be_low
    assert simulated.low > 2 * protected.predicted_failure
    assert "Predicted failures, perhaps far too low" in str(protected)
    hopping = [cirq.ISWAP(a, b) ** 0.2 for a, b in itertools.pairwise(qubits)]
    conserving = cirq.Circuit(cirq.X(qubits[0]), hopping)
    assert quickly(conserving, measure_all=True, max_aux=0).failure_may_be_low
    one_answer = quickly(waiting_pair())
    assert "The model predicts that the protection helps" in words(one_answer)
    assert "It is not known" in words(dataclasses.replace(one_answer, failure_may_be_low=True))


@pytest.mark.parametrize("seed", range(30))
def test_a_fault_that_is_said_to_have_no_effect_has_none(seed):
    rng, qubits = np.random.default_rng(seed), LINE[:3]
    kinds = [cirq.H, cirq.H, cirq.S, cirq.T, cirq.rx(0.4), cirq.CZ, cirq.CX, cirq.ZZ**0.3]
    gates = [
        gate(*(qubits[i] for i in rng.permutation(3)[: gate.num_qubits()]))
        for gate in (kinds[i] for i in rng.integers(len(kinds), size=8))
    ]
    measured = qubits[: 2 + seed % 2]
    layered = lower(
        [Section(gates)], qubits, device(("willow_pink", "weber")[seed % 3 == 0]), measured=measured
    )

    def results(fault=None):
        circuit = cirq.Circuit()
        for index, node in enumerate(layered.nodes):
            on = [qubits[wire] for wire in node.wires]
            for operand, qubit in enumerate(on):
                if fault and fault[0] == 2 * index + operand:
                    circuit.append((cirq.X, cirq.Z, cirq.Y)[fault[1] - 1](qubit))
                circuit.append(cirq.MatrixGate(node.rotations[operand])(qubit))
            circuit.append(cirq.MatrixGate(node.unitary)(*on))
        return (abs(circuit.unitary(qubits)[:, 0].reshape(2 ** len(measured), -1)) ** 2).sum(axis=1)

    table, seen = Signatures(layered, thorough=True).effect, {0: results()}
    for (segment, _, _), pauli in itertools.product(layered.segments(), (1, 2)):
        found = results((segment, pauli))
        assert found == pytest.approx(seen.setdefault(table[segment][0][pauli], found), abs=1e-7)
