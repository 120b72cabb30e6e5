"""`lessnoisy export` and `decode`: circuits out to other tools, and their counts back in."""

from pathlib import Path
from typing import Annotated

import typer

import cirq_lessnoisy as cln
from cirq_lessnoisy import text
from cirq_lessnoisy.cli.arguments import CodeOptions, Params, load_saved, parse_params
from cirq_lessnoisy.cli.design_options import MinKept
from cirq_lessnoisy.cli.groups import option, refuse_options
from cirq_lessnoisy.cli.output import Json, MapOut, Plot, check_outputs, show, show_result
from cirq_lessnoisy.cli.sweeps import NoiseOptions
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.terminal import printable

_LARGEST_FILE = 2**30

_SOURCE = "What `protect --out` or `compile --out` wrote, or with --p a code."
_NOISE = "Give Stim's files the device's noise."
_P = "Export a code with a sweep's noise at this rate."
_BIT_ORDER = "For counts: whether the first bit is rightmost (qiskit) or leftmost (cirq)."


def export_command(
    source: Annotated[str, typer.Argument(metavar="FILE", help=_SOURCE)],
    out: Annotated[Path, typer.Option("--out", help="The folder to write into.")],
    multiples: NoiseOptions,
    reading: CodeOptions,
    file_format: Annotated[
        str, option("--format", "The files' format.", "qasm2|qasm3|stim")
    ] = "qasm3",
    noise: Annotated[bool, option("--noise", _NOISE)] = False,
    p: Annotated[float | None, option("--p", _P, "RATE")] = None,
    param: Params = None,
    as_json: Json = False,
) -> None:
    """Write a protected circuit, or a design's encoder and experiments, for other tools.

    A protected circuit is written with and without its checks. `decode` takes the counts that
    other tools get from them. With --p, one shot of a sweep of a code is written for Stim.
    """
    from cirq_lessnoisy.exports.export import export_code

    if p is None:
        if not Path(source).exists():
            raise InputError(
                f"Cannot read {source}: no such file. Check the path, or for a code give --p."
            )
        refuse_options(
            "a design or a protected circuit, but only with a code and --p", multiples, reading
        )
        saved = load_saved(Path(source))
        paths = cln.export(saved, out, format=file_format, noise=noise, params=parse_params(param))
        suffix = file_format[:4]
        news = f"Wrote protected.{suffix}, unprotected.{suffix} and protected.json to {out}."
        if isinstance(saved, cln.Design):
            news = f"Wrote the encoder, {len(paths) - 2} experiments and design.json to {out}."
    elif param:
        raise InputError("--param has no effect with --p. Leave it out.")
    elif _is_saved(Path(source)):
        raise InputError(
            f"--p is for a code, and {source} has its device's noise. Give --noise in its place."
        )
    elif file_format == "stim":
        paths = export_code(reading.load(source), out, p, vars(multiples))
        news = f"Wrote block.stim to {out}."
    else:
        raise InputError(f"The format {file_format} holds no noise. With --p, give --format stim.")
    files = {name: str(each) for name, each in paths.items()}
    show(printable(news), envelope("exported-files", 1, {"files": files}), as_json=as_json)


def _is_saved(path: Path) -> bool:
    """A matrix can be a JSON file too."""
    try:
        return path.suffix == ".json" and load_saved(path) is not None
    except InputError:
        return False


def decode_command(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help='Shots that `fetch` saved, or JSON counts: like {"01 110": 981} for a circuit, '
            'and {"encoded_x0": {"0 0000": 981}} for a design.',
        ),
    ],
    design: Annotated[
        Path | None,
        typer.Option("--design", "--circuit", help="For counts: the file of what ran."),
    ] = None,
    bit_order: Annotated[str | None, option("--bit-order", _BIT_ORDER, "qiskit|cirq")] = None,
    param: Params = None,
    min_kept: MinKept = None,
    out: MapOut = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Decode or post-select saved shots, or counts from exported circuits, offline."""
    from cirq_lessnoisy.engine.files import SavedShots, holds_shots
    from cirq_lessnoisy.experiments.fetching import EXPERIMENTS, at_share, report_of

    data = text.read_bytes(path, limit=_LARGEST_FILE, advice="Decode it in parts.")
    with text.errors_naming(path):
        document = text.parse_json(text.decode(data))
    if holds_shots(document):
        if design or bit_order or param:
            flags = "--design and --bit-order" + (", and --param" if param else "")
            raise InputError(f"{path} holds its own design and bit order. Leave out {flags}.")
        saved = SavedShots.from_document(document, path, EXPERIMENTS)
        check_outputs(saved.experiment, path, out, plot)
        report = report_of(saved, min_kept=min_kept)
    elif isinstance(document, dict) and "format" in document:
        raise InputError(
            f"{path} holds neither shots nor counts: its format is "
            f"{text.excerpt(document['format'])}. For a receipt, use `lessnoisy fetch`."
        )
    elif design is None or bit_order is None:
        raise InputError(
            f"{path} does not say which design or bit order made it. Give --design or --circuit, "
            "and --bit-order qiskit (the first bit is the rightmost) or cirq (the leftmost)."
        )
    else:
        check_outputs(None, path, out, plot)
        exported, values = load_saved(design), parse_params(param)
        if min_kept is not None:
            exported = at_share(exported, min_kept)
        with text.errors_naming(path):
            report = cln.decode_counts(exported, document, bit_order=bit_order, params=values)
    show_result(report, as_json=as_json, out=out, plot=plot)
