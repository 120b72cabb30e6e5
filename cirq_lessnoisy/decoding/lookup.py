"""Minimum-weight decoding from a table of every syndrome."""

from typing import Any

import numpy as np

from cirq_lessnoisy.codes import gf2, gf4
from cirq_lessnoisy.codes.arrays import as_check_matrix
from cirq_lessnoisy.codes.matrix import CheckMatrix
from cirq_lessnoisy.decoding.inputs import symbol_priors
from cirq_lessnoisy.decoding.interface import Decoded, Decoder
from cirq_lessnoisy.errors import InputError

_MAX_SYNDROMES = 2**22
_MAX_SEARCH_STEPS = 2**28


def table_fits(matrix: CheckMatrix) -> bool:
    """Whether the table is small enough to hold, and to fill in a few seconds."""
    size, single_errors = matrix.field**matrix.rank, matrix.shape[1] * (matrix.field - 1)
    return size <= _MAX_SYNDROMES and size * single_errors <= _MAX_SEARCH_STEPS


class LookupDecoder(Decoder):
    """Decodes a small classical code from a table that holds an error for every syndrome.

    The table's error is one with the fewest nonzero symbols, so a code of distance d has up to
    ⌊(d−1)/2⌋ errors corrected, whatever the priors. A shot fails to converge only if `h` has
    redundant rows and their syndrome symbols contradict the others.

    Args:
        h: A parity-check matrix over GF(2) or GF(4): an array, a SciPy sparse matrix, an entry of
            `code.matrices`, or what `read_matrix` returned.
        priors: Error probabilities, which choose the likeliest among the lightest errors: one
            for all positions, one per position, or over GF(4) a row per position for 1, ω and ω².

    Attributes:
        syndrome_length: The symbols in a syndrome, one for each row of `h`.
        error_length: The symbols in an error, one for each column of `h`.
        field: 2 or 4. Over GF(4), the symbols 0, 1, 2 and 3 stand for 0, 1, ω and ω².

    Raises:
        InputError: `h` is not a matrix, the priors are not probabilities of a fitting shape, or
            the table would be too large. It may have 2^22 syndromes, and the number of syndromes
            times the number of single errors may be 2^28.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> decoder = cln.LookupDecoder([[1, 1, 0], [0, 1, 1]])
        >>> decoder.decode_batch([[1, 0], [1, 1]]).tolist()
        [[1, 0, 0], [0, 1, 0]]
    """

    def __init__(self, h: Any, priors: Any = None) -> None:
        self._matrix = matrix = as_check_matrix(h)
        self.field = matrix.field
        self.syndrome_length, self.error_length = matrix.shape
        if not table_fits(matrix):
            raise InputError(
                f"A lookup table for {self.field}^{matrix.rank} syndromes and {self.error_length} "
                f"columns is too large; the limits are {_MAX_SYNDROMES:,} syndromes and "
                f"{_MAX_SEARCH_STEPS:,} syndromes × single errors. Use sum-product decoding."
            )
        # A step adds one nonzero symbol at one position; steps are numbered position by position.
        rows = matrix.sparse[matrix.independent_rows].toarray()
        multiples = gf4.PRODUCT[rows.T[:, None], np.arange(1, self.field)[:, None]]
        # A syndrome is the number whose digits are its symbols, so that adding two is an XOR.
        self._places = self.field ** np.arange(matrix.rank)
        self._step_syndromes = (multiples @ self._places).ravel()
        costs = np.zeros(len(self._step_syndromes))
        if priors is not None:
            logs = np.log(symbol_priors(priors, matrix))
            costs = (logs[:, :1] - logs[:, 1:]).ravel()
        self._last_step = _search(self._step_syndromes, costs, self.field**matrix.rank)

    def _decode(self, syndromes: np.ndarray) -> Decoded:
        errors = np.zeros((len(syndromes), self.error_length), dtype=np.uint8)
        remaining = syndromes[:, self._matrix.independent_rows] @ self._places
        while len(shots := np.flatnonzero(remaining)):
            steps = self._last_step[remaining[shots]]
            positions, symbols = np.divmod(steps, self.field - 1)
            errors[shots, positions] = symbols + 1
            remaining[shots] ^= self._step_syndromes[steps]
        if self._matrix.rank == self.syndrome_length:
            return Decoded(errors, np.ones(len(errors), dtype=bool))
        h = self._matrix.sparse
        explained = gf4.syndromes(h, errors) if self.field == 4 else gf2.multiply(errors, h.T)
        return Decoded(errors, (explained == syndromes).all(axis=1))


def _search(step_syndromes: np.ndarray, step_costs: np.ndarray, size: int) -> np.ndarray:
    """Returns, for each syndrome, the last step of the cheapest of the shortest paths from zero.

    The search is breadth first, so round w reaches the syndromes whose lightest errors weigh w.
    A shortest path never visits a position twice, because the two steps would merge into one.
    The steps span all syndromes, so it ends within `rank` rounds.
    """
    last_step = np.zeros(size, dtype=np.int32)
    cost = np.full(size, np.inf)
    frontier, frontier_cost = np.zeros(1, dtype=int), np.zeros(1)
    while True:
        cost[frontier] = -np.inf  # Settled: no longer path may replace these.
        if not np.isposinf(cost).any():
            return last_step
        for step, (syndrome, step_cost) in enumerate(zip(step_syndromes, step_costs, strict=True)):
            reached, offered = frontier ^ syndrome, frontier_cost + step_cost
            better = offered < cost[reached]
            cost[reached[better]] = offered[better]
            last_step[reached[better]] = step
        frontier = np.flatnonzero(np.isfinite(cost))
        frontier_cost = cost[frontier]
