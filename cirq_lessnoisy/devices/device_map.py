"""What the compiler and the simulators know about a processor."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from typing import Any

import cirq
import cirq_google
import networkx as nx
from cirq_google.api import v2

from cirq_lessnoisy.devices import google_models
from cirq_lessnoisy.devices.calibration import (
    CouplerCalibration,
    Pair,
    QubitCalibration,
    check_figure,
)
from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.storage import PathLike, check_envelope, damage_reported, envelope

NATIVE_GATES: Mapping[str, cirq.Gate] = {"cz": cirq.CZ, "sqrt_iswap": cirq.SQRT_ISWAP}

DURATIONS = ("one_qubit_ns", "two_qubit_ns", "measurement_ns")

FORMAT_KIND = "device-map"
FORMAT_VERSION = 1


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class DeviceMap(cirq.Device):
    """A processor's usable qubits and couplers, with a complete calibration for each.

    Get one from `load_device`.

    Attributes:
        name: The processor's id, or the name of the file.
        qubits: The calibration of each qubit.
        couplers: The calibration of each coupler, keyed by its two qubits in ascending order.
        two_qubit_gate: "cz" or "sqrt_iswap": the gate that the couplers' figures describe.
        one_qubit_ns: Duration of a single-qubit gate.
        two_qubit_ns: Duration of the two-qubit gate.
        measurement_ns: Duration of a measurement.
        synthetic: Whether the figures were invented rather than measured.
        assumptions: One sentence for each kind of figure that the source lacked.
        timestamp_ms: When the calibration was taken, if known.
        config_name: The Quantum Engine configuration that it came from, if any.
        snapshot_id: The snapshot of that configuration.
    """

    name: str
    qubits: Mapping[cirq.GridQubit, QubitCalibration]
    couplers: Mapping[Pair, CouplerCalibration]
    two_qubit_gate: str
    one_qubit_ns: float
    two_qubit_ns: float
    measurement_ns: float
    synthetic: bool = False
    assumptions: tuple[str, ...] = ()
    timestamp_ms: int | None = None
    config_name: str = ""
    snapshot_id: str = ""

    def __post_init__(self) -> None:
        check_choice("two-qubit gate", self.two_qubit_gate, NATIVE_GATES)
        for name in DURATIONS:
            check_figure(name, getattr(self, name))
        for a, b in self.couplers:
            if not (a < b and a in self.qubits and b in self.qubits):
                raise InputError(
                    f"The coupler between {a} and {b} must join two of the device's qubits, in "
                    "ascending order. Correct or remove it."
                )

    @functools.cached_property
    def graph(self) -> nx.Graph:
        """The qubits joined by their couplers, in sorted order so that searches repeat."""
        graph = nx.Graph()
        graph.add_nodes_from(sorted(self.qubits))
        graph.add_edges_from(sorted(self.couplers))
        return nx.freeze(graph)

    def coupler(self, a: cirq.GridQubit, b: cirq.GridQubit) -> CouplerCalibration:
        """The calibration of the coupler between two qubits, given in either order."""
        return self.couplers[(a, b) if a < b else (b, a)]

    @functools.cached_property
    def grid_device(self) -> cirq_google.GridDevice:
        """The same qubits and couplers, with only the two-qubit gate that is calibrated."""
        return google_models.grid_device(self)

    @property
    def metadata(self) -> cirq.GridDeviceMetadata:
        return self.grid_device.metadata

    def validate_operation(self, operation: cirq.Operation) -> None:
        """Refuses an operation on a missing qubit or coupler, or with a gate that is not native."""
        try:
            self.grid_device.validate_operation(operation)
        except ValueError as error:
            raise InputError(
                f"{self.name} cannot run this circuit. {error} Compile it for this device, whose "
                f"two-qubit gate is {self.two_qubit_gate}."
            ) from error

    def noise_properties(
        self, qubits: Iterable[cirq.Qid] | None = None
    ) -> cirq_google.GoogleNoiseProperties:
        """The figures in Google's form, for `qubits` or for the whole chip."""
        chosen = set(self.qubits if qubits is None else qubits)
        if missing := chosen - self.qubits.keys():
            raise InputError(
                f"{self.name} has no calibration for {min(missing)!r}. Use the qubits in "
                "`device.qubits`."
            )
        return google_models.noise_properties(self, chosen)

    def noise_model(
        self, qubits: Iterable[cirq.Qid] | None = None
    ) -> cirq_google.NoiseModelFromGoogleNoiseProperties:
        """Google's noise model. It is much faster when limited to the `qubits` of a circuit."""
        return cirq_google.NoiseModelFromGoogleNoiseProperties(self.noise_properties(qubits))

    def to_dict(self) -> dict[str, Any]:
        """The JSON device map, which loses nothing."""
        body = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        del body["qubits"], body["couplers"]
        body["assumptions"] = list(self.assumptions)
        body["qubits"] = [
            {"qubit": qubit_label(qubit), **dataclasses.asdict(figures)}
            for qubit, figures in sorted(self.qubits.items())
        ]
        body["couplers"] = [
            {"qubit_a": qubit_label(a), "qubit_b": qubit_label(b), **dataclasses.asdict(figures)}
            for (a, b), figures in sorted(self.couplers.items())
        ]
        return envelope(FORMAT_KIND, FORMAT_VERSION, body)

    @classmethod
    def from_dict(cls, document: Any, source: PathLike) -> DeviceMap:
        """The exact inverse of `to_dict`: nothing is assumed. Errors name `source`."""
        check_envelope(document, FORMAT_KIND, FORMAT_VERSION, source)
        with damage_reported(source, FORMAT_KIND):
            body = {field.name: document[field.name] for field in dataclasses.fields(cls)}
            qubits, couplers = {}, {}
            for row in map(dict, body["qubits"]):
                qubit = v2.grid_qubit_from_proto_id(row.pop("qubit"))
                qubits[qubit] = QubitCalibration(**row)
            for row in map(dict, body["couplers"]):
                a, b = (v2.grid_qubit_from_proto_id(row.pop(f"qubit_{end}")) for end in "ab")
                couplers[a, b] = CouplerCalibration(**row)
            if (len(qubits), len(couplers)) != (len(body["qubits"]), len(body["couplers"])):
                raise ValueError("a qubit or a coupler is listed twice")
            body.update(qubits=qubits, couplers=couplers, assumptions=tuple(body["assumptions"]))
            return cls(**body)

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_lessnoisy"

    def _json_dict_(self) -> dict[str, Any]:
        return self.to_dict()

    @classmethod
    def _from_json_dict_(cls, **fields: Any) -> DeviceMap:
        return cls.from_dict(fields, "The JSON")

    def __hash__(self) -> int:
        return hash((self.name, frozenset(self.qubits.items())))

    def __repr__(self) -> str:
        label = "synthetic, " if self.synthetic else ""
        return (
            f"<DeviceMap {self.name!r}: {label}{len(self.qubits)} qubits, "
            f"{len(self.couplers)} {self.two_qubit_gate} couplers>"
        )


def device_label(device: DeviceMap) -> str:
    """The name for results, which always says if the figures are invented."""
    return f"{device.name} (synthetic)" if device.synthetic else device.name


def qubit_label(qubit: cirq.GridQubit) -> str:
    """The name that Quantum Engine and our files give a qubit, such as 3_4."""
    return f"{qubit.row}_{qubit.col}"
