"""The region of gate errors and auxiliary errors in which a code beats unencoded qubits."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.plots.figures import axes_or_new
from cirq_lessnoisy.sweeps.tolerance import MEASURES, Tolerance, bound_a_region

_COLOURS = {"block": "#0072b2", "qubit": "#d55e00"}
_POINTS_PER_SIDE = 200
_TITLE_WIDTH = 56


def plot_tolerance(found: Tolerance, ax: Axes | None = None) -> Axes:
    """Shades where a code wins as a block and qubit by qubit, with a 95% band on each edge.

    Args:
        found: What `tolerance` returned. An edge is straight between the rays that it sampled.
        ax: The axes to draw on; by default those of a new pyplot figure.

    Returns:
        The axes that were drawn on. A measure without a clear win or a limit is only in the
        legend.

    Raises:
        InputError: `found` is not a `Tolerance`.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> found = cln.tolerance(cln.get_code("hamming-7"), 0.01, region=False, max_errors=50)
        >>> cln.plot_tolerance(found).get_xlabel()
        'Gate error / p'
    """
    if not isinstance(found, Tolerance):
        raise InputError(f"This is a {type(found).__name__}. Give what tolerance returned.")
    ax = axes_or_new(ax)
    corners = []
    for measure, words in MEASURES.items():
        gate, aux, colour = found.gate_error[measure], found.aux_error[measure], _COLOURS[measure]
        if not bound_a_region(gate, aux):
            ax.plot([], [], " ", label=f"{words}\n  gates: {gate}\n  auxiliaries: {aux}")
            continue
        edge, low, high = (_edge(found, measure, end) for end in ("value", "low", "high"))
        ax.plot(*edge.T, color=colour, label=f"wins {words}")
        ax.fill(*np.vstack([edge, [0, 0]]).T, color=colour, alpha=0.12, linewidth=0)
        ax.fill(*np.vstack([low, high[::-1]]).T, color=colour, alpha=0.3, linewidth=0)
        corners.append((gate.value, aux.value))
    if corners:
        least, most = np.min(corners, axis=0) / 30, np.max(corners, axis=0) * 4
        ax.set(xscale="log", yscale="log", xlim=(least[0], most[0]), ylim=(least[1], most[1]))
    else:
        ax.set(xticks=[], yticks=[])
    ax.set(xlabel="Gate error / p", ylabel=f"{found.aux_error_name.capitalize()} / p")
    title = f"{textwrap.fill(found.headline, _TITLE_WIDTH)}\nagainst unencoded qubits (simulated)"
    ax.set_title(title, parse_math=False)
    ax.grid(which="both", alpha=0.2)
    ax.legend(loc="lower left")
    return ax


def _edge(found: Tolerance, measure: str, end: str) -> np.ndarray:
    """Many points along each straight side, since logarithmic axes bend it."""
    corners = np.array([[getattr(each, end) for each in pair] for pair in found.boundary[measure]])
    # An interval without a top runs off the picture.
    corners = corners.clip(max=1e6 / found.p)
    places = np.linspace(0, len(corners) - 1, _POINTS_PER_SIDE * len(corners))
    return np.transpose([np.interp(places, range(len(corners)), axis) for axis in corners.T])
