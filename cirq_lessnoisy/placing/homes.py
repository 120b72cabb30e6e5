"""Chooses where each of a user's qubits waits, and compiles each encoder for those places."""

import collections
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, cast

import cirq
import networkx as nx

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.compiler.search_rounds import best_encoding
from cirq_lessnoisy.design.options import checked_options, qubits_on
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import is_unencoder
from cirq_lessnoisy.gates.encoder import LessNoisyEncoder

Patch = tuple[cirq.GridQubit, ...]


class Homes:
    """Gives each logical qubit its home, where it waits while encoded, and each encoder a circuit.

    Attributes:
        device: The processor.
        graph: Its qubits that are not excluded, and their couplers.
        of: The home of each logical qubit. `assign` completes it.
    """

    def __init__(
        self,
        device: DeviceMap,
        exclude: Iterable[cirq.GridQubit],
        mapping: Mapping[cirq.Qid, cirq.GridQubit],
        logical: frozenset[cirq.Qid],
        idle: Idle,
        search: Mapping[str, Any],
        progress: bool,
    ) -> None:
        """Encoders are compiled for `idle`, with the keywords of `checked_options` in `search`."""
        self.device = device
        self._logical = logical
        self._idle, self._search, self._progress = idle, search, progress
        self._excluded = set(qubits_on(device, exclude))
        self._taken = set(qubits_on(device, mapping.values()))
        if strays := mapping.keys() - logical:
            raise InputError(
                f"The mapping has {min(strays)!r}, which the circuit lacks. Remove it."
            )
        if len(self._taken - self._excluded) != len(mapping):
            raise InputError(
                f"The mapping's qubits {sorted(mapping.values())} must differ and not be excluded."
            )
        self.of: dict[cirq.Qid, cirq.GridQubit] = dict(mapping)
        self.graph = device.graph.subgraph(q for q in device.graph if q not in self._excluded)
        self._compiled: dict[cirq.Operation, tuple[Encoding, Patch]] = {}

    def assign(self, operations: Iterable[cirq.Operation]) -> None:
        """Compiles the encoders one at a time, and then houses the qubits that none touches."""
        encoders = list(dict.fromkeys(map(_as_encoder, operations)))
        self._check_mapping(encoders)
        for encoder in encoders:
            if self.of.keys().isdisjoint(encoder.qubits):
                self._compiled[encoder] = self._compile_anywhere(encoder)
                self.of.update(zip(encoder.qubits, self.patch(encoder), strict=False))
            else:
                self._house_beside_the_rest(encoder)
                self._compiled[encoder] = self._compile_at_home(encoder)
            self._taken.update(self.patch(encoder))
        homeless = sorted(self._logical - self.of.keys())
        self.of.update(zip(homeless, self._nearest_free(self._taken, len(homeless)), strict=True))

    def patch(self, operation: cirq.Operation) -> Patch:
        """The physical qubits that the operation uses: auxiliaries, data, then spares."""
        return self._compiled[_as_encoder(operation)][1]

    def ends(self, operation: cirq.Operation) -> tuple[dict[Any, Any], dict[Any, Any]]:
        """Where the operation's qubits must be before it, and where they are after it."""
        encoding, patch = self._compiled[_as_encoder(operation)]
        wiring = encoding.wiring
        wires = wiring.syndrome_wires[: wiring.num_aux] + wiring.data_wires
        plain = {qubit: patch[wire] for qubit, wire in zip(operation.qubits, wires, strict=True)}
        encoded = dict(zip(operation.qubits, patch, strict=False))
        return (encoded, plain) if is_unencoder(operation) else (plain, encoded)

    def native_circuit(self, operation: cirq.Operation, *, framed: bool) -> cirq.Circuit:
        """The encoder or unencoder in native gates on its patch, in the idle's frame or not."""
        encoding, patch = self._compiled[_as_encoder(operation)]
        layers = encoding.gate_layers(unencode=is_unencoder(operation), framed=framed)
        return cirq.Circuit.from_moments(*native.moments(layers, patch))

    def _check_mapping(self, encoders: list[cirq.Operation]) -> None:
        """Half a mapping is most likely a slip, unless another encoder accounts for it."""
        uses = collections.Counter(qubit for encoder in encoders for qubit in encoder.qubits)
        for encoder in encoders:
            mapped = [qubit for qubit in encoder.qubits if qubit in self.of]
            if len(mapped) < len(encoder.qubits) and any(uses[qubit] == 1 for qubit in mapped):
                raise InputError(
                    f"Only {len(mapped)} of the {len(encoder.qubits)} qubits of {encoder} are in "
                    "the mapping. Map all of them, or none."
                )

    def _compile_anywhere(self, encoder: cirq.Operation) -> tuple[Encoding, Patch]:
        try:
            return self._compile(encoder, avoid=self._taken)
        except InputError as error:
            if not self._compiled:
                raise
            raise InputError(
                f"Encoders are placed one at a time, and the first {len(self._compiled)} left no "
                f"room on {self.device.name} for {encoder}. Place them all with `mapping`."
            ) from error

    def _compile_at_home(self, encoder: cirq.Operation) -> tuple[Encoding, Patch]:
        """Joins the encoder's homes through unused qubits if it can, and else through any.

        If the chip has too few qubits left to serve as spares, the encoder runs on a connected
        patch nearby, and SWAPs take its qubits home.
        """
        homes = [self.of[qubit] for qubit in encoder.qubits]
        reachable = nx.node_connected_component(self.graph, homes[0])
        room = len(reachable) - len(self._logical) + len(set(self.of.values()) - reachable)
        for avoid in (self._taken - {*homes, *self._shared_spares(encoder)}, set()):
            usable = self.graph.subgraph(reachable - avoid)
            if avoid and not nx.node_connected_component(usable, homes[0]).issuperset(homes):
                continue
            encoding, patch = self._compile(encoder, avoid=avoid, sites=homes)
            if len(patch) - len(homes) <= room:
                return encoding, patch
        return self._compile(encoder, avoid=set(), sites=self._connected_near(homes))

    def _shared_spares(self, encoder: cirq.Operation) -> set[cirq.GridQubit]:
        """The spares of each earlier encoder that leaves one of this one's qubits on a spare."""
        shared = set()
        for earlier, (_, patch) in self._compiled.items():
            spares, plain = set(patch[len(earlier.qubits) :]), self.ends(earlier)[0]
            if any(plain.get(qubit) in spares for qubit in encoder.qubits):
                shared |= spares
        return shared - set(self.of.values())

    def _compile(
        self,
        encoder: cirq.Operation,
        *,
        avoid: set[cirq.GridQubit],
        sites: Sequence[cirq.GridQubit] | None = None,
    ) -> tuple[Encoding, Patch]:
        gate = cast(LessNoisyEncoder, encoder.gate)
        options = checked_options(
            gate.code,
            self.device,
            objective="corrected",
            exact=True,
            cross_checks=gate.cross_checks,
            search_pivots=False,
            exclude=self._excluded | avoid,
            qubits=sites,
            **({**self._search, "placement": "t1"} if sites else self._search),
        )
        return best_encoding(gate.code, self.device, self._idle, options, progress=self._progress)

    def _connected_near(self, homes: list[cirq.GridQubit]) -> list[cirq.GridQubit]:
        """A connected patch with a site for each home, grown from the first towards the others."""
        sites = homes[:1]
        for home in homes[1:]:
            hops = nx.shortest_path_length(self.graph, home)
            sites.append(min((hops[q], q) for q in nx.node_boundary(self.graph, sites))[1])
        return sites

    def _house_beside_the_rest(self, encoder: cirq.Operation) -> None:
        """Completes an encoder that shares qubits. Its auxiliaries get the longer T1."""
        homeless = [qubit for qubit in encoder.qubits if qubit not in self.of]
        housed = [self.of[qubit] for qubit in encoder.qubits if qubit in self.of]
        sites = self._nearest_free(housed, len(homeless))
        sites.sort(key=lambda site: -self.device.qubits[site].t1_us)
        self.of.update(zip(homeless, sites, strict=True))
        self._taken.update(sites)

    def _nearest_free(self, near: Collection[cirq.GridQubit], count: int) -> list[cirq.GridQubit]:
        """Sites that are nobody's home. An encoder's spare comes last, as it costs SWAPs."""
        hops = nx.multi_source_dijkstra_path_length(self.graph, sorted(near))
        free = sorted(hops.keys() - self.of.values(), key=lambda q: (q in self._taken, hops[q], q))
        spares = (len(patch) - len(op.qubits) for op, (_, patch) in self._compiled.items())
        if count and count > (left := len(free) - max(spares, default=0)):
            raise InputError(
                f"The circuit has {count} more qubits to place, and {self.device.name} has "
                f"{max(left, 0)} left. Use fewer, or a larger device."
            )
        return free[:count]


def _as_encoder(operation: cirq.Operation) -> cirq.Operation:
    return cirq.inverse(operation.untagged) if is_unencoder(operation) else operation.untagged
