"""A native circuit at each point of a user's sweep, twirled, as one circuit and one sweep.

A twirl puts a random *gauge* around each two-qubit gate: single-qubit gates before it and after it
that together change nothing. The gauges are Cirq's. Its own `as_sweep` plays each as a gate of its
own, which triples the single-qubit gates and their errors. Here they are multiplied into the gates
that are there, whose exponents become the symbols of the sweep.

A receipt rebuilds its circuits from a seed. So what is drawn, in which order, and how the symbols
are numbered must all stay as they are.
"""

import collections
import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import cast

import cirq
import numpy as np
import sympy

from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY
from cirq_lessnoisy.clifford.paulis import PAULIS, X, Y
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.gates.parameters import resolved
from cirq_lessnoisy.noise.block_errors import twirl_costs
from cirq_lessnoisy.simulation import limits
from cirq_lessnoisy.simulation.state_vectors import apply_to_each, mean_z, zero_states
from cirq_lessnoisy.simulation.transfer import kron
from cirq_lessnoisy.ties import SearchStream, on_grid

Points = Sequence[Mapping[str, float]]
# A sweep, as the value of each symbol at each of its points.
Columns = dict[str, np.ndarray]

# Twirls come in independent blocks of this many. Within one, a CZ's random Paulis are multiplied
# by each of these pairs in turn, which reverses ZI, IZ, ZZ, XX and YY in half of them. The coherent
# errors of a coupler then cancel to first order, where independent twirls would only average out.
BLOCK = 4
# Paulis a and b on a gate's first and second qubit have the number a + 4·b, and multiply by XOR.
_BALANCED_PAIRS = np.array([0, X, 4 * Y, X + 4 * Y])
_CZ = cirq.unitary(cirq.CZ)


def twirled(
    circuit: cirq.Circuit,
    device: DeviceMap,
    points: Points,
    twirls: int,
    rng: SearchStream,
    prefix: str,
    *,
    keep_tagged: bool = False,
) -> tuple[cirq.Circuit, Columns]:
    """Twirls a circuit's two-qubit gates.

    Args:
        circuit: Native gates and waits, with measurements in the last moment.
        device: Its calibration decides which qubits a CZ's twirl may flip.
        points: The values of the circuit's symbols.
        twirls: How many to draw for each point: a multiple of `BLOCK`, or 0 to draw none.
        rng: Draws the gauges.
        prefix: The start of the new symbols' names. Of the user's symbols, those in waits are left,
            and underscores are added to the prefix for as long as one of those starts with it.
        keep_tagged: Whether a gate with a tag stays as it is, with its symbols and with no gauge.

    Returns:
        The circuit, and the values of its symbols: all twirls of the first point, then those of the
        second, and so on. Without twirls there is one value for each point.
    """
    if not keep_tagged:
        circuit = cirq.Circuit.from_moments(*(map(_untagged_gate, each) for each in circuit))
    layered = _TwirledCircuit(circuit, points)
    if twirls:
        unflipped = _unflipped_qubits(layered, device)
        for layer, op in layered.two_qubit_gates:
            if op.gate == cirq.CZ:
                gauges = _draw_cz_gauges(unflipped[layer, op], twirls, rng)
            else:
                choices = _sqrt_iswap_gauges()
                gauges = choices[rng.integers(len(choices), size=(len(points), twirls))]
            layered.add_gauges(layer, op, gauges)
    return layered.with_symbols(max(twirls, 1), prefix)


def as_sweep(columns: Columns) -> cirq.Sweep:
    return cirq.Zip(*(cirq.Points(name, values.tolist()) for name, values in columns.items()))


@dataclasses.dataclass
class _Rotation:
    """Single-qubit gates that follow one another on a qubit, and are played as one.

    Attributes:
        layer: Where it is played, which is where the first of them was.
        last_layer: Where the last of them was.
        unitaries: Their product, of shape `(points, twirls, 2, 2)`. Either of the first two axes
            has length 1 if the product is the same along it.
    """

    layer: int
    last_layer: int
    unitaries: np.ndarray


