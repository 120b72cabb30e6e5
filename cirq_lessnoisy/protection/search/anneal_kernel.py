"""Simulated annealing over sets of taps. Each move keeps the sum of the signatures at zero."""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.jit import inner_kernel, leaf_kernel
from cirq_lessnoisy.protection.faults.score_kernel import score
from cirq_lessnoisy.protection.faults.tables import RATE_BITS, FaultTables
from cirq_lessnoisy.protection.faults.tally_kernel import POINT, SLOT, Tally
from cirq_lessnoisy.protection.search.choices import TapChoices

# The chances of the moves, added up: move a tap in time, add a check, replace a tap by others of
# the same signature, remove a check, free an auxiliary. The rest hand taps to another auxiliary.
_RETIME, _ADD, _REWRITE, _REMOVE, _CLEAR = 0.3, 0.68, 0.8, 0.9, 0.93
# What a discarded shot costs, as a share of a wrong one, and what it costs beyond the limit.
_DISCARD_PRICE, _OVERDRAFT_PRICE = 0.02, 10.0
# The chances within a move favour the checks that usually win, and leave every other within reach.
# A tap that is a check by itself stays alone; any other gets a partner in its group, or a relation.
_ALONE, _PAIRED = 0.7, 0.65
# A tap joins a slot that is played anyway. A CZ between auxiliaries goes near another tap.
_JOIN_SLOT, _BESIDE_TAP = 0.6, 0.8
# "Near" is at most the slots from one layer to the next.
_NEAR_SLOTS = 3
# A check covers most with its taps far apart. A uniform number's cube is below 1/8 half the time.
_TOWARDS_ENDS = 3
# A move adds at most a tap and the three that make up for it.
_MOST_ADDED = 4
# Knuth's multiplier for a 64-bit generator.
_MULTIPLIER = 6364136223846793005


class Limits(NamedTuple):
    """What the search may spend.

    Attributes:
        max_aux: The most auxiliaries.
        aux_price: What an auxiliary must gain to be worth having.
        max_discarded: The most that −log of the share kept may be.
    """

    max_aux: int
    aux_price: float
    max_discarded: float


@leaf_kernel
def cost_of(scored: tuple[float, float, int], limits: Limits) -> tuple[float, bool]:
    """From what `score` returns, the cost that the search lowers, and if enough shots are kept."""
    harmed, discarded, used = scored
    if used > limits.max_aux:
        return np.inf, False
    overdraft = max(0.0, discarded - limits.max_discarded)
    prices = _DISCARD_PRICE * discarded + limits.aux_price * used + _OVERDRAFT_PRICE * overdraft
    return np.rint((harmed + prices) * 2.0**RATE_BITS) / 2.0**RATE_BITS, overdraft == 0


@leaf_kernel
def anneal(
    tables: FaultTables,
    choices: TapChoices,
    buffers: np.ndarray,
    count: int,
    limits: Limits,
    rises: np.ndarray,
    tally: Tally,
    rng: np.ndarray,
) -> int:
    """Finds the cheapest taps that keep enough shots, and returns their number.

    Args:
        tables: The circuit and its noise.
        choices: The moves.
        buffers: Three lists of (slot, point). The first holds the start, and receives the best.
        count: The number of taps at the start.
        limits: The prices and limits.
        rises: For each step, the rise in cost that its move may bring.
        tally: Is overwritten.
        rng: One 64-bit word, the state of the random numbers.
    """
    best, taps, trial = buffers[0], buffers[1], buffers[2]
    best_count, best_cost = _copy(best, count, taps), np.inf
    cost = np.inf
    for step in range(len(rises)):
        size = _copy(taps, count, trial)
        if step:  # The first step only costs the start.
            size = _move(tables.slot_ns, choices, trial, size, rng)
        if size < 0 or size + _MOST_ADDED > len(trial):
            continue
        _sort(trial, size)
        new_cost, allowed = cost_of(score(tables, choices.points, trial[:size], tally), limits)
        if new_cost < cost + rises[step]:
            taps, trial, count, cost = trial, taps, size, new_cost
            if allowed and cost < best_cost:
                best_count, best_cost = _copy(taps, count, best), cost
    return best_count


@inner_kernel
def _uniform(rng: np.ndarray) -> float:
    """The top bits of a linear congruential generator. NumPy's takes seconds more to compile."""
    rng[0] = rng[0] * _MULTIPLIER + 1
    return (rng[0] >> 24 & 2**40 - 1) / 2**40


@inner_kernel
def _below(limit: int, rng: np.ndarray) -> int:
    return int(_uniform(rng) * limit)


@inner_kernel
def _copy(source: np.ndarray, count: int, target: np.ndarray) -> int:
    for index in range(count):
        target[index, SLOT], target[index, POINT] = source[index, SLOT], source[index, POINT]
    return count


@inner_kernel
def _sort(taps: np.ndarray, count: int) -> None:
    """By insertion, since all but a few are in order."""
    for index in range(1, count):
        slot, point = taps[index, SLOT], taps[index, POINT]
        while index and taps[index - 1, SLOT] > slot:
            taps[index, SLOT], taps[index, POINT] = taps[index - 1, SLOT], taps[index - 1, POINT]
            index -= 1
        taps[index, SLOT], taps[index, POINT] = slot, point


