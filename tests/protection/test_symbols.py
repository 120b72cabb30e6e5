"""Symbols in functions, in two-qubit gates and in waits with a unit: protected, saved and run."""

import json
import math

import cirq
import cirq_google
import numpy as np
import pytest
import qiskit
import sympy
import tunits
from protection_support import quickly

import cirq_lessnoisy as cln
from cirq_lessnoisy.interop.formulas import to_qasm

A, B = cirq.LineQubit.range(2)
T = sympy.Symbol("t")
MEASURE = cirq.measure(A, B, key="m")
PROGRAM = """OPENQASM 3; input float a; input float g; qubit[2] q; bit[2] c;
h q; ry(2 * arccos(a)) q[0]; cp(g) q[0], q[1]; crz(sin(g + 0.5)) q[1], q[0]; delay[3us] q;
cry(a * g) q[0], q[1]; rzz(exp(a)) q[0], q[1]; rxx(sqrt(a)) q[0], q[1]; c = measure q;"""


def distribution(circuit, values, key):
    circuit = cirq.resolve_parameters(circuit, values)
    [measured] = [op.qubits for op in circuit[-1] if op.gate.key == key]
    order = [*measured, *sorted(circuit.all_qubits() - set(measured))]
    state = circuit.final_state_vector(qubit_order=order, ignore_terminal_measurements=True)
    return (abs(state.reshape(2 ** len(measured), -1)) ** 2).sum(axis=1)


@pytest.mark.parametrize("chip", ["willow_pink", "rainbow"])
def test_functions_and_two_qubit_gates_keep_their_symbols_in_every_file(tmp_path, chip):
    (tmp_path / "c.qasm").write_text(PROGRAM)
    protected = quickly(tmp_path / "c.qasm", chip, max_aux=1, typical={"a": 0.5, "g": 1})
    paths = protected.save(tmp_path / "safe.qasm")
    assert cln.load_protected(paths["protected"]) == protected
    resolvers = [cln.JSON_RESOLVER, *cirq.DEFAULT_RESOLVERS]
    assert cirq.read_json(json_text=cirq.to_json(protected), resolvers=resolvers) == protected
    values = {"a": 0.2, "g": -2.3}
    expected = distribution(protected.original, values, "c")
    for circuit in (protected.circuit, cln.read_circuit(paths["protected"])):
        assert distribution(circuit, values, "c") == pytest.approx(expected, abs=1e-6)
    assert cln.validate(protected, params=values, shots=1).equivalence.passed


@pytest.mark.parametrize(
    "formula",
    [
        sympy.asin(T / 3 + sympy.Rational(1, 2)) * sympy.atan(T) ** sympy.Rational(2, 1),
        sympy.cos(sympy.E * T + sympy.pi / 3) / sympy.log(T**2 + 2)
        + (T + 1) ** sympy.Rational(1, 3),
        abs(T - 1) + sympy.tanh(T) * sympy.cosh(T) - sympy.sinh(T),
        3 * sympy.Mod(T, sympy.Rational(1, 4)) + sympy.floor(T / 2) + sympy.ceiling(3 * T),
    ],
    ids=range(4),
)
@pytest.mark.filterwarnings("error")
def test_a_formula_is_read_back_from_openqasm(tmp_path, formula):
    (tmp_path / "c.qasm").write_text(f"input float t; rz({to_qasm(formula)}) $0;")
    [gate] = cirq.resolve_parameters(cln.read_circuit(tmp_path / "c.qasm"), {"t": -0.6})[0]
    assert gate.gate.exponent * math.pi == pytest.approx(float(formula.subs(T, -0.6)))


def test_a_power_of_a_symbol_survives_renaming_and_values_for_the_others(tmp_path):
    u = sympy.Symbol("u")
    circuit = cirq.Circuit(cirq.X(A) ** (u * T**2), cirq.CZ(A, B) ** (1 / T), MEASURE)
    protected = quickly(circuit, max_aux=0, typical={"u": 2})
    written = cln.read_circuit(protected.save(tmp_path / "safe.qasm")["protected"])
    found = distribution(written, {"m_u": 2, "m_t": 0.5}, "m")
    assert found == pytest.approx([0.5, 0, 0.5, 0], abs=1e-6)
    assert cln.plot_timeline(protected).get_xlabel()


