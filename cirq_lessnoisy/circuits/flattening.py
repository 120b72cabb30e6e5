"""Opens a user's subcircuits and composite gates, and refuses what no processor can run."""

from collections.abc import Collection, Hashable, Iterable, Set
from typing import Any

import cirq

from cirq_lessnoisy.circuits.dead_operations import measures_or_resets, without_dead
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates import composites
from cirq_lessnoisy.gates.composites import brief, holds, is_encoder, is_wait
from cirq_lessnoisy.gates.symbolic import symbolic_parts

# The operations of one moment, in order. A gate that was opened leaves several on one qubit, but
# a wait or an encoder has its qubits to itself.
TimeStep = list[cirq.Operation]

_MAX_OPERATIONS = 1_000_000


def flatten(circuit: cirq.AbstractCircuit, tags_to_ignore: Iterable[Hashable] = ()) -> cirq.Circuit:
    """Opens a circuit down to one- and two-qubit unitaries, encoders, waits and measurements.

    What was in an earlier moment stays earlier, and the parts of one moment start together. No
    wait is lost, however deep it lies. A gate on one or two qubits is opened only if it holds a
    wait, an encoder, a measurement or an ignored tag, or if it is a user's own or a `ParallelGate`
    and has such a tag itself. A controlled encoder becomes ordinary gates.
    Global phases and empty moments are dropped, as are a first reset and whatever follows a
    measurement and can change no result. A symbol moves from a larger gate to rotations.

    Args:
        circuit: The user's circuit.
        tags_to_ignore: Each part of an operation with one of these tags gets that tag too.

    Returns:
        An equivalent circuit. Each measurement is a `cirq.MeasurementGate`, and the last operation
        on its qubits. Only waits and single-qubit gates have symbols.

    Raises:
        InputError: The circuit has a mid-circuit measurement, reset or classical control that
            matters, a channel, a loop of unknown length, a qudit, a controlled wait, or a gate
            that is large or has a symbol, and has no decomposition.

    Examples:
        >>> import cirq
        >>> q = cirq.LineQubit(0)
        >>> echo = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.wait(q, nanos=50), cirq.X(q)))
        >>> flat = flatten(cirq.Circuit(echo.repeat(2).with_tags("keep")), ["keep"])
        >>> [op.tags for op in flat.all_operations()]
        [('keep',), ('keep',), ('keep',), ('keep',)]
    """
    steps = time_steps(circuit, tags_to_ignore)
    return cirq.Circuit.from_moments(*(moment for step in steps for moment in cirq.Circuit(step)))


def time_steps(
    circuit: cirq.AbstractCircuit, tags_to_ignore: Iterable[Hashable] = ()
) -> list[TimeStep]:
    """What `flatten` returns, before the parts of plain gates are spread over moments."""
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(f"The circuit is a {type(circuit).__name__}. Give a cirq.Circuit.")
    if qudits := [qid for qid in circuit.all_qubits() if qid.dimension != 2]:
        raise InputError(
            f"{min(qudits)} has {min(qudits).dimension} levels, and Google's processors offer "
            "two. Write the circuit on qubits."
        )
    steps = _open_moments(circuit, frozenset(tags_to_ignore))
    timed = [(t, operation) for t, step in enumerate(steps) for operation in step]
    kept: dict[int, TimeStep] = {}
    measured: set[cirq.Qid] = set()
    for index, operation in without_dead([operation for _, operation in timed]).items():
        _refuse_if_dynamic(operation.untagged, measured)
        kept.setdefault(timed[index][0], []).append(operation)
        if isinstance(operation.gate, cirq.MeasurementGate):
            measured.update(operation.qubits)
    return list(kept.values())


def opened_moments(circuit: Iterable[cirq.Moment]) -> list[cirq.Moment]:
    """The moments with subcircuits and the user's own composite gates written out, and no more.

    Each part gets the tags of what held it. A moment that holds neither is left as it is.
    """

    def steps_of(op: cirq.Operation) -> list[TimeStep]:
        if not holds_gates(op):
            return [[op]]
        _refuse_by_kind(op.untagged)
        parts = composites.inheriting(composites.parts(op) or (), op.tags)
        return [list(moment) for moment in opened_moments(cirq.Circuit(parts))]

    def holds_gates(op: cirq.Operation) -> bool:
        is_subcircuit = isinstance(op.untagged, cirq.CircuitOperation)
        is_own = op.gate is not None and not is_encoder(op) and composites.only_groups_gates(op)
        return is_subcircuit or is_own

    moments: list[cirq.Moment] = []
    for moment in circuit:
        if any(map(holds_gates, moment)):
            moments += map(cirq.Moment, composites.side_by_side(map(steps_of, moment)))
        else:
            moments.append(moment)
    return moments


def _refuse_if_dynamic(op: cirq.Operation, measured: Set[cirq.Qid]) -> None:
    if isinstance(op, cirq.ClassicallyControlledOperation):
        raise InputError(
            f"{brief(op)} is classically controlled, which Google's processors do not support. "
            "Use a quantum control, or apply corrections in software."
        )
    if isinstance(op.gate, cirq.ResetChannel):
        raise InputError(
            f"{brief(op)} is a reset of a qubit that has been used, and checks need a circuit of "
            "gates, waits and final measurements. Use a fresh qubit, or run the circuit without "
            "checks through ProtectedSampler."
        )
    if again := measured & set(op.qubits):
        raise InputError(
            f"The circuit acts on {min(again)} after measuring it, and checks need all "
            "measurements at the end. Move it there and apply corrections in software, or run the "
            "circuit without checks through ProtectedSampler."
        )


