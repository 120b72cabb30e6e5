"""Sum-product decoding beside the ldpc package: one thread each, the same syndromes, CPU time.

    python benchmarks/decoding.py
    python benchmarks/decoding.py WIMAX_288_576.alist --p 0.06 0.07 --max-iter 100 --peers serial

Errors are simulated independent flips on the code's first binary matrix. Each round draws a batch
of --shots, and every decoder takes its turn, so that a busy machine slows them all alike. ldpc
decodes only the first few of each batch, --peer-shots in all, and "shared" counts block errors on
exactly those.
"""

import argparse
import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle BLAS threads would count as CPU time.

import ldpc
import numpy as np
import scipy.sparse
from sizes import few, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.terminal import table

DEFAULT_CASES = {"ag-4-3": [0.001, 0.002, 0.004], "ldpc-576-3-6": [0.05, 0.06, 0.07]}
PEERS = {
    "product_sum": {"bp_method": "product_sum"},
    # Unscaled, minimum_sum fails most shots.
    "minimum_sum": {"bp_method": "minimum_sum", "ms_scaling_factor": 0.75},
    "serial": {"bp_method": "product_sum", "schedule": "serial"},
}


def decoders(h, p, options):
    """By name, a function that decodes a batch, and how many shots of each round it is given."""
    settings = {
        "flooding": {},
        "layered": {"schedule": "layered"},
        f"layered, patience {options.patience}": {
            "schedule": "layered",
            "patience": options.patience,
        },
    }
    for name, setting in settings.items():
        decoder = cln.SumProductDecoder(h, p, options.max_iter, threads=1, **setting)
        decoder.compile_kernels()
        yield name, (decoder.decode_batch, options.shots)
    for name in options.peers:
        peer = ldpc.BpDecoder(
            h, error_rate=p, max_iter=options.max_iter, input_vector_type="syndrome", **PEERS[name]
        )
        yield f"ldpc {name}", (lambda rows, d=peer: list(map(d.decode, rows)), options.shared)


def compare(h, p, options):
    rng = np.random.default_rng(options.seed)
    entrants = dict(decoders(h, p, options))
    seconds, failures = dict.fromkeys(entrants, 0.0), {name: [] for name in entrants}
    for _ in range(options.rounds):
        errors = (rng.random((options.shots, h.shape[1]), dtype=np.float32) < p).astype(np.uint8)
        syndromes = np.ascontiguousarray(errors @ h.T % 2)
        for name, (decode, shots) in entrants.items():
            start = time.process_time()
            found = decode(syndromes[:shots])
            seconds[name] += time.process_time() - start
            failures[name].append((np.asarray(found) != errors[:shots]).any(axis=1))

    speeds = {name: np.size(failures[name]) / seconds[name] for name in entrants}
    rival = f"ldpc {options.peers[0]}"
    rows = [[f"p = {p}", "shots/s", f"times {rival}", "shared", "block error rate"]]
    for name, speed in speeds.items():
        failed = np.array(failures[name])
        shared = failed[:, : options.shared]
        rate = f"{failed.mean():.4f} ± {1.96 * failed.std() / np.sqrt(failed.size):.4f}"
        ratio = speed / speeds[rival]
        rows.append([name, f"{speed:,.0f}", f"{ratio:.1f}", f"{shared.sum()}/{shared.size}", rate])
    print(table(rows, indent=2), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("code", nargs="?", help="a binary catalogue name or matrix file")
    parser.add_argument("--p", type=float, nargs="+", default=[0.001])
    parser.add_argument("--shots", type=int, default=sized(10_000, 20), help="in each round")
    parser.add_argument("--rounds", type=int, default=sized(10, 1))
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=["product_sum", "minimum_sum"])
    parser.add_argument("--peer-shots", type=int, default=5_000)
    parser.add_argument("--max-iter", type=int, default=50)
    parser.add_argument("--patience", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    options.shared = min(max(options.peer_shots // options.rounds, 1), options.shots)
    for name, rates in few(({options.code: options.p} if options.code else DEFAULT_CASES).items()):
        code = cln.get_code(name, field=2)
        print(f"{code.label}, at most {options.max_iter} iterations, ldpc {ldpc.__version__}")
        for p in few(rates):
            compare(scipy.sparse.csr_matrix(code.matrices[0].sparse), p, options)


if __name__ == "__main__":
    main()
