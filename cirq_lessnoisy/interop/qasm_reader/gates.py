"""The gates of qelib1.inc and stdgates.inc, and OpenQASM's modifiers.

Global phases are kept, because `ctrl @` and `pow @` turn them into relative ones.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np
import scipy.linalg

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import is_wait

_WIDEST_ROOT = 3


class Expansion(NamedTuple):
    """Operations, and a global phase in radians."""

    operations: Sequence[cirq.Operation]
    phase: Any = 0.0


@dataclasses.dataclass(frozen=True)
class LibraryGate:
    """`expand` takes the parameters and then the qubits."""

    num_parameters: int
    num_qubits: int
    expand: Callable[..., Expansion]


def inverse(gate: Expansion) -> Expansion:
    return Expansion([op if is_wait(op) else op**-1 for op in gate.operations[::-1]], -gate.phase)


def controlled(gate: Expansion, controls: Sequence[cirq.Qid], value: int = 1) -> Expansion:
    operations = [op if is_wait(op) else op.controlled_by(*controls) for op in gate.operations]
    if gate.phase != 0:
        operations.append(_phase(gate.phase).on(controls[0]).controlled_by(*controls[1:]))
    flips = [] if value else cirq.X.on_each(controls)
    return Expansion([*flips, *operations, *flips])


def fractional_power(gate: Expansion, qubits: Sequence[cirq.Qid], power: Any) -> Expansion:
    """The principal power, which takes the eigenvalues' angles from (−π, π]."""
    circuit = cirq.Circuit(gate.operations)
    if len(qubits) > _WIDEST_ROOT or cirq.is_parameterized([circuit, gate.phase, power]):
        raise InputError(
            f"pow({power}) needs a gate of at most {_WIDEST_ROOT} qubits, and no inputs. Write "
            "the gate out."
        )
    if any(map(is_wait, gate.operations)):
        raise InputError(f"pow({power}) of a gate with a delay or barrier has no meaning.")
    matrix = circuit.unitary(qubits, qubits) * np.exp(1j * gate.phase)
    diagonal, basis = scipy.linalg.schur(matrix, output="complex")
    angles = np.angle(np.diag(diagonal))
    angles[angles < 1e-9 - math.pi] = math.pi
    if not qubits:
        return Expansion([], angles[0] * power)
    return Expansion(
        [cirq.MatrixGate(basis * np.exp(1j * power * angles) @ basis.conj().T)(*qubits)]
    )


def _phase(radians: Any) -> cirq.Gate:
    return cirq.Z ** (radians / math.pi)


def _u(theta: Any, phi: Any, lam: Any, qubit: cirq.Qid) -> Expansion:
    """With a real top left element, as in Qiskit."""
    x, z, axis = theta / math.pi, (phi + lam) / math.pi, 0.5 - lam / math.pi
    gate = cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
    return Expansion([gate(qubit)], -theta / 2)


def _cu(theta: Any, phi: Any, lam: Any, gamma: Any, a: cirq.Qid, b: cirq.Qid) -> Expansion:
    operations, phase = _u(theta, phi, lam, b)
    return controlled(Expansion(operations, phase + gamma), [a])


def _rccx(a: cirq.Qid, b: cirq.Qid, c: cirq.Qid) -> Expansion:
    """The Toffoli gate up to relative phases, with three two-qubit gates."""
    return Expansion([cirq.H(c), cirq.T(c), *_phase_ladder([b, a, b], c), cirq.H(c)])


def _rc3x(a: cirq.Qid, b: cirq.Qid, c: cirq.Qid, d: cirq.Qid) -> Expansion:
    turn = [cirq.H(d), cirq.T(d), *_phase_ladder([c], d), cirq.H(d)]
    return Expansion([*turn, *_phase_ladder([a, b, a, b], d, first=1), *turn])


def _phase_ladder(controls: list[cirq.Qid], target: cirq.Qid, first: int = -1) -> list[Any]:
    steps = enumerate(controls)
    return [
        op for i, c in steps for op in (cirq.CX(c, target), cirq.T(target) ** (first * (-1) ** i))
    ]


def fixed(gate: cirq.Gate) -> LibraryGate:
    return LibraryGate(0, gate.num_qubits(), lambda *qubits: Expansion([gate(*qubits)]))


def rotation(make: Callable[[Any], cirq.Gate]) -> LibraryGate:
    return LibraryGate(1, make(1.0).num_qubits(), lambda t, *qs: Expansion([make(t).on(*qs)]))


def ising(kind: Callable[..., cirq.Gate]) -> LibraryGate:
    return rotation(lambda t: kind(exponent=t / math.pi, global_shift=-0.5))


_FIXED = {
    "id": cirq.I,
    "x": cirq.X,
    "y": cirq.Y,
    "z": cirq.Z,
    "h": cirq.H,
    "s": cirq.S,
    "sdg": cirq.S**-1,
    "t": cirq.T,
    "tdg": cirq.T**-1,
    "sx": cirq.X**0.5,
    "sxdg": cirq.X**-0.5,
    "cx": cirq.CX,
    "CX": cirq.CX,
    "cy": cirq.Y.controlled(),
    "cz": cirq.CZ,
    "ch": cirq.H.controlled(),
    "csx": cirq.CX**0.5,
    "swap": cirq.SWAP,
    "ccx": cirq.CCX,
    "cswap": cirq.CSWAP,
    "c3x": cirq.X.controlled(3),
    "c3sqrtx": (cirq.X**0.5).controlled(3),
    "c4x": cirq.X.controlled(4),
}

LIBRARY: Mapping[str, LibraryGate] = {
    **{name: fixed(gate) for name, gate in _FIXED.items()},
    **dict.fromkeys(("U", "u", "u3"), LibraryGate(3, 1, _u)),
    **dict.fromkeys(("p", "phase", "u1"), rotation(_phase)),
    **dict.fromkeys(("cp", "cphase", "cu1"), rotation(lambda t: _phase(t).controlled())),
    "u0": rotation(lambda _: cirq.I),
    "u2": LibraryGate(2, 1, lambda *rest: _u(math.pi / 2, *rest)),
    "rx": rotation(cirq.rx),
    "ry": rotation(cirq.ry),
    "rz": rotation(cirq.rz),
    "crx": rotation(lambda t: cirq.rx(t).controlled()),
    "cry": rotation(lambda t: cirq.ry(t).controlled()),
    "crz": rotation(lambda t: cirq.rz(t).controlled()),
    "cu": LibraryGate(4, 2, _cu),
    "cu3": LibraryGate(3, 2, lambda theta, phi, lam, a, b: _cu(theta, phi, lam, 0.0, a, b)),
    "rxx": ising(cirq.XXPowGate),
    "rzz": ising(cirq.ZZPowGate),
    "rccx": LibraryGate(0, 3, _rccx),
    "rc3x": LibraryGate(0, 4, _rc3x),
}
# Adding 2π to a parameter changes only the global phase of these.
PERIODIC = ("U", "u2", "p", "cp", "rx", "ry", "rz", "rxx", "rzz")
# The global phases of these differ between the specification's editions and Qiskit.
UNSETTLED_PHASE = ("U", "u2", "u3")
