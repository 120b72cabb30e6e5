"""A matrix as typed, or as printed by NumPy, MATLAB, Sage, GAP, Magma or a spreadsheet.

The file is a caption, then the matrix, then nothing. Text above the matrix is never dropped if it
could be a row with a slip in it.
"""

import re
from collections.abc import Iterator

import numpy as np

from cirq_lessnoisy.codes.formats import headers, layouts, symbols
from cirq_lessnoisy.codes.formats.parsed import Line, Parsed, all_lines, named_field
from cirq_lessnoisy.codes.formats.quasi_cyclic import NO_LIFTING_SIZE
from cirq_lessnoisy.codes.matrix import MAX_SIDE, check_size
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import PlacedError, excerpt

# What may stand before the first row on its line: `H = `, `np.array(`, `Matrix(GF(2), `.
_LEAD_IN = re.compile(
    r"([^][=:]*(:=|=|:))?\s*([A-Za-z][\w.]*\(\s*([A-Za-z]\w*(\([^()]*\))?\s*,\s*)?(?=\[))?"
)
_PROSE = re.compile(r"\W*(?!true|false)[a-z]{2}", re.IGNORECASE)
_RULE = re.compile(r"\[?[-+=|]{3,}\]?")
_COLUMN_BLOCK = re.compile(r"Columns? (\d{1,9})(?: (?:through|to|and) (\d{1,9}))?:?")
_SPARSE_LISTING = re.compile(r"\(\d+,\s*\d+\)\s+\d")


class _Elements(dict[str, int]):
    """Remembers the element that each word stands for; a large file has few distinct words."""

    def __missing__(self, word: str) -> int:
        value = symbols.element(word)
        if value is None:
            raise KeyError(word)
        self[word] = value
        return value


def parse(text: str) -> Parsed:
    if max(text.count("\n"), text.count("[")) > 2 * MAX_SIDE:
        raise InputError(f"The file has more than the limit of {MAX_SIDE:,} rows. Use fewer.")
    above, body = _split_caption(list(all_lines(symbols.with_w_for_omega(text))))
    caption = "\n".join(f"{line.text} {line.comment}".strip() for line in above)
    body, field = symbols.split_off_where_clause(body)
    # galois ends an array with `order=2^2`.
    field = named_field(" ".join([caption, *re.findall(r"order=\S+", body[-1].text)])) or field

    elements = _Elements()
    notes: list[str] = []
    blocks = []
    for lines in _column_blocks(body):
        bracketed = bool(lines) and lines[0].text.startswith(("[", "(", "{"))
        rows = layouts.bracketed_rows(lines) if bracketed else headers.table(lines, above, notes)
        block, starts = _block(rows, elements)
        blocks.append(block)
        notes += layouts.notes_on_breaks(starts, body)
    if len({len(block) for block in blocks}) > 1:
        raise InputError("The blocks of columns differ in their number of rows. Copy all of each.")
    entries = np.hstack(blocks)
    _check_no_column_is_missing([*above, *body], entries.shape[1])
    _check_no_row_was_dropped(above, entries.shape[1])
    if any(map(symbols.names_omega, elements)):
        field = 4
    if not field:
        notes += headers.notes_on_labels(entries)
    return Parsed(entries, field, caption, notes=tuple(notes))


