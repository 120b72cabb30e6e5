"""A measured chip: each time's decay curves, above its map."""

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cirq_lessnoisy.devices.device_map import device_label, qubit_label
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.characterization.estimates import LABELS
from cirq_lessnoisy.experiments.characterization.result import Characterization
from cirq_lessnoisy.plots.figures import draw_chip, saved_figure
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.terminal import printable

_SIZE = (13.0, 9.0)
_COLOURS = ("#0072b2", "#009e73", "#d55e00")


def plot_characterization(measured: Characterization, figure: Figure | None = None) -> Figure:
    """Draws the decay curves of T1, T2 and T2*, and under each the chip, coloured by that time.

    Every qubit's fitted curve is drawn. The best, median and worst also show their points.

    Args:
        measured: What `fetch` returned for a job of `characterize`.
        figure: An empty figure to draw on; by default a new pyplot figure.

    Returns:
        The figure that was drawn on.

    Raises:
        InputError: `measured` is not a `Characterization`.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> measured = cln.fetch(cln.characterize("rainbow", seed=1))
        >>> cln.plot_characterization(measured).get_suptitle()
        'rainbow, simulated on the virtual Quantum Engine'
    """
    if not isinstance(measured, Characterization):
        raise InputError(
            f"Cannot plot a {type(measured).__name__}. Give fetch(characterize(device))."
        )
    if figure is None:
        figure = pyplot.figure(figsize=_SIZE, layout="constrained")
    titles = {
        "t1_us": ("Relaxation", "excited population"),
        "t2_us": (f"Echo, {measured.echo}", "coherence"),
        "t2_star_us": ("Ramsey", "coherence"),
    }
    columns = figure.subplots(2, 3, squeeze=False).T
    for (name, (title, quantity)), (above, below) in zip(titles.items(), columns, strict=True):
        _draw_curves(above, measured, name)
        above.set(title=title, xlabel="wait (µs)", ylabel=f"{quantity}, relative to the start")
        _draw_map(below, measured, name)
    heading = f"{device_label(measured.device)}, {measured.source}"
    figure.suptitle(printable(heading), parse_math=False)
    return figure


def save_characterization_plot(measured: Characterization, path: PathLike) -> None:
    with saved_figure(path, _SIZE) as figure:
        plot_characterization(measured, figure)


def _draw_curves(ax: Axes, measured: Characterization, name: str) -> None:
    estimates = {qubit: getattr(each, name) for qubit, each in measured.qubits.items()}
    ranked = sorted(estimates, key=lambda qubit: -estimates[qubit].value)
    curves = {qubit: each.curves[name] for qubit, each in measured.qubits.items()}
    longest = min(curves[ranked[0]].waits_us[-1], 4 * estimates[ranked[0]].value)
    waits = longest * np.linspace(0, 1, 150) ** 2
    for curve in curves.values():
        ax.plot(waits, curve.fitted(waits), color="0.8", linewidth=0.5)
    shown = dict.fromkeys([ranked[0], ranked[len(ranked) // 2], ranked[-1]])
    for qubit, colour in zip(shown, _COLOURS, strict=False):
        curve, label = curves[qubit], f"{qubit_label(qubit)}: {estimates[qubit]}"
        ax.plot(waits, curve.fitted(waits), color=colour)
        ax.plot(curve.waits_us, curve.points, "o", color=colour, markersize=4, label=label)
    ax.set(xlim=(-0.02 * longest, 1.02 * longest), ylim=(-0.03, 1.06))
    title = f"{LABELS[name]} in µs, with its 95% interval"
    ax.legend(title=title, loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False)


def _draw_map(ax: Axes, measured: Characterization, name: str) -> None:
    estimates = {qubit: getattr(each, name) for qubit, each in measured.qubits.items()}
    times = {qubit: estimate.value for qubit, estimate in estimates.items()}
    draw_chip(ax, times, LABELS[name], log_above=30)
    bounded = [qubit for qubit, estimate in estimates.items() if estimate.bounded]
    marks = ("left out", list(measured.left_out), "X"), ("lower bound", bounded, "^")
    for label, qubits, marker in marks:
        if qubits:
            places = [q.col for q in qubits], [q.row for q in qubits]
            ax.scatter(*places, marker=marker, color="white", edgecolor="black", label=label)
    if bounded or measured.left_out:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
