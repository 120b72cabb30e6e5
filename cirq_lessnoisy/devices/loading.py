"""`load_device`: from a name, a file, a calibration or a processor to a `DeviceMap`."""

import copy
import dataclasses
import functools
import os
import re
from pathlib import Path
from typing import Any, cast

import cirq
import cirq_google
from cirq_google.engine import virtual_engine_factory

from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.devices import coherence
from cirq_lessnoisy.devices.connection import PATIENCE, Connection
from cirq_lessnoisy.devices.device_map import NATIVE_GATES, DeviceMap
from cirq_lessnoisy.devices.draft import Draft
from cirq_lessnoisy.devices.formats import csv_map, metrics, tables
from cirq_lessnoisy.devices.formats.qiskit_backend import draft_from_snapshot
from cirq_lessnoisy.devices.formats.qiskit_snapshot import (
    from_properties,
    is_properties,
    snapshot_of,
)
from cirq_lessnoisy.devices.gaps import finished_device
from cirq_lessnoisy.errors import InputError, unknown_name
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.text import decode, errors_naming, parse_json, read_bytes

PROCESSORS = ("rainbow", "weber", "willow_pink")
_MAX_FILE_BYTES = 2**23
_METRICS_KEYS = {"metrics", "metric_sets", "metricSets"}


def load_device(
    source: Any,
    *,
    config_name: str | None = None,
    t1_file: PathLike | None = None,
    timeout: float = PATIENCE,
) -> DeviceMap:
    """Returns a processor's qubits, couplers and calibration.

    Whatever is left out or changed gives an `InputWarning`, and whatever is assumed is listed in
    the result's `assumptions`. docs/file-formats.md describes the files, and docs/qiskit.md
    how a Qiskit backend is converted.

    Args:
        source: "rainbow", "weber", "willow_pink" or "synthetic_long_t1"; the path of a device map,
            of Google's metrics or of a Qiskit backend's properties; a `cirq_google.Calibration`; a
            Quantum Engine processor, real or virtual, or one of its configurations; a Qiskit
            `BackendV2`, its `Target` or its properties; or a `DeviceMap`.
        config_name: For a real processor, the configuration to use in place of its default.
        t1_file: A table of T1 that supplies or replaces the source's. It may add T2, Tφ, T2*,
            or rows of couplers with their ZZ.
        timeout: For a real processor, the seconds for which to keep trying each request.

    Returns:
        The usable qubits and couplers, each with a complete calibration.

    Raises:
        InputError: The name is unknown, the file is unreadable, or the calibration has no T1; or a
            Qiskit backend has no CZ gate, or couplers that do not lie on a square grid.
        EngineError: Quantum Engine refused, or was unavailable for `timeout` seconds.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> cln.load_device("willow_pink")
        <DeviceMap 'willow_pink': 105 qubits, 182 cz couplers>
    """
    if hasattr(source, "get_config"):
        return _from_config(_config_of(source, config_name, timeout), t1_file)
    if config_name:
        raise InputError(
            f"config_name is {config_name!r}, but only a real Quantum Engine processor has "
            "configurations. Leave it out."
        )
    if isinstance(source, DeviceMap):
        if t1_file is None:
            return source
        return _completed(tables.from_json(source.to_dict(), source.name), t1_file)
    if isinstance(source, str) and source in PROCESSORS:
        if t1_file is not None:
            return _completed(copy.deepcopy(_bundled_draft(source)), t1_file)
        shared = _bundled_device(source)
        return dataclasses.replace(shared, qubits={**shared.qubits}, couplers={**shared.couplers})
    if isinstance(source, str | os.PathLike):
        return _completed(_read_draft(_path_of(source)), t1_file)
    if isinstance(source, cirq_google.Calibration):
        return _from_calibration(source, name="calibration", t1_file=t1_file)
    if hasattr(source, "effective_device"):
        return _from_config(source, t1_file)
    if hasattr(source, "get_current_calibration"):
        return _from_virtual_processor(source, t1_file)
    if snapshot := snapshot_of(source):
        with errors_naming(snapshot.name):
            draft = draft_from_snapshot(snapshot, snapshot.name)
            coherence.check_units(draft)
        return _completed(draft, t1_file)
    raise InputError(
        f"Cannot load a device from a {type(source).__name__}. Give a name such as 'willow_pink', "
        "a file, a cirq_google.Calibration, a Quantum Engine processor or a Qiskit backend."
    )


def _from_calibration(
    calibration: cirq_google.Calibration,
    *,
    name: str,
    grid_device: cirq.Device | None = None,
    t1_file: PathLike | None = None,
) -> DeviceMap:
    """Builds a device from measured values only: what lacks one is left out, with a warning.

    Args:
        calibration: The metrics, under bundled or live names.
        name: The processor's id.
        grid_device: The processor's specification, which limits the qubits, couplers and gates,
            and gives the durations.
        t1_file: A table of T1, needed if the calibration has none.
    """
    with errors_naming(name):
        draft = metrics.draft_from_calibration(calibration, name, grid_device)
        coherence.check_units(draft)
    draft.settings["name"] = name
    if grid_device:
        draft.how_to_name = f"--project P --processor {name}"
    return _completed(draft, t1_file)


