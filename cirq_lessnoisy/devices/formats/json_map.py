"""The JSON device map as a person may have edited it: the same columns as the CSV, as keys."""

from typing import Any

from cirq_lessnoisy.devices.device_map import FORMAT_KIND, FORMAT_VERSION
from cirq_lessnoisy.devices.draft import Draft
from cirq_lessnoisy.devices.formats import tables
from cirq_lessnoisy.devices.formats.writing import SETTINGS
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import check_envelope
from cirq_lessnoisy.text import excerpt

_KEYS = {"cirq_type", "format", "version", "assumptions", "qubits", "couplers", *SETTINGS}


def parse(document: Any, source: str) -> Draft:
    """Reads a map, or a bare list of its rows."""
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
    tables.add_settings(draft, document)
    assumptions = document.get("assumptions") or []
    draft.assumptions += map(str, assumptions if isinstance(assumptions, list) else [assumptions])
    tables.add_rows(draft, _rows(document, "qubits") + _rows(document, "couplers"))
    if ignored := sorted(document.keys() - _KEYS):
        draft.warn(f"Ignored, as not known: the keys {', '.join(map(excerpt, ignored))}.")
    return draft


def _rows(document: dict[str, Any], key: str) -> list[tables.TableRow]:
    entries = document.get(key) or []
    if isinstance(entries, dict) and all(isinstance(entry, dict) for entry in entries.values()):
        entries = [{"qubit": label, **entry} for label, entry in entries.items()]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(
            f"'{key}' is not a list of objects. Write rows such as "
            '{"qubit": "3_4", "t1_us": 70}.'
        )
    return [
        tables.TableRow(f"entry {number} of '{key}'", [(name, str(v)) for name, v in entry.items()])
        for number, entry in enumerate(entries, 1)
    ]
