"""What a sweep of ag-4-3 costs beyond decoding, how it scales, and how much memory it holds.

    python benchmarks/sweep.py

The scaling figure is wall time, so it needs two idle cores. The others do not.
"""

import argparse
import os
import resource
import sys
import tempfile
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle BLAS threads would count as CPU time.

import numpy as np
from sizes import sized

import cirq_lessnoisy as cln

CODE = cln.get_code("ag-4-3")
BATCH = sized(10_000, 10)


def sweep_seconds(clock, p, shots, workers):
    with tempfile.TemporaryDirectory() as folder:
        start = clock()
        cln.sweep(CODE, p, max_shots=shots, seed=0, workers=workers, out=f"{folder}/sweep.csv")
        return clock() - start


def decoder_seconds(p, shots):
    """The CPU time of `decode_batch` alone, on the two syndromes of each shot."""
    h = CODE.matrices[0].sparse
    errors = np.random.default_rng(0).random((BATCH, h.shape[1]), dtype=np.float32) < p
    syndromes = np.ascontiguousarray(errors.astype(np.uint8) @ h.T % 2)
    decoder = cln.SumProductDecoder(h, p, threads=1)
    start = time.process_time()
    for _ in range(2 * shots // BATCH):
        decoder.decode_batch(syndromes)
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--memory-shots", type=int, default=1000 * BATCH)
    options = parser.parse_args()
    cln.sweep(CODE, 0.001, max_shots=100)  # Compiles and warms up.

    sweep_seconds(time.perf_counter, 0.0005, options.memory_shots, workers=2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{options.memory_shots:,} shots on two workers: {megabytes:.0f} MB at the peak")

    for p, batches in [(0.0005, 100), (0.001, 50), (0.002, 20), (0.004, 5)]:
        shots = batches * BATCH
        whole, decoding = sweep_seconds(time.process_time, p, shots, 1), decoder_seconds(p, shots)
        print(f"p = {p}: {shots / whole:,.0f} shots/s, {whole / decoding:.2f} times decoding alone")

    one, two = (sweep_seconds(time.perf_counter, 0.001, 200 * BATCH, workers) for workers in (1, 2))
    print(f"p = 0.001: two workers are {one / two:.2f} times as fast as one")


if __name__ == "__main__":
    main()
