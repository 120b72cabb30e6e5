"""Joins a placed circuit's gates and waits, with each qubit on its own clock and echo pulses."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import cirq

from cirq_lessnoisy.circuits.echoes import SHORTEST_ECHOED_NS, echo_plan, echo_tags, echoed_moments
from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.circuits.rewriting import timeline_of, warn_of_overruns
from cirq_lessnoisy.circuits.sections import Section, values_for
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import moment_nanos
from cirq_lessnoisy.gates.parameters import Substitution
from cirq_lessnoisy.gates.waits import duration_of, wait_on
from cirq_lessnoisy.noise.echo_choice import EchoChoice

_FENCE = object()
# The compiler's own moments are kept unless separate clocks save this share of the time.
_LEAST_SAVING = 0.1


def fence(block: cirq.Circuit) -> cirq.Operation:
    """Keeps the gates of an encoder from slipping past a wait that only some of its qubits have."""
    return cirq.wait(*sorted(block.all_qubits()), nanos=0).with_tags(_FENCE)


class Run(NamedTuple):
    """Native gates, as moments and as operations with fences, and the waits that follow them."""

    moments: cirq.Circuit
    fenced: list[cirq.Operation]
    waits: list[cirq.Operation]


@dataclasses.dataclass(frozen=True)
class Timing:
    """What decides the times of a placed circuit.

    Attributes:
        device: The processor.
        choice: The echo pulses that were asked for.
        typical_ns: The length that is assumed for a wait with a symbol.
        ignored: The tags of operations that stay as they are.
        homes: Where the user's qubits wait. Other qubits hold |0⟩, and need no pulses.
        warns: Whether to warn of waits that cannot keep their time.
    """

    device: DeviceMap
    choice: EchoChoice
    typical_ns: float
    ignored: Collection[Hashable]
    homes: frozenset[cirq.Qid]
    warns: bool = True

    def joined(self, runs: Sequence[Run]) -> cirq.Circuit:
        """If all qubits always wait together, the gates stay in the moments that they came in."""
        if not any(run.waits for run in runs):
            return runs[0].moments
        values: dict[str, float] = {}
        for wait in (wait for run in runs for wait in run.waits):
            values |= values_for(wait, values, self.typical_ns)
        operations = [op for run in runs for op in (*run.fenced, *run.waits)]
        qubits: list[Any] = sorted({qubit for op in operations for qubit in op.qubits})

        def layers(operations: list[cirq.Operation]) -> LayeredCircuit:
            options: dict[str, Any] = {"typical": Substitution({**values}), "ignored": self.ignored}
            return lower([Section(operations)], qubits, self.device, keep_native=True, **options)

        def nanos(circuit: cirq.Circuit) -> float:
            moments = cirq.resolve_parameters(circuit, Substitution({**values}))
            return sum(moment_nanos(moment, self.device) for moment in moments)

        layered = layers(operations)
        if all(map(self._waits_together, runs[:-1])):
            together = cirq.Circuit.from_moments(*self._in_step(runs, layers))
            if all(len(run.waits) == 1 for run in runs[:-1]):
                return together
            if nanos(self._on_own_clocks(layered, qubits)) > (1 - _LEAST_SAVING) * nanos(together):
                return together
        if self.warns:
            warn_of_overruns(layered.overruns, qubits, stacklevel=5)
        return self._on_own_clocks(layered, qubits)

    def _waits_together(self, run: Run) -> bool:
        count = sum(len(wait.qubits) for wait in run.waits)
        return count == len(self.homes) and len(set(map(duration_of, run.waits))) == 1

    def _in_step(
        self, runs: Sequence[Run], layers: Callable[[list[cirq.Operation]], LayeredCircuit]
    ) -> Iterator[cirq.Moment]:
        """The runs in their own moments, with one shared wait after each."""
        started: set[cirq.Qid] = set()
        for run in runs:
            yield from run.moments
            started |= run.moments.all_qubits()
            if not (waits := [wait_on(op, [qubit]) for op in run.waits for qubit in op.qubits]):
                continue
            idles = echo_plan(layers(waits), self.choice, self.device).idles
            pulsed = {op.qubits[0] for op in waits if echo_tags(op)}
            if idles and self.choice.wants_pulses(idles[0].nanos, self.device):
                pulsed |= started.intersection(op.qubits[0] for op in waits)
            if idles and pulsed:
                yield from echoed_moments(waits, pulsed, idles[0], self.device.one_qubit_ns)
            else:
                yield cirq.Moment(waits)

    def _on_own_clocks(self, layered: LayeredCircuit, qubits: list[Any]) -> cirq.Circuit:
        """Once it has left |0⟩, a qubit is echoed in the waits that it has or sits out at home."""
        plan = echo_plan(layered, self.choice, self.device)
        timeline, starts = timeline_of(layered, qubits, self.device)
        wants_pulses = functools.partial(self.choice.wants_pulses, device=self.device)
        paying = [layer for layer, idle in plan.idles.items() if wants_pulses(idle.nanos)]
        gaps = []
        for qubit, segments in zip(qubits, layered.wire_segments, strict=True):
            nodes = [layered.nodes[s // 2] for s in segments if not layered.resting[s, 1]]
            waited = {node.layer for node in nodes if node.wait_ns}
            first = min((node.layer for node in nodes), default=len(starts))
            echoed = {i for i in paying if i in waited or (i > first and qubit in self.homes)}
            echoed |= {n.layer for s in segments if (n := layered.nodes[s // 2]).wants_echo}
            timeline.echo_waits(qubit, {starts[layer]: plan.idles[layer] for layer in echoed})
            # It may also get two pulses before a wait, while it sits out other qubits' gates.
            for before, after in itertools.pairwise(nodes):
                span = starts[before.layer + 1], starts[after.layer]
                if after.wait_ns and not after.fixed and plan.between_gates:
                    nanos = timeline.unechoed_ns(qubit, *span).sum()
                    if nanos >= SHORTEST_ECHOED_NS and wants_pulses(nanos):
                        gaps.append((qubit, *span))
        timeline.echo_gaps(gaps)
        moments = ([op for op in m if _FENCE not in op.tags] for m in timeline.write().moments)
        return cirq.Circuit.from_moments(*filter(None, moments))
