"""The peers of `compiling.py`: reads a peer's arguments as JSON, and prints gate counts."""

import json
import sys


def with_cirq(steps, size, edges):
    import cirq
    import networkx as nx

    graph = nx.Graph([(cirq.q(*a), cirq.q(*b)) for a, b in edges])
    circuit = cirq.Circuit(getattr(cirq, gate)(cirq.q(a), cirq.q(b)) for gate, a, b in steps)
    routed = cirq.RouteCQC(graph)(circuit)
    native = cirq.optimize_for_target_gateset(routed, gateset=cirq.CZTargetGateset())
    return sum(len(op.qubits) == 2 for op in native.all_operations())


def numbered(edges):
    edges = [(tuple(a), tuple(b)) for a, b in edges]
    index = {node: i for i, node in enumerate(sorted({node for edge in edges for node in edge}))}
    return [(index[a], index[b]) for a, b in edges]


def with_tket(steps, size, edges):
    from pytket import Circuit, passes
    from pytket.architecture import Architecture

    # The passes do not keep the architecture alive, and crash on a temporary one.
    circuit, chip = Circuit(size), Architecture(numbered(edges))
    for gate, a, b in steps:
        getattr(circuit, gate)(a, b)
    passes.FullPeepholeOptimise().apply(circuit)
    passes.DefaultMappingPass(chip).apply(circuit)
    passes.DecomposeSwapsToCXs(chip).apply(circuit)
    passes.FullPeepholeOptimise(allow_swaps=False).apply(circuit)
    return circuit.n_2qb_gates()


def with_qiskit(steps, size, edges):
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(size)
    for gate, a, b in steps:
        getattr(circuit, gate.lower())(a, b)
    return routed_by_qiskit(circuit, edges)


def routed_by_qiskit(circuit, edges):
    from qiskit import transpile

    coupling = [list(pair) for edge in numbered(edges) for pair in (edge, edge[::-1])]
    options = {"coupling_map": coupling, "basis_gates": ["cz", "u"], "optimization_level": 3}
    return min(
        transpile(circuit, seed_transpiler=s, **options).count_ops()["cz"] for s in range(10)
    )


def with_mqt(stabilizers, css, edges):
    """Gates with all-to-all connections, and after routing: each the least among its methods."""
    import numpy as np
    from mqt.qecc import CSSCode, StabilizerCode
    from mqt.qecc.circuit_synthesis import synthesize_encoding_circuit
    from mqt.qecc.circuit_synthesis.synthesis import SynthesisConfig

    codes = [StabilizerCode(stabilizers)]
    if css:
        halves = ([[p == kind for p in s] for s in stabilizers if kind in s] for kind in "XZ")
        codes.append(CSSCode(*(np.array(half, dtype=np.int8) for half in halves), distance=1))
    encoders = [synthesize_encoding_circuit(code) for code in codes]
    # Looking ahead saves gates, but takes too long on a large code that is not CSS.
    if css or len(stabilizers[0]) <= 12:
        encoders.append(synthesize_encoding_circuit(codes[-1], SynthesisConfig(rollout=1)))
    counts = []
    for encoder in encoders:
        gates = checked_gates(encoder.to_stim_circuit(), stabilizers)
        counts.append((gates, routed_by_qiskit(encoder.to_qiskit_circuit(), edges)))
    return np.min(counts, axis=0).tolist()


def checked_gates(circuit, stabilizers):
    """Counts an encoder's two-qubit gates, once Stim confirms its code up to signs."""
    import stim

    for stabilizer in stabilizers:
        if not circuit.has_flow(stim.Flow(output=stim.PauliString(stabilizer)), unsigned=True):
            raise RuntimeError(f"The encoder does not prepare the stabilizer {stabilizer}.")
    resets = sum(len(op.targets_copy()) for op in circuit if stim.gate_data(op.name).is_reset)
    if resets != len(stabilizers):
        raise RuntimeError(f"The encoder fixes {resets} qubits, not {len(stabilizers)}.")
    # With all-to-all connections a SWAP only renames qubits.
    pairs = [op for op in circuit if stim.gate_data(op.name).is_two_qubit_gate]
    return sum(len(op.targets_copy()) // 2 for op in pairs if op.name != "SWAP")


PEERS = {"Cirq": with_cirq, "TKET": with_tket, "Qiskit": with_qiskit, "MQT": with_mqt}


if __name__ == "__main__":
    print(json.dumps([PEERS[sys.argv[1]](*problem) for problem in json.load(sys.stdin)]))
