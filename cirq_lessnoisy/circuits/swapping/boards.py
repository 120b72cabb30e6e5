"""A circuit's tasks and a chip, as the arrays that the kernel reads."""

import bisect
import functools
from collections.abc import Sequence

import cirq
import networkx as nx
import numpy as np

from cirq_lessnoisy.circuits.decomposing.entanglers import native_cz
from cirq_lessnoisy.circuits.decomposing.kak import SAME_ANGLE
from cirq_lessnoisy.circuits.swapping import pass_kernel
from cirq_lessnoisy.circuits.swapping.parities import cnots_for
from cirq_lessnoisy.circuits.swapping.pass_kernel import NONE, SWAP_GATES, WAYS, Board
from cirq_lessnoisy.circuits.swapping.tasks import RoutingTask

# The operands along a line, by the one in its middle.
_LINES = ((1, 0, 2), (0, 1, 2), (0, 2, 1))
_SWAP = cirq.unitary(cirq.SWAP)


def boards_for(
    tasks: Sequence[RoutingTask],
    num_wires: int,
    chip: nx.Graph,
    two_qubit_gate: str,
    *,
    is_free: bool,
) -> tuple[Board, Board]:
    """For playing forwards and backwards. Sites are the qubits of a connected chip, in order."""
    qubits = sorted(chip)
    distances = nx.floyd_warshall_numpy(chip, qubits, weight=None).astype(int)
    neighbours = np.full((len(qubits), (distances == 1).sum(axis=1).max()), NONE)
    for row, apart in zip(neighbours, distances, strict=True):
        row[: (apart == 1).sum()] = np.flatnonzero(apart == 1)
    table = np.zeros(len(tasks), pass_kernel.TASK)
    for row, task in zip(table, tasks, strict=True):
        row["wires"] = (*task.wires, NONE)[:3]
        if len(task.wires) == 3:
            row["gates"] = _cnots(frozenset(task.angles)) * len(native_cz(two_qubit_gate).gates)
    if pairs := [task for task in tasks if len(task.wires) == 2]:
        table["gates"][table["wires"][:, 2] == NONE, 1, :2] = _pair_gates(pairs, two_qubit_gate)
    # No gap is wider than twice the chip.
    moves = np.zeros(len(tasks) * (2 * distances.max() + 1), pass_kernel.MOVE)

    def board(direction: int) -> Board:
        own, queue, wires = _ordered(tasks, table, num_wires, direction)
        played, sites = np.zeros(len(tasks), bool), np.zeros(len(qubits), pass_kernel.SITE)
        return Board(own, queue, played, wires, sites, distances, neighbours, moves, is_free)

    return board(1), board(-1)


def _ordered(
    tasks: Sequence[RoutingTask], table: np.ndarray, num_wires: int, direction: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    table, wires = table.copy(), np.zeros(num_wires, pass_kernel.WIRE)
    sections = direction * np.array([task.section for task in tasks], dtype=int)
    table["needs_in_all"] = np.searchsorted(np.sort(sections), sections)
    entries = sorted(
        (wire, direction * batch, direction * index, operand)
        for index, task in enumerate(tasks)
        for operand, (wire, batch) in enumerate(task.batches)
    )
    bounds = [bisect.bisect_left(entries, (wire,)) for wire in range(num_wires + 1)]
    wires["head"], wires["end"] = bounds[:-1], bounds[1:]
    for wire, batch, index, operand in entries:
        earlier = bisect.bisect_left(entries, (wire, batch)) - bounds[wire]
        table["needs"][abs(index), operand] = earlier
    return table, np.array([abs(entry[2]) for entry in entries], dtype=int), wires


@functools.cache
def _cnots(parities: frozenset[int]) -> np.ndarray:
    """By the operand in the middle, and by way."""
    orders = [[(line, tuple(line[i] for i in np.argsort(way))) for way in WAYS] for line in _LINES]
    return np.array([[len(cnots_for(parities, *each)) for each in row] for row in orders])


def _pair_gates(tasks: Sequence[RoutingTask], two_qubit_gate: str) -> np.ndarray:
    """The native gates that each task takes alone, and together with a SWAP."""
    unitaries = np.array([_unitary(task) for task in tasks])
    strengths = np.abs(cirq.kak_vector([unitaries, _SWAP @ unitaries], check_preconditions=False))
    x, y, z = np.moveaxis(strengths, -1, 0)
    if two_qubit_gate == "cz":
        native, takes_three = (np.pi / 4, 0.0, 0), z > SAME_ANGLE
    else:
        native, takes_three = (np.pi / 8, np.pi / 8, 0), x + SAME_ANGLE < y + z
    is_native = np.abs(strengths - native).max(axis=-1) < SAME_ANGLE
    gates = np.select([x < SAME_ANGLE, is_native, takes_three], [0, 1, 3], 2).T
    gates[[bool(task.block and task.block.unitary is None) for task in tasks]] = 1, 1 + SWAP_GATES
    return np.asarray(gates)


def _unitary(task: RoutingTask) -> np.ndarray:
    if task.block:
        return np.eye(4) if task.block.unitary is None else task.block.unitary
    return np.diag(np.exp(1j * np.pi * task.angles[3] * np.array([0, 1, 1, 0])))
