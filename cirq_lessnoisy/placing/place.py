"""The placement pass for a user's own circuit."""

import dataclasses
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, cast

import cirq

from cirq_lessnoisy.circuits.flattening import time_steps
from cirq_lessnoisy.circuits.routing import Router
from cirq_lessnoisy.circuits.sections import Section, split
from cirq_lessnoisy.clifford.wiring import Idle
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.idle import IdleLike, idle_nanos
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import brief, holds, inheriting, is_encoder, is_unencoder
from cirq_lessnoisy.placing.homes import Homes
from cirq_lessnoisy.placing.placed import Placed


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
    gauges: bool = True,
    frame: bool = False,
    effort: float = 1.0,
    seed: int = 0,
) -> cirq.Circuit:
    """Puts a circuit that contains `LessNoisyEncoder` on a device, in its native gates.

    Each encoder is compiled exactly, so the circuit does what it did, apart from where its qubits
    are: `place_detailed` returns those maps too. The waits of one idle share one moment.
    Subcircuits and composite gates are opened, and every wait in them is kept.

    Args:
        circuit: Unitary gates, waits and final measurements, on any qubits.
        device: A `DeviceMap`, or anything that `load_device` takes.
        context: Gates with its `tags_to_ignore`, and all inside a subcircuit or composite gate
            with one, are moved but not rewritten, so they must be native.
        placement: "t1", "t1-global" or "best", as for `compile_memory`.
        exclude: Physical qubits to leave alone.
        mapping: Where some of the circuit's qubits sit during the idle. Of each encoder's qubits,
            it lists all or none, apart from those shared with another encoder.
        idle: The idle to optimize for; by default the total of the circuit's waits.
        gauges: Merge Paulis into the encoders' single-qubit gates, so that their two-qubit gates'
            coherent errors cancel against the unencoders'.
        frame: Where nothing but waits lies between an encoder and its inverse, also let the
            compiler choose the signs of the stabilizers. The state during those waits is then not
            Q's.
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
    homes = Homes(load_device(device), exclude, mapping or {}, _qubits_of(circuit))
    return _placed(
        circuit,
        homes,
        context,
        idle,
        frame=frame,
        placement=placement,
        gauges=gauges,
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
    gauges: bool = True,
    frame: bool = False,
    effort: float = 1.0,
    seed: int = 0,
) -> Placed:
    """Does what `place` does, and also says where each of the user's qubits went.

    Args:
        circuit: Unitary gates, waits and final measurements, on any qubits.
        device: A `DeviceMap`, or anything that `load_device` takes.
        context: Gates with its `tags_to_ignore`, and all inside a subcircuit or composite gate
            with one, are moved but not rewritten, so they must be native.
        placement: "t1", "t1-global" or "best", as for `compile_memory`.
        exclude: Physical qubits to leave alone.
        mapping: Where some of the circuit's qubits sit during the idle. Of each encoder's qubits,
            it lists all or none, apart from those shared with another encoder.
        idle: The idle to optimize for; by default the total of the circuit's waits.
        gauges: Merge Paulis into the encoders' single-qubit gates, so that their two-qubit gates'
            coherent errors cancel against the unencoders'.
        frame: Where nothing but waits lies between an encoder and its inverse, also let the
            compiler choose the signs of the stabilizers. The state during those waits is then not
            Q's.
        effort: Scales the search.
        seed: Seeds the search.

    Returns:
        The native circuit, with the physical qubit of each of the user's at three times. It can
        post-select and correct results, and `validate` and `submit` take it.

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
    homes = Homes(load_device(device), exclude, mapping or {}, _qubits_of(circuit))
    placed = _placed(
        circuit,
        homes,
        context,
        idle,
        frame=frame,
        placement=placement,
        gauges=gauges,
        effort=effort,
        seed=seed,
    )
    ignored = context.tags_to_ignore if context else ()
    steps = ([op for op in step if not is_encoder(op)] for step in time_steps(circuit, ignored))
    bare = cirq.Circuit.from_moments(*(moment for step in steps for moment in cirq.Circuit(step)))
    return dataclasses.replace(
        placed,
        unprotected=_played(*split(bare, ignored), homes, context, set()).circuit,
        original=circuit.unfreeze(copy=True),
        device=homes.device,
    )


