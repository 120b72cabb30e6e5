"""What gauges gain under cirq_google's own noise model, and how steady the search is.

All figures are simulated. Usage: python benchmarks/gauges.py [break-even] [seeds] [redrawn]
"""

import dataclasses
import runpy
import sys
import time
from pathlib import Path

import numpy as np
from sizes import effort, few, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.simulation.exact_memory import ExactMemory

ORACLES = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "oracles.py"))
WILLOW = cln.load_device("willow_pink")


def by_density_matrix(design, arm="encoded"):
    return ORACLES["failure_rates"](design, arm, ORACLES["exact_outcomes"](design, arm))[0]


def break_even():
    code = cln.get_code("repetition-3-gf4")
    for idle, gauges in few([("4us", False), ("4us", True), ("3us", True), ("2.5us", True)]):
        design = cln.compile_memory(
            code, WILLOW, idle, placement="best", effort=effort(3), gauges=gauges
        )
        ours, rival = by_density_matrix(design), by_density_matrix(design, "best_bare")
        print(
            f"{idle}, gauges={gauges}: {ours:.3%} against {rival:.3%}, {ours / rival:.3f}",
            flush=True,
        )


def seeds():
    for name in few(["hamming-5-gf4", "hamming-7"]):
        start = time.process_time()
        designs = [
            cln.compile_memory(cln.get_code(name), WILLOW, "3us", seed=s, effort=effort())
            for s in range(5)
        ]
        seconds = (time.process_time() - start) / len(designs)
        rates = np.array([cln.predict(design).corrected for design in designs])
        print(
            f"{name}: predicted {np.round(100 * rates, 2)}%, mean {rates.mean():.2%}, worst / best "
            f"{rates.max() / rates.min():.3f}, {seconds:.1f} CPU seconds each",
            flush=True,
        )


def redrawn():
    """Each coupler's (θ, φ) error keeps its size, and gets a new direction."""
    rng, chips, draws = np.random.default_rng(0), [], sized(20, 1)
    for _ in range(draws):
        couplers = {}
        for pair, c in WILLOW.couplers.items():
            # The Pauli error is θ²/2 + 3φ²/16.
            size, direction = (
                np.hypot(c.theta / 2**0.5, c.phi * 3**0.5 / 4),
                rng.uniform(0, 2 * np.pi),
            )
            theta, phi = size * np.cos(direction) * 2**0.5, size * np.sin(direction) * 4 / 3**0.5
            couplers[pair] = dataclasses.replace(c, theta=theta, phi=phi)
        chips.append(fault_rates(dataclasses.replace(WILLOW, couplers=couplers)))
    for name, idle in few([("repetition-3-gf4", "4us"), ("hamming-5-gf4", "3us")]):
        for gauges in (False, True):
            design = cln.compile_memory(
                cln.get_code(name), WILLOW, idle, placement="best", gauges=gauges, effort=effort()
            )
            solved = (
                ExactMemory(chip, chip.sites(design.qubits), design.encoded_idle) for chip in chips
            )
            outcomes = (each.outcomes(design.encoding.wiring) for each in solved)
            rates = [ORACLES["failure_rates"](design, "encoded", each)[0] for each in outcomes]
            print(
                f"{name}, {idle}, gauges={gauges}: {np.mean(rates):.2%} over {draws} draws",
                flush=True,
            )


if __name__ == "__main__":
    parts = {"break-even": break_even, "seeds": seeds, "redrawn": redrawn}
    for part in sys.argv[1:] or parts:
        parts[part]()
