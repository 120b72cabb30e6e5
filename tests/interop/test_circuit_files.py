"""Reading circuits, with Qiskit as the oracle for OpenQASM."""

import math
import re
import warnings

import cirq
import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from qiskit_ibm_runtime.fake_provider import FakePrague
from support import design

import cirq_lessnoisy as cln
from cirq_lessnoisy.interop.qasm_reader.gates import LIBRARY

V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
ONLY_IN_3 = {"phase", "cphase"}
ONLY_IN_2 = {"u", "u0", "sxdg", "cu1", "cu3", "csx", "rxx", "rzz", "rccx", "rc3x"}
ONLY_IN_2 |= {"c3x", "c3sqrtx", "c4x"}
Q = [cirq.NamedQubit(f"q[{i}]") for i in range(6)]


def in_qiskit(program):
    if program.startswith("OPENQASM 3"):
        return qasm3.loads(program)
    return qasm2.loads(program, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def assert_same(circuit, theirs):
    order = Q[: theirs.num_qubits][::-1]
    cirq.testing.assert_allclose_up_to_global_phase(
        circuit.unitary(order, order), Operator(theirs).data, atol=1e-8
    )


def call(name, first=0):
    gate = LIBRARY[name]
    values = ", ".join(["2", "-0.7", "4.1", "0.3"][: gate.num_parameters])
    qubits = ", ".join(f"q[{i + first}]" for i in reversed(range(gate.num_qubits)))
    return f"{name}{f'({values})' if values else ''} {qubits};"


def test_the_libraries_are_complete():
    theirs = {gate.name for gate in (*qasm2.LEGACY_CUSTOM_INSTRUCTIONS, *qasm3.STDGATES_INC_GATES)}
    assert theirs - {"delay"} <= set(LIBRARY)


@pytest.mark.parametrize("name", sorted(LIBRARY.keys() - ONLY_IN_3))
def test_each_gate_of_version_2(read, name):
    program = f"{V2}qreg q[{LIBRARY[name].num_qubits}];\n{call(name)}"
    assert_same(read(program), in_qiskit(program))


@pytest.mark.filterwarnings("ignore:Tools differ")
@pytest.mark.parametrize("name", sorted(LIBRARY.keys() - ONLY_IN_2))
def test_each_gate_of_version_3_under_control_which_shows_its_phase(read, name):
    controlled = call(name, first=1).replace(" q[", " q[0], q[", 1)
    program = f"{V3}qubit[{LIBRARY[name].num_qubits + 1}] q;\nctrl @ {controlled}"
    assert_same(read(program), in_qiskit(program))


@pytest.mark.parametrize(
    "statement",
    [
        "inv @ g(0.4) q[0], q[2];",
        "pow(3) @ g(0.4) q[1], q[0];",
        "pow(-2) @ ctrl @ g(1) q[2], q[1], q[0];",
        "pow(0.3) @ g(2.5) q[0], q[1];",
        "negctrl @ ctrl @ pow(0.5) @ x q[2], q[0], q[1];",
        "negctrl(2) @ inv @ t q[2], q[0], q[1];",
        "ctrl(2) @ gphase(0.3) q[0], q[1];",
        "pow(0.5) @ z q[0]; pow(0) @ x q[1]; h q;",
    ],
)
def test_modifiers(read, statement):
    definition = "gate g(t) a, b { h a; gphase(t); cry(t / 2) a, b; s b; }"
    program = f"{V3}{definition}\nqubit[3] q;\n{statement}"
    assert_same(read(program), in_qiskit(program))


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
@pytest.mark.parametrize("seed", range(4))
def test_what_qiskit_writes(read, dumps, seed):
    theirs = random_circuit(4, 6, max_operands=3, seed=seed)
    assert_same(read(dumps(theirs)), theirs)


@pytest.mark.parametrize(
    "value", ["2*3^2/10", "-2^2", "2^-1^2", "1/2", "ln(2)+sqrt(3)*cos(pi/5)", "1-2-3", "1.e-1"]
)
def test_expressions(read, value):
    program = f"{V2}qreg q[1]; rx({value}) q;"
    assert_same(read(program), in_qiskit(program))


def test_broadcast_slices_loops_and_aliases(read):
    circuit = read(
        f"{V3}const int n = 2 * 2; qubit[n] q; let ends = q[0] ++ q[-1]; cx q[0:1], q[{{3, 2}}];"
        "for int i in [2:-1:1] { rx(π / 2**i) q[i]; } box { cz q[1], ends; } h q[0:2:3];"
    )
    theirs = QuantumCircuit(4)
    theirs.cx([0, 1], [3, 2])
    theirs.rx(math.pi / 4, 2)
    theirs.rx(math.pi / 2, 1)
    theirs.cz(1, [0, 3])
    theirs.h([0, 2])
    assert_same(circuit, theirs)


def test_version_2_may_use_the_words_that_version_3_reserves(read):
    circuit = read(
        f"{V2}gate inv(angle) in {{ rx(angle) in; }} qreg input[1]; creg output[1];"
        "inv(pi) input; measure input -> output; // opaque x;"
    )
    assert cirq.sample(circuit).measurements["output"].tolist() == [[1]]


def test_a_register_is_one_key_with_bit_0_first(read):
    circuit = read(
        f"{V3}bit[3] c; bit d; x $7; c[2] = measure $7; c[0] = measure $1; x $3; h $4; h $4;"
        "d = measure $3; measure $4 -> c[1];"
    )
    result = cirq.sample(circuit).measurements
    assert {key: bits.tolist() for key, bits in result.items()} == {"c": [[0, 0, 1]], "d": [[1]]}
    with pytest.warns(cln.InputWarning, match="Only 1 of the 2 bits of 'c'"):
        read(f"{V2}qreg q[1]; creg c[2]; measure q[0] -> c[1];")


def test_delays_and_barriers(read):
    circuit = read(
        f"{V3}qubit[5] q; barrier q; x q[0]; barrier; x q[1]; delay[2 * 1.5us] q[0], q[1];"
        "barrier q; delay[8dt] q[0]; x q[0]; barrier q;",
        dt="0.5ns",
    )
    assert list(circuit.all_operations()) == [
        cirq.X(Q[0]),
        cirq.wait(*Q[:2], nanos=0),
        cirq.X(Q[1]),
        cirq.wait(*Q[:2], micros=3),
        cirq.wait(Q[0], nanos=4),
        cirq.X(Q[0]),
    ]
    with pytest.warns(cln.InputWarning, match="read as nanoseconds"):
        circuit = read(f"{V2}opaque delay(param0) q0; qreg q[1]; x q; delay(70.0) q[0];")
    assert circuit[1].operations == (cirq.wait(Q[0], nanos=70),)


def test_inputs_become_symbols(read):
    circuit = read(f"{V3}input float a; input duration t; qubit q; rx(2 * a) q; delay[t] q;")
    assert cirq.parameter_symbols(circuit) == set(sympy.symbols("a t"))
    resolved = cirq.resolve_parameters(circuit, {"a": 0.2, "t": 50})
    assert resolved == cirq.Circuit(cirq.rx(0.4)(Q[0]), cirq.wait(Q[0], nanos=50))


@pytest.mark.parametrize("chip", ["willow_pink", "rainbow"])
@pytest.mark.parametrize("version", ["qasm2", "qasm3"])
def test_our_own_exports(tmp_path, chip, version):
    made = design("parity-2", chip)
    paths = cln.export(made, tmp_path, format=version)
    with warnings.catch_warnings(action="error"):
        circuit, encoder = (cln.read_circuit(paths[name]) for name in ("encoded_x0", "encoder"))
    made.device.validate_circuit(circuit)
    assert set(circuit[-1]) == set(made.circuits()[0][-1])
    waits = [op.gate for op in circuit.all_operations() if isinstance(op.gate, cirq.WaitGate)]
    assert waits == [cirq.WaitGate(cirq.Duration(micros=3))] * 3
    assert not np.any(cirq.sample(circuit, repetitions=5).measurements["aux"])
    assert cirq.allclose_up_to_global_phase(encoder.unitary(), made.encoder.unitary())


@pytest.mark.parametrize("version", ["qasm2", "qasm3"])
def test_our_exports_for_a_backend_keep_their_places(tmp_path, version):
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.X(a), cirq.CX(a, b), cirq.measure(a, b, key="m"))
    protected = cln.protect(circuit, device=FakePrague(), max_aux=0, effort=0.01)
    found = cln.read_circuit(
        cln.save_protected(protected, tmp_path / "s", format=version)["protected"]
    )
    assert found.all_qubits() == protected.circuit.all_qubits()
    assert found[-1] == protected.circuit[-1]


