"""Checks that rely on the qubits' start in |0⟩."""

import json
import pathlib

import cirq
import numpy as np
import pytest
import sympy

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.experiments.circuit.equivalence import check_equivalence

A, B, C = QUBITS = cirq.LineQubit.range(3)
STORED = pathlib.Path(__file__).parents[1] / "data" / "input_v3.protected.json"


def protect(*gates, measured=QUBITS, mask=(), **options):
    circuit = cirq.Circuit(gates, cirq.Moment(cirq.measure(measured, key="m", invert_mask=mask)))
    defaults = {"device": "willow_pink", "use_input": True, "max_aux": 0, "effort": 0.01}
    return cln.protect(circuit, **defaults | options)


def fixed(protected):
    return [(sorted(i for _, i in c.bits), c.expected) for c in protected.fixed_parities]


def hopping(gate):
    return cirq.X(A), gate(A, B), gate(B, C), gate(A, B)


@pytest.mark.parametrize(
    "gate",
    [cirq.ISWAP**0.3, cirq.FSimGate(0.3, 0.5), cirq.SWAP**0.3, cirq.ISWAP ** sympy.Symbol("t")],
    ids=str,
)
def test_the_parity_of_a_conserved_number_is_found(gate):
    assert fixed(protect(hopping(gate))) == [([0, 1, 2], 1)]


def test_it_is_off_by_default():
    protected = protect(hopping(cirq.ISWAP**0.3), use_input=False)
    assert (protected.uses_input, protected.checks) == (False, ())
    assert "fixed_parities" not in cln.CircuitReport(protected, {}).to_dict()


def test_a_rotation_that_breaks_the_parity_leaves_none():
    assert not protect(hopping(cirq.ISWAP**0.3), cirq.rx(0.01)(B)).checks


def test_the_report_names_the_fixed_parities():
    protected = protect(hopping(cirq.ISWAP**0.3), mask=(True,))
    text = " ".join(str(protected).split())
    assert "no longer test the circuit: m[0] ^ m[1] ^ m[2] = 0." in text
    assert len(cln.CircuitReport(protected, {}).to_dict()["fixed_parities"]) == 1
    assert protected.predicted_failure < protected.predicted_unprotected_failure / 3


def test_a_parity_that_needs_an_unmeasured_qubit_fixes_no_result():
    protected = protect(hopping(cirq.ISWAP**0.3), measured=[A, B])
    assert len(protected.checks) == 1
    assert not protected.fixed_parities
    assert check_equivalence(Comparison.of(protected)).passed


def test_parities_keep_to_min_kept():
    gates = cirq.X.on_each(QUBITS), cirq.wait(*QUBITS, micros=15)
    loose, tight = (protect(gates, min_kept=share) for share in (0, 0.8))
    assert len(loose.checks) == 3 > len(tight.checks) > 0
    assert tight.predicted_kept >= 0.8 > loose.predicted_kept


@pytest.mark.usefixtures("any_gain_pays")
def test_auxiliaries_close_checks_that_the_input_opens():
    closed = 0
    for seed in range(4):
        domain = {cirq.H: 1, cirq.S: 1, cirq.T: 1, cirq.CNOT: 2, cirq.CZ: 2}
        gates = cirq.testing.random_circuit(QUBITS, 8, 0.9, domain, random_state=seed)
        ending = cirq.wait(*QUBITS, micros=2), (cirq.X**0.3).on_each(QUBITS)
        protected = protect(gates.all_operations(), ending, max_aux=2, effort=0.02)
        shots = cirq.Simulator(seed=0).run(protected.circuit, repetitions=50)
        assert protected.postselect(shots).repetitions == 50
        assert check_equivalence(Comparison.of(protected)).passed
        closed += protected.uses_input and not protected.fixed_parities
    assert closed >= 2


def test_only_these_checks_need_version_3(tmp_path):
    for use_input, version in ((True, 3), (False, 2)):
        protected = protect(hopping(cirq.ISWAP**0.3), use_input=use_input)
        path = protected.save(tmp_path / "safe.json")["saved"]
        assert json.loads(path.read_text())["version"] == version
        assert cln.load_protected(path) == protected


def test_a_stored_file_of_version_3():
    protected = cln.load_protected(STORED)
    assert protected.uses_input
    assert fixed(protected) == [([0, 1, 2], 1)]
    bits = np.array([[1, 0, 0], [1, 1, 0]])
    assert protected.kept({"m": bits}).tolist() == [True, False]
    assert check_equivalence(Comparison.of(protected)).passed
