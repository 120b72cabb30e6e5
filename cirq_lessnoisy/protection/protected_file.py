"""A protected circuit as files: our versioned JSON, and OpenQASM beside it."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import cirq
from cirq_google.api import v2

from cirq_lessnoisy.devices.device_map import qubit_label
from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.interop.cirq_json import compiled_document, compiled_fields
from cirq_lessnoisy.protection.data import ProtectedData, ProtectedStretch
from cirq_lessnoisy.protection.protected_qasm import format_in, protected_qasm, saved_name_in
from cirq_lessnoisy.results.postselection import ParityCheck
from cirq_lessnoisy.storage import (
    PathLike,
    check_envelope,
    check_writable,
    damage_reported,
    envelope,
    json_lines,
    read_json,
    write_atomically,
)
from cirq_lessnoisy.text import decode, errors_naming, read_bytes
from cirq_lessnoisy.version import VERSION

QASM_FORMATS = ("qasm2", "qasm3")

_KIND = "protected"
# A file has the oldest version that can hold it: 3 if its checks use the input, and 4 if it is
# played as written or has advice.
_FORMAT_VERSION = 4
_SUFFIX = ".protected.json"
# 256 MB, far more than any circuit that a processor can play.
_MAX_BYTES = 1 << 28
_MAPS = ("initial", "final")
_RATES = ("predicted_failure", "predicted_unprotected_failure", "predicted_kept")


def save(protected: ProtectedData, path: PathLike, format: str) -> dict[str, Path]:
    """See `save_protected`."""
    check_choice("format", format, QASM_FORMATS)
    paths = paths_for(path)
    for each in paths.values():
        check_writable(each)
    # All are made before any is written, so that a refusal leaves no file without its partner.
    texts = {"saved": json_lines(to_document(protected))}
    if "protected" in paths:
        version = int(format[-1])
        texts["protected"] = protected_qasm(protected, "protected", version, paths["saved"].name)
    for name, text in texts.items():
        write_atomically(paths[name], text)
    return paths


def paths_for(path: PathLike) -> dict[str, Path]:
    """The files that `save_protected` writes."""
    path = Path(path)
    if path.suffix.lower() == ".json":
        return {"saved": path}
    return {"saved": path.parent / f"{path.stem}{_SUFFIX}", "protected": path}


def load(path: PathLike) -> ProtectedData:
    """See `load_protected`."""
    data = read_bytes(path, limit=_MAX_BYTES, advice="Check the path.")
    with errors_naming(path):
        text = decode(data)
    if text.lstrip().startswith(("{", "[")):
        return from_document(read_json(path), path)
    if not saved_name_in(text):
        raise InputError(
            f"{path} was not written by `lessnoisy protect --out`. Protect the circuit first, and "
            "give the file that this writes."
        )
    beside = [paths_for(path)["saved"], Path(path).with_name("protected.json")]
    saved = next((each for each in beside if each.exists()), None)
    if saved is None:
        raise InputError(f"{path} needs {beside[0]}, which was written with it. Put it back there.")
    protected = from_document(read_json(saved), saved)
    version = 2 if text.lstrip().startswith("OPENQASM 2") else 3
    expected = protected_qasm(protected, "protected", version, "", format_in(text))
    if _statements(text) != _statements(expected):
        raise InputError(
            f"{path} is not the protected circuit of {saved}. To use that circuit, give {saved}."
        )
    return protected


def holds_protected(path: PathLike) -> bool:
    """Whether a file is for `load_protected`, by a glance that reports no damage."""
    try:
        text = decode(read_bytes(path, limit=_MAX_BYTES, advice="")) if Path(path).is_file() else ""
    except InputError:
        return False
    if text.lstrip().startswith("{"):
        return f'"cirq-lessnoisy/{_KIND}"' in text and '"experiment"' not in text
    return "OPENQASM" in text


def _statements(text: str) -> list[str]:
    return [word for line in text.splitlines() for word in line.partition("//")[0].split()]


def stretch_facts(stretch: ProtectedStretch) -> dict[str, Any]:
    qubits = {name: _labels(getattr(stretch, name)) for name in ("qubits", "aux_qubits")}
    return {**vars(stretch), **qubits}


def to_document(protected: ProtectedData) -> dict[str, Any]:
    body = {
        "written_by": VERSION,
        **{name: float(getattr(protected, name)) for name in _RATES},
        "failure_is_bound": bool(protected.failure_is_bound),
        "failure_may_be_low": bool(protected.failure_may_be_low),
        "reason": protected.reason,
        "typical": dict(protected.typical),
        "aux_qubits": _labels(protected.aux_qubits),
        "aux_key": protected.aux_key,
        "checks": list(map(dataclasses.asdict, protected.checks)),
        "stretches": list(map(stretch_facts, protected.stretches)),
        **compiled_document(protected, _MAPS),
    }
    if protected.as_written or protected.advice:
        newest = {name: getattr(protected, name) for name in ("uses_input", "as_written", "advice")}
        return envelope(_KIND, 4, newest | body)
    if protected.uses_input:
        return envelope(_KIND, 3, {"uses_input": True, **body})
    return envelope(_KIND, 2, body)


def from_document(document: Any, source: PathLike) -> ProtectedData:
    check_envelope(document, _KIND, _FORMAT_VERSION, source)
    with damage_reported(source, _KIND):
        rates: dict[str, Any] = {name: _number(document[name], most=1) for name in _RATES}
        protected = ProtectedData(
            **compiled_fields(document, _MAPS),
            aux_qubits=_qubits(document["aux_qubits"]),
            aux_key=str(document["aux_key"]),
            checks=tuple(map(_check, document["checks"])),
            stretches=tuple(map(_stretch, document["stretches"])),
            **rates,
            failure_is_bound=bool(document["failure_is_bound"]),
            failure_may_be_low=document["version"] > 1 and bool(document["failure_may_be_low"]),
            uses_input=document["version"] > 2 and bool(document["uses_input"]),
            as_written=document["version"] > 3 and bool(document["as_written"]),
            advice=str(document["advice"]) if document["version"] > 3 else "",
            reason=str(document["reason"]),
            typical={str(name): float(value) for name, value in document["typical"].items()},
        )
        widths = dict(protected.postselection.widths)
        for key, index in (bit for check in protected.checks for bit in check.bits):
            if not 0 <= index < widths.get(key, 0):
                raise ValueError(f"a check reads {key}[{index}], which is not measured")
        used = {q for each in protected.stretches for q in each.qubits + each.aux_qubits}
        if used.union(protected.aux_qubits) - protected.circuit.all_qubits():
            raise ValueError("it lists a qubit that its circuit lacks")
        keys = cirq.measurement_key_names(protected.original)
        if keys != cirq.measurement_key_names(protected.unprotected):
            raise ValueError("its circuits do not measure the same keys")
    return protected


def _check(row: Mapping[str, Any]) -> ParityCheck:
    if row["expected"] not in (0, 1) or not row["bits"]:
        raise ValueError("a check needs bits, and a sum of 0 or 1")
    return ParityCheck(tuple((str(key), int(i)) for key, i in row["bits"]), int(row["expected"]))


def _stretch(row: Mapping[str, Any]) -> ProtectedStretch:
    return ProtectedStretch(
        kind=str(row["kind"]),
        qubits=_qubits(row["qubits"]),
        aux_qubits=_qubits(row["aux_qubits"]),
        first_moment=int(row["first_moment"]),
        last_moment=int(row["last_moment"]),
        start_ns=_number(row["start_ns"]),
        end_ns=_number(row["end_ns"]),
    )


def _number(value: Any, most: float = math.inf) -> float:
    if not (0 <= float(value) <= most and math.isfinite(value)):
        raise ValueError(f"{value} is out of range")
    return float(value)


def _labels(qubits: Iterable[cirq.GridQubit]) -> list[str]:
    return list(map(qubit_label, qubits))


def _qubits(labels: Iterable[str]) -> tuple[cirq.GridQubit, ...]:
    return tuple(map(v2.grid_qubit_from_proto_id, labels))
