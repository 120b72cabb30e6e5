"""The argument and options with which every command names a code."""

import dataclasses
from typing import TYPE_CHECKING, Annotated

import typer

from cirq_lessnoisy.cli.groups import option

if TYPE_CHECKING:
    from cirq_lessnoisy.codes.code import LessNoisyCode

_CODE = "A catalogue name such as hamming-7, a matrix file, or A+B to pair two binary codes."
_FIELD = "The field of a matrix file. A matrix of zeros and ones is binary without this."
_TRANSPOSE = "The file's columns are the checks; transpose it."
_GENERATOR = "The file holds a generator matrix; take its dual."
_VARIABLE = "The matrix's name in a MATLAB, Octave, .npz or JSON file; A+B for a pair."
_INDEX_LISTS = "Each row of the file lists the columns that hold a 1, counted from this number."
_MIRRORED = "Auxiliaries suffer bit errors rather than phase errors."

Code = Annotated[str, typer.Argument(metavar="CODE", help=_CODE)]


@dataclasses.dataclass
class MatrixOptions:
    """Reading a matrix file."""

    field: Annotated[int | None, option("--field", _FIELD, "2|4")] = None
    transpose: Annotated[bool, option("--transpose", _TRANSPOSE)] = False
    generator: Annotated[bool, option("--generator", _GENERATOR)] = False
    variable: Annotated[str | None, option("--variable", _VARIABLE, "NAME")] = None
    index_lists: Annotated[int | None, option("--index-lists", _INDEX_LISTS, "0|1")] = None

    def load(self, spec: str) -> "LessNoisyCode":
        """`get_code`, imported late so that --help needs no NumPy."""
        from cirq_lessnoisy.codes.catalogue import get_code

        return get_code(spec, **vars(self))


@dataclasses.dataclass
class CodeOptions(MatrixOptions):
    """The code, and reading its matrix file."""

    mirrored: Annotated[bool, option("--mirrored", _MIRRORED)] = False
