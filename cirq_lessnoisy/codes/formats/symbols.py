"""The ways in which people and algebra systems write the elements of GF(2) and GF(4)."""

import re
import unicodedata

from cirq_lessnoisy.codes.formats.parsed import named_field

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
