"""`lessnoisy sweep` and `tolerance`: error rates over a range of noise or of idle times."""

import dataclasses
import statistics
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import cirq_lessnoisy as cln
from cirq_lessnoisy.cli.arguments import Code, CodeOptions, parse_idles, parse_range
from cirq_lessnoisy.cli.design_options import DEVICE_HELP, CompilerOptions, Seed
from cirq_lessnoisy.cli.groups import option, refuse_options
from cirq_lessnoisy.cli.output import Json, Plot, show
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.rates import percent
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.terminal import printable, table

_RATES = "Error rates: A,B,C, or FIRST:LAST:COUNT spaced by equal ratios."
_IDLES = "In place of --p: times A,B,C, or FIRST:LAST:COUNT spaced by equal ratios, as 1us:20us:6."
_SCHEDULE = "flooding, or layered, which needs fewer iterations. auto is layered if fault-aware."
_PATIENCE = "Give up on a shot after this many iterations without progress."
_CORRELATED = "Decode a binary pair's X and Z errors jointly."
_STANDARD = "Also decode with H in standard form."
_AUX_BIT = "X on auxiliaries. [default: 0; mirrored: 1]"
_AUX_PHASE = "Z on auxiliaries. [default: 1; mirrored: 0]"
_READOUT = "A flip of each outcome."
_GATE = "Depolarizing after each two-qubit gate of the encoder and its inverse."
_STURDY = "Use an encoder whose gate faults are easier to mend. It implies --fault-aware."
_AWARE = "Let the decoder know the faults of gates, readout and auxiliaries."
_PER_QUBIT = "With --p: plot the error rate of one data qubit."
_SHOTS = "Stop a point at this many shots. [default: 1000000]"
_ERRORS = "Stop a point at this many errors. [default: 1000; none with --shots]"
_OUT = "A CSV file in sinter's format, to resume and append to."
_SCHEDULER = "Use this Dask cluster."
_WORKERS = "Local threads. [default: one per core]"


@dataclasses.dataclass
class NoiseOptions:
    """With --p: the rate of each error as a multiple of p, and the encoder."""

    data_bit: Annotated[float, option("--data-bit", "X on data.", "MULTIPLE")] = 1
    data_phase: Annotated[float, option("--data-phase", "Z on data.", "MULTIPLE")] = 1
    data_y: Annotated[float, option("--data-y", "Further Y on data.", "MULTIPLE")] = 0
    aux_bit: Annotated[float | None, option("--aux-bit", _AUX_BIT, "MULTIPLE")] = None
    aux_phase: Annotated[float | None, option("--aux-phase", _AUX_PHASE, "MULTIPLE")] = None
    gate_error: Annotated[float, option("--gate-error", _GATE, "MULTIPLE")] = 0
    readout_error: Annotated[float, option("--readout-error", _READOUT, "MULTIPLE")] = 0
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
    compare_standard_form: Annotated[bool, option("--compare-standard-form", _STANDARD)] = False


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
    scheduler: Annotated[str | None, option("--scheduler", _SCHEDULER, "ADDRESS")] = None

    def check_beside(self, plot: Path | None) -> None:
        """Refuses bad limits and paths before a code is read and compiled."""
        from cirq_lessnoisy.sweeps.forecast import stopping_rule

        if plot is not None and self.out is not None and self.out.resolve() == plot.resolve():
            raise InputError(f"--out and --plot both name {self.out}. Give each its own file.")
        stopping_rule(self.max_shots, self.max_errors)


def sweep_command(
    spec: Code,
    sampling: SamplingOptions,
    noise: NoiseOptions,
    decoding: DecoderOptions,
    compiler: IdleCompilerOptions,
    reading: CodeOptions,
    p: Annotated[str | None, option("--p", _RATES, "RATES")] = None,
    idle: Annotated[str | None, option("--idle", _IDLES, "TIMES")] = None,
    device: Annotated[str | None, option("--device", f"With --idle: {DEVICE_HELP}", "NAME")] = None,
    plot: Plot = None,
    per_qubit: Annotated[bool, option("--per-qubit", _PER_QUBIT)] = False,
    as_json: Json = False,
) -> None:
    """Simulate a code's error rates against --p, or a design's failure rates against --idle."""
    if (p is None) == (idle is None) or (idle is None) != (device is None):
        raise InputError("Say what to sweep: either --p, or --idle together with --device.")
    if idle is None:
        refuse_options("--p", compiler)
    else:
        refuse_options("--idle", noise, decoding)
    if per_qubit and (plot is None or p is None):
        raise InputError(
            "--per-qubit chooses what --plot draws for --p. Give both, or leave it out."
        )
    sampling.check_beside(plot)
    code = reading.load(spec)
    if p is not None:
        rates = parse_range("--p", p, float, example="0.001:0.01:5")
        points = cln.sweep(
            code, rates, **vars(noise), **vars(decoding), **vars(sampling), progress=True
        )
    else:
        nanos = parse_idles(str(idle))
        middle = f"{statistics.median_low(nanos)}ns"
        design = cln.compile_memory(code, device, middle, **compiler.keywords(sampling.seed))
        points = cln.sweep_idle(
            design, [f"{ns}ns" for ns in nanos], **vars(sampling), progress=True
        )
    text = _idle_table(points) if p is None else _table(points)
    document = envelope("sweep-points", 1, {"points": list(map(_document, points))})
    show(text, document, as_json=as_json)
    if plot is not None:
        _draw(plot, cln.plot_sweep, points, per_qubit=per_qubit)


