"""Google's calibration metrics, under the names of the bundled calibrations and of live ones."""

import contextlib
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import cirq
import cirq_google
from cirq_google.api import v2
from google.protobuf import empty_pb2, json_format, message, text_format, unknown_fields

from cirq_lessnoisy.devices.calibration import Pair
from cirq_lessnoisy.devices.device_map import DURATIONS, NATIVE_GATES
from cirq_lessnoisy.devices.draft import Draft, Record, names
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.text import PlacedError, excerpt

# For each value, the metrics that can give it, best first.
_QUBIT_METRICS = {
    "t1_us": ("single_qubit_idle_t1_micros",),
    "incoherent_error": ("single_qubit_rb_incoherent_error_per_gate",),
    "gate_error": ("single_qubit_rb_pauli_error_per_gate", "sq_rb_pauli_error"),
    "p00_error": ("single_qubit_p00_error", "zero_error", "parallel_p00_error"),
    "p11_error": ("single_qubit_p11_error", "one_error", "parallel_p11_error"),
}
_COUPLER_METRICS = {
    "gate_error": (
        "two_qubit_parallel_{gate}_gate_xeb_pauli_error_per_cycle",
        "{gate}_inferred_gate_error_pauli",
        "two_qubit_{gate}_gate_xeb_pauli_error_per_cycle",
    ),
    "theta": ("two_qubit_parallel_{gate}_gate_xeb_entangler_theta_error_per_cycle",),
    "phi": ("two_qubit_parallel_{gate}_gate_xeb_entangler_phi_error_per_cycle",),
}
# The specifications of rainbow and weber say 0 ns for CZ and 4 ms for a measurement.
_LONGEST_OPERATION_NS = 100_000
_MOST_NEGATIVE = -0.05
_METRIC_SETS_FIELD = 3


def draft_from_calibration(
    calibration: cirq_google.Calibration, source: str, grid_device: cirq.Device | None = None
) -> Draft:
    """Collects the values. A `grid_device` limits the qubits and gates, and gives durations."""
    metadata = grid_device.metadata if grid_device else None
    grid = metadata if isinstance(metadata, cirq.GridDeviceMetadata) else None
    draft = Draft(source, measured=True, couplers={})
    for figure, metrics in _QUBIT_METRICS.items():
        if not _has_any(calibration, metrics) and figure not in ("t1_us", "incoherent_error"):
            raise _missing_metric(metrics)
        for (qubit,), record in _records(calibration, metrics, figure, arity=1):
            draft.qubits.setdefault(qubit, Record(record.place, {})).figures.update(record.figures)

    gate = _calibrated_gate(calibration, grid)
    couplers = _coupler_records(calibration, gate)
    draft.settings = {"two_qubit_gate": gate, "timestamp_ms": calibration.timestamp or None}
    draft.settings["live"] = bool(calibration.get("sq_rb_pauli_error"))
    qubits: Any = {qubit for pair in couplers for qubit in pair} | draft.qubits.keys()
    pairs: Any = couplers
    if grid:
        qubits, pairs = grid.qubit_set, sorted(tuple(sorted(pair)) for pair in grid.qubit_pairs)
        draft.settings.update(_durations(grid, gate))
    draft.qubits = {q: draft.qubits.get(q, Record(names([q]), {})) for q in sorted(qubits)}
    for pair in pairs:
        draft.add_coupler(pair[0], pair[1], couplers.get(pair, Record(names([pair]), {})))
    return draft


def _has_any(calibration: cirq_google.Calibration, metrics: Sequence[str]) -> bool:
    return any(calibration.get(metric) for metric in metrics)


def _missing_metric(metrics: Sequence[str]) -> InputError:
    return InputError(
        f"The calibration has none of the metrics {', '.join(metrics)}, and its noise cannot be "
        "guessed. Use another calibration, or write a device map."
    )


def _records(
    calibration: cirq_google.Calibration, metrics: Sequence[str], figure: str, *, arity: int
) -> Iterator[tuple[tuple[Any, ...], Record]]:
    """From the best metric. One that covers few parts is an update, and the next gives the rest."""
    most = max(len(calibration.get(metric, ())) for metric in metrics)
    updated: set[frozenset[Any]] = set()
    for metric in metrics:
        entries = calibration.get(metric, {})
        rest = {on: values for on, values in entries.items() if frozenset(on) not in updated}
        yield from _checked_records(metric, rest, figure, arity)
        if 2 * len(entries) > most:
            return
        updated.update(map(frozenset, entries))


