"""The router of `protect` keeps the results for every input state, in few gates."""

import itertools

import cirq
import networkx as nx
import numpy as np
import pytest
import sympy
from support import device

from cirq_lessnoisy.circuits.layouts import routings
from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.protection.inputs import opened
from cirq_lessnoisy.ties import SearchStream

WILLOW = device("willow_pink")
GRID = nx.relabel_nodes(nx.grid_2d_graph(2, 4), lambda at: cirq.GridQubit(*at))
U = sympy.Symbol("u")
A, B, C, D, E, F = SIX = cirq.LineQubit.range(6)


def offered(gates, graph=WILLOW.graph, *, gate="cz", stay=False, effort=0.02, seed=0):
    qubits = sorted(cirq.Circuit(gates).all_qubits())
    sections, _ = opened(cirq.Circuit(gates, cirq.measure(qubits)), WILLOW, ["keep"])
    options = {"stay": stay, "ignored": ["keep"], "effort": effort, "seed": seed}
    return list(routings(sections, qubits, graph, gate, **options))


def routed(*arguments, **options):
    return offered(*arguments, **options)[0]


def operations(result):
    return [op for section in result.sections for op in section.gates + section.waits]


def czs(result):
    return sum(node.is_cz for node in lower(result.sections, result.qubits, WILLOW).nodes)


def random_gates(seed, qubits):
    rng = SearchStream(seed)
    for _ in range(16):
        angle = rng.uniform(-1, 1)
        gates = [
            *(cirq.H, cirq.T, cirq.X, cirq.Y**angle, cirq.Z**U, cirq.X**U, cirq.ZZ**U),
            *(cirq.CNOT, cirq.CNOT, cirq.CZ, cirq.CZ**angle, cirq.CZ**0.5, cirq.YY**angle),
            *(cirq.SWAP, cirq.ISWAP, cirq.ISWAP**U, cirq.H.controlled(), cirq.ZZ),
            *(cirq.CCX, cirq.CCX, cirq.CCZ, cirq.CCZ**angle, cirq.CSWAP),
            cirq.ThreeQubitDiagonalGate(rng.uniform(-3, 3, 8).tolist()),
            cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=seed)),
            cirq.WaitGate(cirq.Duration(nanos=100), 2),
        ]
        gate = gates[rng.integers(len(gates))]
        on = [qubits[i] for i in rng.permutation(len(qubits))]
        # Gates that come twice are merged, or cancel.
        yield [gate(*on[: cirq.num_qubits(gate)])] * (1 + (rng.random() < 0.2))
        if rng.random() < 0.1:
            yield cirq.CZ(*on[-2:]).with_tags("keep")


def probabilities(gates, starts, ends, seed):
    """Of the bits on `ends`, from a random state on `starts`. Other qubits start in |0>."""
    circuit = cirq.resolve_parameters(cirq.Circuit(gates), {U: 0.37})
    order = [*starts, *sorted(circuit.all_qubits() - {*starts})]
    state = cirq.testing.random_superposition(2 ** len(starts), random_state=seed)
    state = np.kron(state, np.eye(2 ** (len(order) - len(starts)))[0])
    final = circuit.final_state_vector(initial_state=state, qubit_order=order)
    weights = np.abs(final.reshape((2,) * len(order))) ** 2
    return np.einsum(weights, range(len(order)), [order.index(qubit) for qubit in ends])


@pytest.mark.parametrize("seed", range(16))
def test_random_circuits_keep_their_results(seed):
    stay = seed % 4 == 0
    qubits = sorted(GRID)[seed % 3 :: 2] if stay else cirq.LineQubit.range(3 + seed % 4)
    # Last rotations show the phases too, and have a symbol when observables are measured.
    last = [[], (cirq.X**0.4).on_each(qubits), (cirq.Y**U).on_each(qubits)][seed % 3]
    gates = [*random_gates(seed, qubits), last]
    result = routed(gates, GRID, gate=("cz", "sqrt_iswap")[seed % 5 == 0], stay=stay, seed=seed)
    found, given = operations(result), list(cirq.flatten_to_ops(gates))

    pairs = (op.qubits for op in found if not isinstance(op.gate, cirq.WaitGate))
    assert all(GRID.has_edge(*pair) for pair in pairs if len(pair) > 1)
    for is_kept in (lambda op: "keep" in op.tags, lambda op: isinstance(op.gate, cirq.WaitGate)):
        assert sum(map(is_kept, found)) == sum(map(is_kept, given))
    assert not stay or result.initial == {qubit: qubit for qubit in qubits}
    starts, ends = ([at[qubit] for qubit in qubits] for at in (result.initial, result.final))
    expected = probabilities(given, qubits, qubits, seed)
    assert probabilities(found, starts, ends, seed) == pytest.approx(expected, abs=1e-7)


