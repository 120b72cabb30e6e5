"""How well does `characterize` find figures that it is not told? All of them are simulated.

Usage: python benchmarks/characterizing.py [SEEDS | --quick]

Each map goes to the virtual processor at the default shots, once for each seed. A time that is only
bounded counts with its bound. The seconds are those of one run, from sending to the finished map.
"""

import dataclasses
import sys
import time
import warnings

import numpy as np

import cirq_lessnoisy as cln
from cirq_lessnoisy.terminal import table

FIGURES = {
    "t1_us": "T1",
    "t2_us": "T2",
    "t2_star_us": "T2*",
    "p00_error": "p00",
    "p11_error": "p11",
}


def redrawn(t1_us, t2_over_t1, t2_star_over_t2, rng):
    """willow_pink with times that are drawn log-uniformly from these ranges."""
    device, qubits = cln.load_device("willow_pink"), {}
    for qubit, figures in device.qubits.items():
        ranges = np.log([t1_us, t2_over_t1, t2_star_over_t2])
        t1, t2, t2_star = np.cumprod(np.exp(rng.uniform(*ranges.T))).tolist()
        tphi = 1 / (1 / t2 - 1 / (2 * t1))
        qubits[qubit] = dataclasses.replace(figures, t1_us=t1, tphi_us=tphi, t2_star_us=t2_star)
    return dataclasses.replace(device, qubits=qubits, synthetic=True)


def with_hidden_zz(name, rng):
    """A bundled chip with a ZZ of either sign on each coupler, log-uniform from 2 to 50 kHz."""
    device = cln.load_device(name)
    couplers = {
        pair: dataclasses.replace(figures, zz_khz=rng.choice([-2.0, 2.0]) * 25 ** rng.random())
        for pair, figures in device.couplers.items()
    }
    return dataclasses.replace(device, couplers=couplers, synthetic=True)


MAPS = {
    "willow_pink": lambda rng: cln.load_device("willow_pink"),
    "willow_pink, ZZ 2-50 kHz": lambda rng: with_hidden_zz("willow_pink", rng),
    "weber, ZZ 2-50 kHz": lambda rng: with_hidden_zz("weber", rng),
    "T1 30-120 us, T2* 1-70 us": lambda rng: redrawn((30, 120), (0.7, 1.5), (0.05, 0.4), rng),
    "T1 2-10 us": lambda rng: redrawn((2, 10), (0.7, 1.9), (0.3, 1), rng),
    "T1 0.5-1 ms": lambda rng: redrawn((500, 1000), (0.1, 1), (0.05, 1), rng),
}


def row(name, seeds):
    errors, covered = ({figure: [] for figure in FIGURES} for _ in range(2))
    seconds, left_out, zz = [], 0, []
    for seed in range(seeds):
        device = MAPS[name](np.random.default_rng(seed))
        start = time.process_time()
        measured = cln.fetch(cln.characterize(device, seed=seed))
        seconds.append(time.process_time() - start)
        left_out += len(measured.left_out)
        for pair, found in measured.zz_khz.items():
            truth = device.zz_khz.get(pair, 0.0)
            error = abs(found.value - truth)
            zz.append((error, found.low <= truth <= found.high, error <= max(1, abs(truth) / 10)))
        for qubit, found in measured.qubits.items():
            for figure in FIGURES:
                # Without slow dephasing, T2* is T2.
                truth = getattr(device.qubits[qubit], figure) or device.qubits[qubit].t2_us
                estimate = getattr(found, figure)
                errors[figure].append(abs(estimate.value / truth - 1))
                covered[figure].append(estimate.low <= truth <= estimate.high)
    cells = [f"{np.median(errors[f]):.1%} ({np.mean(covered[f]):.0%})" for f in FIGURES]
    zz_errors, held, close = np.transpose(zz)
    cells += [f"{np.median(zz_errors):.2f} ({held.mean():.0%})", f"{close.sum():.0f} of {len(zz)}"]
    return [name, *cells, str(left_out), f"{np.median(seconds):.1f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", cln.InputWarning)
    quick = sys.argv[1:] == ["--quick"]
    seeds = 1 if quick else int(sys.argv[1]) if sys.argv[1:] else 4
    print("Median error (share of 95% intervals that hold the truth)")
    header = ["map", *FIGURES.values(), "ZZ kHz", "ZZ within 10% or 1 kHz", "left out", "CPU s"]
    print(
        table([header, *(row(name, seeds) for name in (["weber, ZZ 2-50 kHz"] if quick else MAPS))])
    )
