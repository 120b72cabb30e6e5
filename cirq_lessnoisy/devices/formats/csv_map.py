"""The CSV device map: `# setting: value` lines, then a row for each qubit and each coupler."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from cirq_lessnoisy.devices.device_map import FORMAT_KIND, FORMAT_VERSION
from cirq_lessnoisy.devices.draft import Draft, errors_at
from cirq_lessnoisy.devices.formats import quantities, tables, writing
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import check_envelope
from cirq_lessnoisy.text import REMARK, PlacedError, excerpt

_HEADER_WITHIN_LINES = 200
_SETTING = re.compile(r"#\s*(\w+)\s*[:=]\s*(.*)")


def parse(text: str, source: str) -> Draft:
    """Reads our own CSV, or any table with a header that names qubits."""
    _check_version(text, source)
    delimiter = _find_delimiter(text)
    draft = Draft(source)
    settings: dict[str, object] = {}
    header: list[str] = []
    rows = []
    for line, row in _rows(text, delimiter):
        if _header_score(row):
            header = row[1:] if row[0] == "#" and delimiter == " " else row
        elif re.match(REMARK, row[0]):
            _read_comment(delimiter.join(row).rstrip(delimiter + " "), settings, draft)
        elif header and (joined := _with_units(line, header, row)):
            header = joined
        elif header:
            rows.append(_labelled(line, [cell.strip() for cell in row], header))
    if settings.get("couplers") == "none":
        draft.couplers = {}
    tables.add_settings(draft, settings)
    tables.add_rows(draft, rows, decimal_comma=delimiter == ";")
    return draft


def _check_version(text: str, source: str) -> None:
    """Comes first, since a newer version may have other columns."""
    if kind := re.search(r"# *format: *(cirq-lessnoisy/[\w-]+)", text):
        version = re.search(r"# *version: *([0-9]{1,9})", text)
        envelope = {"format": kind[1], "version": int(version[1]) if version else None}
        check_envelope(envelope, FORMAT_KIND, FORMAT_VERSION, source)


def _find_delimiter(text: str) -> str:
    """The delimiter under which one of the first lines is the best header."""

    def best_score(delimiter: str) -> int:
        lines = (line for line in io.StringIO(text) if line.strip() and len(line) < 10_000)
        head = itertools.islice(lines, _HEADER_WITHIN_LINES)
        reader = csv.reader(head, delimiter=delimiter, skipinitialspace=True)
        try:
            return max(map(_header_score, reader), default=0)
        except csv.Error:
            return 0

    # Spaces also part the words of a header, so they count only where nothing else does.
    for delimiter in (max(",;\t|", key=best_score), " "):
        if best_score(delimiter):
            return delimiter
    raise InputError(
        "No line is the header of a calibration table, and the file is neither JSON nor a "
        "metrics proto. Begin the table with a line such as 'qubit,T1 (us)'."
    )


def _header_score(row: list[str]) -> int:
    """How many cells are known headers, or 0 unless they identify qubits."""
    words = [cell for cell in row if cell[:1] not in "0123456789"]
    found = [column.name for column in map(quantities.column, words) if column]
    is_header = "qubit" in found or {"row", "column"} <= set(found)
    is_remark = bool(row) and row[0].startswith("#") and 2 * len(found) <= len(row)
    return len(found) if is_header and len(row) > 1 and not is_remark else 0


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with the line on which it ends."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter == " ")
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield reader.line_num, _rejoined([row[0].lstrip(), *row[1:]], delimiter)
    except csv.Error as error:
        raise PlacedError(reader.line_num, f"{error}. Check the quotation marks.") from error


def _rejoined(row: list[str], delimiter: str) -> list[str]:
    """Mends `q(3, 4)`, which a comma splits in two unless it is quoted."""
    mended: list[str] = []
    for cell in row:
        if mended and re.search(r"[(\[]\s*\d+,?\s*$", mended[-1]):
            mended[-1] += delimiter + cell
        else:
            mended.append(cell)
    return mended


def _read_comment(comment: str, settings: dict[str, object], draft: Draft) -> None:
    if match := _SETTING.fullmatch(comment):
        name, value = match[1].lower(), writing.unescaped(match[2].strip())
        if name == "assumption":
            draft.assumptions.append(value)
        elif name in settings and name in writing.SETTINGS:
            raise InputError(f"The setting {name} is given twice. Keep one.")
        else:
            settings[name] = value


def _with_units(line: int, header: list[str], row: list[str]) -> list[str] | None:
    """The header with the units that this row gives, or None if it is not a row of units."""
    with errors_at(line):
        pairs = itertools.zip_longest(header, row, fillvalue="")
        joined = [quantities.with_unit(*pair) for pair in pairs]
    gives_a_unit = any(
        cell.strip() and quantities.column(h) for h, cell in zip(header, row, strict=False)
    )
    return None if None in joined or not gives_a_unit else [str(each) for each in joined]


def _labelled(line: int, row: list[str], header: list[str]) -> tables.TableRow:
    width = max(index for index, cell in enumerate(header, 1) if cell.strip())
    if extra := [cell for cell in row[width:] if cell]:
        raise PlacedError(
            line,
            f"{excerpt(extra[0])} stands under no header. Remove it, or quote a cell that holds a "
            "comma.",
        )
    pairs = zip(header, (cell.strip('"') for cell in row), strict=False)
    return tables.TableRow(f"line {line}", [(name.strip(), cell) for name, cell in pairs])