def test_places_are_not_guessed_after_an_edit(read):
    comments = "// cirq-lessnoisy protected\n// q[0] = 4_6: spare\n// q[1] = 4_7: spare\n"
    assert read(f"{V3}{comments}qubit[2] q; x q[1];").all_qubits() == {cirq.GridQubit(4, 7)}
    assert read(f"{V3}{comments}qubit[3] q; x q[1];").all_qubits() == {Q[1]}


@pytest.mark.parametrize(
    ("statements", "bits"),
    [
        ("reset q; x q[0]; c = measure q;", [1, 0]),
        (
            "x q[0]; barrier q; id q[1]; delay[5ns] q; reset q[1]; reset q[1]; c = measure q;",
            [1, 0],
        ),
        ("x q[0]; c = measure q; x q; cx q[0], q[1]; delay[5ns] q; reset q;", [1, 0]),
        ("x q[0]; c[0] = measure q[0]; h q[0]; barrier q; x q[1]; c[1] = measure q[1];", [1, 1]),
        ("x q[0]; c = measure q; cx q[0], r; h r; if (c[0]) x q[0];", [1, 0]),
        ("x r; cx r, q[1]; reset r; c = measure q;", [0, 1]),
    ],
)
def test_what_can_change_no_result_is_dropped(read, statements, bits):
    circuit = read(f"{V3}qubit[2] q; qubit r; bit[2] c; {statements}")
    assert cirq.sample(circuit, repetitions=9).measurements["c"].tolist() == [bits] * 9
    assert cirq.has_unitary(circuit[:-1])


