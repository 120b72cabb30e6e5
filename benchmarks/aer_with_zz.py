"""Qiskit Aer's model of a backend, with the backend's published static ZZ added in time order.

It imports nothing from this package, so that it can judge the package's predictions.
"""

import math
import types

from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

SHORTEST_PIECE_S = 250e-9


def published_zz(backend, used):
    """In Hz, for each coupler between the used qubits."""
    listed = {entry.name: 1e9 * entry.value for entry in backend.properties().general}
    pairs = {tuple(sorted(edge)) for edge in backend.coupling_map if set(edge) <= used}
    return {(a, b): hz for a, b in sorted(pairs) if (hz := listed.get(f"zz_{a}{b}"))}


def timed_steps(circuit, target, pieces):
    """Each step's middle in seconds, with its operation, qubits and bits."""
    clock, steps = dict.fromkeys(range(circuit.num_qubits), 0.0), []
    for step in circuit.data:
        on = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        now, parts = max(clock[qubit] for qubit in on), []
        if step.name == "delay":
            ticks = step.params[0]
            count = max(1, min(pieces, int(ticks * target.dt / SHORTEST_PIECE_S)))
            for piece in (ticks // count + (i < ticks % count) for i in range(count)):
                parts.append((type(step.operation)(piece), piece * target.dt))
        elif step.name != "barrier":
            seconds = 0.0 if step.name == "measure" else target[step.name][on].duration
            parts.append((step.operation, seconds))
        for operation, seconds in parts:
            steps.append((now + seconds / 2, operation, on, step.clbits))
            now += seconds
        clock.update(dict.fromkeys(on, now))
    return sorted(steps, key=lambda step: step[0])


def with_zz(circuit, backend, pieces):
    """Before each step, its qubits' couplers catch up with exp(−iπ·zz·t·ZZ/2)."""
    steps = timed_steps(circuit, backend.target, pieces)
    couplers = published_zz(backend, {qubit for step in steps for qubit in step[2]})
    played, since = QuantumCircuit(*circuit.qregs, *circuit.cregs), dict.fromkeys(couplers, 0.0)
    for now, operation, on, bits in steps:
        for pair, hz in couplers.items():
            if now > since[pair] and set(pair) & set(on):
                played.rzz(math.pi * hz * (now - since[pair]), *pair)
                since[pair] = now
        played.append(operation, on, bits)
    return played


def aer_model(backend, used):
    """Aer's own model of the backend, without the other qubits, which would only slow it."""
    whole = backend.target
    part = Target(num_qubits=whole.num_qubits, dt=whole.dt, qubit_properties=whole.qubit_properties)
    for name in ("rz", "sx", "x", "cz", "measure", "delay"):
        figures = {on: each for on, each in whole[name].items() if set(on) <= used}
        part.add_instruction(whole.operation_from_name(name), figures)
    names = list(part.operation_names)
    return NoiseModel.from_backend(
        types.SimpleNamespace(version=2, target=part, dt=part.dt, operation_names=names)
    )


def counts_on_aer(circuits, backend, shots, pieces=4):
    """The counts of each of these named circuits, in Qiskit's bit order.

    A long delay decays in up to this many pieces, with ZZ between them.
    """
    played = {name: with_zz(circuit, backend, pieces) for name, circuit in circuits.items()}
    used = {c.find_bit(q).index for c in played.values() for step in c.data for q in step.qubits}
    aer = AerSimulator(
        noise_model=aer_model(backend, used), method="density_matrix", max_parallel_threads=1
    )
    result = aer.run(list(played.values()), shots=shots, seed_simulator=0).result()
    return {name: result.get_counts(number) for number, name in enumerate(played)}
