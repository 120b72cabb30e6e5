"""Sweep results as curves with confidence bands."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.reporting.rates import Rate
from cirq_lessnoisy.running.sweeps.task import SweepPoint
from cirq_lessnoisy.storage import PathLike, check_writable, write_atomically
from cirq_lessnoisy.terminal import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXIS_LABELS = {"p": ("Physical error rate p", "Block error rate")}
_IMPLIED_BY_CODE = ("code_hash", "num_data", "num_aux")


def plot_sweep(points: Iterable[SweepPoint], ax: "Axes | None" = None, *, x: str = "p") -> "Axes":
    """Draws a curve with its 95% band for each code, decoder and noise, and the unencoded rate.

    A point without errors is drawn as a triangle at the top of its interval.

    Args:
        points: The results of one or more sweeps.
        ax: The axes to draw on; by default those of a new pyplot figure.
        x: The metadata key for the horizontal axis.
    """
    curves = _curves(list(points), x)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    labels = _labels([curve[0] for curve in curves], x)
    legend = [
        (_draw_curve(ax, curve, x), label) for curve, label in zip(curves, labels, strict=True)
    ]
    references = {_reference(curve, x): entry for curve, entry in zip(curves, legend, strict=True)}
    references.pop((), None)
    for reference, (line, label) in references.items():
        shared = len(references) == 1
        colour = "0.3" if shared else line.get_color()
        (dashed,) = ax.plot(*zip(*reference, strict=True), "--_", color=colour, linewidth=1)
        legend.append((dashed, "unencoded" if shared else f"unencoded: {label}"))

    _format_axes(ax, x, [point.json_metadata[x] for curve in curves for point in curve])
    texts = ax.legend([line for line, _ in legend], [""] * len(legend)).get_texts()
    for text, (_, label) in zip(texts, legend, strict=True):
        text.set(text=printable(label), parse_math=False)
    return ax


def check_plot_path(path: PathLike) -> None:
    """Refuses a path that `save_plot` could not write."""
    check_writable(path)
    check_choice("plot format", Path(path).suffix.lower(), [".png", ".pdf", ".svg"])


def save_plot(points: Iterable[SweepPoint], path: PathLike, *, x: str = "p") -> None:
    """Writes the plot to a file, without a window or pyplot."""
    from matplotlib.figure import Figure

    check_plot_path(path)
    figure = Figure(layout="constrained")
    plot_sweep(points, figure.subplots(), x=x)
    image = io.BytesIO()
    figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=150)
    write_atomically(path, image.getvalue())


def _settings(point: SweepPoint, x: str) -> dict[str, Any]:
    """What stays the same along a curve."""
    fixed = {key: v for key, v in point.json_metadata.items() if key not in (x, "unencoded")}
    return {**fixed, "decoder": point.decoder}


def _curves(points: Sequence[SweepPoint], x: str) -> list[list[SweepPoint]]:
    if not points:
        raise InputError("There are no points to plot. Pass the result of a sweep.")
    curves: dict[str, list[SweepPoint]] = {}
    for point in points:
        check_choice("metadata key", x, point.json_metadata)
        curves.setdefault(repr(sorted(_settings(point, x).items())), []).append(point)
    return [sorted(curve, key=lambda point: point.json_metadata[x]) for curve in curves.values()]


def _labels(firsts: Sequence[SweepPoint], x: str) -> list[str]:
    """Names each curve by its code, its decoder and whatever else tells it from the others."""
    settings = [_settings(point, x) for point in firsts]
    labels = []
    for own in settings:
        details = [
            f"{value} form" if key == "form" else f"{key} = {value}"
            for key, value in own.items()
            if key not in ("code", "decoder", *_IMPLIED_BY_CODE)
            and any(other.get(key, value) != value for other in settings)
        ]
        labels.append(", ".join(filter(None, [own.get("code"), own["decoder"], *details])))
    return labels


def _reference(curve: Sequence[SweepPoint], x: str) -> tuple[tuple[float, float], ...]:
    rows = [point.json_metadata for point in curve]
    return tuple((row[x], row["unencoded"]) for row in rows if row.get("unencoded"))


def _format_axes(ax: "Axes", x: str, values: Sequence[float]) -> None:
    from matplotlib import ticker

    x_label, y_label = _AXIS_LABELS.get(x, (x, "Failure rate"))
    ax.set_xlabel(x_label, parse_math=False)
    ax.set(yscale="log", ylabel=f"{y_label} (simulated)")
    ax.set_ylim(top=min(ax.get_ylim()[1], 1.3))
    if min(values) > 0:
        ax.set_xscale("log")
        if max(values) <= 100 * min(values):
            # Over so short a range the default labels run into each other.
            ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    ax.grid(which="both", alpha=0.2)


def _draw_curve(ax: "Axes", curve: Sequence[SweepPoint], x: str) -> Any:
    xs = [point.json_metadata[x] for point in curve]
    rates = [Rate(point.errors, point.shots - point.discards) for point in curve]
    (line,) = ax.plot(xs, [rate.rate or float("nan") for rate in rates], "o-", markersize=4)
    colour = line.get_color()
    lows, highs = [rate.low for rate in rates], [rate.high for rate in rates]
    ax.fill_between(xs, lows, highs, color=colour, alpha=0.25, linewidth=0 if len(xs) > 1 else 4)
    bounds = [(at, rate.high) for at, rate in zip(xs, rates, strict=True) if not rate.failures]
    if bounds:
        ax.plot(*zip(*bounds, strict=True), "v", color=colour, fillstyle="none")
    return line
