"""Random circuits. Each is drawn twice over: nested for `place`, and flat as the oracle."""

import collections
import dataclasses
import random

import cirq
import networkx as nx
import pytest
import sympy
from support import device
from user_circuits import Composite, assert_equivalent, sub

import cirq_lessnoisy as cln
from cirq_lessnoisy.circuits.sections import split

QUBITS = cirq.LineQubit.range(5)
SMALL, LARGE = cln.get_code("parity-2"), cln.get_code("parity-3-gf4")
ENCODERS = [
    cln.LessNoisyEncoder(SMALL),
    cln.LessNoisyEncoder(LARGE),
    cln.LessNoisyEncoder(LARGE, cross_checks=[(0, 1)]),
]
KEEP = cirq.TransformerContext(tags_to_ignore=("keep",))


def is_wait(op):
    return isinstance(op.gate, cirq.WaitGate)


def draw_leaf(rng, native):
    """Each wait and each pulse has a value of its own, by which it is found again."""
    value = rng.randrange(1, 10**5)
    gate = rng.choice(
        [cirq.WaitGate(cirq.Duration(nanos=rng.choice([0, value, value])), rng.randint(1, 3))] * 2
        + [cirq.PhasedXPowGate(phase_exponent=value / 10**5)] * 2
        + [cirq.CZ if native else rng.choice([cirq.CNOT, cirq.ISWAP**0.3, cirq.CCZ])]
    )
    op = gate.on(*rng.sample(QUBITS, cirq.num_qubits(gate)))
    if cirq.num_qubits(gate) == 1 and rng.random() < 0.4:
        op = op.with_tags("keep")
    return op, [op]


def nest(rng, drawn, keep=False):
    operations, flat = [op for op, _ in drawn], [op for _, each in drawn for op in each]
    qubits = sorted({qubit for op in operations for qubit in op.qubits})
    shuffled = dict(zip(qubits, rng.sample(qubits, len(qubits)), strict=True))
    power = rng.choice([1, 1, -1, 2])
    if rng.random() < 0.5:
        power = min(power, 1)
        nested = Composite(*operations).on(*shuffled.values()) ** power
    else:
        symbol = sympy.Symbol(f"t{rng.randrange(10**9)}")
        inner = [*operations, cirq.wait(qubits[0], nanos=symbol)]
        flat.append(cirq.wait(qubits[0], nanos=7))
        nested = sub(*inner, qubit_map=shuffled, param_resolver={symbol: 7}, repetitions=power)
    flat = [op.transform_qubits(shuffled) for op in flat] * abs(power)
    if power < 0:
        flat = [cirq.inverse(op.untagged).with_tags(*op.tags) for op in reversed(flat)]
    if keep:
        return nested.with_tags("keep"), [op.untagged.with_tags("keep") for op in flat]
    return nested, flat


def draw(rng, depth, native=False):
    if depth == 0 or rng.random() < 0.3:
        return draw_leaf(rng, native)
    keep = rng.random() < 0.25
    return nest(rng, [draw(rng, depth - 1, native or keep) for _ in range(2)], keep)


def draw_circuit(rng):
    gate = rng.choice(ENCODERS)
    encode = gate.on(*rng.sample(QUBITS, cirq.num_qubits(gate)))
    memory = [(encode, [encode]), draw(rng, 2), (encode**-1, [encode**-1])]
    drawn = [draw(rng, 2), *(memory if rng.random() < 0.5 else [nest(rng, memory)]), draw(rng, 1)]
    strategy = rng.choice([cirq.InsertStrategy.EARLIEST, cirq.InsertStrategy.NEW])
    circuit = cirq.Circuit((op for op, _ in drawn), strategy=strategy)
    return circuit, [op for _, flat in drawn for op in flat]


def marks(operations):
    """How often each length of wait and each protected gate occurs, counted by qubit."""
    return collections.Counter(
        op.gate.duration if is_wait(op) else op.gate
        for op in operations
        for _ in op.qubits
        if is_wait(op) or "keep" in op.tags
    )


@pytest.mark.parametrize("seed", range(16))
def test_results_waits_and_protected_gates_survive(seed):
    circuit, flat = draw_circuit(random.Random(seed))
    result = cln.place_detailed(circuit, device=device("willow_pink"), effort=0.01, context=KEEP)
    assert_equivalent(cirq.Circuit(flat), result)
    placed = list(result.circuit.all_operations())
    assert marks(placed) == marks(flat)
    # Qubits move, so a wait is traced by making it a rotation, which must hit the same state.
    assert_equivalent(
        waits_as_rotations(flat), dataclasses.replace(result, circuit=waits_as_rotations(placed))
    )


def waits_as_rotations(operations):
    return cirq.Circuit(
        cirq.ry(1 + op.gate.duration.total_nanos()).on_each(op.qubits) if is_wait(op) else op
        for op in operations
    )


def test_the_longest_wait_inside_a_code_is_the_one_written():
    rng = random.Random(0)
    encode = ENCODERS[0].on(*QUBITS[:3])
    for _ in range(300):
        before, inside, after = (
            [cirq.wait(rng.choice(QUBITS), nanos=rng.choice([0, 1, 1, 20])) for _ in range(count)]
            for count in rng.choices(range(4), k=3)
        )
        sections, _ = split([op] for op in (*before, encode, *inside, encode**-1, *after))
        start, end = (index for index, section in enumerate(sections) if section.encoders)
        found = [wait for section in sections[start:end] for wait in section.waits]
        longest = [
            max((wait.gate.duration for wait in waits), default=cirq.Duration())
            for waits in (found, inside)
        ]
        assert longest[0] == longest[1]


@pytest.mark.parametrize("seed", range(12))
def test_encoders_may_overlap_in_any_way(seed):
    """On a corner of the chip so small that encoders need each other's homes as spares."""
    rng, chip = random.Random(seed), device("willow_pink")
    corner = [rng.choice(sorted(chip.qubits))]
    for _ in range(rng.choice([5, 6, 7, 9])):
        corner.append(rng.choice(sorted(nx.node_boundary(chip.graph, corner))))
    qubits = cirq.LineQubit.range(6)
    first, second = (
        gate.on(*rng.sample(qubits, cirq.num_qubits(gate))) for gate in rng.choices(ENCODERS, k=2)
    )
    waits = [cirq.wait(*op.qubits, nanos=n).with_tags(n) for n, op in enumerate([first, second], 1)]
    circuit = cirq.Circuit(
        cirq.H.on_each(qubits),
        rng.choice(
            [
                [first, waits[0], first**-1, second, waits[1], second**-1],
                [first, second, waits[1], second**-1, waits[0], first**-1],
                [waits[0], first**-1, cirq.CNOT(*qubits[:2]), second, waits[1]],
            ]
        ),
    )
    mapping = dict(zip(qubits, rng.sample(corner, 6), strict=True))
    options = {"mapping": mapping, "exclude": chip.qubits.keys() - corner}
    if seed % 4 == 0:
        options = {}
    result = cln.place_detailed(circuit, device=chip, effort=0.01, **options)
    placed = list(result.circuit.all_operations())
    assert_equivalent(
        waits_as_rotations(circuit.all_operations()),
        dataclasses.replace(result, circuit=waits_as_rotations(placed)),
    )
    assert options.get("mapping", result.idle) == result.idle
    for wait in waits:
        found = {op.qubits[0] for op in placed if op.tags == wait.tags}
        assert found == {result.idle[qubit] for qubit in wait.qubits}
