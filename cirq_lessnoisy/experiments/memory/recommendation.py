"""Which code, on which qubits, and is it worth it?"""

import dataclasses
import functools
import math
from collections.abc import Iterable
from typing import Any

import cirq

from cirq_lessnoisy.codes.candidates import candidate_codes
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.compiler.memory import compile_memory
from cirq_lessnoisy.compiler.placement.patches import largest_connected
from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.options import checked_effort, checked_min_kept, qubits_on
from cirq_lessnoisy.devices.device_map import device_label
from cirq_lessnoisy.devices.idle import IdleLike, format_nanos
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.errors import check_choice, checked_seed, whole_number
from cirq_lessnoisy.experiments.memory.prediction import predict
from cirq_lessnoisy.experiments.memory.report import Report
from cirq_lessnoisy.experiments.memory.verdict import accepting_method
from cirq_lessnoisy.noise.echo_choice import EchoLike
from cirq_lessnoisy.rates import beats, percent
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.terminal import Answer, Answering, printable, progress_bar
from cirq_lessnoisy.text import plural
from cirq_lessnoisy.ties import rounded_rate

_FORMAT_VERSION = 1
_SCREENING_EFFORT = 0.4
_FINALISTS = 2
# A second stands for no decay at all.
_LONGEST_T1_US = 1e6
_T1_PRECISION = 1.02


