"""A Qiskit backend's values in its own terms, from a `Target` or from its saved properties.

Objects are known by their attributes, so nothing here imports Qiskit.
"""

import collections
import dataclasses
import datetime
import math
import numbers
from collections.abc import Mapping
from typing import Any

from cirq_lessnoisy.devices.formats.quantities import KILOHERTZ
from cirq_lessnoisy.devices.idle import NANOS_PER_UNIT
from cirq_lessnoisy.errors import InputError, whole_number
from cirq_lessnoisy.text import PlacedError, excerpt

UNNAMED = "qiskit_target"
ASYMMETRY = ("prob_meas1_prep0", "prob_meas0_prep1")

_TIMES = ("T1", "T2", "readout_length", "gate_length")
_FIGURES = (*_TIMES, *ASYMMETRY, "readout_error", "gate_error", "operational")

Figures = dict[str, float]


@dataclasses.dataclass
class BackendSnapshot:
    """Values under the names that backend properties give them, with times in nanoseconds.

    Attributes:
        qubits: The values of each qubit, by its index.
        gates: For each gate's name, its values on each tuple of qubits.
        zz_khz: The static ZZ of the couplers that have one, by their qubits in ascending order.
    """

    name: str
    qubits: list[Figures]
    gates: dict[str, dict[tuple[int, ...], Figures]]
    timestamp_ms: int | None = None
    zz_khz: dict[tuple[int, int], float] = dataclasses.field(default_factory=dict)


def target_of(backend: Any) -> Any:
    """The `Target` of a backend, or the `Target` itself. None for anything else."""
    target = getattr(backend, "target", backend)
    return target if hasattr(target, "operation_names") else None


def is_properties(document: Any) -> bool:
    if not isinstance(document, Mapping):
        return False
    return "backend_name" in document or {"gates", "last_update_date"} <= document.keys()


def snapshot_of(source: Any) -> BackendSnapshot | None:
    """Reads a backend, a `Target`, or properties as an object or a dictionary, if it is one."""
    if isinstance(source, type):
        return None
    if target_of(source) is not None:
        return _from_backend(source)
    document = source.to_dict() if hasattr(source, "backend_name") else source
    return from_properties(document) if is_properties(document) else None


def from_target(backend: Any) -> BackendSnapshot:
    """The values in the `Target` of a backend."""
    target = target_of(backend)
    gates = {
        name: {
            qubits: _known(
                gate_error=getattr(figures, "error", None),
                gate_length=_in_nanos(getattr(figures, "duration", None)),
            )
            for qubits, figures in target[name].items()
            if qubits is not None
        }
        for name in sorted(target.operation_names)
    }
    qubits = []
    for index, times in enumerate(target.qubit_properties or [None] * (target.num_qubits or 0)):
        readout = gates.get("measure", {}).get((index,), {})
        qubits.append(
            _known(
                T1=_in_nanos(getattr(times, "t1", None)),
                T2=_in_nanos(getattr(times, "t2", None)),
                readout_error=readout.get("gate_error"),
                readout_length=readout.get("gate_length"),
            )
        )
    return BackendSnapshot(str(getattr(backend, "name", None) or UNNAMED), qubits, gates)


def _from_backend(backend: Any) -> BackendSnapshot:
    """The `Target` decides. Properties add the date, ZZ, and both sides of readout errors."""
    snapshot = from_target(backend)
    properties = backend.properties() if callable(getattr(backend, "properties", None)) else None
    if properties is not None:
        detailed = from_properties(properties.to_dict())
        snapshot.timestamp_ms, snapshot.zz_khz = detailed.timestamp_ms, detailed.zz_khz
        for figures, more in zip(snapshot.qubits, detailed.qubits, strict=False):
            if figures.get("readout_error") == more.get("readout_error"):
                figures.update({name: more[name] for name in ASYMMETRY if name in more})
    return snapshot


