"""Decoding that knows what the faults of the sparse encoder, its inverse and the readout do.

The *effect* of a fault is what it flips: the bits of the syndrome, then an X on each data qubit,
then a Z on each. It is held as one integer, whose highest bit comes first as in `gf2.pack_rows`,
so two faults together have the XOR of their effects. The X and Z bits are the *residual error*.

The decoder is built in three steps:

1. `effect_rates` follows every fault through the encoder, and adds up the rates of equal effects.
2. `_likeliest_by_syndrome` merges the faults that the syndrome cannot tell apart.
3. `_decoder_of_rows` makes a classical decoder, with a column for each merged fault. It looks for
   the faults that explain a syndrome, and the correction is the sum of their residual errors.
"""

import collections
import dataclasses
from collections.abc import Iterator

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.sparse_gates import SparseGates
from cirq_lessnoisy.decoding.fault_model import FaultModel
from cirq_lessnoisy.decoding.inputs import Iteration
from cirq_lessnoisy.decoding.interface import Decoded, Decoder
from cirq_lessnoisy.decoding.sum_product import MAX_MESSAGES, SumProductDecoder
from cirq_lessnoisy.decoding.table import likeliest_faults_decoder
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.ties import rounded

# Gates times the bits of a fault's effect: about 500 MB.
_MAX_EFFECT_BITS = 2**30


class GateFaultDecoder:
    """Takes the place of `CodeDecoder` in a sweep whose gates or readout are noisy.

    Args:
        code: The code.
        encoder: Its gates, as `sparse_gates` gives them.
        rates: Each qubit's probabilities of X, Y and Z in the idle, auxiliaries first.
        gate_error: The probability of a two-qubit Pauli after each gate.
        readout_error: The probability that an outcome is flipped.
        method: "lookup" or "sum-product".
        iteration: How sum-product decoding iterates.
        osd: Whether ordered-statistics decoding finishes the shots that do not converge.

    Raises:
        InputError: The encoder has too many faults to hold.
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
        num_rows, self._residual_bits = encoder.parities.shape[0], 2 * code.num_data
        if len(encoder.gates) * (num_rows + self._residual_bits) > _MAX_EFFECT_BITS:
            raise _too_large(code, encoder)
        every_fault = effect_rates(code, encoder, rates, gate_error, readout_error)
        merged = _likeliest_by_syndrome(every_fault, self._residual_bits)
        if sum((effect >> self._residual_bits).bit_count() for effect in merged) > MAX_MESSAGES:
            raise _too_large(code, encoder)
        effects = gf2.unpack_sparse(list(merged), num_rows + self._residual_bits)
        merged_rates = rounded(np.array(list(merged.values())))

        self._decoders: list[tuple[np.ndarray, Decoder]] = []
        for rows in _rows_decoded_together(code):
            if method == "lookup":
                # A redundant row would double the table, and tell it nothing.
                rows = np.intersect1d(rows, encoder.rows)
            seen = np.unique(effects[:, rows].nonzero()[0])
            if len(seen):
                syndromes, residuals = effects[seen][:, rows], effects[seen][:, num_rows:]
                decoder = _decoder_of_rows(
                    syndromes, residuals, merged_rates[seen], method, iteration, osd
                )
                self._decoders.append((rows, decoder))

    def compile_kernels(self) -> None:
        for _, decoder in self._decoders:
            decoder.compile_kernels()

    def decode_syndromes(self, syndromes: np.ndarray) -> Iterator[Decoded]:
        """Yields the data's bit errors, then its phase errors."""
        errors = np.zeros((len(syndromes), self._residual_bits), dtype=np.uint8)
        converged = np.ones(len(syndromes), dtype=bool)
        for rows, decoder in self._decoders:
            found = decoder.decode_batch_detailed(syndromes[:, rows])
            errors ^= found.errors
            converged &= found.converged
        return (Decoded(half, converged) for half in np.hsplit(errors, 2))


def effect_rates(
    code: LessNoisyCode,
    encoder: SparseGates,
    rates: np.ndarray,
    gate_error: float,
    readout_error: float,
) -> dict[int, float]:
    """The total rate of the faults that have each effect.

    A fault in the encoder acts like one at the mirror point of the inverse, so one pass over the
    gates covers both. A fault's X and Z parts are taken as separate faults, and rates as equal to
    probabilities, which is near enough for priors.
    """
    of_x, of_z = _effects_before_encoding(code, encoder)
    totals: dict[int, float] = collections.defaultdict(float)
    for aux in range(code.num_aux):
        totals[of_z[aux]] = readout_error  # A misread outcome looks like a Z there.

    # A gate's 15 two-qubit Paulis are products of two parts, each of which is I or one of three
    # Paulis. So four of the 15 hold any one of those, and the inverse plays the gate again.
    part_rate = 2 * gate_error * 4 / 15
    for name, a, b in encoder.gates:
        if name == "CZ":
            parts = (of_x[a], of_z[b]), (of_z[a], of_x[b])
            of_x[a] ^= of_z[b]
            of_x[b] ^= of_z[a]
        else:  # A CNOT from a to b.
            parts = (of_x[a], of_x[b]), (of_z[a], of_z[b])
            of_x[a] ^= of_x[b]
            of_z[b] ^= of_z[a]
        # The gate only permutes the three Paulis of a part, so their effects before it will do.
        for on_a, on_b in parts:
            for effect in (on_a, on_b, on_a ^ on_b):
                totals[effect] += part_rate

    for qubit, (x_rate, y_rate, z_rate) in enumerate(rates.tolist()):
        if code.mirrored and qubit < code.num_aux:
            x_rate, z_rate = z_rate, x_rate  # `encoder.gates` leaves out the Hadamards.
        totals[of_x[qubit]] += x_rate + y_rate
        totals[of_z[qubit]] += z_rate + y_rate
    return totals


