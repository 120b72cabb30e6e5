"""Reading any calibration file."""

import re
from pathlib import Path

from cirq_lessnoisy.devices import coherence
from cirq_lessnoisy.devices.draft import Draft
from cirq_lessnoisy.devices.formats import csv_map, json_map, metrics
from cirq_lessnoisy.devices.formats.qiskit_backend import draft_from_snapshot
from cirq_lessnoisy.devices.formats.qiskit_snapshot import from_properties, is_properties
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.text import decode, errors_naming, parse_json, read_bytes

MAX_FILE_BYTES = 2**23


def read_draft(path: PathLike) -> Draft:
    """Reads a device map, Google's metrics or Qiskit's properties, going by the content alone."""
    data = read_bytes(path, limit=MAX_FILE_BYTES, advice="Keep one calibration in a file.")
    with errors_naming(path):
        draft = _parse(data, str(path))
        coherence.check_units(draft)
    draft.settings.setdefault("name", Path(path).stem)
    return draft


def _parse(data: bytes, source: str) -> Draft:
    calibration = metrics.from_binary_proto(data)
    if calibration is None:
        text = decode(data)
        if re.match(r"\s*(\{|\[\s*[]{])", text):
            document = parse_json(text)
            if is_properties(document):
                return draft_from_snapshot(from_properties(document), source)
            if not (
                isinstance(document, dict)
                and document.keys() & {"metrics", "metric_sets", "metricSets"}
            ):
                return json_map.parse(document, source)
            calibration = metrics.from_json(document)
        elif re.search(r"\bmetric(s|_sets)\s*:?\s*(\[\s*)?[{<]", text):
            calibration = metrics.from_text_proto(text)
        else:
            return csv_map.parse(text, source)
    return metrics.draft_from_calibration(calibration, source)
