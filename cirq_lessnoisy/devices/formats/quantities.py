"""The headers, qubits and numbers in a calibration table, as people write them."""

import decimal
import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import cirq

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import excerpt

# Headers are matched in lower case, without spaces or punctuation.
_HEADERS = {
    "qubit": r"(grid)?qubit(a|id|name|label)?|q|qid",
    "coupled_to": r"coupledto|qubitb",
    "row": r"(qubit|grid)?row",
    "column": r"(qubit|grid)?col(umn)?",
    "t1_us": r"(singlequbit)?(idle)?t1(time)?",
    "index": r"index|(backend|physical|qiskit)(qubit)?index",
    "t2_us": r"t2(e|echo|cpmg|xy4|time)?",
    "t2_star_us": r"(ramsey)?t2(star|r|ramsey)(time)?|ramsey(t2|time)",
    "tphi_us": r"t2?phi",
    "gate_error": r"(1q|sq|(single|one)qubit|2q|twoqubit|cz)?(rb)?(gate|pauli)?error(pergate)?",
    "p00_error": r"(singlequbit)?p00error|zeroerror",
    "p11_error": r"(singlequbit)?p11error|oneerror",
    "readout_error": r"(readout|measurement)(assignment)?error",
    "zz_khz": r"(static|residual|idle)?zz(rate|shift|coupling|strength|crosstalk)?",
    **{angle: angle for angle in ("theta", "phi", "zeta", "gamma")},
}
_TIME_UNITS = {
    r"ns(ec)?|nanos(ec(ond)?s?)?": Decimal("1e-3"),
    r"us(ec)?|micros(ec(ond)?s?)?": Decimal(1),
    r"ms(ec)?|millis(ec(ond)?s?)?": Decimal("1e3"),
    r"s|sec(ond)?s?": Decimal("1e6"),
}
KILOHERTZ = {"hz": Decimal("1e-3"), "khz": Decimal(1), "mhz": Decimal("1e3"), "ghz": Decimal("1e6")}
_ERROR_UNITS = {r"%|pct|percent": Decimal("1e-2"), r"ppm": Decimal("1e-6")}
_ANGLE_UNITS = {r"rad(ians)?": Decimal(1), r"°|deg(rees)?": Decimal(math.pi) / 180}

