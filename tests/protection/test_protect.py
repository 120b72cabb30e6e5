"""The options, limits and refusals of `protect`, and what it keeps of the user's circuit."""

import itertools
import re

import cirq
import networkx as nx
import numpy as np
import pytest
import stimcirq
import sympy
from protection_support import quickly, waiting_pair
from support import device

import cirq_lessnoisy as cln

A, B, C = cirq.LineQubit.range(3)
PAIR = cirq.GridQubit(6, 6), cirq.GridQubit(6, 7)
T = sympy.Symbol("t")


def pairs_of(circuit):
    return [set(op.qubits) for op in circuit.all_operations() if op.gate == cirq.CZ]


def wait_moments(circuit):
    waits = ([op for op in moment if isinstance(op.gate, cirq.WaitGate)] for moment in circuit)
    return [sorted(op.gate.duration.total_nanos() for op in found) for found in waits if found]


def placed_pair():
    return waiting_pair().transform_qubits(dict(zip((A, B), PAIR, strict=True)))


def test_a_circuit_on_the_device_keeps_its_qubits_and_its_gates():
    circuit = cirq.Circuit(cirq.H.on_each(PAIR), [cirq.CZ(*PAIR)] * 3, cirq.measure(PAIR, key="m"))
    protected = quickly(circuit)
    assert protected.initial == protected.final == {qubit: qubit for qubit in PAIR}
    assert pairs_of(protected.unprotected) == [set(PAIR)] * 3


def test_both_arms_have_the_same_gates_between_the_users_qubits():
    protected = quickly(cirq.Circuit(cirq.X(A), cirq.CCX(A, B, C), cirq.measure(A, B, C, key="m")))
    own = [pair for pair in pairs_of(protected.circuit) if not pair & {*protected.aux_qubits}]
    assert protected.checks
    assert own == pairs_of(protected.unprotected)


@pytest.mark.parametrize("count", [1, 2])
def test_max_aux(count):
    protected = quickly(placed_pair(), max_aux=count)
    assert protected.circuit.all_qubits() - {*PAIR} == {*protected.aux_qubits}
    assert len(protected.aux_qubits) == len(protected.checks) == count


def test_min_kept():
    assert quickly(placed_pair()).predicted_kept < 0.85
    strict = quickly(placed_pair(), min_kept=0.85)
    assert strict.checks
    assert strict.predicted_kept >= 0.85


def test_excluded_qubits_are_left_alone_even_the_circuits_own():
    excluded = {PAIR[0], *quickly(waiting_pair()).circuit.all_qubits()}
    assert not quickly(placed_pair(), exclude=excluded).circuit.all_qubits() & excluded


@pytest.mark.parametrize(
    ("circuit", "options", "reason"),
    [
        (placed_pair(), {"max_aux": 0}, "max_aux is 0"),
        (placed_pair(), {"min_kept": 1}, "100% of the shots"),
        (placed_pair(), {"exclude": set(device("willow_pink").qubits) - {*PAIR}}, "free neighbour"),
        (cirq.Circuit(cirq.H(A), cirq.measure(A, key="m")), {}, "uniformly random"),
    ],
)
def test_a_circuit_without_checks_says_why(circuit, options, reason):
    protected = quickly(circuit, **options)
    assert protected.circuit == protected.unprotected
    assert not protected.aux_qubits
    assert reason in protected.reason
    assert protected.reason in str(protected)
    result = cirq.Simulator().run(protected.circuit, repetitions=5)
    assert protected.postselect(result) == result


def test_the_same_arguments_give_the_same_result_and_leave_the_circuit_alone():
    circuit = waiting_pair()
    assert quickly(circuit, seed=3) == quickly(circuit.freeze(), seed=3)
    assert circuit == waiting_pair()


def test_the_summary_names_each_auxiliary():
    protected = quickly(placed_pair())
    assert all(f"{q.row}_{q.col}" in str(protected) for q in (*protected.aux_qubits, *PAIR))


