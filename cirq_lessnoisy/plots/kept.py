"""What a design gains by discarding shots: its failure rate against the share that it keeps."""

from typing import TYPE_CHECKING

import numpy as np

from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.experiments.memory.report import Report
from cirq_lessnoisy.plots.figures import RATE_STYLES, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_kept(subject: Design | Report, ax: "Axes | None" = None) -> "Axes":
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
    for rival in ("bare", "best_bare"):
        shade, dashes = RATE_STYLES[rival]
        ax.axhline(
            100 * getattr(expected, rival), ls=dashes, color=shade, label=f"{rival}, predicted"
        )
    if expected.accepted is not None and expected.accepted_kept is not None:
        at = 100 * expected.accepted_kept, 100 * expected.accepted
        ax.plot(*at, "o", color="#d55e00", fillstyle="none", ms=9, label="accepted")
    ax.set(xlabel="shots kept (%)", ylabel="failure rate (%)")
    ax.set_ylim(bottom=0)
    ax.set_title("Failures against shots kept" + " (synthetic)" * report.design.device.synthetic)
    ax.grid(alpha=0.2)
    ax.legend(loc="lower right", fontsize="small")
    return ax
