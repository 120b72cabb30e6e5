"""What a sweep of ag-4-3 costs beyond decoding, how it scales, and how much memory it holds.

    python benchmarks/sweep.py
    python benchmarks/sweep.py --gates    # noisy gates: speed, memory, error rates and coverage

The scaling figure is wall time, so it needs two idle cores. The others do not.
"""

import argparse
import itertools
import os
import resource
import sys
import tempfile
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle BLAS threads would count as CPU time.

import numpy as np
from sizes import few, sized

import cirq_lessnoisy as cln

CODE = cln.get_code("ag-4-3")
BATCH = sized(10_000, 10)
NOISY = few([("ldpc-96-3-6", 0.01), ("golay-23", 0.01), ("ag-4-3", 0.001)])
VARIANTS = [{}, {"schedule": "layered"}, {"fault_aware": True}, {"sturdy": True}]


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


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def noisy_speed():
    for options, shots in [({}, 5 * BATCH), ({}, 50 * BATCH), ({"sturdy": True}, BATCH)]:
        options |= {"gate_error": 0.01}
        cln.sweep(CODE, 0.001, **options, max_shots=1)
        start = time.process_time()
        cln.sweep(CODE, 0.001, **options, max_shots=shots, workers=1)
        ours, megabytes = shots / (time.process_time() - start), peak_megabytes()
        print(f"{options}, {shots:,} shots: {ours:,.0f} shots/s, {megabytes:.0f} MB at the peak")
    sampler = cln.to_stim(CODE, 0.001, gate_error=0.01)["block"].compile_detector_sampler()
    start = time.process_time()
    for _ in range(20):
        sampler.sample(BATCH, separate_observables=True, bit_packed=True)
    print(f"Stim alone: {20 * BATCH / (time.process_time() - start):,.0f} shots/s")


def noisy_rates():
    cases = [(0, {}), (0.001, {}), *((0.01, options) for options in VARIANTS)]
    for (name, p), (gate_error, options) in itertools.product(NOISY, cases):
        (point,) = cln.sweep(
            cln.get_code(name), p, gate_error=gate_error, **options, max_shots=10 * BATCH, seed=0
        )
        qubit = point.qubit_rate
        print(
            f"{name}, gate error {gate_error} p, {options}: {cln.Rate(point.errors, point.shots)}, "
            f"{qubit.rate:.4%} [{100 * qubit.low:.4f}, {100 * qubit.high:.4f}]"
        )


def coverage(runs):
    """How often a short run's interval holds the rate of all the runs together."""
    for name, p in NOISY:
        options = {"gate_error": 0.001, "max_shots": 1000, "workers": 1}
        code = cln.get_code(name)
        rates = [cln.sweep(code, p, **options, seed=seed)[0].qubit_rate for seed in range(runs)]
        naive = [cln.Rate(rate.errors, rate.shots * rate.num_data) for rate in rates]
        truth = np.mean([rate.rate for rate in rates])
        ours, wilson = (
            np.mean([r.low <= truth <= r.high for r in each]) for each in (rates, naive)
        )
        print(f"{name}: {ours:.1%} covered, and {wilson:.1%} with qubits taken as independent")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--memory-shots", type=int, default=1000 * BATCH)
    parser.add_argument("--gates", action="store_true")
    options = parser.parse_args()
    if options.gates:
        noisy_speed()
        noisy_rates()
        coverage(sized(400, 2))
        return
    cln.sweep(CODE, 0.001, max_shots=100)  # Compiles and warms up.

    sweep_seconds(time.perf_counter, 0.0005, options.memory_shots, workers=2)
    print(f"{options.memory_shots:,} shots on two workers: {peak_megabytes():.0f} MB at the peak")

    for p, batches in [(0.0005, 100), (0.001, 50), (0.002, 20), (0.004, 5)]:
        shots = batches * BATCH
        whole, decoding = sweep_seconds(time.process_time, p, shots, 1), decoder_seconds(p, shots)
        print(f"p = {p}: {shots / whole:,.0f} shots/s, {whole / decoding:.2f} times decoding alone")

    one, two = (sweep_seconds(time.perf_counter, 0.001, 200 * BATCH, workers) for workers in (1, 2))
    print(f"p = 0.001: two workers are {one / two:.2f} times as fast as one")


if __name__ == "__main__":
    main()
