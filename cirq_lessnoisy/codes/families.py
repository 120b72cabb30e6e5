"""Parity-check matrices of the classical codes in the catalogue."""

import itertools

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.matrix import CheckMatrix
from cirq_lessnoisy.errors import InputError

MAX_LENGTH = 65_536
MAX_NONZEROS = 2**22
MAX_CELLS = 2**28

_GOLAY_POLYNOMIAL = 0b110001110101
_UNTANGLING_ROUNDS = 200


def repetition(length: int, field: int = 2) -> CheckMatrix:
    """The [n, 1, n] code, in which every check compares one position with the last."""
    if length < 2:
        raise InputError(f"A repetition code of length {length} checks nothing; give 2 or more.")
    _check_size(length - 1, length, 2 * length)
    blocks = [scipy.sparse.eye_array(length - 1), np.ones((length - 1, 1))]
    return _matrix(scipy.sparse.hstack(blocks), field)


def parity(length: int, field: int = 2) -> CheckMatrix:
    """The [n, n − 1, 2] code of a single check, which detects one error and corrects none."""
    if length < 2:
        raise InputError(f"A parity code of length {length} holds no data; give 2 or more.")
    _check_size(1, length, length)
    return _matrix(np.ones((1, length)), field)


def hamming(length: int, field: int = 2) -> CheckMatrix:
    """The perfect code of distance 3: one column per direction, the lightest first."""
    rows_of = {(field**rows - 1) // (field - 1): rows for rows in range(2, 17)}
    if length not in rows_of:
        raise InputError(
            f"No Hamming code over GF({field}) has length {length}; the nearest has length "
            f"{min(rows_of, key=lambda n: abs(n - length))}."
        )
    rows = rows_of[length]
    _check_size(rows, length, rows * length)
    vectors = np.arange(1, field**rows)[:, None] // field ** np.arange(rows) % field
    first_nonzero = vectors[np.arange(len(vectors)), (vectors != 0).argmax(axis=1)]
    columns = vectors[first_nonzero == 1]
    return _matrix(columns[np.argsort((columns != 0).sum(axis=1), kind="stable")].T, field)


def hexacode() -> CheckMatrix:
    """The [6, 3, 4] code over GF(4)."""
    return _matrix(np.array([[1, 0, 0, 1, 2, 2], [0, 1, 0, 2, 1, 2], [0, 0, 1, 2, 2, 1]]), 4)


def golay(length: int) -> CheckMatrix:
    """The cyclic [23, 12, 7] code, or its extension to [24, 12, 8]."""
    if length not in (23, 24):
        raise InputError(f"No Golay code has length {length}; give 23 or 24.")
    # Column j is x^j modulo the generator polynomial.
    remainders = [1]
    for _ in range(22):
        doubled = remainders[-1] << 1
        remainders.append(doubled ^ _GOLAY_POLYNOMIAL if doubled >> 11 else doubled)
    h = gf2.unpack_rows(remainders, 11).T[::-1]
    if length == 24:
        h = np.insert(h, 11, 0, axis=1)
        h = np.vstack([h, (1 + h.sum(axis=0)) % 2])
    return _matrix(h, 2)


def bch(length: int, dimension: int) -> CheckMatrix:
    """The primitive narrow-sense binary BCH code, with zeros α, α², … until k is `dimension`."""
    degree = length.bit_length()
    if length != 2**degree - 1 or degree < 2:
        raise InputError(
            f"No primitive BCH code has length {length}; give one less than a power of two, "
            f"such as {max(2**degree - 1, 7)}."
        )
    rows = max(length - dimension, 1)
    _check_size(rows, length, rows * length // 2)
    zeros: set[int] = set()
    leader_of = {}  # For each k that occurs, the exponent whose conjugates bring it down to that.
    for exponent in range(1, length):
        if exponent not in zeros:
            zeros.update((exponent << shift) % length for shift in range(degree))
            leader_of[length - len(zeros)] = exponent
    if dimension not in leader_of:
        nearest = sorted(sorted(leader_of, key=lambda k: abs(k - dimension))[:2])
        raise InputError(
            f"No BCH code of length {length} has k = {dimension}; the nearest have k = "
            f"{' and '.join(map(str, nearest))}."
        )
    powers = primitive_powers(2, degree)
    leaders = [leader for k, leader in leader_of.items() if k >= dimension]
    elements = powers[np.outer(leaders, np.arange(length)) % length]
    h = ((elements[:, None] >> np.arange(degree)[:, None]) & 1).reshape(-1, length)
    return _matrix(h[gf2.echelon(h).independent_rows], 2)


def geometry(dimension: int, order: int, *, affine: bool) -> CheckMatrix:
    """The incidence matrix of AG(m, q) or PG(m, q), with points as rows and lines as columns.

    A projective line is a reduced echelon matrix of two rows u and v; its points are v and each
    u + av. The affine points are those whose first coordinate is 1. Points are numbered in
    lexicographic order, and lines in the lexicographic order of their points.
    """
    if not (2 <= dimension <= 16 and 2 <= order <= 256):
        raise InputError(
            f"A geometry of dimension {dimension} and order {order} is out of range; give a "
            "dimension from 2 to 16 and an order from 2 to 256."
        )
    if (power := prime_power(order)) is None:
        raise InputError(f"No field has order {order}; give a prime power, such as 3, 4 or 5.")
    num_points = order**dimension if affine else (order ** (dimension + 1) - 1) // (order - 1)
    line_size = order if affine else order + 1
    num_lines = num_points * (num_points - 1) // (line_size * (line_size - 1))
    _check_size(num_points, num_lines, num_lines * line_size)

    add, multiply = arithmetic_tables(*power)
    places = order ** np.arange(dimension, -1, -1)
    lines = []
    for first, second in itertools.combinations(range(dimension + 1), 2):
        if affine and first > 0:
            break
        u, v = _echelon_pairs(first, second, dimension + 1, order)
        points = [add[u, multiply[a, v]] for a in range(order)] + ([] if affine else [v])
        lines.append(np.stack(points, axis=1) @ places)
    _, numbered = np.unique(np.concatenate(lines), return_inverse=True)
    rows = np.sort(numbered.reshape(num_lines, line_size), axis=1)
    return _from_columns(rows[np.lexsort(rows.T[::-1])], 1, 2)


def _echelon_pairs(first: int, second: int, width: int, order: int) -> np.ndarray:
    """Every reduced echelon matrix of two rows with the given pivots, as (row, matrix, column)."""
    free = [(0, j) for j in range(first + 1, width) if j != second]
    free += [(1, j) for j in range(second + 1, width)]
    counter = np.arange(order ** len(free))
    pairs = np.zeros((2, len(counter), width), dtype=int)
    pairs[0, :, first] = pairs[1, :, second] = 1
    for place, (row, column) in enumerate(free):
        pairs[row, :, column] = counter // order**place % order
    return pairs


def regular_ldpc(
    length: int, column_weight: int, row_weight: int, seed: int = 0, field: int = 2
) -> CheckMatrix:
    """A random matrix from Gallager's ensemble: bands of rows, each covering every column once.

    Columns that share two rows are reshuffled for a fixed number of rounds, which removes all
    such 4-cycles unless the matrix is too dense.
    """
    if not 2 <= column_weight < row_weight < length or length % row_weight:
        raise InputError(
            f"No regular LDPC code here has length {length}, column weight {column_weight} and "
            f"row weight {row_weight}; give 2 ≤ column weight < row weight < length, and a "
            "length that the row weight divides."
        )
    band_height = length // row_weight
    _check_size(column_weight * band_height, length, length * column_weight**2)
    # NumPy keeps a bit generator's raw stream the same in every release, unlike its shuffles.
    draw = np.random.PCG64(seed).random_raw
    rows = np.empty((length, column_weight), dtype=int)
    for band in range(column_weight):
        rows[:, band] = band * band_height + np.argsort(draw(length)) // row_weight
        for _ in range(_UNTANGLING_ROUNDS):
            tangled = _closing_4_cycles(rows[:, :band], rows[:, band])
            if not 0 < len(tangled) < length // 2:
                break
            moved = np.union1d(tangled, (draw(len(tangled)) % length).astype(int))
            rows[moved, band] = rows[moved[np.argsort(draw(len(moved)))], band]
    values = 1 + draw(rows.size) % 3 if field == 4 else 1
    return _from_columns(rows, values, field)


def _closing_4_cycles(earlier: np.ndarray, latest: np.ndarray) -> np.ndarray:
    """The columns whose latest row and one earlier row both meet some column before them."""
    pairs = (earlier * MAX_LENGTH + latest[:, None]).ravel()
    repeated = np.ones(pairs.size, dtype=bool)
    repeated[np.unique(pairs, return_index=True)[1]] = False
    return np.flatnonzero(repeated.reshape(earlier.shape).any(axis=1))


def unchecked(length: int) -> CheckMatrix:
    """The [n, n, 1] code of all binary words, whose matrix is a row of zeros."""
    return _matrix(scipy.sparse.csr_array((1, length), dtype=np.uint8), 2)


def shortened(matrix: CheckMatrix, dimension: int) -> CheckMatrix:
    """Deletes the last data columns until k is `dimension`. The distance cannot fall."""
    data = np.setdiff1d(np.arange(matrix.shape[1]), matrix.pivots)
    if not 1 <= dimension <= len(data):
        raise InputError(
            f"A code with k = {len(data)} cannot be shortened to k = {dimension}; give a k from "
            f"1 to {len(data)}."
        )
    return _matrix(matrix.sparse[:, np.union1d(matrix.pivots, data[:dimension])], matrix.field)


def _check_size(rows: int, columns: int, nonzeros: int) -> None:
    if columns > MAX_LENGTH or nonzeros > MAX_NONZEROS or rows * columns > MAX_CELLS:
        raise InputError(
            f"A {rows:,} × {columns:,} matrix of this family is too large; the catalogue builds "
            f"up to {MAX_LENGTH:,} columns, {MAX_CELLS:,} cells and {MAX_NONZEROS:,} nonzeros. "
            "Choose smaller parameters."
        )


def _from_columns(rows: np.ndarray, values: np.ndarray | int, field: int) -> CheckMatrix:
    """The matrix whose column j is nonzero in the rows `rows[j]`."""
    columns = np.repeat(np.arange(len(rows)), rows.shape[1])
    entries = np.broadcast_to(values, rows.size).astype(np.uint8)
    return _matrix(scipy.sparse.coo_array((entries, (rows.ravel(), columns))), field)


def _matrix(entries: gf2.BinaryMatrix, field: int) -> CheckMatrix:
    sparse = scipy.sparse.csr_array(entries, dtype=np.uint8)
    sparse.eliminate_zeros()
    sparse.sort_indices()
    return CheckMatrix(sparse, field)


def prime_power(order: int) -> tuple[int, int] | None:
    """Returns (p, m) if `order` is p^m for a prime p."""
    prime = next((p for p in range(2, order + 1) if order % p == 0), None)
    if prime is None:
        return None
    degree = next(m for m in itertools.count(1) if prime**m >= order)
    return (prime, degree) if prime**degree == order else None


def primitive_powers(prime: int, degree: int) -> np.ndarray:
    """Returns 1, α, α², … for a root α of the first primitive polynomial of that degree.

    An element of GF(p^m) is the integer whose base-p digits are its coefficients as a polynomial
    in α. Each candidate for α^m is tried until the powers of α reach every nonzero element.
    """
    order = prime**degree
    places = prime ** np.arange(degree)
    digits = np.arange(order)[:, None] // places % prime
    shifted = np.pad(digits[:, :-1], ((0, 0), (1, 0)))
    for reduction in digits[digits[:, 0] != 0]:
        times_alpha = ((shifted + digits[:, -1:] * reduction) % prime @ places).tolist()
        powers = [1]
        while (power := times_alpha[powers[-1]]) != 1:
            powers.append(power)
        if len(powers) == order - 1:
            return np.array(powers)
    raise AssertionError("Every finite field has a primitive element.")


def arithmetic_tables(prime: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the addition table and the multiplication table."""
    order = prime**degree
    places = prime ** np.arange(degree)
    digits = np.arange(order)[:, None] // places % prime
    powers, exponents = primitive_powers(prime, degree), np.arange(order - 1)
    product = np.zeros((order, order), dtype=int)
    product[np.ix_(powers, powers)] = powers[(exponents[:, None] + exponents) % (order - 1)]
    return (digits[:, None] + digits) % prime @ places, product
