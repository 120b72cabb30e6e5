"""One greedy pass of the router over a circuit, forwards or backwards, in integer arithmetic.

Of the tasks that are ready, those whose wires are nearest to each other come first. Each SWAP
brings one of them closer, so the pass ends. Among such SWAPs it takes the one that is cheapest and
does most for the tasks that follow, as SABRE does (arXiv:1809.02573), with some noise.
"""

import itertools
from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.jit import inner_kernel, leaf_kernel

NONE = -1
# For each way in which a task can leave its line, the places that its operands go to. A task on two
# wires has the first two ways.
WAYS = np.array(sorted(itertools.permutations(range(3)), key=lambda way: -way[2]))
# In native gates, whether CZs or √iSWAPs. A site without a wire holds |0⟩, which saves one.
SWAP_GATES, MOVE_GATES = 3, 2
# The weight of a ready task's distance.
FULL_WEIGHT = 1024
_WORST_SCORE = 1 << 60
# Knuth's multiplier for a 64-bit generator, which scrambles the noise.
_MULTIPLIER = 6364136223846793005

# `needs` counts the tasks that must have been played on each wire, and `needs_in_all` on any.
# `gates` is by the operand in the middle of the line, and by way.
TASK = np.dtype(
    [("wires", int, 3), ("needs", int, 3), ("needs_in_all", int), ("gates", int, (3, 6))]
)
# A wire's tasks that are left lie in the queue from `head` up to `end`.
WIRE = np.dtype([(name, int) for name in ("site", "played", "head", "end")])
SITE = np.dtype([(name, int) for name in ("first_wire", "wire", "last_move", "clock")])
# A task, or a SWAP if that is NONE. What is on each site of `line` goes to the same entry of `to`.
MOVE = np.dtype([("task", int), ("gates", int), ("line", int, 3), ("to", int, 3)])


class Style(NamedTuple):
    """How a pass chooses. Scores are in units of 1/`FULL_WEIGHT` of a step towards a ready task.

    Attributes:
        fading: The weight of a task over that of one which waits for one task fewer, in 16ths.
        queueing: The same for a task which is one place earlier in its wire's queue.
        window: How many of a wire's tasks are looked at.
        gate: The score of a native gate.
        delay: The score of starting one gate's time later.
        noise: The most that is added to a score at random.
        seed: Seeds that noise.
    """

    fading: int
    queueing: int
    window: int
    gate: int
    delay: int
    noise: int
    seed: int


class Board(NamedTuple):
    """What a pass reads and changes.

    Attributes:
        tasks: The tasks.
        queue: Those of each wire in turn, batch by batch.
        played: Whether each has been played.
        wires: The wires.
        sites: The chip's qubits.
        distances: Between sites, in couplers.
        neighbours: Those of each site, and then NONE.
        moves: The routing so far, with room for more.
        is_free: Whether wires may start on any sites.
    """

    tasks: np.ndarray
    queue: np.ndarray
    played: np.ndarray
    wires: np.ndarray
    sites: np.ndarray
    distances: np.ndarray
    neighbours: np.ndarray
    moves: np.ndarray
    is_free: bool


@inner_kernel
def _width(row: np.ndarray) -> int:
    """How many wires a task has, or sites a line."""
    return 2 if row[2] == NONE else 3


@inner_kernel
def _gap(board: Board, task: int) -> int:
    """About how many SWAPs would put a task's wires on a line."""
    own = board.tasks[task].wires
    a, b = board.wires[own[0]].site, board.wires[own[1]].site
    if own[2] == NONE:
        return board.distances[a, b] - 1
    c = board.wires[own[2]].site
    ab, ac, bc = board.distances[a, b], board.distances[a, c], board.distances[b, c]
    return min(ab + ac, ab + bc, ac + bc) - 2


@inner_kernel
def _tasks_awaited(board: Board, task: int) -> int:
    """The most tasks that it still waits for on one wire."""
    own, lag = board.tasks[task], 0
    for operand in range(_width(own.wires)):
        lag = max(lag, own.needs[operand] - board.wires[own.wires[operand]].played)
    return lag


@inner_kernel
def _gaps_ahead(board: Board, style: Style, site: int) -> int:
    """The weighted gaps of the next tasks of the wire on a site."""
    if board.sites[site].wire == NONE:
        return 0
    wire, total, full, seen = board.wires[board.sites[site].wire], 0, FULL_WEIGHT, 0
    for position in range(wire.head, wire.end):
        task = board.queue[position]
        if not board.played[task]:
            weight = full
            for _ in range(min(_tasks_awaited(board, task), style.window)):
                weight = weight * style.fading >> 4
            total += weight * _gap(board, task)
            full, seen = full * style.queueing >> 4, seen + 1
            if seen == style.window:
                break
    return total