def _checked_records(
    metric: str, entries: Mapping[Any, Any], figure: str, arity: int
) -> Iterator[tuple[tuple[Any, ...], Record]]:
    if figure == "gate_error" and entries and all(list(v) == [0] for v in entries.values()):
        raise InputError(
            f"Every {metric} is zero, as on a noiseless virtual processor. Use a calibration that "
            "was measured, such as willow_pink."
        )
    for targets, values in entries.items():
        place = f"{metric} of {', '.join(map(str, targets)) or 'no qubit'}"
        on_grid = (isinstance(q, cirq.GridQubit) and min(q.row, q.col) >= 0 for q in targets)
        if len(targets) != arity or not all(on_grid):
            raise PlacedError(place, f"expected {arity} qubit(s), written like 3_4. Correct it.")
        try:
            (value,) = map(float, values or [math.nan])
        except (TypeError, ValueError) as error:
            raise PlacedError(place, f"{excerpt(values)} is not one number. Correct it.") from error
        yield targets, Record.checked(place, {} if _has_failed(figure, value) else {figure: value})


def _has_failed(figure: str, value: float) -> bool:
    """Whether a value only marks a measurement that failed."""
    if value == 0:
        return figure in ("gate_error", "incoherent_error")  # No gate is perfect.
    if figure == "t1_us":
        return value < 0
    # A fitted value, or a difference of two, can come out just below zero.
    return _MOST_NEGATIVE < value < 0 and figure not in ("theta", "phi")


def _calibrated_gate(
    calibration: cirq_google.Calibration, grid: cirq.GridDeviceMetadata | None
) -> str:
    """The first native gate that the device accepts and that has error data."""
    tried: list[str] = []
    for name, gate in NATIVE_GATES.items():
        if grid is None or gate in grid.gateset:
            tried += (metric.format(gate=name) for metric in _COUPLER_METRICS["gate_error"])
            if _has_any(calibration, tried):
                return name
    if not tried:
        raise InputError("The device accepts neither CZ nor √iSWAP. Use another configuration.")
    raise _missing_metric(tried)


def _coupler_records(calibration: cirq_google.Calibration, gate: str) -> dict[Pair, Record]:
    couplers: dict[Pair, Record] = {}
    for figure, templates in _COUPLER_METRICS.items():
        metrics = [name.format(gate=gate) for name in templates]
        for (a, b), record in _records(calibration, metrics, figure, arity=2):
            known = couplers.setdefault((min(a, b), max(a, b)), Record(record.place, {})).figures
            for value in record.figures.values():
                if known.setdefault(figure, value) != value:
                    raise PlacedError(
                        record.place, "the pair has another value in the other order. Keep one."
                    )
    return couplers


def _durations(grid: cirq.GridDeviceMetadata, gate: str) -> dict[str, float]:
    """The durations that the device states and that can be true."""
    phased_xz = cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0.25, axis_phase_exponent=0.125)
    samples = phased_xz, NATIVE_GATES[gate], cirq.MeasurementGate(1, key="m")
    return {
        name: float(duration.total_nanos())
        for name, sample in zip(DURATIONS, samples, strict=True)
        for family, duration in (grid.gate_durations or {}).items()
        if sample in family and 0 < duration.total_nanos() < _LONGEST_OPERATION_NS
    }


def from_binary_proto(data: bytes) -> cirq_google.Calibration | None:
    """The calibration in a binary `MetricsSnapshot`, or None if the bytes are something else."""
    with contextlib.suppress(message.DecodeError):
        snapshot = v2.metrics_pb2.MetricsSnapshot.FromString(data)
        if any(m.name and m.values for m in (*snapshot.metrics, *metric_sets(snapshot))):
            return from_snapshot(snapshot)
    return None


def from_text_proto(text: str) -> cirq_google.Calibration:
    try:
        snapshot = text_format.Parse(text, v2.metrics_pb2.MetricsSnapshot())
    except text_format.ParseError as error:
        raise _malformed(error) from error
    return from_snapshot(snapshot)


def from_json(document: Mapping[str, Any]) -> cirq_google.Calibration:
    """Reads a `MetricsSnapshot` as JSON, bare or as `cirq.to_json` wraps it."""
    body = document["metrics"] if "cirq_type" in document else document
    try:
        fields = {key: value for key, value in body.items() if key != "@type"}
        snapshot = json_format.ParseDict(fields, v2.metrics_pb2.MetricsSnapshot())
    except (json_format.ParseError, AttributeError, TypeError, ValueError) as error:
        raise _malformed(error) from error
    return from_snapshot(snapshot)


