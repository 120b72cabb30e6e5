"""A `qiskit.QuantumCircuit` as a Cirq circuit, by way of Qiskit's own OpenQASM 3."""

import re
from typing import Any

import cirq
import sympy

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.parameters import Substitution
from cirq_lessnoisy.interop.qasm_reader.program import circuit_from_qasm, whole_qasm
from cirq_lessnoisy.interop.qubit_names import QubitNames
from cirq_lessnoisy.text import errors_naming

_SOURCE = "qiskit.qasm3.dumps(circuit)"


def has_class(value: Any, *names: str) -> bool:
    """Knows another library's object by its class's name, so that nobody else needs the library."""
    return any(cls.__name__ in names for cls in type(value).__mro__)


def is_qiskit_circuit(value: Any) -> bool:
    return has_class(value, "QuantumCircuit")


def time_step(device: Any) -> cirq.Duration | None:
    """The unit dt, which a Qiskit backend knows."""
    seconds = getattr(device, "dt", None)
    return cirq.Duration(nanos=1e9 * seconds) if seconds else None


def circuit_from_qiskit(
    circuit: Any, dt: cirq.Duration | None, *, measure_all: bool
) -> cirq.Circuit:
    """Registers of bits become measurement keys, and parameters symbols, under their own names."""
    dt_ns = float(dt.total_nanos()) if dt else None
    text = _dumps(circuit, dt_ns)
    with errors_naming(_SOURCE):
        read = circuit_from_qasm(text, dt_ns, measure_all=measure_all)
    return _with_qiskits_names(read, circuit, text)


def whole_qiskit(circuit: Any, dt_ns: float | None) -> tuple[cirq.Circuit, QubitNames]:
    """See `whole_circuit`."""
    if not circuit.qubits:
        raise InputError("The circuit has no qubits. Give it at least one.")
    # A last barrier lists the qubits in Qiskit's order, which the declarations need not follow.
    marked = circuit.copy()
    marked.barrier()
    text, _, listed = _dumps(marked, dt_ns).rpartition("barrier ")
    with errors_naming(_SOURCE):
        read, _ = whole_qasm(text, dt_ns)
    # The tags give lines of a text that the user has never seen.
    read = cirq.Circuit(cirq.Moment(op.untagged for op in moment) for moment in read)
    operands = re.findall(r"[^\s,;]+", listed)
    names = (each if each[0] == "$" or each[-1] == "]" else f"{each}[0]" for each in operands)
    qubits = QubitNames([*map(cirq.NamedQubit, names)], declared=True)
    return _with_qiskits_names(read, circuit, text), qubits


def _dumps(circuit: Any, dt_ns: float | None) -> str:
    from qiskit import QiskitError, qasm3

    delays = circuit.get_instructions("delay")
    if dt_ns is None and any(each.operation.unit == "dt" for each in delays):
        raise InputError(
            "The circuit has a delay in units of dt, whose length only its backend knows. Give "
            "that backend as the device, or give the delay a unit, such as unit='ns'."
        )
    try:
        return str(qasm3.dumps(circuit, disable_constants=True))
    except QiskitError as error:
        raise InputError(
            f"Qiskit cannot write this circuit as OpenQASM 3 ({error}). Decompose it into standard "
            "gates, delays and final measurements."
        ) from error


def _with_qiskits_names(read: cirq.Circuit, circuit: Any, text: str) -> cirq.Circuit:
    """Qiskit renames what OpenQASM does not allow, such as θ[0], and declares all in order."""
    inputs = re.findall(r"^input \S+ (\S+);$", text, re.M)
    symbols: Any = {
        old: sympy.Symbol(p.name) for old, p in zip(inputs, circuit.parameters, strict=True)
    }
    registers = re.findall(r"^bit\[\d+\] (\S+);$", text, re.M)
    keys = {
        old: register.name
        for old, register in zip(registers, circuit.cregs, strict=False)
        if cirq.MEASUREMENT_KEY_SEPARATOR not in register.name
    }
    return cirq.with_measurement_key_mapping(
        cirq.resolve_parameters(read, Substitution(symbols)), keys
    )
