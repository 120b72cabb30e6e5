"""Sum-product decoding beside the ldpc package: one thread each, the same syndromes, CPU time.

    python benchmarks/decoding.py
    python benchmarks/decoding.py WIMAX_288_576.alist --p 0.06 0.07 0.08 --max-iter 100

Errors are simulated independent flips on the code's first binary matrix. ldpc decodes only the
first --peer-shots of them, and "errors" compares the decoders on exactly those.
"""

import argparse
import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle BLAS threads would count as CPU time.

import ldpc
import numpy as np
import scipy.sparse

import cirq_lessnoisy as cln

DEFAULT_CASES = {"ag-4-3": [0.001, 0.002, 0.004], "ldpc-576-3-6": [0.05, 0.06, 0.07]}


def timed(decode, syndromes):
    """Shots per second of CPU time, and the decoded errors."""
    decode(syndromes[:10])  # Compiles and warms up.
    start = time.process_time()
    found = decode(syndromes)
    return len(syndromes) / (time.process_time() - start), np.asarray(found)


def compare(h, p, options):
    rng = np.random.default_rng(options.seed)
    errors = (rng.random((options.shots, h.shape[1]), dtype=np.float32) < p).astype(np.uint8)
    syndromes = np.ascontiguousarray(errors @ h.T % 2)
    decoder = cln.SumProductDecoder(h, p, options.max_iter, threads=1)
    speed, found = timed(decoder.decode_batch, syndromes)
    failed = (found != errors).any(axis=1)
    margin = 1.96 * failed.std() / np.sqrt(options.shots)
    print(f"  p = {p}: {speed:,.0f} shots/s, block error rate {failed.mean():.4f} ± {margin:.4f}")

    shared = min(options.peer_shots, options.shots)
    for method in ("product_sum", "minimum_sum"):
        peer = ldpc.BpDecoder(
            h,
            error_rate=p,
            max_iter=options.max_iter,
            bp_method=method,
            ms_scaling_factor=0.75,  # Unscaled, minimum_sum fails most shots.
            input_vector_type="syndrome",
        )
        peer_speed, found = timed(
            lambda rows, d=peer: list(map(d.decode, rows)), syndromes[:shared]
        )
        peer_failures = (found != errors[:shared]).any(axis=1).sum()
        print(
            f"    {speed / peer_speed:5.1f} times ldpc {method} ({peer_speed:,.0f} shots/s); "
            f"errors in {shared:,} shots: {failed[:shared].sum()} against its {peer_failures}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("code", nargs="?", help="a binary catalogue name or matrix file")
    parser.add_argument("--p", type=float, nargs="+", default=[0.001])
    parser.add_argument("--shots", type=int, default=50_000)
    parser.add_argument("--peer-shots", type=int, default=5_000)
    parser.add_argument("--max-iter", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name, rates in ({options.code: options.p} if options.code else DEFAULT_CASES).items():
        code = cln.get_code(name, field=2)
        print(f"{code.label}, at most {options.max_iter} iterations, ldpc {ldpc.__version__}")
        for p in rates:
            compare(scipy.sparse.csr_matrix(code.matrices[0].sparse), p, options)


if __name__ == "__main__":
    main()
