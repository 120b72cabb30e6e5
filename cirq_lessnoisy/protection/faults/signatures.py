"""What a Pauli anywhere in a circuit does by the end, as bits that add modulo 2.

The circuit is Cliffords and remainders. Carried through the Cliffords, a Pauli reverses the
remainders whose axes it anticommutes with, and flips some results. That list is its *signature*:
one bit for each wire, then one for each axis. Two faults with one signature do the same, and
Paulis whose signatures add up to zero make a check, whatever the state.
"""

import random
from collections.abc import Iterator, Sequence

from cirq_lessnoisy.circuits.decomposing.rotations import pauli_images
from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.clifford.paulis import X, Z

# A segment, a side and a Pauli.
LocalPauli = tuple[int, int, int]
# Indexed by segment, side and Pauli.
SignatureTable = list[list[list[int]]]


class Signatures:
    """The signature of each Pauli at each place, in four forms.

    Attributes:
        exact: The whole signature.
        effect: Only the part that can change the user's results. That leaves out what lies beyond
            their light cone, and the signatures of Z on a qubit that is still in |0⟩.
        exact_key: A linear 63-bit hash of `exact`, for the kernels.
        effect_key: The same for `effect`.
        is_clifford: Whether no remainder can change the results.
    """

    def __init__(self, layered: LayeredCircuit, *, thorough: bool = False) -> None:
        """With `thorough`, `effect` also leaves out rotations about an axis that has no effect."""
        seen = _in_light_cone(layered)
        self.exact = _propagate(layered, [1 << bit for bit in range(len(seen))])
        mask = sum(1 << bit for bit, inside in enumerate(seen) if inside)
        harmless = _echelon([self.exact[s[0]][0][Z] & mask for s in layered.wire_segments])
        # If the Pauli changes no result, nor does a rotation about it, whatever Paulis strike.
        for bit, axis in enumerate(_axes(layered) if thorough else (), layered.num_wires):
            if seen[bit] and axis and not _reduced(look_up(self.exact, axis) & mask, harmless):
                seen[bit], mask = False, mask ^ 1 << bit
                harmless = _echelon([row & mask for row in harmless.values()])
        self.is_clifford = not any(seen[layered.num_wires :])
        rng = random.Random(0)
        keys = [rng.getrandbits(63) for _ in seen]
        self.exact_key = _propagate(layered, keys)
        self.effect, self.effect_key = (
            _propagate(layered, _modulo(words, seen, harmless))
            for words in ([1 << bit for bit in range(len(seen))], keys)
        )


def look_up(table: SignatureTable, paulis: Sequence[LocalPauli]) -> int:
    """The signature of the product of some Paulis."""
    total = 0
    for segment, side, pauli in paulis:
        total ^= table[segment][side][pauli]
    return total


def _in_light_cone(layered: LayeredCircuit) -> list[bool]:
    """For each bit of a signature, in the order in which `_propagate` takes them."""
    cone = set(layered.measured)
    seen = [wire in cone for wire in range(layered.num_wires)]
    for index, node in reversed(list(enumerate(layered.nodes))):
        if inside := not cone.isdisjoint(node.wires):
            cone.update(node.wires)
        parts = (layered.clifford_parts[2 * index + operand] for operand in range(len(node.wires)))
        seen += [inside] * (len(node.axes) + sum(len(axes) for _, axes in parts))
    return seen


def _axes(layered: LayeredCircuit) -> Iterator[list[LocalPauli]]:
    """The axis of each remainder's bit, from the last. A rotation about several axes has none."""
    for index, node in reversed(list(enumerate(layered.nodes))):
        segments = range(2 * index, 2 * index + len(node.wires))
        for axis in node.axes:
            # A two-qubit gate's axes commute, so each is a rotation of its own.
            paulis = [(s, 1, p) for s, p in zip(segments, (axis % 4, axis // 4), strict=False)]
            yield paulis if node.entangler or len(node.axes) == 1 else []
        for segment in segments:
            _, axes = layered.clifford_parts[segment]
            yield from ([(segment, 0, axis)] if len(axes) == 1 else [] for axis in axes)


def _propagate(layered: LayeredCircuit, words: Sequence[int]) -> SignatureTable:
    """Goes backwards through the circuit, with `words` standing for the bits of a signature."""
    of_x, of_z = list(words[: layered.num_wires]), [0] * layered.num_wires
    unused = iter(words[layered.num_wires :])
    table = [[[0] * 4] * 2] * (2 * len(layered.nodes))

    def pass_axes(axes: Sequence[int], wires: Sequence[int]) -> None:
        for axis, word in zip(axes, unused, strict=False):
            for wire, pauli in zip(wires, (axis % 4, axis // 4), strict=False):
                of_x[wire] ^= word if pauli & Z else 0
                of_z[wire] ^= word if pauli & X else 0

    def paulis_on(wire: int) -> list[int]:
        return [0, of_x[wire], of_z[wire], of_x[wire] ^ of_z[wire]]

    for index, node in reversed(list(enumerate(layered.nodes))):
        pass_axes(node.axes, node.wires)
        if node.is_cz:
            a, b = node.wires
            of_x[a], of_x[b] = of_x[a] ^ of_z[b], of_x[b] ^ of_z[a]
        for operand, wire in enumerate(node.wires):
            clifford, axes = layered.clifford_parts[2 * index + operand]
            after, images = paulis_on(wire), pauli_images(clifford)
            of_x[wire], of_z[wire] = after[images[X]], after[images[Z]]
            pass_axes(axes, [wire])
            table[2 * index + operand] = [paulis_on(wire), after]
    return table


def _echelon(rows: Sequence[int]) -> dict[int, int]:
    """A basis of the rows' span, keyed by highest bits that all differ."""
    basis: dict[int, int] = {}
    for row in rows:
        if row := _reduced(row, basis):
            basis[row.bit_length() - 1] = row
    return basis


def _reduced(row: int, basis: dict[int, int]) -> int:
    """It is 0 if the row is in the basis's span."""
    while row and (top := row.bit_length() - 1) in basis:
        row ^= basis[top]
    return row


def _modulo(words: Sequence[int], seen: Sequence[bool], basis: dict[int, int]) -> list[int]:
    """Changes the words so that unseen bits, and each row of the basis, come to zero."""
    result = [word * inside for word, inside in zip(words, seen, strict=True)]
    for top, row in sorted(basis.items()):
        result[top] = 0
        for bit, digit in enumerate(reversed(f"{row:b}"[1:])):
            if digit == "1":
                result[top] ^= result[bit]
    return result
