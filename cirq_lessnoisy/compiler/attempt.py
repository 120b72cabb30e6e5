"""One attempt on one patch: anneal the stored code, synthesize, score, and relocate."""

import dataclasses
import functools
import math
from collections.abc import Iterator

import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford import encoding, native
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.compiler.placement.annealing import Freedom, IdleNoise, Layout, anneal
from cirq_lessnoisy.compiler.placement.patches import Chip
from cirq_lessnoisy.compiler.placement.relocation import cheapest_embeddings
from cirq_lessnoisy.compiler.synthesis.basis import draw_knee
from cirq_lessnoisy.compiler.synthesis.beam import SynthesisProblem
from cirq_lessnoisy.compiler.synthesis.css_code import CssCode
from cirq_lessnoisy.compiler.synthesis.css_search import WireByWire, gate_by_gate
from cirq_lessnoisy.compiler.synthesis.peeling import synthesize
from cirq_lessnoisy.compiler.synthesis.steiner import MAX_WIRES
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.noise import fault_rates, scoring
from cirq_lessnoisy.noise.locations import FaultLocations
from cirq_lessnoisy.ties import SearchStream, on_grid, rounded_rate

_SMALL_CODE = 8
_SOLUTIONS_SCORED = 3
_EMBEDDINGS_SCORED = 4
# With more auxiliaries the annealer's cost stops predicting the gates that synthesis needs.
_MAX_WELL_ANNEALED_AUX = 14
_MIN_CSS_WIRES = 13
# With more stabilizers a CSS code does better wire by wire than gate by gate.
_MAX_GATE_BY_GATE = 10
# Another circuit from the same search seldom makes up for this factor on the best so far.
_NOT_WORTH_SCORING = 1.08
# Moving a circuit elsewhere seldom makes up for this one.
_NOT_WORTH_MOVING = 1.1

