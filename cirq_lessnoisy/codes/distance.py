"""Minimum distance: exact where that is cheap, and otherwise between proved bounds.

Every budget counts operations, not seconds, so the answer is the same on any machine.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2, gf4
from cirq_lessnoisy.codes.code import LessNoisyCode, check_is_code
from cirq_lessnoisy.codes.matrix import CheckMatrix

_MAX_LISTED = 2**22
_MAX_SAMPLED_CELLS = 2**24
_MAX_INFORMATION_SETS = 200
# The nonzero symbols, in the order of their hashes. A binary code has the first bit of the first.
_BITS_OF_SYMBOL = ((1, 0), (0, 1), (1, 1))


@dataclasses.dataclass(frozen=True)
class Distance:
    """What is proved about a classical code's minimum distance.

    The minimum distance d is the fewest nonzero symbols in any nonzero codeword. `distances`
    returns these bounds on it, and `str` gives "3", "7 to 9" or "at least 4".

    Attributes:
        lower: No nonzero codeword is lighter.
        upper: The weight of a codeword, or None if the code is too large to look for one.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> bit, phase = cln.distances(cln.get_code("golay-23"))
        >>> bit.lower, bit.upper, bit.exact, bit.correctable
        (7, 7, True, 3)
    """

    lower: int
    upper: int | None

    @property
    def exact(self) -> bool:
        """Whether the bounds meet, so that `lower` is the minimum distance itself."""
        return self.lower == self.upper

    @property
    def correctable(self) -> int:
        """How many errors are certain to be correctable: ⌊(lower − 1)/2⌋."""
        return (self.lower - 1) // 2

    def __str__(self) -> str:
        if self.upper is None:
            return f"at least {self.lower}"
        return str(self.lower) if self.exact else f"{self.lower} to {self.upper}"


def distances(code: LessNoisyCode) -> tuple[Distance, ...]:
    """Finds the minimum distance of the classical codes that a quantum code is built from.

    Args:
        code: The quantum code.

    Returns:
        Proved bounds for each of `code.matrices`. They meet unless the code is too large to search.

    Raises:
        InputError: `code` is not a `LessNoisyCode`.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> (distance,) = cln.distances(cln.get_code("hexacode"))
        >>> distance.lower, distance.exact
        (4, True)
    """
    check_is_code(code)
    return tuple(_distance(matrix) for matrix in code.matrices)


@functools.lru_cache(maxsize=32)
def _distance(matrix: CheckMatrix) -> Distance:
    """Lists the codewords if they are few. Otherwise rules out one weight after another."""
    length = matrix.shape[1]
    if matrix.field ** (length - matrix.rank) * math.ceil(length / 64) <= _MAX_LISTED:
        weight = _lightest_of_all_codewords(matrix)
        return Distance(weight, weight)
    step = 2 if _is_even(matrix) else 1
    upper = _lightest_sampled_codeword(matrix)
    weight = step * math.ceil(_overlap_bound(matrix) / step)
    while weight != upper and _count_errors(matrix, (weight + 1) // 2) <= _MAX_LISTED:
        if _syndromes_collide(matrix, weight):
            return Distance(weight, weight)
        weight += step
    return Distance(weight, upper)


def _lightest_of_all_codewords(matrix: CheckMatrix) -> int:
    """Lists all sums of a basis. A symbol is nonzero if any of its bits is."""
    basis = gf2.null_space(gf4.binary_image(matrix.sparse, matrix.field))
    bits_per_symbol = matrix.field // 2
    support = np.zeros(1, dtype=np.uint64)
    for plane in range(bits_per_symbol):
        generators = gf2.pack_words(basis[:, plane::bits_per_symbol])
        words = np.zeros_like(generators[:1])
        for generator in generators:
            words = np.concatenate([words, words ^ generator])
        support = support | words[1:]
    return int(np.bitwise_count(support).sum(axis=1).min())


def _is_even(matrix: CheckMatrix) -> bool:
    """Whether the code is binary and the overall parity is one of its checks."""
    if matrix.field == 4 or math.prod(matrix.shape) > _MAX_SAMPLED_CELLS:
        return False
    ones = np.ones((1, matrix.shape[1]), dtype=np.uint8)
    return gf2.rank(scipy.sparse.vstack([matrix.sparse, ones])) == matrix.rank


def _overlap_bound(matrix: CheckMatrix) -> int:
    """If columns have weight w or more and share s rows or fewer, it takes w/s to cancel one."""
    support = (matrix.sparse != 0).astype(np.int64)
    lightest = int(support.sum(axis=0).min())
    if lightest == 0 or (support.sum(axis=1) ** 2).sum() > 2 * _MAX_LISTED:
        return min(lightest + 1, 2)
    shared = scipy.sparse.triu(support.T @ support, k=1).max()
    return 1 + math.ceil(lightest / shared)


def _lightest_sampled_codeword(matrix: CheckMatrix) -> int | None:
    """The lightest codeword with a single data symbol, over seeded choices of the pivots."""
    image, length = gf4.binary_image(matrix.sparse, matrix.field), matrix.shape[1]
    bits_per_symbol = matrix.field // 2
    rng = np.random.default_rng(0)
    weights = []
    for _ in range(min(_MAX_SAMPLED_CELLS // math.prod(image.shape), _MAX_INFORMATION_SETS)):
        columns = np.arange(image.shape[1]).reshape(length, -1)[rng.permutation(length)]
        form = gf2.echelon(image[:, columns.ravel()])
        data = np.delete(form.reduced(), form.pivots, axis=1)
        symbols = data.reshape(matrix.rank, bits_per_symbol, -1).any(axis=1)
        weights.append(1 + int(symbols.sum(axis=0).min()))
    return min(weights, default=None)


def _count_errors(matrix: CheckMatrix, weight: int) -> int:
    return math.comb(matrix.shape[1], weight) * (matrix.field - 1) ** weight


def _syndromes_collide(matrix: CheckMatrix, weight: int) -> bool:
    """Whether a codeword has this weight, given that none is lighter.

    Such a codeword splits into two errors of half the weight with one syndrome. Syndromes are
    compared by a linear 64-bit hash, which misses no such pair, and each match is then checked.
    """
    image = gf4.binary_image(matrix.sparse, matrix.field)
    keys = np.random.default_rng(0).integers(2, size=(image.shape[0], 64), dtype=np.uint8)
    hashes = gf2.pack_words(gf2.multiply(image.T, keys)).reshape(matrix.shape[1], -1)
    if matrix.field == 4:
        hashes = np.column_stack([hashes, hashes[:, 0] ^ hashes[:, 1]])
    halves = sorted({weight // 2, (weight + 1) // 2})
    sums = [_all_sums(hashes, half) for half in halves]
    ordered = np.sort(np.concatenate(sums))
    for match in np.unique(ordered[1:][ordered[1:] == ordered[:-1]]):
        errors = [
            _error_at(int(index), half, matrix)
            for half, listed in zip(halves, sums, strict=True)
            for index in np.flatnonzero(listed == match)
        ]
        for first, second in itertools.combinations(errors, 2):
            word = first ^ second
            is_codeword = not gf2.multiply(image, word.reshape(-1, 1)).any()
            if is_codeword and word.any(axis=1).sum() == weight:
                return True
    return False


def _all_sums(hashes: np.ndarray, weight: int) -> np.ndarray:
    """The hash of every error of that weight, ordered by its last position, then last symbol."""
    sums = np.zeros(1, dtype=np.uint64)
    for lighter in range(weight):
        blocks = zip(hashes, _block_sizes(lighter, hashes.shape[1]), strict=False)
        sums = np.concatenate([(column[:, None] ^ sums[:size]).ravel() for column, size in blocks])
    return sums


def _block_sizes(weight: int, symbols: int) -> Iterator[int]:
    """For each position in turn, how many errors of that weight lie wholly before it."""
    return (math.comb(position, weight) * symbols**weight for position in itertools.count())


def _error_at(index: int, weight: int, matrix: CheckMatrix) -> np.ndarray:
    """The error at `index` in the order of `_all_sums`, as one row of bits per position."""
    error = np.zeros((matrix.shape[1], matrix.field // 2), dtype=np.uint8)
    symbols = matrix.field - 1
    for lighter in reversed(range(weight)):
        for position, size in enumerate(_block_sizes(lighter, symbols)):
            if index < size * symbols:
                symbol, index = divmod(index, size)
                error[position] = _BITS_OF_SYMBOL[symbol][: error.shape[1]]
                break
            index -= size * symbols
    return error
