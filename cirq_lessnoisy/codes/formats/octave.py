"""Octave's text format, which its `save` writes by default.

Each variable is a line `# name:`, a line `# type:`, more such lines that give its size, and its
numbers. The members of a struct or cell array follow it as variables of their own.
"""

import array
import dataclasses
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.formats.parsed import Line, all_lines
from cirq_lessnoisy.codes.matrix import check_size
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import PlacedError, excerpt

_VARIABLE = re.compile(
    r"^[ \t]*[#%] ?name: ?\S+\s*\n[ \t]*[#%] ?type: ?[a-z\d_ ]*"
    r"(matrix|scalar|struct|cell|string|bool|range|handle|class)[ \t]*\n",
    re.MULTILINE,
)
_KEYWORD = re.compile(r"(name|type|rows|columns|nnz|ndims|length|orient): *(.*)")
_DENSE = re.compile(r"((bool|float|u?int\d+) )?matrix")
_SPARSE = re.compile(r"sparse (bool )?matrix")
_REPAIR = "Save the file again."


@dataclasses.dataclass
class _Variable:
    line: int
    keywords: dict[str, str]
    data: list[Line] = dataclasses.field(default_factory=list)

    def count(self, keyword: str) -> int:
        text = self.keywords.get(keyword, "")
        if not re.fullmatch("[0-9]{1,18}", text):
            raise self.error(f"has no number in a line '# {keyword}:'")
        return int(text)

    @property
    def shape(self) -> list[int]:
        if "ndims" not in self.keywords:
            return [self.count("rows"), self.count("columns")]
        shape = self.data[0].integers() if self.data else []
        if len(shape) != self.count("ndims") or min(shape, default=-1) < 0:
            raise self.error("has no line of sizes after '# ndims:'")
        return shape

    def error(self, fault: str) -> PlacedError:
        return PlacedError(self.line, f"{excerpt(self.keywords['name'])} {fault}. {_REPAIR}")


def recognises(text: str) -> bool:
    return _VARIABLE.search(text) is not None


def variables(text: str) -> dict[str, Any]:
    """Each variable by name, with None for any that is not a matrix of real numbers."""
    found: dict[str, Any] = {}
    rest = iter(_split(text))
    try:
        for variable in rest:
            _visit(variable, variable.keywords["name"], rest, found)
    except RecursionError:
        raise InputError("The variables are nested too deeply. Save the matrix alone.") from None
    return found


def _split(text: str) -> list[_Variable]:
    split: list[_Variable] = []
    for line in all_lines(text):
        keyword = None if line.text else _KEYWORD.fullmatch(line.comment)
        if keyword and keyword[1] == "name":
            split.append(_Variable(line.number, {"name": keyword[2]}))
        elif keyword and split:
            split[-1].keywords[keyword[1]] = keyword[2]
        elif line.text and split:
            split[-1].data.append(line)
        elif line.text and not re.search(r"[^\W\d_]{2}", line.text):
            raise PlacedError(line.number, f"these numbers belong to no variable. {_REPAIR}")
    return split


def _visit(
    variable: _Variable, path: str, rest: Iterator[_Variable], found: dict[str, Any]
) -> None:
    if path in found:
        raise PlacedError(variable.line, f"{excerpt(path)} is saved twice. Keep one in the file.")
    kind = variable.keywords.get("type", "").removeprefix("global ")
    found[path] = _array(variable, kind)
    if kind in ("cell", "struct", "scalar struct", "class"):
        count = math.prod(variable.shape) if kind == "cell" else variable.count("length")
        for index in range(count):
            if (member := next(rest, None)) is None:
                raise variable.error("is cut short")
            step = f"{{{index + 1}}}" if kind == "cell" else f".{member.keywords['name']}"
            _visit(member, path + step, rest, found)


def _array(variable: _Variable, kind: str) -> Any:
    if _DENSE.fullmatch(kind):
        return _dense(variable)
    if _SPARSE.fullmatch(kind):
        return _sparse(variable)
    return None


def _dense(variable: _Variable) -> np.ndarray | None:
    shape = variable.shape
    if len(shape) != 2 or 0 in shape:
        return None
    if "ndims" in variable.keywords:
        return _table(variable, variable.data[1:], math.prod(shape), 1).reshape(shape, order="F")
    return _table(variable, variable.data, *shape)


def _sparse(variable: _Variable) -> scipy.sparse.coo_array | None:
    height, width, count = map(variable.count, ("rows", "columns", "nnz"))
    if not height * width:
        return None
    check_size(height, width, count)
    rows, columns, values = _table(variable, variable.data, count, 3).T
    seen = set()
    for line, row, column in zip(variable.data, rows.tolist(), columns.tolist(), strict=True):
        inside = 1 <= row <= height and 1 <= column <= width and row % 1 == column % 1 == 0
        if not inside or (row, column) in seen:
            fault = "given twice" if inside else f"outside a {height} x {width} matrix"
            raise PlacedError(line.number, f"row {row:g}, column {column:g} is {fault}. {_REPAIR}")
        seen.add((row, column))
    positions = rows.astype(np.int64) - 1, columns.astype(np.int64) - 1
    return scipy.sparse.coo_array((values, positions), shape=(height, width))


def _table(variable: _Variable, lines: list[Line], height: int, width: int) -> np.ndarray:
    if len(lines) != height:
        raise variable.error(f"should have {height:,} lines of numbers, but has {len(lines):,}")
    numbers = array.array("d")
    for line in lines:
        words = line.text.replace("NA", "nan").split()
        if len(words) != width:
            raise PlacedError(
                line.number, f"expected {width} numbers, but found {len(words)}. {_REPAIR}"
            )
        try:
            numbers.extend(map(float, words))
        except ValueError:
            raise PlacedError(line.number, f"this is not a row of numbers. {_REPAIR}") from None
    return np.array(numbers).reshape(height, width)
