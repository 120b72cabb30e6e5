"""What checks are chosen for: all of a circuit's results, or some expectation values."""

import dataclasses
from collections.abc import Mapping

import cirq

from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.protection.faults.effects import Effects
from cirq_lessnoisy.protection.faults.term_effects import TermEffects


@dataclasses.dataclass(frozen=True, kw_only=True)
class CheckGoal:
    """What a fault's harm is measured by, and what checks may rely on.

    Attributes:
        use_input: Whether checks may rely on the qubits' start in |0⟩.
        terms: The qubits of each product of Zs that is wanted, and its weight. With none, the
            whole distribution of results is wanted.
        twirled: Whether the two-qubit gates will be twirled. It counts only with `terms`.
    """

    use_input: bool = False
    terms: Mapping[frozenset[cirq.Qid], float] = dataclasses.field(default_factory=dict)
    twirled: bool = False

    @property
    def wants_distribution(self) -> bool:
        """Only then do the user's own gates get gauges. Expectation values have twirls instead."""
        return not self.terms

    def effects(self, layered: LayeredCircuit, wire_of: Mapping[cirq.Qid, int]) -> Effects:
        """`wire_of` gives the wire on which each of the user's qubits ends."""
        if self.wants_distribution:
            return Effects(layered, use_input=self.use_input)
        terms = {frozenset(wire_of[q] for q in term): size for term, size in self.terms.items()}
        return TermEffects(layered, terms, use_input=self.use_input, twirled=self.twirled)
