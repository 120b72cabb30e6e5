"""Reading users' files in any common encoding, and wording the messages about them."""

import codecs
import contextlib
import json
import os
import re
from collections.abc import Iterator
from typing import Any

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import PathLike, unique_keys

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1253", "cp932", "gbk", "cp949", "cp950")
_SYMBOLS = "µμωφα²"
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"

# A # begins a remark, unless it is how a spreadsheet shows a failed formula.
REMARK = r"#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)"


class PlacedError(InputError):
    """An error whose message begins with a place in a file, such as "line 7"."""

    def __init__(self, place: int | str, message: str = "") -> None:
        place = f"line {place}" if isinstance(place, int) else place
        super().__init__(f"{place}: {message}" if message else place)


@contextlib.contextmanager
def errors_naming(source: PathLike) -> Iterator[None]:
    """Puts the name of a file in front of the errors raised while reading it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(source) + " "):
            raise
        separator = ", " if isinstance(error, PlacedError) else ": "
        raise InputError(f"{source}{separator}{error}") from error


def excerpt(value: object) -> str:
    """Quotes a user's value, cut to a length that suits a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def plural(count: int, noun: str) -> str:
    """The count with its noun: "1 qubit", "2 qubits", "2 parities"."""
    if count == 1:
        return f"{count} {noun}"
    return f"{count} {re.sub(r'(?<=[^aeiou])y$', 'ie', noun)}s"


def read_bytes(path: PathLike, *, limit: int, advice: str) -> bytes:
    """Reads a file or a pipe, refusing with `advice` one of more than `limit` bytes."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{excerpt(path)} is not a path. Give the name of a file.")
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size <= limit:
                data = file.read(limit + 1)
                if len(data) <= limit:
                    return data
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"Cannot read {path}: {cause}. Check the path.") from error
    raise InputError(f"{path} is larger than the limit of {limit >> 20} MiB. {advice}")


def decode(data: bytes) -> str:
    """Decodes UTF-8, UTF-16, UTF-32 or a Windows code page, and ends every line with \\n."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("The file is a workbook or an archive. Save its table as CSV.")
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"The file is damaged {encoding} text. Save it as UTF-8.") from error
        # Code pages agree on ASCII, and beyond it only a few symbols mean anything to us.
        mostly_utf8 = any(symbol.encode() in data for symbol in _SYMBOLS)
        pages = ("utf-8",) if mostly_utf8 else _CODE_PAGES
        readings = (data.decode(page, errors="replace") for page in pages)
        text = max(readings, key=lambda reading: sum(map(reading.count, _SYMBOLS)))
    if "\0" in text:
        raise InputError("The file is binary, in no known format. Unpack it, or save it as text.")
    for character in _INVISIBLE:
        text = text.replace(character, "")
    if not text or text.isspace():
        raise InputError("The file is empty. Check that the path names the right file.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _CODE_FENCE.sub("", text) if "```" in text else text


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that each ASCII character has.
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return "utf-8"


def parse_json(text: str) -> Any:
    """Parses JSON that a person may have edited, with the line of any mistake."""
    try:
        return json.loads(text, object_pairs_hook=unique_keys)
    except json.JSONDecodeError as error:
        raise PlacedError(
            error.lineno, f"the JSON is truncated or malformed ({error.msg}). Correct it there."
        ) from error
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError("The JSON is nested too deeply or holds an enormous number.") from error
