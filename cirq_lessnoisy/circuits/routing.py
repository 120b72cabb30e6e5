"""SWAPs for the gates of a user's own that `place` finds around the encoders.

`cirq.RouteCQC` cannot return qubits to set places, and lengthens an idle by staggering its waits.
"""

import itertools
from collections.abc import Collection, Iterable, Mapping

import cirq
import networkx as nx

from cirq_lessnoisy.errors import InputError


class Router:
    """Tracks where each logical qubit is as SWAPs are added. The other physical ones hold |0⟩.

    Attributes:
        at: The physical qubit of each logical one.
    """

    def __init__(self, graph: nx.Graph, at: Mapping[cirq.Qid, cirq.Qid]) -> None:
        self._graph = graph
        self.at = dict(at)

    def route(self, operations: Iterable[cirq.Operation], *, restore: bool) -> list[cirq.Operation]:
        """Brings each gate's qubits together along a shortest path; `restore` moves all back."""
        routed, swaps = [], []
        for operation in operations:
            if len(operation.qubits) == 2:
                path = self._path(self._graph, *(self.at[qubit] for qubit in operation.qubits))
                swaps += (added := self._move_along(path[:-1]))
                routed += added
            routed.append(operation.transform_qubits(self.at.__getitem__))
        return routed + [self._swap(*swap.qubits) for swap in reversed(swaps) if restore]

    def has_alone(self, logical: Iterable[cirq.Qid], patch: Collection[cirq.Qid]) -> bool:
        """Whether the patch holds these logical qubits and no others."""
        return {qubit for qubit, at in self.at.items() if at in patch} == set(logical)

    def move(
        self, wanted: Mapping[cirq.Qid, cirq.Qid], clear: Collection[cirq.Qid] = ()
    ) -> list[cirq.Operation]:
        """Brings logical qubits to their places from anywhere, and takes all others off `clear`.

        Only a qubit that is in the way ends up somewhere else.
        """
        swaps = []
        for logical, physical in wanted.items():
            swaps += self._exchange(self.at[logical], physical)
        for logical in sorted(self.at.keys() - wanted.keys()):
            if self.at[logical] in clear:
                hops = nx.shortest_path_length(self._graph, self.at[logical])
                empty = hops.keys() - {*clear, *self.at.values()}
                if not empty:
                    raise InputError(
                        f"An encoder needs {self.at[logical]} as a spare, and no free qubit is "
                        f"left to take {logical}. Exclude fewer qubits, or change the mapping."
                    )
                swaps += self._exchange(self.at[logical], min((hops[q], q) for q in empty)[1])
        return swaps

    def arrange(
        self, wanted: Mapping[cirq.Qid, cirq.Qid], patch: Iterable[cirq.Qid]
    ) -> list[cirq.Operation]:
        """Permutes the logical qubits within a patch, filling its spanning tree from the leaves."""
        if all(self.at[logical] == physical for logical, physical in wanted.items()):
            return []
        tree = nx.minimum_spanning_tree(self._graph.subgraph(patch))
        guest_of = {physical: logical for logical, physical in wanted.items()}
        swaps = []
        while tree:
            leaf = min(qubit for qubit in tree if tree.degree[qubit] <= 1)
            sources = (
                [self.at[guest_of[leaf]]] if leaf in guest_of else set(tree) - {*self.at.values()}
            )
            swaps += self._move_along(
                min((self._path(tree, s, leaf) for s in sorted(sources)), key=len)
            )
            tree.remove_node(leaf)
        return swaps

    def _exchange(self, a: cirq.Qid, b: cirq.Qid) -> list[cirq.Operation]:
        """Swaps two distant physical qubits, and leaves those between them as they were."""
        path = self._path(self._graph, a, b)
        there = list(itertools.pairwise(path))
        swaps = []
        # One qubit goes all the way, and the other then comes back from one step short of the end.
        for pair in there + there[-2::-1]:
            if not set(pair).isdisjoint(self.at.values()):
                swaps.append(self._swap(*pair))
        return swaps

    def _move_along(self, path: list[cirq.Qid]) -> list[cirq.Operation]:
        return [self._swap(a, b) for a, b in itertools.pairwise(path)]

    def _swap(self, a: cirq.Qid, b: cirq.Qid) -> cirq.Operation:
        self.at = {logical: {a: b, b: a}.get(at, at) for logical, at in self.at.items()}
        return cirq.SWAP(a, b)

    @staticmethod
    def _path(graph: nx.Graph, start: cirq.Qid, end: cirq.Qid) -> list[cirq.Qid]:
        try:
            return nx.shortest_path(graph, start, end)
        except nx.NetworkXNoPath as error:
            raise InputError(
                f"A gate joins {start} and {end}, which no usable couplers connect. Exclude fewer "
                "qubits, or change the mapping."
            ) from error
