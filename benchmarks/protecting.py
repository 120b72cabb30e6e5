"""Does `protect` help? Its prediction, beside a simulation under Google's noise model.

All figures are simulated. Usage: python benchmarks/protecting.py [FILE ...] [options]

Without files it takes the circuits of `protecting_circuits.py`. With --speed it times two large
circuits instead.
"""

import argparse
import time
from pathlib import Path

import protecting_circuits as circuits
from sizes import effort, few, sized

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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="OpenQASM or Cirq's JSON")
    parser.add_argument("--device", default="willow_pink")
    parser.add_argument(
        "--shots", type=int, default=sized(6000, 100), help="0 gives the predictions alone"
    )
    parser.add_argument("--max-aux", type=int)
    parser.add_argument("--backend", default="auto", choices=["auto", "qsim", "stim"])
    parser.add_argument("--speed", action="store_true")
    arguments = parser.parse_args()
    device = cln.load_device(arguments.device)
    _, seconds = timed(circuits.waiting_pair(), device=device, effort=0.01)
    print(f"The first call, which loads or compiles the kernels: {seconds} CPU s")
    if arguments.speed:
        for name, placed in (("on the chip", True), ("between any two qubits", False)):
            protected, seconds = timed(circuits.large_random(device, placed=placed), device=device)
            print(f"2,000 CZs {name}: {seconds} CPU s, {protected!r}")
        return
    cases = {path.stem: cln.read_circuit(path) for path in arguments.files}
    cases = cases or {name: make() for name, make in few(GENERATED.items())}
    print(table([HEADER, *(row(*case, device, arguments) for case in cases.items())]))


if __name__ == "__main__":
    main()
