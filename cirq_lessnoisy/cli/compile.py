"""`lessnoisy compile`: make a design and save it."""

from pathlib import Path
from typing import Annotated

from cirq_lessnoisy.cli.code_options import Code, CodeOptions
from cirq_lessnoisy.cli.design_options import (
    CompilerOptions,
    EncoderOptions,
    Idle,
    Seed,
)
from cirq_lessnoisy.cli.engine_options import CalibrationOptions
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json
from cirq_lessnoisy.cli.report_output import Plot, show_report
from cirq_lessnoisy.storage import check_writable


def command(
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
    from cirq_lessnoisy.compiler.memory import compile_memory
    from cirq_lessnoisy.experiments.memory.report import Report

    if out is not None:
        check_writable(out)
    keywords = compiler.keywords(seed) | encoder.keywords()
    design = compile_memory(reading.load(spec), calibration.load(), idle, **keywords)
    if out is not None:
        design.save(out)
    show_report(Report(design, {}), as_json=as_json, plot=plot)
