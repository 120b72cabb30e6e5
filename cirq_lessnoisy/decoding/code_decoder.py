"""From the auxiliaries' outcomes to a Pauli correction on the data."""

from typing import Any

import numpy as np

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.decoding.interface import Decoded, Decoder
from cirq_lessnoisy.decoding.pauli import PauliDecoder


class CodeDecoder(Decoder):
    """Turns the measured auxiliaries of a `LessNoisyCode` into a correction for its data qubits.

    A row of input holds the auxiliaries' outcomes, as measured after the unencoder. A row of output
    holds a bit for each data qubit that says whether to apply X, then a bit for each that says
    whether to apply Z. The work is done by a classical decoder for each of the code's matrices.
    It knows the code and `rates`, and nothing of the faults of a compiled circuit.

    Args:
        code: The code.
        method: "lookup" corrects every error that the code's distance promises, but needs a table
            of all syndromes. "sum-product" suits large sparse codes, and has no such guarantee.
            "auto" is lookup if the tables fit and none of `schedule`, `patience`, `osd` and
            `correlated` is changed from its default.
        rates: Each qubit's probabilities of X, Y and Z, as `num_qubits` rows with the auxiliaries
            first. By default all positions are alike, with about one error in a block.
        max_iter: The most sum-product iterations that a shot gets.
        schedule: "flooding" updates all checks at once. "layered" updates them one after another,
            and needs about half as many iterations.
        patience: Give up on a shot once this many iterations in a row have failed to bring the
            number of unexplained syndrome bits to a new low. By default no shot ends early.
        osd: Finish shots that do not converge with ordered-statistics decoding.
        correlated: Decode the two matrices of a binary code jointly, so that a bit error found on
            a qubit raises the odds of a phase error on it as far as its rate of Y says. This needs
            `rates`. Decoding over GF(4) always does it.
        threads: How many threads share sum-product decoding; one per core by default.

    Attributes:
        method: "lookup" or "sum-product", whichever is in use.
        syndrome_length: The bits in a row of input, which is `code.num_aux`.
        error_length: The bits in a row of output, which is twice `code.num_data`.

    Raises:
        InputError: An option is out of range or does not go with `method`, `rates` has the wrong
            shape, or the code is too large for the method.

    Examples:
        An X on the first data qubit flips the auxiliaries in the first column of `couplings[0]`.

        >>> import cirq_lessnoisy as cln
        >>> code = cln.get_code("hamming-7")
        >>> outcomes = code.couplings[0][:, 0]
        >>> cln.CodeDecoder(code).decode_batch([outcomes]).tolist()
        [[1, 0, 0, 0, 0, 0, 0, 0]]
        >>> cln.CodeDecoder(code, schedule="layered").method
        'sum-product'
    """

    def __init__(
        self,
        code: LessNoisyCode,
        *,
        method: str = "auto",
        rates: Any = None,
        max_iter: int = 50,
        schedule: str = "flooding",
        patience: int | None = None,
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
            schedule=schedule,
            patience=patience,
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
