"""From the auxiliaries' outcomes to a Pauli correction on the data."""

from typing import Any

import numpy as np

from cirq_lessnoisy.codes import gf4
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.matrix import CheckMatrix
from cirq_lessnoisy.decoding.interface import Decoded, Decoder
from cirq_lessnoisy.decoding.lookup import LookupDecoder, table_fits
from cirq_lessnoisy.decoding.priors import as_probabilities, with_no_error
from cirq_lessnoisy.errors import InputError, check_choice

METHODS = ("auto", "lookup", "sum-product")


class CodeDecoder(Decoder):
    """Decodes a `LessNoisyCode` with the classical decoder of each of its matrices."""

    def __init__(self, code: LessNoisyCode, *, method: str = "auto", rates: Any = None) -> None:
        check_choice("decoding method", method, METHODS)
        if method == "auto":
            method = "lookup" if all(map(table_fits, code.matrices)) else "sum-product"
        self.code, self.method = code, method
        self.syndrome_length, self.error_length = code.num_aux, 2 * code.num_data
        matrices = [
            CheckMatrix(h.sparse[:, list(order)].sorted_indices(), h.field)
            for h, order in zip(code.matrices, code.column_orders, strict=True)
        ]
        priors = [None] * len(matrices) if rates is None else _classical_priors(code, rates)
        if method != "lookup":
            raise InputError(f"{code.label} is too large for a lookup table. Use a smaller code.")
        self._decoders = [LookupDecoder(*pair) for pair in zip(matrices, priors, strict=True)]

    def _decode(self, syndromes: np.ndarray) -> Decoded:
        halves = np.hsplit(self.code.syndromes(syndromes), [self.code.matrices[0].shape[0]])
        k = self.code.num_data
        if self.code.field == 4:
            found = self._decoders[0].decode_batch_detailed(gf4.from_traces(*halves))
            return Decoded(np.hstack(gf4.traces(found.errors[:, -k:])), found.converged)
        bit, phase = (
            d.decode_batch_detailed(s) for d, s in zip(self._decoders, halves, strict=True)
        )
        errors = np.hstack([bit.errors[:, -k:], phase.errors[:, -k:]])
        return Decoded(errors, bit.converged & phase.converged)


def _classical_priors(code: LessNoisyCode, rates: Any) -> list[Any]:
    """Turns each qubit's X, Y and Z rates into priors for each matrix, pivot columns first."""
    rates = as_probabilities("rates", rates)
    if rates.shape != (code.num_qubits, 3):
        raise InputError(
            f"The rates have shape {rates.shape}; give {code.num_qubits} rows, one per qubit with "
            "the auxiliaries first, of the probabilities of X, Y and Z."
        )
    _, x, y, z = with_no_error("rates", rates).T
    aux = np.minimum(y + (x if code.mirrored else z), 1)[: code.num_aux]
    first, second = np.split(aux, [code.matrices[0].rank])
    x, y, z = (rate[code.num_aux :] for rate in (x, y, z))
    if code.field == 2:
        return [np.minimum(np.r_[first, x + y], 1), np.minimum(np.r_[second, z + y], 1)]
    pairs = np.column_stack([(1 - first) * second, first * second, first * (1 - second)])
    return [np.vstack([pairs, np.column_stack([z, y, x])])]
