"""A design in a few lines of text, or as JSON."""

import warnings
from collections.abc import Sequence
from typing import Any

import cirq

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.design.circuits import arms_of, shot_nanos
from cirq_lessnoisy.design.data import DesignData
from cirq_lessnoisy.design.outcomes import outruns_the_twirl
from cirq_lessnoisy.devices.device_map import device_label, qubit_label
from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.errors import InputWarning
from cirq_lessnoisy.noise.echo_choice import unknown_zz_notice, warn_of_unstaggered
from cirq_lessnoisy.terminal import printable, table
from cirq_lessnoisy.text import plural


def headline(design: DesignData) -> str:
    mirrored = " (mirrored)" if design.code.mirrored else ""
    echo = f" with {_pulses(design.encoded_idle)}" if design.echo else ""
    return printable(
        f"{design.code.label}{mirrored} on {device_label(design.device)}, "
        f"idle {format_nanos(design.encoded_idle.nanos)}{echo}"
    )


def _pulses(idle: Idle) -> str:
    kind = "XY4 echo" if idle.sequence == "xy4" else "echo"
    return f"{idle.echo or 'no'} {kind} pulses"


def acceptance(design: DesignData) -> str:
    """For a design with `min_kept`."""
    which, table = "its safest syndromes", design.acceptance.table
    if table is not None:
        count = int.from_bytes(table).bit_count()
        which = f"the safest {count:,} of {1 << len(design.syndrome_qubits):,} syndromes"
    return f"Accepts {which}, to keep at least {100 * (design.min_kept or 1):g}% of shots."


def assumptions(design: DesignData) -> list[str]:
    """The device's assumptions, then those that the design's idles add."""
    sentences, arms = list(design.device.assumptions), arms_of(design)
    if design.echo and design.options.echo.is_a_guess(design.device):
        sentences.append(
            "Nobody has measured T2*, so XY4 pulses are played, and are taken to remove all slow "
            "dephasing. `lessnoisy characterize` measures it."
        )
    notices = (unknown_zz_notice(design.device, arm.qubits) for arm in arms)
    sentences += next(filter(None, notices), [])
    if any(arm.pulses_neighbours_together for arm in arms):
        sentences.append(
            "Neighbours get their echo pulses at the same time, which does not cancel static ZZ."
        )
    if outruns_the_twirl(design):
        sentences.append(
            "Static ZZ turns neighbours far in this design, so rates from its Pauli twirl are "
            "rough. Staggered echo pulses cancel the part in the idle."
        )
    return sentences


def warn_before_hardware(designs: Sequence[DesignData]) -> None:
    """Warns of idles that a real chip would play worse than the model does."""
    if any(arm.pulses_neighbours_together for design in designs for arm in arms_of(design)):
        warn_of_unstaggered("design")
    if any(d.encoded_idle.nanos and not d.echo and not d.device.has_t2_star for d in designs):
        warnings.warn(
            "The idle has no echo pulses and the calibration has no T2*, so hardware will "
            "dephase faster than predicted. Run `lessnoisy characterize`, or compile with "
            "--echo-sequence xy4.",
            InputWarning,
            stacklevel=3,
        )


def facts(design: DesignData) -> dict[str, Any]:
    code, options, encoder = design.code, design.options, design.encoder
    arms = arms_of(design)
    roles = ["aux"] * code.num_aux + ["data"] * code.num_data + ["spare"] * len(design.spare_qubits)
    return {
        "code": code.label,
        "num_aux": code.num_aux,
        "num_data": code.num_data,
        "mirrored": code.mirrored,
        "device": design.device.name,
        "synthetic": design.device.synthetic,
        "assumptions": assumptions(design),
        "idle_ns": design.encoded_idle.nanos,
        "echo": design.encoded_idle.echo,
        "echoes": {a.name: {"sequence": a.idle.sequence, "pulses": a.idle.echo} for a in arms},
        "staggered": [arm.name for arm in arms if arm.idle.staggered],
        "gauges": options.gauges,
        "placement": options.placement,
        "objective": options.objective,
        "min_kept": options.min_kept,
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
        "duration_ns": cirq.Duration(nanos=shot_nanos(design)).total_nanos(),
        "decoder": design.decoder_name,
    }


def text(design: DesignData) -> str:
    about = facts(design)
    rows = []
    for role in ("aux", "data", "spare"):
        cells = [f"{q['qubit']} ({q['t1_us']:.1f})" for q in about["qubits"] if q["role"] == role]
        rows += [["" if i else role, "  ".join(cells[i : i + 6])] for i in range(0, len(cells), 6)]
    spares = f", {len(design.spare_qubits)} spare" if design.spare_qubits else ""
    lines = [
        headline(design),
        "",
        f"Placement {about['placement']}: {about['num_aux']} auxiliary, {about['num_data']} "
        f"data{spares}. Qubit (T1 in µs) during the idle:",
        table(rows, indent=2),
        f"Encoder: {about['two_qubit_gates']} {about['two_qubit_gate']} and "
        f"{about['one_qubit_gates']} single-qubit gates in {about['moments']} moments, "
        f"{plural(len(design.cross_checks), 'cross-check')}.",
        f"One shot: {format_nanos(about['duration_ns'])}. Decoder: {printable(about['decoder'])}.",
    ]
    if design.min_kept:
        lines.append(acceptance(design))
    for arm in arms_of(design):
        if arm.idle.pulses != design.encoded_idle.pulses:
            lines.append(f"The arm {arm.name} does best with {_pulses(arm.idle)}.")
    lines += (f"Assumed: {printable(assumption)}" for assumption in about["assumptions"])
    return "\n".join(lines)
