"""`lessnoisy sweep`: error rates over a range of noise or of idle times."""

import dataclasses
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cirq_lessnoisy.cli.code_options import Code, CodeOptions
from cirq_lessnoisy.cli.design_options import (
    DEVICE_HELP,
    CompilerOptions,
    Seed,
)
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.cli.ranges import parse_idles, parse_range
from cirq_lessnoisy.cli.report_output import Plot
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.terminal import printable, table

if TYPE_CHECKING:
    from cirq_lessnoisy.sweeps.task import SweepPoint

_SCHEDULE = "flooding, or layered, which needs fewer iterations. auto is layered if fault-aware."
_PATIENCE = "Give up on a shot after this many iterations without progress."
_CORRELATED = "Decode a binary pair's X and Z errors jointly."
_GATE = "Depolarizing after each two-qubit gate of the encoder and its inverse."
_STURDY = "Use an encoder whose gate faults are easier to mend. It implies --fault-aware."
_AWARE = "Let the decoder know the faults of gates, readout and auxiliaries."
_PER_QUBIT = "With --p: plot the error rate of one data qubit."
_SHOTS = "Stop a point at this many shots. [default: 1000000]"
_ERRORS = "Stop a point at this many errors. [default: 1000; none with --shots]"
_OUT = "A CSV file in sinter's format, to resume and append to."
_WORKERS = "Local threads. [default: one per core]"


@dataclasses.dataclass
class NoiseOptions:
    """With --p: the rate of each error as a multiple of p, and the encoder."""

    data_bit: Annotated[float, option("--data-bit", "X on data.", "MULTIPLE")] = 1
    data_phase: Annotated[float, option("--data-phase", "Z on data.", "MULTIPLE")] = 1
    data_y: Annotated[float, option("--data-y", "Further Y on data.", "MULTIPLE")] = 0
    aux_bit: Annotated[
        float | None, option("--aux-bit", "X on auxiliaries. [default: 0; mirrored: 1]", "MULTIPLE")
    ] = None
    aux_phase: Annotated[
        float | None,
        option("--aux-phase", "Z on auxiliaries. [default: 1; mirrored: 0]", "MULTIPLE"),
    ] = None
    gate_error: Annotated[float, option("--gate-error", _GATE, "MULTIPLE")] = 0
    readout_error: Annotated[
        float, option("--readout-error", "A flip of each outcome.", "MULTIPLE")
    ] = 0
    sturdy: Annotated[bool, option("--sturdy", _STURDY)] = False


@dataclasses.dataclass
class DecoderOptions:
    """With --p: decoding."""

    method: Annotated[str, option("--method", "auto, lookup or sum-product.", "NAME")] = "auto"
    max_iter: Annotated[int, option("--max-iter", "The most sum-product iterations.")] = 50
    schedule: Annotated[str, option("--schedule", _SCHEDULE, "NAME")] = "auto"
    patience: Annotated[int | None, option("--patience", _PATIENCE)] = None
    osd: Annotated[bool, option("--osd", "Finish with ordered-statistics decoding.")] = False
    correlated: Annotated[bool, option("--correlated", _CORRELATED)] = False
    fault_aware: Annotated[bool, option("--fault-aware", _AWARE)] = False
    compare_standard_form: Annotated[
        bool, option("--compare-standard-form", "Also decode with H in standard form.")
    ] = False


@dataclasses.dataclass
class IdleCompilerOptions(CompilerOptions):
    """With --idle: compiling."""


@dataclasses.dataclass
class SamplingOptions:
    """Sampling."""

    max_shots: Annotated[int | None, option("--shots", _SHOTS)] = None
    max_errors: Annotated[int | None, option("--errors", _ERRORS)] = None
    seed: Seed = None
    out: Annotated[Path | None, option("--out", _OUT)] = None
    workers: Annotated[int | None, option("--workers", _WORKERS)] = None
    scheduler: Annotated[str | None, option("--scheduler", "Use this Dask cluster.", "ADDRESS")] = (
        None
    )

    def check_beside(self, plot: Path | None) -> None:
        """Refuses bad limits and paths before a code is read and compiled."""
        from cirq_lessnoisy.sweeps.stopping import stopping_rule

        if plot is not None and self.out is not None and self.out.resolve() == plot.resolve():
            raise InputError(f"--out and --plot both name {self.out}. Give each its own file.")
        stopping_rule(self.max_shots, self.max_errors)


