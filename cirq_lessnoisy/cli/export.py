"""`lessnoisy export`: a design's circuits as OpenQASM or Stim files."""

from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.terminal import printable


def command(
    path: Annotated[Path, typer.Argument(metavar="DESIGN", help="A file from `compile`.")],
    out: Annotated[Path, typer.Option("--out", help="The folder to write into.")],
    file_format: Annotated[
        str, typer.Option("--format", metavar="qasm2|qasm3|stim", help="The files' format.")
    ] = "qasm3",
    as_json: Json = False,
) -> None:
    """Write the encoder and every experiment as OpenQASM or Stim.

    `decode` takes the counts that other tools get from them.
    """
    from cirq_lessnoisy.design.design import load_design
    from cirq_lessnoisy.interop.export import export

    paths = export(load_design(path), out, format=file_format)
    text = f"Wrote the encoder, {len(paths) - 2} experiments and design.json to {out}."
    show(printable(text), {"files": {name: str(p) for name, p in paths.items()}}, as_json=as_json)
