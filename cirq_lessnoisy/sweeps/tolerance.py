"""How much gate error, and how many forbidden errors on auxiliaries, a code can bear and still pay.

Both noises are raised along a ray from zero until the code's error rate meets the unencoded one.
The rate is taken to grow along the ray, so the ends of its interval give the ends of the limit's.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

from cirq_lessnoisy.codes.code import LessNoisyCode, check_is_code
from cirq_lessnoisy.codes.sparse_gates import sparse_gates
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.rates import Interval
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.sweeps.block_errors import forget_decoders
from cirq_lessnoisy.sweeps.error_rate import sweep
from cirq_lessnoisy.sweeps.pauli_noise import MOST_GATE_ERROR, PauliNoise, checked_rate
from cirq_lessnoisy.sweeps.task import SweepPoint
from cirq_lessnoisy.terminal import Answer, printable, progress_bar

MEASURES = {"block": "as a block", "qubit": "qubit by qubit"}

# The noise is sampled at powers of this ratio, between which −log(1 − rate) is nearly linear.
_RATIO = math.sqrt(2)
# Noise this many steps below the first guess counts as none.
_MOST_STEPS = 64
# For each ray between the axes, the gate error's share.
_SHARES = (0.75, 0.5, 0.25)
# The rate gives a limit, the top of its interval the low end, and the bottom the high end.
_ENDS = ("rate", "high", "low")


@dataclasses.dataclass(frozen=True)
class Limit(Interval):
    """The most noise at which a code beats unencoded qubits, as a multiple of p.

    Zero means that the code does not win even without this noise. Infinity means that it was not
    seen to lose, even where the noise is fully mixing.

    Attributes:
        value: The estimate.
        low: The lower end of its 95% interval. With less noise, the code clearly wins.
        high: The upper end. With more noise, the code clearly loses.
    """

    def __str__(self) -> str:
        if self.high == 0:
            return "never wins"
        if self.low == math.inf:
            return "always wins"
        if self.high == math.inf:
            return f"at least {self.low:.2g} p, no clear loss" if self.low else "too close to call"
        if self.low == 0:
            return f"at most {self.high:.2g} p, no clear win"
        return f"{self.value:.3g} p [{self.low:.3g}, {self.high:.3g}]"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Tolerance:
    """What hardware must reach for a code to beat the same data unencoded. Print it for a table.

    Each mapping has the keys "block", for any error on the data, and "qubit", for the error rate
    of one data qubit.

    Attributes:
        p: The physical error rate, of which all limits are multiples.
        gate_error: The limit on the error of a two-qubit gate, without `aux_error`.
        aux_error: The limit on the auxiliaries' bit errors, with ideal gates. For a mirrored code
            it is on their phase errors.
        boundary: The edge of the region where the code wins, as pairs of those two limits, from
            the first axis to the second. It has only its ends unless both are finite and clearly
            above 0.
        points: Everything that was sampled, beginning with the point that has neither noise.
    """

    p: float
    gate_error: Mapping[str, Limit]
    aux_error: Mapping[str, Limit]
    boundary: Mapping[str, tuple[tuple[Limit, Limit], ...]]
    points: tuple[SweepPoint, ...] = dataclasses.field(repr=False)

    @property
    def headline(self) -> str:
        """The code, p, any readout error and the decoder, in one line."""
        metadata = self.points[0].json_metadata
        setting = ", sturdy encoder" if metadata.get("sturdy") else ""
        if "readout_error" in metadata:
            setting += f", readout error {metadata['readout_error']:g} p"
        decoder = self.points[0].decoder
        return printable(f"{metadata['code']} at p = {self.p:g}{setting}, {decoder} decoding")

    @property
    def aux_error_name(self) -> str:
        """The kind of error that `aux_error` limits."""
        return f"auxiliary {'phase' if self.points[0].json_metadata['mirrored'] else 'bit'} error"

    def to_dict(self) -> dict[str, Any]:
        """Returns p, and under "block" and "qubit" the limits and the boundary, as JSON values."""
        limits = {
            measure: {
                "gate_error": self.gate_error[measure].to_dict(),
                "aux_error": self.aux_error[measure].to_dict(),
                "boundary": [[gate.to_dict(), aux.to_dict()] for gate, aux in edge],
            }
            for measure, edge in self.boundary.items()
        }
        return envelope("tolerance", 1, {"p": self.p, **limits})

    def __str__(self) -> str:
        rows = [["Measure", "gate error", self.aux_error_name]]
        for measure, words in MEASURES.items():
            rows.append([words, str(self.gate_error[measure]), str(self.aux_error[measure])])
        caption = (
            "Each is the most of that noise alone at which the code beats unencoded qubits, "
            "simulated, with its 95% interval. The sentence above takes the low ends. A block "
            "fails if any of its data qubits does."
        )
        return str(Answer(self._verdict(), rows, caption, [f"{self.headline}."]))

    def _verdict(self) -> str:
        def clause(limit: Limit) -> str:
            if limit.low == math.inf:
                return "at any gate error"
            if limit.low:
                return f"if gates fail less often than {limit.low * self.p:.2g}"
            return "never" if limit.high == 0 else "at no gate error that these shots can show"

        block, qubit = (clause(self.gate_error[measure]) for measure in MEASURES)
        return f"The code beats unencoded qubits: as a block, {block}; qubit by qubit, {qubit}."


def tolerance(
    code: LessNoisyCode, p: float, *, region: bool = True, progress: bool = False, **options: Any
) -> Tolerance:
    """Finds how good gates and auxiliaries must be for a code to beat the same data unencoded.

    It runs some tens of points of `sweep`, which close in on where the two error rates meet.

    Args:
        code: The code.
        p: The physical error rate.
        region: Also follow the boundary between the two axes, which takes about twice as long.
        progress: Show a bar if standard error is a terminal.
        options: Keywords of `sweep` for every point: the other noises, the encoder, the decoder,
            the sampling and the results file. More errors or shots narrow the intervals.

    Returns:
        The limits on each noise alone and on both together, as a block and qubit by qubit.

    Raises:
        InputError: `p` is not one rate above 0, the data have no noise, an option sets a noise
            that is searched for, or `sweep` refuses an option.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> found = cln.tolerance(cln.get_code("hamming-7"), 0.01, region=False, max_errors=300)
        >>> 0.05 < found.gate_error["block"].value < 0.5
        True
    """
    check_is_code(code)
    p = checked_rate(p)
    forbidden = "aux_phase" if code.mirrored else "aux_bit"
    for name in ("gate_error", forbidden, "compare_standard_form"):
        if options.pop(name, None):
            raise InputError(
                f"{name} was given, but tolerance searches over gate_error and {forbidden} for "
                "the matrix as it is. Leave it out."
            )
    num_gates = len(sparse_gates(code, bool(options.get("sturdy"))).gates)
    points: dict[tuple[float, float], SweepPoint] = {}

    def sample(gate: float, aux: float) -> SweepPoint:
        if (gate, aux) not in points:
            keywords = options | {"gate_error": gate, forbidden: aux}
            (points[gate, aux],) = sweep(code, p, **keywords)
            forget_decoders()
        if points[gate, aux].qubit_rate is None:
            raise InputError(
                f"{options['out']} holds a finished point without counts of single qubits, as "
                "earlier releases wrote them. Write to a new file."
            )
        return points[gate, aux]

    noise = PauliNoise.at(p, sample(0, 0).json_metadata)
    baselines = {"block": noise.unencoded_rate(code.num_data), "qubit": noise.unencoded_qubit_rate}
    if not baselines["qubit"]:
        raise InputError("Unencoded data never fail under this noise. Give the data some errors.")

    def along(measure: str, gate: float, aux: float) -> tuple[Limit, Limit]:
        """The limits on both noises, when they grow together in this proportion."""

        def rate_at(scale: float) -> Any:
            # Rounded, so that another run asks for the same points and can resume them.
            point = sample(float(f"{scale * gate:.4g}"), float(f"{scale * aux:.4g}"))
            return point.qubit_rate if measure == "qubit" else point.failure_rate

        # At this scale, one of the two noises is all but fully mixing.
        largest = 0.999 / (p * max(gate / MOST_GATE_ERROR, 2 * aux))
        value, low, high = (_crossing(rate_at, end, baselines[measure], largest) for end in _ENDS)
        # Sampling noise can put an end on the wrong side of the estimate.
        scales = value, min(low, value), max(high, value)
        advance()
        return _scaled(gate, scales), _scaled(aux, scales)

    boundary = {}
    shares = _SHARES if region else ()
    with progress_bar("Searching", len(MEASURES) * (2 + len(shares)), show=progress) as advance:
        for measure, baseline in baselines.items():
            # The first guess is that each fault spoils the block, or a quarter of its qubits.
            faults = baseline * (1 if measure == "block" else 4) / p
            first = along(measure, _power_of_two(faults / (2 * num_gates)), 0)
            last = along(measure, 0, _power_of_two(faults / code.num_aux))
            gate, aux = first[0].value, last[1].value
            rays = shares if bound_a_region(first[0], last[1]) else ()
            between = [along(measure, gate * share, aux * (1 - share)) for share in rays]
            boundary[measure] = (first, *between, last)
    return Tolerance(
        p=p,
        gate_error={measure: edge[0][0] for measure, edge in boundary.items()},
        aux_error={measure: edge[-1][1] for measure, edge in boundary.items()},
        boundary=boundary,
        points=tuple(points.values()),
    )


def bound_a_region(*limits: Limit) -> bool:
    """Without a clear win, an estimate only marks where sampling noise crossed the baseline."""
    return all(limit.low > 0 and limit.value < math.inf for limit in limits)


def _scaled(noise: float, scales: tuple[float, float, float]) -> Limit:
    """A noise that is absent stays at zero, even where a scale is infinite."""
    return Limit(*(noise * scale if noise else 0 for scale in scales))


def _power_of_two(value: float) -> float:
    return 2.0 ** round(math.log2(value))


def _crossing(rate_at: Callable[[float], Any], end: str, baseline: float, largest: float) -> float:
    """The scale at which this `end` of the rate's interval reaches `baseline`.

    From 1, it takes doubling steps until it has passed that scale, bisects, and interpolates.
    """

    def rate(step: int) -> float:
        return float(getattr(rate_at(min(_RATIO**step, largest)), end))

    def wins(found: float) -> bool:
        # Where unencoded blocks always fail, a code that does so too is no clear loss.
        return found <= baseline if end == "low" else found < baseline

    if not wins(getattr(rate_at(0), end)):
        return 0.0
    top = math.ceil(math.log(largest, _RATIO))
    below = above = min(0, top)
    while wins(rate(above)):
        if above == top:
            return math.inf
        below, above = above, min(above + 2 * max(above - below, 1), top)
    while not wins(rate(below)):
        if below < -_MOST_STEPS:
            return 0.0
        below, above = below - 2 * max(above - below, 1), below
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if wins(rate(middle)) else (below, middle)
    start, stop = (min(_RATIO**step, largest) for step in (below, above))
    first, goal, last = (-math.log(max(1 - r, 1e-12)) for r in (rate(below), baseline, rate(above)))
    return start + (stop - start) * (goal - first) / (last - first)
