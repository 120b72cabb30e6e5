"""One attempt on one patch: anneal the stored code, synthesize, score, and relocate."""

import dataclasses
import math

import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford import encoding, native
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.compiler.placement.annealing import Freedom, IdleNoise, Layout, anneal
from cirq_lessnoisy.compiler.placement.patches import Chip
from cirq_lessnoisy.compiler.placement.relocation import cheapest_embeddings
from cirq_lessnoisy.compiler.synthesis.peeling import synthesize
from cirq_lessnoisy.compiler.synthesis.problem import SynthesisProblem
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.noise import fault_rates, scoring
from cirq_lessnoisy.noise.locations import FaultLocations

SMALL_CODE = 8
_SOLUTIONS_SCORED = 3
_EMBEDDINGS_SCORED = 4
# With more auxiliaries the annealer's cost stops predicting the gates that synthesis needs.
_MAX_WELL_ANNEALED_AUX = 14


@dataclasses.dataclass(frozen=True, eq=False)
class Candidate:
    """An encoding with wire w on `sites[w]`. The lower its `rank`, the better."""

    encoding: Encoding
    sites: np.ndarray
    rank: tuple[float, ...]

    @property
    def layout(self) -> Layout:
        return Layout(self.encoding.code, self.encoding.cross_checks, ())


@dataclasses.dataclass(frozen=True)
class Attempts:
    """Makes attempts at one task. Each draws its own weights, and the failure model judges."""

    chip: Chip
    idle: Idle
    options: Options

    @property
    def postselected(self) -> bool:
        return self.options.objective == "postselected"

    def run(self, start: Layout, patch: list[int], rng: np.random.Generator) -> Candidate:
        start = dataclasses.replace(start, positions=tuple(range(len(patch))))
        layout = self._anneal(start, patch, rng)
        sites = np.array(patch)[list(layout.positions)]
        scored = []
        for found in self._synthesize(layout, sites, rng):
            faults = self.locations(found)
            scored.append((self.scored(found, faults, sites), faults))
        best, faults = min(scored, key=lambda pair: pair[0].rank)
        if self.options.placement not in ("t1", "best"):
            return best
        model = faults.model(self.chip.rates, sites)
        harms = scoring.harms(model, faults.effects, postselected=self.postselected)
        t1_rule = self.options.placement == "t1"
        elsewhere = cheapest_embeddings(
            faults, harms, self.chip, sites, t1_rule=t1_rule, most=_EMBEDDINGS_SCORED
        )
        moved = [self.scored(best.encoding, faults, row) for row in elsewhere]
        return min([best, *moved], key=lambda candidate: candidate.rank)

    def locations(self, found: Encoding) -> FaultLocations:
        device = self.chip.rates.device
        return FaultLocations(found.wiring, self.idle, device, mirrored=found.code.mirrored)

    def scored(self, found: Encoding, faults: FaultLocations, sites: np.ndarray) -> Candidate:
        failure = scoring.score(
            faults.model(self.chip.rates, sites), postselected=self.postselected
        )
        return Candidate(found, sites, self.rank(found, failure))

    def rank(self, found: Encoding, failure: float) -> tuple[float, ...]:
        # Rounding keeps the last bits of a sum from deciding between equals.
        failure, gates = round(failure, 10), len(found.wiring.pairs)
        return (gates, failure) if self.options.objective == "gates" else (failure, gates)

    def _anneal(self, start: Layout, patch: list[int], rng: np.random.Generator) -> Layout:
        code, options = start.code, self.options
        weight = 0.0
        if options.objective != "gates":
            # Post-selection catches most gate faults, so a gate is worth less of the idle's errors.
            typical = (1.0 if self.postselected else 0.1) / self.chip.gate_rate
            # Only a small code can afford the gates that it takes to tell every error apart.
            weight = typical * 4 ** (
                rng.uniform(-1, 2) if code.num_qubits <= SMALL_CODE else rng.uniform(-2, 1)
            )
        # A start that brings its own cross-checks has done well, so sometimes only roles move.
        keep_code = bool(start.cross_checks) and rng.random() < 0.4
        freedom = Freedom(
            self._allowed_positions(patch, code.num_aux),
            pivots=options.search_pivots and not keep_code,
            cross_checks=options.cross_checks is None and not keep_code,
            keep_css=code.field == 2 and weight == 0 and rng.random() < 0.5,
        )
        waiting = self.chip.rates.during(self.idle)[patch]
        on_aux = [Z, X, Y] if code.mirrored else [X, Z, Y]
        noise = IdleNoise(
            np.tanh([waiting[:, [X, Z, Y]], waiting[:, on_aux]]), weight, self.postselected
        )
        steps = 100 * code.num_qubits**2 if code.num_aux <= _MAX_WELL_ANNEALED_AUX else 2000
        graph = self.chip.patch_graph(patch)
        return anneal(start, graph, freedom, noise, steps=steps, rng=rng)

    def _allowed_positions(self, patch: list[int], num_aux: int) -> np.ndarray:
        """Indexed by [is auxiliary, position]. Both T1 rules start out met, and stay so."""
        if self.options.placement in ("best", "fixed"):
            return np.full((2, len(patch)), self.options.placement == "best")
        t1 = self.chip.rates.t1[patch]
        return np.array([t1 <= t1[num_aux:].max(), t1 >= t1[:num_aux].min()])

    def _synthesize(
        self, layout: Layout, sites: np.ndarray, rng: np.random.Generator
    ) -> list[Encoding]:
        code, exact = layout.code, self.options.exact
        reference = encoding.reference_encoder(code, layout.cross_checks, len(sites))
        problem = self._problem(
            encoding.strings_to_shrink(code, reference, exact=exact), sites, rng
        )
        rank = len(problem.supports)
        # Small patches do better when searched whole, and large ones when peeled.
        peel = rng.random() < (len(sites) - 8) / 12
        solutions = synthesize(
            problem,
            width=math.ceil(_beam_width(rank, len(sites))),
            knee=float(rng.choice([2, 8, 32])),
            peel_to=int(rng.integers(2, 5)) if peel else rank,
            most=_SOLUTIONS_SCORED,
            rng=rng,
        )
        gate = self.chip.rates.device.two_qubit_gate
        wirings = (
            encoding.finish(code, reference, moves, gate, exact=exact) for moves in solutions
        )
        return [Encoding(code, layout.cross_checks, exact, wiring) for wiring in wirings]

    def _problem(
        self, paulis: np.ndarray, sites: np.ndarray, rng: np.random.Generator
    ) -> SynthesisProblem:
        device, graph = self.chip.rates.device, self.chip.patch_graph(sites.tolist())
        problem = SynthesisProblem(paulis, graph, self.options.exact, device.two_qubit_gate != "cz")
        if self.options.objective == "gates":
            nx.set_edge_attributes(graph, 1.0, "price")
            return problem
        per_kind = self.chip.rates.table[:, sites].sum(axis=2).mean(axis=1) / self.chip.gate_rate
        block = ("CZ" if device.two_qubit_gate == "cz" else "FLIPPED_ISWAP", 0, 1)
        layer_ns = device.one_qubit_ns + native.layer_nanos(
            (block,), device.one_qubit_ns, device.two_qubit_ns
        )
        return dataclasses.replace(
            problem,
            one_qubit_price=per_kind[fault_rates.ONE_QUBIT_GATE],
            wait_price=per_kind[fault_rates.WAIT] * layer_ns * rng.uniform(0.2, 1),
        )


def _beam_width(rank: int, num_wires: int) -> float:
    return 5 * num_wires if rank <= 12 else 30 * min(1, (22 / rank) ** 3)
