"""`lessnoisy compile`: make a design and save it."""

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
from cirq_lessnoisy.cli.engine_options import Config, Processor, Project, live_device
from cirq_lessnoisy.cli.output import Json
from cirq_lessnoisy.cli.report_output import Plot, show_report
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import check_writable


def command(
    context: typer.Context,
    spec: Code,
    idle: options.Idle,
    out: Annotated[Path | None, options.option("--out", "Save the design in this file.")] = None,
    device: Annotated[str | None, options.option("--device", options.DEVICE_HELP, "DEVICE")] = None,
    project: Project = None,
    processor: Processor = None,
    config: Config = None,
    t1_file: T1File = None,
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
    seed: options.Seed = 0,
    plot: Plot = None,
    field: Field = None,
    transpose: Transpose = False,
    generator: Generator = False,
    variable: Variable = None,
    index_lists: IndexLists = None,
    mirrored: Mirrored = False,
    as_json: Json = False,
) -> None:
    """Compile a code for a device, or for a processor's live calibration, and predict it."""
    from cirq_lessnoisy.compiler.memory import compile_memory
    from cirq_lessnoisy.devices.loading import load_device
    from cirq_lessnoisy.experiments.memory.report import Report

    live = bool(project or processor or config)
    if live == (device is not None) or (live and not (project and processor)):
        raise InputError(
            "Name one calibration: either --device, or --project and --processor for a live one."
        )
    if out is not None:
        check_writable(out)
    design = compile_memory(
        load_code(spec, **code_options(context)),
        live_device(project, processor, config, t1_file)
        if live
        else load_device(device, t1_file=t1_file),
        idle,
        **options.compiler_options(context),
    )
    if out is not None:
        design.save(out)
    show_report(Report(design, {}), as_json=as_json, plot=plot)
