"""From the rows and settings of a CSV or JSON device map to a draft."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import cirq

from cirq_lessnoisy.devices.calibration import Pair
from cirq_lessnoisy.devices.device_map import DURATIONS, FORMAT_KIND, FORMAT_VERSION, NATIVE_GATES
from cirq_lessnoisy.devices.draft import TIMES, Draft, Record, errors_at
from cirq_lessnoisy.devices.formats import quantities
from cirq_lessnoisy.devices.formats.writing import SETTINGS
from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.storage import check_envelope
from cirq_lessnoisy.text import excerpt

_JSON_KEYS = {"cirq_type", "format", "version", "assumptions", "qubits", "couplers", *SETTINGS}
_IDENTIFIERS = ("qubit", "coupled_to", "row", "column", "index")
_QUBIT_FIGURES = (*TIMES, "gate_error", "p00_error", "p11_error")
_ANGLES = ("theta", "phi", "zeta", "gamma")
_COUPLER_FIGURES = ("gate_error", *_ANGLES, "zz_khz")
_TWO_QUBIT_HEADER = re.compile(r"\W*(2q|two|cz)", re.IGNORECASE)
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_DURATION_RANGE_NS = (1, 100_000)


class TableRow(NamedTuple):
    """A qubit or a coupler: where it stands, and each header with its cell."""

    place: str
    cells: Sequence[tuple[str, str]]


def from_json(document: Any, source: str) -> Draft:
    """Reads a JSON map as a person may have edited it, or a bare list of its rows."""
    if isinstance(document, list):
        document = {"qubits": document}
    if "format" in document:
        check_envelope(document, FORMAT_KIND, FORMAT_VERSION, source)
    if "qubits" not in document:
        raise InputError(
            "The JSON has neither 'qubits' nor 'metrics', so it is not a calibration. Check that "
            "the path names the right file."
        )
    draft = Draft(source, couplers=None if document.get("couplers") is None else {})
    add_settings(draft, document)
    assumptions = document.get("assumptions") or []
    draft.assumptions += map(str, assumptions if isinstance(assumptions, list) else [assumptions])
    add_rows(draft, _json_rows(document, "qubits") + _json_rows(document, "couplers"))
    if ignored := sorted(document.keys() - _JSON_KEYS):
        draft.warn(f"Ignored, as not known: the keys {', '.join(map(excerpt, ignored))}.")
    return draft


def _json_rows(document: dict[str, Any], key: str) -> list[TableRow]:
    entries = document.get(key) or []
    if isinstance(entries, dict) and all(isinstance(entry, dict) for entry in entries.values()):
        entries = [{"qubit": label, **entry} for label, entry in entries.items()]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(
            f"'{key}' is not a list of objects. Write rows such as "
            '{"qubit": "3_4", "t1_us": 70}.'
        )
    return [
        TableRow(f"entry {number} of '{key}'", [(name, str(v)) for name, v in entry.items()])
        for number, entry in enumerate(entries, 1)
    ]


def add_rows(draft: Draft, rows: Sequence[TableRow], *, decimal_comma: bool = False) -> None:
    """Adds the qubits and couplers. `decimal_comma` settles numbers like 1,250 if no other does."""
    columns = {
        header: quantities.column(header) for header in {h for r in rows for h, _ in r.cells}
    }
    known = {header: column for header, column in columns.items() if column}
    if not draft.has_indices:
        # Elsewhere, such a column only counts the rows.
        known = {header: column for header, column in known.items() if column.name != "index"}
    figures = {header for header, column in known.items() if column.name not in _IDENTIFIERS}
    marks = quantities.decimal_marks(
        cell for r in rows for header, cell in r.cells if header in figures
    )
    marks = marks or ({","} if decimal_comma else set())
    for row in rows:
        filled = [(known[h], cell) for h, cell in row.cells if h in known and cell.strip()]
        with errors_at(row.place):
            _add_row(draft, row.place, filled, marks)
    used = {header for row in rows for header, cell in row.cells if not quantities.is_blank(cell)}
    empty = sorted(h for h in known.keys() - used if known[h].name not in ("coupled_to", *_ANGLES))
    if empty:
        draft.warn(f"Ignored, as empty: the columns {', '.join(map(excerpt, empty))}.")
    if ignored := sorted(header for header in columns.keys() - known.keys() if header):
        draft.warn(f"Ignored, as not known: the columns {', '.join(map(excerpt, ignored))}.")


def _add_row(
    draft: Draft, place: str, filled: list[tuple[quantities.Column, str]], marks: set[str]
) -> None:
    identity: dict[str, str] = {}
    for column, cell in filled:
        if column.name in _IDENTIFIERS:
            _set_once(identity, column.name, cell, column)
    qubit = _identified_qubit(identity)
    is_coupler = not quantities.is_blank(identity.get("coupled_to", ""))
    figures: dict[str, float] = {}
    for column, cell in filled:
        value = math.nan if column.name in _IDENTIFIERS else quantities.figure(cell, column, marks)
        if math.isnan(value):
            continue
        both = column.name == "readout_error"
        for name in ("p00_error", "p11_error") if both else (column.name,):
            _check_belongs(name, column.header, is_coupler)
            _set_once(figures, name, value, column)
    if is_coupler:
        other = quantities.qubit(identity["coupled_to"])
        draft.add_coupler(qubit, other, Record.checked(place, figures))
    else:
        draft.add_qubit(qubit, Record.checked(place, figures))
        if "index" in identity:
            draft.indices[qubit] = _index(identity["index"])


def _index(cell: str) -> int:
    if not (number := re.fullmatch(r"\s*([0-9]{1,9})([.,]0*)?\s*", cell)):
        raise InputError(f"the index {excerpt(cell)} is not a whole number. Correct it.")
    return int(number[1])


def _identified_qubit(identity: dict[str, str]) -> cirq.GridQubit:
    if not identity.keys() & {"row", "column"}:
        return quantities.qubit(identity.get("qubit", ""))
    # A spreadsheet may write the whole number 3 as 3.0 or 3.00E+00.
    position = (
        re.sub(r"(?i)([.,]0+)?(e\+?0+)?$", "", identity.get(axis, "")) for axis in ("row", "column")
    )
    qubit = quantities.qubit(", ".join(position))
    # Beside a row and a column, a plain number is only the qubit's index.
    name = identity.get("qubit", "")
    if not re.fullmatch(r"[qQ]?\d*", name) and quantities.qubit(name) != qubit:
        raise InputError("the qubit's name disagrees with its row and column. Correct one.")
    return qubit


def _set_once(values: dict[str, Any], name: str, value: object, column: quantities.Column) -> None:
    if name in values:
        raise InputError(f"{excerpt(column.header)} is a second column for {name}. Keep one.")
    values[name] = value


def _check_belongs(name: str, header: str, is_coupler: bool) -> None:
    if is_coupler and name not in _COUPLER_FIGURES:
        raise InputError(f"a coupler has no {excerpt(header)}. Put it in the qubit's own row.")
    if not is_coupler and (name not in _QUBIT_FIGURES or _TWO_QUBIT_HEADER.match(header)):
        raise InputError(
            f"{excerpt(header)} belongs to a coupler. Give each coupler a row of its own, with "
            "its second qubit under 'coupled_to'."
        )


def add_settings(draft: Draft, settings: Mapping[str, object]) -> None:
    """Checks and adds those of `SETTINGS` that are given."""
    draft.has_indices = str(settings.get("version", 1)).strip() != "1"
    for name in SETTINGS:
        value = settings.get(name)
        if value is None or value == "":
            continue
        if name == "dead_couplers":
            draft.dead = set(map(_coupler, re.findall(r"[^\s,;'\"\[\]]+", str(value))))
        else:
            draft.settings[name] = _setting(name, str(value))


def _coupler(label: str) -> Pair:
    if not (ends := re.fullmatch(r"(\d+_\d+)-(\d+_\d+)", label)):
        raise InputError(f"dead_couplers has {excerpt(label)}; write each coupler like 3_4-3_5.")
    a, b = sorted(map(quantities.qubit, ends.groups()))
    return a, b


def _setting(name: str, text: str) -> object:
    word = text.strip().lower()
    if name == "two_qubit_gate":
        check_choice("two-qubit gate", word, NATIVE_GATES)
        return word
    if name == "measured":
        return tuple(re.findall(r"\w+", text))
    if name in ("synthetic", "live"):
        if word not in _TRUTH:
            raise InputError(f"{name} is {excerpt(text)}; write true or false.")
        return _TRUTH[word]
    if name in ("timestamp_ms", "measured_ms"):
        if not re.fullmatch(r"\d{12,13}(\.0*)?", word):
            raise InputError(f"{name} is {excerpt(text)}; give whole milliseconds since 1970.")
        return int(float(word))
    if name in DURATIONS:
        low, high = _DURATION_RANGE_NS
        number = re.fullmatch(r"(\d+(?:\.\d*)?(e[-+]?\d+)?)\s*(ns)?", word)
        if not (number and low <= float(number[1]) <= high):
            raise InputError(f"{name} is {excerpt(text)}; give nanoseconds from {low} to {high}.")
        return float(number[1])
    return text
