"""The search for the taps of one circuit in one place on the chip."""

from collections.abc import Iterator, Sequence

import cirq
import networkx as nx
import numpy as np

from cirq_lessnoisy.circuits.echoes import EchoPlan
from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.clifford.paulis import Z
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.static_zz import zz_rates
from cirq_lessnoisy.protection.faults.effects import Effects, Fault
from cirq_lessnoisy.protection.faults.parities import Parity
from cirq_lessnoisy.protection.faults.score_kernel import score
from cirq_lessnoisy.protection.faults.tables import FaultTables, fault_tables
from cirq_lessnoisy.protection.faults.tally_kernel import POINT, SLOT, new_tally
from cirq_lessnoisy.protection.plan import CheckPlan, Tap, tap_faults
from cirq_lessnoisy.protection.search.anneal_kernel import Limits, anneal, cost_of
from cirq_lessnoisy.protection.search.choices import NO_POINTS, tap_choices
from cirq_lessnoisy.ties import SearchStream, on_grid, rounded

NO_TAPS = np.zeros((0, 2), dtype=np.int64)

# Each check is a bit of a signed 64-bit word.
_MAX_CHECKS, _MAX_PARITIES = 63, 40
# The size of the kernels' buffers. So many taps would discard most shots by their own errors.
_MAX_TAPS = 400
# The first and last temperature, in units of a tap's error, which is the size of a typical move.
_HOT, _COLD = 0.25, 0.01
# That unit on a chip whose gates are perfect: about a good real tap's error.
_ERROR_OF_PERFECT_TAPS = 1e-3
# Checks must remove this share of the failures, since the model is not trusted with less.
_LEAST_GAIN = 0.02
# Decay and readout discard ones more often than zeros, which the model does not see. If all the
# discards D fell on one value of a fair bit, the infidelity would be D²/4: half of D² times the
# spread. This share of that product is allowed for.
_BIAS = 0.07


