"""`lessnoisy validate`: simulate a saved design."""

from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli import design_options as options
from cirq_lessnoisy.cli.output import Json
from cirq_lessnoisy.cli.report_output import Plot, show_report


def command(
    design: Annotated[Path, typer.Argument(help="A file from `lessnoisy compile`.")],
    shots: options.Shots = 6000,
    seed: options.Seed = None,
    backend: options.Backend = "qsim",
    aux_error: options.AuxError = None,
    data_bit_error: options.DataBitError = None,
    data_phase_error: options.DataPhaseError = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Check a saved design against the theorem, the paper's noise and the device's."""
    from cirq_lessnoisy.design.design import load_design
    from cirq_lessnoisy.experiments.memory.validation import validate

    report = validate(
        load_design(design),
        shots=shots,
        seed=seed,
        backend=backend,
        aux_error=aux_error,
        data_bit_error=data_bit_error,
        data_phase_error=data_phase_error,
        progress=True,
    )
    show_report(report, as_json=as_json, plot=plot)
