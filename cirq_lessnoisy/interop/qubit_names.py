"""Which of a circuit's qubits an observable means by a name or by an index."""

import dataclasses
import functools
import re
import warnings
from collections.abc import Mapping, Sequence

import cirq

from cirq_lessnoisy.devices.device_map import qubit_label
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.text import excerpt


@dataclasses.dataclass(frozen=True)
class QubitNames:
    """The qubits that an observable can name.

    Attributes:
        qubits: Those of the circuit.
        declared: Whether they are all that there are, idle ones included, in the order in which
            Qiskit counts them. A Cirq circuit knows only the qubits on which it acts.
        former: Their names in the Cirq circuit that an OpenQASM file was written from.
    """

    qubits: Sequence[cirq.Qid]
    declared: bool = False
    former: Mapping[str, cirq.Qid] = dataclasses.field(default_factory=dict)

    def named(self, name: str) -> cirq.Qid:
        """The qubit with this name, or with this number in its name."""
        key = name.replace(" ", "")
        # Cirq prints a LineQubit so, and the circuit may have come from another program.
        line = None if self.former else re.fullmatch(r"q\((\d+)\)", key)
        if found := self._known.get(key) or (line and self._known.get(line[1])):
            return found
        if idle := self._idle(name):
            warnings.warn(
                f"The circuit does not act on {idle}, so it is measured in |0⟩.",
                InputWarning,
                stacklevel=1,
            )
            return idle
        raise self._unknown(name)

    def at(self, index: int) -> cirq.Qid:
        """The qubit that Qiskit and OpenFermion call by this index."""
        if self.declared and index < len(self.qubits):
            self._check_not_renumbered(index)
            return self.qubits[index]
        if not self.declared and (found := self._known.get(str(index)) or self._idle(str(index))):
            return found
        raise self._unknown(str(index))

    def check_width(self, width: int) -> None:
        """A Qiskit label has a letter for every qubit, so another count means other qubits."""
        covered = {self._known.get(str(index)) for index in range(width)}
        if width != len(self.qubits) if self.declared else not covered.issuperset(self.qubits):
            raise InputError(
                f"A Qiskit operator on the qubits 0 to {width - 1} does not fit the circuit, which "
                f"has {len(self.qubits)}: {self._listed}. Give it a letter for each. After "
                "transpiling, use operator.apply_layout(circuit.layout)."
            )

    def _check_not_renumbered(self, index: int) -> None:
        """Cirq's OpenQASM closes the gaps between a circuit's `LineQubit`s."""
        for name, qubit in self.former.items():
            if qubit == self.qubits[index] and re.fullmatch(rf"q\((?!{index}\))\d+\)", name):
                raise InputError(
                    f"The index {index} is ambiguous, since Cirq wrote {name} as {qubit}. "
                    "Write the file with a qubit_order that has no gaps, or with cirq.to_json."
                )

    @functools.cached_property
    def _known(self) -> dict[str, cirq.Qid]:
        """Names such as q[3], $3 and q(3) also go by their number, unless two share one.

        In registers a[2] and b[4], some would take Z2 for b[2], and others for the third qubit.
        """
        numbered = [qubit for qubit in self.qubits if _number(qubit)]
        short = {_short_name(qubit): qubit for qubit in numbered}
        full = {str(qubit).replace(" ", ""): qubit for qubit in self.qubits}
        return {**self.former, **(short if len(short) == len(numbered) else {}), **full}

    def _idle(self, name: str) -> cirq.Qid | None:
        """A qubit that the circuit lacks, if the name is of the same kind as those of its own."""
        kinds = set(map(type, self.qubits))
        if kinds == {cirq.GridQubit}:
            found = re.fullmatch(r"q\((-?\d{1,9}), ?(-?\d{1,9})\)", name)
            return cirq.GridQubit(int(found[1]), int(found[2])) if found else None
        if self.declared:
            return None
        if kinds <= {cirq.LineQubit}:
            found = re.fullmatch(r"(\d{1,9})|q\((-?\d{1,9})\)", name)
            return cirq.LineQubit(int(found[1] or found[2])) if found else None
        if all(str(qubit).startswith("$") for qubit in self.qubits):
            found = re.fullmatch(r"\$?(\d{1,9})", name)
            return cirq.NamedQubit(f"${int(found[1])}") if found else None
        return cirq.NamedQubit(name) if kinds == {cirq.NamedQubit} and not name.isdigit() else None

    @property
    def _listed(self) -> str:
        listed = ", ".join(map(str, sorted(self.qubits)[:12]))
        return f"{listed}, …" if len(self.qubits) > 12 else listed

    def _unknown(self, name: str) -> InputError:
        unclear = any(_number(qubit) == name for qubit in self.qubits)
        example = min(self.qubits, default="q(0)")
        return InputError(
            f"An observable names the qubit {excerpt(name)}, and the circuit has "
            f"{'qubits that a number does not tell apart' if unclear else 'no such qubit'}. Name "
            f"one of these in brackets, as in Z({example}): {self._listed}."
        )


def _short_name(qubit: cirq.Qid) -> str:
    return qubit_label(qubit) if isinstance(qubit, cirq.GridQubit) else _number(qubit)


def _number(qubit: cirq.Qid) -> str:
    """The last number in the qubit's name, or an empty string."""
    return "".join(re.findall(r"\d+", str(qubit))[-1:])
