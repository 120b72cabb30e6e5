"""`Protected`: what `protect` returns, as users see it."""

import dataclasses
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.devices.device_map import device_label, qubit_label
from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.interop.cirq_json import document_of, for_cirqs_encoder
from cirq_lessnoisy.noise.echo_choice import unknown_zz_notice
from cirq_lessnoisy.protection import protected_file
from cirq_lessnoisy.protection.data import NEGLIGIBLE_FAILURE, NOT_MODELLED, ProtectedData
from cirq_lessnoisy.rates import percent
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.terminal import html_table, printable, table
from cirq_lessnoisy.text import plural

_KINDS = {
    "check": "sees some of these qubits' errors in that time",
    "readout": "a check that runs on into the measurement, and also sees readout errors",
    "code": "checks that together see every error of a waiting qubit",
    "echo": "pulses that undo slow dephasing and static ZZ, with and without the checks",
}
# The fields of its file that are in Cirq's JSON.
_CIRQ_FIELDS = ("circuit", "unprotected", "original", "initial", "final")


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Protected(ProtectedData):
    """A circuit with checks, the same circuit without them, and how to post-select.

    Get one from `protect`, and print it to see what was protected. A failure rate is one minus the
    Hellinger fidelity to the ideal result: if one result is right, the share of wrong ones.

    Attributes:
        circuit: The circuit to run: native, with all measurements in its last moment.
        unprotected: The same placement, routing, scheduling and echo, with no checks.
        original: The circuit that was given.
        device: The device that both are valid on.
        initial: The physical qubit of each of the original's at the start.
        final: The same at the end.
        aux_qubits: The auxiliaries.
        aux_key: The key of the added measurement, which is none of the original's. It holds the
            auxiliaries, then any unmeasured qubits on which a check ends. Without either,
            `circuit` does not have it.
        checks: The parities that a shot must have to be kept.
        uses_input: Whether any check holds only if the qubits start in |0⟩.
        fixed_parities: The checks that read nothing but your own results. Every kept shot has
            these parities, so they no longer test the circuit. There are none without `use_input`.
        stretches: What is protected, in order of time.
        predicted_failure: The failure rate that the model expects among the kept shots.
        predicted_unprotected_failure: The same for `unprotected`.
        predicted_kept: The share of shots that the model expects to pass the checks.
        failure_is_bound: Whether the model counted every error that can reach a measurement as a
            failure, because it could not simulate the circuit. Both rates are then upper bounds,
            which do not show that the checks help.
        failure_may_be_low: Whether the true rates can be many times the predicted ones, because
            many results are right.
        is_hopeless: Whether the model expects an error in 95% of the shots, with checks or without.
        reason: Why there are no checks. It is empty if there are some.
        as_written: Whether `unprotected` is the original, moment for moment.
        advice: A sentence if the circuit's own qubits are a poor place on the chip, or else empty.
        typical: The values of symbols that the choice of checks and the times assume.
    """

    def postselect(self, result: Any) -> cirq.Result:
        """Discards the shots in which a check failed.

        Args:
            result: The result of running `circuit`, on any sampler of Cirq's or Qiskit's.

        Returns:
            The other shots, under the original's keys only, with the same parameters.

        Raises:
            InputError: The result's keys, or their numbers of bits, are not those of `circuit`; or
                Qiskit's result holds only other circuits, or several values of the symbols.
        """
        return self.postselection.apply(result)

    def kept(self, bits: Mapping[str, np.ndarray]) -> np.ndarray:
        """Says for each shot whether `postselect` would keep it.

        Args:
            bits: For each key of `circuit`, a table with one row per shot.

        Returns:
            One bool per shot.

        Raises:
            InputError: The keys, or their numbers of bits, are not those of `circuit`.
        """
        return self.postselection.kept(bits)

    def save(self, path: PathLike, *, format: str = "qasm3") -> dict[str, Path]:
        """Writes it for `load_protected`, and as OpenQASM too unless the path ends in .json.

        Args:
            path: Such as safe.qasm or safe.json. An existing file is replaced.
            format: "qasm2" or "qasm3". Only the second can hold symbols.

        Returns:
            The paths by name: "saved" for the JSON, and "protected" for the OpenQASM.

        Raises:
            InputError: The path cannot be written, or the format is unknown or cannot hold it.
        """
        return protected_file.save(self, path, format)

    def __str__(self) -> str:
        lines = [f"{self._headline()}."]
        if self.stretches:
            lines.append(table(self._stretch_rows(), indent=2))
            used = {stretch.kind for stretch in self.stretches}
            lines += (f"  ({kind}: {text}.)" for kind, text in _KINDS.items() if kind in used)
        lines += textwrap.wrap(printable(self._on_input()), 100)
        predicted = self.prediction_heading
        if self.checks:
            lines.append(
                f"{predicted}: {self.predicted_failure:.2%} with the checks and "
                f"{self.predicted_unprotected_failure:.2%} without, with "
                f"{self.predicted_kept:.0%} of the shots kept."
            )
        else:
            lines.append(printable(self.reason))
            if self._has_prediction:
                lines.append(f"{predicted}: {self.predicted_failure:.2%}.")
        return "\n".join(lines + textwrap.wrap(self._caveat(), 100))

    @property
    def prediction_heading(self) -> str:
        """What to call the predicted rates, so that nobody takes them for more than they are."""
        if self.failure_may_be_low:
            return "Predicted failures, perhaps far too low"
        return "Predicted failures, at most" if self.failure_is_bound else "Predicted failures"

    @property
    def _has_prediction(self) -> bool:
        """A rate of 0.00% says nothing where the model leaves out all that does harm."""
        blind = self.failure_may_be_low and self.predicted_failure < NEGLIGIBLE_FAILURE
        return bool(self.checks) or not (blind or self.reason == NOT_MODELLED)

    @property
    def notices(self) -> list[str]:
        """Sentences on what a real processor's calibration lacks, and the prediction with it."""
        return unknown_zz_notice(self.device, self.circuit.all_qubits())

    def _on_input(self) -> str:
        if not self.uses_input:
            return ""
        sums = (
            (" ^ ".join(f"{key}[{index}]" for key, index in sorted(check.bits)), check.expected)
            for check in self.fixed_parities
        )
        fixed = "; ".join(f"{bits} = {expected}" for bits, expected in sums)
        return "The checks rely on the qubits' start in |0⟩. " + (
            f"They fix these parities of the results, which no longer test the circuit: {fixed}."
            if fixed
            else "They fix no parity of the results."
        )

    def _caveat(self) -> str:
        return " ".join(filter(None, [self._limit_of_the_model(), *self.notices, self.advice]))

    def _limit_of_the_model(self) -> str:
        if self.reason == NOT_MODELLED:
            return ""
        if not self._has_prediction:
            return (
                "No failure rate is predicted. Only coherent errors and the pull of decay and "
                "readout towards 0 can change these results much, and the model leaves them out."
            )
        if self.failure_may_be_low:
            return (
                "Many results are right, so coherent errors and the pull of decay and readout "
                "towards 0, which the model leaves out, can be most of the failures."
            )
        if not self.failure_is_bound:
            return ""
        return "The circuit was not simulated, so every error that can reach a result is counted."

    def __repr__(self) -> str:
        return f"<Protected: {self._headline()}>"

    def _repr_html_(self) -> str:
        arms = [("protected", self.predicted_failure, self.predicted_kept)] if self.checks else []
        if self._has_prediction:
            arms.append(("unprotected", self.predicted_unprotected_failure, 1.0))
        rates = [
            ("Circuit", self.prediction_heading, "Shots kept"),
            *((arm, percent(failure), percent(kept, 0)) for arm, failure, kept in arms),
        ]
        stretches = html_table(self._stretch_rows()) if self.stretches else ""
        caption = (f"{self._headline()}.", self.reason, self._on_input(), self._caveat())
        return html_table(rates, " ".join(filter(None, caption))) + stretches

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_lessnoisy"

    def _json_dict_(self) -> dict[str, Any]:
        # As objects, so that Cirq numbers their subcircuits together with any others in the file.
        fields = protected_file.to_document(self)
        return fields | {name: for_cirqs_encoder(fields[name]) for name in _CIRQ_FIELDS}

    @classmethod
    def _from_json_dict_(cls, **fields: Any) -> "Protected":
        fields |= {name: document_of(fields[name]) for name in _CIRQ_FIELDS if name in fields}
        return protected_from_document(fields, "The JSON")

    def _stretch_rows(self) -> list[tuple[str, ...]]:
        rows = [
            (
                stretch.kind,
                _labels(stretch.qubits),
                _labels(stretch.aux_qubits) or "none",
                f"{format_nanos(stretch.start_ns)} to {format_nanos(stretch.end_ns)}",
            )
            for stretch in self.stretches
        ]
        return [("Kind", "Qubits", "Auxiliaries", "Time"), *rows]

    def _headline(self) -> str:
        size, count = len(self.unprotected.all_qubits()), len(self.aux_qubits)
        none = "no auxiliaries" if self.checks else "no checks"
        added = plural(count, "auxiliary") if count else none
        name = printable(device_label(self.device))
        return f"{plural(size, 'qubit')} on {name}, with {added}"