def test_a_gate_that_reaches_a_later_measurement_through_another_qubit_is_refused(read):
    with pytest.raises(cln.InputError, match="mid-circuit"):
        read(f"{V3}bit[2] c; c[0] = measure $0; cx $0, $1; cx $1, $2; c[1] = measure $2;")


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_cirqs_export_of_an_invert_mask(read, version):
    circuit = cirq.Circuit(cirq.X(Q[0]), cirq.measure(*Q[:3], key="c", invert_mask=(0, 1)))
    found = read(circuit.to_qasm(version=version))
    assert cirq.sample(found).measurements["m_c"].tolist() == [[1, 1, 0]]


def test_measure_all(read):
    def bits(program):
        result = cirq.sample(read(program, measure_all=True))
        return {key: table[0].tolist() for key, table in result.measurements.items()}

    assert bits(f"{V2}qreg z[2]; qreg a[1]; creg c[3]; x z[1];") == {"meas": [0, 1, 0]}
    assert bits(f"{V3}x $10; z $9;") == {"meas": [0, 1]}
    assert bits(f"{V3}x $1; x $0; bit meas = measure $0;") == {"meas": [1], "meas_": [1]}
    assert bits(f"{V3}bit c = measure $0;") == {"c": [0]}
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(Q[1]), cirq.measure(Q[0], key="m")))
    assert bits(cirq.to_json(cirq.Circuit(inner, cirq.I(Q[2])))) == {"m": [0], "meas": [1, 0]}
    with pytest.raises(cln.InputError, match="mid-circuit"):
        bits(f"{V3}bit c = measure $0; cx $0, $1;")


def test_cirqs_files(tmp_path, read):
    a, b = cirq.GridQubit.rect(1, 2, top=4, left=6)
    circuit = cirq.Circuit(cirq.H(a), cirq.CZ(a, b), cirq.wait(a, nanos=9), cirq.measure(a, b))
    cirq.to_json(circuit.freeze(), tmp_path / "c.json")
    cirq.to_json_gzip(circuit, tmp_path / "c.gz")
    assert cln.read_circuit(tmp_path / "c.json") == cln.read_circuit(tmp_path / "c.gz") == circuit
    with pytest.warns(cln.InputWarning, match="waits as comments"):
        assert read(cirq.qasm(circuit))[:2] == circuit[:2]


