"""Does `protect` help? Its prediction, beside a simulation under Google's noise model.

All figures are simulated. Usage: python benchmarks/protecting.py [PATH ...] [options]

A path is a circuit's file, or a folder of OpenQASM files, such as QASMBench's. Without any it takes
the circuits of `protecting_circuits.py`. With --routing it counts CZs beside Qiskit's instead, for
the OpenQASM 2 files and for circuits from Qiskit's library. With --speed it times two large
circuits.
"""

import argparse
import time
from pathlib import Path

import cirq
import protecting_circuits as circuits
from sizes import effort, few, installed, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.terminal import table

GENERATED = {
    "pair waiting 4 µs": circuits.waiting_pair,
    "phase estimation, 4 bits": circuits.phase_estimation,
    "adder, 2 bits": circuits.ripple_adder,
    "Bernstein–Vazirani, 5 bits": circuits.bernstein_vazirani,
}
HEADER = ["circuit", "qubits", "unprotected (model)", "protected (model)", "kept (model)"]
HEADER += ["gain: model / found", "CPU s", "simulator"]


def timed(circuit, **options):
    start = time.process_time()
    return cln.protect(circuit, **options), f"{time.process_time() - start:.1f}"


def row(name, circuit, device, arguments):
    protected, seconds = timed(circuit, device=device, max_aux=arguments.max_aux, effort=effort())
    sizes = f"{len(protected.unprotected.all_qubits())} + {len(protected.aux_qubits)}"
    predicted = (
        protected.predicted_unprotected_failure,
        protected.predicted_failure,
        protected.predicted_kept,
    )
    if not arguments.shots:
        return [name, sizes, *(f"({value:.2%})" for value in predicted), "-", seconds, "none"]
    report = cln.validate(protected, shots=arguments.shots, seed=0, backend=arguments.backend)
    stage = report.stages["device"]
    found = (stage.unprotected, stage.postselected, f"{stage.kept:.1%}")
    gain = stage.unprotected.rate - stage.postselected.rate
    return [
        name,
        sizes,
        *(f"{value} ({model:.2%})" for value, model in zip(found, predicted, strict=True)),
        f"{(predicted[0] - predicted[1]) / gain:.2f}" if gain else "-",
        seconds,
        stage.source,
    ]


def routing_row(name, circuit, theirs, device):
    """The CZs without checks for three seeds, beside Qiskit's best of three at level 3."""
    from qiskit import transpile
    from qiskit.transpiler import CouplingMap

    qubits = sorted(device.graph)
    chip = CouplingMap([[*map(qubits.index, pair)] for pair in device.graph.to_directed().edges])
    options = {
        "coupling_map": chip,
        "basis_gates": ["cz", "rz", "sx", "x"],
        "optimization_level": 3,
    }
    seeds = few([10, 11, 12])
    rival = min(transpile(theirs, seed_transpiler=s, **options).count_ops()["cz"] for s in seeds)
    runs = [timed(circuit, device=device, effort=effort(), seed=seed) for seed in seeds]
    counts = [sum(op.gate == cirq.CZ for op in p.unprotected.all_operations()) for p, _ in runs]
    ours, ratio = f"{min(counts)} to {max(counts)}", f"{max(counts) / rival:.2f}"
    return [name, str(rival), ours, ratio, runs[0][1]]


def compare_routing(given, device):
    from qiskit import QuantumCircuit

    cases = [(path.stem, c, QuantumCircuit.from_qasm_file(path)) for path, c in given.items()]
    cases += [(name, circuit, circuit) for name, circuit in few(circuits.from_qiskit())]
    header = ["circuit", "Qiskit", "protect", "worst ratio", "CPU s"]
    print(table([header, *(routing_row(*case, device) for case in cases)]))


def read_all(paths):
    """The circuits by path, without those that Google's processors cannot run."""
    found = {}
    for given in paths:
        for path in sorted(given.rglob("*.qasm")) if given.is_dir() else [given]:
            try:
                found[path] = cln.read_circuit(path)
            except cln.InputError as error:
                print(f"Skipping {error}")
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="OpenQASM, Cirq's JSON or a folder")
    parser.add_argument("--device", default="willow_pink")
    parser.add_argument(
        "--shots", type=int, default=sized(6000, 100), help="0 gives the predictions alone"
    )
    parser.add_argument("--max-aux", type=int)
    parser.add_argument("--backend", default="auto", choices=["auto", "qsim", "stim"])
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--routing", action="store_true")
    arguments = parser.parse_args()
    device = cln.load_device(arguments.device)
    _, seconds = timed(circuits.waiting_pair(), device=device, effort=0.01)
    print(f"The first call, which loads or compiles the kernels: {seconds} CPU s")
    if arguments.speed:
        for name, placed in (("on the chip", True), ("between any two qubits", False)):
            protected, seconds = timed(circuits.large_random(device, placed=placed), device=device)
            print(f"2,000 CZs {name}: {seconds} CPU s, {protected!r}")
        return
    given = read_all(arguments.paths)
    if arguments.routing:
        if installed("qiskit"):
            compare_routing(given, device)
        return
    cases = {path.stem: circuit for path, circuit in given.items()}
    if not arguments.paths:
        cases = {name: make() for name, make in few(GENERATED.items())}
    print(table([HEADER, *(row(*case, device, arguments) for case in cases.items())]))


if __name__ == "__main__":
    main()
