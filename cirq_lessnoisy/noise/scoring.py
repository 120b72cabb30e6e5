"""The failure rate that a fault model predicts, in the forms that the search needs."""

import functools

import numpy as np

from cirq_lessnoisy.clifford.paulis import BASES, flipped_results
from cirq_lessnoisy.decoding.fault_model import (
    FaultModel,
    group_rows,
    to_bits,
    to_index,
    walsh_hadamard,
)
from cirq_lessnoisy.ties import likeliest

# Below this size the exact rate costs no more than the estimate.
_MAX_SCORED_BITS = 16


def shot_failed(wrong_bits: np.ndarray) -> np.ndarray:
    """The rule for every rate, predicted or measured: a shot fails if any data bit is wrong."""
    return np.asarray(wrong_bits.any(axis=-1))


def failing_share(residues: np.ndarray) -> np.ndarray:
    """The share of the three bases in which each residual Pauli (X bits, Z bits) fails a shot."""
    return np.mean([shot_failed(flipped_results(residues, basis)) for basis in BASES], axis=0)


@functools.cache
def _failing_shares(count: int) -> np.ndarray:
    return failing_share(to_bits(np.arange(count), count.bit_length() - 1))


def losses(corrections: np.ndarray, num_residues: int) -> np.ndarray:
    """`failing_share` after each syndrome's correction, indexed like a model's distribution."""
    return _failing_shares(num_residues)[np.arange(num_residues)[:, None] ^ corrections]


def score(model: FaultModel, *, postselected: bool) -> float:
    """The failure rate under the best decoder; for a large model, an estimate that ranks alike."""
    if model.effects.shape[1] > _MAX_SCORED_BITS:
        return _estimate(model, postselected=postselected)
    weights, loss = _weights_and_losses(model, postselected=postselected)
    return float((model.distribution * weights * loss).sum())


def harms(model: FaultModel, effects: np.ndarray, *, postselected: bool) -> np.ndarray:
    """How fast `score` grows with the rate of a fault, for each of `effects`."""
    if model.effects.shape[1] > _MAX_SCORED_BITS:
        return effects.any(axis=-1).astype(float)
    weights, loss = _weights_and_losses(model, postselected=postselected)
    excess = weights * (loss - (model.distribution * weights * loss).sum())
    shifted = walsh_hadamard(walsh_hadamard(model.distribution) * walsh_hadamard(excess))
    return shifted[to_index(effects)] / len(shifted)


def _weights_and_losses(model: FaultModel, *, postselected: bool) -> tuple[np.ndarray, np.ndarray]:
    joint = model.distribution
    weights = np.ones(joint.shape[1])
    if postselected:
        weights[0], weights[1:] = 1 / joint[:, 0].sum(), 0
    return weights, losses(likeliest(joint), len(joint))


def _estimate(model: FaultModel, *, postselected: bool) -> float:
    """−log of the success rate, where single faults are decoded and two or more act at random."""
    effects, rates = model.merged(with_readout=True)
    total, syndromes = rates.sum(), effects[:, : model.num_checks]
    seen = syndromes.any(axis=1)
    if postselected:
        several = np.expm1(min(total, 500.0)) - total
        return float(np.log1p(rates[~seen].sum() + several / 2.0**model.num_checks))
    first, groups = group_rows(syndromes[seen])
    corrected = np.zeros(len(first))
    np.maximum.at(corrected, groups, rates[seen])
    return float(total - np.log1p(corrected.sum()))
