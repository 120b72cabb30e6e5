"""A quick estimate of how often a stored code fails in the idle, to guide the annealer.

The kernels read a code as two 0/1 arrays: `checks` is [I M_Z M_X], and `links[i, j]` says whether
the stabilizer of auxiliary i has a Z on auxiliary j.
"""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.jit import inner_kernel
from cirq_lessnoisy.ties import SearchStream

# Longer syndromes are hashed, linearly, down to this many bits.
_SYNDROME_BITS = 12
# Beyond this many qubits, pairs of errors take too long and gate errors outweigh them.
_MAX_QUBITS_FOR_PAIRS = 12


class IdleErrors(NamedTuple):
    """The idle's errors, and the arrays that `idle_failure` works in.

    An *error* is a qubit's X, Z or Y, numbered 3·qubit + 0, 1 or 2. Its *residue* is the Pauli that
    it leaves on the data.

    Attributes:
        rates: The probabilities of X, Z and Y, indexed by [is auxiliary, position].
        keys: For each column of `checks`, the bits that stand for it in a syndrome or a residue.
        syndromes: Room for the syndrome of each error.
        residues: Room for the residue of each error.
        odds: Room for the probability of each error.
        favourites: Room for the residue that each syndrome's correction undoes. Post-selection has
            only the zero syndrome.
        support: Room for the probability of the errors that each favourite puts right.
    """

    rates: np.ndarray
    keys: np.ndarray
    syndromes: np.ndarray
    residues: np.ndarray
    odds: np.ndarray
    favourites: np.ndarray
    support: np.ndarray


def idle_errors(
    code: LessNoisyCode, rates: np.ndarray, *, postselected: bool, rng: SearchStream
) -> IdleErrors:
    """Prepares `idle_failure`. Random keys make any two residues differ, however long they are."""
    bits = min(code.num_aux, _SYNDROME_BITS)
    keys = rng.integers(1 << 62, size=code.num_aux + 2 * code.num_data)
    keys[: code.num_aux] &= (1 << bits) - 1
    keys[:bits] = 1 << np.arange(bits)
    errors, kept = 3 * code.num_qubits, 1 if postselected else 1 << bits
    syndromes, residues, favourites = (np.zeros(n, dtype=np.int64) for n in (errors, errors, kept))
    rates, odds, support = np.ascontiguousarray(rates), np.zeros(errors), np.zeros(kept)
    return IdleErrors(rates, keys, syndromes, residues, odds, favourites, support)


@inner_kernel
def idle_failure(
    checks: np.ndarray, links: np.ndarray, positions: np.ndarray, errors: IdleErrors, enough: float
) -> float:
    """Sums the probabilities of the errors, on one or two qubits, that decoding would get wrong.

    Args:
        checks: See the module's docstring.
        links: See the module's docstring.
        positions: Where each qubit of the code sits.
        errors: From `idle_errors`.
        enough: The sum may stop once it is greater than this.
    """
    syndromes, residues, odds = errors.syndromes, errors.residues, errors.odds
    favourites, support = errors.favourites, errors.support
    for error in range(len(odds)):
        is_aux = np.int64(error < 3 * len(checks))
        odds[error] = errors.rates[is_aux, positions[error // 3], error % 3]
        syndromes[error] = residues[error] = 0
    _single_error_effects(checks, links, errors.keys, syndromes, residues)
    for syndrome in range(len(support)):
        favourites[syndrome], support[syndrome] = 0, 0.0
    support[0] = 1.0
    lost = 0.0
    for i in range(len(odds)):
        lost += _contest(syndromes[i], residues[i], odds[i], favourites, support)
    for i in range(len(odds) if len(odds) <= 3 * _MAX_QUBITS_FOR_PAIRS else 0):
        if lost > enough:
            break
        for j in range(i - i % 3):
            syndrome, residue = syndromes[i] ^ syndromes[j], residues[i] ^ residues[j]
            lost += _contest(syndrome, residue, odds[i] * odds[j], favourites, support)
    return lost


@inner_kernel
def _single_error_effects(
    checks: np.ndarray,
    links: np.ndarray,
    keys: np.ndarray,
    syndromes: np.ndarray,
    residues: np.ndarray,
) -> None:
    """Applies the paper's lemma to an X, a Z and a Y on each qubit."""
    num_aux = len(checks)
    num_data = (checks.shape[1] - num_aux) // 2
    for aux in range(num_aux):
        syndromes[3 * aux + 1] = keys[aux]
        for other in range(num_aux):
            syndromes[3 * other] ^= keys[aux] * links[aux, other]
        for bit in range(num_aux, num_aux + num_data):
            phase = bit + num_data
            syndromes[3 * bit] ^= keys[aux] * checks[aux, bit]
            syndromes[3 * bit + 1] ^= keys[aux] * checks[aux, phase]
            residues[3 * aux] ^= keys[phase] * checks[aux, bit] ^ keys[bit] * checks[aux, phase]
    for bit in range(num_aux, num_aux + num_data):
        residues[3 * bit], residues[3 * bit + 1] = keys[bit], keys[bit + num_data]
    for x in range(0, len(syndromes), 3):
        syndromes[x + 2] = syndromes[x] ^ syndromes[x + 1]
        residues[x + 2] = residues[x] ^ residues[x + 1]


@inner_kernel
def _contest(
    syndrome: int, residue: int, odds: float, favourites: np.ndarray, support: np.ndarray
) -> float:
    """Lets an error compete to be its syndrome's correction, and returns the loser's odds."""
    if syndrome >= len(support):
        return 0.0
    if favourites[syndrome] == residue:
        support[syndrome] += odds
        return 0.0
    if odds > support[syndrome]:
        favourites[syndrome] = residue
        odds, support[syndrome] = support[syndrome], odds
    return odds
