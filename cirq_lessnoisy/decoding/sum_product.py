"""Sum-product decoding (belief propagation) over GF(2) and GF(4)."""

import concurrent.futures
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from cirq_lessnoisy.codes import gf4
from cirq_lessnoisy.codes.arrays import as_check_matrix
from cirq_lessnoisy.decoding.inputs import checked_iteration, symbol_priors
from cirq_lessnoisy.decoding.interface import Decoded, Decoder, checked_syndromes
from cirq_lessnoisy.decoding.kernels import batches, bounded, ordered_statistics, repeats
from cirq_lessnoisy.decoding.kernels.graph import graph_of
from cirq_lessnoisy.decoding.kernels.lanes import WIDTH
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.long_work import thread_count

MAX_MESSAGES = 2**23  # 512 MB per thread.
_MAX_OSD_ROWS = 2**13
_SHOTS_PER_THREAD = 4 * WIDTH


class SumProductDecoder(Decoder):
    """Decodes a sparse classical code by belief propagation.

    Each check (a row of `h`, exactly as given) repeatedly tells each of its positions how likely
    an error is there, judging by its syndrome symbol and by what its other positions believe. A
    shot has converged once the likeliest symbols explain its syndrome. Nothing guarantees that
    they are the true error. A shot's result depends on its syndrome alone, and not on the rest of
    the batch or on the threads.

    Args:
        h: A parity-check matrix over GF(2) or GF(4): an array, a SciPy sparse matrix, an entry of
            `code.matrices`, or what `read_matrix` returned.
        priors: Error probabilities: one for all positions, one per position, or over GF(4) a row
            per position for 1, ω and ω². Those below 1e-15 count as 1e-15.
        max_iter: The most iterations that a shot gets. An iteration visits every check once.
        schedule: "flooding" updates all checks at once. "layered" updates them one after another,
            each using the news from those before it, and needs about half as many iterations.
        patience: Give up on a shot once this many iterations in a row have failed to bring the
            number of unexplained syndrome bits to a new low. That saves the time spent on hopeless
            shots, and loses a few that would have converged late. By default no shot ends early.
        osd: Give shots that do not converge an error with the right syndrome, by
            ordered-statistics decoding of order 1. They are still reported as not converged.
        threads: How many threads share a batch; one per core by default.

    Attributes:
        syndrome_length: The symbols in a syndrome, one for each row of `h`.
        error_length: The symbols in an error, one for each column of `h`.
        field: 2 or 4. Over GF(4), the symbols 0, 1, 2 and 3 stand for 0, 1, ω and ω².

    Raises:
        InputError: `h` is not a matrix or is too large, the priors are not probabilities of a
            fitting shape, or an option is out of range.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> h = cln.get_code("ag-4-3").matrices[0].to_dense()
        >>> decoder = cln.SumProductDecoder(h, 0.002, schedule="layered", patience=20)
        >>> syndrome = h[:, 5] ^ h[:, 700]
        >>> decoder.decode_batch([syndrome])[0].nonzero()[0].tolist()
        [5, 700]
    """

    def __init__(
        self,
        h: Any,
        priors: Any,
        max_iter: int = 50,
        *,
        schedule: str = "flooding",
        patience: int | None = None,
        osd: bool = False,
        threads: int | None = None,
    ) -> None:
        matrix = as_check_matrix(h)
        self.field = matrix.field
        self.syndrome_length, self.error_length = matrix.shape
        limit = MAX_MESSAGES // (4 if self.field == 4 else 1)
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
        iteration = checked_iteration(max_iter, schedule, patience)
        self._threads = thread_count("threads", threads)
        self._osd = osd

        weights = symbol_priors(priors, matrix)
        self._zero_is_likeliest = bool((weights.argmax(axis=1) == 0).all())
        beliefs = weights.ravel() if self.field == 4 else weights[:, 1] / weights[:, 0]
        self._bit_costs = -np.log(self._bit_odds(beliefs))
        graph, layered = graph_of(matrix.sparse), schedule == "layered"
        may_be_bounded = layered and self.field == 2
        self._problem = batches.DecodingProblem(
            graph=graph,
            bits=graph_of(bits),
            priors=beliefs.astype(np.float32),
            pairs=np.empty((0, 2), dtype=np.uint32),
            dependence=np.empty((0, 2, 2), dtype=np.float32),
            max_iter=iteration.max_iter,
            patience=iteration.patience or 0,
            layered=layered,
            largest_bias=bounded.largest_bias(graph, beliefs, max_iter) if may_be_bounded else 0.0,
        )

    def marginals(self, syndromes: Any) -> np.ndarray:
        """Returns each symbol's probability after all `max_iter` iterations.

        Neither convergence nor `patience` ends a shot early here. If the checks form no cycle, the
        values are exact, except that no single check counts for more than odds of 1e18 to 1.

        Args:
            syndromes: One row of `syndrome_length` symbols for each shot.

        Returns:
            An array of shape (shots, `error_length`, `field`).

        Raises:
            InputError: The syndromes have another shape, or hold a symbol outside the field.

        Examples:
            >>> import cirq_lessnoisy as cln
            >>> decoder = cln.SumProductDecoder([[1, 1, 0], [0, 1, 1]], 0.1)
            >>> decoder.marginals([[1, 0]])[0, :, 1].round(3).tolist()
            [0.9, 0.1, 0.1]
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
        if self._zero_is_likeliest:  # Then a syndrome of zeros needs no decoding.
            needed = np.flatnonzero(bits.view(bool).any(axis=1))
        else:
            needed = np.arange(len(bits))
        firsts = repeats.first_occurrences(bits, needed)
        shots = needed[firsts == needed]
        decode = functools.partial(self._decode_shots, bits, errors, converged)
        threads = min(self._threads, len(shots) // _SHOTS_PER_THREAD)
        if threads > 1:
            with concurrent.futures.ThreadPoolExecutor(threads) as pool:
                list(pool.map(decode, np.array_split(shots, threads)))
        elif len(shots):
            decode(shots)
        repeats.copy_results(needed, firsts, errors, converged)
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
        problem = self._problem._replace(largest_bias=0.0)  # Here the full range matters.
        state = batches.new_state(problem)
        for start in range(0, len(bits), WIDTH):
            yield from batches.final_beliefs(problem, state, bits[start : start + WIDTH])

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
        options: The other keywords of `SumProductDecoder`.
    """

    def __init__(
        self, h: Any, priors: Any, *, pairs: np.ndarray, joint: np.ndarray, **options: Any
    ) -> None:
        super().__init__(h, priors, **options)
        independent = joint.sum(axis=2, keepdims=True) * joint.sum(axis=1, keepdims=True)
        self._zero_is_likeliest &= bool((joint.reshape(-1, 4).argmax(axis=1) == 0).all())
        self._problem = self._problem._replace(
            pairs=np.ascontiguousarray(pairs, dtype=np.uint32),
            dependence=np.ascontiguousarray(joint / independent, dtype=np.float32),
            largest_bias=0.0,  # The bounded kernel knows no pairs.
        )
