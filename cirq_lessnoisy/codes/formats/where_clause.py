"""The clause with which Magma and codetables.de define w after a matrix."""

import re

from cirq_lessnoisy.codes.formats.parsed import Line, named_field
from cirq_lessnoisy.text import PlacedError, excerpt

_CLAUSE = re.compile(r"\bwhere\s+(?:\w+\s*<\s*(\w+)\s*>|([^\W\d]\w*))\s*(?::?=|is\b)")
_ROOT = re.compile(r"Roots?\(([^(),]*)")
_GF4_POLYNOMIAL = re.compile(r"([\w$.]+)\^2\+\1\+1")
_LONGEST_ENDING = 1000
# The last line of every page at codetables.de.
_FOOTER = re.compile(r"last modified\b.*", re.IGNORECASE)


def renamed(text: str) -> str:
    """Writes w for a small letter that a clause after the last bracketed row defines."""
    match = _CLAUSE.search(text, max(len(text) - _LONGEST_ENDING, 0))
    if match is None or not text[: match.start()].rstrip().endswith("]"):
        return text
    symbol = match[1] or match[2]
    if not symbol.islower():
        return text
    return re.sub(rf"\b{symbol}\b", "w", text[: match.start()]) + text[match.start() :]


def split_off(body: list[Line]) -> tuple[list[Line], int | None]:
    """The matrix's lines without the clause, and the field that the clause names."""
    body = [line for line in body if not _FOOTER.fullmatch(line.text)]
    found = ((i, _CLAUSE.search(line.text)) for i, line in enumerate(body) if "where" in line.text)
    index, start = next(((i, match) for i, match in found if match), (0, None))
    if start is None:
        return body, None
    line = body[index]
    clause, later = line.text[start.start() :], body[index + 1 :]
    while later and not clause.endswith(";") and not later[0].text.startswith("["):
        clause = f"{clause} {later.pop(0).text}".strip()
    if stray := next((other for other in later if other.text), None):
        raise PlacedError(
            stray.number,
            f"{excerpt(stray.text)} follows the matrix, and would not be applied. Keep only the "
            "finished code's matrix in the file.",
        )
    last = line._replace(text=line.text[: start.start()].strip())
    return [*body[:index], last], _field(clause, line)


def _field(clause: str, line: Line) -> int:
    if root := _ROOT.search(clause):
        if _GF4_POLYNOMIAL.fullmatch("".join(root[1].split())):
            return 4
        raise PlacedError(
            line.number,
            f"a root of {excerpt(root[1])} does not give GF(4), whose polynomial is x^2 + x + 1. "
            "Give a code over GF(2) or GF(4).",
        )
    if field := named_field(clause):
        return field
    raise PlacedError(
        line.number,
        f"{excerpt(clause)} names no field. If the matrix is over GF(4), remove the clause and "
        "write its entries as 0, 1, w and w^2.",
    )
