"""The circuits that `protect` is measured on. The small ones have one right result."""

import itertools

import cirq
import networkx as nx
import numpy as np


def waiting_pair(micros=4):
    """An entangled state that is no stabilizer state. It waits, and is undone."""
    a, b = cirq.LineQubit.range(2)
    prepare = [cirq.ry(1.1)(a), cirq.CNOT(a, b), cirq.rx(0.7)(b), cirq.T(a), cirq.ry(0.4)(a)]
    idle = cirq.wait(a, b, micros=micros)
    return cirq.Circuit(prepare, idle, cirq.inverse(prepare), cirq.measure(a, b, key="m"))


def phase_estimation(bits=4, numerator=11):
    *counting, target = cirq.LineQubit.range(bits + 1)
    powers = (
        cirq.CZ(qubit, target) ** (2 * numerator / 2 ** (place + 1))
        for place, qubit in enumerate(reversed(counting))
    )
    return cirq.Circuit(
        cirq.X(target),
        cirq.H.on_each(counting),
        powers,
        _inverse_fourier(counting[::-1]),
        cirq.measure(counting, key="m"),
    )


def _inverse_fourier(qubits):
    for index, qubit in enumerate(qubits):
        yield (cirq.CZ(q, qubit) ** -(0.5 ** (index - i)) for i, q in enumerate(qubits[:index]))
        yield cirq.H(qubit)


def ripple_adder(bits=2, a=3, b=1):
    """Cuccaro's adder, which adds a to b in place."""
    carry, *middle, top = cirq.LineQubit.range(2 * bits + 2)
    bs, carries = middle[0::2], [carry, *middle[1::2]]
    stages = list(zip(carries, bs, carries[1:], strict=False))
    return cirq.Circuit(
        (
            cirq.X(q)
            for n, qs in ((a, carries[1:]), (b, bs))
            for i, q in enumerate(qs)
            if n >> i & 1
        ),
        ([cirq.CNOT(z, y), cirq.CNOT(z, x), cirq.CCX(x, y, z)] for x, y, z in stages),
        cirq.CNOT(carries[-1], top),
        ([cirq.CCX(x, y, z), cirq.CNOT(z, x), cirq.CNOT(x, y)] for x, y, z in stages[::-1]),
        cirq.measure(*bs, top, key="m"),
    )


def bernstein_vazirani(bits=5):
    *inputs, target = cirq.LineQubit.range(bits + 1)
    return cirq.Circuit(
        cirq.X(target),
        cirq.H.on_each(*inputs, target),
        (cirq.CNOT(qubit, target) for qubit in inputs),
        cirq.H.on_each(inputs),
        cirq.measure(inputs, key="m"),
    )


def clifford_mirror(size=5, depth=10, seed=0):
    """Random Cliffords in a brick wall, and their inverse."""
    rng, qubits = np.random.default_rng(seed), cirq.LineQubit.range(size)
    turns = cirq.SingleQubitCliffordGate.all_single_qubit_cliffords
    half = [
        [
            [turns[rng.integers(24)].to_phased_xz_gate()(qubit) for qubit in qubits],
            [cirq.CZ(a, b) for a, b in list(itertools.pairwise(qubits))[layer % 2 :: 2]],
        ]
        for layer in range(depth // 2)
    ]
    # Without the wait of no length, the two halves would cancel.
    barrier = cirq.wait(*qubits, nanos=0)
    return cirq.Circuit(half, barrier, cirq.inverse(half), cirq.measure(qubits, key="m"))


def large_random(device, size=50, gates=2000, *, placed):
    """CZs among random single-qubit gates: on a patch of the chip, or between any two qubits."""
    rng = np.random.default_rng(0)
    if placed:
        qubits = list(nx.bfs_tree(device.graph, nx.center(device.graph)[0]))[:size]
        pairs = sorted(device.graph.subgraph(qubits).edges)
    else:
        qubits = cirq.LineQubit.range(size)
        pairs = list(itertools.combinations(qubits, 2))
    turns = (cirq.H, cirq.T, cirq.S, cirq.X**0.3)
    chosen = (pairs[index] for index in rng.integers(len(pairs), size=gates))
    steps = ([[turns[rng.integers(4)](q) for q in pair], cirq.CZ(*pair)] for pair in chosen)
    return cirq.Circuit(steps, cirq.measure(qubits, key="m"))


def from_qiskit():
    """Names and Qiskit circuits, none of which fits a grid."""
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import quantum_volume
    from qiskit.synthesis import multiplier_qft_r17

    for bits in (2, 3, 4):
        multiplier = QuantumCircuit(4 * bits)
        multiplier.x([0, bits, bits + 1])
        multiplier.compose(multiplier_qft_r17(bits), inplace=True)
        yield f"QFT multiplier, {bits} bits", multiplier.measure_all(inplace=False)
    qaoa = QuantumCircuit(24)
    qaoa.h(qaoa.qubits)
    for angle in (0.4, 0.7):
        for pair in nx.LCF_graph(24, [12, 7, -7], 8).edges:
            qaoa.rzz(angle, *pair)
        qaoa.rx(1 - angle, qaoa.qubits)
    yield "QAOA on the McGee graph, 2 rounds", qaoa.measure_all(inplace=False)
    yield "quantum volume, 12 qubits", quantum_volume(12, seed=0).measure_all(inplace=False)
