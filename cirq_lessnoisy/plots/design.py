"""A design's pictures: where it sits on the chip, and its failures by idle and by shots kept."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import cirq
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.design.outcomes import fault_model
from cirq_lessnoisy.devices.device_map import DeviceMap, device_label
from cirq_lessnoisy.devices.idle import IdleLike, format_nanos, idle_nanos
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.memory.prediction import predict
from cirq_lessnoisy.experiments.memory.report import Report
from cirq_lessnoisy.experiments.memory.shots import rate_names
from cirq_lessnoisy.plots.figures import (
    RATE_STYLES,
    axes_or_new,
    draw_chip,
    plain_log_x,
    saved_figure,
)
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.terminal import printable

_ROLE_STYLES = {
    "auxiliary": {"marker": "o", "facecolor": "white", "edgecolor": "black"},
    "data": {"marker": "D", "facecolor": "#d55e00", "edgecolor": "white"},
    "spare": {"marker": "s", "facecolor": "0.6", "edgecolor": "black"},
    "best bare": {"marker": "*", "facecolor": "black", "edgecolor": "white", "linewidth": 0.4},
}


def plot_chip(subject: Design | Protected | DeviceMap, ax: Axes | None = None) -> Axes:
    """Draws the chip as a T1 heat map, with the roles of the qubits and the couplers in use.

    Args:
        subject: A design, a protected circuit, or a device alone.
        ax: The axes to draw on; by default those of a new pyplot figure.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: `subject` is none of those.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> cln.plot_chip(cln.load_device("rainbow")).get_title()
        'rainbow'
    """
    if not isinstance(subject, DeviceMap | Protected):
        check_is_design(subject, or_else="a DeviceMap or what protect returned")
    device = subject if isinstance(subject, DeviceMap) else subject.device
    ax = axes_or_new(ax)
    t1_us = {qubit: calibration.t1_us for qubit, calibration in device.qubits.items()}
    draw_chip(ax, t1_us, "T1", log_above=10)
    title = device_label(device)
    if isinstance(subject, Design):
        pairs: list[Any] = [
            [subject.qubits[wire] for wire in pair] for pair in subject.encoding.wiring.pairs
        ]
        own = subject.aux_qubits, subject.data_qubits, subject.spare_qubits
        _draw_roles(ax, pairs, *own, subject.best_bare_qubits)
        title = f"{subject.code.label} on {title}"
    elif isinstance(subject, Protected):
        gates = (op for op in subject.circuit.all_operations() if not cirq.is_measurement(op))
        data = set(subject.initial.values())
        spares = subject.circuit.all_qubits() - {*data, *subject.aux_qubits}
        pairs = [op.qubits for op in gates if len(op.qubits) == 2]
        _draw_roles(ax, pairs, subject.aux_qubits, sorted(data), sorted(spares), ())
        title = f"A protected circuit on {title}"
    ax.set_title(printable(title), parse_math=False)
    return ax


def _draw_roles(ax: Axes, pairs: Iterable[Sequence[Any]], *roles: Collection[Any]) -> None:
    """The couplers in use, and the qubits of each of `_ROLE_STYLES`."""
    for ends in sorted({tuple(sorted(pair)) for pair in pairs}):
        ax.plot([q.col for q in ends], [q.row for q in ends], color="black", linewidth=2.5)
    for (role, style), qubits in zip(_ROLE_STYLES.items(), roles, strict=True):
        if qubits:
            # A star sits in its tile's corner, since the same qubit may have another role.
            shift = 0.28 if role == "best bare" else 0
            columns, rows = [q.col + shift for q in qubits], [q.row - shift for q in qubits]
            ax.scatter(columns, rows, s=75, label=role, zorder=3, **style)  # type: ignore[arg-type]
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom + max(1, (bottom - top) / 12), top)
    ax.legend(loc="lower center", ncols=4, frameon=False, handletextpad=0.1, columnspacing=1)


def plot_idle(
    subject: Design | Report, ax: Axes | None = None, *, idles: Iterable[IdleLike] | None = None
) -> Axes:
    """Draws the predicted failure rates against idle time, and marks where they cross `best_bare`.

    The encoder and its qubits stay as compiled. The decoder, the syndromes to accept and the best
    bare qubits are chosen anew for each idle. The legend gives the shares kept.

    Args:
        subject: A design; or a report, whose stage nearest to hardware is added as points, at
            each idle that was run. A triangle is the top of the interval of a rate without
            failures.
        ax: The axes to draw on; by default those of a new pyplot figure.
        idles: The times to predict; by default from a tenth of the design's idle to ten times it.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: `subject` is neither a `Design` nor a `Report`, or there are under two idles.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> code = cln.get_code("repetition-3-gf4")
        >>> design = cln.compile_memory(code, "willow_pink", "3us", effort=0.05)
        >>> cln.plot_idle(design, idles=["1us", "3us", "9us"]).get_xlabel()
        'idle (µs)'
    """
    design = subject.design if isinstance(subject, Report) else subject
    check_is_design(design)
    measured = (subject.by_idle or (subject,)) if isinstance(subject, Report) else ()
    if idles is None:
        nanos = _default_idles(design, measured)
    else:
        nanos = np.unique([idle_nanos(idle) for idle in idles])
    if len(nanos) < 2 or nanos[0] <= 0:
        raise InputError(f"The idles are {nanos.tolist()} ns; give two or more times above zero.")
    predictions = [predict(retuned(design, nanos=float(each))) for each in nanos]
    micros = nanos / 1e3
    curves = {
        rate_name: np.array([getattr(each, rate_name) or np.nan for each in predictions])
        for rate_name in rate_names(design)
    }
    ax = axes_or_new(ax)
    for rate_name, curve in curves.items():
        (colour, dashes), label = RATE_STYLES[rate_name], rate_name
        style: dict[str, Any] = {}
        if design.min_kept and rate_name == "accepted":
            # Wide and underneath, since it can coincide with `corrected` or `postselected`.
            style = {"linewidth": 3.5, "zorder": 1.9}
            label += f", at least {100 * design.min_kept:g}% kept"
        ax.plot(micros, 100 * curve, dashes, color=colour, label=label, **style)
    _mark_break_even(ax, micros, curves)
    drawn = {name for report in measured if (name := _draw_measured(ax, report))}
    for name in drawn:
        ax.plot([], [], "s", color="black", markersize=4, label=f"{name} stage")
    ax.set(yscale="log", xlabel="idle (µs)", ylabel="failure rate (%)")
    plain_log_x(ax, micros[0], micros[-1])
    ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter("")
    calibration = "synthetic calibration" if design.device.synthetic else "calibration"
    ax.set_title(f"Predicted from the {calibration}")
    ax.grid(which="both", alpha=0.2)
    handles, labels = ax.get_legend_handles_labels()
    first, last = predictions[0].kept, predictions[-1].kept
    labels[labels.index("postselected")] += f", {first:.0%} to {last:.0%} kept"
    ax.legend(handles, labels, fontsize="small")
    return ax


def _mark_break_even(ax: Axes, micros: np.ndarray, curves: dict[str, np.ndarray]) -> None:
    encoded = (curve for name, curve in curves.items() if not name.endswith("bare"))
    marks = {
        format_nanos(float(f"{1e3 * time:.2g}")): (time, 100 * rate)
        for curve in encoded
        for time, rate in crossings(micros, curve, curves["best_bare"])
    }
    if marks:
        style: dict[str, Any] = {"color": "#d55e00", "fillstyle": "none", "ms": 9}
        ax.plot(*np.transpose([*marks.values()]), "o", label="break-even", **style)
    for text, at in marks.items():
        # The curves rise, so there is room below and to the right.
        ax.annotate(text, at, (7, -14), textcoords="offset points", color="#d55e00")


def crossings(
    times: np.ndarray, rates: np.ndarray, baseline: np.ndarray
) -> list[tuple[float, float]]:
    """The (time, rate) points where two curves cross, as drawn on logarithmic axes."""
    points, gap = np.log([times, rates]), np.log(rates / baseline)
    found = []
    for i in np.flatnonzero(gap[:-1] * gap[1:] < 0):
        share = gap[i] / (gap[i] - gap[i + 1])
        time, rate = np.exp(points[:, i] + share * (points[:, i + 1] - points[:, i]))
        found.append((float(time), float(rate)))
    return found


def _default_idles(design: Design, measured: Sequence[Report]) -> np.ndarray:
    middle = min(max(design.encoded_idle.nanos, 1e3), 1e8)
    shortest, longest = middle / 10, 10 * middle
    if len(run := [t for report in measured if (t := report.design.encoded_idle.nanos)]) > 1:
        shortest, longest = min(run) / 1.5, min(1.5 * max(run), 1e9)
    shortest = max(shortest, 2 * design.echo * design.device.one_qubit_ns)
    return np.geomspace(shortest, longest, 21 if fault_model(design).is_small else 7)


def _draw_measured(ax: Axes, report: Report) -> str | None:
    """Returns the name of the stage that was drawn, if one was."""
    name = report.nearest_to_hardware
    if name is None or not report.design.encoded_idle.nanos:
        return None
    stage, micros = report.stages[name], report.design.encoded_idle.nanos / 1e3
    for rate_name in rate_names(report.design):
        found, colour = getattr(stage, rate_name), RATE_STYLES[rate_name][0]
        if found.rate == 0:
            ax.plot(micros, 100 * found.high, "v", color=colour)
        elif found.rate:
            spread = 100 * np.abs([[found.low - found.rate], [found.high - found.rate]])
            ax.errorbar(
                micros, 100 * found.rate, spread, fmt="s", color=colour, markersize=4, capsize=3
            )
    return name


def plot_kept(subject: Design | Report, ax: Axes | None = None) -> Axes:
    """Draws the failure rate against the share of shots kept, beside the bare qubits' rates.

    From left to right, ever riskier syndromes are accepted and corrected. The right end is the rate
    `corrected`, and a ring marks the design's own `min_kept`.

    Args:
        subject: A design; or a report, whose stage nearest to hardware is added with its 95% band.
        ax: The axes to draw on; by default those of a new pyplot figure.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: `subject` is neither a `Design` nor a `Report`.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> code = cln.get_code("repetition-3-gf4")
        >>> design = cln.compile_memory(code, "willow_pink", "3us", effort=0.05)
        >>> cln.plot_kept(design).get_xlabel()
        'shots kept (%)'
    """
    report = subject if isinstance(subject, Report) else Report(subject, {})
    check_is_design(report.design, or_else="its Report")
    ax, curves, expected = axes_or_new(ax), report.curves, report.prediction
    colour = RATE_STYLES["accepted"][0]

    def percents(name: str, *keys: str) -> list[np.ndarray]:
        return [100 * np.array([point[key] for point in curves[name]]) for key in keys]

    ax.plot(*percents("predicted", "kept", "rate"), ".-", color=colour, label="predicted")
    if (name := report.nearest_to_hardware) and curves[name]:
        kept, rate, low, high = percents(name, "kept", "rate", "low", "high")
        ax.plot(kept, rate, color="#0072b2", label=f"{name} stage")
        ax.fill_between(kept, low, high, color="#0072b2", alpha=0.2, lw=0, label="its 95% interval")
    for baseline in ("bare", "best_bare"):
        shade, dashes = RATE_STYLES[baseline]
        level = 100 * getattr(expected, baseline)
        ax.axhline(level, ls=dashes, color=shade, label=f"{baseline}, predicted")
    if expected.accepted is not None and expected.accepted_kept is not None:
        at = 100 * expected.accepted_kept, 100 * expected.accepted
        ax.plot(*at, "o", color="#d55e00", fillstyle="none", ms=9, label="accepted")
    ax.set(xlabel="shots kept (%)", ylabel="failure rate (%)")
    ax.set_ylim(bottom=0)
    title = "Failures against shots kept"
    ax.set_title(f"{title} (synthetic)" if report.design.device.synthetic else title)
    ax.grid(alpha=0.2)
    ax.legend(loc="lower right", fontsize="small")
    return ax


def save_design_plot(report: Report, path: PathLike) -> None:
    """Writes the chip, the rates against idle, and the rate against shots kept, side by side."""
    with saved_figure(path, (16.5, 4.8)) as figure:
        left, middle, right = figure.subplots(1, 3)
        plot_chip(report.design, left)
        plot_idle(report, middle)
        plot_kept(report, right)
