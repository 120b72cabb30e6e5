"""`protect` beside qiskit-paulice, Cirq's dynamical decoupling, and a compiled memory code.

All figures are simulated, on qsim under the device's noise model. Needs the `benchmarks` extra.
Usage: python benchmarks/protecting_peers.py [paulice] [decoupling] [memory]
"""

import dataclasses
import functools
import sys

import cirq
import networkx as nx
import numpy as np
import protecting_circuits as circuits
import sympy
from sizes import effort, few, installed, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.simulation.ideal import AffineOutcomes
from cirq_lessnoisy.simulation.trajectories import NoisyQsim
from cirq_lessnoisy.terminal import table

SHOTS = sized(6000, 60)
protect = functools.partial(cln.protect, effort=effort())
WILLOW = cln.load_device("willow_pink")
# An invented Ramsey time. Google's model has no slow dephasing, so pulses can only harm in it.
SLOW = dataclasses.replace(
    WILLOW,
    qubits={q: dataclasses.replace(c, t2_star_us=6.0) for q, c in WILLOW.qubits.items()},
    synthetic=True,
)
# The exponents and axes of the pulses that prepare the six states on the Bloch sphere's axes.
SIX_STATES = [(0, 0), (1, 0), (0.5, 0), (-0.5, 0), (0.5, 0.5), (-0.5, 0.5)]


def sampled(circuit, device, keep=None, shots=SHOTS):
    """The failures and the number of kept shots, for a circuit with one right result."""
    right = cirq.Simulator(seed=0).run(circuit).measurements["m"][0]
    bits = NoisyQsim(device, 0).run(circuit, repetitions=shots).measurements
    kept = bits["m"][keep(bits)] if keep else bits["m"]
    return int((kept != right).any(axis=1).sum()), len(kept)


def cell(circuit, device, keep=None):
    failures, kept = sampled(circuit, device, keep)
    return f"{cln.Rate(failures, kept)}" + (f", {kept / SHOTS:.0%} kept" if keep else "")


def with_paulice(unprotected, most=None):
    """Its lowest-cost circuit and checks, on the same qubits, with a free neighbour for each."""
    from qiskit import QuantumCircuit, transpile
    from qiskit.quantum_info import Clifford
    from qiskit_paulice import NoiseModel, add_pauli_checks

    qubits = sorted(unprotected.all_qubits())
    [measurement] = unprotected[-1]
    payload = QuantumCircuit(len(qubits), len(measurement.qubits))
    for op in unprotected[:-1].all_operations():
        wires = [qubits.index(qubit) for qubit in op.qubits]
        if op.gate == cirq.CZ:
            payload.cz(*wires)
        else:
            payload.compose(
                Clifford.from_matrix(cirq.unitary(op)).to_circuit(), wires, inplace=True
            )
    payload.measure([qubits.index(q) for q in measurement.qubits], range(len(measurement.qubits)))
    payload = transpile(payload, basis_gates=["h", "s", "sx", "x", "z", "cz"], optimization_level=0)

    pairs = nx.Graph()
    for wire, qubit in enumerate(qubits):
        for free in sorted(set(WILLOW.graph[qubit]) - set(qubits)):
            pairs.add_edge(wire, free, weight=1 - WILLOW.coupler(qubit, free).gate_error)
    aux_of = dict(p if isinstance(p[0], int) else p[::-1] for p in nx.max_weight_matching(pairs))
    paulis = [a + b for a in "IXYZ" for b in "IXYZ"][1:]
    noise = NoiseModel(
        gate_noise={
            (qubits.index(a), qubits.index(b)): [
                (pauli, WILLOW.coupler(a, b).gate_error / 15) for pauli in paulis
            ]
            for a, b in WILLOW.graph.subgraph(qubits).edges
        },
        readout_noise=np.mean(
            [(c.p00_error + c.p11_error) / 2 for c in map(WILLOW.qubits.get, qubits)]
        ),
    )
    offered = add_pauli_checks(payload, sorted(aux_of), noise, seed=0)
    allowed = (each for each in offered if most is None or len(each.target_qubits) <= most)
    best = min(allowed, key=lambda each: each.cost)

    qubits += [aux_of[target] for target in best.target_qubits]
    gates = (
        (cirq.CZ if step.name == "cz" else cirq.MatrixGate(step.operation.to_matrix())).on(
            *(qubits[best.circuit.find_bit(bit).index] for bit in reversed(step.qubits))
        )
        for step in best.circuit.data
        if step.name not in ("measure", "barrier")
    )
    order = [*measurement.qubits]
    order += sorted({qubits[w] for support in best.check_support for w in support} - set(order))
    added = order[len(measurement.qubits) :]
    checked = cirq.Circuit(gates, cirq.Moment(measurement, cirq.measure(added, key="checks")))

    widths = ("m", len(measurement.qubits)), ("checks", len(added))
    bit_of = dict(zip(order, ((key, i) for key, n in widths for i in range(n)), strict=True))
    checks = [cln.ParityCheck(tuple(bit_of[qubits[w]] for w in s), 0) for s in best.check_support]
    selection = cln.Postselection(tuple(checks), widths, ("m",))

    # With no auxiliaries of its own, `protect` only compiles and schedules, as for its own arms.
    native = protect(checked, device=WILLOW, max_aux=0).circuit
    ideal = AffineOutcomes.of(native, [check.bits for check in checks])
    if ideal.share_with(0, [0] * len(checks)) < 1:
        raise RuntimeError("Paulice's checks were not carried over to Cirq correctly.")
    return native, selection


