"""`lessnoisy export`: a design, a protected circuit or a code as OpenQASM or Stim files."""

from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli.code_options import CodeOptions
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.cli.saved import Params, load_saved, parse_params
from cirq_lessnoisy.cli.sweep import NoiseOptions, refuse_options
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.terminal import printable

_SOURCE = "What `protect --out` or `compile --out` wrote, or with --p a code."
_NOISE = "Give Stim's files the device's noise."
_P = "Export a code with a sweep's noise at this rate."


def command(
    source: Annotated[str, typer.Argument(metavar="FILE", help=_SOURCE)],
    out: Annotated[Path, typer.Option("--out", help="The folder to write into.")],
    multiples: NoiseOptions,
    reading: CodeOptions,
    file_format: Annotated[
        str, typer.Option("--format", metavar="qasm2|qasm3|stim", help="The files' format.")
    ] = "qasm3",
    noise: Annotated[bool, typer.Option("--noise", help=_NOISE)] = False,
    p: Annotated[float | None, typer.Option("--p", metavar="RATE", help=_P)] = None,
    param: Params = None,
    as_json: Json = False,
) -> None:
    """Write a protected circuit, or a design's encoder and experiments, for other tools.

    A protected circuit is written with and without its checks. `decode` takes the counts that
    other tools get from them. With --p, one shot of a sweep of a code is written for Stim.
    """
    from cirq_lessnoisy.design.design import Design
    from cirq_lessnoisy.exports.export import export, export_code

    if p is None:
        if not Path(source).exists():
            raise InputError(
                f"Cannot read {source}: no such file. Check the path, or for a code give --p."
            )
        refuse_options(
            "a design or a protected circuit, but only with a code and --p", multiples, reading
        )
        saved = load_saved(Path(source))
        paths = export(saved, out, format=file_format, noise=noise, params=parse_params(param))
        suffix = file_format[:4]
        text = f"Wrote protected.{suffix}, unprotected.{suffix} and protected.json to {out}."
        if isinstance(saved, Design):
            text = f"Wrote the encoder, {len(paths) - 2} experiments and design.json to {out}."
    elif param:
        raise InputError("--param has no effect with --p. Leave it out.")
    elif _is_saved(Path(source)):
        raise InputError(
            f"--p is for a code, and {source} has its device's noise. Give --noise in its place."
        )
    elif file_format == "stim":
        paths = export_code(reading.load(source), out, p, vars(multiples))
        text = f"Wrote block.stim to {out}."
    else:
        raise InputError(f"The format {file_format} holds no noise. With --p, give --format stim.")
    show(
        printable(text),
        {"files": {name: str(each) for name, each in paths.items()}},
        as_json=as_json,
    )


def _is_saved(path: Path) -> bool:
    """A matrix can be a JSON file too."""
    try:
        return path.suffix == ".json" and load_saved(path) is not None
    except InputError:
        return False
