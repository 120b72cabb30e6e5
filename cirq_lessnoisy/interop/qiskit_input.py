"""A `qiskit.QuantumCircuit` as a Cirq circuit, by way of Qiskit's own OpenQASM 3."""

import re
from typing import Any

import cirq
import sympy

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.parameters import Substitution
from cirq_lessnoisy.interop.qasm_reader.program import circuit_from_qasm
from cirq_lessnoisy.text import errors_naming


def is_qiskit_circuit(value: Any) -> bool:
    """Known by its class's name, so that nobody without one needs Qiskit."""
    return any(cls.__name__ == "QuantumCircuit" for cls in type(value).__mro__)


def circuit_from_qiskit(
    circuit: Any, dt: cirq.Duration | None, *, measure_all: bool
) -> cirq.Circuit:
    """Registers of bits become measurement keys, and parameters symbols, under their own names."""
    from qiskit import QiskitError, qasm3

    delays = circuit.get_instructions("delay")
    if dt is None and any(each.operation.unit == "dt" for each in delays):
        raise InputError(
            "The circuit has a delay in units of dt, whose length only its backend knows. Give "
            "that backend as the device, or give the delay a unit, such as unit='ns'."
        )
    try:
        text = qasm3.dumps(circuit, disable_constants=True)
    except QiskitError as error:
        raise InputError(
            f"Qiskit cannot write this circuit as OpenQASM 3 ({error}). Decompose it into standard "
            "gates, delays and final measurements."
        ) from error
    with errors_naming("qiskit.qasm3.dumps(circuit)"):
        read = circuit_from_qasm(
            text, float(dt.total_nanos()) if dt else None, measure_all=measure_all
        )
    # Qiskit renames what OpenQASM does not allow, such as θ[0], and declares all in their order.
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
