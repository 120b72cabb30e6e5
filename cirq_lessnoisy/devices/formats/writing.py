"""Writes the document that `DeviceMap.to_dict` gives as a CSV or JSON file."""

import csv
import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import PathLike, write_atomically

# What a map says about the whole device, in the order of a CSV file's `# setting: value` lines.
SETTINGS = (
    *("name", "synthetic", "two_qubit_gate", "one_qubit_ns", "two_qubit_ns", "measurement_ns"),
    *("timestamp_ms", "config_name", "snapshot_id", "live", "measured", "measured_ms"),
    "dead_couplers",
)
_COLUMNS = (
    *("qubit", "coupled_to", "t1_us", "tphi_us", "gate_error", "p00_error", "p11_error"),
    *("theta", "phi", "zeta", "gamma"),
)
_OPTIONAL_COLUMNS = ("t2_star_us", "index", "zz_khz")
# What could end a line, begin a quoted cell or a formula, or be trimmed on reading.
_UNSAFE = re.compile(r'["\\]|[,;|](?=\s*[-=+@])|^\s|[\s,;|]$')


def write_map(document: Mapping[str, Any], path: PathLike) -> None:
    """Chooses the format by the extension. Both hold the whole document."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".json"):
        raise InputError(
            f"Cannot write {path}: a device map is CSV or JSON. End it in .csv or .json."
        )
    text = _as_csv(document) if suffix == ".csv" else json.dumps(document, indent=2) + "\n"
    write_atomically(path, text)


def _as_csv(document: Mapping[str, Any]) -> str:
    settings = [(name, document.get(name)) for name in ("format", "version", *SETTINGS)]
    settings += [("assumption", sentence) for sentence in document["assumptions"]]
    if len(document["couplers"]) == len(document.get("dead_couplers", ())):
        settings.append(("couplers", "none"))
    out = io.StringIO()
    for name, value in settings:
        if value not in (None, ""):
            text = " ".join(value) if isinstance(value, list) else str(value)
            text = text.lower() if isinstance(value, bool) else text
            out.write(f"# {name}: {_escaped(text)}\n")
    headers = {"qubit_a": "qubit", "qubit_b": "coupled_to"}
    rows = document["qubits"] + document["couplers"]
    optional = [name for name in _OPTIONAL_COLUMNS if any(name in row for row in rows)]
    writer = csv.DictWriter(out, [*_COLUMNS, *optional], lineterminator="\n")
    writer.writeheader()
    writer.writerows({headers.get(key, key): cell for key, cell in row.items()} for row in rows)
    return out.getvalue()


def _escaped(text: str) -> str:
    """Writes each character that is unsafe in a CSV file as its code point, in hexadecimal."""
    unsafe = {match.start() for match in _UNSAFE.finditer(text)}
    return "".join(
        f"\\u{{{ord(c):x}}}" if i in unsafe or not c.isprintable() else c
        for i, c in enumerate(text)
    )


def unescaped(text: str) -> str:
    """The value of a setting, from the text that a CSV file holds for it."""
    return re.sub(r"\\u\{((?:10|[0-9a-f])?[0-9a-f]{1,4})\}", lambda m: chr(int(m[1], 16)), text)
