"""`lessnoisy run`: from a matrix to decoded shots on the virtual Quantum Engine."""

from pathlib import Path
from typing import Annotated

from cirq_lessnoisy.cli.code_options import Code, CodeOptions
from cirq_lessnoisy.cli.design_options import (
    Backend,
    CompilerOptions,
    DephasingOptions,
    Device,
    EncoderOptions,
    Idle,
    Seed,
    Shots,
)
from cirq_lessnoisy.cli.engine_options import T1File
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json
from cirq_lessnoisy.cli.report_output import Plot, show_report
from cirq_lessnoisy.errors import check_choice
from cirq_lessnoisy.storage import check_writable


def command(
    spec: Code,
    device: Device,
    idle: Idle,
    compiler: CompilerOptions,
    encoder: EncoderOptions,
    dephasing: DephasingOptions,
    reading: CodeOptions,
    t1_file: T1File = None,
    shots: Shots = 6000,
    seed: Seed = None,
    backend: Backend = "auto",
    out: Annotated[Path | None, option("--out", "Also save the design here.")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Hold qubits in a code on a simulated chip, and say whether that beats unencoded ones.

    It compiles, validates, and runs on the virtual Quantum Engine. That uses qsim, so --backend
    stim stops after validation. So does a Qiskit backend's calibration.
    """
    from cirq_lessnoisy.compiler.memory import compile_memory
    from cirq_lessnoisy.devices.loading import load_device
    from cirq_lessnoisy.engine.qsim_sampler import check_fits_qsim
    from cirq_lessnoisy.experiments.circuit.sampling import BACKENDS
    from cirq_lessnoisy.experiments.memory.report import engine_report
    from cirq_lessnoisy.experiments.memory.shots import repetitions_for
    from cirq_lessnoisy.experiments.submitting import submit
    from cirq_lessnoisy.experiments.validating import validate

    code = reading.load(spec)
    chip = load_device(device, t1_file=t1_file)
    # Whatever would be refused after compiling is refused before it.
    check_choice("backend", backend, BACKENDS)
    repetitions_for(shots)
    if backend != "stim" and code.num_qubits <= len(chip.qubits):
        check_fits_qsim(code.num_qubits)
    if out is not None:
        check_writable(out)
    design = compile_memory(code, chip, idle, **compiler.keywords(seed), **encoder.keywords())
    if out is not None:
        design.save(out)
    report = validate(
        design, shots=shots, seed=seed, backend=backend, progress=True, **vars(dephasing)
    )
    on_qsim = report.theorem and report.theorem.backend == "qsim"
    if on_qsim and report.stages and not chip.indices:
        job = submit(design, shots=shots, seed=seed, progress=True)
        report = engine_report(design, job.shots(), job.source, report)
    show_report(report, as_json=as_json, plot=plot)
