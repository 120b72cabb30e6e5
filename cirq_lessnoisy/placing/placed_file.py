"""A placed circuit as JSON, for the receipts and shots of its jobs."""

from typing import Any

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.interop import cirq_json
from cirq_lessnoisy.placing.placed import Placed
from cirq_lessnoisy.storage import PathLike, check_envelope, damage_reported, envelope

_KIND = "placed"
_FORMAT_VERSION = 1
_MAPS = ("initial", "idle", "final")
_NATIVE = ("circuit", "unprotected")


def is_placed(document: Any) -> bool:
    return isinstance(document, dict) and document.get("format") == f"cirq-lessnoisy/{_KIND}"


def to_document(placed: Placed) -> dict[str, Any]:
    original, names = cirq_json.storable(placed.original)
    body = {
        **{name: cirq_json.qubit_map_document(getattr(placed, name), names) for name in _MAPS},
        **{
            name: cirq_json.document_of(cirq_json.storable(getattr(placed, name))[0])
            for name in _NATIVE
        },
        "original": cirq_json.document_of(original),
        "device": placed.device.to_dict(),
    }
    return envelope(_KIND, _FORMAT_VERSION, body)


def from_document(document: Any, source: PathLike) -> Placed:
    check_envelope(document, _KIND, _FORMAT_VERSION, source)
    with damage_reported(source, _KIND):
        device = DeviceMap.from_dict(document["device"], "its device")
        fields: dict[str, Any] = {
            **{name: cirq_json.qubit_map_in(document[name], device) for name in _MAPS},
            **{name: cirq_json.native_circuit_in(document[name], device) for name in _NATIVE},
        }
        original = cirq_json.circuit_in(document["original"])
        if original.all_qubits() - fields["idle"].keys():
            raise ValueError("a qubit has no place")
        return Placed(**fields, original=original, device=device)
