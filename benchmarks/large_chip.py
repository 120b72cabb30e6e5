"""Time and memory to compile for a large synthetic grid.

Usage: python benchmarks/large_chip.py [SIDE]
"""

import dataclasses
import resource
import sys
import time

import cirq
import numpy as np
from sizes import effort, sized

import cirq_lessnoisy as cln


def main(side):
    willow, rng = cln.load_device("willow_pink"), np.random.default_rng(0)
    qubits, couplers = list(willow.qubits.values()), list(willow.couplers.values())
    grid = cirq.GridQubit.square(side)
    pairs = [(q, q + step) for q in grid for step in ((0, 1), (1, 0))]
    chip = dataclasses.replace(
        willow,
        synthetic=True,
        qubits={q: qubits[rng.integers(len(qubits))] for q in grid},
        couplers={
            (a, b): couplers[rng.integers(len(couplers))]
            for a, b in pairs
            if max(b.row, b.col) < side
        },
    )
    start = time.process_time()
    cln.compile_memory(cln.get_code("hamming-5-gf4"), chip, "3us", effort=effort())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{len(grid):,} qubits: {time.process_time() - start:.0f} CPU seconds, {peak:.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else sized(32, 4))
