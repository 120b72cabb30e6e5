"""`read_matrix`: from a file in any supported format to a `CheckMatrix`."""

import contextlib
import dataclasses
import itertools
import numbers
import re
import warnings
from collections.abc import Callable
from pathlib import Path

from cirq_lessnoisy.codes.arrays import as_check_matrix, check_field
from cirq_lessnoisy.codes.formats import (
    alist,
    dense_text,
    matlab,
    matrix_market,
    numpy_files,
    octave,
    quasi_cyclic,
    variables,
)
from cirq_lessnoisy.codes.formats import index_lists as listed_rows
from cirq_lessnoisy.codes.formats.binary_files import refuse_unread_format
from cirq_lessnoisy.codes.formats.parsed import Parsed, data_lines
from cirq_lessnoisy.codes.matrix import CheckMatrix, dual
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.text import PlacedError, decode, errors_naming, excerpt, read_bytes

MAX_FILE_BYTES = 2**27

_HEAD = 4096
_PARSERS = {".alist": alist.parse, ".qc": quasi_cyclic.parse, ".mtx": matrix_market.parse}
_GENERATOR = re.compile(r"generat(or|ing)[\s_-]*(mat|[:=]|$)", re.IGNORECASE)
_CHECK = re.compile(r"(?i:parity|check[\s_-]*mat|dual)|\bH\w*\s*:?=")
# OpenQASM after any comments, or what `cirq.to_json` writes.
_CIRCUIT = re.compile(
    r'(?s)(\s|//[^\n]*|/\*.*?\*/)*+(OPENQASM\s|include\s+"|\{\s*"cirq_type":\s*"(Circuit|VAL)")'
)
_NAMED_G = re.compile(r"\bG\s*([:=]|$)")


def read_matrix(
    path: PathLike,
    *,
    field: int | None = None,
    transpose: bool = False,
    generator: bool = False,
    variable: str | None = None,
    index_lists: int | None = None,
) -> CheckMatrix:
    """Reads a parity-check matrix from a file, whose format it recognises.

    It reads alist, .qc, MatrixMarket, MATLAB, Octave, NumPy, SciPy and JSON files, and matrices
    typed or printed as text. Whatever is read otherwise than it is written gives an `InputWarning`.

    Args:
        path: The file. docs/matrix-files.md describes the formats and the limits.
        field: 2 or 4. By default, the field that the file names, or else the smallest that holds
            its entries.
        transpose: Exchange rows and columns; for an alist, say that it lists rows first.
        generator: The file holds a generator matrix, so return its dual. This is implied where
            the text above a matrix says so.
        variable: The matrix's name in a MATLAB, Octave, `.npz` or JSON file that holds several,
            such as "Hx" or "code.H". By default, H or the only one that could be the matrix.
        index_lists: 0 or 1 if each row is written as a list of the columns that hold a 1. It is
            the number that the file gives to the first column.

    Returns:
        The matrix, with `.field`, `.shape`, `.rank` and `.to_dense()`.

    Raises:
        InputError: The file is missing, too large, malformed or in a format that is not read;
            several of its variables could be the matrix; or an option does not suit it.

    Examples:
        >>> import pathlib, cirq_lessnoisy as cln
        >>> _ = pathlib.Path("h.txt").write_text("1 1 0\\n0 1 1\\n")
        >>> cln.read_matrix("h.txt").to_dense().tolist()
        [[1, 1, 0], [0, 1, 1]]
        >>> _ = pathlib.Path("rows.txt").write_text("1 2\\n2 3\\n")
        >>> cln.read_matrix("rows.txt", index_lists=1).to_dense().tolist()
        [[1, 1, 0], [0, 1, 1]]
    """
    if field is not None:
        check_field(field)
    if variable is not None and not isinstance(variable, str):
        raise InputError(f"variable is {variable!r}; give the matrix's name, such as 'H'.")
    is_number = isinstance(index_lists, numbers.Integral) and not isinstance(index_lists, bool)
    if index_lists is not None and not (is_number and index_lists in (0, 1)):
        raise InputError(
            f"index_lists is {index_lists!r}; give the number of the file's first column, 0 or 1."
        )
    advice = "Save the matrix in a sparse format, such as alist or SciPy's .npz."
    data = read_bytes(path, limit=MAX_FILE_BYTES, advice=advice)
    with errors_naming(path):
        parsed = _parse(data, Path(path).suffix.lower(), variable, index_lists)
        matrix = _checked(parsed, field)
        notes = list(parsed.notes)
        if not (field or parsed.field) and matrix.field == 4 and listed_rows.resembles(parsed.head):
            notes.append(f"It is read over GF(4); pass --field 4 to confirm. {listed_rows.ADVICE}")
        elif not (field or parsed.field) and matrix.sparse.max() == 2:
            notes.append("It has a 2 but no 3, and is read over GF(4). Pass --field 4 to confirm.")
        if transpose:
            matrix = _transposed(matrix)
        elif parsed.may_be_transposed:
            matrix = _oriented(matrix, notes)
        if generator or _is_called_generator(parsed.caption, parsed.head, notes):
            matrix = dual(matrix)
    for note in notes:
        warnings.warn(f"{path}: {note}", InputWarning, stacklevel=2)
    return matrix