@dataclasses.dataclass(frozen=True, repr=False)
class Recommendation(Answering):
    """Candidates, ranked by their predicted failure rate. Print it, or take `to_dict()`.

    Attributes:
        reports: For each candidate, best first, its `design` and its `prediction`.
        objective: The rate that they were compiled for and are ranked by: "corrected",
            "postselected" or, with `min_kept`, "accepted".
        winner: The best encoded design, whether or not it beats bare qubits.
        beats_bare: Whether the winner beats the chip's best bare qubits.
        break_even: If it does not, the design that would with the shortest auxiliary T1, and that
            T1 in microseconds. None if no T1 would be enough.
        verdict: The advice, in a sentence or two.
    """

    reports: tuple[Report, ...]
    objective: str

    @property
    def winner(self) -> Design:
        """The best encoded design, whether or not it beats bare qubits."""
        return self.reports[0].design

    @property
    def beats_bare(self) -> bool:
        """Whether the winner beats the chip's best bare qubits."""
        return beats(_rate(self.reports[0], self.objective), self.reports[0].prediction.best_bare)

    @functools.cached_property
    def break_even(self) -> tuple[Design, float] | None:
        """The design that needs the shortest auxiliary T1 to beat today's best bare qubits, and
        that T1 in µs. None if one wins already, or if no T1 would be enough."""
        if self.beats_bare:
            return None
        found = [
            (r.design, _break_even_t1(r.design, self.objective, r.prediction.best_bare))
            for r in self.reports
        ]
        reachable = [(design, t1) for design, t1 in found if t1 is not None]
        return min(reachable, key=lambda pair: pair[1], default=None)

    @property
    def verdict(self) -> str:
        best, name = self.reports[0], printable(self.winner.code.label)
        rival = best.prediction.best_bare
        how = "post-selection" if self.objective == "postselected" else "correction"
        figures = f"{percent(getattr(best.prediction, self.objective))} against {rival:.2%}"
        if self.objective == "accepted":
            figures += f", keeping {percent(best.prediction.accepted_kept, 1)} of shots"
        if self.beats_bare:
            share = percent(best.prediction.kept, 0)
            kept = f", keeping {share} of shots" if self.objective == "postselected" else ""
            if self.objective == "accepted":
                how = accepting_method(best.prediction)
            return f"Use {name}: with {how} it beats the chip's best bare qubits, {figures}{kept}."
        opening = (
            f"With {how}, nothing beats the chip's best bare qubits; {name} comes nearest, at "
            f"{figures}."
        )
        if self.break_even:
            design, t1 = self.break_even
            needed = (
                f"{printable(design.code.label)} would win with auxiliaries of T1 = "
                f"{format_nanos(float(f'{1e3 * t1:.2g}'))} or more."
            )
        else:
            needed = "No auxiliary T1 would be enough for these circuits."
        selected = min(self.reports, key=lambda report: _rate(report, "postselected"))
        if not beats(selected.prediction.postselected, rival):
            return f"{opening} {needed}"
        return (
            f"{opening} {needed} Post-selection wins today: {printable(selected.design.code.label)}"
            f" at {selected.prediction.postselected:.2%}, keeping "
            f"{percent(selected.prediction.kept, 0)} of shots."
        )

    def to_dict(self) -> dict[str, Any]:
        """Returns the ranking and each candidate's report as JSON values."""
        break_even = self.break_even
        body = {
            "objective": self.objective,
            "beats_bare": self.beats_bare,
            "best_bare": self.reports[0].prediction.best_bare,
            "break_even": break_even
            and {"code": break_even[0].code.label, "aux_t1_us": break_even[1]},
            "verdict": self.verdict,
            "candidates": [report.to_dict() for report in self.reports],
        }
        return envelope("recommendation", _FORMAT_VERSION, body)

    def _caption(self) -> str:
        device, design, k = self.winner.device, self.winner, self.winner.code.num_data
        return printable(
            f"These are predicted failure rates of {plural(k, 'data qubit')}, held for "
            f"{format_nanos(design.encoded_idle.nanos)} on {device_label(device)}."
        )

    def _rows(self) -> list[list[str]]:
        rows, accepting = [], self.objective == "accepted"
        selected = "accepted" if accepting else "postselected"
        for report in self.reports:
            design, expected = report.design, report.prediction
            rates = [percent(expected.corrected), percent(getattr(expected, selected))]
            kept = percent(expected.accepted_kept, 1) if accepting else percent(expected.kept, 0)
            sizes = [str(len(design.qubits)), str(design.two_qubit_gates)]
            row = [design.code.label, *rates, kept, *sizes]
            rows.append((_rate(report, self.objective), row))
        first, k = self.reports[0].prediction, str(self.winner.code.num_data)
        for name, rate in (("best bare", first.best_bare), ("winner's data, bare", first.bare)):
            rows.append((rate, [f"({name})", percent(rate), percent(rate), "100%", k, "0"]))
        header = [
            "Code",
            "All corrected",
            selected.capitalize(),
            "Shots kept",
            "Qubits",
            "Two-qubit gates",
        ]
        return [header, *(row for _, row in sorted(rows, key=lambda pair: pair[0]))]

    def _answer(self) -> Answer:
        return Answer(
            self.verdict, self._rows(), self._caption(), [f"The best design: {self.winner}"]
        )

    def __repr__(self) -> str:
        return f"<Recommendation: {self.verdict}>"


