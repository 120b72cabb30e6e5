"""The parities of its results that a circuit conserves from its input |0…0⟩."""

from collections.abc import Iterable, Set
from typing import NamedTuple

from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.codes.gf2 import packed_echelon
from cirq_lessnoisy.protection.faults.signatures import Signatures


class Parity(NamedTuple):
    """Zs on the wires `start` that pass every gate, and end as Zs on the wires `end`."""

    start: frozenset[int]
    end: frozenset[int]


def conserved_parities(layered: LayeredCircuit, signatures: Signatures) -> list[Parity]:
    """A basis of those that include a measured wire, with as many as can be on no other."""
    size = layered.num_wires
    # In a row, the end on unmeasured wires is eliminated before that on measured ones.
    order = sorted(range(size), key=lambda wire: wire not in layered.measured)
    ends = signatures.ends_of_input(order)
    # From its highest bits down, a row has a signature, the wires that it ends on, and those that
    # it starts on. Zs pass every gate if elimination leaves no bit of their signature.
    rows = [(signatures.of_input[s] << size | ends[s]) << size | 1 << s for s in order]
    found = [
        Parity(_wires_in(row, range(size)), _wires_in(row >> size, order))
        for row in sorted(packed_echelon(rows).rows.values())
        if row.bit_length() <= 2 * size
    ]
    return [parity for parity in found if parity.end & layered.measured]


def are_fixed(products: Iterable[Set[int]], parities: Iterable[Parity]) -> list[bool]:
    """For each product of Zs on some wires, whether it is a product of the parities."""
    basis = packed_echelon([_as_bits(parity.end) for parity in parities])
    return [basis.spans(_as_bits(wires)) for wires in products]


def _as_bits(bits: Iterable[int]) -> int:
    return sum(1 << bit for bit in bits)


def _wires_in(word: int, order: Iterable[int]) -> frozenset[int]:
    return frozenset(wire for bit, wire in enumerate(order) if word >> bit & 1)
