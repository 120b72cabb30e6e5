"""From the auxiliaries' outcomes to a Pauli correction on the data."""

from typing import Any

import numpy as np

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.decoding.interface import Decoded, Decoder
from cirq_lessnoisy.decoding.pauli import PauliDecoder


class CodeDecoder(Decoder):
    """Decodes a `LessNoisyCode` with a classical decoder for each of its matrices.

    A row of input holds the auxiliaries' outcomes as measured after Q†. A row of output holds the
    correction: a bit for X on each data qubit, then a bit for Z on each.

    Args:
        code: The code.
        method: "lookup", which corrects every error that the theorem promises; "sum-product",
            which has no such guarantee; or "auto", which is lookup if the tables fit and neither
            `osd` nor `correlated` is set.
        rates: Each qubit's probabilities of X, Y and Z, as `num_qubits` rows with the auxiliaries
            first. By default all positions are alike, with about one error in a block.
        max_iter: The most sum-product iterations that a shot gets.
        osd: Finish shots that do not converge with ordered-statistics decoding.
        correlated: Decode a binary pair jointly, so that a bit error found on a qubit raises the
            odds of a phase error on it as far as its rate of Y says.
        threads: How many threads share sum-product decoding; one per core by default.

    Attributes:
        method: "lookup" or "sum-product".
    """

    def __init__(
        self,
        code: LessNoisyCode,
        *,
        method: str = "auto",
        rates: Any = None,
        max_iter: int = 50,
        osd: bool = False,
        correlated: bool = False,
        threads: int | None = None,
    ) -> None:
        self._code = code
        self._decoder = PauliDecoder(
            code,
            method=method,
            rates=rates,
            max_iter=max_iter,
            osd=osd,
            correlated=correlated,
            threads=threads,
        )
        self.method = self._decoder.method
        self.syndrome_length, self.error_length = code.num_aux, 2 * code.num_data

    def compile_kernels(self) -> None:
        """Compiles now what the first batch would wait for, which matters only when timing it."""
        self._decoder.compile_kernels()

    def _decode(self, syndromes: np.ndarray) -> Decoded:
        bit, phase = self._decoder.decode(self._code.syndromes(syndromes))
        return Decoded(np.hstack([bit.errors, phase.errors]), bit.converged & phase.converged)
