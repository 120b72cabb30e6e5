"""Keeps a seeded search the same on every processor, and under every release of NumPy.

Arithmetic is the same everywhere, but logarithms, exponentials, complex products and anything that
goes through BLAS differ in their last bits with the processor's vector instructions. Candidates
that are equal by symmetry are common, and those bits would decide between them. So a search draws
from a `SearchStream`, rounds a score before it compares it, and rounds a kernel's input: kernels
only add, multiply and divide, so equal input gives equal output. Sort with `kind="stable"`.
"""

from typing import Any, TypeVar, cast

import numpy as np

_Values = TypeVar("_Values", float, np.ndarray)

# About seven digits. Of values that differ in the last bit, one pair in 500 million rounds apart.
_BITS = 24
# Steps of 2e-10, so that a failure rate of one in a million keeps nearly four digits.
_RATE_BITS = 32
# Far above the error of a computed probability, and far below any that matters.
_SAME_PROBABILITY = 1e-13


def rounded(values: _Values) -> _Values:
    """Keeps the leading bits of each value, whatever its size.

    A value that should be zero and is 1e-17 has no bits worth keeping; use `on_grid` for those.

    Examples:
        >>> bool(rounded(0.1 + 0.2) == rounded(0.3))
        True
    """
    fractions, exponents = np.frexp(values)
    return cast(_Values, np.ldexp(on_grid(fractions), exponents))


def on_grid(values: _Values, bits: int = _BITS) -> _Values:
    """The nearest multiples of 2**-bits. Sums of these are exact, so their order does not matter.

    Examples:
        >>> a, b, c = on_grid(np.array([0.1, 0.2, 0.3]))
        >>> bool((a + b) + c == a + (b + c))
        True
    """
    return cast(_Values, np.rint(values * 2.0**bits) / 2.0**bits)


def rounded_rate(rates: _Values) -> _Values:
    """A failure rate, or a cost in its units, on a grid fine enough to rank candidates by it.

    Examples:
        >>> bool(rounded_rate(0.1 + 0.2 - 0.3) == 0 < rounded_rate(1e-9))
        True
    """
    return on_grid(rates, _RATE_BITS)


def likeliest(probabilities: np.ndarray, axis: int = 0) -> np.ndarray:
    """The index of the greatest probability along an axis, and the first of those that tie."""
    least = probabilities.max(axis=axis, keepdims=True) - _SAME_PROBABILITY
    return np.asarray((probabilities >= least).argmax(axis=axis))


class SearchStream(np.random.RandomState):
    """Random numbers for a search, with the methods of a `np.random.Generator`.

    NumPy may change what a `Generator` draws in any release, but has frozen `RandomState`.
    """

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def integers(self, low: int, high: int | None = None, size: Any = None) -> Any:
        return self.randint(low, high, size, dtype=np.int64)

    def spawn(self, count: int) -> list["SearchStream"]:
        """Independent streams, one for each of some tasks that may run in any order."""
        return [SearchStream(seed) for seed in self.integers(1 << 62, size=count).tolist()]
