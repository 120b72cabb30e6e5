"""The faults that static ZZ makes between neighbours, where no echo pulses cancel it."""

import numpy as np

from cirq_lessnoisy.jit import inner_kernel
from cirq_lessnoisy.protection.faults.idle_kernel import unechoed_ns
from cirq_lessnoisy.protection.faults.tables import FaultTables
from cirq_lessnoisy.protection.faults.tally_kernel import ZERO, Tally, charge, effect_of

# cos 2θ of the largest turn that is told apart. Beyond it the fault is as good as a coin's toss.
_LEAST_COSINE = 0.02


@inner_kernel
def charge_static_zz(tables: FaultTables, tally: Tally) -> None:
    """Follows each pair through its idles. The angles add up for as long as the fault is the same.

    Pulses on either qubit cancel the turn, since neighbours never have theirs together.
    """
    for coupling in tables.couplings:
        a, b = coupling.wires[0], coupling.wires[1]
        i = j = first = syndrome = key = ZERO
        nanos = 0.0
        while i < tally.wires[a].idles and j < tally.wires[b].idles:
            one, other = tally.idles[a, i], tally.idles[b, j]
            if one.syndrome ^ other.syndrome != syndrome or one.key ^ other.key != key:
                _charge_turn(tables, tally, syndrome, key, coupling.rate * nanos)
                syndrome, key, nanos = one.syndrome ^ other.syndrome, one.key ^ other.key, 0.0
            last = min(one.last, other.last)
            span = unechoed_ns(tables, tally, first, last, one.mode | other.mode)
            nanos += one.sign * other.sign * span
            i, j, first = i + (one.last == last), j + (other.last == last), last
        _charge_turn(tables, tally, syndrome, key, coupling.rate * nanos)


@inner_kernel
def _charge_turn(tables: FaultTables, tally: Tally, syndrome: int, key: int, angle: float) -> None:
    """The rate is that at which an odd number of faults has the chance sin²θ."""
    if angle and (syndrome or key):
        cosine = max(np.cos(min(2 * abs(angle), np.pi / 2)), _LEAST_COSINE)
        charge(tables.harms, tally, syndrome, effect_of(tables, key), -np.log(cosine) / 2)
