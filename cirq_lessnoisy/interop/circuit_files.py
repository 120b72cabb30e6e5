"""A user's circuit from a file: OpenQASM 2 or 3, or Cirq's JSON."""

import gzip
import io
import json
import os
import zlib
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy import text
from cirq_lessnoisy.devices.idle import IdleLike, idle_nanos
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import is_open_ended
from cirq_lessnoisy.interop.cirq_json import from_users_json
from cirq_lessnoisy.interop.qasm_reader.calls import MOST_OPERATIONS
from cirq_lessnoisy.interop.qasm_reader.program import circuit_from_qasm, whole_qasm
from cirq_lessnoisy.interop.qasm_reader.recording import key_for_the_rest
from cirq_lessnoisy.interop.qiskit_input import is_qiskit_circuit, whole_qiskit
from cirq_lessnoisy.interop.qubit_names import QubitNames
from cirq_lessnoisy.storage import PathLike

_LARGEST_FILE = 64 << 20
_LARGEST_QASM = 1 << 20
_WAY_OUT = "Use a smaller circuit."


def read_circuit(
    path: PathLike, *, dt: IdleLike | None = None, measure_all: bool = False
) -> cirq.Circuit:
    """Reads a circuit from OpenQASM 2 or 3, or from Cirq's JSON, whichever the file holds.

    Each OpenQASM register of bits becomes one measurement key, with bit 0 first. A delay becomes a
    wait, a barrier a wait of no length, and an `input` a symbol. Qubits are named like q[0], unless
    the comments of our exports or of Cirq's give their places on a grid. No other file is read.
    A first reset is dropped, as is what follows a qubit's measurement and can change no result.

    Args:
        path: At most 1 MiB of OpenQASM or 64 MiB of JSON, and 100,000 operations when written out.
        dt: The length of OpenQASM's unit dt, such as "0.5ns", if delays use it.
        measure_all: Also measure every qubit that the file does not, at the end, in the order of
            their declaration and under the key "meas".

    Returns:
        The circuit, ready for `protect`.

    Raises:
        InputError: The file is malformed or too large, or its OpenQASM has a mid-circuit
            measurement, reset or classical control that matters. The message gives the line.

    Examples:
        >>> import pathlib, cirq_lessnoisy as cln
        >>> program = "OPENQASM 3; qubit[2] q; h q[0]; cx q[0], q[1]; bit[2] c = measure q;"
        >>> _ = pathlib.Path("bell.qasm").write_text(program)
        >>> cln.read_circuit("bell.qasm").all_measurement_key_names()
        frozenset({'c'})
    """
    dt_ns = None if dt is None else idle_nanos(dt, "dt")
    content = _content(path)
    with text.errors_naming(path):
        if _is_json(content):
            circuit = _circuit_from_json(content)
            circuit = with_all_measured(circuit) if measure_all else circuit
        else:
            circuit = circuit_from_qasm(content, dt_ns, measure_all=measure_all)
        if not circuit.all_qubits():
            raise InputError("The circuit has no gate or measurement. Check the path.")
    return circuit


def whole_circuit(circuit: Any, dt: IdleLike | None) -> tuple[cirq.AbstractCircuit, QubitNames]:
    """A circuit of Cirq's, of Qiskit's or in a file, with all that can change its last state.

    `read_circuit` keeps only what can change a measured bit. Here, final measurements may be gone.
    """
    dt_ns = None if dt is None else idle_nanos(dt, "dt")
    if is_qiskit_circuit(circuit):
        return whole_qiskit(circuit, dt_ns)
    if isinstance(circuit, str | os.PathLike):
        content = _content(circuit)
        with text.errors_naming(circuit):
            if not _is_json(content):
                return whole_qasm(content, dt_ns)
            circuit = _circuit_from_json(content)
    return circuit, QubitNames(sorted(cirq_circuit(circuit).all_qubits()))


def cirq_circuit(circuit: Any) -> cirq.AbstractCircuit:
    """Refuses what is no circuit, once paths and Qiskit's circuits have been ruled out."""
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(
            f"The circuit is a {type(circuit).__name__}. Give a cirq.Circuit, a "
            "qiskit.QuantumCircuit, or the path of a file."
        )
    return circuit


