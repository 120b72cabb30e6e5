"""`lessnoisy export`: a design's or a protected circuit's arms as OpenQASM or Stim files."""

from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.cli.saved import Saved, load_saved
from cirq_lessnoisy.terminal import printable


def command(
    path: Saved,
    out: Annotated[Path, typer.Option("--out", help="The folder to write into.")],
    file_format: Annotated[
        str, typer.Option("--format", metavar="qasm2|qasm3|stim", help="The files' format.")
    ] = "qasm3",
    as_json: Json = False,
) -> None:
    """Write a protected circuit, or a design's encoder and experiments, for other tools.

    A protected circuit is written as OpenQASM, with and without its checks, and a design as
    OpenQASM or Stim. `decode` takes the counts that other tools get from them.
    """
    from cirq_lessnoisy.design.design import Design
    from cirq_lessnoisy.exports.export import export

    paths = export(saved := load_saved(path), out, format=file_format)
    text = f"Wrote protected.qasm, unprotected.qasm and protected.json to {out}."
    if isinstance(saved, Design):
        text = f"Wrote the encoder, {len(paths) - 2} experiments and design.json to {out}."
    show(printable(text), {"files": {name: str(p) for name, p in paths.items()}}, as_json=as_json)
