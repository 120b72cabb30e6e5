"""Clifford circuits as plain lists of steps, from which both Cirq and Stim circuits are built.

A step is a Stim gate name followed by qubit indices, such as `("CZ", 0, 3)`.
"""

from collections.abc import Iterable, Sequence

import cirq
import numpy as np
import stim

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.cross_checks import CrossChecks

# Stim sets up its NumPy bindings on first use, and deadlocks if two threads get there at once.
stim.Tableau(1).to_numpy()

Step = tuple[str, int, *tuple[int, ...]]

_CIRQ_GATES: dict[str, cirq.Gate] = {
    "H": cirq.H,
    "S": cirq.S,
    "S_DAG": cirq.S**-1,
    "CZ": cirq.CZ,
    "CX": cirq.CNOT,
}


def encoder_steps(code: LessNoisyCode, cross_checks: CrossChecks = ()) -> list[Step]:
    """Q as a CZ for each 1 of M_Z and then a CNOT for each 1 of M_X; then the cross-checks."""
    steps: list[Step] = [
        (gate, aux, code.num_aux + data)
        for gate, coupling in zip(("CZ", "CX"), code.couplings, strict=True)
        for aux, data in np.argwhere(coupling).tolist()
    ]
    steps += [("S", i) if i == j else ("CZ", i, j) for i, j in cross_checks]
    return mirror_if_needed(code, steps)


def mirror_if_needed(code: LessNoisyCode, steps: list[Step]) -> list[Step]:
    """Exchanges X and Z on the auxiliaries of a mirrored code."""
    hadamards: list[Step] = [("H", aux) for aux in range(code.num_aux) if code.mirrored]
    return hadamards + steps + hadamards


def inverse_steps(steps: Sequence[Step]) -> list[Step]:
    return [(stim.gate_data(step[0]).inverse.name, *step[1:]) for step in reversed(steps)]


def to_cirq(steps: Iterable[Step], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    return [_CIRQ_GATES[step[0]].on(*(qubits[i] for i in step[1:])) for step in steps]


def step_text(step: Step) -> str:
    """The step as a line of Stim, which is also how design files hold it."""
    return " ".join(map(str, step))


def to_stim(steps: Iterable[Step]) -> stim.Circuit:
    # Parsing text is far quicker than appending instructions one by one.
    return stim.Circuit("\n".join(map(step_text, steps)))


def to_tableau(steps: Iterable[Step], num_qubits: int) -> stim.Tableau:
    return to_stim([*steps, ("I", num_qubits - 1)]).to_tableau()
