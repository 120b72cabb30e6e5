"""From the shots of one setting at one point of a sweep to values and their variances."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.experiments.observables.readout import Check, TrueBits, distinct_rows
from cirq_lessnoisy.experiments.observables.twirling import BLOCK

# With 16 blocks, these give 95% intervals a coverage of 94% to 95.2%, however much twirls differ.
_FLOOR, _WIDENING = 0.8, 1.08


class Partial(NamedTuple):
    """What one setting adds to each observable. If no shot is left, that is not a number.

    Attributes:
        values: By observable.
        variances: From these shots and their twirls.
        slopes: By observable, column and true bit: how the value moves with that readout error.
        kept: The share of the shots that pass the checks as they were read.
    """

    values: np.ndarray
    variances: np.ndarray
    slopes: np.ndarray
    kept: float


@dataclasses.dataclass(frozen=True, eq=False)
class Estimator:
    """What a setting's measured bits mean.

    Attributes:
        checks: The parities that they should have.
        terms: The columns of each term.
        coefficients: By observable and term.
    """

    checks: Sequence[Check]
    terms: Sequence[Sequence[int]]
    coefficients: np.ndarray

    def estimate(self, bits: np.ndarray, rates: np.ndarray) -> Partial:
        """`bits` is by twirl, repetition and column, and the readout errors by column and bit."""
        rows, row_of = distinct_rows(bits.reshape(-1, bits.shape[2]))
        shares, row_of = np.bincount(row_of) / len(row_of), row_of.reshape(bits.shape[:2])
        passes, repairs = self._passes(rows)
        true, kept = TrueBits(rows, rates, self.checks), float(passes[row_of].mean())
        used = np.count_nonzero(self.coefficients, axis=1) > 0
        values, variances = np.where([used, used], np.nan, 0)
        slopes = np.zeros((len(used), *rates.shape))
        if not kept or (passing := shares @ true.passing) <= 0:
            return Partial(values, variances, slopes, kept)
        sums = np.array([true.signed(term) for term in self.terms]) / passing
        raw = self._raw_signs(rows, rates)
        for index in np.flatnonzero(used):
            sizes = self.coefficients[index]
            total = sizes @ sums
            values[index] = value = total @ shares
            # The value is a ratio of two means. To first order, each shot moves it by this.
            variances[index] = _variance_of_mean((total - value * true.passing / passing)[row_of])
            # An error that is taken to be likelier moves weight from a shot's neighbour to itself.
            own = sizes @ raw - value
            for column, bit in enumerate(rows.T):
                inside = [i for i, term in enumerate(self.terms) if column in term and sizes[i]]
                flipped = own - 2 * sizes[inside] @ raw[inside]
                change = shares * (own * passes - flipped * repairs[column]) / kept
                slopes[index, column] = np.bincount(bit, change, 2) / (1 - rates[column].sum())
        return Partial(values, variances, slopes, kept)

    def _passes(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which rows pass the checks, and for each column, which would with that bit flipped."""
        width = rows.shape[1]
        matrix = np.array([[word >> c & 1 for word, _ in self.checks] for c in range(width)], int)
        failed = (rows @ matrix + [value for _, value in self.checks]) % 2
        return ~failed.any(axis=1), np.array([(failed == each).all(axis=1) for each in matrix])

    def _raw_signs(self, rows: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """By term and row, its sign as it was read, scaled up for what readout errors take."""
        contrasts = 1 - rates.sum(axis=1)
        signs = 1.0 - 2 * np.array([rows[:, term].sum(axis=1) % 2 for term in self.terms])
        return np.asarray(signs / [[contrasts[[*term]].prod()] for term in self.terms])


def _variance_of_mean(values: np.ndarray) -> float:
    """`values` is by twirl and repetition.

    Shots of one twirl share its coherent errors, so the spread between blocks of twirls counts.
    It is estimated from few of them, so it is held near what the shots alone must give.
    """
    twirls, repetitions = values.shape
    within = values.var(axis=1, ddof=1).mean() if repetitions > 1 else values.var(ddof=1)
    if twirls < 2 * BLOCK:
        return float(within / values.size)
    blocks = values.reshape(twirls // BLOCK, -1).mean(axis=1)
    return float(max(_FLOOR * within / values.size, _WIDENING * blocks.var(ddof=1) / len(blocks)))
