"""Runs a `TapSearch` for each layout, with its Z rotations late and early, and keeps the best."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import networkx as nx

from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.protection.faults.effects import Effects
from cirq_lessnoisy.protection.goal import CheckGoal
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.search.anneal_kernel import Limits
from cirq_lessnoisy.protection.search.candidates import ChipLayout
from cirq_lessnoisy.protection.search.tap_search import TapSearch
from cirq_lessnoisy.ties import SearchStream, rounded

# Annealing steps times nodes, in all: some seconds. Small circuits need no more than the steps.
_WORK, _STEPS_PER_NODE = 1.8e7, 6000
# The nodes' worth of time that a step takes for its taps.
_STEP_OVERHEAD = 40
# Building the tables of a search takes about as long as this many steps.
_SETUP_STEPS = 1500
# At most this share of the time goes to building tables, which limits the layouts that are tried.
_SETUP_SHARE = 0.25
# An auxiliary must remove this share of the failures, counting those up to `_LARGE_FAILURE`.
_AUX_PRICE, _LARGE_FAILURE = 0.006, 0.4
# The model's rate of discarded shots may be too low by this factor.
_DISCARD_MARGIN = 1.1
# Using up this much of that margin is not worth another search.
_DISCARD_SLACK = 1.03
# The shares of the steps for trying all, for trying the best few again, and for polishing the best.
_ROUNDS = (0.4, 0.4, 0.2)
_FINALISTS, _RESTARTS = 2, 2
# How often to try again with half the discards, if those outweigh the gain.
_RETREATS = 2
# A repeat under a tighter limit on discards is for one layout only, so it gets fewer steps.
_STEPS_PER_REPEAT_STEP = 10


def best_search(
    layouts: Sequence[ChipLayout],
    graph: nx.Graph,
    goal: CheckGoal,
    options: ProtectOptions,
    seed: int,
    advance: Callable[[float], None],
) -> tuple[ChipLayout, TapSearch]:
    """The winner. `advance` is told each finished share of the work."""
    max_aux, min_kept = options.most_auxiliaries, options.min_kept
    rng = SearchStream(seed)
    size = len(layouts[0].layered.nodes) + _STEP_OVERHEAD
    steps = float(options.effort) * min(_WORK / size, _STEPS_PER_NODE * size)
    affordable = max(1, int(steps / _SETUP_STEPS * _SETUP_SHARE))
    allowed = -math.log(min_kept) / _DISCARD_MARGIN if min_kept else math.inf
    entries = list(itertools.islice(_searches(layouts, graph, goal, options, allowed), affordable))

    price = _AUX_PRICE * min(_LARGE_FAILURE, *(search.bare_cost for _, search in entries))
    # Never quite free, so that a circuit which cannot fail gets no auxiliaries.
    limits = Limits(max_aux, rounded(price) + 1e-9, allowed)
    # For each round: how many of the best go on, how often each runs, and whether from no taps.
    rounds = [(len(entries), 1, True), (_FINALISTS, _RESTARTS, True), (1, 1, False)]
    for total, (count, repeats, afresh) in zip(_ROUNDS, rounds, strict=True):
        runs = entries[:count] * repeats
        for _, search in runs:
            search.run(math.ceil(steps * total / len(runs)), limits, rng, afresh=afresh)
            advance(total / len(runs))
        entries.sort(key=lambda entry: entry[1].cost)
    layout, search = entries[0]
    _limit_discards(search, limits, math.ceil(steps / _STEPS_PER_REPEAT_STEP), rng)
    return layout, search


def _searches(
    layouts: Sequence[ChipLayout],
    graph: nx.Graph,
    goal: CheckGoal,
    options: ProtectOptions,
    allowed: float,
) -> Iterator[tuple[ChipLayout, TapSearch]]:
    """Two for each layout. Places for the same routing share the simulation of its faults."""
    effects: dict[tuple[LayeredCircuit, bool], Effects] = {}
    for layout, early in itertools.product(layouts, (False, True)):
        if (key := (layout.layered, early)) not in effects:
            wire_of = {qubit: layout.wires.index(at) for qubit, at in layout.final.items()}
            gathered = layout.layered.with_z_rotations_gathered(early=early)
            effects[key] = goal.effects(gathered, wire_of)
        # Without auxiliaries, tables for the qubits around the circuit would only cost time.
        usable = graph if options.most_auxiliaries else graph.subgraph(layout.wires)
        search = TapSearch(effects[key], options.device, usable, layout.wires, layout.echo, allowed)
        yield layout, search


def _limit_discards(search: TapSearch, limits: Limits, steps: int, rng: SearchStream) -> None:
    """Searches again under tighter limits, while the checks discard too much or do not pay."""
    allowed = limits.max_discarded
    # The search does not know the results, which can make discards likelier than it counts.
    while (discards := -math.log(search.plan(checked=True).kept)) > allowed * _DISCARD_SLACK:
        limits = limits._replace(max_discarded=search.scored_discards * allowed / discards)
        for afresh in (True, False):
            search.run(steps, limits, rng, afresh=afresh)
    for _ in range(_RETREATS):
        plan = search.plan(checked=True)
        if not plan.taps or search.pays():
            break
        limits = limits._replace(max_discarded=-math.log(plan.kept) / 2)
        search.run(steps, limits, rng, afresh=True)
