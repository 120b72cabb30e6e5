"""A protected circuit in time: its gates, where its qubits wait, and what guards them."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import cirq

from cirq_lessnoisy.devices.device_map import device_label, qubit_label
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.circuit.noise import moment_nanos
from cirq_lessnoisy.plots.figures import axes_or_new, saved_figure
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.terminal import printable
from cirq_lessnoisy.transformers.protected import Protected

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = {
    "code": ("#0072b2", "held in a code"),
    "check": ("#009e73", "checked"),
    "readout": ("#e69f00", "checked into the measurement"),
    "echo": ("#cc79a7", "echo pulses"),
}
_GATE, _AUX_GATE = "0.25", "#d55e00"


def plot_timeline(protected: Protected, ax: "Axes | None" = None) -> "Axes":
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
    circuit = cirq.resolve_parameters(protected.circuit, dict(protected.typical))
    waits = circuit.findall_operations_with_gate_type(cirq.WaitGate)
    if any(cirq.is_parameterized(gate) for _, _, gate in waits):
        raise InputError("A wait's length is a symbol. Give protect a value for it in `typical`.")
    ax = axes_or_new(ax)
    lengths = (moment_nanos(moment, protected.device) / 1e3 for moment in circuit)
    times = [0.0, *itertools.accumulate(lengths)]
    rows = {qubit: row for row, qubit in enumerate(_in_order(protected))}
    _draw_stretches(ax, protected, rows, times)
    _draw_gates(ax, circuit, protected.aux_qubits, rows, times)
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


def _draw_stretches(
    ax: "Axes", protected: Protected, rows: Mapping[Any, int], times: Sequence[float]
) -> None:
    for stretch in protected.stretches:
        colour, label = _KINDS.get(stretch.kind, ("0.5", printable(stretch.kind)))
        start, end = (
            times[min(i, len(times) - 1)] for i in (stretch.first_moment, stretch.last_moment + 1)
        )
        for qubits, height, alpha, name in (
            (stretch.qubits, 0.3 if stretch.kind == "echo" else 0.7, 0.35, label),
            (stretch.aux_qubits, 0.24, 0.9, f"auxiliary: {label}"),
        ):
            if ys := [rows[qubit] for qubit in qubits]:
                ax.barh(ys, end - start, height, start, color=colour, alpha=alpha, label=name)


def _draw_gates(
    ax: "Axes",
    circuit: cirq.Circuit,
    aux: Sequence[cirq.Qid],
    rows: Mapping[Any, int],
    times: Sequence[float],
) -> None:
    ax.hlines(list(rows.values()), 0, times[-1], color="0.85", linewidth=0.7, zorder=0)
    singles, measured = [], []
    pairs: dict[bool, list[tuple[float, ...]]] = {False: [], True: []}
    for moment, (start, end) in zip(circuit, itertools.pairwise(times), strict=True):
        gates = [op for op in moment if not isinstance(op.gate, cirq.WaitGate)]
        for index, op in enumerate(gates):
            # Gates of one moment are spread over it, so that their lines do not run together.
            time, ys = (
                start + (end - start) * (index + 1) / (len(gates) + 1),
                [rows[q] for q in op.qubits],
            )
            if cirq.is_measurement(op):
                measured += ys
            elif len(ys) == 1:
                singles.append(((start + end) / 2, ys[0]))
            else:
                pairs[any(qubit in aux for qubit in op.qubits)].append((time, *ys))
    if singles:
        xs, heights = zip(*singles, strict=True)
        ax.scatter(xs, heights, 22, "0.5", marker="|", linewidths=0.9, label="single-qubit gate")
    for is_check, name in ((False, "two-qubit gate"), (True, "gate with an auxiliary")):
        if pairs[is_check]:
            xs, tops, bottoms = zip(*pairs[is_check], strict=True)
            colour = _AUX_GATE if is_check else _GATE
            ax.vlines(xs, tops, bottoms, colour, linewidth=0.7, label=name, zorder=3)
            ax.scatter(xs + xs, tops + bottoms, 7, colour, linewidths=0, zorder=3)
    style: dict[str, Any] = {
        "fill": False,
        "edgecolor": "0.5",
        "linewidth": 0.6,
        "label": "measurement",
    }
    ax.barh(measured, times[-1] - times[-2], 0.7, times[-2], **style)


def _label(ax: "Axes", protected: Protected, rows: Mapping[Any, int]) -> None:
    names: dict[Any, str] = {
        at: printable(qubit)[:24] for qubit, at in protected.initial.items() if qubit != at
    }
    names |= dict.fromkeys(protected.aux_qubits, "auxiliary")
    labels = [f"{names.get(qubit, '')}  {qubit_label(qubit)}".strip() for qubit in rows]
    ax.set_yticks(list(rows.values()), labels, parse_math=False, fontsize=8)
    ax.tick_params(axis="y", length=0)
    for qubit, label in zip(rows, ax.get_yticklabels(), strict=True):
        label.set_color(_AUX_GATE if qubit in protected.aux_qubits else "black")
    title = f"{printable(device_label(protected.device))}: "
    if protected.checks:
        title += (
            f"predicted failures {'at most ' * protected.failure_is_bound}"
            f"{protected.predicted_failure:.1%} with the checks and "
            f"{protected.predicted_unprotected_failure:.1%} without, "
            f"{protected.predicted_kept:.0%} of shots kept"
        )
    ax.set_title(title if protected.checks else f"{title}no checks", parse_math=False, fontsize=10)
