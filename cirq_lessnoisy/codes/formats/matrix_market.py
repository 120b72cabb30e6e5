"""MatrixMarket files, with the `% Field:` line that QDistRnd adds.

`scipy.io.mmread` would allocate whatever a header claims and add up repeated entries, so the
format is read here.
"""

import re
from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.formats.parsed import Line, Parsed, data_lines, named_field
from cirq_lessnoisy.codes.matrix import check_size
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import PlacedError, excerpt

BANNER = re.compile(r"^[^\S\n]*%%?\s?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_KIND = re.compile(
    r"matrix (coordinate|array) ((?:unsigned-)?integer|real|double|pattern) (general|symmetric)"
)
_FIELD_LINE = re.compile(r"^[^\S\n]*%+[^\S\n]*Field\s*:.*", re.IGNORECASE | re.MULTILINE)

# A line, then the row and column from 0 and the number stored.
_Stored = tuple[int, int, int, int]


def parse(text: str) -> Parsed:
    layout, number_type, symmetry = _read_banner(text)
    field, element = _read_field(text)
    symmetric = symmetry == "symmetric"
    lines = data_lines(text)
    size_line = next(lines, Line(1, ""))
    sizes = size_line.integers()
    expected = "rows columns entries" if layout == "coordinate" else "rows columns"
    if len(sizes) != len(expected.split()) or min(sizes) < 0:
        raise PlacedError(size_line.number, f"expected the sizes '{expected}'. Correct them.")
    check_size(*sizes)
    height, width = sizes[:2]
    if symmetric and height != width:
        raise PlacedError(size_line.number, "a symmetric matrix is square. Call it 'general'.")

    if layout == "coordinate":
        stored = _coordinates(lines, *sizes, pattern=number_type == "pattern")
    else:
        stored = _array(lines, height, width, symmetric)
    entries: dict[tuple[int, int], int] = {}
    vanished = []
    for line, row, column, number in stored:
        value = 1 if number_type == "pattern" else element(number)
        if value not in range(4):
            raise PlacedError(line, f"{number} is not in GF(2) or GF(4). Correct it.")
        if field == 2 and number and not value:
            vanished.append(f"Even values, as on line {line}, are zero over GF(2) and are dropped.")
        if value or layout == "coordinate":
            if (row, column) in entries:
                raise PlacedError(
                    line, f"row {row + 1}, column {column + 1} is given twice. Keep one."
                )
            entries[row, column] = value
            if symmetric:
                entries[column, row] = value
    values = np.fromiter(entries.values(), dtype=np.uint8)
    if field is None and 0 in values and values.max() == 2:
        raise InputError(
            "The file stores zeros and twos, as exponents of ω would. If they are, add the line "
            "'% Field: GF(4)' under the first; if not, remove the zeros."
        )
    positions = np.array(list(entries), dtype=np.int64).reshape(-1, 2).T
    matrix = scipy.sparse.coo_array((values, tuple(positions)), shape=(height, width))
    return Parsed(matrix, field, notes=tuple(vanished[:1]))


def _read_banner(text: str) -> tuple[str, ...]:
    banner = BANNER.search(text)
    words = " ".join(banner[1].lower().split()) if banner else ""
    if kind := _KIND.fullmatch(words):
        return kind.groups()
    raise InputError(
        f"The MatrixMarket type {excerpt(words)} is not that of a matrix over GF(2) or GF(4). "
        "Begin the file with '%%MatrixMarket matrix coordinate integer general'."
    )


def _read_field(text: str) -> tuple[int | None, Callable[[int], int]]:
    """The field, and the function from a stored number to an element of it."""
    line = _FIELD_LINE.search(text)
    if line is None:
        return None, int
    field = named_field(line[0])
    if field is None:
        raise InputError(f"{excerpt(line[0])} names no field. Write GF(2) or GF(4) there.")
    if field == 2:
        return 2, lambda number: number % 2
    if "VectorInt" in line[0]:
        return 4, int
    # QDistRnd stores the exponent of ω, and −1 for zero. A lower number stays out of range.
    return 4, lambda exponent: exponent % 3 + 1 if exponent >= 0 else exponent + 1


def _coordinates(
    lines: Iterator[Line], height: int, width: int, count: int, *, pattern: bool
) -> Iterator[_Stored]:
    expected = ("row", "column") if pattern else ("row", "column", "value")
    for line in _exactly(count, lines):
        numbers = line.integers()
        if len(numbers) != len(expected):
            raise PlacedError(line.number, f"expected '{' '.join(expected)}'. Correct the line.")
        row, column = numbers[:2]
        if not (1 <= row <= height and 1 <= column <= width):
            raise PlacedError(
                line.number,
                f"row {row}, column {column} is outside a {height} x {width} matrix. Count from 1.",
            )
        yield line.number, row - 1, column - 1, numbers[-1]


def _array(lines: Iterator[Line], height: int, width: int, symmetric: bool) -> Iterator[_Stored]:
    count = height * (height + 1) // 2 if symmetric else height * width
    # The values go column by column, and of a symmetric matrix only from the diagonal downwards.
    positions = ((i, j) for j in range(width) for i in range(j if symmetric else 0, height))
    for line in _exactly(count, lines):
        numbers = line.integers()
        if len(numbers) != 1:
            raise PlacedError(line.number, "expected one value. Put each on its own line.")
        yield line.number, *next(positions), numbers[0]


def _exactly(count: int, lines: Iterator[Line]) -> Iterator[Line]:
    seen = 0
    for seen, line in enumerate(lines, 1):
        if seen > count:
            raise PlacedError(
                line.number,
                f"data is left over after the {count} entries. Remove it, or correct the sizes.",
            )
        yield line
    if seen < count:
        raise InputError(
            f"The file ends after {seen} of its {count} entries. Restore it from a copy."
        )
