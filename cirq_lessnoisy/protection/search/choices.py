"""Where each auxiliary can tap the circuit, and which small sets of taps make a check.

A *point* is a tap without its time: an auxiliary, a Pauli and a place in the circuit.
"""

import collections
import itertools
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cirq
import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.protection.faults.effects import Effects
from cirq_lessnoisy.protection.faults.tables import layer_slots


class _Point(NamedTuple):
    """A row of `TapChoices.points`, before it has a group. Rows sort in this order of fields."""

    aux: int
    key: int
    first: int
    last: int
    wire: int
    segment: int
    side: int
    pauli: int
    inputs: int

    @property
    def target(self) -> tuple[int, ...]:
        return self.wire, self.segment, self.side, self.pauli


_POINT = np.dtype([(name, int) for name in (*_Point._fields, "group")], align=True)
NO_POINTS = np.zeros(0, dtype=_POINT)
# A qubit has four neighbours, so a point has up to three twins.
_MAX_TWINS = 3
# Groups this close in order of time are tried in threes and fours: six segments' Paulis.
_WINDOW = 18
# A check may open this long before its qubit's first gate: four layers, to find a free slot.
_SLOTS_BEFORE_FIRST_GATE = 12


class TapChoices(NamedTuple):
    """The moves open to the search.

    Attributes:
        points: For each point its auxiliary, the key of its signature, its first and last slot,
            the wire, segment, side and Pauli that it taps, and as bits the wires whose Z on the
            input is part of that key. A segment of −1 is a CZ with another auxiliary. A *group* is
            the points of one auxiliary with one key: any two make a check, and so does one alone
            if the key is zero.
        group_starts: Points are sorted by group and time, and each group starts at one of these.
        relations: Rows of a group and two or three more, padded with −1, whose keys add up to zero.
        relation_starts: Where the rows of each group start.
        twins: For each point, those of other auxiliaries that tap the same, padded with −1.
    """

    points: np.ndarray
    group_starts: np.ndarray
    relations: np.ndarray
    relation_starts: np.ndarray
    twins: np.ndarray


def tap_choices(
    effects: Effects, graph: nx.Graph, qubits: Sequence[cirq.GridQubit], *, use_input: bool
) -> TapChoices:
    """The choices for a circuit whose wires, and then auxiliaries, are on these qubits."""
    rows = sorted(_points(effects, graph, qubits, use_input))
    points = np.array([(*row, 0) for row in rows], dtype=_POINT)
    groups = [(row.aux, row.key) for row in rows]
    is_new = np.array([a != b for a, b in itertools.pairwise([None, *groups])], bool)
    points["group"] = np.cumsum(is_new) - 1
    # The first point of each group stands for it.
    leaders = points[is_new]
    # A relation gets a row for each of its groups, with that group first.
    relations = sorted(
        (group, *(other for other in relation if other != group), -1)[:4]
        for aux in np.unique(leaders["aux"])
        for relation in _relations(leaders[(leaders["aux"] == aux) & (leaders["segment"] >= 0)])
        for group in relation
    )
    table = np.array(relations, dtype=int).reshape(-1, 4)
    return TapChoices(
        points=points,
        group_starts=np.append(np.flatnonzero(is_new), len(rows)),
        relations=table,
        relation_starts=np.searchsorted(table[:, 0], np.arange(len(leaders) + 1)),
        twins=_twins(rows),
    )


def _twins(rows: Sequence[_Point]) -> np.ndarray:
    places = collections.defaultdict(list)
    for index, row in enumerate(rows):
        places[row.target].append(index)
    twins = np.full((len(rows), _MAX_TWINS), -1, dtype=int)
    for index, row in enumerate(rows):
        others = [other for other in places[row.target] if other != index][:_MAX_TWINS]
        twins[index, : len(others)] = others
    return twins


def _points(
    effects: Effects, graph: nx.Graph, qubits: Sequence[cirq.GridQubit], use_input: bool
) -> Iterator[_Point]:
    layered, signatures = effects.layered, effects.signatures
    keys, inputs = signatures.with_input() if use_input else (signatures.exact_key, None)
    slots = layer_slots(layered).tolist()
    rng = random.Random(1)
    for aux in range(layered.num_wires, len(qubits)):
        for wire in (w for w in range(aux) if graph.has_edge(qubits[aux], qubits[w])):
            if wire >= layered.num_wires:
                # A key of its own, so that only the same CZ cancels it.
                key, last = rng.getrandbits(63), slots[-1] - 1
                yield _Point(aux, key, 1, last, wire, segment=-1, side=0, pauli=Z, inputs=0)
                continue
            segments = layered.wire_segments[wire]
            ends = [slots[layered.nodes[segment // 2].layer] for segment in segments]
            starts = [max(0, ends[0] - _SLOTS_BEFORE_FIRST_GATE), *ends]
            for segment, start, end in zip(segments, starts, ends, strict=False):
                # Both sides of a Clifford have the same taps. Before a wire's first is only |0⟩.
                sides = [0, 1] if layered.clifford_parts[segment].axes else [0]
                sides = [1] if segment == segments[0] else sides
                for side, pauli in itertools.product(sides, (X, Z, Y)):
                    key, place = keys[segment][side][pauli], (wire, segment, side, pauli)
                    needs = inputs[segment][side][pauli] if inputs else 0
                    yield _Point(aux, key, start + 1, end - 1, *place, needs)


def _relations(leaders: np.ndarray) -> set[tuple[int, ...]]:
    """Sets of three or four groups whose keys cancel, from the first point of each group.

    `sums` files single groups and nearby pairs under the sum of their keys. A pair cancels
    whatever is filed under its own sum.
    """
    leaders = np.sort(leaders[leaders["key"] != 0], order="first")
    keys, groups = leaders["key"].tolist(), leaders["group"].tolist()
    sums: dict[int, list[tuple[int, ...]]] = {k: [(g,)] for k, g in zip(keys, groups, strict=True)}
    found: set[tuple[int, ...]] = set()
    for i in range(len(keys)):
        for j in range(max(0, i - _WINDOW), i):
            pair, equal = (groups[i], groups[j]), sums.setdefault(keys[i] ^ keys[j], [])
            # Only the first and the latest partners, or the sets would grow with the square.
            found.update(tuple(sorted(pair + other)) for other in (equal[:1] + equal[-2:]))
            equal.append(pair)
    return found
