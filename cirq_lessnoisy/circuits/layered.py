"""A routed circuit as layers of nodes, each with one single-qubit rotation before it on each wire.

A *segment* is the part of a wire that leads up to a node, and holds that rotation. Its number is
2·node, plus 1 on the node's second operand. Its *side* is 0 before the rotation, and 1 after it.
"""

import dataclasses
import functools
import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.entanglers import Entangler
from cirq_lessnoisy.circuits.decomposing.rotations import (
    IDENTITY,
    CliffordPart,
    clifford_part,
    is_pulse,
    keeps_z_axis,
    z_rotation_after,
)
from cirq_lessnoisy.clifford.paulis import ZZ, X, Z


@dataclasses.dataclass(frozen=True, eq=False)
class Node:
    """A two-qubit gate, a wait, a single-qubit gate that stays as written, or the end of a wire.

    Attributes:
        wires: The one or two wires that it acts on.
        rotations: For each of them, the product of the single-qubit gates since its last node.
        layer: Nodes of one layer are played together. A wait beside gates is no longer than they.
        entangler: The gate, if it has two qubits.
        operation: The wait, or the gate that has a symbol or an ignored tag, on any qubits.
        unitary: What it does to its wires, with typical values. None if a symbol has none.
        axes: What a Pauli must commute with to pass it, whatever the symbols' values.
        wait_ns: For a wait, its typical length.
        fixed: Whether `operation` must stay as it is, as one with an ignored tag must.
        pauli: If it is a fixed Pauli gate, which. Every Pauli passes that, so it has no axes.
        wants_echo: Whether it is a wait on which the user asked for echo pulses.
    """

    wires: tuple[int, ...]
    rotations: tuple[np.ndarray, ...]
    layer: int = 0
    entangler: Entangler | None = None
    operation: cirq.Operation | None = None
    unitary: np.ndarray | None = None
    axes: tuple[int, ...] = ()
    wait_ns: float | None = None
    fixed: bool = False
    pauli: int = 0
    wants_echo: bool = False

    @property
    def tags(self) -> tuple[Hashable, ...]:
        return self.operation.tags if self.operation else ()

    @property
    def is_cz(self) -> bool:
        return self.entangler is not None and not self.axes

    @property
    def is_end(self) -> bool:
        return self.entangler is None and self.operation is None

    @property
    def is_diagonal(self) -> bool:
        return not self.pauli & X and set(self.axes) <= {Z if len(self.wires) == 1 else ZZ}


class Overrun(NamedTuple):
    """A wire that waits longer than it was asked to, between two gates or in all."""

    wire: int
    asked_ns: float
    played_ns: float


@dataclasses.dataclass(frozen=True, eq=False)
class WrittenMoments:
    """The user's own moments, for a circuit that is played as written.

    Attributes:
        moments: All of them. The last holds the measurements.
        ends: For each layer, the number of moments up to its own. Those between two layers hold
            only single-qubit gates without symbols.
        layer_ns: The length of each layer, with the moments before it.
        pulses: By segment, how many gates its rotation stands for, apart from Z rotations.
        typical: The values of symbols that the lengths assume.
    """

    moments: Sequence[cirq.Moment]
    ends: Sequence[int]
    layer_ns: Sequence[float]
    pulses: Mapping[int, int]
    typical: Mapping[str, float]

    def moments_of(self, layer: int) -> Sequence[cirq.Moment]:
        return self.moments[self.ends[layer - 1] if layer else 0 : self.ends[layer]]


