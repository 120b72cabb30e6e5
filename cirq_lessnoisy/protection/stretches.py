"""Describes a plan's taps and echoes as the stretches that a user is told about."""

import dataclasses
from collections.abc import Iterator

from cirq_lessnoisy.protection.as_written import AssemblyAsWritten
from cirq_lessnoisy.protection.assembly import Assembly
from cirq_lessnoisy.protection.data import ProtectedStretch
from cirq_lessnoisy.protection.plan import CheckPlan, Tap
from cirq_lessnoisy.protection.plan_cliffords import events


@dataclasses.dataclass
class _Span:
    """A stretch in wires and slots. `coded` holds its waits in which every Pauli is caught."""

    kind: str
    first: int
    last: int
    wires: set[int]
    auxiliaries: set[int]
    coded: set[int] = dataclasses.field(default_factory=set)


def describe(
    plan: CheckPlan, assembly: Assembly | AssemblyAsWritten
) -> tuple[ProtectedStretch, ...]:
    spans = _merged_codes([span for aux in plan.auxiliaries for span in _spans_of(aux, plan)])
    links = [tap for tap in plan.taps if tap.joins_auxiliaries]
    for tap in links:
        # Auxiliaries that check each other are counted to the nearest stretch of either.
        near = [span for span in spans if span.auxiliaries & {tap.aux, tap.wire}]
        if near:
            nearest = min(near, key=lambda span: max(span.first - tap.slot, tap.slot - span.last))
            nearest.auxiliaries |= {tap.aux, tap.wire}
    echoes: dict[tuple[int, int], set[int]] = {}
    for wire, first, last, _ in assembly.echoes:
        if wire < plan.effects.layered.num_wires:
            echoes.setdefault((first, last), set()).add(wire)
    spans += (_Span("echo", *slots, wires, set()) for slots, wires in echoes.items())
    stretches = []
    for span in sorted(spans, key=lambda span: (span.first, span.last)):
        first, last, start_ns, end_ns = assembly.span(span.first, span.last)
        stretches.append(
            ProtectedStretch(
                kind=span.kind,
                qubits=tuple(sorted(plan.qubits[wire] for wire in span.wires)),
                aux_qubits=tuple(sorted(plan.qubits[wire] for wire in span.auxiliaries)),
                first_moment=first,
                last_moment=last,
                start_ns=start_ns,
                end_ns=end_ns,
            )
        )
    return tuple(stretches)


def _spans_of(aux: int, plan: CheckPlan) -> Iterator[_Span]:
    """A span ends when the signatures of its taps cancel, and its check is on no later node."""
    layered, exact = plan.effects.layered, plan.effects.signatures.exact
    bit = 1 << aux - layered.num_wires
    span, signature, is_open = None, plan.input_signature(plan.inputs_of(aux)), False
    for slot, event in events(plan):
        if not isinstance(event, Tap):
            node = layered.nodes[event]
            for wire, (x, z) in zip(node.wires, plan.supports[2 * event :], strict=False):
                if (x | z) & bit:
                    span = span or _Span("check", slot, slot, set(), {aux})
                    span.wires.add(wire)
                    span.last, is_open = slot, True
                    span.kind = "readout" if node.is_end else span.kind
                    if node.layer in layered.idles and x and z and x != z:
                        span.coded.add(event)
        elif event.aux == aux and not event.joins_auxiliaries:
            if span and span.first < span.last and not signature and not is_open:
                yield span
                span = None
            span = span or _Span("check", slot, slot, set(), {aux})
            span.wires.add(event.wire)
            span.last, is_open = slot, False
            signature ^= exact[event.segment][event.side][event.pauli]
    if span:
        yield span


def _merged_codes(spans: list[_Span]) -> list[_Span]:
    merged: list[_Span] = []
    for span in spans:
        for other in [other for other in merged if other.coded & span.coded]:
            merged.remove(other)
            span = _Span(
                "code",
                min(span.first, other.first),
                max(span.last, other.last),
                span.wires | other.wires,
                span.auxiliaries | other.auxiliaries,
                span.coded | other.coded,
            )
        merged.append(span)
    return merged
