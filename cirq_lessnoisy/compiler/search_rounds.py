"""Finds the best placed encoding: attempts all over the chip, then more where the best ones sit."""

import concurrent.futures
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence

import cirq

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.compiler import refinement
from cirq_lessnoisy.compiler.attempt import Attempts, Candidate
from cirq_lessnoisy.compiler.gauging.gauge_search import best_gauged
from cirq_lessnoisy.compiler.placement import patches
from cirq_lessnoisy.compiler.placement.annealing import Layout
from cirq_lessnoisy.compiler.placement.patches import Chip, RoughFailure
from cirq_lessnoisy.compiler.rewiring.walks import can_rewire, rewired
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.long_work import thread_count
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.terminal import progress_bar
from cirq_lessnoisy.ties import SearchStream

# The number of attempts in each later round, as a share of the first round's.
_ROUNDS = (0.4, 0.4, 0.4, 0.4)
_SMALL_CODE_ROUNDS = (0.5, 0.5, 0.4, 0.4, 0.3, 0.3)
# With `min_kept`, the last rounds take so many walks, from the best circuits of so many patches.
_WALKING_ROUNDS = ((10, 10), (6, 3), (4, 1))
# This share of the restarts first trades one qubit of its patch, in the best of a few drawn ways.
_TRADING_SHARE, _TRADES_DRAWN = 0.4, 3
# Much of the time holds the interpreter lock, so more threads than this gain nothing. On a small
# patch nearly all of it does, and a second thread only adds the cost of taking turns.
_MAX_THREADS = 4

Search = Callable[[SearchStream], Candidate]


def best_encoding(
    code: LessNoisyCode, device: DeviceMap, idle: Idle, options: Options, *, progress: bool
) -> tuple[Encoding, tuple[cirq.GridQubit, ...]]:
    """Returns the winner, proved, and the qubit of each wire. Thread counts do not change it."""
    if code.num_qubits > (room := patches.largest_connected(device, options.exclude)):
        raise InputError(
            f"{code.label} needs {code.num_qubits} connected qubits, and {device.name} offers "
            f"{room}. Choose a smaller code or a larger device."
        )
    chip = Chip.of(fault_rates(device, cancelled=options.gauges), options.exclude)
    attempts = Attempts(chip, idle, options)
    rng = SearchStream(options.seed)
    rough = RoughFailure(chip, code, idle, shape_only=options.objective == "gates")
    first = _first_patches(chip, code, rough, options, rng)
    small = len(first[0]) <= refinement.SMALL_PATCH
    shares = _SMALL_CODE_ROUNDS if small else _ROUNDS
    later = [math.ceil(len(first) * share) for share in shares]
    walks = _WALKING_ROUNDS if can_rewire(code, len(first[0]), options) else ()
    walking = [[math.ceil(n * options.effort) for n in each] for each in walks]
    total = len(first) + sum(later) + sum(count for count, _ in walking)
    layout = Layout(code, options.cross_checks or (), ())
    threads = 1 if small else min(_MAX_THREADS, thread_count("", None))
    found: dict[object, Candidate] = {}
    with (
        progress_bar(f"Compiling {code.label}", total, show=progress) as advance,
        concurrent.futures.ThreadPoolExecutor(threads) as pool,
    ):

        def play(searches: Sequence[Search]) -> list[Candidate]:
            """Runs one round, and returns the leaders so far."""
            jobs = list(map(pool.submit, searches, rng.spawn(len(searches))))
            try:
                for job in jobs:
                    found[job.result().rank] = job.result()
                    advance()
            finally:
                for job in jobs:
                    job.cancel()
            # An attempt on a small patch is a cheap draw, so the restarts spread over more leaders.
            num_leaders = math.ceil(later[-1] ** (0.6 if small else 0.4))
            return sorted(found.values(), key=lambda each: each.rank)[:num_leaders]

        leaders = play([functools.partial(attempts.run, layout, sites) for sites in first])
        for count in later:
            chosen = itertools.islice(itertools.cycle(leaders), count)
            starts = [_restart_from(leader, attempts, rough, rng) for leader in chosen]
            leaders = play(
                [functools.partial(_attempt, attempts, *s, leaders[0].rank[0]) for s in starts]
            )
        if options.objective == "gates":
            leaders = play(_last_tries_for_a_gate(leaders[0], attempts, first, later[-1]))
        for count, num_patches in walking:
            walkers = itertools.islice(
                itertools.cycle(_best_of_each_patch(found.values())[:num_patches]), count
            )
            leaders = play([functools.partial(rewired, each, attempts) for each in walkers])
        winner = best_gauged(found.values(), attempts, pool, rng) if options.gauges else leaders[0]
    if flaw := winner.encoding.flaw():
        raise RuntimeError(f"The compiled unencoder is wrong: {flaw}. Please report this bug.")
    return winner.encoding, tuple(chip.rates.qubits[site] for site in winner.sites)


