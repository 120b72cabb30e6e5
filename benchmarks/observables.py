"""The bias of `measure_observables`, beside Cirq's twirling and readout inversion.

All figures are simulated, under Google's noise model of willow_pink.
Usage: python benchmarks/observables.py [bias] [others] [coverage] [large]
"""

import dataclasses
import functools
import itertools
import sys

import cirq
import numpy as np
import protecting_circuits
from protecting_peers import WILLOW, with_paulice
from sizes import effort, few, installed, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.observables import planning, running
from cirq_lessnoisy.experiments.observables.settings import MeasureOptions
from cirq_lessnoisy.experiments.observables.terms import circuit_and_terms
from cirq_lessnoisy.terminal import table

SHOTS = sized(1_000_000, 64)
TWIRLS = sized(64, 8)
measure = functools.partial(cln.measure_observables, device=WILLOW, effort=effort(), twirls=TWIRLS)


def chain(size, bond, steps, *, start=(), field=None):
    """Steps of a gate on the even bonds of a line, then on the odd ones, then on each qubit."""
    line = cirq.LineQubit.range(size)
    pairs = [*itertools.pairwise(line)]
    step = [bond(*pair) for pair in pairs[::2] + pairs[1::2]], field.on_each(line) if field else ()
    return cirq.Circuit((gate(line[i]) for i, gate in start), [step] * steps)


def layered_ansatz(size, layers, seed):
    angles = np.random.default_rng(seed).normal(0, 0.6, (layers, size))
    return cirq.Circuit(
        chain(size, cirq.CNOT, 1, start=enumerate(map(cirq.ry, row))).all_operations()
        for row in angles
    )


def qaoa():
    uniform = [(i, cirq.H) for i in range(5)]
    first = chain(5, cirq.ZZ**0.2, 1, start=uniform, field=cirq.rx(-1.0))
    return first + chain(5, cirq.ZZ**0.35, 1, field=cirq.rx(-0.6))


NEEL = [(i, cirq.X) for i in (0, 2, 4)]
LINE = cirq.LineQubit.range(5)
CIRCUITS = {
    "ising_4": chain(5, cirq.ZZ**0.25, 4, field=cirq.rx(0.35)),
    "ising_10": chain(5, cirq.ZZ**0.25, 10, field=cirq.rx(0.2)),
    "hopping_3": chain(5, cirq.ISWAP**0.2, 3, start=NEEL),
    "hopping_9": chain(5, cirq.ISWAP**0.2, 9, start=NEEL),
    "qaoa": qaoa(),
    "ansatz": layered_ansatz(5, 4, seed=3),
    "ghz": cirq.Circuit(cirq.H(LINE[0]), itertools.starmap(cirq.CNOT, itertools.pairwise(LINE))),
}
# No setting of the search or of the twirl was chosen on these.
OTHERS = {
    "heisenberg": chain(5, cirq.SWAP**0.15, 4, start=NEEL),
    "strong_field": chain(6, cirq.ZZ**0.15, 5, field=cirq.rx(0.9)),
    "weak_field": chain(4, cirq.ZZ**0.4, 12, start=NEEL[:1], field=cirq.rx(0.15)),
    "deep_ansatz": layered_ansatz(6, 8, seed=11),
}


def spins_and_bonds(circuit):
    line = sorted(circuit.all_qubits())
    return [*map(cirq.Z, line), *(cirq.Z(a) * cirq.Z(b) for a, b in itertools.pairwise(line))]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def pauli_twirl(operation):
    size = len(operation.qubits)
    names = ["".join(letters) for letters in itertools.product("IXYZ", repeat=size)]
    paulis = np.array([cirq.unitary(cirq.DensePauliString(name)) for name in names])
    overlaps = np.einsum("pij,kji->pk", paulis, np.array(cirq.kraus(operation))) / 2**size
    chances = dict(zip(names, (abs(overlaps) ** 2).sum(axis=1), strict=True))
    return cirq.asymmetric_depolarize(error_probabilities=chances).on(*operation.qubits)


def rival(circuit, observables):
    """Its values with endless shots and twirls, gauges that cost nothing, and exact inversion.

    Real gauges also flip qubits while they decay. That is left out here, which favours the rival.
    """
    options = {"measure_all": True, "max_aux": 0, "gauges": False, "effort": effort()}
    placed = cln.protect(circuit, device=WILLOW, **options)
    noisy = placed.circuit.with_noise(WILLOW.noise_model(placed.circuit.all_qubits()))
    readout = cirq.GeneralizedAmplitudeDampingChannel | cirq.MeasurementGate
    channels = cirq.Circuit(
        pauli_twirl(op) if isinstance(op.gate, cirq.PhasedFSimGate) else op
        for op in noisy.all_operations()
        if not isinstance(op.gate, readout)
    )
    moved = [cirq.PauliString(each).map_qubits(placed.final) for each in observables]
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    return np.real(simulator.simulate_expectation_values(channels, moved))


