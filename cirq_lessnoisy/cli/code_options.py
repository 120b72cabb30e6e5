"""The argument and options with which every command names a code."""

from typing import TYPE_CHECKING, Annotated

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
Mirrored = Annotated[
    bool,
    typer.Option("--mirrored", help="Auxiliaries suffer bit errors rather than phase errors."),
]


def load_code(
    spec: str,
    *,
    field: int | None = None,
    transpose: bool = False,
    generator: bool = False,
    mirrored: bool = False,
) -> "LessNoisyCode":
    """Builds the code that the argument and options name."""
    from cirq_lessnoisy.codes.catalogue import get_code

    return get_code(spec, field=field, transpose=transpose, generator=generator, mirrored=mirrored)