def _qubits_of(circuit: cirq.AbstractCircuit) -> frozenset[cirq.Qid]:
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(f"The circuit is a {type(circuit).__name__}. Give a cirq.Circuit.")
    return circuit.all_qubits()


def _placed(
    circuit: cirq.AbstractCircuit,
    homes: Homes,
    context: cirq.TransformerContext | None,
    idle: IdleLike | None,
    *,
    frame: bool,
    **choices: Any,
) -> Placed:
    """Finds each qubit's home, and plays the circuit there."""
    sections, measurements = split(circuit, context.tags_to_ignore if context else ())
    encoders = [op for section in sections for op in section.encoders]
    if not encoders:
        raise _no_encoder(circuit)
    homes.assign(
        encoders, Idle(_total_wait(sections) if idle is None else idle_nanos(idle)), **choices
    )
    return _played(
        sections, measurements, homes, context, _only_waiting(sections) if frame else set()
    )


def _played(
    sections: list[Section],
    measurements: list[cirq.Operation],
    homes: Homes,
    context: cirq.TransformerContext | None,
    framed: set[cirq.Qid],
) -> Placed:
    ignored = context.tags_to_ignore if context else ()
    encoders = [op for section in sections for op in section.encoders]
    router = Router(homes.graph, homes.of)
    # Before the circuit starts, moving is free: these SWAPs are never played.
    for operation in reversed(encoders):
        router.move(homes.ends(operation)[0], clear=homes.patch(operation))
    # Routed backwards from where it must end, the opening needs no SWAPs to undo its SWAPs.
    opening = Router(homes.graph, router.at)
    gates = opening.route(reversed(sections[0].gates if sections else []), restore=False)[::-1]
    result, run = cirq.Circuit(), cirq.Circuit()
    for index, (section, unencoded) in enumerate(
        zip(sections, _unencoded_qubits(sections), strict=True)
    ):
        if index:
            gates = router.route(section.gates, restore=bool(section.encoders or section.waits))
        if section.waits:
            gates += router.move({q: home for q, home in homes.of.items() if q not in unencoded})
        for swaps, blocks in _encoder_rounds(section.encoders, homes, router, ignored, framed):
            run += _to_native(gates + swaps, homes.device, context) + blocks
            gates = []
        run += _to_native(gates, homes.device, context)
        if section.waits:
            waits = (
                cirq.WaitGate(cast(cirq.WaitGate, op.gate).duration)
                .on(router.at[qubit])
                .with_tags(*op.tags)
                for op in section.waits
                for qubit in op.qubits
            )
            result += _merged(run, context) + cirq.Moment(waits)
            run = cirq.Circuit()
    result += _merged(run, context)
    if measurements:
        result += cirq.Moment(op.transform_qubits(router.at.__getitem__) for op in measurements)
    _validate(result, homes.device, ignored)
    return Placed(result, opening.at, homes.of, router.at)


def _no_encoder(circuit: cirq.AbstractCircuit) -> InputError:
    if any(holds(operation, is_encoder) for operation in circuit.all_operations()):
        return InputError(
            "The circuit's only encoders are controlled. Those become ordinary gates, and leave no "
            "auxiliaries to place. Apply a LessNoisyEncoder without a control."
        )
    return InputError(
        "The circuit has no LessNoisyEncoder, so there are no auxiliaries to place. Add the gate "
        "itself, not its decomposition."
    )


