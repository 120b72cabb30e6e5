"""Adds checks to a native circuit without touching it: they get moments of their own."""

import bisect
import collections
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.circuits.dead_operations import measures_or_resets
from cirq_lessnoisy.circuits.decomposing.entanglers import native_cz
from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY, TO_Z, keeps_z_axis
from cirq_lessnoisy.circuits.flattening import opened_moments
from cirq_lessnoisy.circuits.layered import WrittenMoments
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.circuits.sending import longest_shot_ns
from cirq_lessnoisy.circuits.timeline import Timeline
from cirq_lessnoisy.clifford.paulis import PAULIS, Z
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import brief, is_wait
from cirq_lessnoisy.protection.assembly import checks_and_measurements, last_turns, play_tap
from cirq_lessnoisy.protection.faults.tables import layer_slots
from cirq_lessnoisy.protection.inputs import check_measurements
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.plan import CheckPlan, Tap
from cirq_lessnoisy.protection.plan_cliffords import PlanCliffords, events

# Every operation that the checks add has this tag.
CHECK_TAG = "lessnoisy_check"


def why_not_as_written(moments: Sequence[cirq.Moment], options: ProtectOptions) -> str:
    """What stops the device from playing a circuit as it stands, or nothing. Resets do not."""
    device = options.device
    if options.echo not in ("auto", 0) or options.echo_sequence != "auto":
        return "echo or echo_sequence asks for pulses that it does not have"
    for op in (op for moment in moments for op in moment):
        if excluded := set(op.qubits).intersection(options.exclude):
            return f"its qubit {min(excluded)} is excluded"
        try:
            is_reset = isinstance(op.gate, cirq.ResetChannel)
            device.validate_operation(cirq.I(*op.qubits) if is_reset else op)
        except InputError:
            return f"{brief(op)} is not a native gate on the qubits and couplers of {device.name}"
    return ""


def measures_only_last(moments: Sequence[cirq.Moment]) -> bool:
    """Whether it has no reset, and a last moment with all its measurements and nothing else."""
    earlier = (op for moment in moments[:-1] for op in moment)
    last = moments[-1].operations if moments else ()
    return all(map(cirq.is_measurement, last)) and not any(map(measures_or_resets, earlier))


def written_sections(
    circuit: cirq.AbstractCircuit, options: ProtectOptions
) -> tuple[list[Section], list[cirq.Operation], list[cirq.Moment]]:
    """What `inputs.opened` gives, for a circuit that is to stay as written, and its moments."""
    moments = opened_moments(circuit)
    if reason := why_not_as_written(moments, options):
        raise InputError(
            f"The circuit cannot be played as written, because {reason}. Change that, or leave "
            "out --as-written or as_written=True."
        )
    measurements = [op for moment in moments for op in moment if cirq.is_measurement(op)]
    if measurements and not measures_only_last(moments):
        raise InputError(
            "To get checks as written, a circuit needs all its measurements alone in its last "
            "moment, and no reset. Move them there with cirq.synchronize_terminal_measurements, "
            "or run it without checks through ProtectedSampler."
        )
    check_measurements(measurements)
    operations = [op for moment in moments[:-1] for op in moment]
    gates = [op for op in operations if not is_wait(op)]
    return [Section(gates, waits=list(filter(is_wait, operations)))], measurements, moments