def _parse(data: bytes, suffix: str, variable: str | None, first_column: int | None) -> Parsed:
    if matlab.recognises(data):
        contents = matlab.variables(data)
    elif data.startswith(numpy_files.MAGIC):
        contents = numpy_files.contents(data)
    else:
        refuse_unread_format(data)
        text = decode(data)
        if _CIRCUIT.match(text[:_HEAD]) or suffix == ".qasm":
            raise InputError(
                "It holds a circuit, and not a code's matrix. To add checks to a circuit, use "
                "`lessnoisy protect`."
            )
        if not octave.recognises(text):
            parsed = _parse_text(text, suffix, variable, first_column)
            return dataclasses.replace(parsed, head=text[:_HEAD])
        contents = octave.variables(text)
    if first_column is not None:
        raise InputError("--index-lists is for plain text, and this file holds arrays. Drop it.")
    if isinstance(contents, dict):
        return variables.choose(contents, variable)
    _refuse_variable(variable)
    return Parsed(contents)


def _parse_text(text: str, suffix: str, variable: str | None, first_column: int | None) -> Parsed:
    states_its_format = matrix_market.BANNER.search(text[:_HEAD])
    if re.match(r'\s*\{\s*"', text) and not states_its_format and first_column is None:
        return variables.from_json(text, variable)
    _refuse_variable(variable)
    if first_column is not None:
        if states_its_format or suffix in _PARSERS:
            raise InputError("--index-lists is for plain lists, not alist, .qc or .mtx. Drop it.")
        return listed_rows.parse(text, int(first_column))
    if states_its_format:
        return matrix_market.parse(text)
    if suffix in _PARSERS:
        return _PARSERS[suffix](text)
    try:
        return _guess_parser(text)(text)
    except InputError as error:
        if listed_rows.resembles(text):
            raise type(error)(f"{error} {listed_rows.ADVICE}") from error
        raise


def _checked(parsed: Parsed, field: int | None) -> CheckMatrix:
    try:
        return as_check_matrix(parsed.entries, field or parsed.field)
    except InputError as error:
        if parsed.variable:
            raise PlacedError(f"variable {excerpt(parsed.variable)}", str(error)) from error
        raise


def _refuse_variable(variable: str | None) -> None:
    if variable is not None:
        raise InputError(
            "The file has no named variables, as a MATLAB, Octave, .npz or JSON file may. Drop "
            "--variable."
        )


def _guess_parser(text: str) -> Callable[[str], Parsed]:
    """Goes by the first lines, where neither the file nor its extension names the format."""
    head = [line.text.split() for line in itertools.islice(data_lines(text), 3)]
    # A line of sizes is two or three positive numbers that cannot all be entries.
    sizes = " ".join(head[0][:4]) if len(head) > 1 else ""
    if not re.fullmatch(r"[1-9]\d*( [1-9]\d*){1,2}", sizes) or set(head[0]) <= set("123"):
        return dense_text.parse
    # The rows of a table are equally long, but an alist has two numbers and then its weights.
    if len(head[1]) != len(head[-1]) and (len(head[0]) == 3 or len(head[1]) == 2):
        return alist.parse
    width = len(head[1])
    is_base_matrix = len(head[0]) == 3 and width != 3 and str(width) in head[0][:2]
    return quasi_cyclic.parse if is_base_matrix else dense_text.parse


def _transposed(matrix: CheckMatrix) -> CheckMatrix:
    return dataclasses.replace(matrix, sparse=matrix.sparse.T.tocsr())


def _oriented(matrix: CheckMatrix, notes: list[str]) -> CheckMatrix:
    """Turns an alist round if only that makes it a code: some tools list rows first."""
    rows, columns = matrix.shape
    if rows <= columns:
        return matrix
    turned = _transposed(matrix)
    # A matrix too large to eliminate still loads, as written.
    with contextlib.suppress(InputError):
        if turned.rank == columns:
            notes.append(
                f"It lists rows first, and is read as {columns} x {rows}. Pass --transpose to "
                "confirm."
            )
            return turned
    notes.append(
        f"It is read as {rows} x {columns}, with more checks than columns. If the file lists rows "
        "first, pass --transpose."
    )
    return matrix


def _is_called_generator(caption: str, head: str, notes: list[str]) -> bool:
    """Whether the caption plainly announces a generator matrix. A mere hint gets a note.

    A comment in the `head` of a sparse file is only a hint: QDistRnd's files give that name to a
    stabilizer's generators, which are checks.
    """
    lines = caption.splitlines()
    nearest = next((x for x in reversed(lines) if _GENERATOR.search(x) or _CHECK.search(x)), "")
    if _GENERATOR.search(nearest) and not _CHECK.search(nearest):
        notes.append("It holds a generator matrix, so its dual is the parity-check matrix used.")
        return True
    if _GENERATOR.search(head) or any(map(_NAMED_G.search, lines)):
        notes.append(
            "It is read as a parity-check matrix, though its text suggests a generator matrix. "
            "If it is one, pass --generator."
        )
    return False