@inner_kernel
def _put(board: Board, wire: int, site: int) -> None:
    board.sites[site].wire = wire
    if wire != NONE:
        board.wires[wire].site = site


@inner_kernel
def _exchange(board: Board, a: int, b: int) -> None:
    first, second = board.sites[a].wire, board.sites[b].wire
    _put(board, first, b)
    _put(board, second, a)


@inner_kernel
def _permute(board: Board, sources: np.ndarray, targets: np.ndarray) -> None:
    first, second = board.sites[sources[0]].wire, board.sites[sources[1]].wire
    if sources[2] != NONE:
        _put(board, board.sites[sources[2]].wire, targets[2])
    _put(board, first, targets[0])
    _put(board, second, targets[1])


@inner_kernel
def _play(board: Board, index: int) -> None:
    """Applies a move that is written: its wires advance, take their time and change places."""
    move, clock = board.moves[index], 0
    width = _width(move.line)
    for place in range(width):
        clock = max(clock, board.sites[move.line[place]].clock)
    if move.task != NONE:
        board.played[move.task] = True
    for place in range(width):
        site = board.sites[move.line[place]]
        site.last_move, site.clock = index, clock + move.gates
        if move.task != NONE:
            wire = board.wires[site.wire]
            wire.played += 1
            while wire.head < wire.end and board.played[board.queue[wire.head]]:
                wire.head += 1
    _permute(board, move.line, move.to)


@inner_kernel
def _noise(style: Style, count: int, option: int) -> int:
    """A number below `style.noise`, hashed from the seed, the move's index and the option."""
    mixed = (style.seed + count * 7919 + option) * _MULTIPLIER
    return ((mixed ^ mixed >> 29) * _MULTIPLIER >> 40 & 1023) * style.noise >> 10


@inner_kernel
def _write_task(board: Board, style: Style, task: int, count: int) -> None:
    """Writes the move of a task that is on a line, with the best way to leave that line."""
    own, move, middle = board.tasks[task], board.moves[count], 1
    width = _width(own.wires)
    move.task, move.line[2] = task, NONE
    for operand in range(width):
        move.line[operand] = board.wires[own.wires[operand]].site
    if width == 3 and board.distances[move.line[0], move.line[2]] == 1:
        middle = 0 if board.distances[move.line[0], move.line[1]] == 1 else 2
        move.line[1], move.line[middle] = move.line[middle], move.line[1]
    board.played[task] = True
    best, least, ways = 0, _WORST_SCORE, 6 if width == 3 else 2
    # The last round writes the best way out again.
    for option in range(ways + 1):
        way = option if option < ways else best
        for place in range(3):
            move.to[place] = move.line[WAYS[way, place]]
        move.gates = own.gates[middle, way]
        _permute(board, move.line, move.to)
        score = move.gates * style.gate + _noise(style, count, way)
        for place in range(width):
            score += _gaps_ahead(board, style, move.line[place])
        _permute(board, move.to, move.line)
        if score < least:
            best, least = way, score


@inner_kernel
def _joinable_move(board: Board, a: int, b: int) -> int:
    """The move that a SWAP of two sites can join: a task on just those, and the last on both."""
    last = board.sites[a].last_move
    if last == NONE or last != board.sites[b].last_move:
        return NONE
    return last if board.moves[last].task != NONE and board.moves[last].line[2] == NONE else NONE


@inner_kernel
def _is_untouched(board: Board, site: int) -> bool:
    """Whether its wire could just as well have started somewhere else."""
    return board.is_free and board.sites[site].last_move == NONE


@inner_kernel
def _swap_gates(board: Board, a: int, b: int) -> int:
    if _is_untouched(board, a) and _is_untouched(board, b):
        return 0
    joinable = _joinable_move(board, a, b)
    if joinable != NONE:
        move = board.moves[joinable]
        return board.tasks[move.task].gates[1, int(move.to[0] == move.line[0])] - move.gates
    return MOVE_GATES if board.sites[b].wire == NONE else SWAP_GATES


