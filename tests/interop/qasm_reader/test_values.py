"""OpenQASM 3's types and scopes, against values worked out from its specification."""

import math
import warnings
from math import pi

import cirq
import pytest

import cirq_lessnoisy as cln

pytestmark = pytest.mark.filterwarnings("error")

DECLARED = """
const int n = 5; const uint[4] u = 13; const uint[4] six = 6; const int[8] s = -7;
const bit[4] b = "0110"; bit[3] given = "001";
const angle[4] a = 7 * (pi / 8); const angle[4] c = 5 * (pi / 4); const angle big = 3 * pi;
array[float[64], 2, 3] table = {{1, 2, 3}, {4, 5, 6}}; const duration d = 500ns;
"""


def angles(circuit):
    return [op.gate.exponent * pi for op in circuit.all_operations()]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("int(n / 2 * 2)", 4),
        ("int(s / 2)", -3),
        ("s % 4", -3),
        ("mod(7, -4)", 3),
        ("5.5 % 2", 1.5),
        ("6 / 3 + n / 2.0 + float(n) / 2", 7),
        ("pi * 1 / 2", pi / 2),
        ("2 ** -2", 0.25),
        ("pi / 2 ** 70", pi / 2**70),
        ("pow(2, pow(1, 3)) + pow(4, 0.5)", 4),
        ("floor(2.7) / 4 + ceiling(0.2)", 1.5),
        ("(1 << n) + (n >> 1)", 34),
        ("(n & 6) + 10 * (n | 2) + 100 * (n ^ 1)", 474),
        ("~n", -6),
        ("~u", 2),
        ("u << 1", 10),
        ("u + six", 3),
        ("six - u", 9),
        ("u + 6", 19),
        ("rotl(u, 1) + 100 * rotr(u, 1)", 1411),
        ("popcount(u)", 3),
        ("u[0] + 2 * u[1] + 10 * uint[2](u[2:3])", 31),
        ("int[4](u)", -3),
        ("uint[8](s)", 249),
        ("int[4](~b)", -7),
        ("int(given) + int(given[0])", 2),
        ("int(-2.7) + 10 * uint(2.7)", 18),
        ("int(bool(0.1)) + int(!n) + 2 * int(n > 4 && n != 6) + 4 * int(false || n <= 5)", 7),
        ("int(n < 3 && table[0, n] > 0)", 0),
        ("big / 2", pi / 2),
        ("big * 0.5", pi / 2),
        ("big + 1.5 * pi", pi / 2),
        ("angle(-0.5)", 2 * pi - 0.5),
        ("angle[2](1.0)", pi / 2),
        ("angle[4](b)", 3 * pi / 4),
        ("uint[4](bit[4](a))", 7),
        ("a + c", pi / 8),
        ("a - c", 13 * pi / 8),
        ("-c", 3 * pi / 4),
        ("a / 2", 3 * pi / 8),
        ("2 * c", pi / 2),
        ("c / a", 1),
        ("c >> 1", 5 * pi / 8),
        ("cos(big) + int(big == pi)", 0),
        ("table[1, n / 2] / table[0][1] + table[-1, 0] / 8", 3.5),
        ("sizeof(table) + 10 * sizeof(table, 1)", 32),
        ("(d + 1us) / 1us", 1.5),
    ],
)
def test_a_constant_has_the_value_of_its_type(read, expression, value):
    circuit = read(f"OPENQASM 3; {DECLARED} rz({expression}) $0;")
    assert angles(circuit) == [pytest.approx(value, rel=1e-12, abs=0)]


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        ("for float f in {0.5, 1} rz(f / 2) $0;", [0.25, 0.5]),
        ("for float f in [1:2] rz(f / 2) $0;", [0.5, 1]),
        ("for angle t in {3 * pi, -pi / 2} rz(t) $0;", [pi, 1.5 * pi]),
        ("for float f in table[1, 1:2] rz(f) $0;", [5, 6]),
        ("for bit one in b rz(one) $0;", [0, 1, 1, 0]),
        ("for duration t in {d, 2 * d} rz(t / 1us) $0;", [0.5, 1]),
        ("for int i in [0:n / 2] { if (i % 2 == 0) rz(i) $0; else rz(-i) $0; }", [0, -1, 2]),
        ("gate g(t) q { rz(t / 2) q; } g(1) $0; g(3 * pi) $0;", [0.5, 1.5 * pi]),
        ("const int k = n / 2; const float f = k; rz(f / 4) $0;", [0.5]),
        ("{ const int n = 1; rz(n) $0; } rz(n) $0;", [1, 5]),
        ("gate g q { rz(n) q; } for int n in {1} { g $0; rz(n) $0; } rz(n) $0;", [5, 1, 5]),
    ],
)
def test_loops_blocks_and_definitions(read, program, expected):
    assert angles(read(f"OPENQASM 3; {DECLARED} {program}")) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        ("for int i in [0:3] rz(i / 2) $0;", [0, 0, 1, 1]),
        ("const float half = 1 / 2; rz(half) $0;", [0]),
        ("gate g q { rz(3 / 2 * pi) q; } g $0; g $0;", [pi, pi]),
        ("const int k = 3; pow(k / 2) @ rz(1) $0;", [1]),
    ],
)
def test_a_dropped_remainder_in_an_angle_warns_once(read, program, expected):
    with pytest.warns(cln.InputWarning, match=r"On line 2, '\w / 2' .* drops the rem") as caught:
        assert angles(read(f"OPENQASM 3;\n{program}")) == pytest.approx(expected)
    assert len(caught) == 1


