"""How much each fault biases expectation values, where those are all that the user wants."""

import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.clifford.paulis import X
from cirq_lessnoisy.protection.faults.effects import Effects, Fault, single_faults
from cirq_lessnoisy.protection.faults.parities import are_fixed
from cirq_lessnoisy.protection.faults.signatures import look_up
from cirq_lessnoisy.ties import on_grid

# Noise pulls a value towards 0, so its bias grows with its size. One near 0 counts as this large.
_LEAST_VALUE = 0.2
# A harm of 1 is that of flipping this many of the results that matter most.
_FLIPS_IN_WHOLE_HARM = 2
# 160 MB of signs, one for each term and outcome.
_MAX_SIGNS = 2e7


class TermEffects(Effects):
    """`Effects` for terms that are products of Zs on measured wires.

    A fault's harm is what it adds to the mean square bias: the sum of the changes in the terms'
    values, each weighed by the bias that the term is likely to have. Where the circuit is not
    simulated, a fault is taken to reverse each term in whose light cone it has an effect.

    Attributes:
        fixed: For each term, whether conserved parities fix it. If any does, no check may use
            the input.
    """

    harm_scale = 0.3

    def __init__(
        self,
        layered: LayeredCircuit,
        terms: Mapping[frozenset[int], float],
        *,
        use_input: bool,
        twirled: bool,
    ) -> None:
        """`terms` gives the wires of each, and the sum of the squares of its coefficients."""
        self._terms, self._values_of = terms, dict[int, np.ndarray]()
        super().__init__(layered, use_input=use_input)
        self.twirled, self.fixed = twirled, are_fixed(terms, self.parities)
        if any(self.fixed):
            self.uses_input, self.parities = False, []
        if not self.simulated:
            self.learn(single_faults(layered))

    @property
    def is_uniform(self) -> bool:
        return False

    @property
    def spread(self) -> float:
        """Under a twirl, no result fails the checks more often than another."""
        return 0.0 if self.twirled else super().spread

    def failure(self, rates: dict[int, float], exponent: float) -> float:
        return -float(np.expm1(-exponent))

    def learn(self, faults: Iterable[Fault]) -> None:
        if self.simulated:
            super().learn(faults)
            return
        for fault in filter(None, faults):
            if (key := look_up(self.signatures.effect_key, fault)) not in self.harm:
                keys = functools.reduce(np.bitwise_xor, (self._keys[local] for local in fault))
                self.harm[key] = float(on_grid(self._weighed(2.0 * (keys != 0))))

    def _can_simulate(self, faults: Sequence[Fault]) -> bool:
        signs = len(self._terms) * 2 ** len(self.layered.measured)
        return signs <= _MAX_SIGNS and super()._can_simulate(faults)

    def _harm_of(self, signature: int) -> float:
        return self._weighed(np.abs(self._values(signature) - self._values(0)))

    def _weighed(self, changes: np.ndarray) -> float:
        return min(1.0, float(changes @ self._weights))

    def _values(self, signature: int) -> np.ndarray:
        """Signatures that differ only in flipped results have the same values, up to signs."""
        size = self.layered.num_wires
        if (remainders := signature >> size) not in self._values_of:
            unflipped = self._result(remainders << size).astype(float)
            self._values_of[remainders] = self._signs @ unflipped.ravel()
        flips = [signature >> wire & 1 for wire in range(size)]
        return np.asarray(self._values_of[remainders] * (-1.0) ** (self._supports @ flips))

    @functools.cached_property
    def _supports(self) -> np.ndarray:
        wires = range(self.layered.num_wires)
        return np.array([[wire in term for wire in wires] for term in self._terms], dtype=int)

    @functools.cached_property
    def _signs(self) -> np.ndarray:
        """By term and outcome. Bit i of an outcome is the result of the ith measured wire."""
        signs = np.ones((len(self._terms), 1))
        for column in self._supports.T[sorted(self.layered.measured)]:
            signs = np.hstack([signs, signs * (1 - 2 * column[:, None])])
        return signs

    @functools.cached_property
    def _keys(self) -> np.ndarray:
        """By segment, side, Pauli and term, the key of the effect on that term."""
        return np.stack([self.signatures.effect_key_on(term) for term in self._terms], axis=-1)

    @functools.cached_property
    def _weights(self) -> np.ndarray:
        """They do not depend on the layout, so that layouts can be compared by their harms."""
        if self.simulated:
            sizes = np.maximum(np.abs(self._values(0)), _LEAST_VALUE)
        else:
            # A term whose reversal has no effect is 0, with Pauli faults or without.
            ends = [self.layered.wire_segments[min(term)][-1] for term in self._terms]
            sizes = 1.0 * (self._keys[ends, 1, X, range(len(ends))] != 0)
        weights = sizes * [*self._terms.values()]
        of_flips = 2 * weights * sizes
        whole = min(of_flips.sum(), _FLIPS_IN_WHOLE_HARM * (of_flips @ self._supports).max())
        return np.asarray(weights / (whole or 1))
