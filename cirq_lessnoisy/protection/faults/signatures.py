"""What a Pauli anywhere in a circuit does by the end, as bits that add modulo 2.

The circuit is Cliffords and remainders. Carried through the Cliffords, a Pauli reverses the
remainders whose axes it anticommutes with, and flips some results. That list is its *signature*:
one bit for each wire, then one for each axis. Two faults with one signature do the same, and
Paulis whose signatures add up to zero make a check, whatever the state. A Z on a qubit that is
still in |0⟩ is a tap that costs nothing, for checks that may rely on that input.
"""

import itertools
import random
from collections.abc import Iterator, Sequence, Set

from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.clifford.paulis import X, Z, factors_of
from cirq_lessnoisy.clifford.single_qubit import pauli_images
from cirq_lessnoisy.codes.gf2 import packed_echelon

# A segment, a side and a Pauli.
LocalPauli = tuple[int, int, int]
# Indexed by segment, side and Pauli.
SignatureTable = list[list[list[int]]]

# The kernels hold a set of wires in a signed 64-bit word.
_MAX_INPUT_WIRES = 63


class Signatures:
    """The signature of each Pauli at each place, in four forms.

    Attributes:
        exact: The whole signature.
        effect: Only the part that can change the user's results. That leaves out what lies beyond
            their light cone, and the signatures of Z on a qubit that is still in |0⟩.
        exact_key: A linear 63-bit hash of `exact`, for the kernels.
        effect_key: The same for `effect`.
        of_input: The whole signature of a Z on each wire before its first gate.
        is_clifford: Whether no remainder can change the results.
    """

    def __init__(self, layered: LayeredCircuit, *, thorough: bool = False) -> None:
        """With `thorough`, `effect` also leaves out rotations about an axis that has no effect."""
        self._layered, rng = layered, random.Random(0)
        self._bits = [1 << bit for bit in range(layered.num_wires + len([*_axes(layered)]))]
        self._keys = [rng.getrandbits(63) for _ in self._bits]
        self.exact, self.exact_key = (_propagate(layered, w) for w in (self._bits, self._keys))
        self.of_input = [self.exact[segments[0]][0][Z] for segments in layered.wire_segments]
        seen, harmless = self._what_matters(layered.measured, [], thorough)
        self.is_clifford = not any(seen[layered.num_wires :])
        self.effect, self.effect_key = (
            _propagate(layered, _modulo(words, seen, harmless))
            for words in (self._bits, self._keys)
        )

    def effect_key_on(self, wires: Set[int]) -> SignatureTable:
        """`effect_key`, if the only result were the parity of these wires."""
        pairs = [1 << a | 1 << b for a, b in itertools.pairwise(sorted(wires))]
        relevant = self._what_matters(wires, pairs, thorough=True)
        return _propagate(self._layered, _modulo(self._keys, *relevant))

    def with_input(self) -> tuple[SignatureTable, SignatureTable]:
        """`exact_key` once Zs on the input have cancelled what they can, and those Zs as bits."""
        count = min(len(self.of_input), _MAX_INPUT_WIRES)
        # Below each signature is a bit for its wire, so that a row knows what it is the sum of.
        rows = [self.of_input[wire] << count | 1 << wire for wire in range(count)]
        basis = [row for row in packed_echelon(rows).rows.values() if row >> count]
        keys = [0] * count + self._keys
        wires = self._bits[:count] + [0] * len(self._bits)
        left, used = (_modulo(w, [True] * len(w), basis)[count:] for w in (keys, wires))
        return _propagate(self._layered, left), _propagate(self._layered, used)

    def ends_of_input(self, order: Sequence[int]) -> list[int]:
        """For a Z on each wire's input, the wires where it ends as Z or Y, as bits in `order`."""
        bits = [1 << order.index(wire) for wire in range(len(order))]
        table = _propagate(self._layered, [0] * len(self._bits), of_last_z=bits)
        return [table[segments[0]][0][Z] for segments in self._layered.wire_segments]

    def _what_matters(
        self, wires: Set[int], harmless_rows: Sequence[int], thorough: bool
    ) -> tuple[list[bool], list[int]]:
        """The bits that can change these wires' results, and a basis of their sums that cannot."""
        seen = _in_light_cone(self._layered, wires)
        mask = sum(1 << bit for bit, inside in enumerate(seen) if inside)
        harmless = packed_echelon([row & mask for row in (*self.of_input, *harmless_rows)])
        # If the Pauli changes no result, nor does a rotation about it, whatever Paulis strike.
        for bit, axis in enumerate(_axes(self._layered) if thorough else (), len(self.of_input)):
            if seen[bit] and axis and harmless.spans(look_up(self.exact, axis) & mask):
                seen[bit], mask = False, mask ^ 1 << bit
                harmless = packed_echelon([row & mask for row in harmless.rows.values()])
        return seen, list(harmless.rows.values())


def look_up(table: SignatureTable, paulis: Sequence[LocalPauli]) -> int:
    """The signature of the product of some Paulis."""
    total = 0
    for segment, side, pauli in paulis:
        total ^= table[segment][side][pauli]
    return total


def _in_light_cone(layered: LayeredCircuit, wires: Set[int]) -> list[bool]:
    """For each bit of a signature, in the order in which `_propagate` takes them."""
    cone = set(wires)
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
            paulis = [(s, 1, p) for s, p in zip(segments, factors_of(axis), strict=False)]
            yield paulis if node.entangler or len(node.axes) == 1 else []
        for segment in segments:
            _, axes = layered.clifford_parts[segment]
            yield from ([(segment, 0, axis)] if len(axes) == 1 else [] for axis in axes)


def _propagate(
    layered: LayeredCircuit, words: Sequence[int], of_last_z: Sequence[int] = ()
) -> SignatureTable:
    """Goes backwards through the circuit, with `words` standing for the bits of a signature."""
    of_x, of_z = list(words[: layered.num_wires]), list(of_last_z) or [0] * layered.num_wires
    unused = iter(words[layered.num_wires :])
    table = [[[0] * 4] * 2] * (2 * len(layered.nodes))

    def pass_axes(axes: Sequence[int], wires: Sequence[int]) -> None:
        """Each axis takes the next word, which the Paulis that anticommute with it gain."""
        for axis, word in zip(axes, unused, strict=False):
            for wire, pauli in zip(wires, factors_of(axis), strict=False):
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


def _modulo(words: Sequence[int], seen: Sequence[bool], basis: Sequence[int]) -> list[int]:
    """Changes the words so that unseen bits, and each row of an echelon basis, come to zero."""
    result = [word if inside else 0 for word, inside in zip(words, seen, strict=True)]
    for row in sorted(basis):
        top = row.bit_length() - 1
        result[top] = 0
        # The row's highest bit now stands for the sum of its others, which are read as text.
        for bit, digit in enumerate(reversed(f"{row:b}"[1:])):
            if digit == "1":
                result[top] ^= result[bit]
    return result
