"""`lessnoisy run`: from a matrix to decoded shots on the virtual Quantum Engine."""

from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli import design_options as options
from cirq_lessnoisy.cli.code_options import (
    Code,
    Field,
    Generator,
    IndexLists,
    Mirrored,
    Transpose,
    Variable,
    code_options,
    load_code,
)
from cirq_lessnoisy.cli.device import T1File
from cirq_lessnoisy.cli.output import Json
from cirq_lessnoisy.cli.report_output import Plot, show_report
from cirq_lessnoisy.errors import check_choice
from cirq_lessnoisy.storage import check_writable


def command(
    context: typer.Context,
    spec: Code,
    device: options.Device,
    idle: options.Idle,
    placement: options.Placement = "t1",
    objective: options.Objective = "corrected",
    exact: options.Exact = False,
    cross_checks: options.CrossChecks = None,
    search_pivots: options.SearchPivots = True,
    exclude: options.Exclude = None,
    qubits: options.Qubits = None,
    echo: options.Echo = "auto",
    echo_sequence: options.EchoSequence = "auto",
    gauges: options.Gauges = True,
    decoder: options.Decoder = "auto",
    effort: options.Effort = 1.0,
    shots: options.Shots = 6000,
    seed: options.Seed = None,
    backend: options.Backend = "qsim",
    aux_error: options.AuxError = None,
    data_bit_error: options.DataBitError = None,
    data_phase_error: options.DataPhaseError = None,
    out: Annotated[Path | None, options.option("--out", "Also save the design here.")] = None,
    plot: Plot = None,
    t1_file: T1File = None,
    field: Field = None,
    transpose: Transpose = False,
    generator: Generator = False,
    variable: Variable = None,
    index_lists: IndexLists = None,
    mirrored: Mirrored = False,
    as_json: Json = False,
) -> None:
    """Compile, validate, run on the virtual Quantum Engine, and report.

    The virtual Quantum Engine runs on qsim, so --backend stim stops after validation. So does a
    Qiskit backend's calibration.
    """
    from cirq_lessnoisy.compiler.memory import compile_memory
    from cirq_lessnoisy.devices.loading import load_device
    from cirq_lessnoisy.engine.qsim_sampler import check_fits_qsim
    from cirq_lessnoisy.experiments.memory.report import engine_report
    from cirq_lessnoisy.experiments.memory.shots import repetitions_for
    from cirq_lessnoisy.experiments.memory.simulation import BACKENDS
    from cirq_lessnoisy.experiments.memory.validation import validate
    from cirq_lessnoisy.experiments.submitting import submit

    code = load_code(spec, **code_options(context))
    chip = load_device(device, t1_file=t1_file)
    # Whatever would be refused after compiling is refused before it.
    check_choice("backend", backend, BACKENDS)
    repetitions_for(shots)
    if backend == "qsim" and code.num_qubits <= len(chip.qubits):
        check_fits_qsim(code.num_qubits)
    if out is not None:
        check_writable(out)
    design = compile_memory(
        code,
        chip,
        idle,
        **options.compiler_options(context),
    )
    if out is not None:
        design.save(out)
    report = validate(
        design,
        shots=shots,
        seed=seed,
        backend=backend,
        aux_error=aux_error,
        data_bit_error=data_bit_error,
        data_phase_error=data_phase_error,
        progress=True,
    )
    if backend == "qsim" and report.stages and not chip.indices:
        job = submit(design, shots=shots, seed=seed, progress=True)
        report = engine_report(design, job.shots(), job.source, report)
    show_report(report, as_json=as_json, plot=plot)
