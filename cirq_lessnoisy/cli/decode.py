"""`lessnoisy decode`: a report from saved shots or from counts, with no network."""

from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli.design_options import MinKept
from cirq_lessnoisy.cli.output import Json
from cirq_lessnoisy.cli.report_output import MapOut, Plot, check_outputs, show_result
from cirq_lessnoisy.cli.saved import Params, load_saved, parse_params
from cirq_lessnoisy.errors import InputError

_LARGEST_FILE = 2**30


def command(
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
    bit_order: Annotated[
        str | None,
        typer.Option(
            "--bit-order",
            metavar="qiskit|cirq",
            help="For counts: whether the first bit is rightmost (qiskit) or leftmost (cirq).",
        ),
    ] = None,
    param: Params = None,
    min_kept: MinKept = None,
    out: MapOut = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Decode or post-select saved shots, or counts from exported circuits, offline."""
    from cirq_lessnoisy import text
    from cirq_lessnoisy.engine.saved_shots import SavedShots, holds_shots
    from cirq_lessnoisy.experiments.counting import decode_counts
    from cirq_lessnoisy.experiments.fetching import EXPERIMENTS, at_share, report_of

    data = text.read_bytes(path, limit=_LARGEST_FILE, advice="Decode it in parts.")
    with text.errors_naming(path):
        document = text.parse_json(text.decode(data))
    if holds_shots(document):
        if design or bit_order or param:
            raise InputError(
                f"{path} holds its own design and bit order. Leave out --design and --bit-order"
                f"{', and --param' * bool(param)}."
            )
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
            report = decode_counts(exported, document, bit_order=bit_order, params=values)
    show_result(report, as_json=as_json, out=out, plot=plot)
