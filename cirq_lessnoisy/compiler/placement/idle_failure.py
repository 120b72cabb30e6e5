"""A quick estimate of how often a stored code fails in the idle, to guide the annealer.

The kernels read a code as two 0/1 arrays: `checks` is [I M_Z M_X], and `links[i, j]` says whether
the stabilizer of auxiliary i has a Z on auxiliary j.
"""

import numpy as np

from cirq_lessnoisy.jit import kernel, leaf_kernel

# Longer syndromes are hashed, linearly, down to this many bits.
SYNDROME_BITS = 12
# Beyond this many qubits, pairs of errors take too long and gate errors outweigh them.
_MAX_QUBITS_FOR_PAIRS = 12


@kernel
def idle_failure(
    checks: np.ndarray,
    links: np.ndarray,
    keys: np.ndarray,
    rates: np.ndarray,
    positions: np.ndarray,
    postselected: bool,
) -> float:
    """Sums the probabilities of the errors, on one or two qubits, that decoding would get wrong.

    Args:
        checks: See the module's docstring.
        links: See the module's docstring.
        keys: For each column of `checks`, the bits that stand for it in a syndrome or a residue.
        rates: The probabilities of X, Z and Y, indexed by [is auxiliary, position].
        positions: Where each qubit of the code sits.
        postselected: Count only errors with no syndrome at all.
    """
    num_aux = len(checks)
    num_qubits = (checks.shape[1] + num_aux) // 2
    syndromes = np.zeros(3 * num_qubits, dtype=np.int64)
    residues = np.zeros(3 * num_qubits, dtype=np.int64)
    _single_error_effects(checks, links, keys, syndromes, residues)
    odds = np.empty(3 * num_qubits)
    for error in range(len(odds)):
        odds[error] = rates[int(error < 3 * num_aux), positions[error // 3], error % 3]

    buckets = 1 if postselected else 1 << min(num_aux, SYNDROME_BITS)
    favourites, support = np.zeros(buckets, dtype=np.int64), np.zeros(buckets)
    support[0] = 1.0
    lost = 0.0
    for i in range(len(odds)):
        lost += _contest(syndromes[i], residues[i], odds[i], favourites, support)
    for i in range(len(odds) if num_qubits <= _MAX_QUBITS_FOR_PAIRS else 0):
        for j in range(i - i % 3):
            syndrome, residue = syndromes[i] ^ syndromes[j], residues[i] ^ residues[j]
            lost += _contest(syndrome, residue, odds[i] * odds[j], favourites, support)
    return lost


@leaf_kernel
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


@leaf_kernel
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
