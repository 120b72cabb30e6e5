"""A protected circuit in time: its gates, where its qubits wait, and what guards them."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import cirq
from matplotlib.axes import Axes

from cirq_lessnoisy.devices.device_map import device_label, qubit_label
from cirq_lessnoisy.devices.slow_dephasing import moment_nanos
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.parameters import resolved
from cirq_lessnoisy.plots.figures import axes_or_new, saved_figure
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.terminal import printable

_KINDS = {"code": "code", "readout": "check into the measurement"}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c510a")
_GATE, _ECHO = "0.2", "0.6"
_ROW_HEIGHT = 0.76


def plot_timeline(protected: Protected, ax: Axes | None = None) -> Axes:
    """Draws each qubit's gates against time, with the protected stretches and their auxiliaries.

    Args:
        protected: What `protect` or `load_protected` returned.
        ax: The axes to draw on; by default those of a new pyplot figure.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: `protected` is not a `Protected`, or a wait's length has no typical value.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> q = cirq.LineQubit(0)
        >>> circuit = cirq.Circuit(cirq.X(q), cirq.wait(q, micros=2), cirq.measure(q, key="m"))
        >>> cln.plot_timeline(cln.protect(circuit, device="willow_pink")).get_xlabel()
        'time (µs)'
    """
    if not isinstance(protected, Protected):
        raise InputError(
            f"The circuit is a {type(protected).__name__}. Give what protect returned."
        )
    circuit = resolved(protected.circuit, protected.typical)
    waits = circuit.findall_operations_with_gate_type(cirq.WaitGate)
    if any(cirq.is_parameterized(gate) for _, _, gate in waits):
        raise InputError("A wait's length is a symbol. Give protect a value for it in `typical`.")
    ax = axes_or_new(ax)
    lengths = (moment_nanos(moment, protected.device) / 1e3 for moment in circuit)
    times = [0.0, *itertools.accumulate(lengths)]
    rows = {qubit: row for row, qubit in enumerate(_in_order(protected))}
    _draw_stretches(ax, protected, rows, times)
    _draw_gates(ax, circuit, _colours(protected), rows, times)
    _label(ax, protected, rows)
    ax.set(xlim=(0, times[-1]), ylim=(len(rows) - 0.4, -0.6), xlabel="time (µs)")
    ax.spines[["top", "right", "left"]].set_visible(False)
    handles, labels = ax.get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    ax.legend(
        legend.values(), legend, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8
    )
    return ax


def save_timeline(protected: Any, path: PathLike) -> None:
    height = max(1.3 + 0.3 * len(protected.circuit.all_qubits()), 2.6)
    with saved_figure(path, (12, height)) as figure:
        plot_timeline(protected, figure.subplots())


def _in_order(protected: Protected) -> list[Any]:
    """Each auxiliary comes just below the first qubit that it serves."""
    serves: dict[Any, Any] = {}
    for stretch in protected.stretches:
        hosts = [qubit for qubit in stretch.qubits if qubit not in protected.aux_qubits]
        for aux in stretch.aux_qubits if hosts else ():
            serves.setdefault(aux, hosts[0])
    return sorted(protected.circuit.all_qubits(), key=lambda q: (serves.get(q, q), q in serves, q))


def _colours(protected: Protected) -> dict[Any, str]:
    """Auxiliaries that work together share a colour."""
    colours: dict[Any, str] = {}
    palette = itertools.cycle(_COLOURS)
    alone = [(qubit,) for qubit in protected.aux_qubits]
    for group in [stretch.aux_qubits for stretch in protected.stretches] + alone:
        if new := [qubit for qubit in group if qubit not in colours]:
            colours |= dict.fromkeys(new, next(palette))
    return colours


def _draw_stretches(
    ax: Axes, protected: Protected, rows: Mapping[Any, int], times: Sequence[float]
) -> None:
    """A qubit's row has a lane for each group of auxiliaries that watches it."""
    colours = _colours(protected)
    lanes = {
        qubit: list(dict.fromkeys(s.aux_qubits for s in protected.stretches if qubit in s.qubits))
        for qubit in rows
    }
    colours_repeat = len({stretch.aux_qubits for stretch in protected.stretches}) > len(_COLOURS)
    for stretch in protected.stretches:
        aux, ends = stretch.aux_qubits, (stretch.first_moment, stretch.last_moment + 1)
        start, end = (times[min(index, len(times) - 1)] for index in ends)
        style: dict[str, Any] = {"color": colours.get(aux[0]) if aux else _ECHO, "linewidth": 0}
        if not aux:
            label = "echo pulses"
        elif colours_repeat:
            label = "checked by that colour"
        else:
            label = f"{_KINDS.get(stretch.kind, 'check')}, by {' '.join(map(qubit_label, aux))}"
        heights = [_ROW_HEIGHT / len(lanes[qubit]) for qubit in stretch.qubits]
        ys = [
            rows[qubit] - _ROW_HEIGHT / 2 + (lanes[qubit].index(aux) + 0.5) * height
            for qubit, height in zip(stretch.qubits, heights, strict=True)
        ]
        if ys:
            ax.barh(ys, end - start, heights, start, alpha=0.3, label=label, **style)
        if aux:
            ax.barh([rows[qubit] for qubit in aux], end - start, 0.12, start, **style)


