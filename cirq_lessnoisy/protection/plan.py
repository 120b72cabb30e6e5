"""A placed circuit with its taps chosen, and the search that chooses them."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cirq
import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford.paulis import X
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.protection.faults.effects import Effects
from cirq_lessnoisy.protection.faults.score_kernel import score
from cirq_lessnoisy.protection.faults.signatures import LocalPauli
from cirq_lessnoisy.protection.faults.tables import fault_tables
from cirq_lessnoisy.protection.faults.tally_kernel import new_tally
from cirq_lessnoisy.protection.search.anneal_kernel import Limits, anneal, cost_of
from cirq_lessnoisy.protection.search.choices import tap_choices

NO_TAPS = np.zeros((0, 2), dtype=np.int64)

# Each check is a bit of a signed 64-bit word.
_MAX_CANDIDATES = 63
_MAX_TAPS = 400
# The first and last temperature, over the error of a tap.
_HOT, _COLD = 0.25, 0.01
_ERROR_OF_PERFECT_TAPS = 1e-3
# New slots cost less than they should in this share of the steps.
_CHEAP_TIME = 0.4
# Checks must remove this share of the failures.
_LEAST_GAIN = 0.02
# Decay and readout discard ones more often than zeros, which the model does not see. If all the
# discards D fell on one value of a fair bit, the infidelity would be D²/4: half of D² times the
# spread. This share of that product is allowed for.
_BIAS = 0.07


class Tap(NamedTuple):
    """A Pauli on a wire, controlled by an auxiliary. See `TapChoices` and `Tally`."""

    slot: int
    aux: int
    wire: int
    segment: int
    side: int
    pauli: int
    aux_mode: int
    mode: int

    @property
    def joins_auxiliaries(self) -> bool:
        return self.segment < 0


@dataclasses.dataclass(frozen=True)
class CheckPlan:
    """All that is needed to write a circuit out, and what the model expects of it.

    Attributes:
        effects: The circuit, and the harm of its faults.
        qubits: The qubit of each wire, then of each auxiliary, used or not.
        taps: In order of time.
        modes: See `Tally.segment_modes`.
        supports: See `Tally.supports`.
        harmed: −log of the chance that no fault harms a kept shot.
        failure: The predicted failure rate of the kept shots.
        kept: The predicted share of them.
    """

    effects: Effects
    qubits: tuple[cirq.GridQubit, ...]
    taps: tuple[Tap, ...]
    modes: np.ndarray
    supports: np.ndarray
    harmed: float
    failure: float
    kept: float

    @property
    def auxiliaries(self) -> list[int]:
        """The wires of those that are used."""
        touched = {wire for tap in self.taps for wire in (tap.aux, tap.wire)}
        return sorted(wire for wire in touched if wire >= self.effects.layered.num_wires)


def tap_faults(taps: Sequence[Tap]) -> Iterator[list[list[LocalPauli]]]:
    """For each tap, the Paulis on the data that equal each of the 16 faults just after it."""
    so_far: dict[int, list[LocalPauli]] = {}
    for tap in taps:
        if tap.joins_auxiliaries:
            on_target = [so_far.get(tap.wire, []) if pauli & X else [] for pauli in range(4)]
        else:
            on_target = [[(tap.segment, tap.side, pauli)] for pauli in range(4)]
            so_far[tap.aux] = so_far.get(tap.aux, []) + on_target[tap.pauli]
        on_aux = so_far.get(tap.aux, [])
        yield [(on_aux if pair & X else []) + on_target[pair // 4] for pair in range(16)]


class TapSearch:
    """The search for one circuit in one place. It can be run again, from the best taps so far.

    Attributes:
        cost: What the search lowers, for those taps.
        bare_cost: The same for no taps: −log of the chance that no fault does harm.
    """

    def __init__(
        self,
        effects: Effects,
        device: DeviceMap,
        graph: nx.Graph,
        wires: Sequence[cirq.GridQubit],
    ) -> None:
        self._effects, self._device = effects, device
        self._qubits = (*wires, *_free_qubits_near(wires, graph, device))
        self._choices = tap_choices(effects, graph, self._qubits)
        self._taps = NO_TAPS
        self._make_tables()
        self.cost = self.bare_cost = self._score(NO_TAPS)[0]

    @property
    def has_free_neighbours(self) -> bool:
        return len(self._qubits) > self._effects.layered.num_wires

    def run(self, steps: int, limits: Limits, rng: np.random.Generator, *, afresh: bool) -> None:
        """Anneals from no taps, or more gently from the best, and keeps the result if it wins."""
        if not len(self._choices.points) or not limits.max_aux:
            return
        errors = self._tables.tap_rates.sum(axis=2)
        hottest = _HOT if afresh else (_HOT * _COLD) ** 0.5
        tap_error = np.median(errors[errors > 0]) if errors.any() else _ERROR_OF_PERFECT_TAPS
        temperatures = tap_error * np.geomspace(hottest, _COLD, steps)
        shares = np.ceil(np.linspace(0.3, 1 / _CHEAP_TIME, steps) * 20).clip(max=20) / 20
        rises = temperatures * rng.exponential(size=steps)
        schedule = np.column_stack([rises, shares if afresh else np.ones(steps)])
        start = NO_TAPS if afresh else self._taps
        buffers = np.zeros((3, _MAX_TAPS, 2), dtype=np.int64)
        buffers[0, : len(start)] = start
        state = rng.integers(2**63, size=1)
        count = anneal(
            self._tables, self._choices, buffers, len(start), limits, schedule, self._tally, state
        )
        self._learn(found := buffers[0, :count])
        outcomes = [(*cost_of(self._score(t), limits), t) for t in (NO_TAPS, self._taps, found)]
        self.cost, _, self._taps = min(outcomes, key=lambda o: o[0] if o[1] else np.inf)

    @property
    def scored_discards(self) -> float:
        """The best taps' rate of discards as the search counts it, and as `Limits` bounds it."""
        return self._score(self._taps)[1]

    def pays(self) -> bool:
        """Whether the best taps gain more than the model's error, and than discarding may bias."""
        plan, bare = self.plan(checked=True), self.plan(checked=False)
        bias = _BIAS * self._effects.spread * np.log(plan.kept) ** 2
        # The bias may also point the same way as the errors that are left.
        bias += (bias * plan.failure) ** 0.5
        is_clear = bare.harmed - plan.harmed > _LEAST_GAIN * min(1, bare.harmed)
        return bool(is_clear and bare.failure - plan.failure >= bias - 1e-12)

    def plan(self, *, checked: bool) -> CheckPlan:
        taps = self._taps if checked else NO_TAPS
        harmed, discarded, _ = self._score(taps)
        keys = [*self._tables.effect_keys.tolist(), -1]
        rates = {k: r for k, r in zip(keys, self._tally.undetected.tolist(), strict=True) if r}
        return CheckPlan(
            self._effects,
            self._qubits,
            self._named(taps),
            self._tally.segment_modes.copy(),
            self._tally.supports.copy(),
            harmed,
            self._effects.failure(rates, harmed),
            float(np.exp(-discarded - self._discards_by_result())),
        )

    def _discards_by_result(self) -> float:
        """What the last score's rate of discards lacks, because it takes every parity to be fair.

        The auxiliary of a readout check holds a parity of the results from its last tap on. A 1
        decays and is misread far more often than a 0.
        """
        size, tally, extra = self._effects.layered.num_wires, self._tally, 0.0
        for aux, (qubit, state) in enumerate(zip(self._tables.qubits, tally.wires, strict=True)):
            ends = {w for w in range(size) if tally.wires["z"][w] & state["x"]}
            if aux >= size and ends:
                nanos = tally.ends_ns[-1] - tally.ends_ns[state["slot"]]
                lopsided = qubit["p11"] + 4 * qubit["flip"] * nanos - qubit["p00"]
                extra += (self._effects.odd_share(ends) - 0.5) * lopsided
        return extra

    def _make_tables(self) -> None:
        self._tables = fault_tables(self._effects, self._device, self._qubits)
        self._tally = new_tally(self._tables, _MAX_TAPS)

    def _score(self, taps: np.ndarray) -> tuple[float, float, int]:
        return score(self._tables, self._choices.points, taps, 1.0, self._tally)

    def _named(self, taps: np.ndarray) -> tuple[Tap, ...]:
        points = self._choices.points[taps[:, 1]][["aux", "wire", "segment", "side", "pauli"]]
        rows = zip(taps.tolist(), points.tolist(), self._tally.tap_modes.tolist(), strict=False)
        return tuple(Tap(slot, *point, *modes) for (slot, _), point, modes in rows)

    def _learn(self, taps: np.ndarray) -> None:
        """The search assumes the worst of a fault that has not been simulated."""
        self._effects.learn(fault for faults in tap_faults(self._named(taps)) for fault in faults)
        if len(self._effects.harm) != len(self._tables.effect_keys):
            self._make_tables()


def _free_qubits_near(
    wires: Sequence[cirq.GridQubit], graph: nx.Graph, device: DeviceMap
) -> list[cirq.GridQubit]:
    """The circuit's free neighbours, then theirs, which can check those. Long T1 comes first."""
    distances = nx.multi_source_dijkstra_path_length(graph, set(wires), cutoff=2)
    free = (qubit for qubit, distance in distances.items() if distance)
    return sorted(free, key=lambda q: (distances[q], -device.qubits[q].t1_us, q))[:_MAX_CANDIDATES]