@inner_kernel
def _best_swap(board: Board, style: Style, task: int, count: int) -> tuple[int, int, int]:
    """The score and sites of the best that narrows a task's gap. An untouched wire can jump."""
    own, gap, best = board.tasks[task], _gap(board, task), (_WORST_SCORE, task, task)
    for operand in range(_width(own.wires)):
        a = board.wires[own.wires[operand]].site
        before, jumps = _gaps_ahead(board, style, a), _is_untouched(board, a)
        for option in range(len(board.sites) if jumps else board.neighbours.shape[1]):
            b = option if jumps else board.neighbours[a, option]
            if b == NONE or not (board.distances[a, b] == 1 or _is_untouched(board, b)):
                continue
            _exchange(board, a, b)
            is_closer = _gap(board, task) < gap
            score = _gaps_ahead(board, style, a) + _gaps_ahead(board, style, b) if is_closer else 0
            _exchange(board, a, b)
            if is_closer:
                here, there = board.sites[a], board.sites[b]
                # A site that joins the circuit is lost to the checks.
                joins = there.wire == NONE and there.last_move == NONE and not jumps
                score += (_swap_gates(board, a, b) + 2 * joins) * style.gate
                score += max(here.clock, there.clock) * style.delay
                score += _noise(style, count, a * 128 + b)
                score -= before + _gaps_ahead(board, style, b)
                if score < best[0]:
                    best = score, a, b
    return best


@inner_kernel
def _swap(board: Board, a: int, b: int, count: int) -> int:
    """Makes it part of the start or of an earlier move, or else a move. Returns the new count."""
    gates, joinable = _swap_gates(board, a, b), _joinable_move(board, a, b)
    here, there = board.sites[a], board.sites[b]
    if _is_untouched(board, a) and _is_untouched(board, b):
        here.first_wire, there.first_wire = there.first_wire, here.first_wire
    elif joinable != NONE:
        move = board.moves[joinable]
        move.to[0], move.to[1] = move.to[1], move.to[0]
        move.gates += gates
        here.clock = there.clock = here.clock + gates
    else:
        move = board.moves[count]
        move.task, move.gates = NONE, gates
        move.line[0], move.line[1], move.line[2] = a, b, NONE
        move.to[0], move.to[1], move.to[2] = b, a, NONE
        _play(board, count)
        return count + 1
    _exchange(board, a, b)
    return count


@inner_kernel
def _nearest_tasks(board: Board, done: int, found: np.ndarray) -> tuple[int, int]:
    """Lists the ready tasks with the least gap, and returns their number and that gap."""
    number, least = 0, _WORST_SCORE
    for index in range(len(board.wires)):
        wire = board.wires[index]
        for position in range(wire.head, wire.end):
            task = board.queue[position]
            own = board.tasks[task]
            operand = 0 if own.wires[0] == index else 1 if own.wires[1] == index else 2
            if own.needs[operand] > wire.played or own.needs_in_all > done:
                break
            if operand == 0 and not board.played[task] and _tasks_awaited(board, task) == 0:
                gap = _gap(board, task)
                if gap < least:
                    number, least = 0, gap
                if gap == least:
                    found[number] = task
                    number += 1
    return number, least


@inner_kernel
def _start_time(board: Board, task: int) -> int:
    own, clock = board.tasks[task], 0
    for operand in range(_width(own.wires)):
        clock = max(clock, board.sites[board.wires[own.wires[operand]].site].clock)
    return clock


@leaf_kernel
def finish(board: Board, style: Style, count: int, nearest: np.ndarray) -> tuple[int, int]:
    """Replays the first `count` moves from each site's `first_wire`, and routes what is left.

    Returns the number of moves, and of the tasks that were weighed, which measures the work.
    """
    # A literal 0 would have Numba compile what it is passed to twice.
    done = work = count * 0
    for index in range(len(board.sites)):
        site = board.sites[index]
        site.last_move, site.clock = NONE, 0
        _put(board, site.first_wire, index)
    for index in range(count):
        _play(board, index)
        done += board.moves[index].task != NONE
    while done < len(board.tasks):
        number, gap = _nearest_tasks(board, done, nearest)
        best = (_WORST_SCORE, count, count)
        for index in range(number):
            task = nearest[index]
            if gap:
                option = _best_swap(board, style, task, count)
            else:
                option = (_start_time(board, task), task, task)
            if option[0] < best[0]:
                best = option
        work += number if gap else 1
        if gap:
            count = _swap(board, best[1], best[2], count)
        else:
            _write_task(board, style, best[1], count)
            _play(board, count)
            count, done = count + 1, done + 1
    return count, work
