"""The peers of `compiling.py`: reads (gates, qubits, couplers) as JSON, and prints gate counts."""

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
    from qiskit import QuantumCircuit, transpile

    circuit = QuantumCircuit(size)
    for gate, a, b in steps:
        getattr(circuit, gate.lower())(a, b)
    coupling = [list(pair) for edge in numbered(edges) for pair in (edge, edge[::-1])]
    options = {"coupling_map": coupling, "basis_gates": ["cz", "u"], "optimization_level": 3}
    return min(
        transpile(circuit, seed_transpiler=s, **options).count_ops()["cz"] for s in range(10)
    )


PEERS = {"Cirq": with_cirq, "TKET": with_tket, "Qiskit": with_qiskit}


if __name__ == "__main__":
    print(json.dumps([PEERS[sys.argv[1]](*problem) for problem in json.load(sys.stdin)]))
