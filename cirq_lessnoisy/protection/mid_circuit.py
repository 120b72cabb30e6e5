"""Circuits that reset or measure before their end, which `ProtectedSampler` runs without checks.

The compiler knows only gates, waits and final measurements. So each reset and measurement is
compiled as waits that must stay as they are, and is then put back in their place.
"""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import cirq

from cirq_lessnoisy.circuits.dead_operations import measures_or_resets, reuses_qubits, without_dead
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import operation_nanos
from cirq_lessnoisy.protection.choosing import assembled, choose
from cirq_lessnoisy.protection.data import NOT_MODELLED
from cirq_lessnoisy.protection.goal import CheckGoal
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.protected import Protected

_BARRIER = "lessnoisy_barrier"


class _StandIn(NamedTuple):
    """The tag of a wait that stands for one of the qubits of a reset or a measurement."""

    number: int
    operand: int


def needs_stand_ins(circuit: cirq.Circuit) -> bool:
    """Whether a reset, a repeated key or an operation after a measurement can change a result."""
    live = without_dead(list(circuit.all_operations())).values()
    keys = [op.gate.key for op in live if isinstance(op.gate, cirq.MeasurementGate)]
    return reuses_qubits(live) or len(set(keys)) < len(keys)


def unchecked(circuit: cirq.AbstractCircuit, device: DeviceMap) -> Protected:
    """A circuit that is played as written, and of which the failure model says nothing."""
    own = circuit.unfreeze(copy=True)
    places = {qubit: qubit for qubit in device.qubits if qubit in circuit.all_qubits()}
    return Protected(
        circuit=own,
        unprotected=own,
        original=own,
        device=device,
        initial={**places},  # type: ignore[dict-item]
        final={**places},  # type: ignore[dict-item]
        aux_qubits=(),
        aux_key="",
        checks=(),
        stretches=(),
        predicted_failure=1.0,
        predicted_unprotected_failure=1.0,
        predicted_kept=1.0,
        failure_is_bound=True,
        reason=NOT_MODELLED,
        as_written=True,
    )


def compiled_unchecked(circuit: cirq.Circuit, options: ProtectOptions) -> Protected:
    """Translates and routes it. All qubits meet at each moment that resets or measures."""
    qubits, replaced = sorted(circuit.all_qubits()), list[cirq.Operation]()
    barrier = cirq.Moment(cirq.wait(*qubits, nanos=0).with_tags(_BARRIER))
    moments, tags = [], [_BARRIER, *options.ignored]
    for moment in circuit:
        moments.append(cirq.Moment(op for op in moment if not measures_or_resets(op)))
        waits = []
        for op in filter(measures_or_resets, moment):
            nanos = operation_nanos(op, options.device)
            for operand, qubit in enumerate(op.qubits):
                tags.append(_StandIn(len(replaced), operand))
                waits.append(cirq.wait(qubit, nanos=nanos).with_tags(tags[-1]))
            replaced.append(op)
        moments += [barrier, cirq.Moment(waits), barrier] if waits else []
    # Only so that the compiler keeps every gate.
    stand_in = cirq.Circuit(*moments, cirq.Moment(cirq.measure(qubits, key="all")))
    context = cirq.TransformerContext(tags_to_ignore=tuple(tags))
    options = dataclasses.replace(options, context=context, max_aux=0, gauges=False)
    compiled = assembled(choose(CheckGoal(), stand_in, options), stand_in, options)
    restored = (_restored(moment, replaced) for moment in compiled.circuit[:-1])
    return dataclasses.replace(
        unchecked(cirq.Circuit(filter(None, restored)), options.device),
        original=circuit,
        initial=compiled.initial,
        final=compiled.final,
        typical=compiled.typical,
        as_written=False,
    )


def _restored(moment: cirq.Moment, replaced: Sequence[cirq.Operation]) -> cirq.Moment:
    places = {tag: op.qubits[0] for op in moment for tag in op.tags if isinstance(tag, _StandIn)}
    others = (
        op for op in moment if _BARRIER not in op.tags and op.qubits[0] not in places.values()
    )
    own = []
    for number in sorted({tag.number for tag in places}):
        operands = range(len(replaced[number].qubits))
        own.append(replaced[number].with_qubits(*(places[_StandIn(number, i)] for i in operands)))
    return cirq.Moment(*others, *own)
