"""Decoding that knows what the faults of the sparse encoder, its inverse and the readout do.

Each syndrome that one fault can cause becomes a column for a classical decoder. The column has the
rate of all such faults, and stands for the error that the likeliest of them leaves on the data.
"""

import collections
import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.sparse_gates import SparseGates
from cirq_lessnoisy.decoding.fault_model import FaultModel
from cirq_lessnoisy.decoding.interface import Decoded, Decoder
from cirq_lessnoisy.decoding.iteration import Iteration
from cirq_lessnoisy.decoding.sum_product import MAX_MESSAGES, SumProductDecoder
from cirq_lessnoisy.decoding.table import likeliest_faults_decoder
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.ties import rounded

# Gates times the bits of a fault's effect: about 500 MB.
_MAX_EFFECT_BITS = 2**30


class GateFaultDecoder:
    """Takes the place of `PauliDecoder`. A binary code's two syndromes are still decoded apart.

    Args:
        rates: Each qubit's probabilities of X, Y and Z in the idle, auxiliaries first.
        gate_error: The probability of a two-qubit Pauli after each gate.
        readout_error: The probability that an outcome is flipped.
    """

    def __init__(
        self,
        code: LessNoisyCode,
        encoder: SparseGates,
        rates: np.ndarray,
        gate_error: float,
        readout_error: float,
        *,
        method: str,
        iteration: Iteration,
        osd: bool,
    ) -> None:
        height, width = encoder.parities.shape[0], 2 * code.num_data
        if len(encoder.gates) * (height + width) > _MAX_EFFECT_BITS:
            raise _too_large(code, encoder)
        totals: dict[int, float] = collections.defaultdict(float)
        likeliest: dict[int, int] = {}
        faults = _faults(code, encoder, rates, gate_error, readout_error)
        for effect in sorted(faults, key=lambda each: (-faults[each], each.bit_count())):
            if faults[effect] and (syndrome := effect >> width):
                totals[syndrome] += faults[effect]
                likeliest.setdefault(syndrome, effect)
        if sum(syndrome.bit_count() for syndrome in totals) > MAX_MESSAGES:
            raise _too_large(code, encoder)
        effects = gf2.unpack_sparse(list(likeliest.values()), height + width)
        column_rates = rounded(np.array(list(totals.values())))

        self._width = width
        self._parts: list[tuple[np.ndarray, Decoder, Any]] = []
        for rows in np.split(np.arange(height), [code.matrices[0].shape[0]] * (code.field == 2)):
            if method == "lookup":
                rows = np.intersect1d(rows, encoder.rows)
            if not len(own := np.unique(effects[:, rows].nonzero()[0])):
                continue
            checks, residues = effects[own][:, rows], effects[own][:, height:]
            if method == "lookup":
                table = scipy.sparse.hstack([checks, residues]).toarray()
                model = FaultModel(table, column_rates[own], np.zeros((len(rows), 2)))
                self._parts.append((rows, likeliest_faults_decoder(model), None))
            else:
                priors, options = (
                    -np.expm1(-2 * column_rates[own]) / 2,
                    dataclasses.asdict(iteration),
                )
                decoder = SumProductDecoder(checks.T, priors, **options, osd=osd, threads=1)
                self._parts.append((rows, decoder, residues))

    def compile_kernels(self) -> None:
        for _, decoder, _ in self._parts:
            decoder.compile_kernels()

    def decode(self, syndromes: np.ndarray) -> Iterator[Decoded]:
        """Yields the data's bit errors, then its phase errors."""
        errors = np.zeros((len(syndromes), self._width), dtype=np.uint8)
        converged = np.ones(len(syndromes), dtype=bool)
        for rows, decoder, residues in self._parts:
            found = decoder.decode_batch_detailed(syndromes[:, rows])
            converged &= found.converged
            if residues is None:
                errors ^= found.errors
            else:
                errors ^= _sums_of_rows(found.errors, residues)
        return (Decoded(half, converged) for half in np.hsplit(errors, 2))


def _too_large(code: LessNoisyCode, encoder: SparseGates) -> InputError:
    return InputError(
        f"{code.label} has {len(encoder.gates):,} gates on {code.num_qubits:,} qubits, too many to "
        "decode their faults. Drop the sturdy and fault-aware options, or use a shorter code."
    )


def _sums_of_rows(chosen: np.ndarray, rows: scipy.sparse.csr_array) -> np.ndarray:
    """The product over GF(2), for a `chosen` that is nearly all zeros."""
    # NumPy finds the ones of a flat Boolean array many times faster than SciPy does those of bytes.
    places = np.divmod(np.flatnonzero(chosen.view(bool)), chosen.shape[1])
    ones = scipy.sparse.csr_array((np.ones(len(places[0]), np.uint8), places), chosen.shape)
    # Sums of bytes wrap around, which keeps their parity.
    return np.asarray((ones @ rows).toarray() & 1)


def _faults(
    code: LessNoisyCode,
    encoder: SparseGates,
    rates: np.ndarray,
    gate_error: float,
    readout_error: float,
) -> dict[int, float]:
    """The rate of each effect, whose bits are the syndrome, then the data's X, then its Z.

    A fault in the encoder acts like one at the mirror point of the inverse. Its X and Z parts are
    taken as separate faults, and rates as equal to probabilities, which is near enough for priors.
    """
    m, k = code.num_aux, code.num_data
    x = [0] * m + [1 << 2 * k - 1 - j for j in range(k)]
    z = [bits << 2 * k for bits in gf2.pack_rows(encoder.parities.T)]
    z += (1 << k - 1 - j for j in range(k))
    faults: dict[int, float] = collections.defaultdict(float, dict.fromkeys(z[:m], readout_error))
    for name, a, b in encoder.gates:
        # What an X on the control becomes on the target, and what becomes a Z on the control.
        spread, sensed = (z, x) if name == "CZ" else (x, z)
        for first, second in ((x[a], spread[b]), (z[a], sensed[b])):
            for effect in (first, second, first ^ second):
                # Four of the fifteen Paulis have this part, and each gate is played twice.
                faults[effect] += 2 * gate_error * 4 / 15
        x[a] ^= spread[b]
        sensed[b] ^= z[a]
    for qubit, (bit, both, phase) in enumerate(rates.tolist()):
        if code.mirrored and qubit < m:
            bit, phase = phase, bit
        faults[x[qubit]] += bit + both
        faults[z[qubit]] += phase + both
    return faults
