"""The failure rate that a fault model predicts, in the forms that the search needs."""

import functools

import numpy as np

from cirq_lessnoisy.clifford.paulis import BASES, flipped_results
from cirq_lessnoisy.decoding.confidence import Grades, planned_discards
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
# As a share of the shots to keep, this stands for those with the zero syndrome, however few.
POSTSELECTED = 0.0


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


def score(model: FaultModel, *, min_kept: float) -> float:
    """The failure rate of the kept shots under the best decoder.

    For a large model it is an estimate that ranks alike.
    """
    if model.effects.shape[1] > _MAX_SCORED_BITS:
        return _estimate(model, min_kept)
    weights, loss, _ = _weights_and_losses(model, min_kept)
    return float((model.distribution * weights * loss).sum())


def harms(model: FaultModel, effects: np.ndarray, *, min_kept: float) -> np.ndarray:
    """How fast `score` grows with the rate of a fault, for each of `effects`."""
    if model.effects.shape[1] > _MAX_SCORED_BITS:
        return effects.any(axis=-1).astype(float)
    weights, loss, marginal = _weights_and_losses(model, min_kept)
    # At a fixed share kept, each further discard lets in a shot of the marginal risk.
    usual = (model.distribution * weights * loss).sum() if marginal is None else marginal
    excess = weights * (loss - usual)
    # A fault XORs its effect onto the outcome, so this is a convolution over all effects at once.
    shifted = walsh_hadamard(walsh_hadamard(model.distribution) * walsh_hadamard(excess))
    return shifted[to_index(effects)] / len(shifted)


def _weights_and_losses(
    model: FaultModel, min_kept: float
) -> tuple[np.ndarray, np.ndarray, float | None]:
    """Each syndrome's weight, each outcome's loss, and the risk of the last syndrome accepted."""
    joint = model.distribution
    weights, loss = np.ones(joint.shape[1]), losses(likeliest(joint), len(joint))
    if min_kept == POSTSELECTED:
        weights[0], weights[1:] = 1 / joint[:, 0].sum(), 0
    elif min_kept < 1:
        grades = Grades.exact(joint.sum(axis=0), (joint * loss).sum(axis=0))
        count = grades.num_accepted(min_kept)
        return (grades.lookup < count) / grades.shares[:count].sum(), loss, grades.risks[count - 1]
    return weights, loss, None


def _estimate(model: FaultModel, min_kept: float) -> float:
    """−log of the success rate, where single faults are decoded and two or more act at random."""
    effects, rates = model.merged(with_readout=True)
    total, syndromes = rates.sum(), effects[:, : model.num_checks]
    seen = syndromes.any(axis=1)
    several = np.expm1(min(total, 500.0)) - total
    quiet = rates[~seen].sum() + several / 2.0**model.num_checks
    if min_kept == POSTSELECTED:
        return float(np.log1p(quiet))
    first, groups = group_rows(syndromes[seen])
    corrected = np.zeros(len(first))
    np.maximum.at(corrected, groups, rates[seen])
    if min_kept == 1:
        return float(total - np.log1p(corrected.sum()))
    # In units of the probability of no fault. The syndromes left over hold only failures.
    right = np.r_[1.0, corrected]
    shares = np.r_[1 + quiet, np.bincount(groups, rates[seen]) + several / 2.0**model.num_checks]
    order = np.argsort(-right / shares, kind="stable")
    kept = (1 - planned_discards(min_kept)) * (1 + total + several)
    curve = (np.r_[0.0, np.cumsum(each[order])] for each in (shares, right))
    return float(np.log(kept / np.interp(kept, *curve)))