def _malformed(error: Exception) -> InputError:
    cause = " ".join(str(error).split())[:200].rstrip(".")
    if re.search(r'no field named "metric_?sets', cause, re.IGNORECASE):
        return InputError(
            "The metrics have metric_sets, which this version of Cirq cannot read as text or "
            "JSON. Save the snapshot as a binary proto, or upgrade cirq-google."
        )
    return InputError(f"The metrics are malformed ({cause}). Export the calibration again.")


def from_snapshot(snapshot: v2.metrics_pb2.MetricsSnapshot) -> cirq_google.Calibration:
    """Unlike `Calibration(snapshot)`, refuses a repeated metric rather than keep the last."""
    calibration = cirq_google.Calibration()
    metrics: dict[str, dict[Any, Any]] = {}
    for metric in _metrics_in_force(snapshot):
        entries = metrics.setdefault(metric.name, {})
        targets = tuple(map(calibration.str_to_key, metric.targets))
        if targets in entries:
            raise InputError(
                f"The metric {excerpt(metric.name)} is given twice for "
                f"{excerpt(', '.join(metric.targets))}. Keep one."
            )
        kinds = ((value, value.WhichOneof("val")) for value in metric.values)
        entries[targets] = [getattr(value, kind) for value, kind in kinds if kind]
    return cirq_google.Calibration(snapshot, metrics=metrics)


def _metrics_in_force(snapshot: v2.metrics_pb2.MetricsSnapshot) -> list[v2.metrics_pb2.Metric]:
    """A metric set overrides what `metrics` says under its name for the same targets."""

    def subject(metric: v2.metrics_pb2.Metric) -> tuple[str, frozenset[Any]]:
        return metric.name, frozenset(map(to_key, metric.targets))

    to_key, newer = cirq_google.Calibration().str_to_key, metric_sets(snapshot)
    overridden = set(map(subject, newer))
    older = [metric for metric in snapshot.metrics if subject(metric) not in overridden]
    if newer and (lacking := {m.name for m in older} - {m.name for m in newer}):
        listed = ", ".join(sorted(map(excerpt, lacking)))
        message = f"The calibration's metric_sets lack {listed}, so its older `metrics` give them."
        warnings.warn(message, InputWarning, stacklevel=2)
    return newer + older


def metric_sets(snapshot: v2.metrics_pb2.MetricsSnapshot) -> list[v2.metrics_pb2.Metric]:
    """The field `metric_sets`, as plain metrics. It is newer than Cirq 1.7, so its bytes are read.

    A set holds a name (field 1) and entries (2). An entry holds targets (1) and values (2).
    """
    sets = _field(snapshot.SerializeToString(), _METRIC_SETS_FIELD)
    names = [b"".join(_field(metric_set, 1)).decode(errors="replace") for metric_set in sets]
    return [
        v2.metrics_pb2.Metric(
            name=name,
            targets=[target.decode(errors="replace") for target in _field(entry, 1)],
            values=map(v2.metrics_pb2.Value.FromString, _field(entry, 2)),
        )
        for name, metric_set in zip(names, sets, strict=True)
        for entry in _field(metric_set, 2)
    ]


def _field(serialized: bytes, number: int) -> list[bytes]:
    fields = unknown_fields.UnknownFieldSet(empty_pb2.Empty.FromString(serialized))
    return [f.data for f in fields if f.field_number == number and isinstance(f.data, bytes)]


def calibration_of(config: Any) -> cirq_google.Calibration:
    """A configuration's calibration, with the `metric_sets` that Cirq 1.7 would pass over."""
    if sent := _as_sent(config):
        snapshot = v2.metrics_pb2.MetricsSnapshot.FromString(sent.characterization.value)
        if metric_sets(snapshot):
            return from_snapshot(snapshot)
    return config.calibration


def recommendations_of(config: Any) -> str:
    """The advice that Google attaches to the device's specification, if any."""
    sent = _as_sent(config)
    packed = sent.device_specification.value if sent else b""
    return v2.device_pb2.DeviceSpecification.FromString(packed).developer_recommendations


def _as_sent(config: Any) -> Any:
    # Cirq has no public way to the message. A test notices if this one goes.
    return getattr(config, "_quantum_processor_config", None)
