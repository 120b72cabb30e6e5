"""Layers of Clifford steps, and the native gates that carry them out.

Layers alternate: those at even positions hold single-qubit Cliffords, the others two-qubit
blocks. A list of layers starts and ends with the first kind, and any layer may be empty.
"""

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence

import cirq
import stim

from cirq_lessnoisy.clifford import single_qubit
from cirq_lessnoisy.clifford.paulis import number_of
from cirq_lessnoisy.gates.steps import Step

Layer = tuple[Step, ...]
Layers = tuple[Layer, ...]


@dataclasses.dataclass(frozen=True)
class Block:
    """A two-qubit Clifford made of native gates.

    Attributes:
        gate: The native gate, which is played `count` times.
        count: One CZ, or two √iSWAPs.
        flipped: Whether the first qubit gets an X between the two. That cancels the YY half of
            the interaction, and leaves a gate equivalent to CZ.
        stim_gate: The Clifford in Stim, apart from that X, which commutes with it.
        inverse: The name of the inverse block.
    """

    gate: cirq.Gate
    count: int
    flipped: bool
    stim_gate: str
    inverse: str


BLOCKS = {
    "CZ": Block(cirq.CZ, 1, False, "CZ", "CZ"),
    "ISWAP": Block(cirq.SQRT_ISWAP, 2, False, "ISWAP", "ISWAP_DAG"),
    "ISWAP_DAG": Block(cirq.SQRT_ISWAP_INV, 2, False, "ISWAP_DAG", "ISWAP"),
    "FLIPPED_ISWAP": Block(cirq.SQRT_ISWAP, 2, True, "SQRT_XX_DAG", "FLIPPED_ISWAP_DAG"),
    "FLIPPED_ISWAP_DAG": Block(cirq.SQRT_ISWAP_INV, 2, True, "SQRT_XX", "FLIPPED_ISWAP"),
}

# The blocks that unencoders are built from, for each native gate. Encoders use their inverses.
UNENCODER_BLOCKS = {"cz": ("CZ",), "sqrt_iswap": ("ISWAP", "FLIPPED_ISWAP")}


def inverse_layers(layers: Layers) -> Layers:
    def inverse(name: str) -> str:
        return BLOCKS[name].inverse if name in BLOCKS else single_qubit.invert(name)

    return tuple(tuple((inverse(s[0]), *s[1:]) for s in layer) for layer in reversed(layers))


def then_rotate(layers: Layers, rotations: Mapping[int, str], *, early: bool = False) -> Layers:
    """Merges a last single-qubit Clifford on some wires into the layers.

    It joins the last layer or, with `early`, the one after its wire's last two-qubit gate.
    """
    last_used = {w: t for t, layer in enumerate(layers) for s in layer if t % 2 for w in s[1:]}
    result = list(layers)
    for wire, rotation in rotations.items():
        if rotation == "I":
            continue
        t = last_used.get(wire, -1) + 1 if early else len(layers) - 1
        gates = {step[1]: step[0] for step in result[t]}
        gates[wire] = single_qubit.compose(gates.get(wire, "I"), rotation)
        result[t] = tuple([(name, w) for w, name in sorted(gates.items()) if name != "I"])
    return tuple(result)


def stim_steps(layers: Iterable[Layer]) -> list[Step]:
    steps: list[Step] = []
    for step in (step for layer in layers for step in layer):
        block = BLOCKS.get(step[0])
        steps.append((block.stim_gate, *step[1:]) if block else step)
        if block and block.flipped:
            steps.append(("X", step[1]))
    return steps


@functools.cache
def step_tableau(name: str) -> stim.Tableau:
    if name not in BLOCKS:
        return single_qubit.TABLEAUS[name]
    tableau = stim.Tableau.from_named_gate(BLOCKS[name].stim_gate)
    if BLOCKS[name].flipped:
        tableau.append(single_qubit.TABLEAUS["X"], [0])
    return tableau


@functools.cache
def step_images(name: str) -> list[tuple[int, int]]:
    """What a step makes of X and of Z on each of its wires, numbered as in `paulis`."""
    tableau = step_tableau(name)
    wires = range(len(tableau))
    return [(number_of(tableau.x_output(w)), number_of(tableau.z_output(w))) for w in wires]


def moments(layers: Iterable[Layer], qubits: Sequence[cirq.Qid]) -> list[cirq.Moment]:
    """Native moments, each with gates of one size only. Empty layers take no time."""
    result = []
    for layer in filter(None, layers):
        if layer[0][0] not in BLOCKS:
            result.append(cirq.Moment(single_qubit.phased_xz(s[0]).on(qubits[s[1]]) for s in layer))
            continue
        blocks = [(BLOCKS[step[0]], [qubits[wire] for wire in step[1:]]) for step in layer]
        gates = cirq.Moment(block.gate.on(*pair) for block, pair in blocks)
        flips = [single_qubit.phased_xz("X").on(pair[0]) for block, pair in blocks if block.flipped]
        result.append(gates)
        if flips:
            result.append(cirq.Moment(flips))
        if blocks[0][0].count == 2:
            result.append(gates)
    return result


def layer_nanos(layer: Layer, one_qubit_ns: float, two_qubit_ns: float) -> float:
    """How long the `moments` of one layer take."""
    if not layer or layer[0][0] not in BLOCKS:
        return one_qubit_ns if layer else 0.0
    flipped = any(BLOCKS[step[0]].flipped for step in layer)
    return BLOCKS[layer[0][0]].count * two_qubit_ns + flipped * one_qubit_ns