@inner_kernel
def _drop(taps: np.ndarray, count: int, index: int) -> int:
    for later in range(index + 1, count):
        taps[later - 1, SLOT], taps[later - 1, POINT] = taps[later, SLOT], taps[later, POINT]
    return count - 1


@inner_kernel
def _move(
    slot_ns: np.ndarray, choices: TapChoices, taps: np.ndarray, count: int, rng: np.ndarray
) -> int:
    """Changes the taps at random, and returns their new count, or −1 if it found nothing to do."""
    draw, points = _uniform(rng), choices.points
    if count == 0 or _RETIME <= draw < _ADD:
        group = points[_below(len(points), rng)].group
        count = _insert(slot_ns, choices, taps, count, group, rng)
        if points[choices.group_starts[group]].key == 0 and _uniform(rng) < _ALONE:
            return count
        if _uniform(rng) < _PAIRED:
            return _insert(slot_ns, choices, taps, count, group, rng)
        return _toggle_relation(slot_ns, choices, taps, count, group, rng)
    index = _below(count, rng)
    point = points[taps[index, POINT]]
    if draw >= _CLEAR:
        return _hand_over(
            choices, taps, count, taps[index, POINT], _below(choices.twins.shape[1], rng)
        )
    count = _drop(taps, count, index)
    if draw < _RETIME:
        return _insert(slot_ns, choices, taps, count, point.group, rng)
    if draw < _REWRITE:
        return _toggle_relation(slot_ns, choices, taps, count, point.group, rng)
    if draw < _REMOVE:
        if point.key == 0:
            return count
        other = _find(points, taps, count, point.group, _below(count, rng))
        return _drop(taps, count, other) if other >= 0 else -1
    for index in range(count - 1, -1, -1):
        if point.aux in (points[taps[index, POINT]].aux, points[taps[index, POINT]].wire):
            count = _drop(taps, count, index)
    return count


@inner_kernel
def _find(points: np.ndarray, taps: np.ndarray, count: int, group: int, start: int) -> int:
    for offset in range(count):
        if points[taps[(start + offset) % count, POINT]].group == group:
            return (start + offset) % count
    return -1


@inner_kernel
def _toggle_relation(
    slot_ns: np.ndarray,
    choices: TapChoices,
    taps: np.ndarray,
    count: int,
    group: int,
    rng: np.ndarray,
) -> int:
    """Makes up for one tap of a group, by adding or removing taps of others."""
    first, end = choices.relation_starts[group], choices.relation_starts[group + 1]
    if first == end:
        return -1
    for other in choices.relations[first + _below(end - first, rng), 1:]:
        if other >= 0:
            index = _find(choices.points, taps, count, other, _below(count, rng))
            if index >= 0:
                count = _drop(taps, count, index)
            else:
                count = _insert(slot_ns, choices, taps, count, other, rng)
    return count


@inner_kernel
def _insert(
    slot_ns: np.ndarray,
    choices: TapChoices,
    taps: np.ndarray,
    count: int,
    group: int,
    rng: np.ndarray,
) -> int:
    """Adds a tap of a group: most often near either end of it, in a slot that is already played."""
    first, end = choices.group_starts[group], choices.group_starts[group + 1]
    late = _uniform(rng) < 0.5
    offset = int((end - first) * _uniform(rng) ** _TOWARDS_ENDS)
    index = end - 1 - offset if late else first + offset
    point = choices.points[index]
    offset = int((point.last + 1 - point.first) * _uniform(rng) ** _TOWARDS_ENDS)
    slot = point.last - offset if late else point.first + offset
    if point.segment < 0 and count and _uniform(rng) < _BESIDE_TAP:
        # A CZ between auxiliaries is of use just inside or outside another tap.
        slot = taps[_below(count, rng), SLOT] + _below(2 * _NEAR_SLOTS + 1, rng) - _NEAR_SLOTS
        slot = min(max(slot, point.first), point.last)
    elif _uniform(rng) < _JOIN_SLOT:
        inwards, played = (-1 if late else 1), slot
        while point.first <= played <= point.last and slot_ns[played] == 0:
            played += inwards
        slot = played if point.first <= played <= point.last else slot
    taps[count, SLOT], taps[count, POINT] = slot, index
    return count + 1


@inner_kernel
def _hand_over(choices: TapChoices, taps: np.ndarray, count: int, chosen: int, which: int) -> int:
    """Two auxiliaries exchange their taps on one wire."""
    points = choices.points
    if choices.twins[chosen, which] < 0:
        return -1
    a, b = points[chosen].aux, points[choices.twins[chosen, which]].aux
    for index in range(count):
        point = points[taps[index, POINT]]
        if point.wire == points[chosen].wire and point.aux in (a, b):
            for twin in choices.twins[taps[index, POINT]]:
                if twin >= 0 and points[twin].aux == a + b - point.aux:
                    taps[index, POINT] = twin
    return count