def _draw_gates(
    ax: Axes,
    circuit: cirq.Circuit,
    colours: Mapping[Any, str],
    rows: Mapping[Any, int],
    times: Sequence[float],
) -> None:
    ax.hlines(list(rows.values()), 0, times[-1], color="0.85", linewidth=0.7, zorder=0)
    singles, measured = [], []
    pairs: dict[str, list[tuple[float, ...]]] = {}
    for moment, (start, end) in zip(circuit, itertools.pairwise(times), strict=True):
        gates = [op for op in moment if not isinstance(op.gate, cirq.WaitGate)]
        for index, op in enumerate(gates):
            # Gates of one moment are spread over it, so that their lines do not run together.
            time = start + (end - start) * (index + 1) / (len(gates) + 1)
            ys = [rows[qubit] for qubit in op.qubits]
            if cirq.is_measurement(op):
                measured += ys
            elif len(ys) == 1:
                singles.append(((start + end) / 2, ys[0]))
            else:
                colour = next((colours[q] for q in op.qubits if q in colours), _GATE)
                pairs.setdefault(colour, []).append((time, *ys))
    if singles:
        xs, heights = zip(*singles, strict=True)
        ax.scatter(xs, heights, 22, "0.5", marker="|", linewidths=0.9, label="single-qubit gate")
    for colour, lines in pairs.items():
        xs, tops, bottoms = zip(*lines, strict=True)
        name = "two-qubit gate" if colour == _GATE else ""
        ax.vlines(xs, tops, bottoms, colour, linewidth=0.7, label=name, zorder=3)
        ax.scatter(xs + xs, tops + bottoms, 14, colour, linewidths=0, zorder=3)
    outline: dict[str, Any] = {"fill": False, "edgecolor": "0.5", "linewidth": 0.6}
    ax.barh(measured, times[-1] - times[-2], _ROW_HEIGHT, times[-2], label="measurement", **outline)


def _label(ax: Axes, protected: Protected, rows: Mapping[Any, int]) -> None:
    names: dict[Any, str] = {
        at: printable(qubit)[:24] for qubit, at in protected.initial.items() if qubit != at
    }
    names |= dict.fromkeys(protected.aux_qubits, "auxiliary")
    labels = [f"{names.get(qubit, '')}  {qubit_label(qubit)}".strip() for qubit in rows]
    ax.set_yticks(list(rows.values()), labels, parse_math=False, fontsize=8)
    ax.tick_params(axis="y", length=0)
    colours = _colours(protected)
    for qubit, label in zip(rows, ax.get_yticklabels(), strict=True):
        label.set_color(colours.get(qubit, "black"))
    title = f"{printable(device_label(protected.device))}: "
    if protected.checks:
        title += (
            f"{protected.prediction_heading.lower()} "
            f"{protected.predicted_failure:.1%} with the checks and "
            f"{protected.predicted_unprotected_failure:.1%} without, "
            f"{protected.predicted_kept:.0%} of shots kept"
        )
    ax.set_title(title if protected.checks else f"{title}no checks", parse_math=False, fontsize=10)
