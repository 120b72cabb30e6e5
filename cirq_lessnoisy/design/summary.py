"""A design in a few lines of text, or as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cirq_lessnoisy.devices.device_map import device_label, qubit_label
from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.terminal import printable, table

if TYPE_CHECKING:
    from cirq_lessnoisy.design.design import Design


def headline(design: Design) -> str:
    mirrored = " (mirrored)" if design.code.mirrored else ""
    echo = f" with {design._idle.echo} echo pulses" if design._idle.echo else ""
    return printable(
        f"{design.code.label}{mirrored} on {device_label(design.device)}, "
        f"idle {format_nanos(design._idle.nanos)}{echo}"
    )


def facts(design: Design) -> dict[str, Any]:
    code, options, encoder = design.code, design._options, design.encoder
    roles = ["aux"] * code.num_aux + ["data"] * code.num_data + ["spare"] * len(design.spare_qubits)
    return {
        "code": code.label,
        "num_aux": code.num_aux,
        "num_data": code.num_data,
        "mirrored": code.mirrored,
        "device": design.device.name,
        "synthetic": design.device.synthetic,
        "assumptions": list(design.device.assumptions),
        "idle_ns": design._idle.nanos,
        "echo": design._idle.echo,
        "placement": options.placement,
        "objective": options.objective,
        "exact": options.exact,
        "seed": options.seed,
        "effort": options.effort,
        "qubits": [
            {"qubit": qubit_label(qubit), "role": role, "t1_us": design.device.qubits[qubit].t1_us}
            for qubit, role in zip(design.qubits, roles, strict=True)
        ],
        "best_bare_qubits": [qubit_label(qubit) for qubit in design.best_bare_qubits],
        "cross_checks": [list(pair) for pair in design.cross_checks],
        "two_qubit_gate": design.device.two_qubit_gate,
        "two_qubit_gates": design.two_qubit_gates,
        "one_qubit_gates": sum(len(op.qubits) == 1 for op in encoder.all_operations()),
        "moments": len(encoder),
        "duration_ns": design.duration.total_nanos(),
        "decoder": design.decoder_name,
    }


def text(design: Design) -> str:
    about = facts(design)
    rows = []
    for role in ("aux", "data", "spare"):
        cells = [f"{q['qubit']} ({q['t1_us']:.1f})" for q in about["qubits"] if q["role"] == role]
        rows += [["" if i else role, "  ".join(cells[i : i + 6])] for i in range(0, len(cells), 6)]
    spares = f", {len(design.spare_qubits)} spare" if design.spare_qubits else ""
    checks = len(design.cross_checks)
    lines = [
        headline(design),
        "",
        f"Placement {about['placement']}: {about['num_aux']} auxiliary, {about['num_data']} "
        f"data{spares}. Qubit (T1 in µs) during the idle:",
        table(rows, indent=2),
        f"Encoder: {about['two_qubit_gates']} {about['two_qubit_gate']} and "
        f"{about['one_qubit_gates']} single-qubit gates in {about['moments']} moments, "
        f"{checks} cross-check{'s' * (checks != 1)}.",
        f"One shot: {format_nanos(about['duration_ns'])}. Decoder: {printable(about['decoder'])}.",
        *(f"Assumed: {printable(assumption)}" for assumption in about["assumptions"]),
    ]
    return "\n".join(lines)