class TapSearch:
    """The search for one circuit in one place. It can be run again, from the best taps so far.

    Attributes:
        cost: What the search lowers, for those taps.
        bare_cost: The same for no checks: −log of the chance that no fault does harm.
    """

    def __init__(
        self,
        effects: Effects,
        device: DeviceMap,
        graph: nx.Graph,
        wires: Sequence[cirq.GridQubit],
        echo: EchoPlan,
        max_discarded: float,
    ) -> None:
        self._effects, self._device, self._echo = effects, device, echo
        effects.learn(_zz_faults(effects.layered, device, wires))
        candidates = effects.parities[:_MAX_PARITIES]
        free = _free_qubits_near(wires, graph, device)[: _MAX_CHECKS - len(candidates)]
        self._qubits, self._taps, self._parities = (*wires, *free), NO_TAPS, list[Parity]()
        self._make_tables()
        self.cost = self.bare_cost = self._score_without_taps([])[0]
        for parity in candidates:
            scored = self._score_without_taps([*self._parities, parity])
            cost, allowed = cost_of(scored, Limits(0, 0.0, max_discarded))
            if allowed and cost < self.cost - _LEAST_GAIN * self.bare_cost / len(candidates):
                self.cost, self._parities = cost, [*self._parities, parity]
        self._tables = self._tables_with(self._parities)
        # With a parity left out, a check could fix it, and the user would not be told.
        use_input = effects.uses_input and self._parities == effects.parities
        self._choices = tap_choices(effects, graph, self._qubits, use_input=use_input)

    @property
    def has_free_neighbours(self) -> bool:
        return len(self._qubits) > self._effects.layered.num_wires

    def run(self, steps: int, limits: Limits, rng: SearchStream, *, afresh: bool) -> None:
        """Anneals from no taps, or more gently from the best, and keeps the result if it wins."""
        if not len(self._choices.points) or not limits.max_aux:
            return
        errors = self._tables.tap_rates.sum(axis=2)
        hottest = _HOT if afresh else (_HOT * _COLD) ** 0.5
        tap_error = np.median(errors[errors > 0]) if errors.any() else _ERROR_OF_PERFECT_TAPS
        temperatures = tap_error * self._effects.harm_scale * np.geomspace(hottest, _COLD, steps)
        rises = rounded(temperatures * rng.exponential(size=steps))
        start = NO_TAPS if afresh else self._taps
        buffers = np.zeros((3, _MAX_TAPS, 2), dtype=np.int64)
        buffers[0, : len(start)] = start
        state = rng.integers(2**62, size=1)
        tables, choices, tally = self._tables, self._choices, self._tally
        count = anneal(tables, choices, buffers, len(start), limits, rises, tally, state)
        self._learn(found := buffers[0, :count])
        outcomes = [(*cost_of(self._score(t), limits), t) for t in (NO_TAPS, self._taps, found)]
        self.cost, _, self._taps = min(outcomes, key=lambda o: o[0] if o[1] else np.inf)

    @property
    def scored_discards(self) -> float:
        """The best taps' rate of discards as the search counts it, and as `Limits` bounds it."""
        return self._score(self._taps)[1]

    def pays(self) -> bool:
        """Whether the best taps gain more than the model's error, and than discarding may bias."""
        plan, bare = self.plan(checked=True), self.plan(checked=False, parities=True)
        bias = _BIAS * self._effects.spread * np.log(plan.kept) ** 2
        # The bias may also point the same way as the errors that are left.
        bias += (bias * plan.failure) ** 0.5
        is_clear = bare.harmed - plan.harmed > _LEAST_GAIN * min(1, bare.harmed)
        return bool(is_clear and bare.failure - plan.failure >= bias - 1e-12)

    def plan(self, *, checked: bool, parities: bool = False) -> CheckPlan:
        """Scores the taps once more, with the details that would slow the search.

        Without `checked` there are no taps, and conserved parities only if they are asked for.
        """
        taps = self._taps if checked else NO_TAPS
        kept = self._parities if checked or parities else []
        tables = self._tables_with(kept)
        score(tables, self._choices.points, taps, self._tally)
        tally = new_tally(self._tables, _MAX_TAPS, thorough=True)
        tally.excited[:] = self._odd_shares()
        harmed, discarded, _ = score(tables, *self._as_played(taps), tally)
        keys = [*self._tables.effect_keys.tolist(), -1]
        rates = {k: r for k, r in zip(keys, tally.undetected.tolist(), strict=True) if r}
        return CheckPlan(
            self._effects,
            self._qubits,
            self._echo,
            self._named(taps),
            tuple(kept),
            self._tally.segment_modes.copy(),
            self._tally.supports.copy(),
            harmed,
            float(on_grid(self._effects.failure(rates, harmed))),
            float(on_grid(np.exp(-discarded))),
        )

    def _as_played(self, taps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Points and taps, with a tap of a wire's initial state put before its first Clifford.

        The qubit is still in |0⟩ there, and cannot decay. The search gives no credit for that.
        Each tap gets a point of its own, since a later tap of the same point may be too late.
        """
        points, layered = self._choices.points[taps[:, POINT]], self._effects.layered
        resting = {segments[0] for segments in layered.wire_segments}
        for point in points:
            if (segment := point["segment"]) not in resting:
                continue
            is_clifford = not layered.clifford_parts[segment].axes
            if is_clifford and point["pauli"] == self._tables.segments["images"][segment, Z]:
                point["side"], point["pauli"] = 0, Z
            else:
                resting.remove(segment)
        return points, np.column_stack([taps[:, SLOT], np.arange(len(taps))])

    def _odd_shares(self) -> list[float]:
        """For each wire, how often the parity that it ends with is odd. The search assumes half.

        The auxiliary of a readout check holds a parity of the results from its last tap on. A 1
        decays and is misread far more often than a 0.
        """
        wires, size = self._tally.wires, self._effects.layered.num_wires
        ends = ({w for w in range(size) if wires["z"][w] & x} for x in wires["x"][size:])
        return [0.5] * size + [self._effects.odd_share(each) if each else 0.0 for each in ends]

    def _make_tables(self) -> None:
        self._tables = fault_tables(self._effects, self._device, self._qubits, self._echo)
        self._tables = self._tables_with(self._parities)
        self._tally = new_tally(self._tables, _MAX_TAPS)

    def _tables_with(self, parities: Sequence[Parity]) -> FaultTables:
        """Their bits come after those of the auxiliaries."""
        words = np.zeros(len(self._qubits), dtype=int)
        for bit, parity in enumerate(parities, len(self._tables.tap_rates)):
            words[sorted(parity.start)] |= 1 << bit
        return self._tables._replace(parities=words)

    def _score_without_taps(self, parities: Sequence[Parity]) -> tuple[float, float, int]:
        return score(self._tables_with(parities), NO_POINTS, NO_TAPS, self._tally)

    def _score(self, taps: np.ndarray) -> tuple[float, float, int]:
        return score(self._tables, self._choices.points, taps, self._tally)

    def _named(self, taps: np.ndarray) -> tuple[Tap, ...]:
        points = self._choices.points[taps[:, POINT]][[*Tap._fields[1:-2]]]
        rows = zip(taps.tolist(), points.tolist(), self._tally.tap_modes.tolist(), strict=False)
        return tuple(Tap(slot, *point, *modes) for (slot, _), point, modes in rows)

    def _learn(self, taps: np.ndarray) -> None:
        """The search assumes the worst of a fault that has not been simulated."""
        self._effects.learn(fault for faults in tap_faults(self._named(taps)) for fault in faults)
        if len(self._effects.harm) != len(self._tables.effect_keys):
            self._make_tables()


def _zz_faults(
    layered: LayeredCircuit, device: DeviceMap, wires: Sequence[cirq.GridQubit]
) -> Iterator[Fault]:
    """Z on two neighbours in one layer of waits, where most of their static ZZ builds up."""
    pairs = [tuple(map(wires.index, pair)) for pair in zz_rates(device, wires)]
    for layer in layered.idles if pairs else ():
        segments = {w: s for s, w, node in layered.segments() if node.layer == layer}
        yield from ([(segments[w], 1, Z) for w in pair] for pair in pairs if {*pair} <= {*segments})


def _free_qubits_near(
    wires: Sequence[cirq.GridQubit], graph: nx.Graph, device: DeviceMap
) -> list[cirq.GridQubit]:
    """The circuit's free neighbours, then theirs, which can check those. Long T1 comes first."""
    distances = nx.multi_source_dijkstra_path_length(graph, set(wires), cutoff=2)
    free = (qubit for qubit, distance in distances.items() if distance)
    return sorted(free, key=lambda q: (distances[q], -device.qubits[q].t1_us, q))