@dataclasses.dataclass(frozen=True, eq=False)
class LayeredCircuit:
    """The nodes of a circuit, layer by layer. The last layer holds the end of every wire.

    Attributes:
        nodes: The nodes.
        measured: The wires that the user measures.
        overruns: The waits that could not keep their time.
        written: The moments that must be played, if the circuit is not to be rewritten.
    """

    nodes: tuple[Node, ...]
    measured: frozenset[int]
    overruns: tuple[Overrun, ...] = ()
    written: WrittenMoments | None = None

    @functools.cached_property
    def idles(self) -> dict[int, list[Node]]:
        """The nodes of each layer that holds nothing but waits."""
        layers = itertools.groupby(self.nodes, lambda node: node.layer)
        listed = ((layer, list(nodes)) for layer, nodes in layers)
        return {i: nodes for i, nodes in listed if all(n.wait_ns is not None for n in nodes)}

    @functools.cached_property
    def wire_segments(self) -> list[list[int]]:
        """The segments of each wire, in order."""
        found: list[list[int]] = [[] for node in self.nodes if node.is_end]
        for segment, wire, _ in self.segments():
            found[wire].append(segment)
        return found

    @property
    def num_wires(self) -> int:
        return len(self.wire_segments)

    def segments(self) -> Iterator[tuple[int, int, Node]]:
        """Each segment in order of time, with its wire and the node that ends it."""
        for index, node in enumerate(self.nodes):
            for operand, wire in enumerate(node.wires):
                yield 2 * index + operand, wire, node

    @functools.cached_property
    def resting(self) -> np.ndarray:
        """By segment and side, whether the wire has had nothing but waits and Z rotations."""
        found = np.zeros((2 * len(self.nodes), 2), dtype=bool)
        for segments in self.wire_segments:
            for segment in segments:
                found[segment] = True, not is_pulse(self.rotation(segment))
                if not found[segment, 1] or self.nodes[segment // 2].wait_ns is None:
                    break
        return found

    def rotation(self, segment: int) -> np.ndarray:
        return self.nodes[segment // 2].rotations[segment % 2]

    @functools.cached_property
    def clifford_parts(self) -> dict[int, CliffordPart]:
        """`rotations.clifford_part` of each segment's rotation."""
        return {s: clifford_part(self.rotation(s)) for s, _, _ in self.segments()}

    def with_z_rotations_gathered(self, *, early: bool) -> "LayeredCircuit":
        """The same circuit, with as few rotations as possible that are not Cliffords.

        Z rotations commute with CZs and waits, so a compiler leaves them anywhere along a run of
        those. Here each run keeps one: at its start if `early`, and otherwise at its end. That
        before a measurement is dropped.
        """
        rotations = {segment: self.rotation(segment) for segment, _, _ in self.segments()}
        for segments in self.wire_segments:
            self._push_forwards(rotations, segments)
            self._pull_back(rotations, segments, early)
        nodes = (
            dataclasses.replace(
                node, rotations=tuple(rotations[2 * i + p] for p in range(len(node.wires)))
            )
            for i, node in enumerate(self.nodes)
        )
        return dataclasses.replace(self, nodes=tuple(nodes))

    def _push_forwards(self, rotations: dict[int, np.ndarray], segments: Sequence[int]) -> None:
        """Carries the part of each Z rotation that is no Clifford on through diagonal nodes."""
        carried = IDENTITY
        for segment in segments:
            rotation, carried = rotations[segment] @ carried, IDENTITY
            if self.nodes[segment // 2].is_diagonal:
                carried = z_rotation_after(rotation)
            rotations[segment] = carried.conj().T @ rotation

    def _pull_back(
        self, rotations: dict[int, np.ndarray], segments: Sequence[int], early: bool
    ) -> None:
        """Takes it back from the end of a run of diagonal nodes to the start, where wanted."""
        start = 0
        for position, segment in enumerate(segments[1:], start=1):
            if not self.nodes[segments[position - 1] // 2].is_diagonal:
                start = position
            elif not keeps_z_axis(rotations[segment]):
                # No check starts before a wire's first segment, so none is blocked there.
                if start == 0 or early:
                    moved = z_rotation_after(rotations[segment].conj().T).conj().T
                    rotations[segment] = rotations[segment] @ moved.conj().T
                    for passed in segments[position - 1 : start : -1]:
                        moved = rotations[passed].conj().T @ moved @ rotations[passed]
                    rotations[segments[start]] = moved @ rotations[segments[start]]
                start = position