DOUBLING = "gate g0 a {}" + "".join(f"gate g{i + 1} a {{g{i} a; g{i} a;}}" for i in range(60))
NESTED = "gate g0 a {}" + "".join(f"gate g{i + 1} a {{g{i} a;}}" for i in range(200))


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        (
            "c[0] = measure q[0];\ncx q[0], q[1];\nc[1] = measure q[1];",
            "line 4: mid-circuit measurement .* line 5 uses q.0.",
        ),
        ("x q; c = measure q;\nreset q;\nbit d = measure q[0];", "line 5: reset .* on line 4"),
        ("c[0] = measure q[0];\nc[1] = measure q[0];", "line 4: mid-circuit .* line 5 uses"),
        ("c[0] = measure q[0];\nif (c[0]) x q[1]; c[1] = measure q[1];", "line 5: classical"),
        ("for int i in [0:1] { bit b = measure q[i]; }", "'b' is declared twice"),
        ("bit q;", "'q' is declared twice"),
        ("{ let a = q[0]; } x a;", "'a' is not a register of qubits here"),
        ("for int i in [0:1] { } x q[i];", "'i' is not a constant"),
        ("let d = c[0]; x d;", "'d' is not a register of qubits"),
        ("let d = c ++ q;", "'q' is not a register of bits"),
        ("c = measure q; rx(c) q;", "bits of 'c' are not known"),
        ("x q[0.5];", "not a whole number"),
        ("for int i in {0.5} { }", "has the fraction 0.5"),
        ("rx(1.5 << 1) q;", "needs the bits of a value that has none"),
        ("input int n; rx(1 << n) q;", "needs the value of an input"),
        ("input float a; rx(a / 0) q;", "no finite, real value"),
        ("rx(1 << 99999999999) q;", "no finite, real value"),
        ("const uint[99999999999] n = 1;", "from 1 to 10,000"),
        ("const float t = 5ns;", "is no float"),
        ("array[int, 3] a = {1, 2};", "the array's shape"),
        ("array[int, 2] a = {1, 2}; rx(a) q;", "an array as a number"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "line 4: the pragma adds noise"),
        ("#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "not a unitary"),
        ("#pragma braket unitary([[0, 1], [1, 0]]) q", "needs 1 different qubits"),
        ("x q;\nreset q[0];", "line 5: reset is not"),
        ("for int i in [0:1] {\nif (c[0]) x q; }", r"line 5: classical control \(if\)"),
        ("while (c[0]) { x q; }", r"line 4: classical control \(while\)"),
        ('include "other.inc";', "line 4: 'other.inc' cannot be included"),
        ("cxx q[0], q[1];", "line 4: unknown gate 'cxx'. Did you mean"),
        ("gate g a { g a; }", "line 4: unknown gate 'g'"),
        ("gate g a { x q; } g q[0];", "only gates, barriers and delays on its own qubits"),
        ("x q[2];", "line 4: the index 2 is outside"),
        ("x q[0:99999999999];", "the index 2 is outside"),
        ("x r;", "'r' is not a register of qubits"),
        ("cx q[0], q[0];", "same qubit twice"),
        ("rx q[0];", "takes 1 parameters and 1 qubits"),
        ("qubit[3] r; cx q, r;", r"sizes \[2, 3\]"),
        ("c[0] = measure q[0]; c[0] = measure q[1];", "written twice"),
        ("rx(1 / 0) q;", "no finite, real value"),
        ("rx(9 ** 9 ** 9 ** 9) q;", "no finite, real value"),
        ("rx((-1) ** 0.5) q;", "no finite, real value"),
        ("delay[5dt] q;", "--dt"),
        ("delay[-5ns] q;", "from 0 to 1 s"),
        ("x q[0]\nx q[1];", "line 5: 'x' cannot stand here"),
        ("x q[0]; ?", "line 4: '.' is not part of OpenQASM"),
        ("x q[0", "line 4: the file ends"),
        ("qubit[99999999999] r;", "at most 10,000"),
        ("for int i in [0:99999999999] { }", "over 100,000 operations"),
        ("pow(1e18) @ x q;", "over 100,000 operations"),
        pytest.param(f"{DOUBLING} g60 q[0];", "over 100,000 operations", id="doubling"),
        pytest.param(NESTED, "nested over 100 deep", id="nested"),
        pytest.param(f"rx({'(' * 3000}1{')' * 3000}) q;", "nested too deeply", id="brackets"),
        pytest.param(f"rx({'-' * 1100}1) q;", "nested too deeply", id="signs"),
        pytest.param("// " + "x" * 2**20, "limited to 1 MiB", id="large"),
        ("", "no gate or measurement"),
    ],
)
def test_refusals(read, capsys, statements, message):
    with pytest.raises(cln.InputError, match=re.compile(f"c.qasm.*{message}")):
        read(f"{V3}qubit[2] q; bit[2] c;\n{statements}")
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"cirq_type": "Nothing"}', "Cirq cannot read it"),
        ('{"cirq_type": "Circuit", "moments": 3}', "Cirq cannot read it"),
        ("[1, 2]", "holds a list"),
        ('{"format": "cirq-lessnoisy/design"}', "is no circuit"),
        ("OPENQASM 4.0;", "version 2 or 3"),
        (f"{V2}opaque magic a; qreg q[1]; magic q;", "line 3: 'magic' is opaque"),
        (
            cirq.to_json(
                cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(Q[0])), 10**12))
            ),
            "over 100,000 operations",
        ),
    ],
    ids=range(7),
)
def test_other_refusals(read, content, message):
    with pytest.raises(cln.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"0.25", b"NaN", "Moment 0 has a value"),
        (b"0.25", b"Infinity", "Moment 0 has a value"),
        (b"0.25", b"null", "Moment 0 has a value"),
        (b'"q[0]"', b"null", "Moment 0 has a value"),
        (b"q[0]", "Непи".encode("cp1251"), "Save it as UTF-8"),
    ],
)
def test_json_that_cirq_would_take_and_misread(tmp_path, old, new, message):
    content = cirq.to_json(cirq.Circuit(cirq.X(Q[0]) ** 0.25)).encode()
    (tmp_path / "c.json").write_bytes(content.replace(old, new))
    with pytest.raises(cln.InputError, match=message):
        cln.read_circuit(tmp_path / "c.json")
