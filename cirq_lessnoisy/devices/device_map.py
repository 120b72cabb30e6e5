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
    known_figures,
    spread_rows,
)
from cirq_lessnoisy.devices.formats.writing import write_map
from cirq_lessnoisy.devices.noise_model import DeviceNoiseModel
from cirq_lessnoisy.errors import InputError, check_choice, whole_number
from cirq_lessnoisy.storage import PathLike, check_envelope, damage_reported, envelope
from cirq_lessnoisy.terminal import html_table

NATIVE_GATES: Mapping[str, cirq.Gate] = {"cz": cirq.CZ, "sqrt_iswap": cirq.SQRT_ISWAP}

DURATIONS = ("one_qubit_ns", "two_qubit_ns", "measurement_ns")

FORMAT_KIND = "device-map"
FORMAT_VERSION = 3
# The settings that version 2 added. They are written only where they say something.
_OPTIONAL = ("live", "measured", "measured_ms")


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class DeviceMap(cirq.Device):
    """A processor's usable qubits and couplers, with a complete calibration for each.

    Get one from `load_device`.

    Attributes:
        name: The processor's id, or the name of the file.
        qubits: The calibration of each qubit.
        couplers: The calibration of each coupler, keyed by its two qubits in ascending order.
        two_qubit_gate: "cz" or "sqrt_iswap": the gate that the couplers' values describe.
        one_qubit_ns: Duration of a single-qubit gate.
        two_qubit_ns: Duration of the two-qubit gate.
        measurement_ns: Duration of a measurement.
        synthetic: Whether the values were invented rather than measured.
        assumptions: One sentence for each kind of value that the source lacked.
        timestamp_ms: When the calibration was taken, if known.
        config_name: The Quantum Engine configuration that it came from, if any.
        snapshot_id: The snapshot of that configuration.
        live: Whether it comes from the metrics that Quantum Engine gives for a real processor.
        measured: The names of the qubits' values that `characterize` measured.
        measured_ms: When it did, in milliseconds since 1970.
        indices: For a Qiskit backend, its own number for each qubit. It is empty otherwise.
        dead_zz_khz: The static ZZ of couplers whose gate does not work. They are not among
            `couplers`, but their qubits still feel each other.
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
    live: bool = False
    measured: tuple[str, ...] = ()
    measured_ms: int | None = None
    indices: Mapping[cirq.GridQubit, int] = dataclasses.field(default_factory=dict)
    dead_zz_khz: Mapping[Pair, float] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        check_choice("two-qubit gate", self.two_qubit_gate, NATIVE_GATES)
        for name in DURATIONS:
            check_figure(name, getattr(self, name))
        numbers = {whole_number("A qubit's index", i, minimum=0) for i in self.indices.values()}
        if self.indices and (
            self.qubits.keys() - self.indices.keys() or len(numbers) < len(self.indices)
        ):
            raise InputError("Some qubits lack an index or share one. Give each its own, or none.")
        for a, b in self.couplers:
            if not (a < b and a in self.qubits and b in self.qubits):
                raise InputError(
                    f"The coupler between {a} and {b} must join two of the device's qubits, in "
                    "ascending order. Correct or remove it."
                )
        for (a, b), khz in self.dead_zz_khz.items():
            check_figure("zz_khz", khz)
            if not a < b or (a, b) in self.couplers:
                raise InputError(
                    f"The dead coupler between {a} and {b} must be in ascending order, and not "
                    "among the couplers that work. Correct or remove it."
                )

    @functools.cached_property
    def graph(self) -> nx.Graph:
        """The qubits joined by their couplers, in sorted order so that searches repeat."""
        graph = nx.Graph()
        graph.add_nodes_from(sorted(self.qubits))
        graph.add_edges_from(sorted(self.couplers))
        return nx.freeze(graph)

    @functools.cached_property
    def has_t2_star(self) -> bool:
        """Whether the map says how fast its qubits dephase without echo pulses."""
        return any(figures.t2_star_us is not None for figures in self.qubits.values())

    @functools.cached_property
    def zz_khz(self) -> Mapping[Pair, float]:
        """The static ZZ of each pair of qubits that is known to have any, dead couplers too."""
        known = {pair: figures.zz_khz for pair, figures in self.couplers.items()} | self._dead
        return {pair: khz for pair, khz in sorted(known.items()) if khz}

    @property
    def _dead(self) -> dict[Pair, float]:
        return {p: khz for p, khz in self.dead_zz_khz.items() if self.qubits.keys() >= set(p)}

    def unknown_zz(self, qubits: Iterable[cirq.Qid] | None = None) -> list[Pair]:
        """Lists the couplers whose static ZZ is not known, and is therefore not modelled.

        Args:
            qubits: Only couplers between two of these count; by default, all do.

        Returns:
            The two qubits of each, in ascending order.
        """
        among = set(self.qubits if qubits is None else qubits)
        return sorted(p for p, c in self.couplers.items() if c.zz_khz is None and among >= set(p))

    @property
    def is_real(self) -> bool:
        """Whether this is the calibration of a processor that jobs can be sent to.

        Such a chip has detunings and ZZ that its calibration may not show, so its idles get echo
        pulses by default. The processors that come with cirq-google only stand for simulators.
        """
        from_engine = self.live or bool(self.config_name or self.snapshot_id)
        return from_engine or (bool(self.indices) and not self.synthetic)

    def coupler(self, a: cirq.GridQubit, b: cirq.GridQubit) -> CouplerCalibration:
        """Looks up a coupler's calibration.

        Args:
            a: One of its qubits.
            b: The other, in either order.

        Returns:
            Its gate's error and angles, and its static ZZ.

        Raises:
            KeyError: The device has no such coupler.
        """
        return self.couplers[(a, b) if a < b else (b, a)]

    @functools.cached_property
    def grid_device(self) -> cirq_google.GridDevice:
        """The same qubits and couplers, with only the two-qubit gate that is calibrated."""
        return google_models.grid_device(self)

    @property
    def metadata(self) -> cirq.GridDeviceMetadata:
        return self.grid_device.metadata

    def validate_operation(self, operation: cirq.Operation) -> None:
        """Checks that the device can run an operation. `validate_circuit` does so for a circuit.

        Args:
            operation: The operation.

        Raises:
            InputError: Its gate is not native, or it is on a missing qubit or coupler.
        """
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
        """Gives the calibration in Google's form, which has no place for T2* or a static ZZ.

        Args:
            qubits: The qubits to include; the whole chip by default.

        Returns:
            The calibration of those qubits and of the couplers between them.

        Raises:
            InputError: One of the qubits is not on the device.
        """
        return google_models.noise_properties(self, self._chosen(qubits))

    def noise_model(
        self, qubits: Iterable[cirq.Qid] | None = None
    ) -> cirq_google.NoiseModelFromGoogleNoiseProperties:
        """Builds Google's noise model, with the map's slow dephasing and static ZZ added.

        Args:
            qubits: The qubits of the circuits that it is for. The default is the whole chip, for
                which the model is much slower.

        Returns:
            A model for `circuit.with_noise` or a simulator's `noise`. Give it whole circuits.

        Raises:
            InputError: One of the qubits is not on the device.
        """
        return DeviceNoiseModel(self, self._chosen(qubits))

    def _chosen(self, qubits: Iterable[cirq.Qid] | None) -> set[cirq.Qid]:
        chosen = set(self.qubits if qubits is None else qubits)
        if missing := chosen - self.qubits.keys():
            raise InputError(
                f"{self.name} has no calibration for {min(missing)!r}. Place the circuit on the "
                "device first, or use the qubits in `device.qubits`."
            )
        return chosen

    def save(self, path: PathLike) -> None:
        """Writes the map as a file that you can edit, and that `load_device` reads back.

        Args:
            path: A file name that ends in .csv or .json, which chooses the format. A crash leaves
                either its old content or the new.

        Raises:
            InputError: The name has another ending, or the file cannot be written.

        Examples:
            >>> import cirq_lessnoisy as cln
            >>> device = cln.load_device("rainbow")
            >>> device.save("chip.csv")
            >>> cln.load_device("chip.csv") == device
            True
        """
        write_map(self.to_dict(), path)

    def to_dict(self) -> dict[str, Any]:
        """The JSON device map, which loses nothing, in the oldest version that can hold it."""
        body = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        del body["qubits"], body["couplers"], body["indices"], body["dead_zz_khz"]
        body.update(assumptions=list(self.assumptions), measured=list(self.measured))
        body = {name: value for name, value in body.items() if value or name not in _OPTIONAL}
        couplers = {pair: known_figures(figures) for pair, figures in self.couplers.items()}
        couplers |= {pair: {"zz_khz": khz} for pair, khz in self._dead.items()}
        if self._dead:
            body["dead_couplers"] = [coupler_label(pair) for pair in sorted(self._dead)]
        body["qubits"] = [self._row(qubit) for qubit in sorted(self.qubits)]
        body["couplers"] = [
            {"qubit_a": qubit_label(a), "qubit_b": qubit_label(b), **figures}
            for (a, b), figures in sorted(couplers.items())
        ]
        has_zz = any("zz_khz" in figures for figures in couplers.values())
        newer = body.keys() & _OPTIONAL or self.indices or self.has_t2_star
        # Version 2 added those, and version 3 the static ZZ.
        return envelope(FORMAT_KIND, 3 if has_zz else 2 if newer else 1, body)

    def _row(self, qubit: cirq.GridQubit) -> dict[str, Any]:
        index = {"index": self.indices[qubit]} if self.indices else {}
        return {"qubit": qubit_label(qubit), **index, **known_figures(self.qubits[qubit])}

    @classmethod
    def from_dict(cls, document: Any, source: PathLike) -> DeviceMap:
        """The exact inverse of `to_dict`: nothing is assumed. Errors name `source`."""
        check_envelope(document, FORMAT_KIND, FORMAT_VERSION, source)
        with damage_reported(source, FORMAT_KIND):
            derived = ("indices", "dead_zz_khz")
            names = [field.name for field in dataclasses.fields(cls) if field.name not in derived]
            body = {n: document[n] for n in names if n in document or n not in _OPTIONAL}
            qubits, couplers, indices, dead = {}, {}, {}, {}
            for row in map(dict, body["qubits"]):
                qubit = v2.grid_qubit_from_proto_id(row.pop("qubit"))
                if "index" in row:
                    indices[qubit] = row.pop("index")
                qubits[qubit] = QubitCalibration(**row)
            for row in map(dict, body["couplers"]):
                a, b = (v2.grid_qubit_from_proto_id(row.pop(f"qubit_{end}")) for end in "ab")
                if coupler_label((a, b)) in document.get("dead_couplers", ()):
                    dead[a, b] = row["zz_khz"]
                else:
                    couplers[a, b] = CouplerCalibration(**row)
            if len(qubits) + len(couplers) + len(dead) < len(body["qubits"] + body["couplers"]):
                raise ValueError("a qubit or a coupler is listed twice")
            body.update(qubits=qubits, couplers=couplers, indices=indices, dead_zz_khz=dead)
            body.update({name: tuple(body.get(name, ())) for name in ("assumptions", "measured")})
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
        return self._hash

    @functools.cached_property
    def _hash(self) -> int:
        # Not of the name, whose hash differs in a process that the map is sent to.
        return hash(tuple(sorted(figures.t1_us for figures in self.qubits.values())))

    def __repr__(self) -> str:
        label = "synthetic, " if self.synthetic else ""
        return (
            f"<DeviceMap {self.name!r}: {label}{len(self.qubits)} qubits, "
            f"{len(self.couplers)} {self.two_qubit_gate} couplers>"
        )

    def _repr_html_(self) -> str:
        assumed = [f"Assumed: {sentence}" for sentence in self.assumptions]
        return html_table(spread_rows(self), repr(self)[1:-1], assumed)


def device_label(device: DeviceMap) -> str:
    """The name for results, which always says if the values are invented."""
    return f"{device.name} (synthetic)" if device.synthetic else device.name


def qubit_label(qubit: cirq.GridQubit) -> str:
    """The name that Quantum Engine and our files give a qubit, such as 3_4."""
    return f"{qubit.row}_{qubit.col}"


def coupler_label(pair: Pair) -> str:
    return "-".join(map(qubit_label, pair))
