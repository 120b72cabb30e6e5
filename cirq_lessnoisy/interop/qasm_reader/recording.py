"""A program's operations in order, and the check that a processor can run those that matter."""

import contextlib
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence

import cirq

from cirq_lessnoisy.circuits.dead_operations import (
    SourceLine,
    without_dead,
    without_final_measurements,
)
from cirq_lessnoisy.errors import InputWarning
from cirq_lessnoisy.interop.qasm_reader.scopes import Bit
from cirq_lessnoisy.text import PlacedError, excerpt

RULE = "Only gates, delays and final measurements can be protected."


def control_refusal(keyword: str) -> str:
    return (
        f"classical control ({keyword}) is not supported. {RULE} Use a controlled gate, and "
        "measure at the end."
    )


def key_for_the_rest(keys: Collection[str]) -> str:
    """The key under which `measure_all` measures what a circuit does not."""
    key = "meas"
    while key in keys:
        key += "_"
    return key


class Recording:
    """Keeps each operation with its line, since only the whole program shows which ones matter."""

    def __init__(self) -> None:
        self._operations: list[cirq.Operation] = []
        self._lines: list[int] = []
        # For an operation that depends on a measured bit, the line of its `if`.
        self._conditions: dict[int, int] = {}
        self._registers: list[Sequence[Bit]] = []
        self._results: dict[Bit, cirq.Qid] = {}
        self._writes: dict[int, Bit] = {}

    def declare(self, register: Sequence[Bit]) -> None:
        self._registers.append(register)

    def add(self, operations: Iterable[cirq.Operation], line: int) -> None:
        for operation in operations:
            self._operations.append(operation)
            self._lines.append(line)

    def measure(self, qubit: cirq.Qid, bit: Bit, line: int) -> None:
        self._writes[len(self._operations)] = bit
        self._results[bit], bit.value = qubit, None
        self.add([cirq.measure(qubit, key="bit")], line)

    @contextlib.contextmanager
    def conditional(self, line: int) -> Iterator[None]:
        start = len(self._operations)
        yield
        self._conditions.update(dict.fromkeys(range(start, len(self._operations)), line))

    def finish(
        self, also_measured: Sequence[cirq.Qid]
    ) -> tuple[list[cirq.Operation], dict[str, list[cirq.Qid]]]:
        """The gates and waits, and the qubits of each measurement key."""
        done = {self._operations[index].qubits[0] for index in self._writes}
        rest = [qubit for qubit in also_measured if qubit not in done]
        kept = without_dead(self._operations + ([cirq.measure(*rest, key="bit")] if rest else []))
        kept.pop(len(self._operations), None)
        self._check(kept)
        measured = self._measured_registers()
        if rest:
            measured[key_for_the_rest(measured)] = rest
        return [op for index, op in kept.items() if index not in self._writes], measured

    def without_results(self) -> list[cirq.Operation]:
        """Everything but the final measurements, for a caller that wants none of the bits."""
        operations = []
        for index, (op, line) in enumerate(zip(self._operations, self._lines, strict=True)):
            if index in self._writes or isinstance(op.gate, cirq.ResetChannel):
                op = op.with_tags(SourceLine(line))
            if index in self._conditions and index not in self._writes:
                op = op.with_classical_controls("bit").with_tags(SourceLine(line))
            operations.append(op)
        return list(without_final_measurements(operations).values())

    def _check(self, kept: dict[int, cirq.Operation]) -> None:
        measured_at: dict[cirq.Qid, int] = {}
        written: set[Bit] = set()
        for index, operation in kept.items():
            line = self._lines[index]
            used = next((qubit for qubit in operation.qubits if qubit in measured_at), None)
            if index in self._conditions:
                raise PlacedError(self._conditions[index], control_refusal("if"))
            if isinstance(operation.gate, cirq.ResetChannel):
                also = (
                    f", nor is the mid-circuit measurement on line {measured_at[used]}"
                    if used
                    else ""
                )
                raise PlacedError(
                    line,
                    f"reset is not supported on a qubit that has been used{also}. {RULE} Use a "
                    "fresh qubit, and measure at the end.",
                )
            if used:
                raise PlacedError(
                    measured_at[used],
                    f"mid-circuit measurement is not supported, and line {line} uses {used} "
                    f"again. {RULE} Measure each qubit once, at the end.",
                )
            if bit := self._writes.get(index):
                if bit in written:
                    raise PlacedError(
                        line,
                        f"{bit.register}[{bit.index}] is written twice. Give each result a bit.",
                    )
                written.add(bit)
                measured_at[operation.qubits[0]] = line

    def _measured_registers(self) -> dict[str, list[cirq.Qid]]:
        measured: dict[str, list[cirq.Qid]] = {}
        for register in self._registers:
            if not (written := [bit for bit in register if bit in self._results]):
                continue
            name = written[0].register
            if name in measured:
                raise PlacedError(
                    next(self._lines[i] for i, bit in self._writes.items() if bit in written),
                    f"{excerpt(name)} is declared twice, and both hold results. Declare one "
                    "register for them all, outside any block.",
                )
            measured[name] = [self._results[bit] for bit in written]
            if len(written) < len(register):
                warnings.warn(
                    f"Only {len(written)} of the {len(register)} bits of {excerpt(name)} are "
                    "measured. Results hold those bits alone, in their order.",
                    InputWarning,
                    stacklevel=1,
                )
        return measured