_QUBIT = re.compile(
    r"(?:(?:cirq\.)?(?:gridqubit|q))?\s*[(\[]?\s*(\d{1,6})\s*[_,;]\s*(\d{1,6})\s*[)\]]?", re.I
)
_BLANK = re.compile(r"|-+|[–—?]|#?n/?a|nan|null|none", re.IGNORECASE)
_QUANTITY = re.compile(r"([-+]?(?:[.,]?\d[\d.,]*(?:e[-+]?\d+)?|inf(?:inity)?|∞))\s*+(\D*)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


class Column(NamedTuple):
    """A header, the value that it stands for, and the factor from its unit to ours."""

    header: str
    name: str
    scale: Decimal | None


@functools.lru_cache(maxsize=256)
def column(header: str) -> Column | None:
    """Recognises headers such as `T1 (µs)`, `t1_us` and `Readout error [%]`."""
    squashed = _squashed(header)
    for name, pattern in _HEADERS.items():
        if re.fullmatch(pattern, squashed):
            return Column(header, name, None)
        for unit, scale in _units(name).items():
            if re.fullmatch(f"({pattern})(in)?({unit})", squashed):
                return Column(header, name, scale)
    return None


def _squashed(text: str) -> str:
    """A header or a unit in lower case, with symbols spelt out and without punctuation."""
    text = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("φ", "phi")
    # A star after T2 is part of its name, unless it closes Markdown's emphasis.
    text = re.sub(r"(?<=2)[\s^{}$\\]*(?:[*∗⋆]|ast)", "star", re.sub(r"(\*+)(\w.*?)\1", r"\2", text))
    return re.sub(r"[\s_()\[\]{}/,:.#'\"*\\$-]", "", text)


def _units(name: str) -> dict[str, Decimal]:
    if name.endswith("_us"):
        return _TIME_UNITS
    if name.endswith("_khz"):
        return KILOHERTZ
    if name.endswith("_error"):
        return _ERROR_UNITS
    return _ANGLE_UNITS if name in ("theta", "phi", "zeta", "gamma") else {}


def _scale(name: str, unit: str) -> Decimal | None:
    """The factor from a unit to that of the value `name`, or None if it is no unit of that."""
    scales = (s for pattern, s in _units(name).items() if re.fullmatch(pattern, _squashed(unit)))
    return next(scales, None)


def with_unit(header: str, cell: str) -> str | None:
    """The header joined with a cell that holds only its unit, or None if the cell is no unit."""
    found = column(header)
    if not _squashed(cell) or is_blank(cell) or _squashed(cell) in ("unit", "units"):
        return header
    if found is None:
        return None if re.search(r"\d", cell) else header
    scale = _scale(found.name, cell)
    if scale is None:
        return None
    if found.scale not in (None, scale):
        raise InputError(f"{excerpt(header)} has the unit {excerpt(cell)} under it. Keep one unit.")
    return f"{header} ({cell})" if found.scale is None else header


def is_blank(cell: str) -> bool:
    return _BLANK.fullmatch(cell.strip()) is not None


def qubit(cell: str) -> cirq.GridQubit:
    """Reads `q(3, 4)`, `q3_4`, `3_4` or `(3,4)`."""
    match = _QUBIT.fullmatch(unicodedata.normalize("NFKC", cell).strip().removeprefix("'"))
    if match is None:
        raise InputError(
            f"{excerpt(cell)} is not a qubit on the grid. Write its row and column, as in 3_4 or "
            "q(3, 4), and begin remarks with #."
        )
    return cirq.GridQubit(int(match[1]), int(match[2]))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some number in a table shows beyond doubt."""
    numbers = (match[1] for cell in cells if (match := _QUANTITY.fullmatch(_plain(cell))))
    return {_decimal_mark(number) for number in numbers if not _GROUPED.fullmatch(number)} - {""}


def figure(cell: str, under: Column, marks: set[str]) -> float:
    """A cell's value in our unit, or NaN if it is blank. `marks` are the table's decimal marks."""
    if is_blank(cell):
        return math.nan
    match = _QUANTITY.fullmatch(_plain(cell))
    if match is None:
        raise _not_a_number(cell, under)
    number, unit = match.groups()
    scale = _scale(under.name, unit) if unit else under.scale
    if unit and scale is None:
        raise _not_a_number(cell, under)
    if scale is None and under.name.endswith(("_us", "_khz")):
        usual = "us" if under.name.endswith("_us") else "kHz"
        raise InputError(
            f"{excerpt(cell)} under {excerpt(under.header)} has no unit. Put one in the header, as "
            f"in '{under.header} ({usual})'."
        )
    if (grouped := _GROUPED.fullmatch(number)) and (marks or {"."}) != {grouped[1]}:
        raise InputError(
            f"In {excerpt(cell)}, '{grouped[1]}' may mark decimals or thousands. Write the number "
            "like the others, with no thousands separator."
        )
    try:
        # Decimal arithmetic makes 70200 ns and 70.2 µs the same float.
        return float(_decimal(number) * (scale or 1))
    except decimal.DecimalException as error:
        raise _not_a_number(cell, under) from error


def _plain(cell: str) -> str:
    """A number with ASCII signs, and without spaces or apostrophes between its thousands."""
    text = cell.strip().lower().replace("−", "-").replace("．", ".").removeprefix("'")
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text)


def _decimal_mark(number: str) -> str:
    """The last point or comma, unless it repeats, as only a thousands separator does."""
    marks = re.findall("[.,]", number)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""


def _decimal(number: str) -> Decimal:
    mark = _decimal_mark(number)
    whole, _, fraction = number.rpartition(mark) if mark else (number, "", "")
    if re.fullmatch(r"[-+]?\d{1,3}([.,]\d{3})+", whole):
        whole = re.sub("[.,]", "", whole)
    return Decimal(f"{whole}.{fraction}" if mark else whole.replace("∞", "inf"))


def _not_a_number(cell: str, under: Column) -> InputError:
    return InputError(
        f"{excerpt(cell)} under {excerpt(under.header)} is not a number in a known unit. Correct "
        "it, or leave the cell empty."
    )