def with_measurements_opened(operations: cirq.OP_TREE) -> list[cirq.Operation]:
    """Opens subcircuits and gates that measure, but for loops of unknown length."""

    def is_whole(op: cirq.Operation) -> bool:
        is_bare = isinstance(op.gate, cirq.MeasurementGate | cirq.PauliMeasurementGate)
        return is_bare or is_open_ended(op) or not cirq.is_measurement(op)

    return cirq.decompose(operations, keep=is_whole, on_stuck_raise=None)


def with_all_measured(circuit: cirq.Circuit) -> cirq.Circuit:
    """The circuit, ending in a measurement of the qubits that it does not measure, in order."""
    opened = with_measurements_opened(circuit)
    done = {qubit for op in opened if cirq.is_measurement(op) for qubit in op.qubits}
    if not (rest := sorted(circuit.all_qubits() - done)):
        return circuit
    key = key_for_the_rest(circuit.all_measurement_key_names())
    return circuit + cirq.Moment(cirq.measure(*rest, key=key))


def _content(path: PathLike) -> str:
    data = text.read_bytes(path, limit=_LARGEST_FILE, advice=_WAY_OUT)
    with text.errors_naming(path):
        data = _unzipped(data) if data.startswith(b"\x1f\x8b") else data
        content = text.decode(data)
        if _is_json(content):
            _check_is_unicode(data)
        elif len(content) > _LARGEST_QASM:
            raise InputError(f"OpenQASM is limited to {_LARGEST_QASM >> 20} MiB. {_WAY_OUT}")
    return content


def _is_json(content: str) -> bool:
    return content.lstrip().startswith(("{", "["))


def _unzipped(data: bytes) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_LARGEST_FILE + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError("The file is damaged gzip. Write it again.") from error
    if len(data) > _LARGEST_FILE:
        raise InputError(f"Unpacked, it is over {_LARGEST_FILE >> 20} MiB. {_WAY_OUT}")
    return data


def _check_is_unicode(data: bytes) -> None:
    """A guess at a code page could change the names of keys and qubits."""
    try:
        data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise InputError("The JSON is not valid Unicode. Save it as UTF-8.") from error


def _check_values(circuit: cirq.AbstractCircuit) -> None:
    """Cirq's constructors take a null or a NaN, and fail on it only when it is used."""
    for index, moment in enumerate(circuit):
        try:
            named = all(isinstance(getattr(q, "name", ""), str) for q in moment.qubits)
            small = (op for op in moment if len(op.qubits) <= 2 and op.gate is not None)
            with np.errstate(all="ignore"):
                if named and all(np.isfinite(cirq.unitary(op, 0)).all() for op in small):
                    continue
        except (TypeError, ValueError, ArithmeticError):
            pass
        raise InputError(f"Moment {index} has a value that is missing or not finite. Correct it.")


def _circuit_from_json(content: str) -> cirq.Circuit:
    document = text.parse_json(content)
    if isinstance(document, dict) and "format" in document:
        raise InputError(
            f"Its format is {text.excerpt(document['format'])}, which is no circuit. Give "
            "OpenQASM, or what cirq.to_json(circuit) writes."
        )
    circuit = from_users_json(content)
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(
            f"It holds a {type(circuit).__name__}. Give one circuit, as cirq.to_json writes it."
        )
    if _written_out(circuit, {}) > MOST_OPERATIONS:
        raise InputError(f"The circuit has over {MOST_OPERATIONS:,} operations. {_WAY_OUT}")
    _check_values(circuit)
    return circuit.unfreeze(copy=False)


def _written_out(circuit: cirq.AbstractCircuit, known: dict[int, int]) -> int:
    """The number of operations, with subcircuits counted and never unrolled."""
    if id(circuit) not in known:
        total = 0
        for op in circuit.all_operations():
            total += 1
            if isinstance(inner := op.untagged, cirq.CircuitOperation):
                times = abs(inner.repetitions) if isinstance(inner.repetitions, int) else 1
                total += times * max(_written_out(inner.circuit, known), 1)
        known[id(circuit)] = total
    return known[id(circuit)]