@pytest.mark.parametrize(("power", "value"), [("1/2", 0.5), ("-1/4", -0.25), ("1/2**3", 0.125)])
def test_an_old_files_root_is_kept(read, power, value):
    with pytest.warns(cln.InputWarning, match="read as a fraction"):
        circuit = read(f"OPENQASM 3; pow({power}) @ x $0;")
    assert cirq.unitary(circuit) == pytest.approx(cirq.unitary(cirq.X**value))


@pytest.mark.parametrize(
    "head", ["OPENQASM 2.0;", 'include "qelib1.inc";', 'include "hqslib1.inc";']
)
def test_version_2_has_no_integers(read, head):
    assert angles(read(f"{head} qreg q[1]; rz(1/2) q;")) == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("program", "bits"),
    [
        ("let a = q[0]; for int i in [0:0] { let a = q[1]; z a; } x a;", [1, 0, 0]),
        ("box { let q = q[1:2]; x q[0]; } x q[0];", [1, 1, 0]),
        ("let a = q[2]; for int i in [0:1] { x a; let a = q[i]; x a; }", [1, 1, 0]),
        ("let a = q[0]; if (true) { let a = q[1]; { let a = q[2]; } x a; }", [0, 1, 0]),
        ("{ bit c; const int q = 1; } x q[2];", [0, 0, 1]),
        ("x q[0]; let c = c[2] ++ c[0:1];", [0, 0, 1]),
    ],
)
def test_a_name_ends_with_its_block(read, program, bits):
    circuit = read(f"OPENQASM 3; qubit[3] q; bit[3] c; {program} c = measure q;")
    assert cirq.sample(circuit).measurements["c"].tolist() == [bits]


@pytest.mark.parametrize(
    ("expression", "formula"),
    [
        ("sin(t) + 2 * arccos(t)", lambda t, k: math.sin(t) + 2 * math.acos(t)),
        ("exp(t) * sqrt(t) - log(t) / 2", lambda t, k: math.exp(t) * t**0.5 - math.log(t) / 2),
        ("tan(atan(t)) + floor(9 * t)", lambda t, k: t + math.floor(9 * t)),
        ("k / 3 + k / 49 / 1", lambda t, k: int(k / 3) + int(k / 49)),
        ("k % 3 + float(k) / 2", lambda t, k: math.fmod(k, 3) + k / 2),
        ("int(t * k) + k ** 2", lambda t, k: int(t * k) + k**2),
    ],
)
def test_inputs_keep_their_types_and_functions(read, expression, formula):
    with warnings.catch_warnings(action="ignore", category=cln.InputWarning):
        circuit = read(f"OPENQASM 3; input float t; input int k; rz({expression}) $0;")
    for k in (-7, 0, 5, 49):
        resolved = cirq.resolve_parameters(circuit, {"t": 0.3, "k": k})
        assert angles(resolved) == pytest.approx([formula(0.3, k)])


@pytest.mark.parametrize(
    "gates",
    [
        "rx(t / 2) $0; ry(-t / 4) $0; rz(t * 0.3) $0;",
        "crx(t) $0, $1; cry(3 * t) $1, $0; ctrl @ rz(-t) $0, $1;",
        "rx((t + 5) / 2) $0; ry((2 * t - 1) / 3) $0; rz(t) $0; rx(t * t) $0;",
        "gate g(a) q { rx(a / 2) q; ry(a) q; } g(t) $0; angle u = 1.5 * t; rx(u / 2) $0;",
    ],
)
def test_an_input_angle_wraps_as_a_constant_does(read, gates):
    symbolic = read(f"input angle t; {gates}")
    for value in (-1.0, 2.5, 8.0):
        assert cirq.allclose_up_to_global_phase(
            cirq.unitary(cirq.resolve_parameters(symbolic, {"t": value})),
            cirq.unitary(read(f"const angle t = {value}; {gates}")),
        )


def test_an_input_angle_stays_plain_where_wrapping_changes_nothing(read):
    gates = "rz(t) $0; rx(2 * t + 1) $0; cp(-t) $0, $1;"
    assert "floor" not in repr(read(f"input angle t; {gates}"))


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        ("for float t in [0:0.1:0.3] { rx(t) $0; }", [0, 0.1, 0.2, 0.3]),
        ("for float t in [1:-0.4:0] { rx(t) $0; }", [1, 0.6, 0.2]),
        ("gate g(t) q { for int i in [1:2] { rx(t / i) q; } ry(t) q; } g(1) $0;", [1, 0.5, 1]),
    ],
)
def test_loops_over_fractions_and_in_definitions(read, program, expected):
    assert angles(read(program)) == pytest.approx(expected)
