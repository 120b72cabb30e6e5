"""Pauli gauges: Paulis around a two-qubit block that leave it as it is, and change its error.

A block's gauge is the two-qubit Pauli that follows it. The Pauli that undoes it precedes the block.
Each term of the block's coherent error changes sign if it anticommutes with the gauge, so its
amplitude is multiplied by `COMMUTATION_SIGNS[gauge, term]`. The Paulis merge into the single-qubit
gates between the blocks, so most cost no gate.
"""

import dataclasses
import functools
import itertools
from collections.abc import Collection, Sequence

import stim

from cirq_lessnoisy.clifford import native, single_qubit
from cirq_lessnoisy.clifford.native import Layers
from cirq_lessnoisy.clifford.paulis import NAMES, factors_of, number_of
from cirq_lessnoisy.gates.steps import Step


@dataclasses.dataclass(frozen=True)
class Segment:
    """A wire between two of its blocks, or between a block and an end of the circuit.

    Attributes:
        wire: The wire.
        first: The layer whose gate takes in a Pauli at the segment's start.
        last: The same for a Pauli at its end.
        gate: The single-qubit Clifford that the wire has in layer `first`, which may be "I".
    """

    wire: int
    first: int
    last: int
    gate: str


def blocks_of(layers: Layers) -> list[tuple[int, Step]]:
    """Each block with its layer, in the order in which gauges are listed."""
    return [(t, step) for t in range(1, len(layers), 2) for step in layers[t]]


@functools.cache
def paulis_around(block: str, gauge: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """The Paulis that a gauge puts on a block's two wires: those before it, and those after."""
    first, second = after = factors_of(gauge)
    before = native.step_tableau(block).inverse()(stim.PauliString(NAMES[first] + NAMES[second]))
    return factors_of(number_of(before)), after


def segments_of(
    layers: Layers, num_wires: int, data_wires: Collection[int], spares: Collection[int]
) -> dict[tuple[int, int], Segment]:
    """Every segment, keyed by its wire and the layer of the block before it, or −1."""
    block_layers: list[list[int]] = [[-1] for _ in range(num_wires)]
    for t, step in blocks_of(layers):
        for wire in step[1:]:
            block_layers[wire].append(t)
    segments = {}
    for wire, times in enumerate(block_layers):
        for start, end in itertools.pairwise([*times, len(layers)]):
            choices = range(start + 1, end, 2)
            if end == len(layers):
                # The data is prepared in the last layer. Other wires should stay in |0⟩ till used.
                choices = choices[-1:] if wire in data_wires else choices[:1]
            elif start < 0 and wire in spares:
                choices = choices[-1:]
            segments[wire, start] = _segment(layers, wire, range(start + 1, end, 2), choices)
    return segments


def with_gauges(
    layers: Layers, segments: dict[tuple[int, int], Segment], gauges: Sequence[int]
) -> Layers:
    """The same unitary, up to a phase, with a gauge on each of `blocks_of(layers)`."""
    gates = _gates(layers)
    previous = {wire: -1 for wire, _ in segments}
    for (t, step), gauge in zip(blocks_of(layers), gauges, strict=True):
        for wire, before, after in zip(step[1:], *paulis_around(step[0], gauge), strict=True):
            at = gates[segments[wire, previous[wire]].last]
            at[wire] = single_qubit.compose(at.get(wire, "I"), NAMES[before])
            at = gates[segments[wire, t].first]
            at[wire] = single_qubit.compose(NAMES[after], at.get(wire, "I"))
            previous[wire] = t
    return _with_gates(layers, gates)


def with_frame(layers: Layers, frame: Sequence[int]) -> Layers:
    """Puts a Pauli on each of the first wires before the layers."""
    if not any(frame):
        return layers
    gates = _gates(layers)
    first_block = {wire: t for t, step in reversed(blocks_of(layers)) for wire in step[1:]}
    for wire, pauli in enumerate(frame):
        span = range(0, first_block.get(wire, len(layers)), 2)
        at = gates[_segment(layers, wire, span, span).first]
        at[wire] = single_qubit.compose(NAMES[pauli], at.get(wire, "I"))
    return _with_gates(layers, gates)


def _segment(layers: Layers, wire: int, span: range, choices: range) -> Segment:
    """Paulis join the wire's own gates; without one, a layer that takes time anyway."""
    own = [(t, step[0]) for t in span for step in layers[t] if step[1] == wire]
    if own:
        return Segment(wire, own[0][0], own[-1][0], own[0][1])
    t = next((t for t in choices if layers[t]), choices[0])
    return Segment(wire, t, t, "I")


def _gates(layers: Layers) -> dict[int, dict[int, str]]:
    return {t: {step[1]: step[0] for step in layers[t]} for t in range(0, len(layers), 2)}


def _with_gates(layers: Layers, gates: dict[int, dict[int, str]]) -> Layers:
    return tuple(
        layer if t % 2 else tuple((g, w) for w, g in sorted(gates[t].items()) if g != "I")
        for t, layer in enumerate(layers)
    )
