"""Random circuits. Each is drawn twice over: nested for `place`, and flat as the oracle."""

import collections
import dataclasses
import random

import cirq
import networkx as nx
import pytest
import sympy
from support import device
from user_circuits import Composite, assert_equivalent, length_ns, sub

import cirq_lessnoisy as cln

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


def kept_gates(operations):
    return collections.Counter(
        op.gate for op in operations if "keep" in op.tags and not is_wait(op)
    )


def numbered(operations):
    """Each wait with a tag of its own, by which its parts are found again."""
    return [op.with_tags(n + 1) if is_wait(op) else op for n, op in enumerate(operations)]


@pytest.mark.filterwarnings("ignore:The qubit on .* was asked to wait")
@pytest.mark.parametrize("seed", range(16))
def test_results_waits_and_protected_gates_survive(seed):
    circuit, flat = draw_circuit(random.Random(seed))
    options = {"device": device("willow_pink"), "effort": 0.01, "context": KEEP}
    result = cln.place_detailed(circuit, **options)
    assert_equivalent(cirq.Circuit(flat), result)
    assert kept_gates(result.circuit.all_operations()) == kept_gates(flat)
    clocks = collections.Counter()
    for op in flat:
        waited = op.gate.duration.total_nanos() if is_wait(op) else 0
        dict.update(clocks, dict.fromkeys(op.qubits, max(clocks[q] for q in op.qubits) + waited))
    assert length_ns(result.circuit, result.device) >= 0.99 * max(clocks.values())
    assert_waits_hit_the_same_state(cln.place_detailed(cirq.Circuit(numbered(flat)), **options))


def assert_waits_hit_the_same_state(result):
    """Qubits move, so a wait is traced by making a Z rotation of its first part on each qubit."""

    def as_rotations(circuit):
        seen = set()
        for op in circuit.all_operations():
            if not is_wait(op):
                yield op
            for number in (tag for tag in op.tags if is_wait(op) and isinstance(tag, int)):
                yield [cirq.rz(number)(q) for q in op.qubits if (number, q) not in seen]
                seen.update((number, q) for q in op.qubits)

    original, placed = (cirq.Circuit(as_rotations(c)) for c in (result.original, result.circuit))
    assert_equivalent(original, dataclasses.replace(result, circuit=placed))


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
    assert_waits_hit_the_same_state(result)
    assert options.get("mapping", result.idle) == result.idle
    for wait in waits:
        found = {op.qubits[0] for op in placed if op.tags == wait.tags}
        assert found == {result.idle[qubit] for qubit in wait.qubits}
