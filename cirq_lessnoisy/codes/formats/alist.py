"""MacKay's alist format, its short forms, and its extension to GF(4).

The sections are: "columns rows" and an optional field order; the largest column and row weights;
the weight of each column; that of each row; a list of entries for each column; one for each row.
Indices count from 1 and 0 is padding. Where the field is given, a value follows each index,
or the values follow the last list in blocks. Whichever sections are present must agree.
"""

import collections
import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.arrays import check_field
from cirq_lessnoisy.codes.formats.parsed import Parsed, data_lines
from cirq_lessnoisy.codes.matrix import check_size
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import PlacedError

_AXES = ("column", "row")
_REPAIR = "Correct the file or export it again."


class _Numbers(NamedTuple):
    line: int
    values: list[int]


class _List(NamedTuple):
    line: int
    indices: list[int]
    values: list[int]


# (column, row), counted from 1 → the value and the line that gives it.
_Entries = dict[tuple[int, int], tuple[int, int]]


def parse(text: str) -> Parsed:
    lines = (_Numbers(line.number, line.integers()) for line in data_lines(text))
    header = next(lines, _Numbers(1, []))
    if len(header.values) not in (2, 3):
        raise PlacedError(
            header.line,
            f"an alist begins with the numbers of columns and rows, not {len(header.values)} "
            "numbers. If this is another format, change the file's extension.",
        )
    sizes = header.values[:2]
    field = header.values[2] if len(header.values) == 3 else None
    if field is not None:
        check_field(field)
    check_size(sizes[1], sizes[0])

    rest = collections.deque(lines)
    largest = rest.popleft() if rest and len(rest[0].values) == 2 else None
    weights = _take_weights(rest, sizes, largest, width=2 if field else 1)
    if valued := _with_blocks_of_values(list(rest), sizes, weights, field):
        (entries, notes), field = valued, 4
    else:
        sections = _sections([_entry_list(numbers, field) for numbers in rest], sizes, weights)
        entries, notes = _agreed(sections, sizes), []
    notes += _check_weights(entries, weights, largest)

    values = np.array([value for value, _ in entries.values()], dtype=np.uint8)
    if not values.all():
        if field != 4 or values.max() == 3:
            line = next(line for value, line in entries.values() if not value)
            raise PlacedError(line, f"a listed entry has the value 0. {_REPAIR}")
        values += 1
        notes.append("Its values run from 0 to 2, so they are read as exponents of ω.")
    columns, rows = np.array(list(entries), dtype=np.int64).reshape(-1, 2).T - 1
    matrix = scipy.sparse.coo_array((values, (rows, columns)), shape=(sizes[1], sizes[0]))
    return Parsed(matrix, field, notes=tuple(notes), may_be_transposed=True)


def _take_weights(
    rest: collections.deque[_Numbers], sizes: list[int], largest: _Numbers | None, width: int
) -> list[_Numbers]:
    """Removes and returns the weights of the columns and of the rows, as far as they are given.

    A short form may go from the `largest` weights straight to the lists, in which an entry takes
    `width` numbers. Another leaves out the rows, and has one line left for each column.
    """
    if largest and rest:
        length = len(rest[0].values)
        if length != sizes[0] and length <= width * largest.values[0]:
            return []
    weights = [_take(rest, sizes[0], "column")]
    if len(rest) != sizes[0] or len(rest[0].values) == sizes[1]:
        weights.append(_take(rest, sizes[1], "row"))
    return weights


def _take(rest: collections.deque[_Numbers], count: int, axis: str) -> _Numbers:
    """Removes `count` weights, which may be wrapped over several lines."""
    if not rest:
        raise InputError(f"The file ends before the {axis} weights. {_REPAIR}")
    taken = rest.popleft()
    first_length = len(taken.values)
    while rest and len(taken.values) < count:
        taken.values.extend(rest.popleft().values)
    if len(taken.values) != count:
        raise PlacedError(
            taken.line, f"expected {count} {axis} weights, but found {first_length}. {_REPAIR}"
        )
    return taken


def _entry_list(numbers: _Numbers, field: int | None) -> _List:
    if field is None:
        indices = [index for index in numbers.values if index]
        return _List(numbers.line, indices, [1] * len(indices))
    if len(numbers.values) % 2:
        raise PlacedError(numbers.line, f"an index has no value after it. {_REPAIR}")
    pairs = zip(numbers.values[::2], numbers.values[1::2], strict=True)
    listed = [pair for pair in pairs if pair != (0, 0)]
    for _, value in listed:
        if value not in range(field):
            raise PlacedError(numbers.line, f"{value} is not in GF({field}). {_REPAIR}")
    return _List(numbers.line, [index for index, _ in listed], [value for _, value in listed])


