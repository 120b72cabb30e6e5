"""What the synthesis is asked to do, and what it should weigh."""

import dataclasses

import networkx as nx
import numpy as np


@dataclasses.dataclass(frozen=True)
class SynthesisProblem:
    """Pauli strings that moves on a connected graph must each shrink to a single wire.

    Attributes:
        paulis: A row per string and a column per wire.
        graph: The couplers. Each edge's "price" is its gate's cost, about 1 for a typical one.
        exact: False if the strings generate a stabilizer group, of which any basis will do. True
            if rows 2i and 2i + 1 are the images of X and Z under a Clifford, all to be kept.
        free_swaps: Whether a gate followed by a swap costs no more than the gate.
        one_qubit_price: The cost of a single-qubit gate, in the same unit.
        wait_price: The cost of one wire staying in use for one more layer.
        css: Whether each string is all X or all Z, and the beam search should use only CNOTs.
    """

    paulis: np.ndarray
    graph: nx.Graph
    exact: bool = False
    free_swaps: bool = False
    one_qubit_price: float = 0.0
    wait_price: float = 0.0
    css: bool = False

    @property
    def strings_per_wire(self) -> int:
        """How many adjacent rows end on the same wire."""
        return 2 if self.exact else 1

    @property
    def supports(self) -> np.ndarray:
        """For each wire to be finished (rows), the wires that its strings now act on."""
        return self.paulis.reshape(-1, self.strings_per_wire, len(self.graph)).max(axis=1) > 0
