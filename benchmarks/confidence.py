"""What does `min_kept` gain? The accepted failure rate over best_bare's, with the share kept.

Each row has the default placement, and the idle that the model likes best. It is then solved
without the twirl, by Pauli transfer matrices. The hexacode gets four times the effort.
All figures are simulated.

Usage: python benchmarks/confidence.py [--effort E] [--shots N] [--quick] [NAME ...]

--code NAME and --min-kept SHARE choose among the rows.

With --shots each row is also run by another simulator. On Google's chips that is Cirq's density
matrices under cirq_google's noise model for up to seven qubits, and otherwise that many shots on
qsim. On IBM's snapshots it is Aer, with the published ZZ added.
"""

import argparse
import dataclasses
import statistics
import warnings

import cirq
import cirq_google
import numpy as np
from scipy.stats.contingency import relative_risk
from sizes import effort, few, installed, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.decoding.fault_model import to_bits
from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.experiments.memory.simulation import simulate
from cirq_lessnoisy.experiments.memory.stage import count_failures
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.simulation import limits
from cirq_lessnoisy.simulation.exact_memory import ExactMemory, right_by_syndrome
from cirq_lessnoisy.simulation.trajectories import NoisyQsim

GOOGLE, IBM = ["willow_pink", "rainbow", "weber"], ["Berlin", "Boston"]
ROWS = [
    ("repetition-3-gf4", 0.95),
    ("repetition-5-gf4", 0.99),
    ("repetition-5-gf4", 0.95),
    ("hexacode", 0.95),
    ("hexacode", 0.90),
    ("parity-4+none", 0.95),
    ("parity-4+none", 0.90),
]
COMPILED_FOR, IDLES_IN_T1 = 0.045, [0.02, 0.03, 0.045, 0.06, 0.08, 0.12]
REDRAWS, SPREAD = sized(100, 2), 0.3


def ratio(design):
    expected = cln.predict(design)
    return expected.accepted / expected.best_bare


def at_best_idle(code, device, share, scale):
    t1_us = statistics.median(figures.t1_us for figures in device.qubits.values())
    parts = COMPILED_FOR, *IDLES_IN_T1
    if cln.get_code(code).num_aux == 1:
        # With only two syndromes, the best idle is the longest at which one may still be discarded.
        parts = 0.3 * (1 - share), *np.geomspace(0.004, 0.12, 50)
    first, *idles = (float(f"{part * t1_us:.2g}") for part in parts)
    design = cln.compile_memory(
        cln.get_code(code), device, f"{first}us", min_kept=share, effort=effort(scale)
    )
    return min([design, *(retuned(design, nanos=1e3 * each) for each in few(idles))], key=ratio)


def density_matrices(design, arm):
    """Indexed by [setting, data bits, "aux" bits]."""
    circuits, rows = design.circuits(arm), []
    figures = design.device.noise_properties(circuits[0].all_qubits())
    noise = cirq_google.NoiseModelFromGoogleNoiseProperties(figures)
    for circuit in circuits:
        order = [qubit for op in circuit[-1] for qubit in op.qubits][::-1]
        noisy = circuit.with_noise(noise).all_operations()
        before = cirq.Circuit(op for op in noisy if not cirq.is_measurement(op))
        state = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate(before, qubit_order=order)
        rows.append(np.diag(state.final_density_matrix).real)
    return np.reshape(rows, (6, 2**design.code.num_data, -1))


def transfer_matrices(design):
    rates = fault_rates(design.device)
    memory = ExactMemory(rates, rates.sites(design.qubits), design.encoded_idle)
    return memory.outcomes(design.encoding.wiring)


def solved(design, outcomes, rival):
    every = to_bits(np.arange(1 << design.code.num_aux), design.code.num_aux)
    shares, right = right_by_syndrome(outcomes, design.corrections(every))
    kept = design.accepts(every)
    rate = 1 - right[kept].sum() / shares[kept].sum()
    return f"{rate / rival:.3f}, keeping {shares[kept].sum():.2%}"


def best_bare(design):
    nothing = np.zeros((1, 2 * design.code.num_data), dtype=np.uint8)
    return 1 - right_by_syndrome(density_matrices(design, "best_bare"), nothing)[1][0]


