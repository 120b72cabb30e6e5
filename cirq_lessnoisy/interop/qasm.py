"""Native circuits as OpenQASM 2 and 3, in the subset that strict loaders accept.

Cirq's own exporter turns a wait into a comment, and uses gates that qelib1.inc lacks.
"""

import fractions
from collections.abc import Iterator, Mapping, Sequence

import cirq
import numpy as np

ENCODER_NAME = "lessnoisy_encoder"

_TWO_QUBIT_NAMES: Mapping[cirq.Gate | None, str] = {
    cirq.CZ: "cz",
    cirq.SQRT_ISWAP: "sqrt_iswap",
    cirq.SQRT_ISWAP_INV: "sqrt_iswap_inv",
}
# √iSWAP is exp(iπ(XX + YY)/8). The outer gates turn XX into X on a, and YY into Z on b.
_DEFINITIONS = {
    name: f"gate {name} a, b {{ rx(pi/2) a; rx(pi/2) b; cx a, b; rx({angle}) a; rz({angle}) b; "
    "cx a, b; rx(-pi/2) a; rx(-pi/2) b; }"
    for name, angle in (("sqrt_iswap", "-pi/4"), ("sqrt_iswap_inv", "pi/4"))
}


def encoder_qasm(
    circuit: cirq.Circuit, qubits: Sequence[cirq.Qid], version: int, comments: Sequence[str]
) -> str:
    """Defines the circuit as one named gate, and applies it to the register q."""
    arguments = {qubit: f"q{i}" for i, qubit in enumerate(qubits)}
    lines = [
        *_preamble(circuit, version, comments),
        f"gate {ENCODER_NAME} {', '.join(arguments.values())} {{",
        *(f"  {_gate(operation, arguments)}" for operation in circuit.all_operations()),
        "}",
        _register("q", len(qubits), version, quantum=True),
        f"{ENCODER_NAME} {', '.join(_elements(qubits).values())};",
    ]
    return "\n".join(lines) + "\n"


def experiment_qasm(
    circuit: cirq.Circuit, qubits: Sequence[cirq.Qid], version: int, comments: Sequence[str]
) -> str:
    """The whole circuit, gate for gate, with a classical register for each measurement key."""
    lines = _preamble(circuit, version, comments)
    if version == 2:
        lines.append("opaque delay(nanoseconds) a;")
    lines.append(_register("q", len(qubits), version, quantum=True))
    for operation in circuit[-1]:
        key = cirq.measurement_key_name(operation)
        lines.append(_register(key, len(operation.qubits), version, quantum=False))
    names = _elements(qubits)
    for moment in circuit:
        statements = [s for operation in moment for s in _statements(operation, names, version)]
        # Without barriers, a compiler cancels the encoder against the unencoder.
        waits = any(isinstance(operation.gate, cirq.WaitGate) for operation in moment)
        lines += ["barrier q;", *statements, "barrier q;"] if waits else statements
    return "\n".join(lines) + "\n"


def _preamble(circuit: cirq.Circuit, version: int, comments: Sequence[str]) -> list[str]:
    used = {_TWO_QUBIT_NAMES.get(operation.gate) for operation in circuit.all_operations()}
    return [
        f"OPENQASM {version}.0;",
        'include "qelib1.inc";' if version == 2 else 'include "stdgates.inc";',
        *(f"// {comment}" for comment in comments),
        *(definition for name, definition in _DEFINITIONS.items() if name in used),
    ]


def _register(name: str, size: int, version: int, *, quantum: bool) -> str:
    if version == 2:
        return f"{'qreg' if quantum else 'creg'} {name}[{size}];"
    return f"{'qubit' if quantum else 'bit'}[{size}] {name};"


def _elements(qubits: Sequence[cirq.Qid]) -> dict[cirq.Qid, str]:
    return {qubit: f"q[{i}]" for i, qubit in enumerate(qubits)}


def _statements(
    operation: cirq.Operation, names: Mapping[cirq.Qid, str], version: int
) -> Iterator[str]:
    gate, targets = operation.gate, [names[qubit] for qubit in operation.qubits]
    if isinstance(gate, cirq.MeasurementGate):
        for i, target in enumerate(targets):
            bit = f"{gate.key}[{i}]"
            yield f"measure {target} -> {bit};" if version == 2 else f"{bit} = measure {target};"
    elif isinstance(gate, cirq.WaitGate):
        nanos = np.format_float_positional(float(gate.duration.total_nanos()), 9, trim="-")
        length = f"({nanos})" if version == 2 else f"[{nanos}ns]"
        yield from (f"delay{length} {target};" for target in targets)
    else:
        yield _gate(operation, names)


def _gate(operation: cirq.Operation, names: Mapping[cirq.Qid, str]) -> str:
    gate, targets = operation.gate, ", ".join(names[qubit] for qubit in operation.qubits)
    if not isinstance(gate, cirq.PhasedXZGate):
        return f"{_TWO_QUBIT_NAMES[gate]} {targets};"
    x, z, axis = map(float, (gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent))
    return f"u3({_angle(x)}, {_angle(z + axis - 0.5)}, {_angle(0.5 - axis)}) {targets};"


def _angle(half_turns: float) -> str:
    """Exact, such as -pi/2: a Clifford's angles are multiples of a quarter turn."""
    top, bottom = fractions.Fraction(1 - (1 - half_turns) % 2).as_integer_ratio()
    multiple = {0: "0", 1: "pi", -1: "-pi"}.get(top, f"{top}*pi")
    return multiple if bottom == 1 else f"{multiple}/{bottom}"
