"""The parities of its results that a circuit conserves from its input |0…0⟩."""

from collections.abc import Iterable, Set
from typing import NamedTuple

from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.clifford.single_qubit import pauli_images
from cirq_lessnoisy.protection.faults.signatures import Signatures, echelon, reduced


class Parity(NamedTuple):
    """Zs on the wires `start` that pass every gate, and end as Zs on the wires `end`."""

    start: frozenset[int]
    end: frozenset[int]


def conserved_parities(layered: LayeredCircuit, signatures: Signatures) -> list[Parity]:
    """A basis of those that include a measured wire, with as many as can be on no other."""
    size = layered.num_wires
    # In a row, the end on unmeasured wires is eliminated before that on measured ones.
    order = sorted(range(size), key=lambda wire: wire not in layered.measured)
    z_at_end = _z_at_end(layered)
    ends = [_as_bits(i for i, w in enumerate(order) if z_at_end[w] >> s & 1) for s in range(size)]
    # From its highest bits down, a row has a signature, the wires that it ends on, and those that
    # it starts on. Zs pass every gate if elimination leaves no bit of their signature.
    rows = echelon([(signatures.of_input[s] << size | ends[s]) << size | 1 << s for s in order])
    found = [
        Parity(_wires_in(row, range(size)), _wires_in(row >> size, order))
        for top, row in sorted(rows.items())
        if top < 2 * size
    ]
    return [parity for parity in found if parity.end & layered.measured]


def are_fixed(products: Iterable[Set[int]], parities: Iterable[Parity]) -> list[bool]:
    """For each product of Zs on some wires, whether it is a product of the parities."""
    basis = echelon([_as_bits(parity.end) for parity in parities])
    return [not reduced(_as_bits(wires), basis) for wires in products]


def _z_at_end(layered: LayeredCircuit) -> list[int]:
    """For each wire, as bits, the wires whose first Z the Cliffords carry to a Z or Y on it."""
    x, z = [0] * layered.num_wires, [1 << wire for wire in range(layered.num_wires)]
    for index, node in enumerate(layered.nodes):
        for operand, w in enumerate(node.wires):
            images = pauli_images(layered.clifford_parts[2 * index + operand].name)
            x[w], z[w] = (
                (x[w] if images[X] & part else 0) ^ (z[w] if images[Z] & part else 0)
                for part in (X, Z)
            )
        if node.is_cz:
            a, b = node.wires
            z[a], z[b] = z[a] ^ x[b], z[b] ^ x[a]
    return z


def _as_bits(bits: Iterable[int]) -> int:
    return sum(1 << bit for bit in bits)


def _wires_in(word: int, order: Iterable[int]) -> frozenset[int]:
    return frozenset(wire for bit, wire in enumerate(order) if word >> bit & 1)