def command(
    spec: Code,
    sampling: SamplingOptions,
    noise: NoiseOptions,
    decoding: DecoderOptions,
    compiler: IdleCompilerOptions,
    reading: CodeOptions,
    p: Annotated[
        str | None,
        option("--p", "Error rates: A,B,C, or FIRST:LAST:COUNT spaced by equal ratios.", "RATES"),
    ] = None,
    idle: Annotated[
        str | None, option("--idle", "In place of --p: times, such as 1us:20us:6.", "TIMES")
    ] = None,
    device: Annotated[str | None, option("--device", f"With --idle: {DEVICE_HELP}", "NAME")] = None,
    plot: Plot = None,
    per_qubit: Annotated[bool, option("--per-qubit", _PER_QUBIT)] = False,
    as_json: Json = False,
) -> None:
    """Simulate a code's error rates against --p, or a design's failure rates against --idle."""
    from cirq_lessnoisy.plots.sweep import save_plot

    if (p is None) == (idle is None) or (idle is None) != (device is None):
        raise InputError("Say what to sweep: either --p, or --idle together with --device.")
    refuse_options(*(("--p", compiler) if idle is None else ("--idle", noise, decoding)))
    if per_qubit and (plot is None or p is None):
        raise InputError(
            "--per-qubit chooses what --plot draws for --p. Give both, or leave it out."
        )
    sampling.check_beside(plot)
    code = reading.load(spec)
    if p is not None:
        from cirq_lessnoisy.sweeps.error_rate import sweep

        rates = parse_range("--p", p, float, example="0.001:0.01:5")
        points = sweep(
            code, rates, **vars(noise), **vars(decoding), **vars(sampling), progress=True
        )
    else:
        from cirq_lessnoisy.compiler.memory import compile_memory
        from cirq_lessnoisy.sweeps.idle import sweep_idle

        nanos = parse_idles(str(idle))
        middle = f"{statistics.median_low(nanos)}ns"
        design = compile_memory(code, device, middle, **compiler.keywords(sampling.seed))
        points = sweep_idle(design, [f"{ns}ns" for ns in nanos], **vars(sampling), progress=True)
    text = _idle_table(points) if p is None else _table(points)
    show(text, {"points": [_document(point) for point in points]}, as_json=as_json)
    if plot is not None:
        save_plot(points, plot, per_qubit=per_qubit)


def refuse_options(chosen: str, *foreign: Any) -> None:
    for group in foreign:
        for field in dataclasses.fields(group):
            if getattr(group, field.name) != field.default:
                flag = field.name.replace("_", "-")
                raise InputError(f"--{flag} has no effect with {chosen}. Leave it out.")


def _document(point: "SweepPoint") -> dict[str, Any]:
    from cirq_lessnoisy.rates import wilson_interval

    low, high = wilson_interval(point.errors, point.shots - point.discards)
    qubit = point.qubit_rate
    return {
        **vars(point),
        "strong_id": point.strong_id,
        "rate": point.rate,
        "low": low,
        "high": high,
        "qubit": qubit and {"rate": qubit.rate, "low": qubit.low, "high": qubit.high},
    }


def _table(points: Sequence["SweepPoint"]) -> str:
    from cirq_lessnoisy.sweeps.pauli_noise import PauliNoise

    rows = [["form", "p", "shots", "errors", "block error rate", "95% interval", "unencoded"]]
    rows[0] += ["qubit error rate", "95% interval", "unencoded"]
    for point in points:
        found, metadata = _document(point), point.json_metadata
        qubit, bare = point.qubit_rate, PauliNoise.at(metadata["p"], metadata).unencoded_qubit_rate
        rows.append(
            [
                metadata["form"],
                f"{metadata['p']:g}",
                f"{point.shots:,}",
                f"{point.errors:,}",
                f"{point.rate:.3g}",
                f"{found['low']:.3g} to {found['high']:.3g}",
                f"{metadata['unencoded']:.3g}",
                f"{qubit.rate:.3g}" if qubit else "-",
                f"{qubit.low:.3g} to {qubit.high:.3g}" if qubit else "-",
                f"{bare:.3g}",
            ]
        )
    first = points[0].json_metadata
    name = printable(first["code"]) + ", sturdy encoder" * first.get("sturdy", False)
    faults = [
        f"{kind} error {first[key]:g} p"
        for kind in ("gate", "readout")
        if (key := f"{kind}_error") in first
    ]
    noise = " and ".join(faults) or "ideal gates and readout"
    title = f"{name}, {points[0].decoder} decoding, simulated with {noise}"
    return f"{title}\n{table(rows)}"


def _idle_table(points: Sequence["SweepPoint"]) -> str:
    from cirq_lessnoisy.rates import Rate, percent

    cells: dict[float, dict[str, str]] = {}
    for point in points:
        rate = Rate(point.errors, point.shots - point.discards)
        row, arm = cells.setdefault(point.json_metadata["idle_us"], {}), point.json_metadata["arm"]
        row[arm] = str(rate)
        if arm in ("accepted", "postselected"):
            row[arm] += f", {percent(rate.shots / point.shots, int(arm == 'accepted'))} kept"
    rows = [[f"{micros:g}", *arms.values()] for micros, arms in cells.items()]
    first = points[0].json_metadata
    title = printable(f"{first['code']} on {first['device']}: failure rates, simulated on Stim")
    return f"{title}\n{table([['idle (µs)', *cells[first['idle_us']]], *rows])}"