class _TwirledCircuit:
    """A circuit whose single-qubit gates are matrices, into which gauges can be multiplied.

    Attributes:
        points: The values of the user's symbols.
        layers: The odd ones hold each moment's two-qubit gates, waits and measurements. The even
            ones are empty, and leave room for a rotation on either side of each of those.
        rotations: Those of each qubit: first the circuit's own, then any that gauges have added.
        two_qubit_gates: Each with its layer, in the order of time.
    """

    def __init__(self, circuit: cirq.Circuit, points: Points) -> None:
        self.points = points
        self.layers: list[list[cirq.Operation]] = [[]]
        self.rotations = collections.defaultdict[cirq.Qid, list[_Rotation]](list)
        # A gate with a symbol was compiled on its own. With its values, it joins its neighbours.
        at_points = _swept_rotations(circuit, points)
        for moment in circuit:
            layer = len(self.layers) - 1
            if others := [op for op in moment if not _is_rotation(op)]:
                self.layers += [others, []]
                layer += 1
            for op in filter(_is_rotation, moment):
                unitaries = next(at_points) if cirq.is_parameterized(op) else cirq.unitary(op)[None]
                self._append(op.qubits[0], layer, unitaries[:, None])
        self.two_qubit_gates = [
            (layer, op)
            for layer, operations in enumerate(self.layers)
            for op in operations
            if isinstance(op.gate, cirq.CZPowGate | cirq.ISwapPowGate) and not op.tags
        ]

    def add_gauges(self, layer: int, op: cirq.Operation, gauges: np.ndarray) -> None:
        """Twirls the next of `two_qubit_gates`.

        `gauges` has the shape `(points, twirls, 4, 2, 2)`. The four are the gates before the first
        qubit and the second, and then those after them.
        """
        for operand, qubit in enumerate(op.qubits):
            before = self._rotation_beside(qubit, layer - 1)
            before.unitaries = gauges[:, :, operand] @ before.unitaries
            after = self._rotation_beside(qubit, layer + 1)
            after.unitaries = after.unitaries @ gauges[:, :, 2 + operand]

    def with_symbols(self, twirls: int, prefix: str) -> tuple[cirq.Circuit, Columns]:
        """Writes the circuit, with symbols for each rotation that is not always the same."""
        moments, shape = [list(layer) for layer in self.layers], (len(self.points), twirls)
        left = sorted(cirq.parameter_names(moments))
        columns = {name: np.repeat([p[name] for p in self.points], twirls) for name in left}
        while any(name.startswith(prefix) for name in left):
            prefix += "_"

        def exponent(values: np.ndarray) -> sympy.Symbol | float:
            if values.size == 1:
                return values.item()
            name = f"{prefix}{len(columns)}"
            columns[name] = np.broadcast_to(values, shape).ravel()
            return sympy.Symbol(name)

        for qubit, rotations in sorted(self.rotations.items()):
            for rotation in rotations:
                x, z, axis = map(exponent, _phased_xz_exponents(rotation.unitaries))
                gate = cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
                moments[rotation.layer].append(gate.on(qubit))
        # A sweep needs a symbol to have a length.
        columns = columns or {prefix: np.zeros(shape).ravel()}
        return cirq.Circuit.from_moments(*filter(None, moments)), columns

    def _append(self, qubit: cirq.Qid, layer: int, unitaries: np.ndarray) -> None:
        """Adds one of the circuit's own gates, to the last rotation if nothing comes between."""
        rotations = self.rotations[qubit]
        if rotations and (last := rotations[-1]).last_layer >= layer - 1:
            last.last_layer, last.unitaries = layer, unitaries @ last.unitaries
        else:
            rotations.append(_Rotation(layer, layer, unitaries))

    def _rotation_beside(self, qubit: cirq.Qid, layer: int) -> _Rotation:
        """The rotation in this layer next to a two-qubit gate, which is added if there is none.

        One further away is not used, so that idles and their echo pulses stay as they were.
        """
        rotations = self.rotations[qubit]
        for rotation in rotations:
            if rotation.layer <= layer <= rotation.last_layer:
                return rotation
        rotations.append(_Rotation(layer, layer, IDENTITY[None, None]))
        return rotations[-1]


def _is_rotation(operation: cirq.Operation) -> bool:
    return len(operation.qubits) == 1 and _is_gate(operation) and not operation.tags


def _is_gate(operation: cirq.Operation) -> bool:
    return not isinstance(operation.gate, cirq.WaitGate | cirq.MeasurementGate | cirq.ResetChannel)


def _untagged_gate(operation: cirq.Operation) -> cirq.Operation:
    return operation.untagged if _is_gate(operation) else operation


def _swept_rotations(circuit: cirq.Circuit, points: Points) -> Iterator[np.ndarray]:
    """For each single-qubit gate with a symbol, in order, its unitary at each point."""
    swept = [
        op for op in circuit.all_operations() if _is_rotation(op) and cirq.is_parameterized(op)
    ]
    # A Trotter step's gates come again and again, and resolving a formula is slow.
    distinct = {op.gate: op for op in swept}
    in_order = cirq.Circuit.from_moments(*distinct.values())
    at_points = ([*map(cirq.unitary, resolved(in_order, p).all_operations())] for p in points)
    unitaries = dict(zip(distinct, map(np.array, zip(*at_points, strict=True)), strict=True))
    return (unitaries[op.gate] for op in swept)


