"""What all pictures share: where they are drawn and how they are saved."""

import contextlib
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from matplotlib import collections, colors, patches, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cirq_lessnoisy.errors import check_choice
from cirq_lessnoisy.storage import PathLike, check_writable, write_atomically

# The colour and the dashes of each of a memory's rates.
RATE_STYLES = {
    "corrected": ("#0072b2", "-"),
    "accepted": ("#cc79a7", "-"),
    "postselected": ("#009e73", "-"),
    "bare": ("0.6", "--"),
    "best_bare": ("0.15", "--"),
}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def check_plot_path(path: PathLike) -> None:
    """Refuses a path that `saved_figure` could not write."""
    check_writable(path)
    check_choice("plot format", Path(path).suffix.lower(), [".png", ".pdf", ".svg"])


@contextlib.contextmanager
def saved_figure(path: PathLike, size: tuple[float, float] | None = None) -> Iterator[Figure]:
    """Yields a figure and then writes it to a file, without a window or pyplot."""
    check_plot_path(path)
    figure = Figure(figsize=size, layout="constrained")
    yield figure
    image = io.BytesIO()
    figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=150)
    write_atomically(path, image.getvalue())


def draw_chip(ax: Axes, times: Mapping[Any, float], label: str, *, log_above: float) -> None:
    """A tile for each grid qubit, coloured by its time.

    The scale is logarithmic if the longest time is over `log_above` times the shortest.
    """
    values = list(times.values())
    tiles = collections.PatchCollection(
        [patches.Rectangle((q.col - 0.47, q.row - 0.47), 0.94, 0.94) for q in times],
        array=values,
        norm=colors.LogNorm() if max(values) > log_above * min(values) else None,
    )
    ax.add_collection(tiles)
    ax.autoscale_view()
    ax.figure.colorbar(tiles, ax=ax, label=f"{label} (µs)", shrink=0.8, format="{x:g}")
    ax.set(aspect="equal", xlabel="column", ylabel="row")
    ax.yaxis.set_inverted(True)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))


def plain_log_x(ax: Axes, low: float, high: float) -> None:
    """A logarithmic horizontal axis, with ordinary numbers on it where the range is short."""
    ax.set_xscale("log")
    if high <= 300 * low:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
