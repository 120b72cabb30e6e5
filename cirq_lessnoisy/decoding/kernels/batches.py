"""Runs a batch of shots through the lanes, iterating each until it is done.

Syndromes and errors are bits here; over GF(4) they are the traces of the symbols.
"""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.decoding.kernels import binary, bounded, lanes, quaternary
from cirq_lessnoisy.decoding.kernels.graph import Graph
from cirq_lessnoisy.decoding.kernels.lanes import WIDTH
from cirq_lessnoisy.jit import kernel, leaf_kernel


class DecodingProblem(NamedTuple):
    """What stays the same from shot to shot.

    Attributes:
        graph: The matrix over its own field.
        bits: The matrix that maps error bits to syndrome bits.
        priors: The odds of each binary variable, or four weights for each quaternary one.
        pairs: Correlated binary variables, two per row.
        dependence: For each pair, P(a, b) / (P(a)·P(b)).
        max_iter: The most iterations that a shot gets.
        patience: The most iterations in a row that may pass without progress, or 0 for no limit.
        layered: Whether each check sees what the checks before it said in the same iteration.
        largest_bias: The bound of the `bounded` kernel, or 0 if that is not to be used.
    """

    graph: Graph
    bits: Graph
    priors: np.ndarray
    pairs: np.ndarray
    dependence: np.ndarray
    max_iter: int
    patience: int
    layered: bool
    largest_bias: float


class Workspace(NamedTuple):
    """The working memory of one thread.

    Attributes:
        beliefs: Lanes for each entry of the priors.
        messages: Lanes for each edge, or four for each over GF(4).
        scratch: Lanes for the partial results within one check.
        syndromes: A mask for each syndrome bit.
        guesses: A mask for each error bit.
    """

    beliefs: np.ndarray
    messages: np.ndarray
    scratch: np.ndarray
    syndromes: np.ndarray
    guesses: np.ndarray


def new_state(problem: DecodingProblem) -> Workspace:
    graph, bits = problem.graph, problem.bits
    symbols = len(problem.priors) // (len(graph.column_starts) - 1)
    return Workspace(
        _aligned_lanes(len(problem.priors)),
        _aligned_lanes(symbols * len(graph.columns)),
        _aligned_lanes(4 * int(np.diff(graph.row_starts).max())),
        np.zeros(len(bits.row_starts) - 1, dtype=np.int64),
        np.zeros(len(bits.column_starts) - 1, dtype=np.int64),
    )


def _aligned_lanes(count: int) -> np.ndarray:
    """Rows that each start on a cache line."""
    buffer = np.ones((count + 1) * WIDTH, dtype=np.float32)
    start = -buffer.ctypes.data // buffer.itemsize % WIDTH
    return buffer[start : start + count * WIDTH].reshape(count, WIDTH)


@leaf_kernel
def _iterate(problem: DecodingProblem, state: Workspace, fresh: int) -> None:
    """One iteration in every lane. Those in the mask `fresh` start again from the priors.

    Both schedules end by multiplying out the beliefs. For the layered one that restores whatever
    was cut off on the way, and the correlated pairs are its last layer.
    """
    graph, priors, layered = problem.graph, problem.priors, problem.layered
    beliefs, messages, scratch, syndromes, guesses = state
    if fresh:
        is_fresh = lanes.signs(fresh)
        for i in range(len(priors)):
            lanes.store(beliefs, i, lanes.if_negative(is_fresh, priors[i], lanes.load(beliefs, i)))
    bound = problem.largest_bias
    if bound > 0:
        bounded.update_checks(graph, syndromes, fresh, beliefs, messages, scratch, bound)
        bounded.update_guesses(beliefs, guesses)
    elif len(priors) == len(guesses):  # Over GF(4) there are four priors for two guesses.
        binary.update_checks(graph, syndromes, fresh, beliefs, messages, scratch, layered)
        binary.update_variables(graph, priors, messages, beliefs, guesses)
        binary.update_pairs(problem.pairs, problem.dependence, beliefs, guesses)
    else:
        quaternary.update_checks(graph, syndromes, fresh, beliefs, messages, scratch, layered)
        quaternary.update_variables(graph, priors, messages, beliefs, guesses)


