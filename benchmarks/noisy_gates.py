"""Sweeps with noisy gates, the sturdy encoder, and the noise that is handed to Stim.

    python benchmarks/noisy_gates.py [PART ...]

Peak memory is the process's, so run the parts speed and long_code each alone.
"""

import collections
import itertools
import os
import resource
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle BLAS threads would count as CPU time.

import numpy as np
from reading import like_dvb_s2
from sizes import QUICK, effort, few, sized

import cirq_lessnoisy as cln

CODE = cln.get_code(sized("ag-4-3", "hamming-7"))
BATCH, RUNS = sized((10_000, 400), (10, 2))
NOISY = few([("golay-23", 0.01), ("ldpc-96-3-6", 0.01), ("ag-4-3", 0.001)])
VARIANTS = [{}, {"schedule": "layered"}, {"fault_aware": True}, {"sturdy": True}]


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def speed():
    sturdy = [({"sturdy": True, "patience": each}, 4 * BATCH) for each in (None, 10)]
    for options, shots in [({}, 5 * BATCH), ({}, 50 * BATCH), *sturdy]:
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


def rates():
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


def coverage(runs=RUNS):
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


def single_faults():
    """The share of single gate faults after which even the best correction is wrong."""
    for (name, _), sturdy in itertools.product(NOISY, (False, True)):
        code, silent = cln.get_code(name), {"data_bit": 0, "data_phase": 0, "aux_phase": 0}
        circuit = cln.to_stim(code, 1e-9, **silent, gate_error=1, sturdy=sturdy)["block"]
        by_syndrome = collections.defaultdict(list)
        for line in str(circuit.detector_error_model()).splitlines():
            if line.startswith("error"):
                chance, _, targets = line[6:].partition(")")
                by_syndrome[targets.partition(" L")[0]].append(float(chance))
        lost = sum(by_syndrome.pop("")) + sum(sum(c) - max(c) for c in by_syndrome.values())
        gates = str(circuit).count("DEPOLARIZE2")
        print(f"{name}, sturdy={sturdy}: {gates // 2:,} gates, {lost / gates / 1e-9:.0%} lost")


def long_code():
    if QUICK:
        return
    h = like_dvb_s2()
    for matrix in (h[:, ::-1], h):
        code, start = cln.LessNoisyCode.from_binary(matrix), time.process_time()
        try:
            outcome = f"{sum(map(len, cln.sparse_encoder(code))):,} gates"
        except cln.InputError:
            outcome = "refused"
        print(f"{outcome} in {time.process_time() - start:.0f} s, {peak_megabytes():.0f} MB")


def exports():
    """Stim's samples of a design's circuits, over its prediction."""
    for chip in few(["willow_pink", "weber"]):
        code = cln.get_code(sized("repetition-3-gf4", "parity-2"))
        design, found = cln.compile_memory(code, chip, "3us", effort=effort(0.1)), {}
        for seed, (name, circuit) in enumerate(cln.to_stim(design).items()):
            sampler = circuit.compile_detector_sampler(seed=seed)
            aux, wrong = sampler.sample(100 * BATCH, separate_observables=True)
            flags = {name[:-3]: wrong}
            if name.startswith("encoded"):
                (x, z), kept = np.hsplit(design.corrections(aux), 2), ~aux.any(axis=1)
                undone = {"x": z, "y": x ^ z, "z": x}[name[-2]]
                flags = {"kept": kept, "postselected": wrong[kept], "corrected": wrong ^ undone}
            for key, each in flags.items():
                found[key] = found.get(key, cln.Rate(0, 0)) + cln.Rate(each.sum(), len(each))
        for key, rate in found.items():
            print(f"{chip}, {key}: {rate}, predicted {getattr(cln.predict(design), key):.2%}")


if __name__ == "__main__":
    for part in (speed, rates, coverage, single_faults, long_code, exports):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
