"""Sum-product decoding (belief propagation) over GF(2) and GF(4)."""

import concurrent.futures
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from cirq_lessnoisy.codes import gf4
from cirq_lessnoisy.codes.arrays import as_check_matrix
from cirq_lessnoisy.decoding.interface import Decoded, Decoder, checked_syndromes
from cirq_lessnoisy.decoding.kernels import batches, ordered_statistics
from cirq_lessnoisy.decoding.kernels.graph import graph_of
from cirq_lessnoisy.decoding.kernels.lanes import WIDTH
from cirq_lessnoisy.decoding.priors import symbol_priors
from cirq_lessnoisy.errors import InputError, whole_number
from cirq_lessnoisy.threads import thread_count

_MAX_MESSAGES = 2**23  # 512 MB per thread.
_MAX_OSD_ROWS = 2**13
_MAX_ITERATIONS = 2**31
_SHOTS_PER_THREAD = 4 * WIDTH


class SumProductDecoder(Decoder):
    """Passes messages on the Tanner graph of `h`, with its rows exactly as given.

    A shot converges when the likeliest symbol at each position explains its syndrome. Its result
    depends on its syndrome alone, not on the batch or the threads.

    Args:
        h: A parity-check matrix over GF(2) or GF(4).
        priors: Error probabilities: one for all positions, one per position, or over GF(4) a row
            per position for 1, ω and ω². Those below 1e-15 count as 1e-15.
        max_iter: The most iterations that a shot gets.
        osd: Give shots that do not converge an error with the right syndrome, by
            ordered-statistics decoding of order 1. They are still reported as not converged.
        threads: How many threads share a batch; one per core by default.
    """

    def __init__(
        self,
        h: Any,
        priors: Any,
        max_iter: int = 50,
        *,
        osd: bool = False,
        threads: int | None = None,
    ) -> None:
        matrix = as_check_matrix(h)
        self.field = matrix.field
        self.syndrome_length, self.error_length = matrix.shape
        limit = _MAX_MESSAGES // (4 if self.field == 4 else 1)
        if matrix.sparse.nnz > limit:
            raise InputError(
                f"The matrix has {matrix.sparse.nnz:,} nonzeros; sum-product decoding over "
                f"GF({self.field}) holds up to {limit:,}. Use a sparser matrix."
            )
        bits = gf4.trace_matrix(matrix.sparse) if self.field == 4 else matrix.sparse
        if osd and bits.shape[0] > _MAX_OSD_ROWS:
            raise InputError(
                f"The matrix has {bits.shape[0]:,} syndrome bits; ordered-statistics decoding "
                f"takes up to {_MAX_OSD_ROWS:,}. Decode without it."
            )
        if whole_number("max_iter", max_iter, minimum=1) > _MAX_ITERATIONS:
            raise InputError(f"max_iter is {max_iter}; give at most {_MAX_ITERATIONS:,}.")
        self._threads = thread_count("threads", threads)
        self._osd = osd

        weights = symbol_priors(priors, matrix)
        self._zero_is_likeliest = bool((weights.argmax(axis=1) == 0).all())
        beliefs = weights.ravel() if self.field == 4 else weights[:, 1] / weights[:, 0]
        self._bit_costs = -np.log(self._bit_odds(beliefs))
        self._problem = batches.DecodingProblem(
            graph=graph_of(matrix.sparse),
            bits=graph_of(bits),
            priors=beliefs.astype(np.float32),
            pairs=np.empty((0, 2), dtype=np.uint32),
            dependence=np.empty((0, 2, 2), dtype=np.float32),
            max_iter=int(max_iter),
        )

    def marginals(self, syndromes: Any) -> np.ndarray:
        """Returns each symbol's probability after all `max_iter` iterations.

        The shape is (shots, positions, field). On a graph without cycles the values are exact,
        except that no single check counts for more than odds of 1e18 to 1.
        """
        bits = self._as_bits(checked_syndromes(syndromes, self.syndrome_length, self.field))
        weights = np.ones((len(bits), self.error_length, self.field))
        for shot, beliefs in enumerate(self._final_beliefs(bits)):
            weights[shot, :, 0 if self.field == 4 else 1 :] = beliefs.reshape(self.error_length, -1)
        return weights / weights.sum(axis=2, keepdims=True)

    def compile_kernels(self) -> None:
        """Compiles now what the first batch would wait for, which matters only when timing it."""
        # One check on two positions takes the same kernels. It never converges, so it reaches OSD.
        tiny = SumProductDecoder([[1, 1]], 0.1, 1, osd=self._osd, threads=1)
        tiny.decode_batch([[1]])

    def _decode(self, syndromes: np.ndarray) -> Decoded:
        bits = self._as_bits(syndromes)
        errors = np.zeros((len(bits), len(self._bit_costs)), dtype=np.uint8)
        converged = np.ones(len(bits), dtype=bool)
        shots = np.flatnonzero(bits.view(bool).any(axis=1) | (not self._zero_is_likeliest))
        decode = functools.partial(self._decode_shots, bits, errors, converged)
        threads = min(self._threads, len(shots) // _SHOTS_PER_THREAD)
        if threads > 1:
            with concurrent.futures.ThreadPoolExecutor(threads) as pool:
                list(pool.map(decode, np.array_split(shots, threads)))
        elif len(shots):
            decode(shots)
        if self.field == 4:
            errors = gf4.from_traces(*np.hsplit(errors, 2))
        return Decoded(errors, converged)

    def _decode_shots(
        self, bits: np.ndarray, errors: np.ndarray, converged: np.ndarray, shots: np.ndarray
    ) -> None:
        problem = self._problem
        batches.decode(problem, batches.new_state(problem), bits, shots, errors, converged)
        if self._osd:
            stuck = shots[~converged[shots]]
            for shot, beliefs in zip(stuck, self._final_beliefs(bits[stuck]), strict=True):
                order = np.argsort(-self._bit_odds(beliefs), kind="stable")
                ordered_statistics.solve(
                    problem.bits, self._bit_costs, order, bits[shot], errors[shot]
                )

    def _final_beliefs(self, bits: np.ndarray) -> Iterator[np.ndarray]:
        state = batches.new_state(self._problem)
        for start in range(0, len(bits), WIDTH):
            yield from batches.final_beliefs(self._problem, state, bits[start : start + WIDTH])

    def _as_bits(self, syndromes: np.ndarray) -> np.ndarray:
        return np.hstack(gf4.traces(syndromes)) if self.field == 4 else syndromes

    def _bit_odds(self, beliefs: np.ndarray) -> np.ndarray:
        """The odds of each error bit; over GF(4), of each Tr(e) and then each Tr(ωe)."""
        if self.field == 2:
            return beliefs
        i, z, y, x = beliefs.reshape(-1, 4).T
        return np.concatenate([(x + y) / (i + z), (z + y) / (i + x)])


class CorrelatedDecoder(SumProductDecoder):
    """Binary sum-product decoding in which some positions come in correlated pairs.

    Args:
        pairs: Two positions per row.
        joint: For each pair, the 2 × 2 table of positive probabilities whose margins are `priors`.
    """

    def __init__(
        self,
        h: Any,
        priors: Any,
        max_iter: int = 50,
        *,
        pairs: np.ndarray,
        joint: np.ndarray,
        osd: bool = False,
        threads: int | None = None,
    ) -> None:
        super().__init__(h, priors, max_iter, osd=osd, threads=threads)
        independent = joint.sum(axis=2, keepdims=True) * joint.sum(axis=1, keepdims=True)
        self._zero_is_likeliest &= bool((joint.reshape(-1, 4).argmax(axis=1) == 0).all())
        self._problem = self._problem._replace(
            pairs=np.ascontiguousarray(pairs, dtype=np.uint32),
            dependence=np.ascontiguousarray(joint / independent, dtype=np.float32),
        )