def test_the_summary_explains_the_kinds_that_it_lists_and_no_others():
    protected = quickly(placed_pair())
    explained = re.findall(r"^  \((\w+): ", str(protected), re.M)
    assert sorted(explained) == sorted({stretch.kind for stretch in protected.stretches}) != []


def test_a_routed_clifford_circuit_stays_clifford_and_validates_on_stim():
    """Its SWAPs merge with other gates, and a general synthesis would use arbitrary angles."""
    qubits, rng = cirq.LineQubit.range(32), np.random.default_rng(1)
    gates = cirq.CNOT, cirq.CZ, cirq.ISWAP, cirq.SWAP, cirq.XX**0.5, cirq.CNOT
    circuit = cirq.Circuit(cirq.H.on_each(qubits[::2]))
    for step in range(60):
        a, b = rng.integers(31) + np.arange(2) if step % 5 else rng.choice(32, 2, replace=False)
        circuit.append(gates[rng.integers(6)](qubits[a], qubits[b]))
        circuit.append((cirq.S, cirq.H, cirq.X**0.5)[rng.integers(3)](qubits[a]))
    protected = quickly(circuit + cirq.measure(qubits, key="m"))
    report = cln.validate(protected, shots=1000, seed=0)
    assert (report.equivalence.method, report.equivalence.passed) == ("stim", True)
    assert report.stages["device"].kept == pytest.approx(protected.predicted_kept, abs=0.06)
    assert "The dephasing stage has ideal gates" in str(report)


def test_a_key_with_a_subcircuits_prefix_is_refused_before_it_can_fail_a_job():
    measure = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.measure(A, key="m")))
    nested = measure.replace(repetition_ids=["r"], use_repetition_ids=True)
    with pytest.raises(cln.InputError, match="'r:m' has a subcircuit's prefix"):
        quickly(cirq.Circuit(nested))
    plain = quickly(cirq.Circuit(nested.replace(use_repetition_ids=False)))
    assert plain.postselection.user_keys == ("m",)


def test_equal_waits_that_drifted_apart_share_a_moment():
    circuit = cirq.Circuit(cirq.H(A), cirq.wait(A, micros=2), cirq.wait(B, micros=2))
    assert wait_moments(circuit) == [[2000], [2000]]
    assert wait_moments(quickly(circuit + cirq.measure(A, B)).circuit) == [[2000, 2000]]


def test_a_long_wait_that_is_over_does_not_reach_later_qubits():
    circuit = cirq.Circuit.from_moments(cirq.wait(C, micros=20), *waiting_pair())
    protected = quickly(circuit)
    assert [4000, 4000, 4000] in wait_moments(protected.circuit)
    assert protected.predicted_unprotected_failure < 0.1


def test_symbols_stay_and_a_waits_typical_length_decides():
    circuit = waiting_pair(cirq.Duration(nanos=T))
    short, long = (quickly(circuit, typical={T: nanos}) for nanos in (0, 5000))
    assert cirq.parameter_names(long.circuit) == {"t"}
    assert long.predicted_unprotected_failure > 2 * short.predicted_unprotected_failure
    with pytest.warns(cln.InputWarning, match="typical"):
        assert quickly(waiting_pair(cirq.Duration(micros=T))).typical == {"t": 1}


def test_a_gates_symbol_with_no_value_makes_the_prediction_a_bound():
    circuit = cirq.Circuit(cirq.X(A) ** T, cirq.wait(A, micros=1), cirq.measure(A))
    assert quickly(circuit).failure_is_bound
    assert not quickly(circuit, typical={"t": 1}).failure_is_bound


def test_an_encoder_is_compiled_like_any_gate():
    encode = cln.LessNoisyEncoder(cln.get_code("parity-2")).on(A, B, C)
    steps = [cirq.X(C), encode, cirq.wait(A, B, C, micros=1), encode**-1]
    protected = quickly(cirq.Circuit(steps, cirq.measure(A, B, C, key="m")), max_aux=2)
    result = cirq.Simulator().run(protected.circuit, repetitions=20)
    assert protected.postselect(result).histogram(key="m") == {1: 20}


