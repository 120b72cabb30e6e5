"""Two-qubit gates in one encoder on willow_pink: this compiler beside Cirq, TKET, Qiskit and MQT.

Cirq, TKET and Qiskit must keep the unitary Q, while a memory only has to keep the code. The column
"exact" is this compiler keeping Q too. MQT QECC keeps only the code, but couples any two qubits and
takes its stabilizers as given. So Qiskit routes its circuit for the column "MQT, routed", and the
two "all-to-all" columns give MQT and this compiler's synthesis the same stabilizers and couplers.
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
from sizes import effort, few, installed, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford import encoding
from cirq_lessnoisy.compiler.synthesis.beam import SynthesisProblem
from cirq_lessnoisy.compiler.synthesis.css_code import CssCode
from cirq_lessnoisy.compiler.synthesis.css_search import WireByWire, gate_by_gate
from cirq_lessnoisy.compiler.synthesis.peeling import synthesize
from cirq_lessnoisy.gates.steps import encoder_steps
from cirq_lessnoisy.terminal import table
from cirq_lessnoisy.ties import SearchStream

CATALOGUE = ["hamming-5-gf4", "hexacode", "hamming-7", "hamming-15", "hamming-21-gf4", "golay-23"]
# Field, rows and columns.
RANDOM_SHAPES = [(4, 2, 6), (4, 3, 8), (2, 4, 9), (2, 5, 13)]
KEEPING_Q = {"Cirq": "cirq", "TKET": "pytket", "Qiskit": "qiskit"}
OURS = {
    "exact": {"exact": True, "placement": "best", "objective": "gates"},
    "best, gates": {"placement": "best", "objective": "gates"},
    "defaults": {},
}


def with_peer(name, problems, python=sys.executable):
    """Runs a peer in a process of its own, since their native libraries can crash one another."""
    command = [python, Path(__file__).with_name("peer_compilers.py"), name]
    return json.loads(subprocess.check_output(command, input=json.dumps(problems), text=True))


def random_codes():
    rng = np.random.default_rng(0)
    for field, *shape in RANDOM_SHAPES:
        make = cln.LessNoisyCode.from_quaternary if field == 4 else cln.LessNoisyCode.from_binary
        yield make(
            rng.integers(field, size=shape), name=f"random {shape[0]}x{shape[1]}, GF({field})"
        )


def stabilizers(code):
    """As text. A binary pair gets Hadamards on its first auxiliaries, which makes it CSS."""
    reference = encoding.reference_encoder(code, (), code.num_qubits)
    turned = code.matrices[0].rank if code.field == 2 else 0
    return [
        "".join(("IZXY" if wire < turned else "IXZY")[pauli] for wire, pauli in enumerate(row))
        for row in encoding.strings_to_shrink(code, reference, exact=False)
    ]


def all_to_all(code):
    """This compiler's synthesis on a complete graph, with no cross-checks and the given pivots."""
    graph, rng = nx.complete_graph(code.num_qubits), SearchStream(0)
    nx.set_edge_attributes(graph, 1.0, "price")
    reference = encoding.reference_encoder(code, (), code.num_qubits)
    search = {"width": 50, "knee": 8, "most": 1, "rng": rng}
    if code.field == 2:
        images = encoding.strings_to_shrink(code, reference, exact=True)
        css = CssCode.of(images, list(range(code.num_aux)))
        by_wire = WireByWire(css, graph, any_cross_checks=False, width=300, rng=rng)
        solutions = [found.moves for found in gate_by_gate(css, graph, **search) + by_wire.run(1)]
    else:
        problem = SynthesisProblem(encoding.strings_to_shrink(code, reference, exact=False), graph)
        solutions = synthesize(problem, peel_to=code.num_aux, **search)
    wiring = encoding.finish(code, reference, min(solutions, key=len), "cz", exact=False)
    if flaw := encoding.Encoding(code, (), False, wiring).flaw():
        raise RuntimeError(f"The unencoder of {code.label} is wrong: {flaw}.")
    return len(wiring.pairs)


def peer_columns(codes, device, mqt_python):
    edges = [((a.row, a.col), (b.row, b.col)) for a, b in device.couplers]
    circuits = [(encoder_steps(code), code.num_qubits, edges) for code in codes]
    columns = {
        name: with_peer(name, circuits) for name, peer in KEEPING_Q.items() if installed(peer)
    }
    if mqt_python == sys.executable and not installed("mqt"):
        return columns
    groups = [(stabilizers(code), code.field == 2, edges) for code in codes]
    unrouted, routed = zip(*with_peer("MQT", groups, mqt_python), strict=True)
    return {**columns, "MQT, routed": routed, "MQT, all-to-all": unrouted}


def our_columns(codes, device):
    columns = {"all-to-all": [all_to_all(code) for code in codes]}
    cln.compile_memory(codes[0], device, "3us", effort=0.01)  # Loads the kernels.
    for code in codes:
        for name, options in OURS.items():
            start = time.perf_counter()
            design = cln.compile_memory(code, device, "3us", effort=effort(), **options)
            seconds = time.perf_counter() - start
            columns.setdefault(name, []).append(design.two_qubit_gates)
        columns.setdefault("seconds, defaults", []).append(f"{seconds:.1f}")
    return columns


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", help="catalogue codes; by default six, and four random")
    parser.add_argument("--skip-peers", action="store_true", help="run this compiler only")
    parser.add_argument("--mqt-python", default=sys.executable, help="a Python that has mqt.qecc")
    args = parser.parse_args()
    device = cln.load_device("willow_pink")
    codes = [*map(cln.get_code, args.codes or sized(CATALOGUE, ["hamming-7"]))]
    codes += [] if args.codes else few(random_codes())
    columns = {"code": [c.label for c in codes], "qubits": [c.num_qubits for c in codes]}
    if not args.skip_peers:
        columns |= peer_columns(codes, device, args.mqt_python)
    columns |= our_columns(codes, device)
    rows = [list(map(str, row)) for row in zip(*columns.values(), strict=True)]
    print(f"{__doc__}\n{table([list(columns), *rows])}")
    large = cln.get_code("ag-4-3")
    sparse = len(list(cln.sparse_encoder(large).all_operations()))
    print(f"\nag-4-3, all-to-all: {sparse} gates sparse, {len(encoder_steps(large))} plain")


if __name__ == "__main__":
    main()
