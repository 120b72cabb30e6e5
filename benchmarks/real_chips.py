"""How the predictions fare on a chip that is not as Google's bundled model says.

All figures are simulated. Usage: python benchmarks/real_chips.py [t2] [detunings] [suspects]
"""

import dataclasses
import sys

import cirq
import cirq_google
import numpy as np
import qsimcirq
import scipy.stats
from sizes import effort, few, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.design.circuits import ARMS
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.experiments.memory.model_check import check_model
from cirq_lessnoisy.experiments.memory.shots import RATE_NAMES
from cirq_lessnoisy.experiments.memory.stage import count_failures
from cirq_lessnoisy.simulation.plain_circuits import measured_bits
from cirq_lessnoisy.simulation.trajectories import NoisyQsim

WILLOW = cln.load_device("willow_pink")
FIVE_QUBITS = cln.get_code("repetition-3-gf4")
# Mean T2 under CPMG over mean T1, from arXiv:2408.13687.
PUBLISHED_RATIO = 89 / 68


def changed(change, qubits=WILLOW.qubits):
    figures = {q: dataclasses.replace(WILLOW.qubits[q], **change(WILLOW.qubits[q])) for q in qubits}
    return dataclasses.replace(WILLOW, qubits={**WILLOW.qubits, **figures}, synthetic=True)


def t2():
    published = changed(lambda q: {"tphi_us": q.t1_us / (1 / PUBLISHED_RATIO - 1 / 2)})
    for code, idle, options in few(
        [
            ("hamming-5-gf4", "3us", {}),
            ("repetition-3-gf4", "5us", {"objective": "postselected"}),
            ("repetition-3-gf4", "4us", {"placement": "best", "effort": effort(3)}),
        ]
    ):
        for label, chip in (("derived", WILLOW), ("published", published)):
            found = cln.predict(
                cln.compile_memory(
                    cln.get_code(code), chip, idle, **{"effort": effort(), **options}
                )
            )
            rates = ", ".join(f"{name} {getattr(found, name):.2%}" for name in RATE_NAMES)
            print(
                f"{code}, {idle}, {options}, {label} T2: {rates}, kept {found.kept:.0%}", flush=True
            )


def zz_turns(moment, chip):
    waits = {op.qubits[0]: op.gate for op in moment if isinstance(op.gate, cirq.WaitGate)}
    for (a, b), coupler in chip.couplers.items():
        if coupler.zz_khz and a in waits and b in waits:
            half_turns = coupler.zz_khz * waits[a].duration.total_millis()
            yield cirq.Moment(cirq.ZZ(a, b) ** half_turns)


def with_drawn_detunings(circuit, chip, rng):
    """In each wait, plays ZZ, and a detuning of each qubit that is drawn anew every few shots."""
    qubits, draws, shots_per_draw = sorted(circuit.all_qubits()), sized(40, 1), sized(100, 5)
    noise = cirq_google.NoiseModelFromGoogleNoiseProperties(chip.noise_properties(qubits))
    noisy = circuit.with_noise(noise)
    spreads = [np.sqrt(2 * chip.qubits[q].slow_rate) for q in qubits]
    simulator, rows = qsimcirq.QSimSimulator(seed=int(rng.integers(2**31))), []
    # A Latin hypercube covers each qubit's Gaussian evenly with few draws.
    for quantiles in scipy.stats.qmc.LatinHypercube(len(qubits), seed=rng).random(draws):
        detuning = dict(zip(qubits, scipy.stats.norm.ppf(quantiles) * spreads, strict=True))

        def detuned(op, detuning=detuning):
            if not isinstance(op.gate, cirq.WaitGate):
                return op
            return cirq.rz(detuning[op.qubits[0]] * op.gate.duration.total_nanos()).on(*op.qubits)

        drawn = cirq.Circuit(
            step for m in noisy for step in (cirq.Moment(map(detuned, m)), *zz_turns(m, chip))
        )
        rows.append(measured_bits(circuit, simulator.run(drawn, repetitions=shots_per_draw)))
    return np.vstack(rows)


def detunings():
    slow, rng = changed(lambda _: {"t2_star_us": 6.0}), np.random.default_rng(0)
    couplers = {
        pair: dataclasses.replace(figures, zz_khz=rng.uniform(10, 40))
        for pair, figures in slow.couplers.items()
    }
    chip = dataclasses.replace(slow, couplers=couplers)
    for echo in (0, "auto"):
        design = cln.compile_memory(FIVE_QUBITS, chip, "5us", echo=echo, effort=effort())
        bits = {a: [with_drawn_detunings(c, chip, rng) for c in design.circuits(a)] for a in ARMS}
        stage, expected = count_failures(design, Shots(bits), "qsim"), cln.predict(design)
        cells = (f"{n} {getattr(stage, n)} ({getattr(expected, n):.2%})" for n in RATE_NAMES)
        print(f"{design.echo} pulses, qsim (model): {', '.join(cells)}", flush=True)


def on_qsim(design, chip, seed):
    sampler = NoisyQsim(chip, seed)
    circuits = {arm: design.circuits(arm) for arm in ARMS}
    return Shots(
        {
            arm: [measured_bits(c, sampler.run(c, repetitions=sized(1000, 20))) for c in group]
            for arm, group in circuits.items()
        }
    )


def suspects():
    seeds = sized(20, 1)
    for code in few([FIVE_QUBITS, cln.get_code("hamming-5-gf4")]):
        design, alarms, named = cln.compile_memory(code, WILLOW, "3us", effort=effort()), 0, 0
        for seed in range(seeds):
            alarms += not check_model(design, on_qsim(design, WILLOW, seed)).matches
            bad = design.qubits[seed % len(design.qubits)]
            chip = changed(lambda q: {"t1_us": q.t1_us / 5}, [bad])
            found = check_model(design, on_qsim(design, chip, seed)).suspects
            named += (bad,) in [suspect.qubits for suspect in found[:2]]
        print(f"{code.label}: named in {named} of {seeds}, false alarms in {alarms}", flush=True)


if __name__ == "__main__":
    parts = {"t2": t2, "detunings": detunings, "suspects": suspects}
    for part in sys.argv[1:] or parts:
        parts[part]()
