"""What commands work on: a code, a saved design or circuit, and lists and ranges of values."""

import dataclasses
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import cirq_lessnoisy as cln
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.errors import InputError

_MAX_POINTS = 1_000

_CODE = "A catalogue name such as hamming-7, a matrix file, or A+B to pair two binary codes."
_FIELD = "The field of a matrix file. A matrix of zeros and ones is binary without this."
_TRANSPOSE = "The file's columns are the checks; transpose it."
_GENERATOR = "The file holds a generator matrix; take its dual."
_VARIABLE = "The matrix's name in a MATLAB, Octave, .npz or JSON file; A+B for a pair."
_INDEX_LISTS = "Each row of the file lists the columns that hold a 1, counted from this number."
_MIRRORED = "Auxiliaries suffer bit errors rather than phase errors."
_PARAM = "The value of one of a circuit's symbols."

Code = Annotated[str, typer.Argument(metavar="CODE", help=_CODE)]
Saved = Annotated[
    Path, typer.Argument(metavar="FILE", help="What `protect --out` or `compile --out` wrote.")
]
Params = Annotated[list[str] | None, option("--param", _PARAM, "NAME=VALUE")]


@dataclasses.dataclass
class MatrixOptions:
    """Reading a matrix file."""

    field: Annotated[int | None, option("--field", _FIELD, "2|4")] = None
    transpose: Annotated[bool, option("--transpose", _TRANSPOSE)] = False
    generator: Annotated[bool, option("--generator", _GENERATOR)] = False
    variable: Annotated[str | None, option("--variable", _VARIABLE, "NAME")] = None
    index_lists: Annotated[int | None, option("--index-lists", _INDEX_LISTS, "0|1")] = None

    def load(self, spec: str) -> "cln.LessNoisyCode":
        return cln.get_code(spec, **vars(self))


@dataclasses.dataclass
class CodeOptions(MatrixOptions):
    """The code, and reading its matrix file."""

    mirrored: Annotated[bool, option("--mirrored", _MIRRORED)] = False


def load_saved(path: Path) -> "cln.Design | cln.Protected":
    from cirq_lessnoisy.protection.protected_file import holds_protected

    return cln.load_protected(path) if holds_protected(path) else cln.load_design(path)


def parse_params(pairs: list[str] | None) -> dict[str, float] | None:
    values: dict[str, float] = {}
    for pair in pairs or ():
        name, _, text = (part.strip() for part in pair.rpartition("="))
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (name and math.isfinite(value)) or name in values:
            raise InputError(f"--param is {pair!r}. Give each symbol one number, as in theta=0.5.")
        values[name] = value
    return values or None


def parse_range(
    name: str, text: str, parse: Callable[[str], float], *, example: str
) -> list[float]:
    """Reads "A,B,C", or "FIRST:LAST:COUNT" for values spaced by equal ratios."""
    try:
        if ":" not in text:
            return [parse(part) for part in text.split(",")]
        first_text, last_text, count_text = text.split(":")
        first, last, count = parse(first_text), parse(last_text), int(count_text)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"{name} is {text!r}; give values with commas between them, or FIRST:LAST:COUNT "
            f"such as {example}."
        ) from error
    if not (0 < first < math.inf and 0 < last < math.inf and 2 <= count <= _MAX_POINTS):
        raise InputError(
            f"{name} is {text!r}; a range needs ends above 0 and a count from 2 to "
            f"{_MAX_POINTS}. List the values with commas instead."
        )
    # Rounding makes the values, and so the ids in a results file, the same on every machine.
    steps = (first * (last / first) ** (i / (count - 1)) for i in range(1, count - 1))
    return [first, *(float(f"{value:.4g}") for value in steps), last]


def parse_idles(text: str) -> list[float]:
    """Reads the times of --idle, in nanoseconds."""
    from cirq_lessnoisy.devices.idle import idle_nanos

    return parse_range("--idle", text, idle_nanos, example="1us:20us:6")
