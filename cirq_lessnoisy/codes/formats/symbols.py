"""The ways in which people and algebra systems write the elements of GF(2) and GF(4)."""

import re
import unicodedata

from cirq_lessnoisy.codes.formats.parsed import Line, named_field
from cirq_lessnoisy.text import PlacedError, excerpt

_PUNCTUATION = str.maketrans("−“”‘’", "-\"\"''")
_GAP_ELEMENT = re.compile(r"Z\(\d+(?:\^\d+)?\)")
_OPERATOR = re.compile(r"(?<!\s)\s*([+^])\s*")
_OMEGA = r"(?:w|ω|\\?omega|a|α|\\?alpha|z2?|GAP4|(?:\$|[A-Z]\w*)\.1)"
_SPELLINGS = {
    0: re.compile(r"\.|0\*GAP[24]|(?i:false)"),
    1: re.compile(rf"GAP2(\^[01])?|{_OMEGA}\^0|(?i:true)"),
    2: re.compile(rf"{_OMEGA}(\^1)?"),
    3: re.compile(rf"{_OMEGA}(\^2|\+1|[\u0304\u0305])|1\+{_OMEGA}|[wω]2"),
}
NUMBER = re.compile(r"[-+]?\d+(\.\d*)?(e[-+]?\d+)?", re.IGNORECASE)
# The clause with which Magma and codetables.de define w after a matrix.
_CLAUSE = re.compile(r"\bwhere\s+(?:\w+\s*<\s*(\w+)\s*>|([^\W\d]\w*))\s*(?::?=|is\b)")
_ROOT = re.compile(r"Roots?\(([^(),]*)")
_GF4_POLYNOMIAL = re.compile(r"([\w$.]+)\^2\+\1\+1")
_LONGEST_ENDING = 1000
# The last line of every page at codetables.de.
_FOOTER = re.compile(r"last modified\b.*", re.IGNORECASE)


def joined(text: str) -> str:
    """Rewrites elements such as `a + 1` and `Z(2^2)` so that each is one word without brackets."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("²", "^2")).translate(_PUNCTUATION)
    text = _GAP_ELEMENT.sub(lambda match: f"GAP{named_field(match[0])}", text.replace("**", "^"))
    return _OPERATOR.sub(r"\1", text) if "+" in text or "^" in text else text


def element(word: str) -> int | None:
    """The element that a word stands for, as 0, 1, 2 = ω or 3 = ω², or None."""
    if NUMBER.fullmatch(word):
        return int(float(word)) if float(word) in (0, 1, 2, 3) else None
    return next((value for value, form in _SPELLINGS.items() if form.fullmatch(word)), None)


def names_omega(word: str) -> bool:
    """Whether a word can only have come from a matrix over GF(4)."""
    return re.match(rf"(0\*|1\+)?{_OMEGA}", word) is not None


def with_w_for_omega(text: str) -> str:
    """Writes w for a small letter that a clause after the last bracketed row defines."""
    match = _CLAUSE.search(text, max(len(text) - _LONGEST_ENDING, 0))
    if match is None or not text[: match.start()].rstrip().endswith("]"):
        return text
    symbol = match[1] or match[2]
    if not symbol.islower():
        return text
    return re.sub(rf"\b{symbol}\b", "w", text[: match.start()]) + text[match.start() :]


def split_off_where_clause(body: list[Line]) -> tuple[list[Line], int | None]:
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
    return [*body[:index], last], _field_of_clause(clause, line)


def _field_of_clause(clause: str, line: Line) -> int:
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
