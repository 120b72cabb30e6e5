"""The labels around a table of entries: its sizes, column names and row numbers."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from cirq_lessnoisy.codes.formats import layouts
from cirq_lessnoisy.codes.formats.parsed import Line
from cirq_lessnoisy.text import PlacedError, excerpt

_NUMBERED_NAME = re.compile(r"[^\W\d]*\d+")


def table(lines: list[Line], above: list[Line], notes: list[str]) -> Iterator[layouts.Row]:
    """A table's rows, without a line of sizes or the numbers that pandas gives rows and columns."""
    rows = layouts.table_rows(lines)
    head = list(itertools.islice(rows, 2))
    header = next((line for line in reversed(above) if line.text.strip(",; \t")), None)
    labelled = False
    if len(head) == 2 and len(lines) > 1:
        first, width = head[0].words, len(head[1].words)
        sizes = sorted(lines[0].text.replace(",", " ").split())
        has_corner = len(first) == width - 1 and _has_corner(lines[0], lines[1])
        if width != 2 and sizes == sorted([str(len(lines) - 1), str(width)]):
            lines = lines[1:]
            del head[0]
        elif _counts_up(first) and (int(first[-1]) > 3 or has_corner):
            header, lines = lines[0], lines[1:]
            del head[0]
        labelled = (
            header is not None
            and len(layouts.words_of(header.text)) == width - 1
            and _has_corner(header, lines[0])
            and _counts_up([row.words[0] for row in head])
        )
    if head:
        _check_aligned(lines)
    if head and header:
        notes += _notes_on_names(header, lines[0], len(head[0].words))
    start = 1 if labelled else 0
    return (layouts.Row(line, words[start:]) for line, words in itertools.chain(head, rows))


def notes_on_labels(entries: np.ndarray) -> Iterator[str]:
    """A few numbered rows or columns look like entries of GF(4), so they can only be suspected."""
    return (
        f"Its first {axis} counts up and is read as entries. If it holds labels, remove it."
        for axis, lines in (("row", entries), ("column", entries.T))
        if len(lines) > 1
        and lines[0, -1] == 3
        and _counts_up(list(map(str, lines[0])))
        and lines[1:].max() == 1
    )


def _counts_up(words: list[str]) -> bool:
    return any(words == [str(start + i) for i in range(len(words))] for start in (0, 1))


def _has_corner(header: Line, row: Line) -> bool:
    """Whether a header begins with the empty cell that stands above row labels."""
    empty_cell = header.text.removeprefix('""').startswith((",", ";"))
    return empty_cell or (header.indented and not row.indented)


def _check_aligned(lines: list[Line]) -> None:
    """Empty cells at the start are a margin only if every row has as many."""
    rows = [line for line in lines if line.text.strip(",; \t")]
    margins = [len(line.text) - len(line.text.lstrip(",;")) for line in rows]
    if min(margins) != max(margins):
        line = rows[margins.index(max(margins))]
        raise PlacedError(line.number, "a cell is empty. Write 0 for a zero entry.")


def _notes_on_names(header: Line, row: Line, width: int) -> Iterator[str]:
    """Refuses a named column of empty cells, and warns of a name that has no cells at all."""
    mark = next((mark for mark in ";\t," if mark in header.text and mark in row.text), None)
    names, cells = ([cell.strip(' "') for cell in line.text.split(mark)] for line in (header, row))
    count = sum(map(bool, names))
    if count < max(width, 2) or not (mark or all(map(_NUMBERED_NAME.fullmatch, names))):
        return
    for name, cell in zip(names, cells, strict=False):
        if name and not cell:
            raise PlacedError(
                row.number,
                f"the column named {excerpt(name)} is empty. Write 0 for a zero entry, or remove "
                "the name.",
            )
    if count > width:
        last = next(filter(None, reversed(names)))
        yield (
            f"Line {header.number} names {count} columns, up to {excerpt(last)}, but the rows have "
            f"{width} entries, and only those are read. Write 0 for a zero entry."
        )
