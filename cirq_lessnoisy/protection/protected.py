"""What `protect` returns: plain data, which needs no compiler to store or to use."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.devices.device_map import DeviceMap, device_label, qubit_label
from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.results.postselection import ParityCheck, Postselection
from cirq_lessnoisy.results.sampler_results import key_widths
from cirq_lessnoisy.terminal import printable, table

_KINDS = {
    "check": "sees some of these qubits' errors in that time",
    "readout": "a check that runs on into the measurement, and also sees readout errors",
    "code": "checks that together see every error of a waiting qubit",
    "echo": "pulses that undo slow dephasing, with and without the checks",
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class ProtectedStretch:
    """A part of the circuit in which some qubits are protected.

    Attributes:
        kind: "code" where auxiliaries together see every error of a waiting qubit, "check" where
            an auxiliary sees some errors, "readout" where a check runs on into the measurement,
            and "echo" for pulses that undo slow dephasing.
        qubits: The physical qubits that are protected.
        aux_qubits: The auxiliaries that do it. An echo has none.
        first_moment: The index in `Protected.circuit` of the stretch's first moment.
        last_moment: The index of its last moment.
        start_ns: When the first moment starts.
        end_ns: When the last moment ends.
    """

    kind: str
    qubits: tuple[cirq.GridQubit, ...]
    aux_qubits: tuple[cirq.GridQubit, ...]
    first_moment: int
    last_moment: int
    start_ns: float
    end_ns: float


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Protected:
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
            auxiliaries, then any unmeasured qubits on which a check ends. Without checks,
            `circuit` does not have it.
        checks: The parities that a shot must have to be kept.
        stretches: What is protected, in order of time.
        predicted_failure: The failure rate that the model expects among the kept shots.
        predicted_unprotected_failure: The same for `unprotected`.
        predicted_kept: The share of shots that the model expects to pass the checks.
        failure_is_bound: Whether the model counted every error that can reach a measurement as a
            failure, because it could not simulate the circuit. Both rates are then too high.
        reason: Why there are no checks. It is empty if there are some.
        typical: The values of symbols that the choice of checks and the times assume.
    """

    circuit: cirq.Circuit
    unprotected: cirq.Circuit
    original: cirq.Circuit
    device: DeviceMap
    initial: Mapping[cirq.Qid, cirq.GridQubit]
    final: Mapping[cirq.Qid, cirq.GridQubit]
    aux_qubits: tuple[cirq.GridQubit, ...]
    aux_key: str
    checks: tuple[ParityCheck, ...]
    stretches: tuple[ProtectedStretch, ...]
    predicted_failure: float
    predicted_unprotected_failure: float
    predicted_kept: float
    failure_is_bound: bool = False
    reason: str = ""
    typical: Mapping[str, float] = dataclasses.field(default_factory=dict)

    @property
    def postselection(self) -> Postselection:
        """The checks, with the keys that they expect and hand back."""
        widths = dict(key_widths(self.circuit))
        user_keys = tuple(key for key in widths if key != self.aux_key)
        return Postselection(self.checks, tuple(widths.items()), user_keys)

    def postselect(self, result: Any) -> cirq.Result:
        """Discards the shots in which a check failed.

        Args:
            result: The result of running `circuit`, on any sampler of Cirq's or Qiskit's.

        Returns:
            The other shots, under the original's keys only, with the same parameters.

        Raises:
            InputError: The result's keys, or their numbers of bits, are not those of `circuit`.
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

    def __str__(self) -> str:
        lines = [f"{self._headline()}."]
        if self.stretches:
            rows = [
                (
                    stretch.kind,
                    _labels(stretch.qubits),
                    _labels(stretch.aux_qubits) or "none",
                    f"{format_nanos(stretch.start_ns)} to {format_nanos(stretch.end_ns)}",
                )
                for stretch in self.stretches
            ]
            lines.append(table([("Kind", "Qubits", "Auxiliaries", "Time"), *rows], indent=2))
            used = {stretch.kind for stretch in self.stretches}
            lines += (f"  ({kind}: {text}.)" for kind, text in _KINDS.items() if kind in used)
        predicted = "Predicted failures" + (", at most" if self.failure_is_bound else "")
        if self.checks:
            lines.append(
                f"{predicted}: {self.predicted_failure:.2%} with the checks and "
                f"{self.predicted_unprotected_failure:.2%} without, with "
                f"{self.predicted_kept:.0%} of the shots kept."
            )
        else:
            lines += [printable(self.reason), f"{predicted}: {self.predicted_failure:.2%}."]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Protected: {self._headline()}>"

    def _headline(self) -> str:
        size, count = len(self.unprotected.all_qubits()), len(self.aux_qubits)
        added = {0: "no checks", 1: "1 auxiliary"}.get(count, f"{count} auxiliaries")
        name = printable(device_label(self.device))
        return f"{size} qubit{'s' * (size != 1)} on {name}, with {added}"


def _labels(qubits: Iterable[cirq.GridQubit]) -> str:
    return " ".join(map(qubit_label, qubits))
