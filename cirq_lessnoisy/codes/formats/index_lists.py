"""A binary matrix written as one list for each row, of the columns in which it has a 1.

Such a file can also be a matrix over GF(4), so it is read this way only when the user says so.
"""

import itertools
import re
from collections.abc import Iterator

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.formats import layouts
from cirq_lessnoisy.codes.formats.parsed import Line, Parsed, all_lines
from cirq_lessnoisy.codes.matrix import check_size
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import PlacedError

ADVICE = (
    "If each row lists the columns that hold a 1, pass --index-lists with the number of the first "
    "column, 0 or 1."
)
_WIDTH = re.compile(r"columns\s*[:=]\s*([0-9]{1,18})", re.IGNORECASE)
_ROW_LABEL = re.compile(r"(?:row\s*)?([0-9]{1,18})\s*:", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"\w+\s*:?=\s*(?=[\[{(])")
_LINES_SAMPLED = 50


def parse(text: str, first: int) -> Parsed:
    """Reads lists in which the first column is number `first`."""
    lines = list(all_lines(text))
    body = _body(lines)
    rows = list(_rows(body))
    lists = [_indices(row, first) for row in rows]
    used = set(itertools.chain.from_iterable(lists))
    stated = next((int(m[1]) for line in lines if (m := _WIDTH.fullmatch(line.comment))), None)
    width = max(used, default=-1) + 1
    if stated is not None and stated < width:
        raise InputError(
            f"Column {width - 1 + first} is listed, but the file says that there are {stated}, "
            f"counted from {first}. Correct that line or --index-lists."
        )
    width = stated or width
    check_size(len(lists), width, sum(map(len, lists)))

    notes = [*layouts.notes_on_breaks([row.line for row in rows], body)]
    if len(used) < width:
        unused = next(column for column in range(width) if column not in used)
        notes.append(
            f"No row lists {width - len(used):,} of the {width:,} columns, such as column "
            f"{unused + first}, so they are zero. Check that the file counts from {first}."
        )
    if re.search(r"[\[{(]\s*[]})]", " ".join(line.text for line in body)):
        notes.append("Its empty lists check nothing, and are left out.")
    if first and any("0" in row.words for row in rows):
        notes.append("Zeros end some rows, and are read as padding. Check that it counts from 1.")
    if sorted(index + first for index in lists[0]) == sorted([len(lists) - 1, width]):
        notes.append(f"Line {rows[0].line} is read as a row. If it gives the size, remove it.")
    columns = np.fromiter(itertools.chain.from_iterable(lists), dtype=np.int64)
    positions = np.repeat(np.arange(len(lists)), list(map(len, lists))), columns
    ones = np.ones(len(columns), dtype=np.uint8)
    return Parsed(
        scipy.sparse.coo_array((ones, positions), (len(lists), width)), notes=tuple(notes)
    )


def resembles(text: str) -> bool:
    """Whether the first rows are lists of whole numbers, not all 0 or 1, without a repeat."""
    lines = list(itertools.islice(all_lines(text[: 1 << 16]), _LINES_SAMPLED))
    groups = re.split(r"[][(){}\n]", "\n".join(line.text for line in _body(lines)))
    rows = [words for group in groups if (words := re.findall(r"[^\s,;]+", group))]
    return (
        all(word.isdecimal() for row in rows for word in row)
        and all(len(set(row)) == len(row) for row in rows)
        and any(word not in ("0", "1") for row in rows for word in row)
    )


def _body(lines: list[Line]) -> list[Line]:
    """The lines that hold the lists, without a title in words or a leading `H =`."""
    filled = [line for line in lines if line.text.strip(",; \t")]
    for index, line in enumerate(filled):
        name = _ASSIGNMENT.match(line.text)
        text = line.text[name.end() if name else 0 :]
        if _ROW_LABEL.match(text) or not _is_title(text):
            return [line._replace(text=text), *filled[index + 1 :]]
    return []


def _is_title(text: str) -> bool:
    """A line that is half numbers may be a row with a slip in it, and is never skipped."""
    words = re.findall(r"[^][(){}\s,;\"]+", text)
    in_words = sum(any(map(str.isalpha, word)) for word in words)
    return 2 * in_words > len(words)


def _rows(body: list[Line]) -> Iterator[layouts.Row]:
    if not body:
        raise InputError("No line is a list of columns. Write whole numbers, one row to a line.")
    if body[0].text.startswith(("[", "(", "{")):
        yield from layouts.bracketed_rows(body, split=layouts.separated)
        return
    labels = []
    for number, text, *_ in body:
        if label := _ROW_LABEL.match(text):
            labels.append(int(label[1]))
            if labels[-1] != min(labels[0], 1) + len(labels) - 1:
                raise PlacedError(
                    number, f"row {label[1]} is out of turn. List every row in order."
                )
        yield layouts.Row(number, layouts.separated(text[label.end() if label else 0 :]))


def _indices(row: layouts.Row, first: int) -> list[int]:
    """The row's columns, counted from 0. The number before `first` may pad its end."""
    indices = [number - first for number in Line(row.line, " ".join(row.words)).integers()]
    while indices and indices[-1] == -1:
        indices.pop()
    if (lowest := min(indices, default=0)) < 0:
        way_out = "Pass --index-lists 0." if lowest + first == 0 else "Correct it."
        raise PlacedError(
            row.line, f"{lowest + first} is not a column when they count from {first}. {way_out}"
        )
    for index, following in itertools.pairwise(sorted(indices)):
        if index == following:
            raise PlacedError(
                row.line,
                f"column {index + first} is listed twice. Keep one, or drop --index-lists if these "
                "are the matrix's entries.",
            )
    return indices
