"""From the auxiliaries' outcomes to a Pauli correction on the data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf4
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.matrix import CheckMatrix
from cirq_lessnoisy.decoding.inputs import (
    SCHEDULES,
    SMALLEST_PRIOR,
    as_probabilities,
    with_no_error,
)
from cirq_lessnoisy.decoding.interface import Decoded, Decoder
from cirq_lessnoisy.decoding.lookup import LookupDecoder, table_fits
from cirq_lessnoisy.errors import InputError, check_choice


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
        self.method = choose_method(
            code, method, osd=osd, correlated=correlated, schedule=schedule, patience=patience
        )
        if correlated and rates is None:
            raise InputError("Correlated decoding needs to know how likely Y is. Pass rates.")
        self._code = code
        self.syndrome_length, self.error_length = code.num_aux, 2 * code.num_data
        # With the pivots first, the data qubits are the last k positions of each error, in order.
        matrices = [
            CheckMatrix(h.sparse[:, list(order)].sorted_indices(), h.field)
            for h, order in zip(code.matrices, code.column_orders, strict=True)
        ]
        priors: list[Any] = [1 / (h.shape[1] + 1) for h in matrices]
        if rates is not None:
            aux, data = _split_rates(code, rates)
            priors = _classical_priors(code, aux, data)
        self._decoders: list[Decoder]
        if self.method == "lookup":
            self._decoders = [LookupDecoder(h, p) for h, p in zip(matrices, priors, strict=True)]
            return

        # Importing Numba takes longer than decoding a small code.
        from cirq_lessnoisy.decoding.sum_product import CorrelatedDecoder, SumProductDecoder

        options: dict[str, Any] = {"schedule": schedule, "patience": patience}
        options |= {"max_iter": max_iter, "osd": osd, "threads": threads}
        if correlated:
            both = scipy.sparse.block_diag([h.sparse for h in matrices])
            # A data qubit's bit error and phase error form a pair, whose table is [[I, Z], [X, Y]].
            ends = np.cumsum([h.shape[1] for h in matrices])
            pairs = ends + np.arange(-code.num_data, 0)[:, None]
            joint = np.maximum(data[:, [[0, 3], [1, 2]]], SMALLEST_PRIOR)
            decoder = CorrelatedDecoder(
                both, np.hstack(priors), pairs=pairs, joint=joint, **options
            )
            self._decoders = [decoder]
        else:
            self._decoders = [
                SumProductDecoder(h, p, **options) for h, p in zip(matrices, priors, strict=True)
            ]

    def compile_kernels(self) -> None:
        """Compiles now what the first batch would wait for, which matters only when timing it."""
        for decoder in self._decoders:
            decoder.compile_kernels()

    def _decode(self, syndromes: np.ndarray) -> Decoded:
        bit, phase = self.decode_syndromes(self._code.syndromes(syndromes))
        return Decoded(np.hstack([bit.errors, phase.errors]), bit.converged & phase.converged)

    def decode_syndromes(self, syndromes: np.ndarray) -> Iterator[Decoded]:
        """Internal, for sweeps: yields the data's bit errors, then its phase errors.

        The syndromes' bits follow the rows of `code.syndrome_matrix`. A caller that drops the first
        array before it asks for the second lets the second reuse its memory.
        """
        k, (rows, length) = self._code.num_data, self._code.matrices[0].shape
        halves = np.hsplit(syndromes, [rows])
        if self._code.field == 4:
            found = self._decoders[0].decode_batch_detailed(gf4.from_traces(*halves))
            for errors in gf4.traces(found.errors[:, -k:]):
                yield Decoded(errors, found.converged)
        elif len(self._decoders) == 1:
            found = self._decoders[0].decode_batch_detailed(syndromes)
            yield _columns(found, slice(length - k, length))
            yield _columns(found, slice(-k, None))
        else:
            for decoder, half in zip(self._decoders, halves, strict=True):
                yield _columns(decoder.decode_batch_detailed(half), slice(-k, None))


def _columns(found: Decoded, columns: slice) -> Decoded:
    return Decoded(found.errors[:, columns], found.converged)


def _split_rates(code: LessNoisyCode, rates: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each auxiliary's probability of a flipped outcome, and each data qubit's of I, X, Y and Z."""
    rates = as_probabilities("rates", rates)
    if rates.shape != (code.num_qubits, 3):
        raise InputError(
            f"The rates have shape {rates.shape}; give {code.num_qubits} rows, one per qubit with "
            "the auxiliaries first, of the probabilities of X, Y and Z."
        )
    aux, data = np.split(with_no_error("rates", rates), [code.num_aux])
    return np.minimum(aux[:, 2] + aux[:, 1 if code.mirrored else 3], 1), data


def _classical_priors(code: LessNoisyCode, aux: np.ndarray, data: np.ndarray) -> list[np.ndarray]:
    """The priors for each matrix, pivot columns first."""
    first, second = np.split(aux, [code.matrices[0].rank])
    _, x, y, z = data.T
    if code.field == 2:
        return [np.minimum(np.r_[first, x + y], 1), np.minimum(np.r_[second, z + y], 1)]
    # Two auxiliaries hold the traces of a pivot's symbol, as a data qubit's X and Z do.
    pivots = np.column_stack([(1 - first) * second, first * second, first * (1 - second)])
    return [np.vstack([pivots, np.column_stack([z, y, x])])]


def choose_method(
    code: LessNoisyCode,
    method: str,
    *,
    osd: bool,
    correlated: bool,
    schedule: str = "flooding",
    patience: int | None = None,
) -> str:
    """Resolves "auto", and refuses options that do not go together."""
    check_choice("decoding method", method, ["auto", "lookup", "sum-product"])
    if correlated and code.field == 4:
        raise InputError(
            f"{code.label} is over GF(4), where decoding always uses the correlation of bit and "
            "phase errors. Drop the correlated option."
        )
    check_choice("schedule", schedule, SCHEDULES)
    is_set = {
        "osd": osd,
        "correlated": correlated,
        "schedule": schedule != "flooding",
        "patience": patience is not None,
    }
    option = next((name for name in is_set if is_set[name]), None)
    if method == "lookup" and option:
        raise InputError(f"The {option} option belongs to sum-product decoding; drop it or lookup.")
    if method != "auto":
        return method
    use_lookup = not option and all(map(table_fits, code.matrices))
    return "lookup" if use_lookup else "sum-product"