def _attempt(
    attempts: Attempts,
    layout: Layout,
    patch: list[int],
    best_so_far: float,
    rng: SearchStream,
) -> Candidate:
    candidate = attempts.run(layout, patch, rng, best_so_far=best_so_far)
    if len(patch) > refinement.SMALL_PATCH:
        return candidate
    return refinement.refined(candidate, attempts, best_so_far, rng)


def _last_tries_for_a_gate(
    best: Candidate, attempts: Attempts, first: list[list[int]], count: int
) -> Sequence[Search]:
    """Gate counts tie so often that the rounds settle early. This tries what they did not.

    A small code gets a start on each of the first patches, and a large one other ends.
    """
    gates, found = best.rank[0], best.encoding
    if len(best.sites) <= refinement.SMALL_PATCH:
        return [functools.partial(_attempt, attempts, best.layout, sites, gates) for sites in first]
    # A large binary code has a search of its own, which the general one does not improve on.
    if not found.exact and found.code.field == 2:
        return []
    return [functools.partial(refinement.refined, best, attempts, gates)] * count


def _restart_from(
    leader: Candidate, attempts: Attempts, rough: RoughFailure, rng: SearchStream
) -> tuple[Layout, list[int]]:
    """Starts again from a leader's code, on its patch or on one next to it."""
    sites = leader.sites.tolist()
    if attempts.options.placement in ("t1", "best") and rng.random() < _TRADING_SHARE:
        drawn = range(1 if rough.shape_only else _TRADES_DRAWN)
        sites = min(
            [patches.with_one_site_traded(attempts.chip, sites, rng) for _ in drawn], key=rough
        )
    return leader.layout, sites


def _best_of_each_patch(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Best first. A walk keeps its qubits and the data's place, so each such choice is a patch."""
    best: dict[object, Candidate] = {}
    for each in sorted(candidates, key=lambda candidate: candidate.rank):
        best.setdefault((frozenset(each.sites.tolist()), each.sites[-1]), each)
    return list(best.values())


def _first_patches(
    chip: Chip, code: LessNoisyCode, rough: RoughFailure, options: Options, rng: SearchStream
) -> list[list[int]]:
    """One patch per attempt of the first round: auxiliaries' sites, then data's, then spares'."""

    def count(num_wires: int) -> int:
        # An attempt takes about this power of the size, so the round takes about the same time.
        return math.ceil(options.effort * min(130, 52 * (10 / num_wires) ** 1.5))

    def joined() -> list[int]:
        if options.qubits:
            required = chip.rates.sites(options.qubits).tolist()
        else:
            required = patches.highest_t1_sites(chip, code.num_aux, rng)
        return patches.joined_patch(chip, required, code.num_qubits, rng)

    if options.placement in ("fixed", "t1-global"):
        return [joined() for _ in range(count(len(joined())))]
    ranked = patches.compact_patches(chip, code.num_qubits, rough, options.effort, rng)
    return list(itertools.islice(itertools.cycle(ranked), count(code.num_qubits)))