# The numbers below were tuned on the catalogue's codes and Google's chips, for the lowest failure
# rate in a given time. None is sharp: half or twice as much changes the result by about 1%.
# Annealing steps per square of the number of qubits, which is about the number of possible changes.
_STEPS_PER_CHANGE = 40
# Where the annealer's cost predicts little, it only has to put each role in a sensible place.
_FEW_STEPS = 2000
# A step takes time in proportion to the square of the number of auxiliaries, and this bounds the
# product. For golay-23 it is a tenth of a second.
_MOST_CSS_ANNEALING = 6_000_000
# A start that brings its own cross-checks has done well. With this probability its code is kept and
# only roles move, which takes a share of the steps.
_KEEP_CODE, _SHORT_ANNEAL = 0.4, 0.25
# States that `WireByWire` visits in all: in a first attempt, and from a start that has done well.
_FIRST_STATES, _LATER_STATES = 4_000, 10_000
# Gate counts are whole numbers, and the last gate or two only yield to this much more of all that.
_EFFORT_FOR_GATES = 2.5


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

    @property
    def _thoroughness(self) -> float:
        return _EFFORT_FOR_GATES if self.options.objective == "gates" else 1

    def run(
        self, start: Layout, patch: list[int], rng: SearchStream, *, best_so_far: float = math.inf
    ) -> Candidate:
        """One attempt. It gives up early on a circuit that ranks far above `best_so_far`."""
        start = dataclasses.replace(start, positions=tuple(range(len(patch))))
        as_css = self._draw_css(start.code, len(patch), rng)
        layout = (self._anneal_css if as_css else self._anneal)(start, patch, rng)
        sites = np.array(patch)[list(layout.positions)]
        scored = []
        if as_css:
            encodings = self._synthesize_css(layout, sites, rng, wider=bool(start.cross_checks))
        else:
            encodings = self._synthesize(layout, sites, rng)
        for found in encodings:
            faults = self.locations(found)
            scored.append((self.scored(found, faults, sites), faults))
            if scored[0][0].rank[0] > _NOT_WORTH_SCORING * best_so_far:
                break
        best, faults = min(scored, key=lambda pair: pair[0].rank)
        if best.rank[0] > _NOT_WORTH_MOVING * best_so_far:
            return best
        return self.relocated(best, faults)

    def relocated(self, best: Candidate, faults: FaultLocations) -> Candidate:
        """The same circuit at the best place for it that the placement rule allows."""
        if self.options.placement not in ("t1", "best"):
            return best
        sites = best.sites
        model = faults.model(self.chip.rates, sites)
        harm_of = functools.partial(scoring.harms, model, min_kept=self.options.scored_share)
        t1_rule = self.options.placement == "t1"
        elsewhere = cheapest_embeddings(
            faults, harm_of, self.chip, sites, t1_rule=t1_rule, most=_EMBEDDINGS_SCORED
        )
        moved = [self.scored(best.encoding, faults, row) for row in elsewhere]
        return min([best, *moved], key=lambda candidate: candidate.rank)

    def locations(self, found: Encoding) -> FaultLocations:
        device = self.chip.rates.device
        return FaultLocations(found.wiring, self.idle, device, mirrored=found.code.mirrored)

    def scored(self, found: Encoding, faults: FaultLocations, sites: np.ndarray) -> Candidate:
        failure = scoring.score(
            faults.model(self.chip.rates, sites), min_kept=self.options.scored_share
        )
        return Candidate(found, sites, self.rank(found, failure))

    def rank(self, found: Encoding, failure: float) -> tuple[float, ...]:
        # Rounding keeps the last bits of a sum from deciding between equals.
        failure, gates = float(rounded_rate(failure)), len(found.wiring.pairs)
        return (gates, failure) if self.options.objective == "gates" else (failure, gates)

    def _anneal(self, start: Layout, patch: list[int], rng: SearchStream) -> Layout:
        code, options = start.code, self.options
        weight = 0.0
        if options.objective != "gates":
            # Post-selection catches most gate faults, so a gate is worth less of the idle's errors.
            typical = (1.0 if self.postselected else 0.1) / self.chip.gate_rate
            weight = typical * 4 ** rng.uniform(*_weight_exponents(code))
        keep_code = bool(start.cross_checks) and rng.random() < _KEEP_CODE
        freedom = Freedom(
            self._allowed_positions(patch, code.num_aux),
            pivots=options.search_pivots and not keep_code,
            cross_checks=options.cross_checks is None and not keep_code,
        )
        waiting = self.chip.rates.during(self.idle)[patch]
        on_aux = [Z, X, Y] if code.mirrored else [X, Z, Y]
        noise = IdleNoise(
            np.tanh([waiting[:, [X, Z, Y]], waiting[:, on_aux]]), weight, self.postselected
        )
        steps = round(self._thoroughness * _STEPS_PER_CHANGE * code.num_qubits**2)
        if code.num_aux > _MAX_WELL_ANNEALED_AUX:
            steps = _FEW_STEPS
        elif keep_code:
            steps = math.ceil(_SHORT_ANNEAL * steps)
        return anneal(start, self.chip.patch_graph(patch), freedom, noise, steps=steps, rng=rng)

    def _draw_css(self, code: LessNoisyCode, num_wires: int, rng: SearchStream) -> bool:
        """Whether this attempt keeps a binary pair a CSS code, and so needs only CNOTs."""
        options = self.options
        if code.field != 2 or options.exact or options.cross_checks:
            return False
        if not _MIN_CSS_WIRES <= num_wires <= MAX_WIRES:
            return False
        # These searches know nothing of free swaps, or of the errors that cross-checks detect.
        if self.chip.rates.device.two_qubit_gate != "cz":
            return code.num_aux > _MAX_WELL_ANNEALED_AUX and rng.random() < 0.5
        if code.num_aux > _MAX_WELL_ANNEALED_AUX:
            return True
        return options.objective == "gates" and rng.random() < 0.8

    def _anneal_css(self, start: Layout, patch: list[int], rng: SearchStream) -> Layout:
        """Anneals without cross-checks, which `WireByWire` chooses better."""
        code = start.code
        steps = min(_STEPS_PER_CHANGE * code.num_qubits**2, _MOST_CSS_ANNEALING // code.num_aux**2)
        steps = round(self._thoroughness * steps)
        # While two equal halves keep one order of columns, a gate on the data can serve both.
        pivots = code.num_aux <= _MAX_WELL_ANNEALED_AUX or rng.random() < 0.4
        freedom = Freedom(
            self._allowed_positions(patch, code.num_aux),
            pivots=self.options.search_pivots and pivots,
            cross_checks=False,
        )
        return anneal(
            dataclasses.replace(start, cross_checks=()),
            self.chip.patch_graph(patch),
            freedom,
            IdleNoise(np.zeros((2, len(patch), 3)), 0.0, self.postselected),
            # A start that brings its own cross-checks has done well, so its time goes to the gates.
            steps=math.ceil(_SHORT_ANNEAL * steps) if start.cross_checks else steps,
            rng=rng,
        )

    def _synthesize_css(
        self, layout: Layout, sites: np.ndarray, rng: SearchStream, *, wider: bool
    ) -> Iterator[Encoding]:
        code, size = layout.code, len(sites)
        reference = encoding.reference_encoder(code, (), size)
        images = encoding.strings_to_shrink(code, reference, exact=True)
        css = CssCode.of(images, encoding.stabilizer_inputs(code, size))
        problem, rank = self.problem(images, sites, rng), len(css.stabilized)
        if rank <= _MAX_GATE_BY_GATE:
            # Two moves on each coupler in place of nine leave time for a wider beam.
            width, knee = 5 * _beam_width(rank, size), draw_knee(rng, gentle=True)
            solutions = gate_by_gate(
                css, problem.graph, width=width, knee=knee, most=_SOLUTIONS_SCORED, rng=rng
            )
        else:
            solutions = WireByWire(
                css,
                problem.graph,
                any_cross_checks=self.options.cross_checks is None and size == code.num_qubits,
                width=round(
                    self._thoroughness * (_LATER_STATES if wider else _FIRST_STATES) / rank
                ),
                wait_price=problem.wait_price,
                rng=rng,
            ).run(_SOLUTIONS_SCORED)
        gate = self.chip.rates.device.two_qubit_gate
        for moves, toggled in solutions:
            cross_checks = tuple(sorted(toggled))
            reference = encoding.reference_encoder(code, cross_checks, size)
            wiring = encoding.finish(code, reference, moves, gate, exact=False)
            yield Encoding(code, cross_checks, False, wiring)

    def _allowed_positions(self, patch: list[int], num_aux: int) -> np.ndarray:
        """Indexed by [is auxiliary, position]. Both T1 rules start out met, and stay so."""
        if self.options.placement in ("best", "fixed"):
            return np.full((2, len(patch)), self.options.placement == "best")
        t1 = self.chip.rates.t1[patch]
        return np.array([t1 <= t1[num_aux:].max(), t1 >= t1[:num_aux].min()])

    def _synthesize(
        self, layout: Layout, sites: np.ndarray, rng: SearchStream
    ) -> Iterator[Encoding]:
        code, exact = layout.code, self.options.exact
        reference = encoding.reference_encoder(code, layout.cross_checks, len(sites))
        problem = self.problem(encoding.strings_to_shrink(code, reference, exact=exact), sites, rng)
        rank = len(problem.supports)
        # Up to 11 wires a patch does better when searched whole, and from 20 when peeled.
        peel = len(sites) > 11 and rng.random() < (len(sites) - 8) / 12
        solutions = synthesize(
            problem,
            width=round(math.sqrt(self._thoroughness) * _beam_width(rank, len(sites))),
            knee=draw_knee(rng),
            peel_to=int(rng.integers(2, 5)) if peel else rank,
            most=_SOLUTIONS_SCORED,
            rng=rng,
        )
        gate = self.chip.rates.device.two_qubit_gate
        wirings = (
            encoding.finish(code, reference, moves, gate, exact=exact) for moves in solutions
        )
        return (Encoding(code, layout.cross_checks, exact, wiring) for wiring in wirings)

    def problem(self, paulis: np.ndarray, sites: np.ndarray, rng: SearchStream) -> SynthesisProblem:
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
        # The decoder corrects much of what waiting does, so that counts for a drawn share.
        return dataclasses.replace(
            problem,
            one_qubit_price=on_grid(per_kind[fault_rates.ONE_QUBIT_GATE]),
            wait_price=on_grid(per_kind[fault_rates.WAIT] * layer_ns * rng.uniform(0.1, 0.7)),
        )


def _weight_exponents(code: LessNoisyCode) -> tuple[float, float]:
    """The smaller the code, the better it can afford the gates that tell every error apart."""
    if code.num_data == 1 and code.num_qubits <= _SMALL_CODE:
        return -1, 2
    return (-1, 0.7) if code.num_qubits <= 12 else (-2, 1)


def _beam_width(rank: int, num_wires: int) -> int:
    """Many strings make each state slow to score, about as the cube of their number."""
    return 4 * num_wires if rank <= 12 else math.ceil(30 * min(1, (22 / rank) ** 3))