def _split_caption(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """The lines above the matrix, then the matrix's own."""
    for index, line in enumerate(lines):
        lead_in = _LEAD_IN.match(line.text)
        cut = lead_in.end() if lead_in else 0
        if _begins_matrix(line.text[:cut], line.text[cut:]):
            above = [*lines[:index], Line(line.number, line.text[:cut])]
            return above, [line._replace(text=line.text[cut:]), *lines[index + 1 :]]
    _check_no_row_was_dropped(lines, width=3)
    raise InputError(
        "No line is a row of a matrix. Write rows of 0 and 1, and over GF(4) also w and w^2, "
        "with no labels."
    )


def _begins_matrix(lead_in: str, text: str) -> bool:
    """Whether the rest of a line, after a `lead_in` such as `H =` or none, starts the matrix."""
    words = _words(text)
    if lead_in:
        if text.count("[") > text.count("]"):
            return True
        # Unlike `n = 100` or `Parameters: [7, 4, 3]`.
        is_named = re.match(r"[HG]\w?\b", lead_in) is not None and len(words) > 1
        is_row = all(symbols.element(word) is not None for word in set(words))
        return is_row and (is_named or text.startswith("[") or len(re.split("[ ,;]+", text)) > 2)
    if not words:
        return text.startswith(("[", "{"))
    return all(symbols.NUMBER.fullmatch(w) or symbols.element(w) is not None for w in set(words))


def _words(text: str) -> list[str]:
    text = re.sub(r"\b(dtype|order)\s*=.*|\.\.\.", "", symbols.joined(text))
    return layouts.words_of(re.sub(r"[][(){}]", " ", text))


def _column_blocks(body: list[Line]) -> list[list[Line]]:
    """The lines, in one block, or in several where MATLAB printed "Columns 1 through 13"."""
    blocks: list[list[Line]] = [[]]
    for line in body:
        if "..." in line.text.removesuffix(" ..."):
            raise PlacedError(
                line.number, "'...' stands for entries that were not printed. Use numpy.save."
            )
        if _COLUMN_BLOCK.fullmatch(line.text):
            blocks.append([])
        elif line.text and not _RULE.fullmatch(line.text):
            blocks[-1].append(line._replace(text=symbols.joined(line.text)))
    if _SPARSE_LISTING.match(body[0].text):
        raise PlacedError(
            body[0].number, "this lists a sparse matrix without its size. Print the full matrix."
        )
    _check_one_matrix(body)
    return blocks


def _check_no_column_is_missing(lines: list[Line], width: int) -> None:
    headings = [match for line in lines if (match := _COLUMN_BLOCK.fullmatch(line.text))]
    expected = 1
    for heading in headings:
        if int(heading[1]) != expected:
            raise InputError(
                f"{excerpt(heading[0])} stands where column {expected} should begin. Copy every "
                "block of columns, in order."
            )
        expected = int(heading[2] or heading[1]) + 1
    if headings and expected != width + 1:
        raise InputError(
            f"The headings count {expected - 1} columns, but the rows have {width}. Copy all of "
            "each block of columns."
        )


def _check_one_matrix(body: list[Line]) -> None:
    last = max((line.number for line in body if line.text), default=0)
    for number, text, comment, _ in body:
        heading = re.search(r"(?i:matrix)|^(name: )?[GH]\w?\s*[=:]?$", comment)
        if heading and not text and number < last:
            raise PlacedError(
                number, f"{excerpt(comment)} seems to begin a second matrix. Keep one in the file."
            )


def _block(rows: Iterator[layouts.Row], elements: _Elements) -> tuple[np.ndarray, list[int]]:
    """The entries, and the line on which each row begins."""
    starts = []
    packed: list[bytes] = []
    for line, words in rows:
        starts.append(line)
        try:
            packed.append(bytes(map(elements.__getitem__, words)))
        except KeyError as error:
            raise PlacedError(line, _unknown_entry(error.args[0], words)) from None
        if len(packed[-1]) != len(packed[0]):
            raise PlacedError(
                line,
                f"row {len(packed)} has {len(words)} entries, but row 1 has {len(packed[0])}. Give "
                "every row the same length.",
            )
    check_size(len(packed), len(packed[0]) if packed else 0)
    return np.frombuffer(b"".join(packed), dtype=np.uint8).reshape(len(packed), -1), starts


def _unknown_entry(word: str, row: list[str]) -> str:
    if word.lower() in ("matrix", "gf"):
        return "this is not a list of rows. Print the matrix, or give each row its own brackets."
    if "-1" in row:
        return f"-1 is not in GF(2) or GF(4); {NO_LIFTING_SIZE}"
    return (
        f"{excerpt(word)} is not in GF(2) or GF(4). Write 0 and 1, and over GF(4) also 2 or w and "
        "3 or w^2; begin remarks with #."
    )


def _check_no_row_was_dropped(above: list[Line], width: int) -> None:
    """Refuses a line above the matrix that is mostly entries, and about as long as a row."""
    for number, text, *_ in above:
        row = _LEAD_IN.sub("", text, count=1)
        words = _words(row)
        if len(words) == 1 and abs(len(words[0]) - width) <= 1:
            words = list(words[0])
        strangers = [word for word in words if symbols.element(word) is None]
        entries = len(words) - len(strangers)
        # A title such as "Example 1" needs more evidence against it.
        needed = max(width - 1, 2) if _PROSE.match(row) else 1
        if len(words) >= width - 1 and entries >= max(needed, len(strangers)) and strangers:
            raise PlacedError(number, _unknown_entry(strangers[0], words))