def bias(circuits=CIRCUITS):
    rows = [["circuit", "unmitigated", "rival", "no checks", "measure", "ratios", "kept"]]
    for name, circuit in few(circuits.items()):
        observables = spins_and_bonds(circuit)
        run = functools.partial(measure, circuit, observables, shots=SHOTS)
        bare = run(max_aux=0, use_input=False, seed=0)
        found = [run(max_aux=sized(4, 0), seed=seed) for seed in few(range(10, 13))]
        theirs = rms(rival(circuit, observables) - bare.ideal)
        ours = [rms(each.values - each.ideal) for each in found]
        rows.append(
            [
                name,
                *(f"{x:.4f}" for x in (rms(bare.unmitigated - bare.ideal), theirs)),
                f"{rms(bare.values - bare.ideal):.4f}",
                f"{np.mean(ours):.4f} ± {rms([each.standard_errors for each in found]):.4f}",
                " ".join(f"{each / theirs:.2f}" for each in ours),
                f"{np.mean([each.kept for each in found]):.0%}",
            ]
        )
    print(table(rows))


def experiment(circuit, observables, shots, **options):
    defaults = {"max_aux": sized(2, 0), "twirls": TWIRLS, "effort": effort(), "seed": 0}
    chosen = MeasureOptions(device=WILLOW, shots=shots, **defaults | options)
    return planning.experiment_for(*circuit_and_terms(circuit, observables, None), chosen)


def sampled(planned, seed, **changes):
    """The same circuits with other twirls and shots."""
    planned = dataclasses.replace(planned, twirl_seed=seed, **changes)
    return running.sampled(planned, None, np.random.default_rng(seed), progress=False)


def coverage():
    """How often a 95% interval holds the value that endless shots and twirls would give."""
    rows = [["circuit", "shots", "covered"]]
    for name, shots in few([("ghz", 12_800), ("hopping_3", 12_800), ("ising_4", 128_000)]):
        planned = experiment(CIRCUITS[name], spins_and_bonds(CIRCUITS[name]), sized(shots, 64))
        runs = [sampled(planned, seed) for seed in range(sized(300, 2))]
        limit = sampled(planned, 999, twirls=sized(2048, 8), repetitions=sized(4000, 8)).values
        covered = [abs(run.values - limit) <= 1.96 * run.standard_errors for run in runs]
        rows.append([name, f"{shots:,}", f"{np.mean(covered):.1%}"])
    print(table(rows))


def large():
    """Each qubit's Z after a Clifford mirror. Every arm has twirls and readout inversion."""
    circuit = protecting_circuits.clifford_mirror(sized(32, 3), sized(16, 2))
    placed = cln.protect(circuit, device=WILLOW, max_aux=0, effort=effort()).circuit
    spins, shots = [*map(cirq.Z, sorted(placed.all_qubits()))], sized(256_000, 64)
    bare = experiment(placed, spins, shots, max_aux=0)
    ours = experiment(placed, spins, shots, max_aux=sized(None, 0))
    lavish = experiment(placed, spins, shots, max_aux=sized(None, 0), min_kept=0.1)
    arms = {"twirling and inversion": bare, "measure": ours, "measure, min_kept=0.1": lavish}
    if installed("qiskit_paulice"):
        [setting], count = bare.settings, len(ours.settings[0].protected.aux_qubits)
        for label, most in (("paulice, no more auxiliaries", count), ("paulice", None)):
            native, selection = with_paulice(setting.protected.circuit, most)
            fields = {"circuit": native, "checks": selection.checks, "aux_key": "checks"}
            theirs = dataclasses.replace(setting.protected, **fields)
            settings = [dataclasses.replace(setting, protected=theirs)]
            arms[label] = dataclasses.replace(bare, settings=settings)
    rows = [["arm", "checks", "bias", "kept"]]
    for label, planned in arms.items():
        found, checks = sampled(planned, 0), planned.settings[0].protected.checks
        error = f"{rms(found.values - 1):.4f} ± {rms(found.standard_errors):.4f}"
        rows.append([label, str(len(checks)), error, f"{found.kept[0]:.0%}"])
    print(table(rows))


if __name__ == "__main__":
    parts = {"bias": bias, "others": lambda: bias(OTHERS), "coverage": coverage, "large": large}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
