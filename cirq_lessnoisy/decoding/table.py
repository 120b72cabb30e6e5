"""Decoders that hold a correction for every syndrome, and two ways to fill the table."""

import numpy as np

from cirq_lessnoisy.decoding.fault_model import FaultModel, to_bits, to_index
from cirq_lessnoisy.decoding.interface import Decoded, Decoder
from cirq_lessnoisy.jit import kernel
from cirq_lessnoisy.ties import likeliest, on_grid, rounded

MAX_TABLE_BITS = 18


class TableDecoder(Decoder):
    """Row s of `table` is the answer to the syndrome whose bits, lowest first, spell s."""

    def __init__(self, table: np.ndarray) -> None:
        self.table = table
        self.syndrome_length = len(table).bit_length() - 1
        self.error_length = table.shape[1]

    def _decode(self, syndromes: np.ndarray) -> Decoded:
        return Decoded(self.table[to_index(syndromes)], np.ones(len(syndromes), dtype=bool))


def maximum_likelihood_decoder(model: FaultModel) -> TableDecoder:
    """Picks, for each syndrome, the residual error of greatest total probability."""
    width = model.effects.shape[1] - model.num_checks
    return TableDecoder(to_bits(likeliest(model.distribution), width))


def likeliest_faults_decoder(model: FaultModel) -> TableDecoder:
    """Picks, for each syndrome, the residual error of the likeliest set of faults that gives it.

    The work grows with the number of syndromes, and not with that of residual errors.
    """
    effects, rates = model.merged(with_readout=True)
    syndromes = to_index(effects[:, : model.num_checks])
    by_rate = np.argsort(-rounded(rates), kind="stable")
    # Of the faults with one syndrome, only the likeliest can be in a likeliest set.
    faults = by_rate[np.unique(syndromes[by_rate], return_index=True)[1]]
    residues = effects[faults, model.num_checks :]
    packed = _lightest_sets(
        syndromes[faults],
        on_grid(-np.log(np.tanh(rates[faults]))),
        np.ascontiguousarray(np.packbits(residues, axis=1)),
        model.num_checks,
    )
    return TableDecoder(np.unpackbits(packed, axis=1, count=residues.shape[1]))


@kernel
def _lightest_sets(
    syndromes: np.ndarray, weights: np.ndarray, residues: np.ndarray, num_checks: int
) -> np.ndarray:
    """The knapsack recurrence: each fault in turn may join the best set so far of any syndrome."""
    lightest = np.full(1 << num_checks, np.inf)
    lightest[0] = 0.0
    table = np.zeros((1 << num_checks, residues.shape[1]), dtype=np.uint8)
    for fault in range(len(syndromes)):
        for syndrome in range(len(lightest)):
            without = syndrome ^ syndromes[fault]
            if lightest[without] + weights[fault] < lightest[syndrome]:
                lightest[syndrome] = lightest[without] + weights[fault]
                for byte in range(residues.shape[1]):
                    table[syndrome, byte] = table[without, byte] ^ residues[fault, byte]
    return table
