"""Users' circuits and qubits inside our own files, in Cirq's JSON."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import cirq

from cirq_lessnoisy.circuits.flattening import flatten
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.gates.encoder import LessNoisyEncoder
from cirq_lessnoisy.gates.waits import wait_on
from cirq_lessnoisy.interop.formulas import StoredFunction, to_json
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel

CLASSES: dict[str, Any] = {
    f"cirq_lessnoisy.{cls.__name__}": cls
    for cls in (
        LessNoisyCode,
        LessNoisyEncoder,
        DeviceMap,
        DephasingNoiseModel,
        Design,
        StoredFunction,
    )
}
_NATIVE_CIRCUITS = ("circuit", "unprotected")


def from_cirq_json(content: str) -> Any:
    """`cirq.read_json`, with this package's types, and a `ValueError` for every kind of damage."""
    resolvers: list[Any] = [CLASSES.get, *cirq.DEFAULT_RESOLVERS]
    try:
        return cirq.read_json(json_text=content, resolvers=resolvers)
    except ValueError:
        raise
    except Exception as error:  # Cirq hands the file's fields to any class's constructor.
        raise ValueError(f"{type(error).__name__}: {error}") from error


def from_users_json(content: str) -> Any:
    """The same for a file that a user wrote, with an `InputError`."""
    try:
        return from_cirq_json(content)
    except ValueError as error:
        raise InputError(
            f"Cirq cannot read it ({str(error)[:200]}). Write it again with cirq.to_json."
        ) from error


def for_cirqs_encoder(document: Any) -> Any:
    """The objects in a document of ours, in a form that `cirq.to_json` takes as it is."""
    resolver: Any = {**CLASSES, "cirq_lessnoisy.StoredFunction": StoredFunction.of}.get
    return cirq.read_json(
        json_text=json.dumps(document), resolvers=[resolver, *cirq.DEFAULT_RESOLVERS]
    )


def storable(circuit: cirq.Circuit) -> tuple[cirq.Circuit, dict[cirq.Qid, cirq.Qid]]:
    """The circuit without a user's own classes, which no other process could read back.

    Also returns the named qubits that stand for qubits of such classes.
    """
    if _survives(circuit):
        return circuit, {}
    qubits = enumerate(sorted(circuit.all_qubits()))
    names: dict[cirq.Qid, cirq.Qid] = {
        q: cirq.NamedQubit(f"{i}: {q}") for i, q in qubits if not _survives(q)
    }

    def plain(op: cirq.Operation) -> cirq.Operation:
        op = op.untagged.transform_qubits(lambda qubit: names.get(qubit, qubit))
        op = wait_on(op, op.qubits) if is_wait(op) else op
        if _survives(op):
            return op
        if not cirq.has_unitary(op):
            raise InputError(f"{op} is of a class that a file cannot hold. Use Cirq's own gates.")
        return cirq.MatrixGate(cirq.unitary(op)).on(*op.qubits)

    return cirq.Circuit.from_moments(*(map(plain, moment) for moment in flatten(circuit))), names


def document_of(value: Any) -> Any:
    return json.loads(to_json(value))


def compiled_document(compiled: Any, maps: Iterable[str]) -> dict[str, Any]:
    """What protected and placed circuits both store: three circuits and their device.

    `maps` names the attributes that give each of the original's qubits a place on that device.
    """
    original, names = storable(compiled.original)
    places = {
        name: [(names.get(qubit, qubit), at) for qubit, at in getattr(compiled, name).items()]
        for name in maps
    }
    native = {name: storable(getattr(compiled, name))[0] for name in _NATIVE_CIRCUITS}
    fields = {**places, "original": original, **native}
    documents = {name: document_of(value) for name, value in fields.items()}
    return documents | {"device": compiled.device.to_dict()}


def compiled_fields(document: Mapping[str, Any], maps: Iterable[str]) -> dict[str, Any]:
    """The inverse of `compiled_document`, which checks that all of it fits the device."""
    device = DeviceMap.from_dict(document["device"], "its device")
    circuits = {name: _circuit_in(document[name]) for name in (*_NATIVE_CIRCUITS, "original")}
    for name in _NATIVE_CIRCUITS:
        device.validate_circuit(circuits[name])
    places = {name: _qubit_map_in(document[name], device) for name in maps}
    return {**places, **circuits, "device": device}


def _circuit_in(document: Any) -> cirq.Circuit:
    circuit = from_cirq_json(json.dumps(document))
    if not isinstance(circuit, cirq.Circuit):
        raise ValueError(f"a {type(circuit).__name__} stands where a circuit should")
    return circuit


def _qubit_map_in(document: Any, device: DeviceMap) -> dict[Any, Any]:
    places = dict(from_cirq_json(json.dumps(document)))
    if not all(isinstance(q, cirq.Qid) and at in device.qubits for q, at in places.items()):
        raise ValueError("a qubit's place is not on the device")
    return places


def _survives(value: Any) -> bool:
    try:
        from_cirq_json(to_json(value))
    except InputError:
        raise
    except (TypeError, ValueError):
        return False
    return True
