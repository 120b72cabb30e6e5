"""`lessnoisy recommend`: which code, on which qubits, and is it worth it?"""

from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli import design_options as options
from cirq_lessnoisy.cli.code_options import (
    Field,
    Generator,
    IndexLists,
    Transpose,
    Variable,
    code_options,
    load_code,
)
from cirq_lessnoisy.cli.device import T1File
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.cli.report_output import Plot
from cirq_lessnoisy.storage import check_writable


def command(
    context: typer.Context,
    device: options.Device,
    data_qubits: Annotated[int, options.option("--data-qubits", "How many to hold.", "COUNT")],
    idle: options.Idle,
    codes: Annotated[
        list[str] | None,
        options.option("--code", "A further candidate: a name or a file. Repeatable.", "CODE"),
    ] = None,
    objective: Annotated[
        str, options.option("--objective", "Rank by corrected or postselected failure.", "NAME")
    ] = "corrected",
    placement: options.Placement = "t1",
    exclude: options.Exclude = None,
    echo: options.Echo = "auto",
    echo_sequence: options.EchoSequence = "auto",
    gauges: options.Gauges = True,
    effort: options.Effort = 1.0,
    seed: options.Seed = 0,
    out: Annotated[Path | None, options.option("--out", "Save the winner as a design.")] = None,
    plot: Plot = None,
    t1_file: T1File = None,
    field: Field = None,
    transpose: Transpose = False,
    generator: Generator = False,
    variable: Variable = None,
    index_lists: IndexLists = None,
    as_json: Json = False,
) -> None:
    """Rank the codes that fit beside bare qubits."""
    from cirq_lessnoisy.devices.loading import load_device
    from cirq_lessnoisy.experiments.memory.recommendation import recommend
    from cirq_lessnoisy.plots.design import save_design_plot

    if out is not None:
        check_writable(out)
    found = recommend(
        load_device(device, t1_file=t1_file),
        data_qubits=data_qubits,
        idle=idle,
        codes=[load_code(spec, **code_options(context)) for spec in codes or ()],
        **options.compiler_options(context),
    )
    if out is not None:
        found.winner.save(out)
    show(str(found), found.to_dict(), as_json=as_json)
    if plot is not None:
        save_design_plot(found.reports[0], plot)