def _effects_before_encoding(
    code: LessNoisyCode, encoder: SparseGates
) -> tuple[list[int], list[int]]:
    """The effects of an X and of a Z on each qubit, before the first gate.

    An auxiliary is in |+⟩ there, so an X does nothing. A Z flips its outcome, and with it every
    syndrome bit that this outcome is a part of. An error on the data stays as it is.
    """
    residual_bits = 2 * code.num_data
    on_data = [1 << bit for bit in reversed(range(residual_bits))]
    z_on_aux = [syndrome << residual_bits for syndrome in gf2.pack_rows(encoder.parities.T)]
    return [0] * code.num_aux + on_data[: code.num_data], z_on_aux + on_data[code.num_data :]


def _likeliest_by_syndrome(rates: dict[int, float], residual_bits: int) -> dict[int, float]:
    """For each nonzero syndrome, its likeliest effect, with the rate of all its effects together.

    Of two effects that are equally likely, the one that flips fewer bits is kept.
    """
    likeliest: dict[int, int] = {}
    merged: dict[int, float] = collections.defaultdict(float)
    for effect in sorted(rates, key=lambda each: (-rates[each], each.bit_count())):
        syndrome = effect >> residual_bits
        if syndrome and rates[effect]:
            merged[likeliest.setdefault(syndrome, effect)] += rates[effect]
    return merged


def _rows_decoded_together(code: LessNoisyCode) -> list[np.ndarray]:
    """All rows of the syndrome over GF(4), and those of each matrix for a binary code."""
    rows = np.arange(code.syndrome_matrix.shape[0])
    return [rows] if code.field == 4 else np.split(rows, [code.matrices[0].shape[0]])


def _decoder_of_rows(
    syndromes: scipy.sparse.csr_array,
    residuals: scipy.sparse.csr_array,
    rates: np.ndarray,
    method: str,
    iteration: Iteration,
    osd: bool,
) -> Decoder:
    """A decoder from syndromes to residual errors. The three arrays have a row for each fault."""
    if method == "lookup":
        effects = scipy.sparse.hstack([syndromes, residuals]).toarray()
        perfect_readout = np.zeros((syndromes.shape[1], 2))  # Misreadings are among the faults.
        return likeliest_faults_decoder(FaultModel(effects, rates, perfect_readout))
    priors = -np.expm1(-2 * rates) / 2  # The chance that a fault happens an odd number of times.
    options = dataclasses.asdict(iteration)
    of_faults = SumProductDecoder(syndromes.T, priors, **options, osd=osd, threads=1)
    return _ResidualDecoder(of_faults, residuals)


class _ResidualDecoder(Decoder):
    """Adds up the residual errors of the faults that another decoder finds."""

    def __init__(self, of_faults: Decoder, residuals: scipy.sparse.csr_array) -> None:
        self._of_faults, self._residuals = of_faults, residuals
        self.syndrome_length, self.error_length = of_faults.syndrome_length, residuals.shape[1]

    def compile_kernels(self) -> None:
        self._of_faults.compile_kernels()

    def _decode(self, syndromes: np.ndarray) -> Decoded:
        found = self._of_faults.decode_batch_detailed(syndromes)
        # Few faults happen, and NumPy finds the ones of a flat Boolean array many times faster
        # than SciPy does those of bytes.
        shape = found.errors.shape
        places = np.divmod(np.flatnonzero(found.errors.view(bool)), shape[1])
        faults = scipy.sparse.csr_array((np.ones(len(places[0]), np.uint8), places), shape)
        # Sums of bytes wrap around, which keeps their parity.
        return Decoded((faults @ self._residuals).toarray() & 1, found.converged)


def _too_large(code: LessNoisyCode, encoder: SparseGates) -> InputError:
    return InputError(
        f"{code.label} has {len(encoder.gates):,} gates on {code.num_qubits:,} qubits, too many to "
        "decode their faults. Drop the sturdy and fault-aware options, or use a shorter code."
    )