def _unflipped_qubits(
    circuit: _TwirledCircuit, device: DeviceMap
) -> dict[tuple[int, cirq.Operation], np.ndarray]:
    """For each two-qubit gate, whether flipping a qubit would do more harm than good.

    Each array has the shape `(2, points)`. Where the ideal state is not known, ⟨Z⟩ counts as 0.
    """
    known, unflipped = _ideal_z(circuit), {}
    for layer, op in circuit.two_qubit_gates:
        a, b = cast(Sequence[cirq.GridQubit], op.qubits)
        z_a, z_b = known.get((layer, op), np.zeros((2, len(circuit.points))))
        costs = twirl_costs(z_a, a, b, device), twirl_costs(z_b, b, a, device)
        unflipped[layer, op] = np.array([with_flips > without for with_flips, without in costs])
    return unflipped


def _ideal_z(circuit: _TwirledCircuit) -> dict[tuple[int, cirq.Operation], np.ndarray]:
    """The ⟨Z⟩ of both qubits at each CZ and point. It is empty for other gates or a large sweep."""
    gates, num_points = circuit.two_qubit_gates, len(circuit.points)
    qubits = sorted({qubit for _, op in gates for qubit in op.qubits})
    too_large = num_points * 2 ** len(qubits) > 2**limits.MANY_STATES
    if too_large or any(op.gate != cirq.CZ for _, op in gates):
        return {}
    states, found = zero_states(len(qubits), num_points), {}
    unplayed = {qubit: collections.deque(circuit.rotations[qubit]) for qubit in qubits}

    def rotations_before(layer: int, qubit: cirq.Qid) -> np.ndarray:
        product = IDENTITY[None]
        while unplayed[qubit] and unplayed[qubit][0].layer < layer:
            product = unplayed[qubit].popleft().unitaries[:, 0] @ product
        return product

    for layer, op in gates:
        a, b = wires = list(map(qubits.index, op.qubits))
        apply_to_each(states, _CZ @ kron(*(rotations_before(layer, q) for q in op.qubits)), a, b)
        found[layer, op] = on_grid(np.array([mean_z(states, wire) for wire in wires]))
    return found


def _draw_cz_gauges(unflipped: np.ndarray, twirls: int, rng: SearchStream) -> np.ndarray:
    """Gauges for `add_gauges`, in balanced blocks. An unflipped qubit gets only I and Z."""
    num_points, num_blocks = unflipped.shape[1], twirls // BLOCK
    orders = rng.random((num_points, num_blocks, BLOCK)).argsort(kind="stable")
    random_pairs = rng.integers(16, size=(num_points, num_blocks, 1))
    pairs = (random_pairs ^ _BALANCED_PAIRS[orders]).reshape(num_points, twirls)
    # Without its X bit, an X is an I and a Y is a Z.
    x_bits = X * unflipped[0] + 4 * X * unflipped[1]
    return np.asarray(_cz_gauges()[pairs & ~x_bits[:, None]])


def _unitaries_of(gauge: cirq.transformers.ConstantGauge) -> list[np.ndarray]:
    """The gates before the first qubit and the second, and then those after them."""
    return [
        functools.reduce(np.matmul, map(cirq.unitary, reversed(gates)), IDENTITY)
        for gates in (*gauge.pre, *gauge.post)
    ]


@functools.cache
def _cz_gauges() -> np.ndarray:
    """Cirq's 16, indexed by the number of the pair of Paulis before the gate."""
    selector = cirq.transformers.gauge_compiling.cz_gauge.CZGaugeSelector
    gauges = np.array([_unitaries_of(gauge) for gauge in selector.gauges])  # type: ignore[arg-type]
    # A Pauli's product with any other has no trace.
    traces = np.einsum("pij,gqji->gqp", PAULIS, gauges[:, :2])
    first, second = np.abs(traces).argmax(axis=2).T
    return np.asarray(gauges[np.argsort(first + 4 * second)])


@functools.cache
def _sqrt_iswap_gauges() -> np.ndarray:
    """A fixed sample of Cirq's, which have a free angle. They suit the inverse gate as well."""
    selector, rng = cirq.transformers.SqrtISWAPGaugeTransformer.gauge_selector, SearchStream(0)
    gauges = [selector(rng).sample(cirq.SQRT_ISWAP, rng) for _ in range(256)]  # type: ignore[arg-type]
    return np.array([_unitaries_of(gauge) for gauge in gauges])


def _phased_xz_exponents(unitaries: np.ndarray) -> np.ndarray:
    """The x, z and axis exponents of `cirq.PhasedXZGate` for many gates, on a new first axis.

    With its determinant made 1, a gate is fixed by its first column: the amplitudes with which |0⟩
    stays and flips.
    """
    stays, flips = np.moveaxis(unitaries[..., 0], -1, 0) / np.sqrt(np.linalg.det(unitaries))
    x, z = 2 * np.arctan2(abs(flips), abs(stays)), -2 * np.angle(stays)
    axis = np.angle(flips) + (np.pi - z) / 2
    return np.array([x, z, axis]) / np.pi
