"""Waits keep their time. Times are read off the moments of the circuits that `protect` writes."""

import warnings

import cirq
import pytest
import qiskit
import sympy
from protection_support import assert_equivalent, quickly
from qiskit.circuit.library import QFTGate
from qiskit_support import fake, quietly_loaded
from user_circuits import gaps_ns, length_ns

import cirq_lessnoisy as cln
from cirq_lessnoisy.interop.qiskit_input import circuit_from_qiskit

pytestmark = pytest.mark.filterwarnings("error:The qubit on")
A, B, C = QUBITS = cirq.LineQubit.range(3)
MEASURE = cirq.measure(*QUBITS, key="m")
CYCLE_NS = 67
BUSY = [[cirq.CZ(B, C), cirq.X(B) ** 0.3, cirq.Y(C) ** 0.2, cirq.wait(B, C, nanos=0)]] * 12


def timed(*operations, values=None, **options):
    """The length of the circuit without checks, and the gaps of each qubit."""
    protected = quickly(cirq.Circuit(operations, MEASURE), max_aux=0, typical=values, **options)
    assert_equivalent(protected, values or {}, 0)
    circuit, chip = cirq.resolve_parameters(protected.unprotected, values), protected.device
    return length_ns(circuit, chip), {q: gaps_ns(circuit, chip, protected.final[q]) for q in QUBITS}


def hahn(half):
    wait = cirq.wait(A, nanos=half)
    return [cirq.H(A), wait, cirq.X(A), wait, cirq.H(A)]


def test_waits_side_by_side_overlap_and_each_keeps_its_length():
    gates = [cirq.X(A), cirq.H(B), cirq.T(B), cirq.H(C), cirq.S(C), cirq.H(C)]
    waits = [cirq.wait(qubit, micros=10 - qubit.x) for qubit in QUBITS]
    assert timed(gates, waits) == (10_025, {A: [10_000], B: [9000], C: [8000]})


def test_checks_add_only_their_own_gates_to_that():
    waits = [cirq.wait(qubit, micros=10 - qubit.x) for qubit in QUBITS]
    protected = quickly(cirq.Circuit(cirq.X.on_each(QUBITS), waits, MEASURE), max_aux=3)
    assert protected.checks
    assert 10_000 < length_ns(protected.circuit, protected.device) < 11_000
    assert_equivalent(protected, {}, 0)


@pytest.mark.parametrize("beside", [3000, 7000, 10_000, 14_000])
def test_a_hahn_echo_keeps_its_symmetry_beside_another_wait(beside):
    length, gaps = timed(hahn(5000), cirq.X(B), cirq.wait(B, nanos=beside))
    assert gaps[A][:2] == [5000, 5000]
    assert beside <= gaps[B][0] <= 1.05 * beside + 25
    assert length == pytest.approx(max(10_000, beside), rel=0.01)


def test_gates_run_during_another_qubits_wait():
    alone = timed(BUSY)[0]
    length, gaps = timed(hahn(1000), BUSY)
    assert alone > 800
    assert length < 2200
    assert all(1000 <= gap <= 1000 + CYCLE_NS for gap in gaps[A][:2])


def test_a_train_of_pulses_takes_its_time_out_of_the_wait_beside_it():
    train = [[cirq.X(A), cirq.wait(A, nanos=200)]] * 20
    length, gaps = timed(train, cirq.X(B), cirq.wait(B, nanos=4475))
    assert (length, gaps[A], gaps[B]) == (4500, [200] * 20, [4475])


def test_pulses_stay_in_place_on_a_qubit_that_must_wait_for_another():
    with pytest.warns(cln.InputWarning, match="waits 11.9. µs where it was asked to wait 8 µs"):
        _, gaps = timed(cirq.H(B), cirq.CZ(A, B), hahn(4000), cirq.wait(B, micros=12))
    assert gaps[A][-3:] == pytest.approx([4000, 4000, 3925], abs=25)


def test_a_wait_on_several_qubits_holds_them_together():
    with pytest.warns(cln.InputWarning, match="waits 5 µs where it was asked to wait 2 µs"):
        length, _ = timed(
            cirq.X(A), cirq.wait(A, B, micros=2), cirq.X(B), cirq.wait(B, C, micros=3)
        )
    assert length == 5050