def _completed(draft: Draft, t1_file: PathLike | None) -> DeviceMap:
    times = None if t1_file is None else _read_draft(t1_file)
    with errors_naming(draft.source):
        if times:
            coherence.take_times(draft, times)
        return finished_device(draft)


@functools.cache
def _bundled_device(name: str) -> DeviceMap:
    return _completed(copy.deepcopy(_bundled_draft(name)), None)


@functools.cache
def _bundled_draft(name: str) -> Draft:
    """The same values as `cirq_google.engine.load_device_noise_properties` uses."""
    calibration = virtual_engine_factory.load_median_device_calibration(name)
    grid_device = virtual_engine_factory.create_device_from_processor_id(name)
    draft = metrics.draft_from_calibration(calibration, name, grid_device)
    draft.settings["name"] = name
    # Only the noise properties have z-phases. They omit some that the sample data has, and taking
    # them from here keeps our noise equal to the virtual processor's.
    noise = virtual_engine_factory.load_device_noise_properties(name)
    gate_type = type(NATIVE_GATES[draft.settings["two_qubit_gate"]])
    for pair, record in (draft.couplers or {}).items():
        error = noise.fsim_errors[cirq.OpIdentifier(gate_type, *pair)]
        record.figures.update(zeta=cast(float, error.zeta), gamma=cast(float, error.gamma))
    return draft


def _read_draft(path: PathLike) -> Draft:
    """Reads a device map, Google's metrics or Qiskit's properties, going by the content alone."""
    data = read_bytes(path, limit=_MAX_FILE_BYTES, advice="Keep one calibration in a file.")
    with errors_naming(path):
        draft = _parse_file(data, str(path))
        coherence.check_units(draft)
    draft.settings.setdefault("name", Path(path).stem)
    return draft


def _parse_file(data: bytes, source: str) -> Draft:
    calibration = metrics.from_binary_proto(data)
    if calibration is None:
        text = decode(data)
        if re.match(r"\s*(\{|\[\s*[]{])", text):
            document = parse_json(text)
            if is_properties(document):
                return draft_from_snapshot(from_properties(document), source)
            if not (isinstance(document, dict) and document.keys() & _METRICS_KEYS):
                return tables.from_json(document, source)
            calibration = metrics.from_json(document)
        elif re.search(r"\bmetric(s|_sets)\s*:?\s*(\[\s*)?[{<]", text):
            calibration = metrics.from_text_proto(text)
        else:
            return csv_map.parse(text, source)
    return metrics.draft_from_calibration(calibration, source)


def _path_of(source: PathLike) -> PathLike:
    """The file that a name or path stands for."""
    # A wheel holds the maps inside the package, and a checkout beside it.
    folder = Path(__file__).with_name("maps")
    if not folder.is_dir():
        folder = Path(__file__).parents[2] / "device_maps"
    maps = {path.stem: path for path in sorted(folder.glob("*.csv"))}
    if isinstance(source, str):
        if source in maps:
            return maps[source]
        if not (os.path.exists(source) or os.path.dirname(source) or os.path.splitext(source)[1]):
            raise unknown_name("device", source, sorted({*PROCESSORS, *maps}))
    return source


def _config_of(processor: Any, config_name: str | None, timeout: float) -> Any:
    if isinstance(processor, cirq_google.EngineProcessor):
        return Connection(processor, Deadline(timeout).seconds).config(config_name)
    config = processor.get_config(config_name=config_name or "")
    if config is None:
        wanted = f"configuration {config_name!r}" if config_name else "default configuration"
        raise InputError(
            f"{processor.processor_id} has no {wanted}. Name one of those that "
            "processor.list_configs() gives."
        )
    return config


def _from_config(config: Any, t1_file: PathLike | None) -> DeviceMap:
    device = _from_calibration(
        metrics.calibration_of(config),
        name=config.processor_id,
        grid_device=config.effective_device,
        t1_file=t1_file,
    )
    return dataclasses.replace(
        device, config_name=config.config_name, snapshot_id=config.snapshot_id
    )


def _from_virtual_processor(processor: Any, t1_file: PathLike | None) -> DeviceMap:
    name, calibration = processor.processor_id, processor.get_current_calibration()
    if calibration is None:
        raise InputError(f"{name} has no calibration. Load a device map or a bundled processor.")
    # The bundled processors have z-phase data that their calibrations leave out.
    bundled = name in PROCESSORS and virtual_engine_factory.load_median_device_calibration(name)
    if calibration == bundled:
        return load_device(name, t1_file=t1_file)
    return _from_calibration(
        calibration, name=name, grid_device=processor.get_device(), t1_file=t1_file
    )