def _unencoded_qubits(sections: list[Section]) -> list[set[cirq.Qid]]:
    """After each section, the qubits of encoders that are inside no code, and may wait anywhere."""
    depth = {q: 0 for section in sections for op in section.encoders for q in op.qubits}
    # A circuit that unencodes more than it has encoded must have started encoded.
    lowest = dict(depth)
    depths = []
    for section in sections:
        for operation in section.encoders:
            for qubit in operation.qubits:
                depth[qubit] += -1 if is_unencoder(operation) else 1
                lowest[qubit] = min(lowest[qubit], depth[qubit])
        depths.append(dict(depth))
    return [{qubit for qubit in each if each[qubit] == lowest[qubit]} for each in depths]


def _only_waiting(sections: list[Section]) -> set[cirq.Qid]:
    """The qubits on which each encoder is followed by nothing but waits and its own inverse.

    Nothing can tell the signs of such a code's stabilizers, so it may idle in the compiler's frame.
    """
    inside: dict[cirq.Qid, cirq.Operation] = {}
    seen, disturbed = set(), set()
    for operation in (op for section in sections for op in (*section.gates, *section.encoders)):
        for qubit in operation.qubits:
            opened = inside.pop(qubit, None)
            if opened is None and is_encoder(operation) and not is_unencoder(operation):
                inside[qubit] = operation.untagged
                seen.add(qubit)
            elif is_encoder(operation) if opened is None else opened**-1 != operation.untagged:
                disturbed.add(qubit)
    return seen - disturbed - inside.keys()


def _encoder_rounds(
    encoders: list[cirq.Operation],
    homes: Homes,
    router: Router,
    ignored: Iterable[Hashable],
    framed: set[cirq.Qid],
) -> list[tuple[list[cirq.Operation], cirq.Circuit]]:
    """Plays a layer of encoders, in as many rounds of SWAPs and native gates as its patches need.

    An encoder needs its patch to itself, with |0⟩ on the spare qubits.
    """
    rounds = []
    while encoders:
        first, swaps, blocks, later = encoders[0], [], [], []
        if not router.has_alone(first.qubits, homes.patch(first)):
            swaps += router.move(homes.ends(first)[0], clear=homes.patch(first))
        busy: set[cirq.Qid] = set()
        for operation in encoders:
            patch = homes.patch(operation)
            if busy.intersection(patch) or not router.has_alone(operation.qubits, patch):
                later.append(operation)
                continue
            busy.update(patch)
            before, after = homes.ends(operation)
            swaps += router.arrange(before, patch)
            router.at.update(after)
            tags = [tag for tag in operation.tags if tag in ignored]
            played = homes.native_circuit(operation, framed=framed.issuperset(operation.qubits))
            blocks.append(cirq.Circuit(inheriting(played, tags)))
        rounds.append((swaps, cirq.Circuit.zip(*blocks)))
        encoders = later
    return rounds


def _validate(circuit: cirq.Circuit, device: DeviceMap, ignored: Iterable[Hashable]) -> None:
    for operation in circuit.all_operations():
        try:
            device.validate_operation(operation)
        except InputError as error:
            if not (tags := [tag for tag in operation.tags if tag in ignored]):
                raise
            raise InputError(
                f"{brief(operation.untagged)} is not native to {device.name}, and the ignored tag "
                f"{tags[0]!r}, on it or on what holds it, forbids rewriting it. Remove the tag, or "
                "write that part in native gates."
            ) from error


def _total_wait(sections: list[Section]) -> float:
    waits = [[cast(cirq.WaitGate, op.gate) for op in section.waits] for section in sections]
    if cirq.is_parameterized(waits):
        raise InputError("A wait's length is a symbol. Pass a typical value as `idle`.")
    return sum(max((idle_nanos(gate.duration) for gate in each), default=0.0) for each in waits)


def _to_native(
    gates: list[cirq.Operation], device: DeviceMap, context: cirq.TransformerContext | None
) -> cirq.Circuit:
    if not gates:
        return cirq.Circuit()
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
