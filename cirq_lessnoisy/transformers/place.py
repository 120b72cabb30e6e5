"""The placement pass for a user's own circuit."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, cast

import cirq
import networkx as nx

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.wiring import Idle
from cirq_lessnoisy.compiler.search_rounds import best_encoding
from cirq_lessnoisy.design.options import checked_options, qubits_on
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.idle import IdleLike, idle_nanos
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.encoder import LessNoisyEncoder
from cirq_lessnoisy.transformers import user_circuit
from cirq_lessnoisy.transformers.routing import Router
from cirq_lessnoisy.transformers.user_circuit import Stretch

QubitMap = Mapping[cirq.Qid, cirq.Qid]


@dataclasses.dataclass(frozen=True)
class Placed:
    """A native circuit, and the physical qubit of each of the user's at three times.

    Attributes:
        circuit: The circuit. Its measurements keep their keys and their order of bits.
        initial: At the start.
        idle: While encoded, between each encoder and its inverse.
        final: At the end.
    """

    circuit: cirq.Circuit
    initial: QubitMap
    idle: QubitMap
    final: QubitMap


@cirq.transformer  # type: ignore[call-overload]  # Cirq's protocol has no required keywords.
def place(
    circuit: cirq.AbstractCircuit,
    *,
    device: Any,
    context: cirq.TransformerContext | None = None,
    placement: str = "t1",
    exclude: Iterable[cirq.GridQubit] = (),
    mapping: Mapping[cirq.Qid, cirq.GridQubit] | None = None,
    idle: IdleLike | None = None,
    effort: float = 1.0,
    seed: int = 0,
) -> cirq.Circuit:
    """Puts a circuit that contains `LessNoisyEncoder` on a device, in its native gates.

    Each encoder is compiled exactly, so the circuit does what it did, apart from where its qubits
    are: `place_detailed` returns those maps too. The waits of one idle share one moment.

    Args:
        circuit: Unitary gates, waits and final measurements, on any qubits.
        device: A `DeviceMap`, or anything that `load_device` takes.
        context: Gates with its `tags_to_ignore` are moved but not rewritten.
        placement: "t1", "t1-global" or "best", as for `compile_memory`.
        exclude: Physical qubits to leave alone.
        mapping: Where some of the circuit's qubits sit during the idle. Of each encoder's qubits,
            it lists all or none.
        idle: The idle to optimize for; by default the total of the circuit's waits.
        effort: Scales the search.
        seed: Seeds the search.

    Returns:
        The circuit on the device's qubits. Its measurements keep their keys and order of bits.

    Raises:
        InputError: The circuit has no encoder, holds something that Google's processors cannot
            run, or does not fit the device.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> qubits = cirq.LineQubit.range(3)
        >>> encode = cln.LessNoisyEncoder(cln.get_code("parity-2")).on(*qubits)
        >>> circuit = cirq.Circuit(encode, cirq.wait(*qubits, micros=1), encode**-1)
        >>> placed = cln.place(circuit, device="willow_pink", effort=0.02)
        >>> cln.load_device("willow_pink").validate_circuit(placed)
    """
    return place_detailed(
        circuit,
        device=device,
        context=context,
        placement=placement,
        exclude=exclude,
        mapping=mapping,
        idle=idle,
        effort=effort,
        seed=seed,
    ).circuit


def place_detailed(
    circuit: cirq.AbstractCircuit,
    *,
    device: Any,
    context: cirq.TransformerContext | None = None,
    placement: str = "t1",
    exclude: Iterable[cirq.GridQubit] = (),
    mapping: Mapping[cirq.Qid, cirq.GridQubit] | None = None,
    idle: IdleLike | None = None,
    effort: float = 1.0,
    seed: int = 0,
) -> Placed:
    """Does what `place` does, and also says where each of the user's qubits went.

    Args:
        circuit: Unitary gates, waits and final measurements, on any qubits.
        device: A `DeviceMap`, or anything that `load_device` takes.
        context: Gates with its `tags_to_ignore` are moved but not rewritten.
        placement: "t1", "t1-global" or "best", as for `compile_memory`.
        exclude: Physical qubits to leave alone.
        mapping: Where some of the circuit's qubits sit during the idle. Of each encoder's qubits,
            it lists all or none.
        idle: The idle to optimize for; by default the total of the circuit's waits.
        effort: Scales the search.
        seed: Seeds the search.

    Returns:
        The native circuit, with the physical qubit of each of the user's at three times.

    Raises:
        InputError: The circuit has no encoder, holds something that Google's processors cannot
            run, or does not fit the device.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> qubits = cirq.LineQubit.range(3)
        >>> encode = cln.LessNoisyEncoder(cln.get_code("parity-2")).on(*qubits)
        >>> circuit = cirq.Circuit(encode, cirq.wait(*qubits, micros=1), encode**-1)
        >>> placed = cln.place_detailed(circuit, device="willow_pink", effort=0.02)
        >>> set(placed.idle.values()) == placed.circuit.all_qubits()
        True
    """
    stretches, measurements = user_circuit.split(circuit)
    encoders = [op for stretch in stretches for op in stretch.encoders]
    if not encoders:
        raise InputError(
            "The circuit has no LessNoisyEncoder, so there are no auxiliaries to place. Add the "
            "gate itself, not its decomposition."
        )
    homes = _Homes(load_device(device), exclude, mapping or {}, circuit.all_qubits())
    wait = Idle(_total_wait(stretches) if idle is None else idle_nanos(idle))
    for operation in encoders:
        homes.compile(operation, wait, placement=placement, effort=effort, seed=seed)
    homes.settle(circuit.all_qubits())

    start = dict(homes.of)
    for operation in reversed(encoders):
        start.update(homes.ends(operation)[0])
    router = Router(homes.graph, start)
    # Routed backwards from where it must end, the opening needs no SWAPs to undo its SWAPs.
    opening = Router(homes.graph, start)
    gates = opening.route(reversed(stretches[0].gates), restore=False)[::-1]
    result, run = cirq.Circuit(), cirq.Circuit()
    for index, stretch in enumerate(stretches):
        if index:
            gates = router.route(stretch.gates, restore=bool(stretch.encoders or stretch.waits))
        blocks = []
        for operation in stretch.encoders:
            before, after = homes.ends(operation)
            gates += router.arrange(before, homes.patch(operation))
            router.at.update(after)
            blocks.append(homes.native_circuit(operation))
        run += _to_native(gates, homes.device, context) + cirq.Circuit.zip(cirq.Circuit(), *blocks)
        if stretch.waits:
            waits = (
                cirq.WaitGate(cast(cirq.WaitGate, op.gate).duration)
                .on(router.at[qubit])
                .with_tags(*op.tags)
                for op in stretch.waits
                for qubit in op.qubits
            )
            result, run = result + _merged(run, context) + cirq.Moment(waits), cirq.Circuit()
    result += _merged(run, context)
    if measurements:
        result += cirq.Moment(op.transform_qubits(router.at.__getitem__) for op in measurements)
    homes.device.validate_circuit(result)
    return Placed(result, opening.at, homes.of, router.at)


class _Homes:
    """Gives each logical qubit its place for the idle, and each encoder its circuit."""

    def __init__(
        self,
        device: DeviceMap,
        exclude: Iterable[cirq.GridQubit],
        mapping: Mapping[cirq.Qid, cirq.GridQubit],
        logical: frozenset[cirq.Qid],
    ) -> None:
        self.device = device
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
        self._compiled: dict[cirq.Operation, tuple[Encoding, tuple[cirq.GridQubit, ...]]] = {}

    def compile(self, operation: cirq.Operation, idle: Idle, **choices: Any) -> None:
        key = _forward(operation)
        if key in self._compiled:
            return
        gate = cast(LessNoisyEncoder, key.gate)
        fixed = [self.of[qubit] for qubit in key.qubits if qubit in self.of]
        if 0 < len(fixed) < len(key.qubits):
            raise InputError(
                f"Only {len(fixed)} of the {len(key.qubits)} qubits of {key} have a place, from "
                "the mapping or an earlier encoder. Map all of them."
            )
        if fixed:
            choices["placement"] = "t1"
        options = checked_options(
            gate.code,
            self.device,
            objective="corrected",
            exact=True,
            cross_checks=gate.cross_checks,
            search_pivots=False,
            exclude=self._excluded | (self._taken - set(fixed)),
            qubits=fixed or None,
            **choices,
        )
        try:
            found = best_encoding(gate.code, self.device, idle, options, progress=False)
        except InputError as error:
            if not self._compiled:
                raise
            raise InputError(
                f"Encoders are placed one at a time, and the first {len(self._compiled)} left no "
                f"room on {self.device.name} for {key}. Place them all with `mapping`."
            ) from error
        self._compiled[key] = found
        self.of.update(zip(key.qubits, self.patch(key), strict=False))
        self._taken.update(self.patch(key))

    def settle(self, logical: Iterable[cirq.Qid]) -> None:
        """Puts the qubits that no encoder touches on the nearest free ones."""
        distances = nx.multi_source_dijkstra_path_length(self.graph, sorted(self._taken))
        free = sorted(distances.keys() - self._taken, key=lambda qubit: (distances[qubit], qubit))
        homeless = sorted(set(logical) - self.of.keys())
        if len(homeless) > len(free):
            raise InputError(
                f"The circuit has {len(homeless)} qubits outside its encoders, and "
                f"{self.device.name} has {len(free)} left. Use fewer, or a larger device."
            )
        self.of.update(zip(homeless, free, strict=False))

    def patch(self, operation: cirq.Operation) -> tuple[cirq.GridQubit, ...]:
        return self._compiled[_forward(operation)][1]

    def ends(self, operation: cirq.Operation) -> tuple[dict[Any, Any], dict[Any, Any]]:
        """Where the operation's qubits must be before it, and where they are after it."""
        encoding, patch = self._compiled[_forward(operation)]
        wiring = encoding.wiring
        wires = wiring.syndrome_wires[: wiring.num_aux] + wiring.data_wires
        plain = {qubit: patch[wire] for qubit, wire in zip(operation.qubits, wires, strict=True)}
        encoded = {qubit: self.of[qubit] for qubit in operation.qubits}
        return (encoded, plain) if _is_unencoder(operation) else (plain, encoded)

    def native_circuit(self, operation: cirq.Operation) -> cirq.Circuit:
        encoding, patch = self._compiled[_forward(operation)]
        layers = encoding.gate_layers
        layers = layers if _is_unencoder(operation) else native.inverse_layers(layers)
        return cirq.Circuit.from_moments(*native.moments(layers, patch))


