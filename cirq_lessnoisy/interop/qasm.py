"""Native circuits as OpenQASM 2 and 3, in the subset that strict loaders accept.

Cirq's own exporter turns a wait into a comment, and uses gates that qelib1.inc lacks.
"""

import fractions
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import cirq
import numpy as np
import sympy

from cirq_lessnoisy.devices.device_map import DeviceMap, qubit_label
from cirq_lessnoisy.gates.parameters import Substitution
from cirq_lessnoisy.gates.waits import with_plain_waits
from cirq_lessnoisy.interop.formulas import to_qasm
from cirq_lessnoisy.interop.pulses import exponents, pulses

Names = Mapping[cirq.Qid, str]

ENCODER_NAME = "lessnoisy_encoder"
_FINEST_FRACTION = 1024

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


def physical_names(device: DeviceMap, version: int) -> Names:
    """Names such as $17, which only OpenQASM 3 has, and only for a Qiskit backend's qubits."""
    return {qubit: f"${index}" for qubit, index in device.indices.items() if version == 3}


def whereabouts(wire: int, qubit: cirq.GridQubit, device: DeviceMap, physical: Names) -> str:
    """A qubit's name in the file and its place on the chip, for a comment."""
    if physical:
        return f"{physical[qubit]} = {qubit_label(qubit)}"
    index = f" (the backend's qubit {device.indices[qubit]})" if device.indices else ""
    return f"q[{wire}] = {qubit_label(qubit)}{index}"


def encoder_qasm(
    circuit: cirq.Circuit,
    qubits: Sequence[cirq.Qid],
    version: int,
    comments: Sequence[str],
    physical: Names | None = None,
) -> str:
    """Defines the circuit as one named gate, and applies it to the register q.

    On `physical` qubits it is written out, since a backend takes only its own gates.
    """
    if physical:
        gates = (s for op in circuit.all_operations() for s in _backend_gates(op, physical))
        return "\n".join([*_preamble(circuit, version, comments), *gates]) + "\n"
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
    circuit: cirq.Circuit,
    qubits: Sequence[cirq.Qid],
    version: int,
    comments: Sequence[str],
    *,
    inputs: Mapping[str, str] | None = None,
    timed: bool = False,
    physical: Names | None = None,
) -> str:
    """The whole circuit, gate for gate, with a classical register for each measurement key.

    `inputs` has a name for each symbol. `timed` puts a barrier between any two moments.
    `physical` names replace the register q, and bring those barriers and a backend's gates.
    """
    lines = _preamble(circuit, version, comments)
    if version == 2:
        lines.append("opaque delay(nanoseconds) a;")
    if inputs:
        lines += [f"input float[64] {name};" for name in inputs.values()]
        renamed: Any = {old: sympy.Symbol(new) for old, new in inputs.items() if old != new}
        circuit = cirq.resolve_parameters(with_plain_waits(circuit), Substitution(renamed))
    if not physical:
        lines.append(_register("q", len(qubits), version, quantum=True))
    for operation in circuit[-1]:
        key = cirq.measurement_key_name(operation)
        lines.append(_register(key, len(operation.qubits), version, quantum=False))
    names = physical or _elements(qubits)
    barrier = f"barrier {', '.join(names[qubit] for qubit in qubits) if physical else 'q'};"
    for index, moment in enumerate(circuit):
        statements = [s for op in moment for s in _statements(op, names, version, bool(physical))]
        # Without barriers, a compiler cancels the encoder against the unencoder.
        waits = any(isinstance(operation.gate, cirq.WaitGate) for operation in moment)
        if timed or physical:
            lines += [barrier, *statements] if index else statements
        else:
            lines += [barrier, *statements, barrier] if waits else statements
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
    operation: cirq.Operation, names: Names, version: int, physical: bool
) -> Iterator[str]:
    gate, targets = operation.gate, [names[qubit] for qubit in operation.qubits]
    if isinstance(gate, cirq.MeasurementGate):
        for i, target in enumerate(targets):
            bit = f"{gate.key}[{i}]"
            yield f"measure {target} -> {bit};" if version == 2 else f"{bit} = measure {target};"
    elif isinstance(gate, cirq.WaitGate):
        nanos = gate.duration.total_nanos()
        if cirq.is_parameterized(nanos):
            length = f"[({to_qasm(sympy.nsimplify(nanos, rational=True))}) * 1ns]"
        else:
            text = np.format_float_positional(float(nanos), 9, trim="-")
            length = f"({text})" if version == 2 else f"[{text}ns]"
        yield from (f"delay{length} {target};" for target in targets)
    elif physical:
        yield from _backend_gates(operation, names)
    else:
        yield _gate(operation, names)


def _backend_gates(operation: cirq.Operation, names: Names) -> Iterator[str]:
    if len(operation.qubits) == 2:
        yield _gate(operation, names)
        return
    for name, half_turns in pulses(operation.gate):
        angle = f"({_angle(half_turns)})" if name == "rz" else ""
        yield f"{name}{angle} {names[operation.qubits[0]]};"


def _gate(operation: cirq.Operation, names: Names) -> str:
    gate, targets = operation.gate, ", ".join(names[qubit] for qubit in operation.qubits)
    if len(operation.qubits) == 2:
        return f"{_TWO_QUBIT_NAMES[gate]} {targets};"
    x, z, axis = exponents(gate)
    return f"u3({_angle(x)}, {_angle(z + axis - 0.5)}, {_angle(0.5 - axis)}) {targets};"


def _angle(half_turns: Any) -> str:
    """Exact where it can be, such as -pi/2."""
    if isinstance(half_turns, sympy.Expr) and half_turns.free_symbols:
        return to_qasm(sympy.expand(half_turns * math.pi))
    turns = 1 - (1 - float(half_turns)) % 2
    if abs(turns - (near := round(turns * _FINEST_FRACTION) / _FINEST_FRACTION)) < 1e-14:
        turns = near
    top, bottom = fractions.Fraction(turns).as_integer_ratio()
    if bottom > _FINEST_FRACTION:
        return np.format_float_positional(turns * math.pi, trim="0")
    multiple = {0: "0", 1: "pi", -1: "-pi"}.get(top, f"{top}*pi")
    return multiple if bottom == 1 else f"{multiple}/{bottom}"
