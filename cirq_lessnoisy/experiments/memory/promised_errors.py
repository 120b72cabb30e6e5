"""The errors that the theorems promise to correct."""

import itertools
import math

import numpy as np

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.distance import distances


def count_promised_errors(code: LessNoisyCode) -> int:
    return math.prod(sum(sizes) for sizes in _counts_by_weight(code))


def promised_errors(code: LessNoisyCode, most: int, rng: np.random.Generator) -> np.ndarray:
    """All of them if there are at most `most`, or else a sample, even over the weights.

    Each row has the columns of `code.syndrome_matrix`: the allowed error on each auxiliary, then X
    on each data qubit, then Z on each.
    """
    limits = [len(sizes) - 1 for sizes in _counts_by_weight(code)]
    shapes = [(h.shape[1], limit) for h, limit in zip(code.matrices, limits, strict=True)]
    if count_promised_errors(code) <= most:
        words = list(itertools.product(*(_all_words(code.field, *shape) for shape in shapes)))
    else:
        words = [tuple(_random_word(code.field, *s, rng) for s in shapes) for _ in range(most)]
    halves = [np.array(half) for half in zip(*words, strict=True)]
    bit, phase = (halves[0] & 1, halves[0] >> 1) if code.field == 4 else halves
    k = code.num_data
    return np.hstack([bit[:, :-k], phase[:, :-k], bit[:, -k:], phase[:, -k:]]).astype(np.uint8)


def _counts_by_weight(code: LessNoisyCode) -> list[list[int]]:
    return [
        [math.comb(h.shape[1], w) * (code.field - 1) ** w for w in range(d.correctable + 1)]
        for h, d in zip(code.matrices, distances(code), strict=True)
    ]


def _all_words(field: int, length: int, limit: int) -> list[np.ndarray]:
    words = []
    for weight in range(limit + 1):
        for support in itertools.combinations(range(length), weight):
            for values in itertools.product(range(1, field), repeat=weight):
                words.append(np.zeros(length, dtype=np.uint8))
                words[-1][list(support)] = values
    return words


def _random_word(field: int, length: int, limit: int, rng: np.random.Generator) -> np.ndarray:
    weight = rng.integers(min(1, limit), limit + 1)
    word = np.zeros(length, dtype=np.uint8)
    word[rng.choice(length, weight, replace=False)] = rng.integers(1, field, weight)
    return word
