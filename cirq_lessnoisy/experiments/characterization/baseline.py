"""What a measured map takes over from the calibration: all but times, readout errors and ZZ."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import cirq
from cirq_google.api import v2

from cirq_lessnoisy.devices.calibration import (
    CouplerCalibration,
    Pair,
    QubitCalibration,
    check_figure,
    known_figures,
)
from cirq_lessnoisy.devices.device_map import DURATIONS, DeviceMap, qubit_label
from cirq_lessnoisy.devices.draft import Draft, names
from cirq_lessnoisy.devices.gaps import TYPICAL_DURATIONS_NS
from cirq_lessnoisy.errors import InputError


@dataclasses.dataclass(frozen=True)
class Baseline:
    """A chip before it is measured.

    Attributes:
        template: A map without qubits or couplers, for its name, durations, origin and assumptions.
        gate_errors: The one-qubit gate error of each qubit that is to be measured.
        couplers: The couplers between those qubits.
        indices: A Qiskit backend's numbers for them.
    """

    template: DeviceMap
    gate_errors: Mapping[cirq.GridQubit, float]
    couplers: Mapping[Pair, CouplerCalibration]
    indices: Mapping[cirq.GridQubit, int]

    @classmethod
    def of_device(cls, device: DeviceMap) -> Baseline:
        inherited = tuple(f"Of the simulated device: {each}" for each in device.assumptions)
        template = dataclasses.replace(
            device, qubits={}, couplers={}, indices={}, dead_zz_khz={}, assumptions=inherited
        )
        errors = {qubit: figures.gate_error for qubit, figures in device.qubits.items()}
        couplers = {p: dataclasses.replace(c, zz_khz=None) for p, c in device.couplers.items()}
        return cls(template, errors, couplers, device.indices)

    @classmethod
    def of_calibration(cls, draft: Draft, wanted: Sequence[cirq.GridQubit] | None) -> Baseline:
        """Takes a processor's metrics, and warns of wanted parts that have no gate error."""

        def calibrated(records: Mapping[Any, Any], used: set[Any]) -> dict[Any, Any]:
            if lacking := sorted(key for key in used if "gate_error" not in records[key].figures):
                draft.warn(f"Left out, having no usable gate error: {names(lacking)}.")
            return {key: records[key].figures for key in sorted(used - set(lacking))}

        qubits = calibrated(draft.qubits, draft.qubits.keys() & set(wanted or draft.qubits))
        pairs = draft.couplers or {}
        couplers = calibrated(pairs, {pair for pair in pairs if qubits.keys() >= set(pair)})
        typical = zip(
            DURATIONS, TYPICAL_DURATIONS_NS[draft.settings["two_qubit_gate"]], strict=True
        )
        assumed = {name: nanos for name, nanos in typical if name not in draft.settings}
        listed = ", ".join(f"{name} = {nanos:g}" for name, nanos in assumed.items())
        notes = (f"Durations are those of Google's simulators: {listed}.",) if assumed else ()
        return cls(
            DeviceMap(qubits={}, couplers={}, assumptions=notes, **(draft.settings | assumed)),
            {qubit: figures["gate_error"] for qubit, figures in qubits.items()},
            {pair: CouplerCalibration(**figures) for pair, figures in couplers.items()},
            {},
        )

    @property
    def qubits(self) -> list[cirq.GridQubit]:
        return sorted(self.gate_errors)

    def limited_to(self, qubits: Sequence[cirq.GridQubit]) -> Baseline:
        kept = set(qubits)
        if unknown := sorted(kept - self.gate_errors.keys()):
            raise InputError(
                f"{self.template.name} has no usable qubit {names(unknown)}. Name qubits that it "
                "has and whose gate error is calibrated, or none to measure them all."
            )
        return Baseline(
            self.template,
            {qubit: self.gate_errors[qubit] for qubit in sorted(kept)},
            {pair: figures for pair, figures in self.couplers.items() if kept >= set(pair)},
            {qubit: index for qubit, index in self.indices.items() if qubit in kept},
        )

    def completed(
        self,
        qubits: Mapping[cirq.GridQubit, QubitCalibration],
        zz_khz: Mapping[Pair, float],
        **settings: Any,
    ) -> DeviceMap:
        """The map of those qubits that have figures. A ZZ without a coupler is a dead one's."""
        kept = self.limited_to(list(qubits))
        couplers = {
            pair: dataclasses.replace(figures, zz_khz=zz_khz.get(pair, figures.zz_khz))
            for pair, figures in kept.couplers.items()
        }
        dead = {pair: khz for pair, khz in zz_khz.items() if pair not in couplers}
        return dataclasses.replace(
            self.template,
            qubits=qubits,
            couplers=couplers,
            dead_zz_khz=dead,
            indices=kept.indices,
            **settings,
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "frame": self.template.to_dict(),
            "gate_errors": {qubit_label(q): error for q, error in self.gate_errors.items()},
            "couplers": {names([pair]): known_figures(c) for pair, c in self.couplers.items()},
            "indices": {qubit_label(qubit): index for qubit, index in self.indices.items()},
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], source: str) -> Baseline:
        qubit = v2.grid_qubit_from_proto_id
        errors = {qubit(label): error for label, error in document["gate_errors"].items()}
        if not errors:
            raise ValueError("it lists no qubits")
        for error in errors.values():
            check_figure("gate_error", error)
        couplers = {}
        for label, figures in document["couplers"].items():
            a, b = map(qubit, label.split("-"))
            couplers[a, b] = CouplerCalibration(**figures)
        indices = {qubit(label): index for label, index in document["indices"].items()}
        return cls(DeviceMap.from_dict(document["frame"], source), errors, couplers, indices)
