"""Finds the unencoders' syndromes among a circuit's measured bits, and corrects with them.

A Pauli just after an unencoder is carried through the Cliffords that follow. An auxiliary's X
arrives as a parity of measured bits, and a correction as a set of measured bits to flip.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import cast

import cirq
import numpy as np
import stim

from cirq_lessnoisy.circuits.flattening import flatten
from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.decoding.code_decoder import CodeDecoder
from cirq_lessnoisy.gates.composites import brief, is_encoder, is_unencoder
from cirq_lessnoisy.gates.encoder import LessNoisyEncoder
from cirq_lessnoisy.results.postselection import ParityCheck
from cirq_lessnoisy.simulation.plain_circuits import (
    is_clifford,
    is_idle,
    plain_operations,
    stim_lines,
)

Bit = tuple[str, int]

_UNMEASURED = (
    "measure the auxiliaries in the X basis after their unencoder, or for a mirrored code in Z"
)


@dataclasses.dataclass(frozen=True, eq=False)
class _Block:
    """One unencoder. `flips` has a row for X on each data qubit, then for Z, over all bits."""

    code: LessNoisyCode
    checks: Sequence[ParityCheck]
    flips: np.ndarray


class Syndromes:
    """What a circuit's measurements say about the errors in its codes.

    Attributes:
        bits: Every measured bit.
        aux_qubits: The user's qubits that are some encoder's auxiliaries.
        aux_bits: The bits of auxiliaries that the checks read.
        mirrored: Whether any of the codes is.
        checks: One for each auxiliary whose outcome is measured.
        why_no_checks: A phrase that says why there are none; empty if there are some.
        why_no_correction: The same for correction.
    """

    def __init__(self, circuit: cirq.AbstractCircuit) -> None:
        operations = list(flatten(circuit).all_operations())
        self._gates = [op for op in operations if not (is_idle(op) or cirq.is_measurement(op))]
        self._index = {qubit: i for i, qubit in enumerate(sorted(circuit.all_qubits()))}
        self._steps = list(map(self._in_stim, self._gates))
        self._measured = {
            self._index[qubit]: ((op.gate.key, i), op.gate.full_invert_mask()[i])
            for op in operations
            if isinstance(op.gate, cirq.MeasurementGate)
            for i, qubit in enumerate(op.qubits)
        }
        self.bits = [bit for bit, _ in self._measured.values()]
        encoders = [(op, _code(op)) for op in self._gates if is_encoder(op)]
        self.aux_qubits = sorted({q for op, code in encoders for q in op.qubits[: code.num_aux]})
        self.mirrored = any(code.mirrored for _, code in encoders)

        found = {t: self._checks(t) for t, op in enumerate(self._gates) if is_unencoder(op)}
        self.checks = tuple(dict.fromkeys(c for each in found.values() for c in each if c))
        read = {bit for check in self.checks for bit in check.bits}
        wires = (self._index[qubit] for qubit in self.aux_qubits)
        self.aux_bits = read & {self._measured[w][0] for w in wires if w in self._measured}
        missing = f"no syndrome is measured: {_UNMEASURED}" if found else "it has no unencoder"
        self.why_no_checks = "" if self.checks else missing
        self._blocks: list[_Block] = []
        self.why_no_correction = self.why_no_checks or self._find_blocks(found)

    def corrected(self, tables: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Applies each unencoder's correction in turn. The auxiliaries' bits stay as measured."""
        column = {bit: i for i, bit in enumerate(self.bits)}
        bits = np.column_stack([tables[key][:, i] for key, i in self.bits]).astype(np.uint8)
        for block in self._blocks if len(bits) else ():
            outcomes = [
                (bits[:, [column[bit] for bit in check.bits]].sum(axis=1) + check.expected) % 2
                for check in block.checks
            ]
            errors = CodeDecoder(block.code).decode_batch(np.array(outcomes, np.uint8).T)
            bits ^= gf2.multiply(errors, block.flips)
        result = {key: np.array(table) for key, table in tables.items()}
        for key, i in set(self.bits) - self.aux_bits:
            result[key][:, i] = bits[:, column[key, i]]
        return result

    def _find_blocks(self, found: Mapping[int, list[ParityCheck | None]]) -> str:
        """Returns why correction is impossible, if it is."""
        used: set[ParityCheck | None] = set()
        for time, checks in found.items():
            if self._is_repeated(time):
                continue
            operation = self._gates[time]
            flips = []
            for pauli in "XZ":
                for qubit in operation.qubits[len(checks) :]:
                    carried = self._carried(pauli, qubit, time)
                    if isinstance(carried, cirq.Operation):
                        return f"{brief(carried)} follows an unencoder and is not a Clifford"
                    flips.append(carried.to_numpy()[0][list(self._measured)])
            if None in checks:
                return f"part of a syndrome is not measured: {_UNMEASURED}"
            if used.intersection(checks):
                return "two unencoders with gates between them share auxiliaries, so syndromes mix"
            used.update(checks)
            complete = cast(list[ParityCheck], checks)
            self._blocks.append(_Block(_code(operation), complete, np.array(flips, np.uint8)))
        return ""

    def _is_repeated(self, time: int) -> bool:
        """Whether the same encoder is next on these qubits, which makes two idles into one."""
        operation = self._gates[time].untagged
        later = (op for op in self._gates[time + 1 :] if set(op.qubits) & set(operation.qubits))
        following = next(later, None)
        return following is not None and following.untagged == operation**-1

    def _checks(self, time: int) -> list[ParityCheck | None]:
        code = _code(self._gates[time])
        pauli, aux = "Z" if code.mirrored else "X", self._gates[time].qubits[: code.num_aux]
        return [self._parity(self._carried(pauli, qubit, time)) for qubit in aux]

    def _parity(self, pauli: stim.PauliString | cirq.Operation) -> ParityCheck | None:
        if isinstance(pauli, cirq.Operation):
            return None
        wires = pauli.pauli_indices()
        if pauli.pauli_indices("XY") or set(wires) - self._measured.keys():
            return None
        bits, inversions = zip(*(self._measured[wire] for wire in wires), strict=True)
        return ParityCheck(bits, int(sum(inversions) + (pauli.sign == -1)) % 2)

    def _carried(self, name: str, qubit: cirq.Qid, time: int) -> stim.PauliString | cirq.Operation:
        """The Pauli at the end of the circuit, or the first gate on it that is no Clifford."""
        pauli = stim.PauliString(len(self._index))
        pauli[self._index[qubit]] = name
        for operation, steps in zip(self._gates[time + 1 :], self._steps[time + 1 :], strict=True):
            if any(pauli[self._index[q]] for q in operation.qubits):
                if steps is None:
                    return operation
                pauli = pauli.after(steps)
        return pauli

    def _in_stim(self, operation: cirq.Operation) -> stim.Circuit | None:
        alone = cirq.Circuit(operation)
        if not is_clifford(alone):
            return None
        lines = (line for op in plain_operations(alone) for line in stim_lines(op, self._index))
        return stim.Circuit("\n".join(lines))


def _code(operation: cirq.Operation) -> LessNoisyCode:
    return cast(LessNoisyEncoder, operation.gate).code