def test_qiskits_functions_of_a_parameter():
    angle, theirs = qiskit.circuit.Parameter("θ[0]"), qiskit.QuantumCircuit(1)
    theirs.rx((angle.abs() ** 0.5).arcsin() * 2, 0)
    protected = quickly(theirs, max_aux=0, measure_all=True)
    found = distribution(protected.circuit, {"θ[0]": -0.3}, "meas")
    assert found == pytest.approx([0.7, 0.3], abs=1e-6)


def test_a_function_that_no_file_holds_is_named(tmp_path):
    protected = quickly(cirq.Circuit(cirq.rx(sympy.erf(T))(A), MEASURE), max_aux=0)
    with pytest.raises(cln.InputError, match="cannot hold the function erf"):
        protected.save(tmp_path / "safe.json")


@pytest.mark.parametrize("change", [{"args": ["t"]}, {"name": "factorial"}, {"version": 2}])
def test_a_stored_function_is_only_data(tmp_path, change):
    function = {"cirq_type": "cirq_lessnoisy.StoredFunction", "version": 1, "name": "sin"}
    text = cirq.to_json(cirq.Circuit(cirq.X(A) ** 0.25))
    (tmp_path / "c.json").write_text(
        text.replace("0.25", json.dumps(function | {"args": [1]} | change))
    )
    with pytest.raises(cln.InputError, match=r"Cirq cannot read it .*function"):
        cln.read_circuit(tmp_path / "c.json")


@pytest.mark.parametrize(
    "operation",
    [
        cirq.rx(sympy.acos(T))(A),
        cirq.rz(sympy.log(2 - T))(A),
        cirq.CZ(A, B) ** (1 / (T - 2)),
        cirq.Y(A) ** sympy.sqrt(1 - T),
        cirq.wait(A, nanos=1 - T),
    ],
)
def test_a_value_outside_a_formulas_domain_is_refused(operation):
    circuit = cirq.Circuit(operation, MEASURE)
    protected = quickly(circuit, max_aux=0, typical={"t": 0.5})
    with pytest.raises(cln.InputError, match=r"With t = 2\.0, an angle is not"):
        cln.validate(protected, params={"t": 2})
    with pytest.raises(cln.InputError, match=r"With t = 2\.0, an angle is not"):
        quickly(circuit, typical={"t": 2})


def test_a_wait_with_a_unit_keeps_its_symbol_and_takes_times(tmp_path):
    wait = cirq_google.ops.WaitGateWithUnit(T, num_qubits=2)(A, B)
    fixed = cirq_google.ops.WaitGateWithUnit(1 * tunits.us)(A)
    circuit = cirq.Circuit(cirq.X(A), cirq.CX(A, B), wait, fixed, MEASURE)
    protected = quickly(circuit, max_aux=1, typical={"t": 4 * tunits.us})
    assert protected.typical == {"t": 4000}
    assert protected.checks

    def waits(circuit):
        found = circuit.findall_operations_with_gate_type(cirq.WaitGate)
        return sorted({gate.duration.total_nanos() for _, _, gate in found})

    saved = cln.load_protected(protected.save(tmp_path / "safe.qasm")["protected"])
    for each in (protected.circuit, saved.circuit, saved.original):
        assert waits(cirq.resolve_parameters(each, {"t": 2 * tunits.us})) == [1000, 2000]
    written = cln.read_circuit(tmp_path / "safe.qasm")
    assert waits(cirq.resolve_parameters(written, {"m_t": 2000})) == [1000, 2000]
    for time in (2000, 2 * tunits.us):
        report = cln.validate(protected, params={"t": time}, shots=1)
        assert report.equivalence.passed
        assert report.result.params["t"] == 2000
    assert np.isfinite(cln.plot_timeline(protected).get_xlim()).all()
    with pytest.raises(cln.InputError, match="Give a wait a time"):
        quickly(circuit, typical={"t": 4 * tunits.GHz})
    with pytest.warns(cln.InputWarning, match="is a symbol"):
        assert quickly(circuit, max_aux=0).typical == {"t": 1000}


@pytest.mark.parametrize("formula", ["4*t", "t**2", "t - 200", "exp(t)", "2000/t", "5000 - t"])
def test_a_wait_of_any_formula_is_assumed_to_last_about_a_microsecond(formula):
    qubit, nanos = cirq.LineQubit(0), sympy.sympify(formula)
    circuit = cirq.Circuit(cirq.X(qubit), cirq.wait(qubit, nanos=nanos), cirq.measure(qubit))
    with pytest.warns(cln.InputWarning, match="checks are chosen for"):
        protected = cln.protect(circuit, device="willow_pink", max_aux=0, effort=0.01)
    assert 800 <= nanos.subs(protected.typical) <= 1200
