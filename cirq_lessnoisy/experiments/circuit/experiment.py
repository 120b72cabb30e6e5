"""A user's circuit as a job: one arm with its protection, and one without."""

import functools
from collections.abc import Mapping
from typing import Any, Self

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.engine.experiment import Arms, Experiment, Finding, Shots
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.experiments.circuit.equivalence import noiseless_stage
from cirq_lessnoisy.experiments.circuit.report import CircuitReport
from cirq_lessnoisy.experiments.circuit.stage import circuit_stage
from cirq_lessnoisy.experiments.circuit.validation import checked_shots
from cirq_lessnoisy.long_work import announce_long_work
from cirq_lessnoisy.noise.echo_choice import warn_of_unstaggered
from cirq_lessnoisy.placing.placed import Placed, is_placed, placed_document, placed_from_document
from cirq_lessnoisy.protection import protected_file
from cirq_lessnoisy.protection.protected import protected_from_document
from cirq_lessnoisy.simulation.choice import LONGEST_SECONDS
from cirq_lessnoisy.simulation.method import Method
from cirq_lessnoisy.storage import PathLike


class CircuitExperiment(Experiment):
    """Both arms go in one job, so that they see the same drift."""

    kind = "circuit"
    noun = "circuit"
    remedy = "Protect or place it again for this processor"
    how_to_shorten = "Shorten the circuit or its waits"

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison

    @property
    def headline(self) -> str:
        return self.comparison.headline

    @property
    def calibration(self) -> DeviceMap:
        return self.comparison.device

    @functools.cached_property
    def arms(self) -> Arms:
        return {arm: [circuit] for arm, circuit in self.comparison.arms.items()}

    def repetitions_for(self, shots: int, *, simulated: bool) -> int:
        """Also says so if the built-in virtual processor will take long over these shots."""
        comparison, shots = self.comparison, checked_shots(self.comparison, shots)
        if simulated:
            method = self.simulation_method()
            announce_long_work(
                f"Fetching {shots:,} simulated shots of {comparison.width} qubits in each arm",
                sum(method.seconds_for(circuit, shots) for circuit in self.circuits),
                "Ask for fewer shots, or name a real processor.",
                limit=LONGEST_SECONDS,
            )
        return shots

    def check(self, *, hardware: bool, progress: bool) -> dict[str, Finding]:
        subject = self.comparison.subject
        if hardware and not isinstance(subject, Placed) and subject.pulses_neighbours_together:
            warn_of_unstaggered("protected circuit")
        return noiseless_stage([self.comparison], "Protect or place it again.")

    def simulation_method(self) -> type[Method]:
        if reason := self.comparison.too_large:
            raise InputError(f"{reason} Name a real processor.")
        return self.comparison.method()

    def report(self, shots: Shots, source: str) -> CircuitReport:
        comparison = self.comparison
        stage = circuit_stage(comparison, {arm: shots.bits[arm][0] for arm in self.arms}, source)
        reason = comparison.too_large
        notes = (f"{reason} Its failure rates are therefore unknown.",) if reason else ()
        return CircuitReport(comparison.subject, {"engine": stage}, notes=notes)

    def payload(self) -> dict[str, Any]:
        if isinstance(subject := self.comparison.subject, Placed):
            document = placed_document(subject)
        else:
            document = protected_file.to_document(subject)
        return {"circuit": document, "params": dict(self.comparison.params)}

    @classmethod
    def from_payload(cls, document: Mapping[str, Any], source: PathLike) -> Self:
        read = placed_from_document if is_placed(document["circuit"]) else protected_from_document
        subject = read(document["circuit"], f"The circuit in {source}")
        return cls(Comparison.of(subject, document["params"]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CircuitExperiment) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self.headline)

    def _identity(self) -> tuple[object, ...]:
        comparison = self.comparison
        return comparison.arms, comparison.postselection, comparison.device, comparison.params
