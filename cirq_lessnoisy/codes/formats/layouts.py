"""Cuts the lines of a printed matrix into rows of words: by its brackets, or as a table."""

import bisect
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cirq_lessnoisy.codes.formats.parsed import Line
from cirq_lessnoisy.text import PlacedError, excerpt

_SEPARATORS = str.maketrans(",;|\"'", "     ")
_BRACKETS = str.maketrans("({)}", "[[]]")
_INNERMOST = re.compile(r"\[([^][]*)\]")
_KEYWORD_ARGUMENT = re.compile(r"\b(dtype|order)\s*=\s*[\w.^'\"]+")
_EMPTY_CELL = re.compile(r"[,;]\s*(\"\s*\"\s*)?[,;]|\t *\t")
_DECIMAL_COMMA = re.compile(r"\"?\d,0+\"?")
_SEVERAL_ENTRIES = re.compile(r"[^\s\"][\s,]+[^\s\"]|^[\s\"]*\d\d+[\s\"]*$")


class Row(NamedTuple):
    line: int
    words: list[str]


def separated(text: str) -> list[str]:
    """The words between blanks, commas and the like."""
    return text.translate(_SEPARATORS).split()


def words_of(text: str) -> list[str]:
    """The entries of a row. `1010101` and `1000 110` give a word for each digit, but `54` not."""
    words = separated(text)
    run_together = all(len(word) > 1 and not word.strip("0123") for word in words)
    return list("".join(words)) if run_together and "," not in text.strip(", ") else words


def bracketed_rows(
    lines: Sequence[Line], split: Callable[[str], list[str]] = words_of
) -> Iterator[Row]:
    """Each innermost pair of brackets is a row, however it wraps, or else MATLAB's whole matrix."""
    texts = [_KEYWORD_ARGUMENT.sub("", line.text).translate(_BRACKETS) for line in lines]
    starts = list(itertools.accumulate((len(text) + 1 for text in texts), initial=0))
    text = "\n".join(texts)

    def line_at(offset: int) -> int:
        return lines[bisect.bisect_right(starts, offset) - 1].number

    # Blanking the rows keeps offsets, and leaves what must be punctuation only.
    outside = _INNERMOST.sub(lambda match: " " * len(match[0]), text)
    _check_nesting(outside, line_at(len(text)))
    if stray := re.search(r"[^][\s,;].*", outside):
        raise PlacedError(
            line_at(stray.start()),
            f"{excerpt(stray[0].strip())} is outside the rows' brackets. Keep one matrix in the "
            "file, and begin remarks with #.",
        )
    groups = list(_INNERMOST.finditer(text))
    nested = "[" in outside
    whole_matrix = len(groups) == 1 and not nested
    for group in groups:
        if (";" in group[1] and not whole_matrix) or (nested and group.end() > outside.find("]")):
            raise PlacedError(
                line_at(group.start()), "this is part of a second matrix. Keep one in the file."
            )
        content = group[1].replace("...\n", "    ")
        for row in re.finditer(r"[^;\n]+" if whole_matrix else r"(?s).+", content):
            line = line_at(group.start(1) + row.start())
            _check_cells(line, row[0].strip())
            if words := split(row[0]):
                yield Row(line, words)


def _check_nesting(outside: str, last_line: int) -> None:
    # One closing bracket may be left from a call such as `array(`.
    if outside.count("]") - outside.count("[") not in (0, 1):
        raise PlacedError(
            last_line, "the brackets do not match; the matrix may be cut short. Copy all of it."
        )


def table_rows(lines: Sequence[Line]) -> Iterator[Row]:
    """Each line is a row, unless semicolons part several rows on it, as in `1 1 0; 0 1 1`."""
    for number, text, *_ in lines:
        cells = text.strip(",; \t").split(";")
        if len(lines) > 1 and len(cells) > 1 and all(map(_DECIMAL_COMMA.fullmatch, cells)):
            yield Row(number, [cell.strip('"')[0] for cell in cells])
            continue
        parts = cells if any(map(_SEVERAL_ENTRIES.search, cells)) else [";".join(cells)]
        for part in parts:
            _check_cells(number, part.strip())
            if words := words_of(part):
                yield Row(number, words)


def notes_on_breaks(starts: Sequence[int], body: Sequence[Line]) -> Iterator[str]:
    """Warns where blank lines or remarks part some rows and not others, as between two matrices.

    Args:
        starts: The line on which each row begins.
        body: The lines of the matrix.
    """
    filled = [line for line in body if line.text.strip(',;" \t')]
    opening = "".join(line.text for line in filled[:2]).replace(" ", "").translate(_BRACKETS)
    in_one_bracket = opening.startswith("[") and not any("]" in x.text for x in filled[:-1])
    if opening.startswith("[[") or in_one_bracket:
        return
    # By line number, how many lines without entries stand directly above it.
    skipped = {b.number: b.number - a.number - 1 for a, b in itertools.pairwise(filled)}
    gaps = {line: skipped.get(line, 0) for line in starts if line != starts[0]}
    usual = min(gaps.values(), default=0)
    if breaks := [line for line, gap in gaps.items() if gap > usual]:
        yield (
            f"A blank line or a remark sets off the rows from line {breaks[0]} on, but all "
            f"{len(starts)} rows are stacked as one matrix. If there are two matrices, give each "
            "its own file; if not, close the gap."
        )


def _check_cells(line: int, text: str) -> None:
    if _EMPTY_CELL.search(text):
        raise PlacedError(line, "a cell is empty. Write 0 for a zero entry.")
