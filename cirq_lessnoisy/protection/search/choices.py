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

from cirq_lessnoisy.clifford.paulis import Z
from cirq_lessnoisy.protection.faults.effects import Effects
from cirq_lessnoisy.protection.faults.tables import layer_slots

POINT = np.dtype(
    [
        (name, int)
        for name in ("aux", "key", "first", "last", "wire", "segment", "side", "pauli", "group")
    ],
    align=True,
)
# Groups this close in order of time are tried in threes and fours: six segments' Paulis.
_WINDOW = 18
# A check may open this long before its qubit's first gate: four layers, to find a free slot.
_SLOTS_BEFORE_FIRST_GATE = 12


class TapChoices(NamedTuple):
    """The moves open to the search.

    Attributes:
        points: For each point its auxiliary, the key of its signature, its first and last slot,
            and the wire, segment, side and Pauli that it taps. A segment of −1 is a CZ with
            another auxiliary. A *group* is the points of one auxiliary with one key: any two make
            a check, and so does one alone if the key is zero.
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


def tap_choices(effects: Effects, graph: nx.Graph, qubits: Sequence[cirq.GridQubit]) -> TapChoices:
    """The choices for a circuit whose wires, and then auxiliaries, are on these qubits."""
    rows = sorted(_points(effects, graph, qubits))
    points = np.array([(*row, 0) for row in rows], dtype=POINT)
    is_new = np.array([i == 0 or row[:2] != rows[i - 1][:2] for i, row in enumerate(rows)], bool)
    points["group"] = np.cumsum(is_new) - 1
    leaders = points[is_new]
    relations = sorted(
        (group, *(other for other in relation if other != group), -1)[:4]
        for aux in np.unique(leaders["aux"])
        for relation in _relations(leaders[(leaders["aux"] == aux) & (leaders["segment"] >= 0)])
        for group in relation
    )
    table = np.array(relations, dtype=int).reshape(-1, 4)
    places = collections.defaultdict(list)
    for index, row in enumerate(rows):
        places[row[4:]].append(index)
    twins = [[*(j for j in places[r[4:]] if j != i), -1, -1, -1][:3] for i, r in enumerate(rows)]
    return TapChoices(
        points,
        np.append(np.flatnonzero(is_new), len(rows)),
        table,
        np.searchsorted(table[:, 0], np.arange(len(leaders) + 1)),
        np.array(twins, dtype=int).reshape(-1, 3),
    )


def _points(
    effects: Effects, graph: nx.Graph, qubits: Sequence[cirq.GridQubit]
) -> Iterator[tuple[int, ...]]:
    layered, keys = effects.layered, effects.signatures.exact_key
    slots = layer_slots(layered).tolist()
    rng = random.Random(1)
    for aux in range(layered.num_wires, len(qubits)):
        for wire in (w for w in range(aux) if graph.has_edge(qubits[aux], qubits[w])):
            if wire >= layered.num_wires:
                yield aux, rng.getrandbits(63), 1, slots[-1] - 1, wire, -1, 0, Z
                continue
            segments = layered.wire_segments[wire]
            ends = [slots[layered.nodes[segment // 2].layer] for segment in segments]
            starts = [max(0, ends[0] - _SLOTS_BEFORE_FIRST_GATE), *ends]
            for segment, start, end in zip(segments, starts, ends, strict=False):
                # Both sides of a Clifford have the same taps. Before a wire's first is only |0⟩.
                sides = [0, 1] if layered.clifford_parts[segment][1] else [0]
                sides = [1] if segment == segments[0] else sides
                for side, pauli in itertools.product(sides, (1, 2, 3)):
                    key = keys[segment][side][pauli]
                    yield aux, key, start + 1, end - 1, wire, segment, side, pauli


def _relations(leaders: np.ndarray) -> set[tuple[int, ...]]:
    """Sets of three or four groups whose keys cancel, met in the middle by sums of two."""
    leaders = np.sort(leaders[leaders["key"] != 0], order="first")
    keys, groups = leaders["key"].tolist(), leaders["group"].tolist()
    sums: dict[int, list[tuple[int, ...]]] = {k: [(g,)] for k, g in zip(keys, groups, strict=True)}
    found: set[tuple[int, ...]] = set()
    for i in range(len(keys)):
        for j in range(max(0, i - _WINDOW), i):
            pair, equal = (groups[i], groups[j]), sums.setdefault(keys[i] ^ keys[j], [])
            found.update(tuple(sorted(pair + other)) for other in (equal[:1] + equal[-2:]))
            equal.append(pair)
    return found
