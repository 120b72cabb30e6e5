"""On which processors does encoding pay? Failure rates over best_bare's, each at its best idle.

The model chooses the idle. The design for it is then sampled: on qsim under Google's noise model,
or from `to_qiskit`'s circuits on Qiskit Aer under Aer's model of the backend. All figures are
simulated. It needs qiskit-aer and qiskit-ibm-runtime.

Usage: python benchmarks/processors.py [--circuit] [NAME ...]

With --circuit it compares `protect`'s prediction with Aer instead, for gates that take two pulses.
It loads the Target, whose readout errors are the same for 0 and 1, as Aer's are.
"""

import datetime
import statistics
import sys
import types
import warnings

import cirq
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime import fake_provider

import cirq_lessnoisy as cln
from cirq_lessnoisy.terminal import table

GOOGLE = ["rainbow", "weber", "willow_pink"]
IBM = ["Berlin", "Miami", "Boston", "Pittsburgh", "Kingston", "Fez"]
CODE = "repetition-3-gf4"
IDLES_IN_T1 = [0.02, 0.035, 0.06, 0.1, 0.17, 0.3]
SCAN_EFFORT, EFFORT = 0.03, 0.3
QSIM_SHOTS, AER_SHOTS = 60_000, 300_000
ARMS = ["corrected", "postselected", "bare", "best_bare"]


def fake(name):
    return getattr(fake_provider, f"Fake{name}")()


def compiled(device, micros, objective, effort, **options):
    code, idle = cln.get_code(CODE), f"{micros}us"
    return cln.compile_memory(
        code, device, idle, placement="best", objective=objective, effort=effort, **options
    )


def ratio(design, objective):
    expected = cln.predict(design)
    return getattr(expected, objective) / expected.best_bare


def at_best_idle(device, idles, objective):
    scan = {micros: compiled(device, micros, objective, SCAN_EFFORT) for micros in idles}
    micros = min(scan, key=lambda micros: ratio(scan[micros], objective))
    designs = [scan[micros], compiled(device, micros, objective, EFFORT)]
    return micros, min(designs, key=lambda design: ratio(design, objective))


def aer_model(backend, indices):
    """Aer's own model of the backend, without the other qubits, which would only slow it."""
    whole = backend.target
    part = Target(num_qubits=whole.num_qubits, dt=whole.dt, qubit_properties=whole.qubit_properties)
    for name in ("rz", "sx", "x", "cz", "measure", "delay"):
        figures = {on: each for on, each in whole[name].items() if set(on) <= indices}
        part.add_instruction(whole.operation_from_name(name), figures)
    names = list(part.operation_names)
    return NoiseModel.from_backend(
        types.SimpleNamespace(version=2, target=part, dt=part.dt, operation_names=names)
    )


def sampled(design, backend):
    if backend is None:
        return cln.validate(design, shots=QSIM_SHOTS, seed=0).stages["device"]
    return on_aer(design, design.qubits + design.best_bare_qubits, backend)


def on_aer(design, qubits, backend):
    used = {design.device.indices[qubit] for qubit in qubits}
    aer = AerSimulator(noise_model=aer_model(backend, used), method="density_matrix")
    circuits = cln.to_qiskit(design, backend)
    result = aer.run(list(circuits.values()), shots=AER_SHOTS // 6, seed_simulator=0).result()
    counts = {name: result.get_counts(name) for name in circuits}
    return cln.decode_counts(design, counts, bit_order="qiskit").stages["engine"]


def rows_for(name):
    backend = None if name in GOOGLE else fake(name)
    device = cln.load_device(backend or name)
    date = datetime.datetime.fromtimestamp(device.timestamp_ms / 1000, datetime.UTC).date()
    t1_us = statistics.median(figures.t1_us for figures in device.qubits.values())
    idles = [float(f"{share * t1_us:.2g}") for share in IDLES_IN_T1]
    for objective in ("corrected", "postselected"):
        micros, design = at_best_idle(device, idles, objective)
        expected, stage = cln.predict(design), sampled(design, backend)
        gaps = {arm: getattr(expected, arm) / getattr(stage, arm).rate - 1 for arm in ARMS}
        worst = max(gaps, key=lambda arm: abs(gaps[arm]))
        found, echoed = getattr(stage, objective), ""
        if backend and objective == "corrected":
            pulsed = compiled(device, micros, objective, EFFORT, echo=4, echo_sequence="xy4")
            echoed = f"{ratio(pulsed, objective):.2f}"
        yield [
            *(name, str(date), f"{t1_us:.0f}", objective, f"{micros:g}"),
            *(str(found), str(stage.best_bare), f"{found.rate / stage.best_bare.rate:.2f}"),
            *(f"{ratio(design, objective):.2f}", echoed, f"{stage.kept:.0%}"),
            f"{gaps[worst]:+.0%} ({worst})",
        ]


def compare_memories(names):
    rows = [
        [
            *("processor", "date", "T1 (µs)", "objective", "idle (µs)", "failures", "best_bare"),
            *("ratio", "model", "model, XY4", "kept", "model's largest gap"),
        ]
    ]
    for name in names:
        print(f"{name}...", file=sys.stderr)
        rows += rows_for(name)
    print(table(rows))


def compare_circuits(names):
    """A random circuit, a wait, and the circuit's inverse."""
    qubits, gates = cirq.LineQubit.range(3), {cirq.CZ: 2, cirq.X**0.3: 1, cirq.Y**0.7: 1, cirq.T: 1}
    half = cirq.testing.random_circuit(qubits, 14, 0.9, gates, random_state=1)
    wait, measure = cirq.wait(*qubits, micros=10), cirq.measure(*qubits, key="m")
    circuit = cirq.Circuit(half, cirq.Moment(wait), cirq.inverse(half), cirq.Moment(measure))
    rows = [["processor", "postselected: Aer (model)", "unprotected: Aer (model)"]]
    for name in names:
        backend = fake(name)
        safe = cln.protect(circuit, device=backend.target, max_aux=2, effort=EFFORT)
        stage = on_aer(safe, safe.circuit.all_qubits() | safe.unprotected.all_qubits(), backend)
        checked = f"{stage.postselected} ({safe.predicted_failure:.2%})"
        rows.append(
            [name, checked, f"{stage.unprotected} ({safe.predicted_unprotected_failure:.2%})"]
        )
    print(table(rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore", cln.InputWarning)
    chosen = [word for word in sys.argv[1:] if word != "--circuit"]
    if "--circuit" in sys.argv:
        compare_circuits(chosen or IBM)
    else:
        compare_memories(chosen or GOOGLE + IBM)
