"""Looks inside subcircuits and composite gates, without losing waits or tags as Cirq does."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence

import cirq

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.encoder import LessNoisyEncoder

# Cirq's own gates of these kinds hold nothing of the user's, and some are slow to decompose.
_PLAIN = (cirq.EigenGate, cirq.MatrixGate, cirq.PhasedXZGate, cirq.PhasedXPowGate, cirq.FSimGate)


def is_wait(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, cirq.WaitGate)


def is_encoder(operation: cirq.Operation) -> bool:
    """Whether this is a `LessNoisyEncoder`, or the inverse of one."""
    return isinstance(operation.gate, LessNoisyEncoder)


def is_unencoder(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, LessNoisyEncoder) and operation.gate.inverted


def only_groups_gates(operation: cirq.Operation) -> bool:
    """Whether it is a `ParallelGate`, or a user's own gate with a decomposition, or its inverse."""
    gate = operation.gate
    own = type(gate).__module__.partition(".")[0] not in ("cirq", "cirq_google")
    grouping = own or isinstance(gate, cirq.ParallelGate) or _is_inverse_composite(gate)
    return grouping and parts(operation) is not None


def _is_inverse_composite(gate: cirq.Gate | None) -> bool:
    # Cirq gives no public name to the class of `gate**-1` for a gate defined by decomposition.
    return type(gate).__name__ == "_InverseCompositeGate"


def holds(operation: cirq.Operation, wanted: Callable[[cirq.Operation], bool]) -> bool:
    """Whether the operation, or anything at any depth inside it, is `wanted`."""
    return wanted(operation) or any(holds(part, wanted) for part in _contents(operation))


def _contents(operation: cirq.Operation) -> Iterable[cirq.Operation]:
    bare, gate = operation.untagged, operation.gate
    if is_encoder(bare) or (isinstance(gate, _PLAIN) and type(gate).__module__[:5] == "cirq."):
        return ()
    if isinstance(bare, cirq.CircuitOperation):
        return bare.circuit.all_operations() if bare.repetitions != 0 else ()
    if (inner := conditional_part(bare)) is not None:
        return [inner]
    return cirq.flatten_to_ops(parts(bare) or ())


def conditional_part(operation: cirq.Operation) -> cirq.Operation | None:
    """What a control, a classical condition or a probability applies to, if there is one."""
    bare, gate = operation.untagged, operation.gate
    if isinstance(bare, cirq.ControlledOperation):
        return bare.sub_operation
    if isinstance(bare, cirq.ClassicallyControlledOperation):
        return bare.without_classical_controls()
    if isinstance(gate, cirq.ControlledGate | cirq.RandomGateChannel):
        return gate.sub_gate.on(*bare.qubits[len(bare.qubits) - cirq.num_qubits(gate.sub_gate) :])
    return None


def refuse_conditional_wait(operation: cirq.Operation) -> None:
    """Cirq would decompose a controlled wait to nothing."""
    if (inner := conditional_part(operation)) is not None and holds(inner, is_wait):
        raise InputError(
            f"{brief(operation)} puts a wait under a control or a probability, but time passes "
            "either way. Take the wait out of it."
        )


def is_open_ended(operation: cirq.Operation) -> bool:
    """Whether this is a subcircuit whose number of repetitions is not known yet."""
    bare = operation.untagged
    return isinstance(bare, cirq.CircuitOperation) and (
        bare.repeat_until is not None or cirq.is_parameterized(bare.repetitions)
    )


def parts(operation: cirq.Operation) -> list[cirq.Operation | cirq.Moment] | None:
    """Opens one level, or returns None. A subcircuit, which is not open-ended, gives moments."""
    bare = operation.untagged
    if isinstance(bare, cirq.CircuitOperation):
        if bare.repetitions < 0:
            backwards = cirq.FrozenCircuit.from_moments(*_inverse(bare.circuit.moments))
            bare = bare.replace(circuit=backwards, repetitions=-bare.repetitions)
        return list(bare.mapped_circuit())
    if _is_inverse_composite(bare.gate):
        return _inverse(parts(cirq.inverse(bare)) or ())
    if isinstance((conditional_part(bare) or bare).gate, cirq.ThreeQubitDiagonalGate):
        # Cirq reorders qubits that are not adjacent, and leaves the angles in their old order.
        on = dict[cirq.Qid, cirq.Qid](
            zip(cirq.LineQubit.range(len(bare.qubits)), bare.qubits, strict=True)
        )
        return [
            op.transform_qubits(on.__getitem__) for op in cirq.decompose_once(bare.with_qubits(*on))
        ]
    tree = cirq.decompose_once(bare, None, flatten=False)
    return None if tree is None else list(cirq.flatten_to_ops_or_moments(tree))


def _inverse(items: Iterable[cirq.Operation | cirq.Moment]) -> list[cirq.Operation | cirq.Moment]:
    """Unlike `cirq.inverse`, keeps tags."""
    return [
        cirq.Moment(_inverse(item.operations[::-1]))
        if isinstance(item, cirq.Moment)
        else cirq.inverse(item.untagged).with_tags(*item.tags)
        for item in reversed(list(items))
    ]


def inheriting(
    items: Iterable[cirq.Operation | cirq.Moment], tags: Sequence[Hashable]
) -> list[cirq.Operation | cirq.Moment]:
    """Gives each operation those of the tags that it lacks."""
    return [
        cirq.Moment(inheriting(item, tags))
        if isinstance(item, cirq.Moment)
        else item.with_tags(*(tag for tag in tags if tag not in item.tags))
        for item in items
    ]


def side_by_side(branches: Iterable[list[list[cirq.Operation]]]) -> list[list[cirq.Operation]]:
    """Starts several lists of time steps together, as `cirq.Circuit.zip` does."""
    steps = itertools.zip_longest(*branches, fillvalue=())
    return [list(itertools.chain(*step)) for step in steps]


def brief(operation: cirq.Operation) -> str:
    """The operation on one short line, for a message."""
    if isinstance(operation.untagged, cirq.CircuitOperation):
        return f"The subcircuit on {', '.join(map(str, operation.qubits))}"
    text = " ".join(str(operation).split())
    return text if len(text) <= 120 else f"{text[:117]}..."
