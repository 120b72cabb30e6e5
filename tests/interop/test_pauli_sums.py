import types

import cirq
import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.observables.terms import circuit_and_terms

qiskit = pytest.importorskip("qiskit")
Pauli, SparsePauliOp = qiskit.quantum_info.Pauli, qiskit.quantum_info.SparsePauliOp

pytestmark = pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")

A, B, C = QUBITS = cirq.LineQubit.range(3)
CIRCUIT = cirq.Circuit(cirq.H.on_each(QUBITS))
SIZES = -0.0988639693, 0.1711977490, 2.5e-05
TOTAL = SIZES[0] + SIZES[1] * cirq.Z(A) + SIZES[2] * cirq.X(B) * cirq.Y(C)
OPERATOR = SparsePauliOp(["III", "IIZ", "YXI"], SIZES)
OPENFERMION = "(-0.0988639693+0j) [] +\n0.171197749 [Z0] +\n2.5e-05 [X1 Y2]"


class QubitOperator(types.SimpleNamespace):
    """Has its terms as OpenFermion's class does."""


def read(observable, circuit=CIRCUIT):
    return circuit_and_terms(circuit, observable, None)[1]


def matrix(observable):
    terms = read(observable)
    [sizes], [constant] = terms.coefficients, terms.constants
    parts = (size * each.matrix(QUBITS) for size, each in zip(sizes, terms.products, strict=True))
    return sum(parts, constant * np.eye(8))


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "h.txt").write_bytes(text.encode(encoding))
        return tmp_path / "h.txt"

    return saved


@pytest.mark.parametrize(
    "observable",
    [
        TOTAL,
        OPERATOR,
        qiskit.quantum_info.SparseObservable(OPERATOR),
        QubitOperator(terms={(): SIZES[0], ((0, "Z"),): SIZES[1], ((1, "X"), (2, "Y")): SIZES[2]}),
    ],
    ids=lambda each: type(each).__name__,
)
def test_objects_and_the_names_that_results_give_them(observable):
    [name] = read(observable).names
    assert matrix(observable) == pytest.approx(TOTAL.matrix(QUBITS), abs=1e-15)
    assert (matrix(name) == matrix(observable)).all()


@pytest.mark.parametrize(
    "text",
    [
        f"{TOTAL:.17f}",
        repr(OPERATOR),
        str(OPERATOR.to_list()),
        str([*zip(OPERATOR.paulis.to_labels(), OPERATOR.coeffs, strict=True)]),
        OPENFERMION,
        "−0.0988639693 I0 + 0.171197749 Z0 I1\n - -2.5e-5 X1 Y2",
    ],
)
def test_printed_sums_as_text_and_in_files(text, saved):
    for given in (text, saved(f"# H₂\r\n{text}\r\n", "utf-16")):
        assert matrix(given) == pytest.approx(TOTAL.matrix(QUBITS), abs=1e-9)


@pytest.mark.parametrize("text", [cirq.to_json(TOTAL), f"QubitOperator:\n{OPENFERMION}"])
def test_saved_sums(text, saved):
    assert matrix(saved(text)) == pytest.approx(TOTAL.matrix(QUBITS), abs=1e-15)


@pytest.mark.parametrize(
    "total",
    [-cirq.Z(A), 0.25 * cirq.X(A) * cirq.Y(C), cirq.PauliString(coefficient=-3), cirq.Z(B) / 2 - 1],
    ids=str,
)
def test_what_cirq_prints_exactly_stays_the_name(total):
    assert read(total).names == (str(total),)
    assert (matrix(str(total)) == cirq.PauliSum.wrap(total).matrix(QUBITS)).all()


def test_a_qiskit_pauli_keeps_its_sign():
    for given in (Pauli("-XYZ"), repr(Pauli("-XYZ"))):
        assert (matrix(given) == Pauli("-ZYX").to_matrix()).all()
    assert len(read(qiskit.quantum_info.PauliList(["IIZ", "XII"])).names) == 2


def test_rounded_digits_are_not_read_silently(saved):
    with np.printoptions(precision=4):
        rounded = repr(OPERATOR)
    for text in (rounded, str(TOTAL), str(cirq.Z(A) + 1e-4 * cirq.X(B)), str(1e-4 * TOTAL)):
        with pytest.warns(cln.InputWarning, match="may have been rounded"):
            read(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (repr(SparsePauliOp(["IIZ"] * 1001)), "abbreviated with dots"),
        (repr(OPERATOR)[:-9], "not one whole Qiskit operator"),
        (repr(OPERATOR).replace("'III', ", ""), "not one whole"),
        (repr(OPERATOR) + "\n" + repr(OPERATOR), "not one whole"),
        ("[('IIZ', 0.5), ('IIA', 1)]", "not one whole"),
        (OPENFERMION.rpartition("\n")[0], r"h.txt, line 2: .* at its end"),
        ("Z0\n\nZ1", "line 3: .* join its lines"),
        ("0.5 [0^ 1]", "line 1"),
        ("1 +\n0,5 Z0", "line 2: .* at ',5 Z0'"),
        ('{"Z0": 1}', "no sum of Paulis"),
        ('{"Z0": ', "Cirq cannot read it"),
    ],
    ids=lambda text: text[:20],
)
def test_refused_files(text, message, saved):
    with pytest.raises(cln.InputError, match=message):
        read(saved(text))


@pytest.mark.parametrize(
    ("observable", "message"),
    [
        (SparsePauliOp("ZZ"), "qubits 0 to 1 does not fit"),
        (Pauli("iZZZ"), "not a finite, real number"),
        (SparsePauliOp(["ZZZ"], np.array([qiskit.circuit.Parameter("a")])), "no sum of Paulis"),
        (qiskit.quantum_info.Operator(np.eye(8)), "no sum of Paulis"),
        (qiskit.quantum_info.Statevector.from_label("000"), "no sum of Paulis"),
        ([("ZZZ", 0.5)], "no sum of Paulis"),
        (np.ones(8), "no sum of Paulis"),
        (b"Z0", "no sum of Paulis"),
        (cirq.DensePauliString("ZZZ"), "no sum of Paulis"),
        (10**400, "no sum of Paulis"),
        (__file__, "--observable-file"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_refused_objects(observable, message):
    with pytest.raises(cln.InputError, match=message):
        read(observable)


@pytest.mark.parametrize(
    ("used", "idle"),
    [(A, C), cirq.GridQubit.rect(1, 2), (cirq.NamedQubit("left"), cirq.NamedQubit("right"))],
)
def test_the_name_of_an_observable_on_an_idle_qubit_reads_back(used, idle):
    circuit = cirq.Circuit(cirq.X(used))
    [name] = read(cirq.Z(idle), circuit).names
    with pytest.warns(cln.InputWarning, match="does not act on"):
        assert read(name, circuit).products == (cirq.Z(idle),)


def test_an_index_names_no_qubit_of_a_grid():
    with pytest.raises(cln.InputError, match="Name one of these"):
        read("1.0 [Z0]", cirq.Circuit(cirq.X(cirq.GridQubit(1, 0))))
