"""What `place_detailed` returns, what it can do with the circuit's results, and its JSON."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import cirq

from cirq_lessnoisy.devices.device_map import DeviceMap, device_label, qubit_label
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.interop.cirq_json import compiled_document, compiled_fields
from cirq_lessnoisy.placing.syndromes import Syndromes
from cirq_lessnoisy.results.labels import Labels
from cirq_lessnoisy.results.postselection import Postselection
from cirq_lessnoisy.results.sampler_results import key_widths
from cirq_lessnoisy.storage import PathLike, check_envelope, damage_reported, envelope
from cirq_lessnoisy.terminal import html_table

QubitMap = Mapping[cirq.Qid, cirq.Qid]

_KIND = "placed"
_FORMAT_VERSION = 1
_MAPS = ("initial", "idle", "final")
# A Placed can be made from its circuit and its three maps alone.
_ABSENT: Any = None


@dataclasses.dataclass(frozen=True)
class Placed:
    """A native circuit, and the physical qubit of each of the user's at three times.

    `validate` and `submit` take it, and compare `circuit` with `unprotected` on the measured bits
    that are not syndromes.

    Attributes:
        circuit: The circuit. Its measurements keep their keys and their order of bits.
        initial: At the start.
        idle: While encoded, between each encoder and its inverse.
        final: At the end.
        unprotected: The same circuit without its encoders, which waits on the same qubits.
        original: The circuit that was given.
        device: The device that it was placed on.
        aux_qubits: The physical qubits on which auxiliaries wait.
        can_correct: Whether `correct` is possible.
    """

    circuit: cirq.Circuit
    initial: QubitMap
    idle: QubitMap
    final: QubitMap
    _: dataclasses.KW_ONLY
    unprotected: cirq.Circuit = dataclasses.field(default=_ABSENT, repr=False, compare=False)
    original: cirq.Circuit = dataclasses.field(default=_ABSENT, repr=False, compare=False)
    device: DeviceMap = dataclasses.field(default=_ABSENT, repr=False, compare=False)

    @functools.cached_property
    def syndromes(self) -> Syndromes:
        """Where the syndromes are among the measured bits. It is internal."""
        if None in (self.original, self.unprotected, self.device):
            raise InputError("This Placed lacks its original circuit. Get one from place_detailed.")
        return Syndromes(self.original)

    @property
    def aux_qubits(self) -> tuple[Any, ...]:
        return tuple(self.idle[qubit] for qubit in self.syndromes.aux_qubits)

    @property
    def can_correct(self) -> bool:
        return not self.syndromes.why_no_correction

    @property
    def postselection(self) -> Postselection:
        """The checks that every measured syndrome bit is zero."""
        if reason := self.syndromes.why_no_checks:
            raise InputError(f"The circuit has nothing to check, because {reason}.")
        widths = dict(key_widths(self.circuit))
        if len(widths) < len(self.circuit[-1]):
            raise InputError("The circuit measures a key twice. Give each measurement its own key.")
        labels = Labels({"protected": self.circuit, "unprotected": self.unprotected}, self.device)
        return Postselection(self.syndromes.checks, tuple(widths.items()), tuple(widths), labels)

    def postselect(self, result: Any) -> cirq.Result:
        """Discards the shots in which an auxiliary saw an error.

        Args:
            result: The result of running `circuit`, on any sampler of Cirq's or Qiskit's.

        Returns:
            The other shots, under the same keys.

        Raises:
            InputError: The circuit does not measure its auxiliaries after an unencoder, or the
                result is not from this circuit.
        """
        return self.postselection.apply(result)

    def correct(self, result: Any) -> cirq.Result:
        """Decodes each shot's syndromes with `CodeDecoder`, and corrects its other bits.

        Args:
            result: The result of running `circuit`, on any sampler of Cirq's or Qiskit's.

        Returns:
            Every shot, as if the correction had been applied right after each unencoder. The
            auxiliaries' bits stay as they were measured.

        Raises:
            InputError: Only post-selection is possible, as when a gate that is not a Clifford
                follows an unencoder; or the result is not from this circuit.
        """
        checks = self.postselection
        if reason := self.syndromes.why_no_correction:
            raise InputError(f"Only post-selection is possible, because {reason}. Use postselect.")
        every_shot = dataclasses.replace(checks, checks=()).apply(result)
        corrected = self.syndromes.corrected(every_shot.measurements)
        return cirq.ResultDict(params=every_shot.params, measurements=corrected)

    def _repr_html_(self) -> str:
        aux = () if self.original is None else self.syndromes.aux_qubits
        rows: list[tuple[str, ...]] = [("Qubit", "Role", "Starts on", "Idles on", "Ends on")]
        for qubit in sorted(self.idle):
            places: list[Any] = [each[qubit] for each in (self.initial, self.idle, self.final)]
            role = "auxiliary" if qubit in aux else "data" if aux else ""
            rows.append((str(qubit), role, *map(qubit_label, places)))
        return html_table(rows, self.summary() if aux else "")

    def summary(self) -> str:
        """Says where the auxiliaries wait, and whether correction is possible."""
        reason = self.syndromes.why_no_correction
        return (
            f"{len(self.idle)} qubits placed on {device_label(self.device)}, with auxiliaries on "
            f"{' '.join(map(qubit_label, self.aux_qubits))}. "
            + (
                f"Shots cannot be corrected, because {reason}."
                if reason
                else "Shots can be corrected."
            )
        )


def is_placed(document: Any) -> bool:
    return isinstance(document, dict) and document.get("format") == f"cirq-lessnoisy/{_KIND}"


def placed_document(placed: Placed) -> dict[str, Any]:
    """Its JSON, for the receipts and shots of its jobs."""
    return envelope(_KIND, _FORMAT_VERSION, compiled_document(placed, _MAPS))


def placed_from_document(document: Any, source: PathLike) -> Placed:
    check_envelope(document, _KIND, _FORMAT_VERSION, source)
    with damage_reported(source, _KIND):
        placed = Placed(**compiled_fields(document, _MAPS))
        if placed.original.all_qubits() - placed.idle.keys():
            raise ValueError("a qubit has no place")
    return placed
