"""`to_qiskit`: circuits that a Qiskit backend runs as they are. Only this module imports Qiskit."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import cirq

from cirq_lessnoisy.design.circuits import experiments
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.summary import warn_before_hardware
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.formats.qiskit_snapshot import (
    UNNAMED,
    BackendSnapshot,
    from_target,
    target_of,
)
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.experiments.circuit.comparison import checked_values
from cirq_lessnoisy.gates.parameters import resolved, values_by_name
from cirq_lessnoisy.interop.qiskit_schedule import Scheduler
from cirq_lessnoisy.noise.echo_choice import warn_of_unstaggered
from cirq_lessnoisy.placing.placed import Placed
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.protection.protected_qasm import register_names, without_invert_masks
from cirq_lessnoisy.results.labels import LABEL_KEY, Labels

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def to_qiskit(
    design: Design | Protected | Placed,
    backend: Any,
    *,
    params: cirq.ParamResolverOrSimilarType = None,
) -> dict[str, QuantumCircuit]:
    """Builds Qiskit circuits on a backend's physical qubits, in its own gates and time steps.

    Give them to the backend's Sampler without transpiling, which could move or cancel their gates,
    and give its result to `decode_counts`. This needs `pip install ".[qiskit]"` in a clone.

    Args:
        design: A design, a protected circuit or a placed one, made for `load_device(backend)`.
        backend: That Qiskit `BackendV2`, or its `Target`.
        params: For a circuit with symbols, a value for each.

    Returns:
        The circuits by name: a design's 18 experiments, such as "encoded_x0", or a circuit's
        "protected" and "unprotected". Each has a classical register for each measurement key.

    Raises:
        InputError: Qiskit is not installed, the design is for another device, a gate that it uses
            no longer works, or a symbol has no value.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> from qiskit_ibm_runtime.fake_provider import FakeBerlin
        >>> backend = FakeBerlin()
        >>> design = cln.compile_memory(cln.get_code("parity-2"), backend, "20us", effort=0.02)
        >>> sorted(cln.to_qiskit(design, backend)["best_bare_z1"].count_ops())
        ['barrier', 'delay', 'measure', 'rz', 'x']
    """
    try:
        import qiskit
    except ImportError as error:
        raise InputError(
            'to_qiskit needs Qiskit. In a clone of cirq-lessnoisy, run: pip install ".[qiskit]"'
        ) from error
    symbolic = _circuits_of(design)
    values = _values(list(symbolic.values()), params)
    circuits = {name: resolved(circuit, values) for name, circuit in symbolic.items()}
    labels = Labels(symbolic, design.device, values)
    if isinstance(backend, type) or (target := target_of(backend)) is None:
        raise InputError(
            f"The backend is a {type(backend).__name__}. Give a Qiskit BackendV2, such as "
            "FakeBerlin(), or its Target."
        )
    snapshot, device = from_target(backend), design.device
    _check_is_its_backend(device, snapshot, {q for c in circuits.values() for q in c.all_qubits()})
    if isinstance(design, Design) and device.is_real:
        warn_before_hardware([design])
    if isinstance(design, Protected) and device.is_real and design.pulses_neighbours_together:
        warn_of_unstaggered("protected circuit")
    scheduler = Scheduler(target, snapshot, device)
    # The echo pulses of a protected circuit are balanced around gates of the planned lengths.
    echoed = isinstance(design, Protected) and any(s.kind == "echo" for s in design.stretches)
    indices: dict[Any, int] = dict(device.indices)
    built = {}
    for name, circuit in circuits.items():
        keys = _keys(circuit)
        names = register_names(keys)
        built[name] = program = qiskit.QuantumCircuit(
            target.num_qubits, name=name, metadata={LABEL_KEY: labels.label(name)}
        )
        for step in scheduler.instructions(without_invert_masks(circuit), as_planned=echoed):
            if step.name == "delay":
                program.delay(*step.parameters, *step.qubits, unit=scheduler.unit)
            else:
                getattr(program, step.name)(*step.parameters, *step.qubits)
        for key, measurement in zip(keys, circuit[-1], strict=True):
            register = qiskit.ClassicalRegister(len(measurement.qubits), names[key])
            program.add_register(register)
            program.measure([indices[qubit] for qubit in measurement.qubits], register)
    return built


def _circuits_of(subject: object) -> dict[str, cirq.Circuit]:
    if isinstance(subject, Design):
        return experiments(subject)
    if isinstance(subject, Protected | Placed) and subject.device is not None:
        return {"protected": subject.circuit, "unprotected": subject.unprotected}
    raise InputError(
        f"This {type(subject).__name__} has no device. Give what compile_memory, protect or "
        "place_detailed returned."
    )


def _values(
    circuits: list[cirq.Circuit], params: cirq.ParamResolverOrSimilarType
) -> dict[str, float]:
    given = values_by_name(circuits[0], cirq.ParamResolver(params).param_dict)
    values = {name: cirq.ParamResolver(dict(given)).value_of(name) for name in given}
    return checked_values(sorted(cirq.parameter_names(circuits)), values)


def _keys(circuit: cirq.Circuit) -> list[str]:
    last = circuit[-1] if circuit else ()
    keys = [op.gate.key for op in last if isinstance(op.gate, cirq.MeasurementGate)]
    if not keys or len(set(keys)) < len(last):
        raise InputError(
            "A Sampler needs a circuit that ends in measurements, each with a key of its own. Add "
            "or rename them, and place the circuit again."
        )
    return keys


def _check_is_its_backend(device: DeviceMap, backend: BackendSnapshot, used: Iterable[Any]) -> None:
    """Chips of one family share their couplers, so only the name or the figures can tell."""
    if not device.indices:
        raise InputError(
            f"This was compiled for {device.name}, whose qubits have no Qiskit indices. Compile it "
            "for load_device(backend)."
        )
    t1_ns = {index: figures.get("T1", 0) for index, figures in enumerate(backend.qubits)}
    if all(
        math.isclose(t1_ns.get(device.indices[q], 0), 1e3 * device.qubits[q].t1_us, rel_tol=1e-6)
        for q in used
    ):
        return
    if backend.name == UNNAMED or _chip(device.name) != _chip(backend.name):
        raise InputError(
            f"This was compiled for {device.name}, and {backend.name} has neither its name nor its "
            "T1. Give that backend, or compile for this one."
        )
    warnings.warn(
        f"{backend.name} now gives other figures than this was compiled for. Compile it again for "
        "the best qubits and a true prediction.",
        InputWarning,
        stacklevel=3,
    )


def _chip(name: str) -> str:
    """The same for ibm_berlin, fake_berlin and aer_simulator_from(fake_berlin)."""
    return re.sub(r"^(aer_simulator\w*\()?(ibmq?_|fake_)?|\)$", "", name.lower())
