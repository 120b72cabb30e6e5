"""How likely each syndrome's correction is to fail, and which syndromes are safe enough to keep.

Syndromes are sorted into *grades*, the safest first. A small model has a grade for each syndrome. A
large one has too many, so its syndromes get a score, and sampled shots of like score form a grade.
"""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np
import scipy.optimize

from cirq_lessnoisy.decoding.fault_model import FaultModel, group_rows
from cirq_lessnoisy.ties import SearchStream, on_grid, rounded

# The share of the allowed discards that is planned for. The rest is room for the model's own error.
_PLANNED_DISCARDS = 0.96
# Sums of probabilities on this grid are exact, so the same syndromes are kept on any processor.
_GRID_BITS = 32
_SAMPLED_GRADES = 500
_MOST_CURVE_POINTS = 64
# Pairs are formed among this many of the likeliest faults.
_PAIRED_FAULTS = 1000


def planned_discards(min_kept: float) -> float:
    return _PLANNED_DISCARDS * (1 - min_kept)


@dataclasses.dataclass(frozen=True, eq=False)
class Grades:
    """Groups of syndromes, the safest first.

    Attributes:
        shares: The share of all shots in each grade.
        failing: The share of all shots that are in it and fail.
        risks: The probability that a shot of each grade fails. It never falls.
        lookup: For exact grades, the grade of each syndrome. For sampled ones, the lowest score in
            each grade.
    """

    shares: np.ndarray
    failing: np.ndarray
    risks: np.ndarray
    lookup: np.ndarray

    @classmethod
    def exact(cls, shares: np.ndarray, failing: np.ndarray) -> "Grades":
        """From each syndrome's two probabilities. One that should never be seen is not trusted."""
        seen, lost = (on_grid(np.maximum(each, 0), _GRID_BITS) for each in (shares, failing))
        risks = np.minimum(np.divide(lost, seen, out=np.ones(len(seen)), where=seen > 0), 1)
        order = np.argsort(risks, kind="stable")
        return cls(shares[order], failing[order], risks[order], np.argsort(order))

    @classmethod
    def sampled(cls, scores: np.ndarray, losses: np.ndarray) -> "Grades":
        """From each sampled shot's score and probability of failing, by isotonic regression."""
        step = max(len(scores) // _SAMPLED_GRADES, 1)
        lowest = np.unique(np.sort(scores)[::step])[::-1]
        grades = grades_of_scores(lowest, scores)
        counts, failures = np.bincount(grades), np.bincount(grades, losses)
        risks = scipy.optimize.isotonic_regression(failures / counts, weights=counts).x
        return cls(counts / len(scores), failures / len(scores), risks, lowest)

    def num_accepted(self, min_kept: float) -> int:
        """How many grades it takes to keep that share of the shots."""
        if min_kept == 1:
            return len(self.shares)
        # From the riskiest grade downwards. The safest is always kept.
        discarded = np.cumsum(on_grid(self.shares[:0:-1], _GRID_BITS))
        return len(self.shares) - int((discarded <= planned_discards(min_kept)).sum())

    @functools.cached_property
    def curve_grades(self) -> np.ndarray:
        """The last grade that is kept at each point of a curve: every grade, or an even spread."""
        if len(self.shares) <= _MOST_CURVE_POINTS:
            return np.arange(len(self.shares))
        kept = np.cumsum(on_grid(self.shares, _GRID_BITS))
        wanted = np.linspace(kept[0], kept[-1], _MOST_CURVE_POINTS)[:-1]
        return np.unique([*np.searchsorted(kept, wanted), len(kept) - 1])


def grades_of_scores(lowest: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The first grade whose `lowest` score each score reaches, or else the last grade."""
    return np.asarray(np.searchsorted(-lowest[:-1], -scores))


class FewFaults:
    """Scores corrections by the explanations of a syndrome that take at most two faults.

    The score is the share of those explanations, by probability, that the correction puts right.
    Longer ones count as wrong, and as spread evenly over the syndromes. Where none is put right,
    the score is minus the number of ones in the syndrome and its correction.

    Args:
        model: The faults.
        loss_of: Gives the probability that a shot fails, for rows of residual errors.
    """

    def __init__(self, model: FaultModel, loss_of: Callable[[np.ndarray], np.ndarray]) -> None:
        effects, rates = model.merged(with_readout=True)
        odds = rounded(np.tanh(rates))  # The odds that a fault of this Poisson rate shows.
        order = np.argsort(-odds, kind="stable")
        # Fault 0 stands for none, so that every explanation is a pair.
        effects, odds = np.pad(effects[order], ((1, 0), (0, 0))), np.r_[1.0, odds[order]]
        first, second = _pairs_of_faults(len(order))
        self._loss_of, self._residues = loss_of, effects[:, model.num_checks :]
        self._bit_keys = SearchStream(0).integers(1 << 62, size=model.num_checks)
        keys = self._keys_of(effects[:, : model.num_checks])
        # The pairs are sorted by the hash of their syndrome, so that a binary search finds them.
        by_key = np.argsort(keys[first] ^ keys[second], kind="stable")
        self._first, self._second = first[by_key], second[by_key]
        self._keys = keys[self._first] ^ keys[self._second]
        self._odds = odds[self._first] * odds[self._second]
        # The odds of all sets of faults add up to the product of 1 + odds, which could overflow.
        longer = np.exp(min(np.log1p(odds[1:]).sum(), 500.0)) - self._odds.sum()
        self._background = rounded(max(longer, 1e-6)) / 2.0**model.num_checks

    def scores(self, syndromes: np.ndarray, corrections: np.ndarray) -> np.ndarray:
        distinct, groups = group_rows(syndromes)
        syndromes, corrections = syndromes[distinct], corrections[distinct]
        keys = self._keys_of(syndromes)
        rows, pairs = _matches(keys, self._keys)
        left = self._residues[self._first[pairs]] ^ self._residues[self._second[pairs]]
        odds = self._odds[pairs]
        right = np.bincount(rows, odds * (1 - self._loss_of(left ^ corrections[rows])), len(keys))
        share = right / (np.bincount(rows, odds, len(keys)) + self._background)
        ones = np.hstack([syndromes, corrections]).sum(axis=1, dtype=float)
        return np.asarray(np.where(right > 0, rounded(share), -ones)[groups])

    def _keys_of(self, syndromes: np.ndarray) -> np.ndarray:
        """A linear hash, so that a pair's key follows from those of its faults."""
        return np.asarray(np.bitwise_xor.reduce(syndromes * self._bit_keys, axis=1))


def _pairs_of_faults(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Fault 0 with each of the faults 0 to `count`, then every two of the likeliest others."""
    first, second = 1 + np.array(np.triu_indices(min(count, _PAIRED_FAULTS), 1))
    return np.r_[np.zeros(count + 1, int), first], np.r_[np.arange(count + 1), second]


def _matches(wanted: np.ndarray, ascending: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every i and j for which `wanted[i]` equals `ascending[j]`, as two arrays."""
    starts = np.searchsorted(ascending, wanted, side="left")
    counts = np.searchsorted(ascending, wanted, side="right") - starts
    i = np.repeat(np.arange(len(wanted)), counts)
    earlier_matches = np.cumsum(counts) - counts
    return i, starts[i] + np.arange(len(i)) - earlier_matches[i]
