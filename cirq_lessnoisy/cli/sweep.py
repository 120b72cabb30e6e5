"""`lessnoisy sweep`: error rates over a range of noise."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cirq_lessnoisy.cli.code_options import Code, Field, Generator, Mirrored, Transpose, load_code
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.terminal import printable

if TYPE_CHECKING:
    from cirq_lessnoisy.running.sweeps.task import SweepPoint

_MAX_POINTS = 1_000


def _option(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar)


def _multiple(name: str, error: str, default: str = "") -> Any:
    return _option(name, f"The rate of {error}, as a multiple of p.{default}", "MULTIPLE")


def command(
    spec: Code,
    p: Annotated[
        str,
        _option("--p", "Error rates: A,B,C, or FIRST:LAST:COUNT spaced by equal ratios.", "RATES"),
    ],
    data_bit: Annotated[float, _multiple("--data-bit", "X on data")] = 1,
    data_phase: Annotated[float, _multiple("--data-phase", "Z on data")] = 1,
    data_y: Annotated[float, _multiple("--data-y", "further Y on data")] = 0,
    aux_bit: Annotated[
        float | None, _multiple("--aux-bit", "X on auxiliaries", " [default: 0; mirrored: 1]")
    ] = None,
    aux_phase: Annotated[
        float | None, _multiple("--aux-phase", "Z on auxiliaries", " [default: 1; mirrored: 0]")
    ] = None,
    method: Annotated[str, _option("--method", "auto, lookup or sum-product.", "NAME")] = "auto",
    max_iter: Annotated[int, _option("--max-iter", "The most sum-product iterations.")] = 50,
    osd: Annotated[bool, _option("--osd", "Finish with ordered-statistics decoding.")] = False,
    correlated: Annotated[
        bool, _option("--correlated", "Decode a binary pair's X and Z errors jointly.")
    ] = False,
    compare_standard_form: Annotated[
        bool, _option("--compare-standard-form", "Also decode with H in standard form.")
    ] = False,
    shots: Annotated[
        int | None, _option("--shots", "Stop a point at this many shots. [default: 1000000]")
    ] = None,
    errors: Annotated[
        int | None,
        _option("--errors", "Stop a point at this many errors. [default: 1000; none with --shots]"),
    ] = None,
    seed: Annotated[int | None, _option("--seed", "Makes the counts repeatable.")] = None,
    out: Annotated[
        Path | None, _option("--out", "A CSV file in sinter's format, to resume and append to.")
    ] = None,
    plot: Annotated[Path | None, _option("--plot", "A .png, .pdf or .svg file to draw.")] = None,
    workers: Annotated[
        int | None, _option("--workers", "Local threads. [default: one per core]")
    ] = None,
    scheduler: Annotated[
        str | None, _option("--scheduler", "Run on this Dask cluster.", "ADDRESS")
    ] = None,
    field: Field = None,
    transpose: Transpose = False,
    generator: Generator = False,
    mirrored: Mirrored = False,
    as_json: Json = False,
) -> None:
    """Simulate the block error rate against the physical error rate."""
    from cirq_lessnoisy.reporting.sweep_plot import check_plot_path, save_plot
    from cirq_lessnoisy.running.sweep import sweep

    rates = parse_range("--p", p, float, example="0.001:0.01:5")
    if plot is not None:
        check_plot_path(plot)
        if out is not None and out.resolve() == plot.resolve():
            raise InputError(f"--out and --plot both name {out}. Give each its own file.")
    points = sweep(
        load_code(spec, field=field, transpose=transpose, generator=generator, mirrored=mirrored),
        rates,
        data_bit=data_bit,
        data_phase=data_phase,
        data_y=data_y,
        aux_bit=aux_bit,
        aux_phase=aux_phase,
        method=method,
        max_iter=max_iter,
        osd=osd,
        correlated=correlated,
        compare_standard_form=compare_standard_form,
        max_shots=shots,
        max_errors=errors,
        seed=seed,
        out=out,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    show(_table(points), {"points": [_document(point) for point in points]}, as_json=as_json)
    if plot is not None:
        save_plot(points, plot)


def parse_range(
    option: str, text: str, parse: Callable[[str], float], *, example: str
) -> list[float]:
    """Reads "A,B,C", or "FIRST:LAST:COUNT" for values spaced by equal ratios."""
    try:
        if ":" not in text:
            return [parse(part) for part in text.split(",")]
        first_text, last_text, count_text = text.split(":")
        first, last, count = parse(first_text), parse(last_text), int(count_text)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"{option} is {text!r}; give values with commas between them, or FIRST:LAST:COUNT "
            f"such as {example}."
        ) from error
    if not (0 < first < math.inf and 0 < last < math.inf and 2 <= count <= _MAX_POINTS):
        raise InputError(
            f"{option} is {text!r}; a range needs ends above 0 and a count from 2 to "
            f"{_MAX_POINTS}. List the values with commas instead."
        )
    # Rounding makes the values, and so the ids in a results file, the same on every machine.
    steps = (first * (last / first) ** (i / (count - 1)) for i in range(1, count - 1))
    return [first, *(float(f"{value:.4g}") for value in steps), last]


def _document(point: "SweepPoint") -> dict[str, Any]:
    from cirq_lessnoisy.reporting.rates import wilson_interval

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
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    name = printable(points[0].json_metadata["code"])
    title = f"{name}, {points[0].decoder} decoding, simulated with ideal gates and readout"
    return "\n".join([title, *("  ".join(map(str.rjust, row, widths)) for row in rows)])
