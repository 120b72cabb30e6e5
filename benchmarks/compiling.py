"""Two-qubit gates in one encoder on willow_pink: this compiler beside Cirq, TKET and Qiskit.

The comparison is not like for like, and that is the point: the peers must keep the unitary Q,
while a memory only has to keep the code. The column "exact" is this compiler keeping Q too.

Usage: python benchmarks/compiling.py [CODE ...]
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import cirq_lessnoisy as cln
from cirq_lessnoisy.gates.steps import encoder_steps
from cirq_lessnoisy.terminal import table

CATALOGUE = ["hamming-5-gf4", "hexacode", "hamming-7", "hamming-15", "hamming-21-gf4", "golay-23"]
# Field, rows and columns.
RANDOM_SHAPES = [(4, 2, 6), (4, 3, 8), (2, 4, 9), (2, 5, 13)]
PEERS = ["Cirq", "TKET", "Qiskit"]
OURS = {
    "exact": {"exact": True, "placement": "best", "objective": "gates"},
    "best, gates": {"placement": "best", "objective": "gates"},
    "defaults": {},
}


def with_peer(name, problems):
    """Runs a peer in a process of its own, since their native libraries can crash one another."""
    command = [sys.executable, Path(__file__).with_name("peer_compilers.py"), name]
    return json.loads(subprocess.check_output(command, input=json.dumps(problems), text=True))


def random_codes():
    rng = np.random.default_rng(0)
    for field, *shape in RANDOM_SHAPES:
        make = cln.LessNoisyCode.from_quaternary if field == 4 else cln.LessNoisyCode.from_binary
        yield make(
            rng.integers(field, size=shape), name=f"random {shape[0]}x{shape[1]}, GF({field})"
        )


def main(names):
    device = cln.load_device("willow_pink")
    codes = [*map(cln.get_code, names or CATALOGUE), *([] if names else random_codes())]
    edges = [((a.row, a.col), (b.row, b.col)) for a, b in device.couplers]
    problems = [(encoder_steps(code), code.num_qubits, edges) for code in codes]
    counts = {name: with_peer(name, problems) for name in PEERS}
    cln.compile_memory(codes[0], device, "3us", effort=0.01)  # Loads the kernels.
    rows = [["code", "qubits", *PEERS, *OURS, "best peer / best, gates", "seconds, defaults"]]
    for i, code in enumerate(codes):
        ours = {}
        for name, options in OURS.items():
            start = time.perf_counter()
            ours[name] = cln.compile_memory(code, device, "3us", **options).two_qubit_gates
            seconds = time.perf_counter() - start
        theirs = [counts[name][i] for name in PEERS]
        figures = [code.num_qubits, *theirs, *ours.values()]
        ratio = min(theirs) / ours["best, gates"]
        rows.append([code.label, *map(str, figures), f"{ratio:.1f}", f"{seconds:.1f}"])
    print(__doc__.rpartition("Usage")[0] + table(rows))
    large = cln.get_code("ag-4-3")
    sparse = len(list(cln.sparse_encoder(large).all_operations()))
    print(f"\nag-4-3, all-to-all: {sparse} gates sparse, {len(encoder_steps(large))} plain")


if __name__ == "__main__":
    main(sys.argv[1:])
