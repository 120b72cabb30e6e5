"""Which echo pulses the waits of a user's circuit can hold.

`EchoChoice` says whether they are wanted, and `clifford.echo` plans their times.
"""

import dataclasses
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set
from typing import cast

import cirq
import cirq_google

from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.circuits.sections import weighed_ns
from cirq_lessnoisy.clifford.echo import SEQUENCES, Idle
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.idle import format_nanos
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import brief, holds, is_wait
from cirq_lessnoisy.gates.waits import duration_of, has_unit_symbol
from cirq_lessnoisy.noise.echo_choice import EchoChoice

# Where pulses are played against dephasing that nobody has measured, they are planned for this
# T2*. In a shorter wait than the second figure, it does less harm than a cycle of pulses.
ASSUMED_T2_STAR_NS, SHORTEST_ECHOED_NS = 10_000.0, 500.0
# Stands for the length of a wait with a symbol.
_LONG_NS = 1e9
_TAG = cirq_google.ops.DynamicalDecouplingTag


@dataclasses.dataclass(frozen=True)
class EchoPlan:
    """The pulses that are open to a layered circuit.

    Attributes:
        idles: For each layer of waits that can hold pulses, those of a qubit that gets any.
        always: Whether every qubit gets them there, and not only where the failure model gains.
        between_gates: Whether a qubit may get two pulses while it sits out other qubits' gates.
    """

    idles: Mapping[int, Idle]
    always: bool
    between_gates: bool


def echo_plan(layered: LayeredCircuit, choice: EchoChoice, device: DeviceMap) -> EchoPlan:
    idles = {}
    for layer, nodes in layered.idles.items():
        waits = [cast(cirq.Operation, node.operation) for node in nodes]
        nanos = max(node.wait_ns or 0.0 for node in nodes)
        loose = [wait for wait, node in zip(waits, nodes, strict=True) if not node.fixed]
        if len(loose) < len(waits):
            _refuse_tags(loose, "beside a wait that must stay in one piece")
        elif idle := _idle_for(waits, nanos, choice, device):
            idles[layer] = idle
    has_waits = any(node.wait_ns and not node.fixed for node in layered.nodes)
    return EchoPlan(idles, has_waits and choice.needs_pulses(device), choice.count != 0)


def check_echo_fits(waits: Iterable[cirq.Operation], choice: EchoChoice, device: DeviceMap) -> None:
    """Refuses a number of pulses that is no whole cycle, or that none of the waits could hold."""
    if choice.count != "auto":
        nanos = max(map(weighed_ns, waits), default=0.0)
        idle = Idle(nanos or _LONG_NS, choice.count, choice.named_sequence, staggered=True)
        idle.check(device.one_qubit_ns)


def _idle_for(
    waits: Sequence[cirq.Operation], nanos: float, choice: EchoChoice, device: DeviceMap
) -> Idle | None:
    """The pulses that a moment of waits can hold, with room to stagger them."""
    asked = {tag.protocol.lower() for wait in waits for tag in echo_tags(wait)}
    given = set() if choice.is_automatic else {choice.named_sequence}
    if len(asked | given) > 1 or choice.count == 0:
        _refuse_tags(
            waits, "but another tag beside it, echo or echo_sequence asks for other pulses"
        )
    sequence = min(asked, default=choice.named_sequence)
    count = len(SEQUENCES[sequence]) if choice.count == "auto" else choice.count
    if not (asked or given):
        if nanos < SHORTEST_ECHOED_NS:
            return None
        if (typical := choice.for_a_typical_qubit(nanos, device)).echo:
            count, sequence = typical.echo, typical.sequence
    idle = Idle(nanos, count, sequence, staggered=True)
    # With a symbol, the pulses come on top of the wait.
    if 2 * count * device.one_qubit_ns > nanos and not cirq.is_parameterized(waits):
        _refuse_tags(waits, f"but {format_nanos(nanos)} are too short for {count} staggered pulses")
        return None
    return idle if count else None


def echoed_moments(
    waits: Sequence[cirq.Operation], pulsed: Set[cirq.Qid], idle: Idle, pulse_ns: float
) -> list[cirq.Moment]:
    """A moment of single-qubit waits, cut up by pulses on some qubits, which need have no wait."""
    own = {wait.qubits[0]: wait for wait in waits}
    symbolic = cirq.is_parameterized(waits)
    if symbolic:
        # Each wait is cut in the shares of a very long one.
        idle = dataclasses.replace(idle, nanos=_LONG_NS)
    idle = idle.on(pulsed, pulse_ns)
    parts = idle.waits(0.0)

    def played(operation: cirq.Operation, index: int) -> Iterable[cirq.Operation]:
        """A qubit's part in the moment of this index. Those at odd indices hold the pulses."""
        (qubit,) = operation.qubits
        if not is_wait(operation) and qubit in pulsed:
            return [operation]
        length = (
            duration_of(operation) if is_wait(operation) else cirq.Duration(nanos=pulse_ns // 1)
        )
        if symbolic:
            if index % 2 or qubit not in own:
                return []
            length = duration_of(own[qubit]) * round(parts[index // 2] / idle.nanos, 8)
        tags = own[qubit].tags if qubit in own else ()
        kept = (tag for tag in tags if not isinstance(tag, _TAG))
        return [cirq.wait(qubit, duration=length).with_tags(*kept)]

    moments = idle.moments(sorted({*own, *pulsed}), pulse_ns)
    return [cirq.Moment(played(op, i) for op in moment) for i, moment in enumerate(moments)]


def echo_tags(tagged: object) -> list[_TAG]:
    """Those of an operation, a moment or a circuit."""
    return [tag for tag in getattr(tagged, "tags", ()) if isinstance(tag, _TAG)]


def check_echo_tags(circuit: cirq.AbstractCircuit, ignored: Collection[Hashable]) -> None:
    """Refuses each `DynamicalDecouplingTag` that would be lost. An ignored one stays as it is."""

    def check_whole(whole: cirq.AbstractCircuit) -> None:
        for tag in (tag for part in (whole, *whole.moments) for tag in echo_tags(part)):
            raise InputError(f"A circuit or a moment has {tag!r}. Put it on the waits themselves.")

    def check(operation: cirq.Operation) -> bool:
        if isinstance(operation.untagged, cirq.CircuitOperation):
            check_whole(operation.untagged.circuit)
        tags = [tag for tag in echo_tags(operation) if tag not in ignored]
        if not tags or (is_wait(operation) and any(tag in ignored for tag in operation.tags)):
            return False
        if not is_wait(operation) or has_unit_symbol(operation):
            problem = "which is honoured only on a cirq.wait. Move it to one"
        elif any(tag.protocol.lower() not in SEQUENCES for tag in tags):
            problem = "and only X and XY4 can be staggered. Use one of those"
        else:
            return False
        raise InputError(
            f"{brief(operation.untagged)} has {tags[-1]!r}, {problem}, or list the tag in "
            "tags_to_ignore to leave it to Quantum Engine."
        )

    check_whole(circuit)
    for operation in circuit.all_operations():
        holds(operation, check)


def _refuse_tags(waits: Iterable[cirq.Operation], problem: str) -> None:
    for wait in waits:
        for tag in echo_tags(wait):
            raise InputError(
                f"A wait of {duration_of(wait)} has {tag!r}, {problem}. Change that, or remove "
                "the tag."
            )
