"""Does `ProtectedSampler` help a physicist? Errors with and without it, at equal total shots.

All figures are simulated, on qsim under Google's noise model. Usage:
python benchmarks/sampling.py [WORD ...], where a word picks the workloads whose names hold it.

Every circuit is on the same qubits. "Bare" plays a native circuit as it is, and any other as Cirq
compiles it at each point. An error is the root mean square over a workload's numbers, and the
sampling error after it comes from the spread between four parts of the shots.
"""

import collections
import sys
import time

import cirq
import numpy as np
from sampler_workloads import WORKLOADS, brickwork_circuits, spin_chain
from sizes import effort, few, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.protection.data import repays_its_discards as repays
from cirq_lessnoisy.simulation.density import DensityMatrices
from cirq_lessnoisy.simulation.trajectories import NoisyQsim
from cirq_lessnoisy.terminal import table

WILLOW = cln.load_device("willow_pink")
SHOTS, IDEAL_SHOTS, PARTS = sized(20_000, 80), sized(4_000_000, 80), 4


def as_cirq_compiles(circuit):
    try:
        WILLOW.validate_circuit(circuit.map_operations(without_resets))
    except cln.InputError:
        return cirq.optimize_for_target_gateset(circuit, gateset=cirq.CZTargetGateset())
    return circuit


def without_resets(op):
    return [] if isinstance(op.gate, cirq.ResetChannel) else op


def bare(sampler, workload, shots):
    return [
        [
            sampler.run(
                as_cirq_compiles(cirq.resolve_parameters(circuit, point)), repetitions=shots
            )
            for point in workload.sweep
        ]
        for circuit in workload.circuits
    ]


def protected(workload, shots, **options):
    """The results, the share of the shots spent that they hold, and the seconds of compiling."""
    sampler = cln.ProtectedSampler(NoisyQsim(WILLOW, 0), WILLOW, effort=effort(), **options)
    start = time.process_time()
    kept = [sampler.protected(each, workload.sweep).predicted_kept for each in workload.circuits]
    seconds = time.process_time() - start
    # The sampler runs some spare shots, which count as spent.
    wanted = [max(PARTS, int(shots * k - 3 * (shots * k * (1 - k)) ** 0.5)) for k in kept]
    results = sampler.run_batch(workload.circuits, [workload.sweep] * len(kept), wanted)
    return results, sampler.shots_spent, sum(wanted) * len(workload.sweep), seconds


def error(workload, results, ideal):
    def part(index):
        def of(result):
            records = {key: table[index::PARTS] for key, table in result.records.items()}
            return cirq.ResultDict(records=records)

        return np.ravel(workload.analyse([list(map(of, points)) for points in results]))

    parts = np.array([part(index) for index in range(PARTS)])
    rms = np.sqrt(np.mean((parts.mean(axis=0) - ideal) ** 2))
    return f"{rms:.4f} ± {np.sqrt(parts.var(axis=0, ddof=1).mean() / PARTS):.4f}"


def row(name, workload):
    runs = len(workload.circuits) * len(workload.sweep)
    has_rounds = not workload.circuits[0].are_all_measurements_terminal()
    perfect = cirq.Simulator(seed=0).run_batch(
        workload.circuits,
        [workload.sweep] * len(workload.circuits),
        # Rounds are simulated shot by shot, and without noise they detect nothing.
        PARTS if has_rounds else IDEAL_SHOTS // runs,
    )
    ideal, shots = np.ravel(workload.analyse(perfect)), max(SHOTS // runs, PARTS)
    checked, spent, returned, seconds = protected(workload, shots)
    unchecked = protected(workload, spent // runs, max_aux=0)[0]
    plain = bare(NoisyQsim(WILLOW, 0), workload, spent // runs)
    errors = [error(workload, results, ideal) for results in (plain, unchecked, checked)]
    return [name, *errors, f"{spent:,}", f"{returned / spent:.0%}", f"{seconds:.1f}"]


def exact_spins(protected, circuit):
    """Each spin and each bond's correlation in the kept shots, and the share of those."""
    [chances] = DensityMatrices(WILLOW, 0).distributions(circuit, [cirq.ParamResolver()])
    widths = [len(op.qubits) for op in circuit[-1]]
    bits = np.arange(len(chances))[:, None] >> np.arange(sum(widths))[::-1] & 1
    tables = dict(zip(["m", "aux"], np.split(bits, widths[:1], axis=1), strict=True))
    chances = chances * protected.kept(tables) if len(widths) > 1 else chances
    return means(chances / chances.sum(), tables["m"]), chances.sum()


def means(chances, bits):
    signs = 1 - 2 * bits
    return chances @ np.hstack([signs, signs[:, 1:] * signs[:, :-1]])


def few_shots():
    """The rule that leaves checks out, beside always and never using them. It is exact."""
    bits, errors = np.arange(64)[:, None] >> np.arange(6)[::-1] & 1, collections.defaultdict(list)
    sampler = cln.ProtectedSampler(cirq.Simulator(), WILLOW, max_aux=4, effort=effort(0.4))
    for circuit in few(brickwork_circuits()):
        ideal = means(abs(circuit.final_state_vector()) ** 2, bits)
        found = sampler.protected(circuit + cirq.measure(sorted(circuit.all_qubits()), key="m"))
        arms = [exact_spins(found, each) for each in (found.unprotected, found.circuit)]
        for shots in (30, 100, 300, 1000, 10_000):
            never, always = (np.mean((v - ideal) ** 2 + (1 - v**2) / shots / k) for v, k in arms)
            errors[shots].append((never, always, always if repays(found, shots) else never))
    rows = [
        [shots, *(f"{e:.4f}" for e in np.mean(each, 0) ** 0.5)] for shots, each in errors.items()
    ]
    print(
        table([["shots", "never", "always", "by the rule"], *([str(c) for c in r] for r in rows)])
    )


def compiling_seconds(count):
    sampler = cln.ProtectedSampler(cirq.Simulator(), WILLOW, effort=effort())
    circuits, start = spin_chain(count).circuits, time.process_time()
    for circuit in circuits:
        sampler.protected(circuit)
    return time.process_time() - start


if __name__ == "__main__":
    compiling_seconds(1)  # Loads the kernels.
    names = [name for name in WORKLOADS if any(word in name for word in sys.argv[1:] or [""])]
    header = ["workload", "bare", "max_aux=0", "protected", "shots", "returned", "compiling, CPU s"]
    print(table([header, *(row(name, WORKLOADS[name]()) for name in few(names))]))
    ratio = compiling_seconds(sized(100, 2)) / compiling_seconds(1)
    print(f"100 initial states take {ratio:.1f} times as long to compile as one.")
    few_shots()