def _open_moments(moments: Iterable[cirq.Moment], ignored: Collection[Hashable]) -> list[TimeStep]:
    return [
        step
        for moment in moments
        for step in composites.side_by_side(_open(operation, ignored) for operation in moment)
    ]


def _open(operation: cirq.Operation, ignored: Collection[Hashable]) -> list[TimeStep]:
    def is_ignored(part: cirq.Operation) -> bool:
        return any(tag in ignored for tag in part.tags)

    def is_timed(part: cirq.Operation) -> bool:
        return is_wait(part) or is_encoder(part)

    untagged = operation.untagged
    if is_timed(untagged) or measures_or_resets(untagged):
        return [[operation]]
    if isinstance(untagged, cirq.ClassicallyControlledOperation):
        return [[operation]]
    _refuse_by_kind(untagged)
    inner = composites.conditional_part(untagged)
    if inner is not None and holds(inner, is_ignored):
        raise InputError(
            f"{brief(untagged)} controls a gate with an ignored tag, and cannot run unless that "
            "gate is rewritten. Remove the tag or the control."
        )
    if _is_small_unitary(untagged) and not (
        holds(untagged, lambda part: is_timed(part) or is_ignored(part))
        or (is_ignored(operation) and composites.only_groups_gates(untagged))
    ):
        return [[operation] if operation.qubits else []]

    rotations: Any = symbolic_parts(untagged)
    if rotations and is_ignored(operation):
        raise _cannot_open(untagged)
    parts = rotations or composites.parts(untagged)
    if parts is None:
        raise _cannot_open(untagged)
    if borrowed := {qubit for part in parts for qubit in part.qubits} - set(untagged.qubits):
        raise InputError(
            f"{brief(untagged)} borrows {len(borrowed)} more qubits when it is decomposed. "
            "Decompose it first, and name them with cirq.map_clean_and_borrowable_qubits."
        )
    parts = composites.inheriting(parts, [tag for tag in operation.tags if tag in ignored])
    if isinstance(untagged, cirq.CircuitOperation) or (inner is None and holds(untagged, is_timed)):
        return _open_moments(cirq.Circuit(parts), ignored)
    opened = (step for part in cirq.flatten_to_ops(parts) for step in _open(part, ignored))
    return [[part for step in opened for part in step]]


def _is_small_unitary(op: cirq.Operation) -> bool:
    if op.gate is None or len(op.qubits) > 2 or isinstance(op.gate, cirq.RandomGateChannel):
        return False
    if cirq.is_parameterized(op):
        return len(op.qubits) <= 1 and not cirq.is_measurement(op)
    return cirq.has_unitary(op)


def _refuse_by_kind(op: cirq.Operation) -> None:
    """Refuses what Cirq would open wrongly, or with an error of its own."""
    if isinstance(op, cirq.CircuitOperation):
        _check_repetitions(op)
    if isinstance(op.gate, cirq.PauliMeasurementGate):
        raise _cannot_open(op)
    composites.refuse_conditional_wait(op)


def _check_repetitions(subcircuit: cirq.CircuitOperation) -> None:
    if subcircuit.repeat_until is not None:
        raise InputError(
            f"{brief(subcircuit)} has repeat_until, but Google's processors have no classical "
            "control. Repeat it a fixed number of times, and select shots in software."
        )
    if composites.is_open_ended(subcircuit):
        raise InputError(
            f"{brief(subcircuit)} is repeated {subcircuit.repetitions} times, which is a symbol. "
            "Resolve it first, with cirq.resolve_parameters."
        )
    if (size := _unrolled_size(subcircuit)) > _MAX_OPERATIONS:
        raise InputError(
            f"{brief(subcircuit)} unrolls to {size:,} operations, and the limit is "
            f"{_MAX_OPERATIONS:,}. Repeat it fewer times."
        )


def _unrolled_size(operation: cirq.Operation) -> int:
    untagged = operation.untagged
    if not isinstance(untagged, cirq.CircuitOperation) or composites.is_open_ended(untagged):
        return 1
    once = sum(map(_unrolled_size, untagged.circuit.all_operations()))
    return abs(int(untagged.repetitions)) * max(once, 1)


def _cannot_open(op: cirq.Operation) -> InputError:
    if cirq.is_measurement(op):
        return InputError(
            f"{brief(op)} is not a cirq.measure, which is all that Google's processors have. "
            "Turn the qubits to the Z basis and measure them there."
        )
    if cirq.is_parameterized(op) and len(op.qubits) > 1:
        return InputError(
            f"{brief(op)} has a symbol, so it must be rewritten as rotations of single qubits, "
            "and has no such decomposition or an ignored tag. Resolve it first, with "
            "cirq.resolve_parameters."
        )
    if cirq.has_unitary(op):
        return InputError(
            f"{brief(op)} acts on {len(op.qubits)} qubits and has no decomposition. Write it "
            "as gates on one or two qubits."
        )
    return InputError(
        f"{brief(op)} cannot run on Google's processors, which take unitary gates, waits and "
        "final measurements. Add noise after placing, and apply corrections in software."
    )