def recommend(
    device: Any,
    *,
    data_qubits: int,
    idle: IdleLike,
    codes: Iterable[LessNoisyCode] = (),
    objective: str = "corrected",
    min_kept: float | None = None,
    placement: str = "t1",
    exclude: Iterable[cirq.GridQubit] = (),
    echo: EchoLike = "auto",
    echo_sequence: str = "auto",
    gauges: bool = True,
    effort: float = 1.0,
    seed: int | None = 0,
    progress: bool = False,
) -> Recommendation:
    """Compiles the codes that fit, and ranks them beside bare qubits.

    All get a quick compilation, and the best two a full one.

    Args:
        device: A `DeviceMap`, or anything that `load_device` takes.
        data_qubits: How many qubits to hold.
        idle: For how long.
        codes: Further candidates. One with more data qubits is shortened.
        objective: Rank by "corrected" or by "postselected" failure.
        min_kept: A share of the shots, such as 0.95. Each design then accepts only its safest
            syndromes, and they are ranked by the "accepted" rate. Pairs that check only bit errors
            or only phase errors are tried too.
        placement: "t1" puts the auxiliaries on the highest-T1 qubits of a patch, "t1-global" on
            those of the whole chip, and "best" wherever the predicted failure rate is lowest.
        exclude: Qubits to leave alone, in the bare arms too.
        echo: How many π pulses each qubit gets during the idle, staggered between neighbours.
            "auto" gives XY4 on a real processor's calibration that has no T2*; otherwise each
            arm's best pulses against the device's T2* and ZZ, and none if it has neither. A
            number gives every arm that many.
        echo_sequence: "x" for X pulses, which come in pairs, or "xy4" for cycles of X, Y, X, Y.
            With a number of pulses, "auto" means "x".
        gauges: Merge Paulis into the single-qubit gates so that the two-qubit gates' coherent
            errors cancel between the encoder and its inverse.
        effort: Scales the number of attempts, and so the time.
        seed: Seeds the search. None draws a fresh seed, which each design records.
        progress: Show a progress bar on a terminal.

    Returns:
        The ranked candidates, with a verdict on whether any beats the chip's best bare qubits.

    Raises:
        InputError: No code for that many data qubits fits the device, or an option is unknown.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> found = cln.recommend("rainbow", data_qubits=1, idle="1us", effort=0.02)
        >>> found.winner.code.num_data, found.beats_bare
        (1, False)
    """
    check_choice("objective", objective, ("corrected", "postselected"))
    effort, min_kept = checked_effort(effort), checked_min_kept(min_kept, objective)
    ranked_by = "accepted" if min_kept else objective
    device, seed = load_device(device), checked_seed(seed)
    exclude = qubits_on(device, exclude)
    codes = [codes] if isinstance(codes, LessNoisyCode) else codes
    count = whole_number("data_qubits", data_qubits, minimum=1)
    candidates = candidate_codes(
        count, largest_connected(device, exclude), codes, discarding=bool(min_kept)
    )

    def rank(report: Report) -> float:
        return _rate(report, ranked_by)

    total = len(candidates) + min(_FINALISTS, len(candidates))
    with progress_bar("Compiling candidates", total, show=progress) as advance:

        def compiled(code: LessNoisyCode, share: float) -> Report:
            design = compile_memory(
                code,
                device,
                idle,
                placement=placement,
                objective=objective,
                min_kept=min_kept,
                exclude=exclude,
                echo=echo,
                echo_sequence=echo_sequence,
                gauges=gauges,
                effort=effort * share,
                seed=seed,
            )
            advance()
            return Report(design, {})

        reports = sorted((compiled(code, _SCREENING_EFFORT) for code in candidates), key=rank)
        for i, report in enumerate(reports[:_FINALISTS]):
            reports[i] = min(report, compiled(report.design.code, 1), key=rank)
    return Recommendation(tuple(sorted(reports, key=rank)), ranked_by)


def _rate(report: Report, objective: str) -> float:
    rate = getattr(report.prediction, objective)
    return math.inf if rate is None else float(rounded_rate(rate))


def _break_even_t1(design: Design, objective: str, target: float) -> float | None:
    """The auxiliary T1, in µs, at which the predicted rate beats `target`; None if none does.

    Auxiliaries below that T1 are raised to it and the decoder is refitted. The circuit, Tφ and the
    gate and readout errors stay as they are.
    """

    def wins(t1_us: float) -> bool:
        return beats(getattr(predict(_with_aux_t1(design, t1_us)), objective), target)

    low, high = min(design.device.qubits[q].t1_us for q in design.aux_qubits), _LONGEST_T1_US
    if not wins(high):
        return None
    while high > _T1_PRECISION * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if wins(middle) else (middle, high)
    return high


def _with_aux_t1(design: Design, t1_us: float) -> Design:
    # The rest of the chip is dropped, which makes its rates much quicker to build.
    qubits = {qubit: design.device.qubits[qubit] for qubit in design.qubits}
    for aux in design.aux_qubits:
        qubits[aux] = dataclasses.replace(qubits[aux], t1_us=max(qubits[aux].t1_us, t1_us))
    couplers = {pair: c for pair, c in design.device.couplers.items() if qubits.keys() >= set(pair)}
    device = dataclasses.replace(design.device, qubits=qubits, couplers=couplers)
    return retuned(design, device=device)
