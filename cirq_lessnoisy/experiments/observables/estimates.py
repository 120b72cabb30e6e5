"""From the shots of one setting at one point of a sweep to values and their variances."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.decoding.fault_model import group_rows
from cirq_lessnoisy.experiments.observables.readout import Check, TrueBits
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
        shots = bits.reshape(-1, bits.shape[2])
        first, row_of = group_rows(shots)
        rows = shots[first]
        shares, row_of = np.bincount(row_of) / len(row_of), row_of.reshape(bits.shape[:2])
        true, kept = TrueBits(rows, rates, self.checks), float(self._passes(rows)[row_of].mean())
        passing, passing_slopes = true.summed((), shares)
        used = np.count_nonzero(self.coefficients, axis=1) > 0
        if not kept or (whole := shares @ passing) <= 0:
            unknown = np.where(used, np.nan, 0)
            return Partial(unknown, unknown, np.zeros((len(used), *rates.shape)), kept)
        found = (true.summed(term, shares) for term in self.terms)
        sums, slopes = (np.array(each) / whole for each in zip(*found, strict=True))
        # A value is a ratio of two means, so the change in the second counts against it.
        means = sums @ shares
        sums -= np.multiply.outer(means, passing / whole)
        slopes -= np.multiply.outer(means, passing_slopes / whole)
        variances = [_variance_of_mean((sizes @ sums)[row_of]) for sizes in self.coefficients]
        # Shots that all agree have no spread, so each term is allowed one more that disagrees.
        unseen = (self.coefficients**2).sum(axis=1) * (2 / (kept * row_of.size)) ** 2
        slopes = np.tensordot(self.coefficients, slopes, 1)
        return Partial(self.coefficients @ means, variances + unseen, slopes, kept)

    def _passes(self, rows: np.ndarray) -> np.ndarray:
        columns = range(rows.shape[1])
        matrix = np.array([[word >> c & 1 for word, _ in self.checks] for c in columns], int)
        return np.asarray((rows @ matrix % 2 == [value for _, value in self.checks]).all(axis=1))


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