@pytest.mark.parametrize("nanos", [2000, 9000])
def test_shares_of_a_symbol_overlap_for_every_value(nanos):
    t = sympy.Symbol("t")
    circuit = cirq.Circuit(hahn(t / 2), cirq.X(B), cirq.wait(B, nanos=t), MEASURE)
    protected = quickly(circuit, max_aux=0, typical={"t": 4000})
    played = cirq.resolve_parameters(protected.circuit, {"t": nanos})
    assert gaps_ns(played, protected.device, protected.final[A])[:2] == [nanos / 2] * 2
    assert length_ns(played, protected.device) == nanos + 75


def test_a_wait_that_must_stay_whole_is_not_cut():
    whole = cirq.wait(B, micros=10).with_tags("keep")
    circuit = cirq.Circuit(hahn(5000), cirq.X(B), whole, MEASURE)
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    with pytest.warns(cln.InputWarning, match="waits 15 µs where it was asked to wait 10 µs"):
        protected = quickly(circuit, max_aux=0, context=context)
    assert [op.gate for op in protected.circuit.all_operations() if op.tags] == [whole.gate]


@pytest.mark.parametrize("method", ["alap", "asap"])
@pytest.mark.parametrize("micros", [0, 2])
def test_delays_that_pad_a_schedule_cost_nothing_and_a_users_own_stays(method, micros):
    """Berlin's couplers differ in speed, so its delays are longer than the planned gates."""
    backend, circuit = fake("Berlin"), qiskit.QuantumCircuit(4)
    circuit.h(1)
    circuit.append(QFTGate(4), range(4))
    if micros:
        circuit.delay(micros, 1, unit="us")
        circuit.cx(1, 2)
    circuit.measure_all()
    lengths, chip, dt = [], quietly_loaded(backend), cirq.Duration(nanos=1e9 * backend.dt)
    for how in (None, method):
        theirs = qiskit.transpile(circuit, backend, scheduling_method=how, seed_transpiler=1)
        ours = circuit_from_qiskit(theirs, dt, measure_all=False)
        with warnings.catch_warnings():
            if not how:
                warnings.filterwarnings("ignore", "The qubit on")
            played = quickly(ours, chip, max_aux=0, effort=0.01, echo=0).circuit
        lengths.append(length_ns(played, chip))
        assert max(max(gaps_ns(played, chip, q)) for q in played[-1].qubits) >= 1000 * micros
    assert lengths[1] == pytest.approx(lengths[0], rel=0.15 * bool(micros))


@pytest.mark.parametrize("method", ["alap", "asap"])
@pytest.mark.parametrize("entangled", [False, True])
def test_a_users_delay_stays_in_a_schedule_though_gates_run_beside_it(method, entangled):
    backend, circuit = fake("Berlin"), qiskit.QuantumCircuit(4)
    circuit.x(0)
    for _ in range(entangled):
        circuit.cz(0, 1)
    circuit.delay(1, 0, unit="us")
    for _ in range(entangled):
        circuit.cz(0, 1)
    for _ in range(20):
        circuit.cz(2, 3)
        circuit.sx(2)
    circuit.cz(1, 2)
    circuit.measure_all()
    options = {"scheduling_method": method, "optimization_level": 0, "initial_layout": range(4)}
    theirs = qiskit.transpile(circuit, backend, **options)
    ours = circuit_from_qiskit(theirs, cirq.Duration(nanos=1e9 * backend.dt), measure_all=False)
    protected = quickly(ours, quietly_loaded(backend), max_aux=0, effort=0.01, echo=0)
    qubit = protected.final[min(protected.final)]
    assert max(gaps_ns(protected.circuit, protected.device, qubit)) >= 1000


@pytest.mark.parametrize("gate", [cirq.X(B), cirq.CZ(B, C)])
def test_waits_that_grow_with_the_gates_beside_them_are_no_schedule(gate):
    barrier = cirq.wait(A, *gate.qubits, nanos=0)
    steps = [[barrier, [gate] * n, cirq.wait(A, nanos=n * 1000)] for n in (1, 2, 3)]
    circuit = cirq.Circuit(cirq.H(A), cirq.CZ(A, B), steps, barrier, cirq.H(A), MEASURE)
    with warnings.catch_warnings(action="ignore"):
        protected = quickly(circuit, max_aux=0)
    assert length_ns(protected.circuit, protected.device) > 6000


def test_a_wait_that_happens_to_fit_beside_gates_is_no_padding():
    _, gaps = timed(cirq.X(A), cirq.wait(A, nanos=800), BUSY, cirq.wait(B, nanos=1))
    assert 800 <= gaps[A][0] <= 800 + CYCLE_NS