def test_every_routing_that_is_offered_keeps_the_results():
    gates = [cirq.CNOT(C, B), cirq.CCX(A, B, C), cirq.CCX(C, D, E), cirq.CNOT(E, A), cirq.H(A)]
    qubits, found = SIX[:5], offered(gates, effort=0.5)
    assert len(found) > 1
    for result in found:
        starts, ends = ([at[qubit] for qubit in qubits] for at in (result.initial, result.final))
        expected = pytest.approx(probabilities(gates, qubits, qubits, 0), abs=1e-7)
        assert probabilities(operations(result), starts, ends, 0) == expected


@pytest.mark.parametrize("last", ["swap", "zzz"])
def test_a_circuit_that_fits_stays_as_written(last):
    qubits = cirq.GridQubit.rect(3, 3, top=40)
    bonds = [pair for pair in itertools.combinations(qubits, 2) if pair[0].is_adjacent(pair[1])]
    # A rotation about ZZZ is a block on three qubits, and already in its shortest form.
    ladder, turns = [cirq.CNOT(*qubits[3:5]), cirq.CNOT(*qubits[4:6])], cirq.H.on_each(qubits)
    gates = [*(cirq.ZZ(*pair) ** 0.3 for pair in bonds), *turns]
    gates += (
        [cirq.SWAP(*bonds[0])] if last == "swap" else [*ladder, cirq.T(qubits[5]), *ladder[::-1]]
    )
    gates += turns
    result = routed(gates)
    assert result.initial == result.final
    assert {*operations(result)} == {op.transform_qubits(result.initial) for op in gates}


@pytest.mark.parametrize(
    ("gates", "most"),
    [
        # Seven is the fewest on a line, and needs two of the qubits to change places.
        ([cirq.CCX(A, B, C)], 7),
        # One SWAP closes a triangle, and takes one gate more where it joins a CZ.
        ([cirq.CZ(A, B), cirq.CZ(B, C), cirq.CZ(A, C)], 4),
        ([cirq.CCX(A, B, C), cirq.CCX(B, A, C)], 0),
        # What commutes cancels, and a SWAP only renames.
        ([cirq.CNOT(A, B), cirq.CNOT(A, C), cirq.CNOT(A, B), cirq.SWAP(B, C)], 1),
        # No more than a network of SWAPs on a line, which takes three for each pair.
        ([cirq.ZZ(*pair) ** U for pair in itertools.combinations(SIX, 2)], 2.6 * 15),
    ],
)
def test_known_counts(gates, most):
    assert czs(routed([gates, cirq.H.on_each(SIX)], effort=0.1)) <= most


def test_an_adder_takes_no_more_gates_than_qiskit_gives_it():
    qiskit = pytest.importorskip("qiskit")
    qubits, theirs = cirq.LineQubit.range(9), qiskit.QuantumCircuit(9)
    stages = [(i, i + 1, i + 2) for i in range(0, 7, 2)]
    steps = [step for x, y, z in stages for step in ((z, y), (z, x), (x, y, z))]
    steps += [step for x, y, z in stages[::-1] for step in ((x, y, z), (z, x), (x, y))]
    for step in steps:
        (theirs.cx if len(step) == 2 else theirs.ccx)(*step)
    theirs.measure_all()
    grid = qiskit.transpiler.CouplingMap.from_grid(4, 4)
    options = {"basis_gates": ["cz", "u"], "optimization_level": 3, "seed_transpiler": 0}
    rival = qiskit.transpile(theirs, coupling_map=grid, **options).count_ops()["cz"]
    gates = [(cirq.CX if len(s) == 2 else cirq.CCX)(*(qubits[i] for i in s)) for s in steps]
    assert czs(routed(gates, effort=0.2)) <= rival


def test_routing_parts_anew_saves_gates_on_a_scrambling_circuit():
    """The best of the first passes alone has about 140 gates, and the whole search about 128."""
    rng, qubits = SearchStream(0), cirq.LineQubit.range(12)
    pairs = [
        (qubits[a], qubits[b]) for _ in range(10) for a, b in rng.permutation(12).reshape(-1, 2)
    ]
    gates = [[cirq.CZ(*pair), cirq.H.on_each(pair)] for pair in pairs]
    assert np.mean([czs(routed(gates, effort=0.2, seed=seed)) for seed in range(3)]) < 135
