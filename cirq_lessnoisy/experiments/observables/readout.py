"""Measures readout errors, and undoes them in a way that stays right under post-selection.

A shot stands for every string of true bits, each with a weight that is a product over qubits and
may be negative. Checks and terms are applied to those true bits. In the other order, an error that
a check had removed would be removed a second time.
"""

import dataclasses
import functools
import warnings
from collections.abc import Collection, Sequence
from typing import Self

import cirq
import numpy as np
import sympy

from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.experiments.observables.twirling import Columns

# A check: its columns as bits of a word, and the sum that they should have.
Check = tuple[int, int]

# A qubit whose two errors add up to more says too little about its state to be corrected.
_WORST_ERRORS = 0.9
# Each check that is open at once doubles the work.
_MOST_OPEN_CHECKS = 12
_WEIGHTS_AT_ONCE = 1 << 22


def readout_circuit(
    qubits: Sequence[cirq.Qid], points: int, symbol: str
) -> tuple[cirq.Circuit, Columns]:
    """Measures the qubits in |0⟩ at the even points of its sweep, and in |1⟩ at the odd ones."""
    flip = cirq.PhasedXZGate(x_exponent=sympy.Symbol(symbol), z_exponent=0, axis_phase_exponent=0)
    circuit = cirq.Circuit(flip.on_each(qubits), cirq.Moment(cirq.measure(qubits, key="readout")))
    return circuit, {symbol: np.arange(points) % 2.0}


@dataclasses.dataclass(frozen=True, eq=False)
class ReadoutErrors:
    """By qubit, the chances that a 0 and a 1 are misread, and the variances of those estimates."""

    rates: np.ndarray
    variances: np.ndarray

    @classmethod
    def measured(cls, bits: np.ndarray, qubits: Sequence[cirq.Qid]) -> Self:
        """From the shots of `readout_circuit`, by point, repetition and qubit."""
        wrong = [bits[state::2].reshape(-1, len(qubits)) != state for state in (0, 1)]
        rates = np.array([each.mean(axis=0) for each in wrong]).T
        if (worst := rates.sum(axis=1)).max() > _WORST_ERRORS:
            raise InputError(
                f"The readout of {qubits[worst.argmax()]} hardly tells 0 from 1: its two errors "
                f"add up to {worst.max():.0%}. Exclude that qubit, or switch readout inversion off."
            )
        return cls(rates, rates * (1 - rates) / [len(each) for each in wrong])


class TrueBits:
    """Sums over the true bits behind some shots, of those strings that pass the checks.

    It goes from column to column, and keeps a weight for each value of the checks that have begun
    and not ended. So the work grows with the overlap of the checks, and not with the qubits.
    """

    def __init__(self, bits: np.ndarray, rates: np.ndarray, checks: Sequence[Check]) -> None:
        """`bits` is by shot and column, and `rates` by column and true bit."""
        (p0, p1), self._bits = rates.T, bits
        # By column, measured bit and true bit.
        self._inverse = np.array([[1 - p1, -p0], [-p1, 1 - p0]]).transpose(2, 0, 1)
        self._inverse /= (1 - p0 - p1)[:, None, None]
        self._checks = _shortest(checks)
        while _most_open(self._checks) > _MOST_OPEN_CHECKS:
            self._checks.remove(max(self._checks, key=lambda check: len(_span(check[0]))))
        if unused := len(checks) - len(self._checks):
            warnings.warn(
                f"{unused} of {len(checks)} checks overlap too much for readout inversion, and are "
                "not used. Ask for fewer auxiliaries, or switch readout inversion off.",
                InputWarning,
                stacklevel=1,
            )

    def summed(self, term: Collection[int], shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each shot, the sum with the sign of these columns' parity.

        Also returns, by column and true bit, how their mean moves with that readout error.
        """
        word = functools.reduce(int.__or__, (columns for columns, _ in self._checks), 0)
        columns = sorted({*term, *(column for column in _span(word) if word >> column & 1)})
        step = max(1, (_WEIGHTS_AT_ONCE >> _most_open(self._checks)) // (1 + len(columns)))
        sums, gradient = np.zeros(len(shares)), np.zeros_like(self._inverse)
        for rows in (slice(first, first + step) for first in range(0, len(shares), step)):
            sums[rows] = self._there_and_back(columns, term, rows, shares[rows], gradient)
        # An inverse changes by minus itself on both sides of the change in the matrix.
        changes = self._inverse - self._inverse[:, ::-1]
        return sums, np.einsum("cmt,cbt,cmb->cb", gradient, changes, self._inverse)

    def _there_and_back(
        self,
        columns: Sequence[int],
        term: Collection[int],
        rows: slice,
        shares: np.ndarray,
        gradient: np.ndarray,
    ) -> np.ndarray:
        """Returns the sums, and adds to `gradient` that of their mean by the inverse matrices.

        The weights have an axis for each open check, and lastly one for the rows.
        """
        weights, opened, steps = np.ones(len(shares)), list[Check](), []
        for column in columns:
            begun = [check for check in self._checks if _span(check[0])[0] == column]
            opened, start = begun + opened, (0,) * len(begun)
            before = np.zeros((*[2] * len(opened), len(shares)))
            before[start] = weights
            signs = np.array([1, -1 if column in term else 1])
            factors = (self._inverse[column] * signs).T[:, self._bits[rows, column]]
            axes = tuple(axis for axis, (word, _) in enumerate(opened) if word >> column & 1)
            end = tuple(value if _span(w)[-1] == column else slice(None) for w, value in opened)
            weights = (before * factors[0] + np.flip(before, axes) * factors[1])[end]
            opened = [check for check in opened if _span(check[0])[-1] > column]
            steps.append((column, start, before, signs, factors, axes, end))
        onwards = shares
        for column, start, before, signs, factors, axes, end in reversed(steps):
            after = np.zeros_like(before)
            after[end] = onwards
            for true, each in enumerate((after, np.flip(after, axes))):
                by_row = signs[true] * (before * each).reshape(-1, len(shares)).sum(axis=0)
                gradient[column, :, true] += np.bincount(self._bits[rows, column], by_row, 2)
            onwards = (after * factors[0] + np.flip(after, axes) * factors[1])[start]
        return weights


def _span(word: int) -> range:
    return range((word & -word).bit_length() - 1 if word else 0, word.bit_length())


def _most_open(checks: Sequence[Check]) -> int:
    spans = [_span(word) for word, _ in checks]
    return max((sum(span[0] in other for other in spans) for span in spans), default=0)


def _shortest(checks: Sequence[Check]) -> list[Check]:
    """Sums of the checks that say the same, and overlap least: no two start or end together."""
    found = list(checks)
    for end in (-1, 0):
        taken: dict[int, Check] = {}
        for word, value in sorted(found):
            while other := taken.get(_span(word)[end]):
                word, value = word ^ other[0], value ^ other[1]
            taken[_span(word)[end]] = word, value
        found = list(taken.values())
    return found
