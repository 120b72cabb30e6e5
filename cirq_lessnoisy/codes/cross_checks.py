"""Cross-checks: CZ and S gates on auxiliaries that make their bit errors visible.

They follow Q and are undone before Q†. Being diagonal on the auxiliaries, they commute with every
error that the theorems allow, so the promise is kept whichever are chosen.
"""

import collections
import numbers
import random
from collections.abc import Iterable, Sequence

import numpy as np

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.errors import InputError

# Sorted pairs (i, j) with i <= j: a CZ between two auxiliaries, or an S where i == j.
CrossChecks = tuple[tuple[int, int], ...]

_SEARCH_STEPS = 3000


def checked_cross_checks(pairs: Iterable[Sequence[int]], num_aux: int) -> CrossChecks:
    """Validates users' pairs and puts them in the canonical order."""
    if not isinstance(pairs, Iterable):
        raise InputError(f"cross_checks is {pairs!r}; give True, False or a list of pairs.")
    found: set[tuple[int, int]] = set()
    for pair in pairs:
        if np.shape(pair) != (2,) or not all(
            isinstance(i, numbers.Integral) and 0 <= int(i) < num_aux for i in pair
        ):
            raise InputError(
                f"The cross-check {pair!r} is not a pair of auxiliaries. Give two indices from 0 "
                f"to {num_aux - 1}; the same index twice means an S gate."
            )
        ordered = int(min(pair)), int(max(pair))
        if ordered in found:
            raise InputError(f"The cross-check {pair!r} is listed twice. List each pair once.")
        found.add(ordered)
    return tuple(sorted(found))


def choose_cross_checks(code: LessNoisyCode) -> CrossChecks:
    """Searches for cross-checks under which single-qubit errors all have different outcomes.

    A seeded walk toggles one cross-check at a time and never accepts more clashes. It ends when
    none is left or after a fixed number of steps, since most codes have too few outcomes.
    """
    m_z, m_x = code.couplings
    # Outcomes are packed as integers. An auxiliary's allowed error flips only its own outcome.
    own = [1 << (code.num_aux - 1 - i) for i in range(code.num_aux)]
    allowed = {0, *own, *gf2.pack_rows(np.hstack([m_z, m_x, m_z ^ m_x]).T)}
    bit_error_outcomes = gf2.pack_rows(gf2.multiply(m_x, m_z.T))
    chosen: set[tuple[int, int]] = set()

    def clashes() -> int:
        """How many of the auxiliaries' X and Y errors share their outcomes with another error."""
        y_outcomes = [x ^ z for x, z in zip(bit_error_outcomes, own, strict=True)]
        counts = collections.Counter(bit_error_outcomes + y_outcomes)
        shared = sum(n if outcome in allowed else n - 1 for outcome, n in counts.items())
        # An error that shows nothing defeats post-selection too, so it counts twice.
        return shared + counts[0]

    def toggle(i: int, j: int) -> None:
        chosen.symmetric_difference_update({(i, j)})
        bit_error_outcomes[i] ^= own[j]
        if i != j:
            bit_error_outcomes[j] ^= own[i]

    rng = random.Random(0)
    fewest, best = clashes(), set(chosen)
    for _ in range(_SEARCH_STEPS):
        if not fewest:
            break
        i, j = sorted(rng.choices(range(code.num_aux), k=2))
        toggle(i, j)
        if (count := clashes()) < fewest:
            fewest, best = count, set(chosen)
        elif count > fewest:
            toggle(i, j)
    return tuple(sorted(best))
