"""Draws the pictures of the README and the manual that no single command makes.

Usage: python docs/pictures.py
"""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

import cirq_lessnoisy as cln
from cirq_lessnoisy.plots.figures import saved_figure
from cirq_lessnoisy.plots.timeline import save_timeline

IMAGES = Path(__file__).parent / "images"
ADDER = Path(__file__).parents[1] / "examples" / "adder.qasm"
_AUXILIARY, _DATA = "#0072b2", "#d55e00"


def front_page() -> None:
    """The design of the README's job."""
    design = cln.compile_memory(
        cln.get_code("repetition-3-gf4"), "willow_pink", "3us", min_kept=0.9, effort=0.5
    )
    with saved_figure(IMAGES / "memory.png", (10, 4.1)) as figure:
        chip, curve = figure.subplots(1, 2)
        cln.plot_chip(design, chip)
        cln.plot_kept(cln.validate(design, shots=60_000, seed=0), curve)


def _wire(ax: Axes, y: float, start: str, end: float, colour: str) -> None:
    ax.plot([0, end], [y, y], color=colour, zorder=0)
    ax.text(-0.15, y, start, ha="right", va="center", color=colour)


def _box(ax: Axes, x: float, width: float, low: float, high: float, text: str) -> None:
    corner, height = (x - width / 2, low - 0.3), high - low + 0.6
    ax.add_patch(Rectangle(corner, width, height, facecolor="white", edgecolor="black"))
    ax.text(x, (low + high) / 2, text, ha="center", va="center")


def _stretch(ax: Axes, start: float, end: float, low: float, high: float, colour: str) -> None:
    corner, height = (start, low - 0.3), high - low + 0.6
    ax.add_patch(Rectangle(corner, end - start, height, facecolor=colour, alpha=0.15, zorder=-1))


def scheme() -> None:
    with saved_figure(IMAGES / "scheme.png", (9, 2.6)) as figure:
        ax = figure.subplots()
        for y in (2, 3):
            _wire(ax, y, "auxiliary |+⟩", 8, _AUXILIARY)
            _box(ax, 8, 1.5, y, y, "measure X")
        for y in (0, 1):
            _wire(ax, y, "data", 11.3, _DATA)
        _stretch(ax, 1.8, 5.2, 2, 3, _AUXILIARY)
        _stretch(ax, 1.8, 5.2, 0, 1, _DATA)
        ax.text(3.5, 2.5, "only Z errors", ha="center", va="center")
        ax.text(3.5, 0.5, "X, Y and Z errors", ha="center", va="center")
        ax.text(3.5, 3.6, "idle", ha="center")
        _box(ax, 1.05, 1.5, 0, 3, "encoder\nQ")
        _box(ax, 5.95, 1.5, 0, 3, "unencoder\nQ†")
        _box(ax, 10.1, 1.6, 2, 3, "classical\ndecoder")
        _box(ax, 10.1, 1.6, 0, 1, "Pauli\ncorrection")
        for start, end in (
            ((8.75, 2), (9.3, 2)),
            ((8.75, 3), (9.3, 3)),
            ((10.1, 1.7), (10.1, 1.3)),
        ):
            ax.annotate("", end, start, arrowprops={"arrowstyle": "->", "shrinkA": 0, "shrinkB": 0})
        ax.set(xlim=(-1.7, 11.4), ylim=(-0.4, 3.95))
        ax.set_axis_off()


def check() -> None:
    with saved_figure(IMAGES / "check.png", (9, 1.9)) as figure:
        ax = figure.subplots()
        _wire(ax, 1.3, "auxiliary |+⟩", 8.6, _AUXILIARY)
        _wire(ax, 0, "your qubit", 11.3, _DATA)
        _stretch(ax, 1.3, 6.7, 0, 0, _DATA)
        for x in (1, 7):
            ax.plot([x, x], [0.3, 1.3], "o-", color="black", markevery=[1])
            _box(ax, x, 0.6, 0, 0, "Z")
            ax.text(x, 1.6, "tap", ha="center")
        _box(ax, 2.7, 1.2, 0, 0, "wait")
        _box(ax, 5.3, 1.2, 0, 0, "Rz(θ)")
        ax.text(4, -0.7, "an X or Y error in here flips the auxiliary", ha="center", va="center")
        _box(ax, 8.6, 1.5, 1.3, 1.3, "measure X")
        ax.text(9.5, 1.3, "0: keep the shot\n1: discard it", va="center")
        ax.set(xlim=(-1.7, 11.4), ylim=(-0.95, 1.95))
        ax.set_axis_off()


def timeline() -> None:
    save_timeline(cln.protect(ADDER, device="willow_pink", max_aux=3), IMAGES / "timeline.png")


if __name__ == "__main__":
    for draw in (scheme, check, timeline, front_page):
        draw()
