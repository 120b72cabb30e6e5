"""`lessnoisy sweep`: error rates over a range of noise or of idle times."""

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cirq_lessnoisy.cli.code_options import (
    Code,
    Field,
    Generator,
    IndexLists,
    Mirrored,
    Transpose,
    Variable,
    code_options,
    load_code,
)
from cirq_lessnoisy.cli.design_options import (
    DEVICE_HELP,
    Echo,
    EchoSequence,
    Effort,
    Gauges,
    Objective,
    Placement,
    option,
)
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.cli.ranges import parse_idles, parse_range
from cirq_lessnoisy.cli.report_output import Plot
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.terminal import printable, table

if TYPE_CHECKING:
    from cirq_lessnoisy.sweeps.task import SweepPoint

_FOR_IDLE = ("placement", "objective", "echo", "echo_sequence", "gauges", "effort")
_FOR_P = (
    *("data_bit", "data_phase", "data_y", "aux_bit", "aux_phase"),
    *("method", "max_iter", "schedule", "patience", "osd", "correlated", "compare_standard_form"),
)


def _multiple(name: str, error: str, default: str = "") -> Any:
    return option(name, f"The rate of {error}, as a multiple of p.{default}", "MULTIPLE")


def command(
    context: typer.Context,
    spec: Code,
    p: Annotated[
        str | None,
        option("--p", "Error rates: A,B,C, or FIRST:LAST:COUNT spaced by equal ratios.", "RATES"),
    ] = None,
    idle: Annotated[
        str | None, option("--idle", "In place of --p: times, such as 1us:20us:6.", "TIMES")
    ] = None,
    device: Annotated[str | None, option("--device", f"With --idle: {DEVICE_HELP}", "NAME")] = None,
    placement: Placement = "t1",
    objective: Objective = "corrected",
    echo: Echo = "auto",
    echo_sequence: EchoSequence = "auto",
    gauges: Gauges = True,
    effort: Effort = 1.0,
    data_bit: Annotated[float, _multiple("--data-bit", "X on data")] = 1,
    data_phase: Annotated[float, _multiple("--data-phase", "Z on data")] = 1,
    data_y: Annotated[float, _multiple("--data-y", "further Y on data")] = 0,
    aux_bit: Annotated[
        float | None, _multiple("--aux-bit", "X on auxiliaries", " [default: 0; mirrored: 1]")
    ] = None,
    aux_phase: Annotated[
        float | None, _multiple("--aux-phase", "Z on auxiliaries", " [default: 1; mirrored: 0]")
    ] = None,
    method: Annotated[str, option("--method", "auto, lookup or sum-product.", "NAME")] = "auto",
    max_iter: Annotated[int, option("--max-iter", "The most sum-product iterations.")] = 50,
    schedule: Annotated[
        str, option("--schedule", "flooding, or layered, which needs fewer iterations.", "NAME")
    ] = "flooding",
    patience: Annotated[
        int | None,
        option("--patience", "Give up on a shot after this many iterations without progress."),
    ] = None,
    osd: Annotated[bool, option("--osd", "Finish with ordered-statistics decoding.")] = False,
    correlated: Annotated[
        bool, option("--correlated", "Decode a binary pair's X and Z errors jointly.")
    ] = False,
    compare_standard_form: Annotated[
        bool, option("--compare-standard-form", "Also decode with H in standard form.")
    ] = False,
    shots: Annotated[
        int | None, option("--shots", "Stop a point at this many shots. [default: 1000000]")
    ] = None,
    errors: Annotated[
        int | None,
        option("--errors", "Stop a point at this many errors. [default: 1000; none with --shots]"),
    ] = None,
    seed: Annotated[
        int | None, option("--seed", "Makes the counts repeatable, and seeds the compiler.")
    ] = None,
    out: Annotated[
        Path | None, option("--out", "A CSV file in sinter's format, to resume and append to.")
    ] = None,
    plot: Plot = None,
    workers: Annotated[
        int | None, option("--workers", "Local threads. [default: one per core]")
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "Run on this Dask cluster.", "ADDRESS")
    ] = None,
    field: Field = None,
    transpose: Transpose = False,
    generator: Generator = False,
    variable: Variable = None,
    index_lists: IndexLists = None,
    mirrored: Mirrored = False,
    as_json: Json = False,
) -> None:
    """Simulate the block error rate against --p, or a design's failure rates against --idle."""
    from cirq_lessnoisy.plots.sweep import save_plot
    from cirq_lessnoisy.sweeps.stopping import stopping_rule

    if (p is None) == (idle is None) or (idle is None) != (device is None):
        raise InputError("Say what to sweep: either --p, or --idle together with --device.")
    _refuse_options(context, *(("--p", _FOR_IDLE) if idle is None else ("--idle", _FOR_P)))
    if plot is not None and out is not None and out.resolve() == plot.resolve():
        raise InputError(f"--out and --plot both name {out}. Give each its own file.")
    stopping_rule(shots, errors)  # Refuses bad limits before the code is read and compiled.
    code = load_code(spec, **code_options(context))
    limits: dict[str, Any] = {"max_shots": shots, "max_errors": errors, "seed": seed}
    limits |= {"out": out, "workers": workers, "scheduler": scheduler, "progress": True}
    if p is not None:
        from cirq_lessnoisy.sweeps.error_rate import sweep

        points = sweep(
            code,
            parse_range("--p", p, float, example="0.001:0.01:5"),
            data_bit=data_bit,
            data_phase=data_phase,
            data_y=data_y,
            aux_bit=aux_bit,
            aux_phase=aux_phase,
            method=method,
            max_iter=max_iter,
            schedule=schedule,
            patience=patience,
            osd=osd,
            correlated=correlated,
            compare_standard_form=compare_standard_form,
            **limits,
        )
    else:
        from cirq_lessnoisy.compiler.memory import compile_memory
        from cirq_lessnoisy.sweeps.idle import sweep_idle

        nanos = parse_idles(str(idle))
        design = compile_memory(
            code,
            device,
            f"{statistics.median_low(nanos)}ns",
            placement=placement,
            objective=objective,
            echo=echo,
            echo_sequence=echo_sequence,
            gauges=gauges,
            effort=effort,
            seed=seed or 0,
            progress=True,
        )
        points = sweep_idle(design, [f"{each}ns" for each in nanos], **limits)
    text = _idle_table(points) if p is None else _table(points)
    show(text, {"points": [_document(point) for point in points]}, as_json=as_json)
    if plot is not None:
        save_plot(points, plot)