def save_protected(
    protected: Protected, path: PathLike, *, format: str = "qasm3"
) -> dict[str, Path]:
    """Saves a protected circuit, and writes it as OpenQASM unless the path ends in .json.

    The OpenQASM keeps waits as delays and has a barrier after each moment. Its comments give the
    physical qubits and the checks. Beside safe.qasm goes safe.protected.json, which holds
    everything that `validate`, `submit` and `decode_counts` need.

    Args:
        protected: What `protect` returned.
        path: Such as safe.qasm or safe.json. An existing file is replaced.
        format: "qasm2" or "qasm3". Only the second can hold symbols.

    Returns:
        The paths by name: "saved" for the JSON, and "protected" for the OpenQASM.

    Raises:
        InputError: The path cannot be written, or the format is unknown or cannot hold the circuit.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> q = cirq.LineQubit(0)
        >>> circuit = cirq.Circuit(cirq.X(q), cirq.wait(q, micros=2), cirq.measure(q, key="m"))
        >>> paths = cln.save_protected(cln.protect(circuit, device="willow_pink"), "safe.qasm")
        >>> paths["saved"].name
        'safe.protected.json'
    """
    if not isinstance(protected, Protected):
        raise InputError(
            f"The circuit is a {type(protected).__name__}. Give what protect returned."
        )
    return protected.save(path, format=format)


def load_protected(path: PathLike) -> Protected:
    """Reads what `save_protected` or `lessnoisy protect --out` wrote.

    Args:
        path: The JSON file, or the OpenQASM file that lies beside it.

    Returns:
        The protected circuit. Gates of your own classes come back as matrices in `original`.

    Raises:
        InputError: The file is missing, damaged or from a newer release, or the OpenQASM no longer
            matches the JSON.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> q = cirq.LineQubit(0)
        >>> circuit = cirq.Circuit(cirq.X(q), cirq.wait(q, micros=2), cirq.measure(q, key="m"))
        >>> protected = cln.protect(circuit, device="willow_pink")
        >>> _ = cln.save_protected(protected, "safe.json")
        >>> cln.load_protected("safe.json") == protected
        True
    """
    return Protected(**vars(protected_file.load(path)))


def protected_from_document(document: Any, source: PathLike) -> Protected:
    return Protected(**vars(protected_file.from_document(document, source)))


def _labels(qubits: Iterable[cirq.GridQubit]) -> str:
    return " ".join(map(qubit_label, qubits))
