"""Quasi-cyclic `.qc` files: "columns rows Z", then a base matrix of shifts.

A shift s stands for the Z x Z block with a 1 in column (i + s) mod Z of each row i, and -1 for a
block of zeros. A last line of zeros and ones marks the blocks that a transmitter punctures.
"""

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.formats.parsed import Line, Parsed, data_lines
from cirq_lessnoisy.codes.matrix import check_size
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import PlacedError

NO_LIFTING_SIZE = (
    "this looks like a quasi-cyclic base graph with no lifting size. Put 'columns rows Z' on a "
    "first line, counting blocks, and name the file .qc."
)


def parse(text: str) -> Parsed:
    lines = data_lines(text)
    first = next(lines, Line(1, ""))
    header = first.integers()
    if len(header) != 3 or min(header) < 1:
        raise PlacedError(first.number, NO_LIFTING_SIZE)
    width, height, lift = header
    check_size(height * lift, width * lift)

    rows = [(line.number, line.integers()) for line in lines]
    if rows and len(rows[0][1]) == height:
        width, height = height, width
    for number, shifts in rows:
        if len(shifts) != width:
            raise PlacedError(
                number, f"expected {width} shifts, but found {len(shifts)}. Correct the row."
            )
        if min(shifts) < -1:
            raise PlacedError(number, f"{min(shifts)} is not a shift. Write -1 for a zero block.")
    if len(rows) < height:
        raise InputError(
            f"The file ends after {len(rows)} of its {height} rows. Restore it from a copy."
        )
    notes = _read_puncturing(rows[height:])
    if large := [(number, max(shifts)) for number, shifts in rows[:height] if max(shifts) >= lift]:
        notes += (
            f"Shifts such as {large[0][1]}, on line {large[0][0]}, are taken modulo Z = {lift}. If "
            "the code's standard scales them instead, write the scaled shifts.",
        )
    base = [[shift % lift if shift >= 0 else -1 for shift in row] for _, row in rows[:height]]
    return Parsed(_lifted(np.array(base), lift), 2, notes=notes)


def _read_puncturing(extra_rows: list[tuple[int, list[int]]]) -> tuple[str, ...]:
    for index, (number, values) in enumerate(extra_rows):
        if index or not set(values) <= {0, 1}:
            raise PlacedError(
                number, "data is left over after the last row. Remove it, or correct the sizes."
            )
    return tuple(
        f"Line {number} is read as a puncturing pattern and not applied: every column is kept."
        for number, _ in extra_rows
    )


def _lifted(base: np.ndarray, lift: int) -> scipy.sparse.coo_array:
    shape = base.shape[0] * lift, base.shape[1] * lift
    block_rows, block_columns = (indices[:, None] for indices in np.nonzero(base >= 0))
    check_size(*shape, block_rows.size * lift)
    offsets = np.arange(lift)
    rows = block_rows * lift + offsets
    columns = block_columns * lift + (offsets + base[block_rows, block_columns]) % lift
    ones = np.ones(rows.size, dtype=np.uint8)
    return scipy.sparse.coo_array((ones, (rows.ravel(), columns.ravel())), shape=shape)
