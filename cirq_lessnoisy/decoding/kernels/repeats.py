"""Finds the shots of a batch that share a syndrome, so that it is decoded once.

At low error rates, where sweeps spend their shots, most syndromes are those of a single error.
"""

import numpy as np

from cirq_lessnoisy.jit import kernel

# The table is under half full, so a longer run of taken buckets is too rare to be worth following.
_MOST_PROBES = 16


def first_occurrences(rows: np.ndarray, shots: np.ndarray) -> np.ndarray:
    """For each of `shots`, the first among them whose row is equal, or at worst the shot itself."""
    weights = np.random.default_rng(0).integers(2**32, size=rows.shape[1], dtype=np.uint32)
    table = np.full(2 << len(shots).bit_length(), -1)
    return _look_up(rows, shots, weights, table)


@kernel
def _look_up(
    rows: np.ndarray, shots: np.ndarray, weights: np.ndarray, table: np.ndarray
) -> np.ndarray:
    """Enters each shot in a hash table, unless an equal row is there or its buckets are taken."""
    firsts = shots.copy()
    hashes = np.empty(len(rows), dtype=np.uint32)
    for i, shot in enumerate(shots):
        row, digest = rows[shot], np.uint32(0)
        for column in range(len(row)):
            digest = np.uint32(digest + weights[column] * row[column])
        hashes[shot] = digest
        for probe in range(_MOST_PROBES):
            bucket = (np.intp(digest) + probe) & (len(table) - 1)
            other = table[bucket]
            if other < 0:
                table[bucket] = shot
                break
            if hashes[other] == digest and _are_equal(rows[other], row):
                firsts[i] = other
                break
    return firsts


@kernel
def _are_equal(first: np.ndarray, second: np.ndarray) -> bool:
    difference = np.uint8(0)
    for i in range(len(first)):
        difference = np.uint8(difference | first[i] ^ second[i])
    return not difference


@kernel
def copy_results(
    shots: np.ndarray, firsts: np.ndarray, errors: np.ndarray, converged: np.ndarray
) -> None:
    """Gives each shot the results of its entry in `firsts`."""
    for i, shot in enumerate(shots):
        if firsts[i] != shot:
            converged[shot] = converged[firsts[i]]
            source, target = errors[firsts[i]], errors[shot]
            for column in range(len(source)):
                target[column] = source[column]