def from_properties(document: Mapping[str, Any]) -> BackendSnapshot:
    """Reads what `backend.properties().to_dict()` gives, also after a trip through JSON."""
    if not all(isinstance(document.get(key), list) for key in ("qubits", "gates")):
        raise InputError(
            "Backend properties need the lists 'qubits' and 'gates'. Save "
            "backend.properties().to_dict(), and not the backend's configuration."
        )
    qubits = [_figures(f"qubit {i}", entries) for i, entries in enumerate(document["qubits"])]
    gates: dict[str, dict[tuple[int, ...], Figures]] = {}
    for number, gate in enumerate(document["gates"], 1):
        place = f"entry {number} of 'gates'"
        if not (isinstance(gate, Mapping) and "gate" in gate and type(gate.get("qubits")) is list):
            raise PlacedError(place, "it lacks 'gate' or 'qubits'. Save the properties again.")
        on = tuple(whole_number(f"A qubit in {place}", q, minimum=0) for q in gate["qubits"])
        if max(on, default=0) >= len(qubits) or len(set(on)) < len(on):
            raise PlacedError(
                place, f"{list(on)} are not distinct qubits below {len(qubits)}. Correct them."
            )
        gates.setdefault(str(gate["gate"]), {})[on] = _figures(place, gate.get("parameters"))
    name = str(document.get("backend_name") or UNNAMED)
    taken = _timestamp_ms(document.get("last_update_date"))
    pairs = {(min(on), max(on)) for each in gates.values() for on in each if len(on) == 2}
    return BackendSnapshot(name, qubits, gates, taken, _static_zz(document.get("general"), pairs))


def _static_zz(entries: Any, pairs: set[tuple[int, int]]) -> dict[tuple[int, int], float]:
    """Reads entries such as zz_7273. An exact zero stands where nothing was measured."""
    if not isinstance(entries, list | None):
        raise InputError(f"'general' is {excerpt(entries)}, not a list. Save the properties again.")
    # A name runs two numbers together, so only the couplers tell where to part them.
    ascending, descending = collections.defaultdict(list), collections.defaultdict(list)
    for a, b in sorted(pairs):
        for joint in ("", "_"):
            ascending[f"zz_{a}{joint}{b}"].append((a, b))
            descending[f"zz_{b}{joint}{a}"].append((a, b))
    found = {}
    for entry in entries or ():
        name = str(entry.get("name")) if isinstance(entry, Mapping) else ""
        meant = ascending.get(name) or descending.get(name, [])
        if len(meant) != 1 or (value := entry.get("value")) is None:
            continue
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise PlacedError("'general'", f"{name} is {excerpt(value)}. Give a number.")
        unit = str(entry.get("unit") or "")
        if unit.lower() not in KILOHERTZ:
            raise PlacedError(
                "'general'", f"{name} has the unit {excerpt(unit)}. Give GHz, MHz, kHz or Hz."
            )
        if value and not math.isnan(value):
            found[meant[0]] = float(value) * float(KILOHERTZ[unit.lower()])
    return found


def _figures(place: str, entries: Any) -> Figures:
    if not (isinstance(entries, list) and all(isinstance(e, Mapping) for e in entries)):
        raise PlacedError(
            place,
            'its figures are not a list like [{"name": "T1", "unit": "us", "value": 250}]. Save '
            "the properties again.",
        )
    figures = {}
    for entry in entries:
        name, value, unit = entry.get("name"), entry.get("value"), str(entry.get("unit") or "")
        if name not in _FIGURES or value is None:
            continue
        if not isinstance(value, numbers.Real):
            raise PlacedError(place, f"{name} is {excerpt(value)}. Give a number.")
        scales = NANOS_PER_UNIT if name in _TIMES else {"": 1.0, "%": 0.01}
        if unit not in scales:
            units = ", ".join(map(repr, scales))
            raise PlacedError(place, f"{name} has the unit {excerpt(unit)}. Give one of {units}.")
        figures[name] = float(value) * scales[unit]
    return _known(**figures)


def _known(**figures: float | None) -> Figures:
    return {name: float(v) for name, v in figures.items() if v is not None and not math.isnan(v)}


def _in_nanos(seconds: float | None) -> float | None:
    return None if seconds is None else seconds * 1e9


def _timestamp_ms(date: Any) -> int | None:
    if date is None:
        return None
    try:
        taken = datetime.datetime.fromisoformat(str(date))
    except ValueError as error:
        raise InputError(
            f"last_update_date is {excerpt(date)}. Write it like 2026-04-17T07:56:22+02:00."
        ) from error
    return round(taken.replace(tzinfo=taken.tzinfo or datetime.UTC).timestamp() * 1000)
