"""Sweep results as curves with confidence bands."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes

from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.plots.figures import axes_or_new, plain_log_x
from cirq_lessnoisy.sweeps.pauli_noise import PauliNoise
from cirq_lessnoisy.sweeps.task import SweepPoint
from cirq_lessnoisy.terminal import printable

_AXIS_LABELS = {
    "p": ("Physical error rate p", "Block error rate"),
    "idle_us": ("Idle (µs)", "Failure rate"),
}
_IMPLIED_BY_CODE = ("code_hash", "num_data", "num_aux", "design_hash")
_IDEAL_GATES = {"gate_error": 0.0, "readout_error": 0.0, "sturdy": False}
_WORDS = {"form": "{value} form", "arm": "{value}", "sturdy": "sturdy encoder"}


def plot_sweep(
    points: Iterable[SweepPoint],
    ax: Axes | None = None,
    *,
    x: str | None = None,
    per_qubit: bool = False,
) -> Axes:
    """Draws a curve with its 95% band for each code, decoder and noise, and the unencoded rate.

    A point without errors is drawn as a triangle at the top of its interval.

    Args:
        points: The results of one or more sweeps.
        ax: The axes to draw on; by default those of a new pyplot figure.
        x: The metadata key for the horizontal axis; by default the one that was swept.
        per_qubit: Draw the error rate of one data qubit, in place of the block error rate.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: There are no points, or one of them lacks the key `x` or the counts that
            `per_qubit` needs.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> points = cln.sweep(cln.get_code("hamming-7"), [0.01, 0.03], max_shots=1000, seed=0)
        >>> cln.plot_sweep(points).get_xlabel()
        'Physical error rate p'
    """
    points = list(points)
    if not points:
        raise InputError("There are no points to plot. Pass the result of a sweep.")
    if per_qubit and not all(point.qubit_rate for point in points):
        raise InputError(
            "A point has no counts of single qubits: it is from an idle sweep, or from a file of "
            "an earlier release. Plot the block error rate, or add shots to it."
        )
    points = list(map(_with_ideal_gates_named, points))
    x = x or ("idle_us" if "idle_us" in points[0].json_metadata else "p")
    curves = _curves(points, x)
    ax = axes_or_new(ax)
    title, labels = _labels([curve[0] for curve in curves], x)
    legend = [
        (_draw_curve(ax, curve, x, per_qubit), label)
        for curve, label in zip(curves, labels, strict=True)
    ]
    references = {
        _reference(curve, x, per_qubit): entry for curve, entry in zip(curves, legend, strict=True)
    }
    references.pop((), None)
    for reference, (line, label) in references.items():
        shared = len(references) == 1
        colour = "0.3" if shared else line.get_color()
        (dashed,) = ax.plot(*zip(*reference, strict=True), "--_", color=colour, linewidth=1)
        legend.append((dashed, "unencoded" if shared else f"unencoded: {label}"))

    _format_axes(ax, x, [point.json_metadata[x] for curve in curves for point in curve])
    if per_qubit:
        ax.set_ylabel("Error rate of one data qubit (simulated)")
    ax.set_title(printable(title), parse_math=False)
    texts = ax.legend([line for line, _ in legend], [""] * len(legend)).get_texts()
    for text, (_, label) in zip(texts, legend, strict=True):
        text.set(text=printable(label), parse_math=False)
    return ax


def _with_ideal_gates_named(point: SweepPoint) -> SweepPoint:
    """Ids leave these defaults out, but they tell curves apart and can lie on the axis."""
    named = {**_IDEAL_GATES, **point.json_metadata}
    return dataclasses.replace(point, json_metadata=named) if "p" in named else point


def _settings(point: SweepPoint, x: str) -> dict[str, Any]:
    """What stays the same along a curve."""
    fixed = {key: v for key, v in point.json_metadata.items() if key not in (x, "unencoded")}
    return {**fixed, "decoder": point.decoder}


def _curves(points: Sequence[SweepPoint], x: str) -> list[list[SweepPoint]]:
    curves: dict[str, list[SweepPoint]] = {}
    for point in points:
        check_choice("metadata key", x, point.json_metadata)
        curves.setdefault(repr(sorted(_settings(point, x).items())), []).append(point)
    return [sorted(curve, key=lambda point: point.json_metadata[x]) for curve in curves.values()]


def _labels(firsts: Sequence[SweepPoint], x: str) -> tuple[str, list[str]]:
    """Names each curve by its code, its device or decoder, and what tells it from the others.

    The first two become the title, which is returned first, where all curves share them. Gates and
    readout are named only where they are noisy, and then always.
    """
    settings = [_settings(point, x) for point in firsts]
    labels = []
    for own in settings:
        details = [
            _WORDS.get(key, "{key} = {value}").format(key=key, value=value)
            for key, value in own.items()
            if _is_worth_naming(key, value, settings)
        ]
        if "min_kept" in own:
            details.append(f"at least {100 * own['min_kept']:g}% kept")
        setting = own.get("device", own["decoder"])
        labels.append(list(filter(None, [own.get("code"), setting, *details])))
    first = labels[0][:2]
    if all(parts[:2] == first and parts[2:] for parts in labels):
        return ", ".join(first), [", ".join(parts[2:]) for parts in labels]
    return "", [", ".join(parts) for parts in labels]


def _is_worth_naming(key: str, value: object, settings: Sequence[dict[str, Any]]) -> bool:
    if key in _IDEAL_GATES:
        return value != _IDEAL_GATES[key]
    differs = any(other.get(key, value) != value for other in settings)
    return differs and key not in ("code", "decoder", "min_kept", *_IMPLIED_BY_CODE)


def _reference(
    curve: Sequence[SweepPoint], x: str, per_qubit: bool
) -> tuple[tuple[float, float], ...]:
    rows = [point.json_metadata for point in curve]
    if per_qubit:
        rows = [{**r, "unencoded": PauliNoise.at(r["p"], r).unencoded_qubit_rate} for r in rows]
    return tuple((row[x], row["unencoded"]) for row in rows if row.get("unencoded"))


def _format_axes(ax: Axes, x: str, values: Sequence[float]) -> None:
    x_label, y_label = _AXIS_LABELS.get(x, (x, "Failure rate"))
    ax.set_xlabel(x_label, parse_math=False)
    ax.set(yscale="log", ylabel=f"{y_label} (simulated)")
    ax.set_ylim(top=min(ax.get_ylim()[1], 1.3))
    if min(values) > 0:
        plain_log_x(ax, min(values), max(values))
    ax.grid(which="both", alpha=0.2)


def _draw_curve(ax: Axes, curve: Sequence[SweepPoint], x: str, per_qubit: bool) -> Any:
    xs = [point.json_metadata[x] for point in curve]
    rates: list[Any] = [point.qubit_rate if per_qubit else point.failure_rate for point in curve]
    (line,) = ax.plot(xs, [rate.rate or float("nan") for rate in rates], "o-", markersize=4)
    colour = line.get_color()
    lows, highs = [rate.low for rate in rates], [rate.high for rate in rates]
    ax.fill_between(xs, lows, highs, color=colour, alpha=0.25, linewidth=0 if len(xs) > 1 else 4)
    bounds = [(at, rate.high) for at, rate in zip(xs, rates, strict=True) if not rate.rate]
    if bounds:
        ax.plot(*zip(*bounds, strict=True), "v", color=colour, fillstyle="none")
    return line