def tolerance_command(
    spec: Code,
    p: Annotated[float, option("--p", "The physical error rate.", "RATE")],
    sampling: SamplingOptions,
    noise: NoiseOptions,
    decoding: DecoderOptions,
    reading: CodeOptions,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the most gate error and auxiliary bit error at which a code beats unencoded qubits.

    It searches over --gate-error and --aux-bit, or for a mirrored code --aux-phase, so leave
    those out. --plot draws the region where the code wins.
    """
    sampling.check_beside(plot)
    options = vars(noise) | vars(decoding) | vars(sampling)
    found = cln.tolerance(reading.load(spec), p, region=plot is not None, progress=True, **options)
    show(str(found), found.to_dict(), as_json=as_json)
    if plot is not None:
        _draw(plot, cln.plot_tolerance, found)


def _draw(path: Path, plot: Callable[..., object], result: object, **options: bool) -> None:
    from cirq_lessnoisy.plots.figures import saved_figure

    with saved_figure(path) as figure:
        plot(result, figure.subplots(), **options)


def _document(point: "cln.SweepPoint") -> dict[str, Any]:
    block, qubit = point.failure_rate, point.qubit_rate
    interval = {"value": block.value, "rate": block.rate, "low": block.low, "high": block.high}
    return {
        **vars(point),
        "strong_id": point.strong_id,
        **interval,
        "qubit": qubit and qubit.to_dict(),
    }


def _table(points: Sequence["cln.SweepPoint"]) -> str:
    from cirq_lessnoisy.sweeps.pauli_noise import PauliNoise

    rows = [["form", "p", "shots", "errors", "block error rate", "95% interval", "unencoded"]]
    rows[0] += ["qubit error rate", "95% interval", "unencoded"]
    for point in points:
        metadata = point.json_metadata
        unencoded_qubit = PauliNoise.at(metadata["p"], metadata).unencoded_qubit_rate
        counts = [metadata["form"], f"{metadata['p']:g}", f"{point.shots:,}", f"{point.errors:,}"]
        block = _rate_cells(point.failure_rate, metadata["unencoded"])
        rows.append(counts + block + _rate_cells(point.qubit_rate, unencoded_qubit))
    first = points[0].json_metadata
    name = printable(first["code"]) + (", sturdy encoder" if first.get("sturdy") else "")
    faults = [
        f"{kind} error {first[key]:g} p"
        for kind in ("gate", "readout")
        if (key := f"{kind}_error") in first
    ]
    noise = " and ".join(faults) or "ideal gates and readout"
    title = f"{name}, {points[0].decoder} decoding, simulated with {noise}"
    return f"{title}\n{table(rows)}"


def _rate_cells(rate: "cln.Rate | cln.QubitRate | None", unencoded: float) -> list[str]:
    found = [f"{rate.rate:.3g}", f"{rate.low:.3g} to {rate.high:.3g}"] if rate else ["-", "-"]
    return [*found, f"{unencoded:.3g}"]


def _idle_table(points: Sequence["cln.SweepPoint"]) -> str:
    cells: dict[float, dict[str, str]] = {}
    for point in points:
        rate = point.failure_rate
        row, arm = cells.setdefault(point.json_metadata["idle_us"], {}), point.json_metadata["arm"]
        row[arm] = str(rate)
        if arm in ("accepted", "postselected"):
            digits = 1 if arm == "accepted" else 0
            row[arm] += f", {percent(rate.shots / point.shots, digits)} kept"
    rows = [[f"{micros:g}", *arms.values()] for micros, arms in cells.items()]
    first = points[0].json_metadata
    title = printable(f"{first['code']} on {first['device']}: failure rates, simulated on Stim")
    return f"{title}\n{table([['idle (µs)', *cells[first['idle_us']]], *rows])}"
