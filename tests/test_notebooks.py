"""What a notebook shows of the objects that users get back."""

import dataclasses
from xml.etree import ElementTree

import cirq
from circuit_support import checked_pair
from support import ROOT, device

import cirq_lessnoisy as cln

MARKUP = "<b>&"


def shown(value):
    """The rows of its tables, and all its text. Markup that is not escaped fails to parse."""
    page = ElementTree.fromstring(f"<div>{value._repr_html_()}</div>")
    return [[cell.text or "" for cell in row] for row in page.iter("tr")], "".join(page.itertext())


def renamed():
    return dataclasses.replace(device("willow_pink"), name=MARKUP)


def test_protected():
    rows, text = shown(dataclasses.replace(checked_pair(), device=renamed()))
    assert ["protected", "6.00%", "88%"] in rows
    assert ["readout", "4_6", "5_6", "92 ns to 4.759 µs"] in rows
    assert MARKUP in text


def test_placed():
    placed = cln.fetch(ROOT / "tests/data/placed_shots_v2.json").subject
    rows, _ = shown(placed)
    auxiliaries = {row[3] for row in rows if row[1] == "auxiliary"}
    assert auxiliaries == {f"{q.row}_{q.col}" for q in placed.aux_qubits}
    maps = ({cirq.NamedQubit(MARKUP): cirq.GridQubit(1, column)} for column in range(3))
    assert shown(cln.Placed(placed.circuit, *maps))[0][1] == [MARKUP, "", "1_0", "1_1", "1_2"]


def test_control_characters_are_shown_as_escapes():
    maps = ({cirq.NamedQubit("\x1b[31m"): cirq.GridQubit(1, 1)} for _ in range(3))
    assert shown(cln.Placed(cirq.Circuit(), *maps))[0][1][0] == r"\x1b[31m"


def test_device_map():
    rows, text = shown(renamed())
    assert rows[1][::2] == ["T1 (us)", "70.2"]
    assert MARKUP in text


def test_characterization():
    measured = cln.fetch(ROOT / "tests/data/chip_shots_v2.json")
    rows, text = shown(measured)
    lines = [line.split() for line in str(measured).splitlines()]
    assert len(rows) > 3
    assert all(" ".join(row).split() in lines for row in rows)
    assert measured.source in text