def paulice():
    if not installed("qiskit_paulice"):
        return
    rows = [["circuit", "unprotected", "paulice", "auxiliaries", "protect, with no more"]]
    cases = {
        "Bernstein–Vazirani, 5 bits": circuits.bernstein_vazirani(),
        "Clifford mirror, 4 qubits": circuits.clifford_mirror(4, 12),
        "Clifford mirror, 5 qubits": circuits.clifford_mirror(5, 20, seed=1),
    }
    for name, circuit in few(cases.items()):
        # The place is chosen with no thought of checks, and then held for both tools.
        placed = protect(circuit, device=WILLOW, max_aux=0).circuit
        theirs, selection = with_paulice(placed)
        keep, count = selection.kept, len(selection.checks)
        ours = protect(placed, device=WILLOW, max_aux=count)
        cells = cell(theirs, WILLOW, keep), str(count), cell(ours.circuit, WILLOW, ours.kept)
        rows.append([name, cell(ours.unprotected, WILLOW), *cells])
    print(table(rows))


def decoupling():
    rows = [["circuit", "device", "no pulses", "Cirq's decoupling", "our echo", "protect"]]
    cases = {
        "pair waiting 4 µs": circuits.waiting_pair(),
        "phase estimation, 4 bits": circuits.phase_estimation(),
    }
    for name, circuit in few(cases.items()):
        for label, device in (("willow_pink", WILLOW), ("with T2* = 6 µs", SLOW)):
            plain = protect(circuit, device=WILLOW).unprotected
            ours = protect(plain, device=device, max_aux=4)
            pulsed = cirq.add_dynamical_decoupling(plain)
            # Google's model gives a gate error to this form of gate alone.
            pulsed = cirq.map_operations(pulsed, _as_phased_xz)
            cells = (cell(c, device) for c in (plain, pulsed, ours.unprotected))
            rows.append([name, label, *cells, cell(ours.circuit, device, ours.kept)])
    print(table(rows))


def _as_phased_xz(op, _):
    if len(op.qubits) > 1 or isinstance(op.gate, cirq.WaitGate | cirq.MeasurementGate):
        return op
    return cirq.PhasedXZGate.from_matrix(cirq.unitary(op)).on(*op.qubits)


def memory():
    """One qubit in a state that `protect` is not told, and the best-placed code of five qubits."""
    rows = [["idle", "protect, 4 auxiliaries", "repetition-3-gf4, post-selected"]]
    qubit, (x, axis) = cirq.LineQubit(0), sympy.symbols("x axis")
    prepare, undo = (cirq.PhasedXPowGate(exponent=e, phase_exponent=axis)(qubit) for e in (x, -x))
    for micros in few([2, 5, 10, 20]):
        idle = cirq.wait(qubit, micros=micros)
        circuit = cirq.Circuit(prepare, idle, undo, cirq.measure(qubit, key="m"))
        ours = protect(circuit, device=WILLOW, max_aux=4, min_kept=0)
        states = (cirq.resolve_parameters(ours.circuit, {x: a, axis: b}) for a, b in SIX_STATES)
        failures, kept = np.sum([sampled(c, WILLOW, ours.kept, SHOTS // 2) for c in states], axis=0)
        code = cln.get_code("repetition-3-gf4")
        design = cln.compile_memory(
            code, WILLOW, f"{micros}us", objective="postselected", placement="best", effort=effort()
        )
        stage = cln.validate(design, shots=3 * SHOTS, seed=0).stages["device"]
        rows.append(
            [
                f"{micros} µs",
                f"{cln.Rate(int(failures), int(kept))}, {kept / (3 * SHOTS):.0%} kept",
                f"{stage.postselected}, {stage.kept:.0%} kept",
            ]
        )
    print(table(rows))


if __name__ == "__main__":
    comparisons = {"paulice": paulice, "decoupling": decoupling, "memory": memory}
    for chosen in sys.argv[1:] or comparisons:
        comparisons[chosen]()