def _is_unencoder(operation: cirq.Operation) -> bool:
    return cast(LessNoisyEncoder, operation.gate).inverted


def _forward(operation: cirq.Operation) -> cirq.Operation:
    return cirq.inverse(operation.untagged) if _is_unencoder(operation) else operation.untagged


def _total_wait(stretches: list[Stretch]) -> float:
    waits = [[cast(cirq.WaitGate, op.gate) for op in stretch.waits] for stretch in stretches]
    if cirq.is_parameterized(waits):
        raise InputError("A wait's length is a symbol. Pass a typical value as `idle`.")
    return sum(max((idle_nanos(gate.duration) for gate in each), default=0.0) for each in waits)


def _to_native(
    gates: list[cirq.Operation], device: DeviceMap, context: cirq.TransformerContext | None
) -> cirq.Circuit:
    cz = device.two_qubit_gate == "cz"
    gateset = cirq.CZTargetGateset() if cz else cirq.SqrtIswapTargetGateset()
    circuit = cirq.optimize_for_target_gateset(
        cirq.Circuit(gates), gateset=gateset, context=context
    )
    # Repacked, since the rewriting leaves gates of one layer in moments of their own.
    packed = cirq.Circuit(op for op in circuit.all_operations() if op.qubits)
    return cirq.stratified_circuit(packed, categories=[lambda op: len(op.qubits) == 1])


def _merged(run: cirq.Circuit, context: cirq.TransformerContext | None) -> cirq.Circuit:
    """Joins neighbouring single-qubit moments. It would delete waits, so it never sees one."""
    return cirq.drop_empty_moments(cirq.merge_single_qubit_moments_to_phxz(run, context=context))
