"""Finds the best placed encoding: attempts all over the chip, then more where the best ones sit."""

import collections
import concurrent.futures
import math
from collections.abc import Iterable

import cirq
import numpy as np

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.compiler import refinement
from cirq_lessnoisy.compiler.attempt import SMALL_CODE, Attempts, Candidate
from cirq_lessnoisy.compiler.gauging.finalists import best_finalist
from cirq_lessnoisy.compiler.placement import patches
from cirq_lessnoisy.compiler.placement.annealing import Layout
from cirq_lessnoisy.compiler.placement.patches import Chip
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.terminal import progress_bar
from cirq_lessnoisy.threads import thread_count

# The number of attempts in each round, as a share of the first round's.
_ROUNDS = (1, 0.4, 0.4, 0.4, 0.4)
_SMALL_CODE_ROUNDS = (1, 0.5, 0.5, 0.4, 0.4, 0.3, 0.3)
# Moving a circuit elsewhere seldom makes up for this factor on the best so far.
_HOPELESS = 1.1
_TRADING_SHARE = 0.4
# Most of the time holds the interpreter lock, so more threads than this gain nothing.
_MAX_THREADS = 4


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
    rng = np.random.default_rng(options.seed)
    first = _first_patches(chip, code, idle, options, rng)
    small = len(first[0]) <= refinement.MAX_WIRES
    counts = [math.ceil(len(first) * share) for share in (_SMALL_CODE_ROUNDS if small else _ROUNDS)]
    layout = Layout(code, options.cross_checks or (), ())
    starts = [(layout, sites) for sites in first]
    best_so_far: float | None = None
    found: dict[object, Candidate] = {}
    with (
        progress_bar(f"Compiling {code.label}", sum(counts), show=progress) as advance,
        concurrent.futures.ThreadPoolExecutor(min(_MAX_THREADS, thread_count("", None))) as pool,
    ):
        for next_count in [*counts[1:], 0]:
            jobs = [
                pool.submit(_attempt, attempts, *start, best_so_far, child)
                for start, child in zip(starts, rng.spawn(len(starts)), strict=True)
            ]
            try:
                for job in jobs:
                    found[job.result().rank] = job.result()
                    advance()
            finally:
                for job in jobs:
                    job.cancel()
            leaders = _leaders(found.values(), math.ceil(counts[-1] ** (0.6 if small else 0.4)))
            best_so_far = leaders[0].rank[0]
            starts = [
                _restart_from(leaders[i % len(leaders)], attempts, rng) for i in range(next_count)
            ]
        winner = (
            best_finalist(found.values(), attempts, pool, rng) if options.gauges else leaders[0]
        )
    if flaw := winner.encoding.flaw():
        raise RuntimeError(f"The compiled unencoder is wrong: {flaw}. Please report this bug.")
    return winner.encoding, tuple(chip.rates.qubits[site] for site in winner.sites)


def _attempt(
    attempts: Attempts,
    layout: Layout,
    patch: list[int],
    best_so_far: float | None,
    rng: np.random.Generator,
) -> Candidate:
    if best_so_far is None:
        return attempts.run(layout, patch, rng)
    candidate = attempts.run(layout, patch, rng, hopeless=_HOPELESS * best_so_far)
    return refinement.refined(candidate, attempts, best_so_far, rng)


def _restart_from(
    leader: Candidate, attempts: Attempts, rng: np.random.Generator
) -> tuple[Layout, list[int]]:
    """Starts again from a leader's code, on its patch or on one next to it."""
    sites = leader.sites.tolist()
    if attempts.options.placement in ("t1", "best") and rng.random() < _TRADING_SHARE:
        sites = patches.with_one_site_traded(attempts.chip, sites, rng)
    return leader.layout, sites


def _leaders(candidates: Iterable[Candidate], count: int) -> list[Candidate]:
    """The best candidates, best first, with at most two of any one gate count.

    A stronger code takes more gates and more luck, and would be crowded out before it had any.
    """
    taken: collections.Counter[int] = collections.Counter()
    leaders = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.rank):
        gates = len(candidate.encoding.wiring.pairs)
        taken[gates] += 1
        if taken[gates] <= 2:
            leaders.append(candidate)
    return leaders[:count]


def _first_patches(
    chip: Chip, code: LessNoisyCode, idle: Idle, options: Options, rng: np.random.Generator
) -> list[list[int]]:
    """One patch per attempt of the first round: auxiliaries' sites, then data's, then spares'."""

    def count(num_wires: int) -> int:
        return math.ceil(options.effort * min(130, 52 * (10 / num_wires) ** 1.5))

    def joined() -> list[int]:
        if options.qubits:
            required = chip.rates.sites(options.qubits).tolist()
        else:
            required = patches.highest_t1_sites(chip, code.num_aux, rng)
        return patches.joined_patch(chip, required, code.num_qubits, rng)

    if options.placement in ("fixed", "t1-global"):
        return [joined() for _ in range(count(len(joined())))]
    ranked = patches.compact_patches(
        chip, code, idle, shape_only=options.objective == "gates", rng=rng
    )
    chosen = np.arange(count(code.num_qubits)) % len(ranked)
    if code.num_qubits <= SMALL_CODE:
        # A small circuit can be relocated almost anywhere, so variety of shape matters as much.
        chosen[1::2] = rng.integers(len(ranked), size=len(chosen) // 2)
        chosen[::2] //= 2
    return [ranked[i] for i in chosen]
