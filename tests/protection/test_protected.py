"""A protected circuit goes wherever a design does."""

import dataclasses

import cirq
import pytest
from circuit_support import AUX, A, B, checked_pair
from matplotlib.figure import Figure
from support import RESOLVERS, ROOT

import cirq_lessnoisy as cln


def test_cirqs_json_beside_other_subcircuits():
    inner = cirq.CircuitOperation(checked_pair().original.freeze())
    nested = dataclasses.replace(checked_pair(), original=cirq.Circuit(inner))
    other = cirq.FrozenCircuit(cirq.X(A))
    values = [other, nested, other]
    assert cirq.read_json(json_text=cirq.to_json(values), resolvers=RESOLVERS) == values


def test_the_stored_json_opens():
    path = ROOT / "tests/data/cirq_protected_v1.json.gz"
    assert cirq.read_json_gzip(path, resolvers=RESOLVERS) == checked_pair(0.3)


@pytest.mark.parametrize(
    ("change", "message"), [({"version": 99}, "newer"), ({"circuit": 3}, "damaged")]
)
def test_bad_json_is_refused(change, message):
    fields = {"cirq_type": "cirq_lessnoisy.Protected", **checked_pair()._json_dict_(), **change}
    with pytest.raises(cln.InputError, match=message):
        cirq.read_json(json_text=cirq.to_json(fields), resolvers=RESOLVERS)


def test_save_and_export(tmp_path):
    saved = checked_pair().save(tmp_path / "safe.qasm", format="qasm2")
    exported = cln.export(checked_pair(), tmp_path / "arms")
    assert saved["protected"].read_text().startswith("OPENQASM 2")
    assert set(exported) == {"saved", "protected", "unprotected"}
    assert all(cln.load_protected(p["protected"]) == checked_pair() for p in (saved, exported))
    with pytest.raises(cln.InputError, match="Choose from: qasm2, qasm3"):
        cln.export(checked_pair(), tmp_path / "more", format="quil")


def test_predict():
    assert cln.predict(checked_pair()) == cln.CircuitPrediction(0.06, 0.12, 0.88, False, False)


def test_plot_chip_marks_each_role_and_coupler():
    ax = cln.plot_chip(checked_pair(), Figure().subplots())
    marks = {each.get_label(): each.get_offsets().tolist() for each in ax.collections[1:]}
    a, b, aux = ([qubit.col, qubit.row] for qubit in (A, B, AUX))
    assert marks == {"auxiliary": [aux], "data": [a, b]}
    assert [line.get_xydata().tolist() for line in ax.lines] == [[a, b], [a, aux]]


@pytest.mark.parametrize("call", [cln.predict, cln.plot_chip, lambda c: cln.export(c, "unused")])
def test_a_plain_circuit_is_pointed_to_protect(call):
    with pytest.raises(cln.InputError, match="what protect returned"):
        call(checked_pair().circuit)


def test_a_bad_dt_is_not_called_an_idle():
    with pytest.raises(cln.InputError, match="The dt '3' is not a time"):
        cln.read_circuit(ROOT / "examples/adder.qasm", dt="3")
