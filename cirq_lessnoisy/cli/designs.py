"""`lessnoisy run`, `compile`, `validate` and `recommend`: making designs and simulating them."""

from pathlib import Path
from typing import Annotated

import cirq_lessnoisy as cln
from cirq_lessnoisy.cli.arguments import (
    Code,
    CodeOptions,
    MatrixOptions,
    Params,
    Saved,
    load_saved,
    parse_params,
)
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
from cirq_lessnoisy.cli.engine_options import CalibrationOptions, T1File
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json, Plot, show, show_report
from cirq_lessnoisy.errors import check_choice
from cirq_lessnoisy.storage import check_writable


def run_command(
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

    It compiles, validates, and runs on the virtual Quantum Engine. That uses qsim, so it stops
    after validation with --backend stim, over 26 qubits, or a Qiskit backend's calibration.
    """
    from cirq_lessnoisy.experiments.memory.report import engine_report
    from cirq_lessnoisy.experiments.memory.shots import repetitions_for
    from cirq_lessnoisy.simulation.choice import BACKENDS, DESIGN

    code = reading.load(spec)
    chip = cln.load_device(device, t1_file=t1_file)
    # Whatever would be refused after compiling is refused before it.
    check_choice("backend", backend, BACKENDS)
    repetitions_for(shots)
    if code.num_qubits <= len(chip.qubits):
        DESIGN.method_for(code.num_qubits, backend=backend)
    if out is not None:
        check_writable(out)
    design = cln.compile_memory(code, chip, idle, **compiler.keywords(seed), **encoder.keywords())
    if out is not None:
        design.save(out)
    report = cln.validate(
        design, shots=shots, seed=seed, backend=backend, progress=True, **vars(dephasing)
    )
    twirled = DESIGN.method_for(len(design.qubits), backend=backend).clifford_only
    if not twirled and report.stages and not chip.indices:
        job = cln.submit(design, shots=shots, seed=seed, progress=True)
        report = engine_report(design, job.shots(), job.source, report)
    show_report(report, as_json=as_json, plot=plot)


def compile_command(
    spec: Code,
    idle: Idle,
    calibration: CalibrationOptions,
    compiler: CompilerOptions,
    encoder: EncoderOptions,
    reading: CodeOptions,
    seed: Seed = 0,
    out: Annotated[Path | None, option("--out", "Save the design in this file.")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Compile a code for a device, or for a processor's live calibration, and predict it."""
    if out is not None:
        check_writable(out)
    keywords = compiler.keywords(seed) | encoder.keywords()
    design = cln.compile_memory(reading.load(spec), calibration.load(), idle, **keywords)
    if out is not None:
        design.save(out)
    show_report(cln.Report(design, {}), as_json=as_json, plot=plot)


def validate_command(
    design: Saved,
    dephasing: DephasingOptions,
    shots: Shots = 6000,
    seed: Seed = None,
    backend: Backend = "auto",
    param: Params = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Simulate a protected circuit or a design: without noise, with dephasing, and on the chip."""
    report = cln.validate(
        load_saved(design),
        shots=shots,
        seed=seed,
        backend=backend,
        params=parse_params(param),
        progress=True,
        **vars(dephasing),
    )
    show_report(report, as_json=as_json, plot=plot)


def recommend_command(
    device: Device,
    data_qubits: Annotated[int, option("--data-qubits", "How many to hold.", "COUNT")],
    idle: Idle,
    compiler: CompilerOptions,
    reading: MatrixOptions,
    codes: Annotated[
        list[str] | None,
        option("--code", "A further candidate: a name or a file. Repeatable.", "CODE"),
    ] = None,
    seed: Seed = 0,
    out: Annotated[Path | None, option("--out", "Save the winner as a design.")] = None,
    plot: Plot = None,
    t1_file: T1File = None,
    as_json: Json = False,
) -> None:
    """Rank the codes that fit a chip, together with its best unencoded qubits."""
    from cirq_lessnoisy.plots.design import save_design_plot

    if out is not None:
        check_writable(out)
    found = cln.recommend(
        cln.load_device(device, t1_file=t1_file),
        data_qubits=data_qubits,
        idle=idle,
        codes=[reading.load(spec) for spec in codes or ()],
        **compiler.keywords(seed),
    )
    if out is not None:
        found.winner.save(out)
    show(str(found), found.to_dict() if as_json else {}, as_json=as_json)
    if plot is not None:
        save_design_plot(found.reports[0], plot)