@kernel
def decode(
    problem: DecodingProblem,
    state: Workspace,
    syndromes: np.ndarray,
    shots: np.ndarray,
    errors: np.ndarray,
    converged: np.ndarray,
) -> None:
    """Fills in the listed shots' rows of `errors`, which start as zeros, and of `converged`.

    A shot leaves its lane when its guess explains its syndrome or at its deadline, and the next
    shot takes the lane at once, so a slow shot holds up no other. The deadline is `max_iter`, or if
    sooner, `patience` iterations after the guess that left the fewest syndrome bits unexplained.
    """
    shot_in, age = np.zeros(WIDTH, dtype=np.intp), np.zeros(WIDTH, dtype=np.intp)
    deadline, fewest = np.zeros(WIDTH, dtype=np.intp), np.zeros(WIDTH, dtype=np.float32)
    counts = np.zeros((1, WIDTH), dtype=np.float32)
    support = np.empty(len(state.guesses), dtype=np.uint32)
    residual = np.empty_like(state.syndromes)
    busy = started = 0  # The mask of the lanes in use, and the number of shots that got one.
    while busy or started < len(shots):
        fresh = lanes.ALL & ~busy
        for lane in range(WIDTH):
            if fresh >> lane & 1 and started < len(shots):
                shot_in[lane], age[lane] = shots[started], 0
                deadline[lane], fewest[lane] = problem.max_iter, np.inf
                _set_lane(state.syndromes, lane, syndromes[shots[started]])
                busy, started = busy | 1 << lane, started + 1
        _iterate(problem, state, fresh)
        size = _list_nonzero(state.guesses, support)
        unexplained = _unexplained(problem.bits, state, residual)
        if problem.patience:
            _count_by_lane(residual, counts)
        for lane in range(WIDTH):
            age[lane] += 1
            if problem.patience and counts[0, lane] < fewest[lane]:
                fewest[lane] = counts[0, lane]
                deadline[lane] = min(age[lane] + problem.patience, problem.max_iter)
            explained = not unexplained >> lane & 1
            if busy >> lane & 1 and (explained or age[lane] == deadline[lane]):
                busy ^= 1 << lane
                converged[shot_in[lane]] = explained
                error = errors[shot_in[lane]]
                for column in support[:size]:
                    error[column] = state.guesses[column] >> lane & 1


def final_beliefs(problem: DecodingProblem, state: Workspace, syndromes: np.ndarray) -> np.ndarray:
    """Returns the beliefs of up to `WIDTH` shots, one per row, after all `max_iter` iterations."""
    for lane, syndrome in enumerate(syndromes):
        _set_lane(state.syndromes, lane, syndrome)
    _iterate_to_the_end(problem, state)
    return state.beliefs.T[: len(syndromes)].astype(float)


@kernel
def _iterate_to_the_end(problem: DecodingProblem, state: Workspace) -> None:
    for iteration in range(problem.max_iter):
        _iterate(problem, state, 0 if iteration else lanes.ALL)


@kernel
def _set_lane(masks: np.ndarray, lane: int, bits: np.ndarray) -> None:
    for i in range(len(masks)):
        masks[i] = masks[i] & ~(1 << lane) | np.int64(bits[i]) << lane


@kernel
def _list_nonzero(masks: np.ndarray, indices: np.ndarray) -> int:
    """Puts the indices of the nonzero masks at the start of `indices`, and returns their number."""
    size = 0
    for i in range(len(masks)):
        indices[np.uintp(size)] = i
        size += masks[i] != 0
    return size


@leaf_kernel
def _count_by_lane(masks: np.ndarray, counts: np.ndarray) -> None:
    """Sets the one row of `counts` to the number of masks that hold each lane."""
    # A mask's sign is −1 in its lanes and 1 in the others, so this ends at twice the count.
    balance = lanes.broadcast(len(masks))
    for mask in masks:
        balance = balance - lanes.signs(mask)
    lanes.store(counts, 0, 0.5 * balance)


@leaf_kernel
def _unexplained(bits: Graph, state: Workspace, residual: np.ndarray) -> int:
    """The mask of the lanes whose guess has the wrong syndrome. `residual` gets each row's."""
    guesses, unexplained = state.guesses, 0
    for row in range(len(residual)):
        mask = state.syndromes[row]
        for edge in range(bits.row_starts[row], bits.row_starts[row + 1]):
            mask ^= guesses[bits.columns[edge]]
        residual[row] = mask
        unexplained |= mask
    return unexplained