class AssemblyAsWritten:
    """A plan as the user's own moments, with others between them. It has `Assembly`'s members.

    The plan has merged each wire's single-qubit gates, and moved Z rotations along it. So where a
    check gate is played, the plan's state of the qubit and the real one differ by a single-qubit
    unitary. The check gate is played between that unitary and its inverse.
    """

    def __init__(
        self,
        plan: CheckPlan,
        cliffords: PlanCliffords,
        gauges: Mapping[Any, int],
        device: DeviceMap,
        measurements: Sequence[cirq.Operation],
        aux_key: str,
    ) -> None:
        self._plan, self._device, self._layered = plan, device, plan.effects.layered
        assert isinstance(self._layered.written, WrittenMoments)
        self._written, self._slots = self._layered.written, layer_slots(self._layered).tolist()
        self._moments: list[cirq.Moment] = []
        # The first and last moment of each slot that has any.
        self._spans: dict[int, tuple[int, int]] = {}
        self.echoes: list[tuple[int, int, int, int]] = []

        self._gauges = gauges
        self._last_turns, self._planned = last_turns(cliffords), dict(self._planned_rotations())
        self._played = collections.defaultdict[cirq.Qid, np.ndarray](lambda: IDENTITY)
        self.checks, measured = checks_and_measurements(plan, cliffords, measurements, aux_key)
        for layer in range(len(self._slots)):
            self._add_layer(layer)
        added = (op.with_tags(CHECK_TAG) for op in measured[len(measurements) :])
        last = self._moments.pop()
        self._moments.append(cirq.Moment(*last, *added, tags=last.tags))
        self.circuit = cirq.Circuit(self._moments)

    def span(self, first_slot: int, last_slot: int) -> tuple[int, int, float, float]:
        first, last = self._spans[first_slot][0], self._spans[last_slot][1]
        start, end = (
            longest_shot_ns(self.circuit[:count], self._device, [self._written.typical])
            for count in (first, last + 1)
        )
        return first, last, start, end

    def _planned_rotations(self) -> Iterator[tuple[Tap, np.ndarray]]:
        """For each tap, the product of the plan's rotations on its wire so far."""
        so_far = collections.defaultdict[int, np.ndarray](lambda: IDENTITY)
        for _, event in events(self._plan):
            if isinstance(event, Tap):
                own = self._layered.rotation(event.segment) if event.side else IDENTITY
                yield event, own @ so_far[event.wire]
                continue
            node = self._layered.nodes[event]
            for operand, wire in enumerate(node.wires):
                so_far[wire] = node.rotations[operand] @ so_far[wire]
                if gate := node.entangler:
                    so_far[wire] = gate.after[operand] @ gate.before[operand] @ so_far[wire]

    def _add_layer(self, layer: int) -> None:
        """Adds the user's single-qubit moments before a layer, the taps there, and its moment."""
        written, slot = self._written, self._slots[layer]
        first_slot = self._slots[layer - 1] + 1 if layer else 0
        taps = [tap for tap in self._plan.taps if first_slot <= tap.slot <= slot]
        *between, own = written.moments_of(layer)
        before = self._played.copy()
        self._follow(between)

        def turned(split: int) -> int:
            turns = (self._turn(t, before if t.slot < split else self._played) for t in taps)
            return sum(not keeps_z_axis(turn) for turn in turns)

        # Taps stand on the side of the user's gates on which the fewest need pulses of their own.
        split = min([slot + 1, *(tap.slot for tap in reversed(taps))], key=turned)
        early = bisect.bisect_left(taps, split, key=lambda tap: tap.slot)
        self._add_taps(taps[:early], before)
        self._moments += between
        self._add_taps(taps[early:], self._played)
        self._spans[slot] = self._spans.get(slot, [len(self._moments)])[0], len(self._moments)
        self._moments.append(own)
        self._follow([own])

    def _follow(self, moments: Sequence[cirq.Moment]) -> None:
        """Keeps the product of the user's rotations on each qubit so far."""
        for op in itertools.chain(*moments) if self._plan.taps else ():
            if len(op.qubits) == 1 and not (is_wait(op) or cirq.is_parameterized(op)):
                [qubit] = op.qubits
                self._played[qubit] = cirq.unitary(op, IDENTITY) @ self._played[qubit]

    def _turn(self, tap: Tap, played: dict[cirq.Qid, np.ndarray]) -> np.ndarray:
        """What takes a tap's Pauli to Z, on the qubit as the user's gates have left it."""
        undone = played[self._plan.qubits[tap.wire]].conj().T
        return np.asarray(TO_Z[tap.pauli] @ self._planned[tap] @ undone)

    def _add_taps(self, taps: Sequence[Tap], played: dict[cirq.Qid, np.ndarray]) -> None:
        if not taps:
            return
        plan, slots = self._plan, sorted({tap.slot for tap in taps})
        # A tap takes one cycle, or two if it is made of √iSWAPs.
        size = len(native_cz(self._device.two_qubit_gate).gates)
        timeline = Timeline(size * len(slots) + 1, self._device)
        for tap in taps:
            start = size * slots.index(tap.slot)
            turn = self._turn(tap, played)
            # A turn that keeps the Z axis needs no pulses. If it reverses Z, the tap gains a sign.
            sign = IDENTITY
            if keeps_z_axis(turn):
                sign, turn = PAULIS[Z] if abs(turn[0, 1]) > abs(turn[0, 0]) else IDENTITY, IDENTITY
            play_tap(timeline, plan, tap, (start, start + size), turn, self._gauges.get(tap, 0))
            timeline.rotate(start + size, plan.qubits[tap.aux], sign)
            for aux in {tap.aux, tap.wire} & self._last_turns.keys():
                if tap is next(t for t in reversed(plan.taps) if aux in (t.aux, t.wire)):
                    timeline.rotate(start + size, plan.qubits[aux], self._last_turns[aux])
        count = len(self._moments)
        for moment in timeline.write().moments:
            self._moments.append(cirq.Moment(op.with_tags(CHECK_TAG) for op in moment))
        self._spans |= dict.fromkeys(slots, (count, len(self._moments) - 1))