def _with_blocks_of_values(
    lines: list[_Numbers], sizes: list[int], weights: list[_Numbers], field: int | None
) -> tuple[_Entries, list[str]] | None:
    """Reads lists of bare indices, then the values by row, by column or both, if that is the form.

    Where both are given, the rows' come first unless only the other order agrees with itself.
    """
    if len(weights) != 2 or field == 2:
        return None
    stated = [[weight for weight in axis.values if weight] for axis in weights]
    count = sum(map(len, stated))
    lines = [line for line in lines if any(line.values)]
    if len(lines) <= count:
        return None
    lists = [_entry_list(line, None) for line in lines]
    lengths = [len(entry_list.indices) for entry_list in lists]
    orders = [
        axes
        for axes in ((1, 0), (0, 1), (1,), (0,))
        if lengths == [weight for axis in (0, 1, *axes) for weight in stated[axis]]
    ]
    if not orders:
        return None
    sections = _sections(lists[:count], sizes, weights)
    _agreed(sections, sizes)
    for line, values, _ in lists[count:]:
        if outside := [value for value in values if value not in range(4)]:
            raise PlacedError(
                line,
                f"the value {outside[0]} is not in GF(4). Give a matrix over GF(2) or GF(4), or "
                "remove the lines after the last row's list.",
            )

    def read(axes: tuple[int, ...]) -> _Entries:
        blocks = iter(lists[count:])
        valued = {
            axis: {
                owner: _List(block.line, entry_list.indices, block.indices)
                for (owner, entry_list), block in zip(sections[axis].items(), blocks, strict=False)
            }
            for axis in axes
        }
        return _agreed(valued, sizes)

    if len(orders[0]) == 1:
        note = (
            f"The lines from {lists[count].line} on are read as each {_AXES[orders[0][0]]}'s "
            "values over GF(4). If they are something else, remove them."
        )
        return read(orders[0]), [note]
    with contextlib.suppress(PlacedError):
        return read(orders[0]), []
    return read(orders[-1]), []


def _sections(
    lists: list[_List], sizes: list[int], weights: list[_Numbers]
) -> dict[int, dict[int, _List]]:
    """Assigns each list to its column (axis 0) or row (axis 1)."""
    owners: list[Sequence[int]] = [range(1, size + 1) for size in sizes]
    if len(weights) == 2:
        # A list without entries may be padding or a blank line, so the weights decide.
        lists = [entry_list for entry_list in lists if entry_list.indices]
        owners = [[i for i, weight in enumerate(w.values, 1) if weight] for w in weights]
    columns, rows = owners
    if len(lists) == len(columns) + len(rows):
        return {
            0: dict(zip(columns, lists, strict=False)),
            1: dict(zip(rows, lists[len(columns) :], strict=True)),
        }
    if len(lists) == len(columns):
        return {0: dict(zip(columns, lists, strict=True))}
    if len(lists) == len(rows) and len(weights) == 2:
        return {1: dict(zip(rows, lists, strict=True))}
    if len(lists) > len(columns) + len(rows):
        raise PlacedError(
            lists[len(columns) + len(rows)].line,
            "data is left over after the last row's list. Remove it, or correct the sizes.",
        )
    raise InputError(
        f"The file has {len(lists)} lists of entries, but {len(columns)} columns and {len(rows)} "
        f"rows need {len(columns) + len(rows)}, or {len(columns)} for the columns alone. {_REPAIR}"
    )


def _entries(axis: int, owned: dict[int, _List], sizes: list[int]) -> _Entries:
    other, count = _AXES[1 - axis], sizes[1 - axis]
    entries: _Entries = {}
    for owner, (line, indices, values) in owned.items():
        for index, value in zip(indices, values, strict=True):
            if not 1 <= index <= count:
                raise PlacedError(
                    line, f"{other} index {index} is out of range for {count} {other}s. {_REPAIR}"
                )
            position = (index, owner) if axis else (owner, index)
            if position in entries:
                raise PlacedError(line, f"{other} {index} is listed twice. {_REPAIR}")
            entries[position] = value, line
    return entries


def _agreed(lists: dict[int, dict[int, _List]], sizes: list[int]) -> _Entries:
    """The entries, which must be the same by column and by row where both are listed."""
    sections = [_entries(axis, owned, sizes) for axis, owned in lists.items()]
    for section, other in zip(sections, reversed(sections), strict=True):
        for (column, row), (value, line) in section.items():
            if other.get((column, row), (None,))[0] != value:
                raise PlacedError(
                    line,
                    f"the lists of columns and of rows disagree about row {row}, column {column}. "
                    + _REPAIR,
                )
    return sections[0]


def _check_weights(
    entries: _Entries, weights: list[_Numbers], largest: _Numbers | None
) -> list[str]:
    """Refuses stated weights that the entries contradict. Returns notes on harmless ones."""
    notes = []
    for axis, name in enumerate(_AXES):
        counts = collections.Counter(position[axis] for position in entries)
        if axis < len(weights):
            for owner, stated in enumerate(weights[axis].values, 1):
                if counts[owner] != stated:
                    raise PlacedError(
                        weights[axis].line,
                        f"{name} {owner} is said to have {stated} entries, but the lists give it "
                        f"{counts[owner]}. {_REPAIR}",
                    )
        found = max(counts.values(), default=0)
        if largest and found != largest.values[axis]:
            mismatch = f"largest {name} weight is given as {largest.values[axis]}, but is {found}."
            if found > largest.values[axis]:
                raise PlacedError(largest.line, f"the {mismatch} {_REPAIR}")
            notes.append(f"The {mismatch}")
    return notes
