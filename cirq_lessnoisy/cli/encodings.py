"""Output for terminals and files whose encoding lacks Greek letters and mathematical signs."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "lessnoisy-transliterate"
# Click writes its help in UTF-8 to any stream whose encoding is called ASCII.
_ASCII = "lessnoisy_7bit"
_SPELLINGS = {
    **dict.fromkeys("µμ", "u"),
    **dict.fromkeys("−–—‑─━", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("·⋅", "*"),
    **dict(zip("⟨⟩×│", "<>x|", strict=True)),
    **{"√": "sqrt-", "±": "+/-", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "→": "->"},
    **{"†": "^-1", "⊗": "(x)", "⊕": "(+)", "∞": "inf", "°": " deg", "λ": "lambda"},
}


def spelled_in_ascii(text: str) -> str:
    """Tφ becomes Tphi, µs becomes us and 10⁸ becomes 10^8. What has no spelling is escaped."""
    parts, raised = [], False
    for character in text:
        name = unicodedata.name(character, "")
        plain = unicodedata.normalize("NFKD", character).replace("−", "-")
        plain = "".join(part for part in plain if not unicodedata.combining(part))
        if character in _SPELLINGS:
            plain = _SPELLINGS[character]
        elif name.startswith("GREEK"):
            plain = name.removesuffix(" SYMBOL").split()[-1].capitalize()
            plain = plain if character.isupper() else plain.lower()
        elif not plain.isascii():
            plain = character.encode("ascii", "backslashreplace").decode()
        was_raised, raised = raised, name.startswith("SUPERSCRIPT")
        parts.append(f"^{plain}" if raised and not was_raised else plain)
    return "".join(parts)


def transliterate_output() -> None:
    """Makes standard output and error spell out what they cannot encode."""
    codecs.register_error(_HANDLER, _spell_out)
    codecs.register(_renamed_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding=_ASCII if is_ascii else None, errors=_HANDLER)


def _renamed_ascii(name: str) -> codecs.CodecInfo | None:
    if name != _ASCII:
        return None
    codec = codecs.lookup("ascii")
    parts = codec.streamreader, codec.streamwriter, codec.incrementalencoder
    return codecs.CodecInfo(codec.encode, codec.decode, *parts, codec.incrementaldecoder, _ASCII)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return spelled_in_ascii(error.object[error.start : error.end]), error.end
