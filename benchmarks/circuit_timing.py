"""Do protected circuits keep their time, and their predictions, on IBM's snapshots? All simulated.

Usage: python benchmarks/circuit_timing.py [--quick] [BACKEND ...]

The first table runs protected waits on Aer with the published ZZ. The second compares the length
of a QFT that Qiskit has scheduled with what `protect` and `to_qiskit` make of it, up to the
measurement.
"""

import itertools
import sys
import warnings

import cirq
import qiskit
from aer_with_zz import counts_on_aer
from qiskit.circuit.library import QFTGate
from qiskit_ibm_runtime import fake_provider

import cirq_lessnoisy as cln
from cirq_lessnoisy.terminal import table

A, B, C = cirq.LineQubit.range(3)
STATES = {
    "generic pair, 20 us": ([cirq.ry(1.1)(A), cirq.CX(A, B), cirq.rx(0.7)(B), cirq.T(A)], 20),
    "Bell pair, 20 us": ([cirq.H(A), cirq.CX(A, B)], 20),
    "GHZ of 3, 10 us": ([cirq.H(A), cirq.CX(A, B), cirq.CX(B, C)], 10),
    "cluster of 3, 15 us": ([*cirq.H.on_each(A, B, C), cirq.CZ(A, B), cirq.CZ(B, C)], 15),
}


def protected_wait(backend, name, shots):
    prepare, micros = STATES[name]
    qubits = sorted(cirq.Circuit(prepare).all_qubits())
    wait, measure = cirq.wait(*qubits, micros=micros), cirq.measure(qubits, key="m")
    circuit = cirq.Circuit(prepare, wait, cirq.inverse(prepare), measure)
    protected = cln.protect(circuit, device=backend, max_aux=3, effort=0.2)
    counts = counts_on_aer(cln.to_qiskit(protected, backend), backend, shots)
    found = cln.decode_counts(protected, counts, bit_order="qiskit").stages["engine"]
    pairs = [
        (found.postselected.rate, protected.predicted_failure),
        (found.unprotected.rate, protected.predicted_unprotected_failure),
    ]
    return [backend.name, name, *(f"{a:.2%} / {b:.2%} = {a / b:.2f}" for a, b in pairs)]


def scheduled_qft(backend, size, method):
    circuit = qiskit.QuantumCircuit(size)
    circuit.h(1)
    circuit.append(QFTGate(size), range(size))
    circuit.measure_all()
    theirs = qiskit.transpile(circuit, backend, scheduling_method=method, seed_transpiler=1)
    protected = cln.protect(theirs, device=backend, max_aux=0, effort=0.05)
    ours = cln.to_qiskit(protected, backend)["unprotected"]
    before, after = (
        1e6 * each.estimate_duration(backend.target) - protected.device.measurement_ns / 1e3
        for each in (theirs, ours)
    )
    return [
        backend.name,
        str(size),
        method,
        f"{before:.2f}",
        f"{after:.2f}",
        f"{after / before:.2f}",
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", cln.InputWarning)
    quick = "--quick" in sys.argv
    names = [name for name in sys.argv[1:] if name != "--quick"] or ["Berlin", "Boston", "Kingston"]
    backends = [getattr(fake_provider, f"Fake{name}")() for name in names[: 1 if quick else None]]
    cases = itertools.product(backends, [*STATES][: 1 if quick else None])
    rows = (protected_wait(*case, 2000 if quick else 300_000) for case in cases)
    print(table([["backend", "state", "protected: Aer / model", "unprotected"], *rows]), flush=True)
    cases = itertools.product(backends, [3] if quick else [4, 8], ["alap", "asap"])
    rows = itertools.starmap(scheduled_qft, cases)
    print(table([["backend", "qubits", "schedule", "Qiskit, us", "ours, us", "ratio"], *rows]))
