"""The argument and options with which every command names a code."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from cirq_lessnoisy.codes.code import LessNoisyCode

Code = Annotated[
    str,
    typer.Argument(
        metavar="CODE",
        help="A catalogue name such as hamming-7, a matrix file, or A+B to pair two binary codes.",
    ),
]
Field = Annotated[
    int | None,
    typer.Option(
        "--field",
        metavar="2|4",
        help="The field of a matrix file. A matrix of zeros and ones is binary without this.",
    ),
]
Transpose = Annotated[
    bool, typer.Option("--transpose", help="The file's columns are the checks; transpose it.")
]
Generator = Annotated[
    bool, typer.Option("--generator", help="The file holds a generator matrix; take its dual.")
]
Variable = Annotated[
    str | None,
    typer.Option(
        "--variable",
        metavar="NAME",
        help="The matrix's name in a MATLAB, Octave, .npz or JSON file; A+B for a pair.",
    ),
]
IndexLists = Annotated[
    int | None,
    typer.Option(
        "--index-lists",
        metavar="0|1",
        help="Each row of the file lists the columns that hold a 1, counted from this number.",
    ),
]
Mirrored = Annotated[
    bool,
    typer.Option("--mirrored", help="Auxiliaries suffer bit errors rather than phase errors."),
]


def code_options(context: typer.Context) -> dict[str, Any]:
    """Those of the options above that the running command has, as keywords for `load_code`."""
    names = "field", "transpose", "generator", "variable", "index_lists", "mirrored"
    return {name: context.params[name] for name in names if name in context.params}


def load_code(spec: str, **options: Any) -> "LessNoisyCode":
    """`get_code`, imported late so that --help needs no NumPy."""
    from cirq_lessnoisy.codes.catalogue import get_code

    return get_code(spec, **options)
