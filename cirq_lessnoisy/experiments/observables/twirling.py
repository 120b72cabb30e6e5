"""A native circuit at each point of a user's sweep, twirled, as one circuit and one sweep.

The gauges are Cirq's. Its own `as_sweep` plays each as a gate of its own, which triples the
single-qubit gates and their errors. Here they are multiplied into the gates that are there.
"""

import collections
import dataclasses
import functools
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import cirq
import numpy as np
import sympy

from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY, PAULIS
from cirq_lessnoisy.clifford.paulis import X, Y
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.gates.parameters import resolved
from cirq_lessnoisy.noise.twirl_costs import twirl_costs
from cirq_lessnoisy.ties import SearchStream, on_grid

Points = Sequence[Mapping[str, float]]
# A sweep, as the value of each symbol at each of its points.
Columns = dict[str, np.ndarray]

# Twirls come in independent blocks of this many. Within one, a CZ's random Paulis are multiplied
# by each of these pairs in turn, which reverses ZI, IZ, ZZ, XX and YY in half of them. The coherent
# errors of a coupler then cancel to first order, where independent twirls would only average out.
BLOCK = 4
_BALANCED = np.array([0, X, 4 * Y, X + 4 * Y])
# Over all points. A larger circuit is not simulated, and all its qubits are flipped.
_MOST_AMPLITUDES = 1 << 20
_EXPONENTS = ("x_exponent", "z_exponent", "axis_phase_exponent")


@dataclasses.dataclass
class _Slot:
    """A single-qubit gate, and the last layer that gave it a factor."""

    layer: int
    until: int
    # By point and twirl. An axis has length 1 until the gate differs along it.
    unitaries: np.ndarray


Layers = list[list[cirq.Operation]]
Slots = dict[cirq.Qid, list[_Slot]]


def twirled(
    circuit: cirq.Circuit,
    device: DeviceMap,
    points: Points,
    twirls: int,
    rng: SearchStream,
    prefix: str,
) -> tuple[cirq.Circuit, Columns]:
    """The circuit, and values for its symbols: `twirls` for each point, or with 0 just one.

    New symbols start with `prefix`. Of the user's, only those in waits are left.
    """
    layers, slots = _layers_and_slots(circuit, points)
    if twirls:
        _add_gauges(layers, slots, device, (len(points), twirls), rng)
    shape = len(points), max(twirls, 1)
    waited = sorted(cirq.parameter_names(layers))
    columns = {name: np.repeat([point[name] for point in points], shape[1]) for name in waited}
    for qubit, slot in ((q, each) for q in sorted(slots) for each in slots[q]):
        exponents: dict[str, sympy.Symbol | float] = {}
        for keyword, values in zip(_EXPONENTS, _exponents(slot.unitaries), strict=True):
            if values.size == 1:
                exponents[keyword] = values.item()
                continue
            exponents[keyword] = sympy.Symbol(name := f"{prefix}{len(columns)}")
            columns[name] = np.broadcast_to(values, shape).ravel()
        layers[slot.layer].append(cirq.PhasedXZGate(**exponents).on(qubit))
    # A sweep needs a symbol to have a length.
    columns = columns or {prefix: np.zeros(shape).ravel()}
    return cirq.Circuit.from_moments(*filter(None, layers)), columns


def as_sweep(columns: Columns) -> cirq.Sweep:
    return cirq.Zip(*(cirq.Points(name, values.tolist()) for name, values in columns.items()))


def is_entangler(operation: cirq.Operation) -> bool:
    return isinstance(operation.gate, cirq.CZPowGate | cirq.ISwapPowGate)


def _is_rotation(operation: cirq.Operation) -> bool:
    return len(operation.qubits) == 1 and not (is_wait(operation) or cirq.is_measurement(operation))


def _layers_and_slots(circuit: cirq.Circuit, points: Points) -> tuple[Layers, Slots]:
    """The odd layers hold all but the single-qubit gates, and the even ones are empty.

    A gate with a symbol was compiled apart from its neighbours. With its values, it joins them.
    """
    layers: Layers = [[]]
    slots: Slots = collections.defaultdict(list)
    rotations = filter(_is_rotation, circuit.all_operations())
    gates = cirq.Circuit.from_moments(*filter(cirq.is_parameterized, rotations))
    at_points = zip(*(resolved(gates, point).all_operations() for point in points), strict=True)
    for moment in circuit:
        others = [op for op in moment if not _is_rotation(op)]
        layer = len(layers) - (not others)
        layers += [others, []] if others else []
        for op in filter(_is_rotation, moment):
            each = next(at_points) if cirq.is_parameterized(op) else [op]
            unitaries = np.array([[cirq.unitary(gate)] for gate in each])
            own = slots[op.qubits[0]]
            if own and own[-1].until >= layer - 1:
                own[-1] = _Slot(own[-1].layer, layer, unitaries @ own[-1].unitaries)
            else:
                own.append(_Slot(layer, layer, unitaries))
    return layers, slots


