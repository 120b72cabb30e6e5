"""Simulated annealing over sets of taps. Each move keeps the sum of the signatures at zero."""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.jit import inlined, kernel, leaf_kernel
from cirq_lessnoisy.transformers.protection.choices import TapChoices
from cirq_lessnoisy.transformers.protection.model import FaultTables
from cirq_lessnoisy.transformers.protection.score_kernel import DISCARD_PRICE, Tally, score

# The chances of the moves, added up. The rest hand taps over to another auxiliary.
_RETIME, _ADD, _REWRITE, _REMOVE, _CLEAR = 0.3, 0.68, 0.8, 0.9, 0.93
_OVERDRAFT_PRICE = 10.0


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
def cost_of(
    tables: FaultTables,
    points: np.ndarray,
    taps: np.ndarray,
    limits: Limits,
    time_share: float,
    tally: Tally,
) -> tuple[float, bool]:
    """The cost that the search lowers, and whether enough shots are kept."""
    harmed, discarded = score(tables, points, taps, time_share, tally)
    used = 0
    for wire in tally.wires:
        used += wire.taps > 0
    if used > limits.max_aux or harmed == np.inf:
        return np.inf, False
    overdraft = max(0.0, discarded - limits.max_discarded)
    prices = DISCARD_PRICE * discarded + limits.aux_price * used + _OVERDRAFT_PRICE * overdraft
    return harmed + prices, overdraft == 0


@kernel
def anneal(
    tables: FaultTables,
    choices: TapChoices,
    start: np.ndarray,
    limits: Limits,
    schedule: np.ndarray,
    tally: Tally,
    rng: np.random.Generator,
) -> np.ndarray:
    """Returns the cheapest taps seen that keep enough shots, which may be those at the `start`.

    Each row of `schedule` is one move's temperature and `time_share`. A share below 1 lets the
    first tap into a new slot, whose time only several taps together would repay.
    """
    room = len(tally.tap_frames)
    taps, trial = np.zeros((room, 2), np.int64), np.zeros((room, 2), np.int64)
    count, best = _copy(start, len(start), taps), start
    cost = best_cost = cost_of(tables, choices.points, start, limits, 1.0, tally)[0]
    share = 1.0
    for step in range(len(schedule)):
        if schedule[step, 1] != share:
            share = schedule[step, 1]
            cost = cost_of(tables, choices.points, taps[:count], limits, share, tally)[0]
        size = _move(tables, choices, trial, _copy(taps, count, trial), rng)
        if size < 0 or size + 4 > room:
            continue
        _sort(trial, size)
        new_cost, allowed = cost_of(tables, choices.points, trial[:size], limits, share, tally)
        if new_cost < cost - schedule[step, 0] * np.log(rng.random()):
            taps, trial, count, cost = trial, taps, size, new_cost
            if share == 1 and allowed and cost < best_cost:
                best, best_cost = taps[:count].copy(), cost
    return best


@inlined
def _below(limit: int, rng: np.random.Generator) -> int:
    return int(rng.random() * limit)


@leaf_kernel
def _copy(source: np.ndarray, count: int, target: np.ndarray) -> int:
    for index in range(count):
        target[index, 0], target[index, 1] = source[index, 0], source[index, 1]
    return count


@leaf_kernel
def _sort(taps: np.ndarray, count: int) -> None:
    """By insertion, since all but a few are in order."""
    for index in range(1, count):
        slot, point = taps[index, 0], taps[index, 1]
        while index and taps[index - 1, 0] > slot:
            taps[index, 0], taps[index, 1] = taps[index - 1, 0], taps[index - 1, 1]
            index -= 1
        taps[index, 0], taps[index, 1] = slot, point


@leaf_kernel
def _drop(taps: np.ndarray, count: int, index: int) -> int:
    return index + _copy(taps[index + 1 :], count - index - 1, taps[index:])


@kernel
def _move(
    tables: FaultTables, choices: TapChoices, taps: np.ndarray, count: int, rng: np.random.Generator
) -> int:
    """Changes the taps at random, and returns their new count, or −1 if it found nothing to do."""
    draw, points = rng.random(), choices.points
    if count == 0 or _RETIME <= draw < _ADD:
        group = points[_below(len(points), rng)].group
        count = _insert(tables, choices, taps, count, group, rng)
        if points[choices.group_starts[group]].key == 0 and rng.random() < 0.7:
            return count
        if rng.random() < 0.65:
            return _insert(tables, choices, taps, count, group, rng)
        return _toggle_relation(tables, choices, taps, count, group, rng)
    index = _below(count, rng)
    point = points[taps[index, 1]]
    if draw >= _CLEAR:
        return _hand_over(choices, taps, count, taps[index, 1], _below(3, rng))
    count = _drop(taps, count, index)
    if draw < _RETIME:
        return _insert(tables, choices, taps, count, point.group, rng)
    if draw < _REWRITE:
        return _toggle_relation(tables, choices, taps, count, point.group, rng)
    if draw < _REMOVE:
        if point.key == 0:
            return count
        other = _find(points, taps, count, point.group, _below(count, rng))
        return _drop(taps, count, other) if other >= 0 else -1
    for index in range(count - 1, -1, -1):
        if point.aux in (points[taps[index, 1]].aux, points[taps[index, 1]].wire):
            count = _drop(taps, count, index)
    return count


@leaf_kernel
def _find(points: np.ndarray, taps: np.ndarray, count: int, group: int, start: int) -> int:
    for offset in range(count):
        if points[taps[(start + offset) % count, 1]].group == group:
            return (start + offset) % count
    return -1


@kernel
def _toggle_relation(
    tables: FaultTables,
    choices: TapChoices,
    taps: np.ndarray,
    count: int,
    group: int,
    rng: np.random.Generator,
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
                count = _insert(tables, choices, taps, count, other, rng)
    return count


@kernel
def _insert(
    tables: FaultTables,
    choices: TapChoices,
    taps: np.ndarray,
    count: int,
    group: int,
    rng: np.random.Generator,
) -> int:
    """Adds a tap of a group: most often near either end of it, in a slot that is already played."""
    first, end = choices.group_starts[group], choices.group_starts[group + 1]
    late = rng.random() < 0.5
    offset = int((end - first) * rng.random() ** 3)
    index = end - 1 - offset if late else first + offset
    point = choices.points[index]
    offset = int((point.last + 1 - point.first) * rng.random() ** 3)
    slot = point.last - offset if late else point.first + offset
    if point.segment < 0 and count and rng.random() < 0.8:
        # A CZ between auxiliaries is of use just inside or outside another tap.
        slot = min(max(taps[_below(count, rng), 0] + _below(7, rng) - 3, point.first), point.last)
    elif rng.random() < 0.6:
        inwards, played = (-1 if late else 1), slot
        while point.first <= played <= point.last and tables.slot_ns[played] == 0:
            played += inwards
        slot = played if point.first <= played <= point.last else slot
    taps[count, 0], taps[count, 1] = slot, index
    return count + 1


@leaf_kernel
def _hand_over(choices: TapChoices, taps: np.ndarray, count: int, chosen: int, which: int) -> int:
    """Two auxiliaries exchange their taps on one wire."""
    points = choices.points
    if choices.twins[chosen, which] < 0:
        return -1
    a, b = points[chosen].aux, points[choices.twins[chosen, which]].aux
    for index in range(count):
        point = points[taps[index, 1]]
        if point.wire == points[chosen].wire and point.aux in (a, b):
            for twin in choices.twins[taps[index, 1]]:
                if twin >= 0 and points[twin].aux == a + b - point.aux:
                    taps[index, 1] = twin
    return count