def test_a_star_that_cirqs_router_fails_on():
    centre = cirq.GridQubit(6, 6)
    ends = sorted(device("willow_pink").graph[centre])
    gates = [cirq.CNOT(a, b) for a, b in [*itertools.combinations(ends, 2)] * 2]
    circuit = cirq.Circuit(cirq.X(ends[0]), gates, cirq.measure(ends, key="m"))
    found = cirq.Simulator().run(quickly(circuit, max_aux=0).circuit)
    assert found == cirq.Simulator().run(circuit)


def test_checks_hold_in_a_clifford_circuit_too_large_for_a_state_vector():
    graph, rng = device("willow_pink").graph, np.random.default_rng(0)
    qubits = list(nx.bfs_tree(graph, cirq.GridQubit(6, 6)))[:30]
    edges = sorted(graph.subgraph(qubits).edges)
    turns = (cirq.H, cirq.S, cirq.X**0.5)
    half = [
        [turns[rng.integers(3)](a), turns[rng.integers(3)](b), cirq.CZ(a, b)]
        for a, b in (edges[index] for index in rng.integers(len(edges), size=50))
    ]
    circuit = cirq.Circuit(half, cirq.inverse(half), cirq.measure(qubits, key="m"))
    protected = quickly(circuit, effort=0.1)
    assert len(protected.checks) > 3
    assert not protected.failure_is_bound

    def for_stim(op, _):
        if not isinstance(op.gate, cirq.PhasedXZGate):
            return op
        return cirq.SingleQubitCliffordGate.from_unitary(cirq.unitary(op)).on(*op.qubits)

    ideal = cirq.map_operations(protected.circuit, for_stim)
    kept = protected.postselect(stimcirq.StimSampler().run(ideal, repetitions=50))
    assert kept.histogram(key="m") == {0: 50}


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        ([cirq.H(A)], "measures nothing"),
        ([], "measures nothing"),
        ([cirq.measure(A, key="m"), cirq.measure(B, key="m")], "its own key"),
        ([cirq.measure(A), cirq.CX(A, B), cirq.measure(B)], "after measuring"),
        ([cirq.measure(A, confusion_map={(0,): np.eye(2)})], "confusion map"),
        ([cirq.measure(cirq.LineQid(0, 3))], "3 levels"),
        ([cirq.measure(cirq.LineQubit.range(106))], "has 106 qubits"),
    ],
)
def test_refused_circuits(operations, message):
    with pytest.raises(cln.InputError, match=message):
        quickly(cirq.Circuit(operations))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_aux": -1}, "max_aux"),
        ({"min_kept": 50}, "min_kept"),
        ({"min_kept": float("nan")}, "min_kept"),
        ({"effort": 0}, "effort"),
        ({"exclude": [cirq.GridQubit(90, 0)]}, "not a usable qubit"),
        ({"typical": {"tau": 1}}, "symbols are"),
        ({"typical": {"t": "long"}}, "give a number"),
        ({"typical": {"t": -5}}, "negative"),
        ({"typical": 500}, "for each symbol"),
    ],
)
def test_refused_options(options, message):
    with pytest.raises(cln.InputError, match=message):
        quickly(waiting_pair(cirq.Duration(nanos=T)), **{"typical": {"t": 1}, **options})


def test_a_first_reset_and_what_follows_the_measurement_are_dropped():
    plain = waiting_pair()
    unused = cirq.LineQubit(9)
    qubits = sorted(plain.all_qubits())
    after = [cirq.X(qubits[0]), cirq.wait(*qubits, micros=9), cirq.reset_each(*qubits)]
    padded = quickly(cirq.Circuit(cirq.reset_each(*qubits, unused)) + plain + cirq.Circuit(after))
    assert padded.circuit == quickly(plain).circuit
    assert cln.validate(padded, shots=1).equivalence.passed


def test_measure_all():
    circuit = cirq.Circuit(cirq.X(B), cirq.Z(A))
    with pytest.raises(cln.InputError, match="measure_all=True"):
        quickly(circuit)
    protected = quickly(circuit, measure_all=True, max_aux=0)
    assert protected.postselect(cirq.sample(protected.circuit)).histogram(key="meas") == {1: 1}
