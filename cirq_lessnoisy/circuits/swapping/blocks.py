"""Gathers gates into the blocks that are routed whole: runs on a pair, and phases on three qubits.

Blocks are found by their matrices, so a Toffoli is one however it was written out in CNOTs.
"""

import collections
import random
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.rotations import ZERO_ENTRY, is_diagonal, z_rotation
from cirq_lessnoisy.circuits.plain_gates import symbolic_axes
from cirq_lessnoisy.clifford.paulis import Z

# Twice as many as the longest usual decomposition of a Toffoli.
_MOST_GATES_IN_A_TRIPLE = 40


class GateBlock(NamedTuple):
    """Gates on one, two or three qubits.

    Attributes:
        qubits: Their qubits.
        gates: The gates.
        unitary: Their product, with arbitrary angles for rotations about Z that have a symbol. It
            is None for a gate with any other symbol, or with an ignored tag.
        is_exact: Whether `unitary` may be played in their place.
    """

    qubits: tuple[cirq.Qid, ...]
    gates: list[cirq.Operation]
    unitary: np.ndarray | None
    is_exact: bool


def single_gates(gates: Iterable[cirq.Operation], ignored: Collection[Hashable]) -> list[GateBlock]:
    """Each gate as a block of its own."""
    rng, blocks = random.Random(0), []
    for gate in gates:
        is_fixed = any(tag in ignored for tag in gate.tags)
        if is_exact := not is_fixed and not cirq.is_parameterized(gate):
            unitary = cirq.unitary(gate).astype(complex)
        elif not is_fixed and symbolic_axes(gate.gate) == (Z,):
            unitary = z_rotation(rng.uniform(1, 2))
        else:
            unitary = None
        blocks.append(GateBlock(gate.qubits, [gate], unitary, is_exact))
    return blocks


def with_pairs(blocks: Iterable[GateBlock]) -> list[GateBlock]:
    """Joins each run on a pair of qubits, from its first two-qubit gate to its last."""
    found: dict[int, GateBlock] = {}
    # For each qubit, the index of its open run, and then those of the gates that have followed.
    runs: dict[cirq.Qid, list[int]] = {}
    for index, block in enumerate(blocks):
        found[index], own = block, [runs.get(qubit, []) for qubit in block.qubits]
        if block.unitary is None or len(own) == 3:
            runs.update({qubit: [] for qubit in block.qubits})
        elif len(own) == 1:
            own[0] += [index] if own[0] else []
        elif own[0] and own[0][:1] == own[1][:1]:
            run = found[first := own[0][0]]
            for later in (*own[0][1:], *own[1][1:], index):
                run = _joined(run, found.pop(later))
            found[first] = run
            runs.update({qubit: [first] for qubit in block.qubits})
        else:
            runs.update({qubit: [index] for qubit in block.qubits})
    return list(found.values())


def with_triples(blocks: Sequence[GateBlock]) -> list[GateBlock]:
    """Joins the runs of CNOTs and phases on three qubits whose product is diagonal."""
    following: dict[tuple[int, cirq.Qid], int] = {}
    upcoming = collections.defaultdict[cirq.Qid, int](lambda: len(blocks))
    for index in reversed(range(len(blocks))):
        for qubit in blocks[index].qubits:
            following[index, qubit], upcoming[qubit] = upcoming[qubit], index
    found = dict(enumerate(blocks))
    unjoined = {index: block for index, block in found.items() if _permutes_bits(block)}
    for start, block in enumerate(blocks):
        is_start = len(block.qubits) == 2 and start in unjoined
        if is_start and (triple := _triple_from(start, unjoined, following)):
            place, members, found[place] = triple
            for index in members:
                del unjoined[index]
                if index != place:
                    del found[index]
    return list(found.values())


def _permutes_bits(block: GateBlock) -> bool:
    """Whether it takes each basis state to another, with a phase."""
    if block.unitary is None or not block.is_exact:
        return False
    return np.count_nonzero(np.abs(block.unitary) > ZERO_ENTRY) == len(block.unitary)


def _triple_from(
    start: int, blocks: Mapping[int, GateBlock], following: Mapping[tuple[int, cirq.Qid], int]
) -> tuple[int, list[int], GateBlock] | None:
    """The shortest such run from this gate on: where it can stand, its gates, and their block.

    It stands where its third qubit joins. Until then no other gate may touch the first two.
    """
    run, members, place = blocks[start], [start], start
    upcoming = {qubit: following[start, qubit] for qubit in run.qubits}
    while not is_diagonal(np.asarray(run.unitary)):
        if len(upcoming) < 2 or len(members) == _MOST_GATES_IN_A_TRIPLE:
            return None
        index = min(upcoming.values())
        block = blocks.get(index)
        if block and len(run.qubits) == 2 and not upcoming.keys() >= set(block.qubits):
            place = index
        elif not block or not upcoming.keys() >= set(block.qubits):
            upcoming = {qubit: later for qubit, later in upcoming.items() if later != index}
            continue
        run = _joined(run, block)
        members.append(index)
        upcoming.update({qubit: following[index, qubit] for qubit in block.qubits})
    return (place, members, run) if len(run.qubits) == 3 else None


def _joined(first: GateBlock, second: GateBlock) -> GateBlock:
    qubits = tuple(dict.fromkeys((*first.qubits, *second.qubits)))
    before = np.asarray(first.unitary)
    if len(qubits) > len(first.qubits):
        before = np.kron(before, np.eye(2))
    product = cirq.targeted_left_multiply(
        np.reshape(np.asarray(second.unitary), (2,) * 2 * len(second.qubits)),
        before.reshape((2,) * len(qubits) + (-1,)),
        [qubits.index(qubit) for qubit in second.qubits],
    )
    is_exact = first.is_exact and second.is_exact
    return GateBlock(qubits, first.gates + second.gates, product.reshape(before.shape), is_exact)
