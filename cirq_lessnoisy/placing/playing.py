"""Writes a circuit out on the homes of its qubits, with SWAPs, native gates and encoders."""

from collections.abc import Hashable, Iterable

import cirq

from cirq_lessnoisy.circuits.decomposing.rotations import phased_xz
from cirq_lessnoisy.circuits.rewriting import native_circuit
from cirq_lessnoisy.circuits.routing import Router
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.gates.composites import inheriting
from cirq_lessnoisy.placing.encoded_spans import unencoded_qubits
from cirq_lessnoisy.placing.homes import Homes
from cirq_lessnoisy.placing.placed import Placed
from cirq_lessnoisy.placing.timing import Run, Timing, fence


def play(
    sections: list[Section],
    measurements: list[cirq.Operation],
    homes: Homes,
    timing: Timing,
    context: cirq.TransformerContext | None,
    framed: set[cirq.Qid],
) -> Placed:
    """Encoders whose qubits are all in `framed` idle in the frame that the compiler chose."""
    ignored = context.tags_to_ignore if context else ()
    encoders = [op for section in sections for op in section.encoders]
    router = Router(homes.graph, homes.of)
    # Before the circuit starts, moving is free: these SWAPs are never played.
    for operation in reversed(encoders):
        router.move(homes.ends(operation)[0], clear=homes.patch(operation))
    # Routed backwards from where it must end, the opening needs no SWAPs to undo its SWAPs.
    opening = Router(homes.graph, router.at)
    gates = opening.route(reversed(sections[0].gates if sections else []), restore=False)[::-1]
    runs, run, fenced = [], cirq.Circuit(), list[cirq.Operation]()
    for index, (section, unencoded) in enumerate(
        zip(sections, unencoded_qubits(sections), strict=True)
    ):
        if index:
            gates = router.route(section.gates, restore=bool(section.encoders or section.waits))
        if section.waits:
            gates += router.move({q: home for q, home in homes.of.items() if q not in unencoded})
        for swaps, blocks in _encoder_rounds(section.encoders, homes, router, ignored, framed):
            before = native_circuit(gates + swaps, homes.device, ignored)
            run += before + cirq.Circuit.zip(*blocks)
            fenced += before.all_operations()
            for block in filter(None, blocks):
                fenced += [fence(block), *block.all_operations(), fence(block)]
            gates = []
        run += (rest := native_circuit(gates, homes.device, ignored))
        fenced += rest.all_operations()
        if section.waits:
            waits = [op.transform_qubits(router.at.__getitem__) for op in section.waits]
            runs.append(Run(_merged(run, context), fenced, waits))
            run, fenced = cirq.Circuit(), []
    result = timing.joined([*runs, Run(_merged(run, context), fenced, [])])
    if measurements:
        result += cirq.Moment(op.transform_qubits(router.at.__getitem__) for op in measurements)
    homes.device.validate_circuit(result)
    return Placed(result, opening.at, homes.of, router.at)


def _encoder_rounds(
    encoders: list[cirq.Operation],
    homes: Homes,
    router: Router,
    ignored: Iterable[Hashable],
    framed: set[cirq.Qid],
) -> list[tuple[list[cirq.Operation], list[cirq.Circuit]]]:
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
        rounds.append((swaps, blocks))
        encoders = later
    return rounds


def _merged(run: cirq.Circuit, context: cirq.TransformerContext | None) -> cirq.Circuit:
    """Joins neighbouring single-qubit moments. It would delete waits, so it never sees one."""
    ignored = context.tags_to_ignore if context else ()

    def rounded(op: cirq.Operation) -> cirq.Operation:
        if len(op.qubits) > 1 or cirq.is_parameterized(op) or any(t in ignored for t in op.tags):
            return op
        return phased_xz(cirq.unitary(op)).on(*op.qubits)

    merged = cirq.merge_single_qubit_moments_to_phxz(run, context=context)
    return cirq.Circuit.from_moments(*(map(rounded, moment) for moment in merged if moment))