def sampled(design, backend, shots):
    """On Google's chips `best_bare` is exact. On Aer it is sampled, and widens the interval."""
    if backend is None:
        bits = simulate(
            design,
            dephasing=None,
            method=NoisyQsim,
            repetitions=shots // 6,
            rng=np.random.default_rng(0),
            arms=("encoded",),
        )
        stage, rival = count_failures(design, bits, "qsim"), best_bare(design)
        rate, low, high = (getattr(stage.accepted, x) / rival for x in ("rate", "low", "high"))
    else:
        from aer_with_zz import counts_on_aer

        counts = counts_on_aer(cln.to_qiskit(design, backend), backend, shots // 6)
        stage = cln.decode_counts(design, counts, bit_order="qiskit").stages["engine"]
        own, rival = stage.accepted, stage.best_bare
        risk = relative_risk(own.failures, own.shots, rival.failures, rival.shots)
        rate, (low, high) = risk.relative_risk, risk.confidence_interval()
    return f"{rate:.3f} [{low:.3f}, {high:.3f}], keeping {stage.accepted_kept:.2%}"


def redrawn(device, used, rng):
    """These qubits, with each time and error rate times its own log-normal factor of mean 1."""

    def scaled(figures, *names):
        factors = rng.lognormal(-(SPREAD**2) / 2, SPREAD, len(names))
        changed = {name: getattr(figures, name) * f for name, f in zip(names, factors, strict=True)}
        return dataclasses.replace(figures, **changed)

    names = "t1_us", "tphi_us", "p00_error", "p11_error", "gate_error"
    return dataclasses.replace(
        device,
        qubits={qubit: scaled(device.qubits[qubit], *names) for qubit in sorted(used)},
        couplers={
            pair: scaled(figures, "gate_error")
            for pair, figures in sorted(device.couplers.items())
            if used.issuperset(pair)
        },
        synthetic=True,
    )


def after_drift(design):
    """The circuits, corrections, accepted syndromes and bare qubits all stay as they were."""
    rng, used = np.random.default_rng(0), {*design.qubits, *design.best_bare_qubits}
    chips = (redrawn(design.device, used, rng) for _ in range(REDRAWS))
    found = [cln.predict(dataclasses.replace(design, device=chip)) for chip in chips]
    rates, rivals, kept = np.transpose([(p.accepted, p.best_bare, p.accepted_kept) for p in found])
    return (
        f"{rates.mean() / rivals.mean():.2f}, keeping {kept.mean():.1%} and at least "
        f"{kept.min():.1%}; wins {(rates < rivals).sum()} of {REDRAWS}"
    )


def compare(name, options):
    backend = None
    if name not in GOOGLE:
        if not (installed("qiskit_aer") and installed("qiskit_ibm_runtime")):
            return
        from qiskit_ibm_runtime import fake_provider

        backend = getattr(fake_provider, f"Fake{name}")()
    device = cln.load_device(backend or name)
    for code, share in few(ROWS):
        if options.code not in (None, code) or options.min_kept not in (None, share):
            continue
        design = at_best_idle(
            code, device, share, options.effort * (4 if code == "hexacode" else 1)
        )
        print(
            f"{name}, {code}, min_kept {share}, {design.idle.total_micros():g} µs: predicted "
            f"{ratio(design):.3f}, keeping {cln.predict(design).accepted_kept:.2%}",
            flush=True,
        )
        found = solved(design, transfer_matrices(design), cln.predict(design).best_bare)
        print(f"  transfer matrices {found}", flush=True)
        if options.shots and backend is None and len(design.qubits) <= limits.EXACT_MEMORY:
            found = solved(design, density_matrices(design, "encoded"), best_bare(design))
            print(f"  density matrices {found}", flush=True)
        elif options.shots:
            print(f"  sampled {sampled(design, backend, options.shots)}", flush=True)
        if name == "willow_pink" and design.code.num_data == 1 and share == 0.95:
            print(f"  redrawn by {SPREAD:.0%}, predicted {after_drift(design)}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cln.InputWarning)
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", default=few(GOOGLE + IBM))
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--shots", type=int, default=sized(0, 60))
    parser.add_argument("--min-kept", type=float)
    parser.add_argument("--code")
    arguments = parser.parse_args()
    for each in arguments.names:
        compare(each, arguments)