def _add_gauges(
    layers: Layers, slots: Slots, device: DeviceMap, shape: tuple[int, int], rng: SearchStream
) -> None:
    # For each qubit, the layer of its last two-qubit gate, and the gauge that must follow that.
    owed: dict[cirq.Qid, tuple[int, np.ndarray]] = {}

    def fill_gap(qubit: cirq.Qid, end: int, before_end: np.ndarray | None) -> None:
        start, after_start = owed.get(qubit, (-1, None))
        gap = [slot for slot in slots[qubit] if start < slot.layer < end]
        # Gauges stay beside their gate, so that idles and their echo pulses are as they were.
        if after_start is not None and not (gap and gap[0].layer == start + 1):
            gap.insert(0, _new_slot(slots[qubit], start + 1))
        if before_end is not None and not (gap and gap[-1].until == end - 1):
            gap.append(_new_slot(slots[qubit], end - 1))
        if after_start is not None:
            gap[0].unitaries = gap[0].unitaries @ after_start
        if before_end is not None:
            gap[-1].unitaries = before_end @ gap[-1].unitaries

    bloch_z = _bloch_z(layers, slots, shape[0])
    for index, layer in enumerate(layers):
        for op in filter(is_entangler, layer):
            pair: Any = op.qubits
            costs = (
                twirl_costs(bloch_z.get((index, a), np.zeros(shape[0])), a, b, device)
                for a, b in (pair, pair[::-1])
            )
            gauges = _draw(op.gate, np.array([np.greater(*each) for each in costs]), shape[1], rng)
            for operand, qubit in enumerate(op.qubits):
                fill_gap(qubit, index, gauges[:, :, operand])
                owed[qubit] = index, gauges[:, :, 2 + operand]
    for qubit in owed:
        fill_gap(qubit, len(layers) - 2, None)


def _new_slot(slots: list[_Slot], layer: int) -> _Slot:
    slots.append(slot := _Slot(layer, layer, IDENTITY[None, None]))
    return slot


def _bloch_z(layers: Layers, slots: Slots, points: int) -> dict[tuple[int, cirq.Qid], np.ndarray]:
    """By layer and qubit of each CZ, the ideal ⟨Z⟩ at each point, unless that is too much work."""
    gates = [[op for op in layer if is_entangler(op)] for layer in layers]
    qubits = sorted({qubit for layer in gates for op in layer for qubit in op.qubits})
    if points << len(qubits) > _MOST_AMPLITUDES or any(op.gate != cirq.CZ for op in chain(*gates)):
        return {}
    rotations = {(slot.layer, q): slot.unitaries for q in qubits for slot in slots[q]}
    state, found = np.eye(1, 2 ** len(qubits), dtype=complex).repeat(points, axis=0), {}
    for index, layer in enumerate(gates):
        for place, qubit in enumerate(qubits):
            if (index, qubit) in rotations:
                state = rotations[index, qubit] @ state.reshape(points, 2**place, 2, -1)
        for op in layer:
            a, b = sorted(map(qubits.index, op.qubits))
            state = state.reshape(points, 2**a, 2, 2 ** (b - a - 1), 2, -1)
            state[:, :, 1, :, 1] *= -1
            joint = (abs(state) ** 2).sum(axis=(1, 3, 5))
            found[index, qubits[a]], found[index, qubits[b]] = (
                on_grid(joint.sum(axis=other) @ [1, -1]) for other in (2, 1)
            )
    return found


def _draw(
    gate: cirq.Gate | None, unflipped: np.ndarray, twirls: int, rng: SearchStream
) -> np.ndarray:
    """By point and twirl, the gates before the first qubit and the second, then those after.

    `unflipped` says by operand and point whether a CZ's qubit may get only I and Z.
    """
    shape = unflipped.shape[1], twirls
    if gate != cirq.CZ:
        return _sqrt_iswap_gauges()[rng.integers(len(_sqrt_iswap_gauges()), size=shape)]
    blocks = shape[0], twirls // BLOCK
    orders = rng.random((*blocks, BLOCK)).argsort(kind="stable")
    pairs = (rng.integers(16, size=(*blocks, 1)) ^ _BALANCED[orders]).reshape(shape)
    return _cz_gauges()[pairs & ~(X * unflipped[0] + 4 * X * unflipped[1])[:, None]]


def _unitaries_of(gauge: cirq.transformers.ConstantGauge) -> list[np.ndarray]:
    return [
        functools.reduce(np.matmul, map(cirq.unitary, reversed(gates)), IDENTITY)
        for gates in (*gauge.pre, *gauge.post)
    ]


@functools.cache
def _cz_gauges() -> np.ndarray:
    """In the order of our numbers for the pair of Paulis before the gate."""
    selector = cirq.transformers.gauge_compiling.cz_gauge.CZGaugeSelector
    gauges = np.array([_unitaries_of(gauge) for gauge in selector.gauges])  # type: ignore[arg-type]
    before = np.abs(np.einsum("pij,gqji->gqp", PAULIS, gauges[:, :2])).argmax(axis=2)
    return np.asarray(gauges[np.argsort(before @ [1, 4])])


@functools.cache
def _sqrt_iswap_gauges() -> np.ndarray:
    """A fixed sample of Cirq's, which have a free angle. They suit the inverse gate as well."""
    selector, rng = cirq.transformers.SqrtISWAPGaugeTransformer.gauge_selector, SearchStream(0)
    gauges = [selector(rng).sample(cirq.SQRT_ISWAP, rng) for _ in range(256)]  # type: ignore[arg-type]
    return np.array([_unitaries_of(gauge) for gauge in gauges])


def _exponents(unitaries: np.ndarray) -> np.ndarray:
    """Those of `cirq.PhasedXZGate` for many gates at once, on a new first axis."""
    stays, flips = np.moveaxis(unitaries[..., 0], -1, 0) / np.sqrt(np.linalg.det(unitaries))
    x, z = 2 * np.arctan2(abs(flips), abs(stays)), -2 * np.angle(stays)
    return np.array([x, z, np.angle(flips) + (np.pi - z) / 2]) / np.pi
