"""A protected circuit as OpenQASM, with comments that say how to run it and which shots to keep."""

import keyword
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import cirq

from cirq_lessnoisy.devices.device_map import device_label
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.interop import qasm
from cirq_lessnoisy.interop.qasm_reader.expressions import BUILT_IN_NAMES
from cirq_lessnoisy.interop.qasm_reader.gates import LIBRARY
from cirq_lessnoisy.interop.qasm_reader.syntax import KEYWORDS
from cirq_lessnoisy.protection.data import ProtectedData
from cirq_lessnoisy.results.sampler_results import stand_in

# Format 1 kept Python's keywords as the names of registers.
_FORMAT_VERSION = 2
# A new name here, or in the reader's tables, can rename a saved register, and needs a new format.
_TAKEN = {*LIBRARY, *KEYWORDS, *BUILT_IN_NAMES, "q", "sqrt_iswap", "sqrt_iswap_inv"}
# A Sampler's result has its registers as attributes, beside these.
_TAKEN_IN_RESULTS = {"items", "keys", "ndim", "shape", "size", "values"}


def protected_qasm(
    protected: ProtectedData,
    arm: str,
    version: int,
    saved_name: str,
    format_version: int = _FORMAT_VERSION,
) -> str:
    """The arm "protected" or "unprotected". Its registers are in the order of its measurements.

    `version` is OpenQASM's, and `format_version` is ours. Loading a file writes it again and
    compares the statements, so changing those needs a new format. `format_in` and `saved_name_in`
    read the first comment.
    """
    circuit = protected.circuit if arm == "protected" else protected.unprotected
    symbols = sorted(cirq.parameter_names(circuit))
    if symbols and version == 2:
        raise InputError(
            f"The circuit has the symbol {symbols[0]!r}, and OpenQASM 2 has none. Write qasm3, or "
            "resolve it before protecting."
        )
    keys = [key for key, _ in protected.postselection.widths]
    inputs = _identifiers(symbols, _TAKEN)
    registers = register_names(keys, inputs.values(), format_version)
    physical = qasm.physical_names(protected.device, version)
    renamed = [(old, new) for old, new in [*registers.items(), *inputs.items()] if old != new]
    qubits: list[Any] = sorted(circuit.all_qubits())
    comments = [
        f"cirq-lessnoisy {arm} circuit, format {format_version}, for "
        f"{device_label(protected.device)}. Saved in full as {saved_name}",
        "Run it as it is, on these qubits. The barriers keep its timing, and keep checks from "
        "cancelling.",
        *(
            f"{qasm.whereabouts(i, q, protected.device, physical)}: {_role(protected, q)}"
            for i, q in enumerate(qubits)
        ),
        *(f"{new} stands for {old!r}." for old, new in renamed),
        *(_checks(protected, registers) if arm == "protected" else ()),
    ]
    # Escaped to one line of ASCII, so that a user's names cannot end a comment.
    escaped = [comment.encode("unicode_escape").decode() for comment in comments]
    program = cirq.with_measurement_key_mapping(without_invert_masks(circuit), registers)
    return qasm.experiment_qasm(
        program, qubits, version, escaped, inputs=inputs, timed=True, physical=physical
    )


def register_names(
    keys: Iterable[str], inputs: Iterable[str] = (), format_version: int = _FORMAT_VERSION
) -> dict[str, str]:
    """The classical register of each measurement key. IBM's Sampler refuses Python's keywords."""
    keywords = keyword.kwlist if format_version > 1 else ()
    return _identifiers(keys, {*_TAKEN, *_TAKEN_IN_RESULTS, *keywords, *inputs})


def format_in(text: str) -> int:
    """The version of these conventions that a file states."""
    found = re.search(r"^// cirq-lessnoisy \w+ circuit, format (\d{1,9}),", text, re.M)
    return int(found[1]) if found else _FORMAT_VERSION


def saved_name_in(text: str) -> str:
    """The name of the JSON file that was written with this OpenQASM, if it is one of these."""
    found = re.search(
        r"^// cirq-lessnoisy \w+ circuit, format .* Saved in full as (.+)", text, re.M
    )
    return found[1] if found else ""


def _role(protected: ProtectedData, qubit: cirq.Qid) -> str:
    if qubit in protected.aux_qubits:
        return "auxiliary"
    return next((f"starts as {q}" for q, at in protected.initial.items() if at == qubit), "spare")


def _checks(protected: ProtectedData, registers: Mapping[str, str]) -> Iterator[str]:
    if not protected.checks:
        yield "There are no checks: keep every shot."
        return
    added = registers.get(protected.aux_key)
    yield f"Keep a shot only if all of these hold{f', then drop {added}' if added else ''}:"
    for check in protected.checks:
        terms = " ^ ".join(f"{registers[key]}[{index}]" for key, index in check.bits)
        yield f"check: {terms} == {check.expected}"


def _identifiers(names: Iterable[str], taken: set[str]) -> dict[str, str]:
    """A name that both versions accept for each, which is its own where that can be."""
    names = list(names)
    found = {n: n for n in names if re.fullmatch(r"[a-z]\w*", n, re.ASCII) and n not in taken}
    for name in names:
        if name not in found:
            new = stand_in(name)
            while new in taken or new in found.values():
                new += "_"
            found[name] = new
    return found


def without_invert_masks(circuit: cirq.Circuit) -> cirq.Circuit:
    """OpenQASM has no such mask, so those qubits are flipped before they are measured."""
    flips = [
        cirq.X(qubit)
        for op in circuit[-1]
        if isinstance(op.gate, cirq.MeasurementGate)
        for qubit, inverted in zip(op.qubits, op.gate.invert_mask, strict=False)
        if inverted
    ]
    return circuit[:-1] + cirq.Moment(flips) + circuit[-1] if flips else circuit