def _refuse_options(context: typer.Context, chosen: str, foreign: Sequence[str]) -> None:
    for parameter in context.command.params:
        if parameter.name in foreign and context.params[parameter.name] != parameter.default:
            raise InputError(f"{parameter.opts[0]} has no effect with {chosen}. Leave it out.")


def _document(point: "SweepPoint") -> dict[str, Any]:
    from cirq_lessnoisy.rates import wilson_interval

    low, high = wilson_interval(point.errors, point.shots - point.discards)
    return {
        **vars(point),
        "strong_id": point.strong_id,
        "rate": point.rate,
        "low": low,
        "high": high,
    }


def _table(points: Sequence["SweepPoint"]) -> str:
    rows = [["form", "p", "shots", "errors", "block error rate", "95% interval", "unencoded"]]
    for point in points:
        found, metadata = _document(point), point.json_metadata
        rows.append(
            [
                metadata["form"],
                f"{metadata['p']:g}",
                f"{point.shots:,}",
                f"{point.errors:,}",
                f"{point.rate:.3g}",
                f"{found['low']:.3g} to {found['high']:.3g}",
                f"{metadata['unencoded']:.3g}",
            ]
        )
    name = printable(points[0].json_metadata["code"])
    title = f"{name}, {points[0].decoder} decoding, simulated with ideal gates and readout"
    return f"{title}\n{table(rows)}"


def _idle_table(points: Sequence["SweepPoint"]) -> str:
    from cirq_lessnoisy.rates import Rate

    cells: dict[float, dict[str, str]] = {}
    for point in points:
        rate = Rate(point.errors, point.shots - point.discards)
        cells.setdefault(point.json_metadata["idle_us"], {})[point.json_metadata["arm"]] = str(rate)
    rows = [[f"{micros:g}", *arms.values()] for micros, arms in cells.items()]
    first = points[0].json_metadata
    title = printable(f"{first['code']} on {first['device']}: failure rates, simulated on Stim")
    return f"{title}\n{table([['idle (µs)', *cells[first['idle_us']]], *rows])}"
