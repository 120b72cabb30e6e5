"""What every parser returns, and the lines that the text formats are read from."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from cirq_lessnoisy.codes.arrays import check_field
from cirq_lessnoisy.text import REMARK, PlacedError, excerpt

_COMMENT = re.compile(f"{REMARK}|%|//")
_FIELD = re.compile(
    r"\b(?:(?:GF|FiniteField|Z)\s*\(\s*|GF|F_\{?|field of size\s+|(?:order|field|q)\s*[=:]\s*)"
    r"(\d{1,9})(?:\s*(?:\^|\*\*|,(?=\s*\d+\s*\)))\s*(\d{1,2}))?",
    re.IGNORECASE,
)
_NAMED_FIELDS = {"quaternary": 4, "ternary": 3}


@dataclasses.dataclass(frozen=True)
class Parsed:
    """A file's content, before the user's options are applied.

    Attributes:
        entries: A dense or sparse array.
        field: The field, if the file names it.
        caption: The text that introduces the matrix, which may call it a generator matrix.
        notes: Warnings about how the file was read.
        variable: The matrix's name, if the file has named variables.
        head: The start of a text file, whose remarks may hint at what it holds.
        may_be_transposed: Whether the format's writers disagree about rows and columns.
    """

    entries: Any
    field: int | None = None
    caption: str = ""
    notes: tuple[str, ...] = ()
    variable: str = ""
    head: str = ""
    may_be_transposed: bool = False


class Line(NamedTuple):
    number: int
    text: str
    comment: str = ""
    indented: bool = False

    def integers(self) -> list[int]:
        """The whole numbers on the line, which must hold nothing else."""
        words = self.text.replace(",", " ").split()
        try:
            return list(map(int, words))
        except ValueError:
            return [self._whole(word) for word in words]

    def _whole(self, word: str) -> int:
        try:
            if float(word).is_integer():
                return int(float(word))
        except ValueError:
            pass
        raise PlacedError(self.number, f"{excerpt(word)} is not a whole number. Correct it.")


def all_lines(text: str) -> Iterator[Line]:
    """Yields the lines that are not blank, lazily, so that a header can be refused at once."""
    number, position = 1, 0
    for match in re.finditer(r"\S.*", text):
        number += text.count("\n", position, match.start())
        position = match.end()
        content, *comment = _COMMENT.split(match[0], maxsplit=1)
        indented = text[match.start() - 1 : match.start()] in (" ", "\t")
        yield Line(number, content.strip(), "".join(comment).strip(), indented)


def data_lines(text: str) -> Iterator[Line]:
    """Yields the lines of a numeric format, without comments or a title in words above."""
    started = False
    for line in all_lines(text):
        started = started or (bool(line.text) and not re.search(r"[^\W\d_]{2}", line.text))
        if started and line.text:
            yield line


def named_field(text: str) -> int | None:
    """The field that a title such as "Linear Code over GF(2^2)" names, if it is one of ours."""
    orders = {int(base) ** int(power or 1) for base, power in _FIELD.findall(text)}
    orders |= {order for word, order in _NAMED_FIELDS.items() if word in text.lower()}
    for order in sorted(orders):
        check_field(order)
    return max(orders, default=None)
