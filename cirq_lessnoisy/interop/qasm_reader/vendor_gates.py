"""The gates that Amazon Braket and Quantinuum's hqslib1.inc add to the standard ones."""

import math
import re
from collections.abc import Mapping
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.interop.qasm_reader.gates import (
    LIBRARY,
    Expansion,
    LibraryGate,
    fixed,
    ising,
    rotation,
)

_ALIASES = {
    "i": "id",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "vi": "sxdg",
    "cv": "csx",
    "cnot": "cx",
    "ccnot": "ccx",
    "phaseshift": "p",
    "cphaseshift": "cp",
    "xx": "rxx",
    "zz": "rzz",
}


def _phase_on(state: str) -> LibraryGate:
    """Turns the phase of one basis state of two qubits."""

    def expand(radians: Any, *qubits: cirq.Qid) -> Expansion:
        flips = [cirq.X(qubit) for qubit, bit in zip(qubits, state, strict=True) if bit == "0"]
        return Expansion([*flips, cirq.CZ(*qubits) ** (radians / math.pi), *flips])

    return LibraryGate(1, 2, expand)


def _prx(theta: Any, phi: Any, qubit: cirq.Qid) -> Expansion:
    """A rotation by theta, about the axis in the XY plane that is phi from X."""
    gate = cirq.PhasedXPowGate(exponent=theta / math.pi, phase_exponent=phi / math.pi)
    return Expansion([gate(qubit)], -theta / 2)


def _ms(phi_a: Any, phi_b: Any, theta: Any, a: cirq.Qid, b: cirq.Qid) -> Expansion:
    """The Mølmer–Sørensen gate: rxx(theta), with each qubit's X axis turned by its phi."""
    turns = [cirq.rz(phi_a)(a), cirq.rz(phi_b)(b)]
    middle = LIBRARY["rxx"].expand(theta, a, b).operations
    return Expansion([*(op**-1 for op in turns), *middle, *turns])


def _ecr(a: cirq.Qid, b: cirq.Qid) -> Expansion:
    return Expansion([cirq.S(a), cirq.X(b) ** 0.5, cirq.CX(a, b), cirq.X(a)], -math.pi / 4)


def _pswap(theta: Any, a: cirq.Qid, b: cirq.Qid) -> Expansion:
    return Expansion([cirq.ZZ(a, b) ** (theta / math.pi), cirq.SWAP(a, b)])


def _rxxyyzz(xx: Any, yy: Any, zz: Any, *qubits: cirq.Qid) -> Expansion:
    terms = (("xx", xx), ("yy", yy), ("zz", zz))
    return Expansion([op for name, t in terms for op in BRAKET[name].expand(t, *qubits).operations])


BRAKET: Mapping[str, LibraryGate] = {
    **{name: LIBRARY[standard] for name, standard in _ALIASES.items()},
    **{f"cphaseshift{state}": _phase_on(state) for state in ("00", "01", "10")},
    "yy": ising(cirq.YYPowGate),
    "xy": rotation(lambda t: cirq.ISWAP ** (t / math.pi)),
    "iswap": fixed(cirq.ISWAP),
    "pswap": LibraryGate(1, 2, _pswap),
    "ecr": LibraryGate(0, 2, _ecr),
    "prx": LibraryGate(2, 1, _prx),
    "gpi": LibraryGate(1, 1, lambda phi, q: _prx(math.pi, phi, q)._replace(phase=0.0)),
    "gpi2": LibraryGate(1, 1, lambda phi, q: _prx(math.pi / 2, phi, q)),
    "ms": LibraryGate(3, 2, _ms),
}
QUANTINUUM: Mapping[str, LibraryGate] = {
    "Rz": LIBRARY["rz"],
    "U1q": BRAKET["prx"],
    "RZZ": LIBRARY["rzz"],
    "ZZ": fixed(cirq.ZZPowGate(exponent=0.5, global_shift=-0.5)),
    "Rxxyyzz": LibraryGate(3, 2, _rxxyyzz),
    "cs": fixed(cirq.CZ**0.5),
    "csdg": fixed(cirq.CZ**-0.5),
}


def pragma_gate(command: str) -> tuple[cirq.Gate, str] | None:
    """The gate that Braket writes as a pragma, and its operands. Other pragmas are only hints."""
    if re.match(r"\s*braket\s+noise\b", command):
        raise InputError("the pragma adds noise, which no processor can play. Remove it.")
    if not re.match(r"\s*braket\s+unitary\b", command):
        return None
    matrix, _, operands = command.partition("(")[2].rpartition(")")
    rows = re.findall(r"\[([^][]*)\]", re.sub(r"\s", "", matrix).replace("im", "j"))
    try:
        gate = cirq.MatrixGate(np.array([list(map(complex, row.split(","))) for row in rows]))
    except ValueError as error:
        raise InputError(
            "the pragma's matrix is not a unitary of plain numbers, such as [[0, -1im], [1im, 0]]. "
            "Correct it."
        ) from error
    return gate, operands
