"""Parity checks on measured bits, and the shots that pass them."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.results.labels import Labels
from cirq_lessnoisy.results.sampler_results import is_sampled, sampled_circuits


@dataclasses.dataclass(frozen=True)
class ParityCheck:
    """Measured bits whose sum modulo 2 is known when no error occurs.

    Attributes:
        bits: Each as a measurement key and an index into that measurement's qubits.
        expected: Their sum without errors, as the sampler reports them, after any invert mask.
    """

    bits: tuple[tuple[str, int], ...]
    expected: int


@dataclasses.dataclass(frozen=True)
class Postselection:
    """Which shots of a circuit to keep, and which of its keys to hand back.

    Attributes:
        checks: A shot is kept if it passes all of them.
        widths: Every key that the circuit measures, with its number of bits.
        user_keys: The keys to hand back.
        labels: What tells this circuit's shots from others' in a result of Qiskit's Sampler.
    """

    checks: tuple[ParityCheck, ...]
    widths: tuple[tuple[str, int], ...]
    user_keys: tuple[str, ...]
    labels: Labels | None = dataclasses.field(default=None, compare=False, repr=False)

    def kept(self, bits: Mapping[str, np.ndarray]) -> np.ndarray:
        """Says for each shot whether it passes every check.

        Args:
            bits: For each key, a table with one row per shot, as in `cirq.Result.measurements`.

        Returns:
            One bool per shot.

        Raises:
            InputError: The keys, or their numbers of bits, are not this circuit's.
        """
        tables = self._tables(bits)
        passed = np.ones(len(next(iter(tables.values()), ())), dtype=bool)
        for check in self.checks:
            columns = [tables[key][:, index] for key, index in check.bits]
            passed &= np.logical_xor.reduce(columns, axis=0) == bool(check.expected)
        return passed

    def apply(self, result: Any) -> cirq.Result:
        """Returns the shots that pass every check, under the user's keys only.

        It takes a `cirq.Result`, or what Qiskit's Sampler returned for the protected circuit.
        """
        if is_sampled(result):
            result = self._from_sampler(result)
        if not isinstance(result, cirq.Result):
            raise InputError(
                f"The result is a {type(result).__name__}; give one cirq.Result, or the result of "
                "Qiskit's Sampler. Post-select the results of a sweep one at a time."
            )
        records = result.records
        if repeated := [key for key, table in records.items() if table.shape[1] != 1]:
            raise InputError(
                f"The result measures {repeated[0]!r} more than once in a shot, and this circuit "
                "does not. Give the result of running this circuit."
            )
        passed = self.kept({key: table[:, 0] for key, table in records.items()})
        return cirq.ResultDict(
            params=result.params, records={key: records[key][passed] for key in self.user_keys}
        )

    def _from_sampler(self, result: Any) -> cirq.Result:
        found = [each for each in sampled_circuits(result, self.labels) if each.name == "protected"]
        runs = [each.tables(self.widths) for each in found]
        if not runs:
            raise InputError("The result lacks the protected circuit. Give the result of that one.")
        # Without `labels`, or in a label of version 1, only their differences tell circuits apart.
        stated = [each.label for each in found if each.label]
        if any(a != b for a in stated for b in stated if a.get("version") == b.get("version")):
            raise InputError(
                "The result holds several protected circuits, or one with several values of its "
                "symbols. Post-select them one at a time, as in postselect(result[0])."
            )
        params = next((label["params"] for label in stated if "params" in label), None)
        tables = {key: np.vstack([run[key] for run in runs]) for key, _ in self.widths}
        return cirq.ResultDict(params=cirq.ParamResolver(params), measurements=tables)

    def _tables(self, bits: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        tables = {key: np.asarray(table) for key, table in bits.items()}
        shots = max((len(table) for table in tables.values() if table.ndim), default=0)
        if {key: table.shape for key, table in tables.items()} != {
            key: (shots, width) for key, width in self.widths
        }:
            found = {key: table.shape for key, table in sorted(tables.items())}
            raise InputError(
                f"The result has the keys and shapes {found}, but this circuit measures these "
                f"numbers of bits in each shot: {dict(sorted(self.widths))}. Give the result of "
                "running the circuit that has the checks."
            )
        return {key: table.astype(bool) for key, table in tables.items()}
