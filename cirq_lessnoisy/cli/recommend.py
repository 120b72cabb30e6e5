"""`lessnoisy recommend`: which code, on which qubits, and is it worth it?"""

from pathlib import Path
from typing import Annotated

from cirq_lessnoisy.cli.code_options import MatrixOptions
from cirq_lessnoisy.cli.design_options import (
    CompilerOptions,
    Device,
    Idle,
    Seed,
)
from cirq_lessnoisy.cli.engine_options import T1File
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.cli.report_output import Plot
from cirq_lessnoisy.storage import check_writable


def command(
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
    from cirq_lessnoisy.devices.loading import load_device
    from cirq_lessnoisy.experiments.memory.recommendation import recommend
    from cirq_lessnoisy.plots.design import save_design_plot

    if out is not None:
        check_writable(out)
    found = recommend(
        load_device(device, t1_file=t1_file),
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
