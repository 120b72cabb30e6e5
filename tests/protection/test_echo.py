"""Echo pulses and static ZZ in users' circuits, against exact density matrices."""

import dataclasses
import functools
from pathlib import Path

import cirq
import cirq_google
import pytest
import sympy
from engine_server import serving
from protection_support import assert_equivalent, exact_rates, quickly, waiting_pair
from qiskit_support import fake, quietly_loaded
from support import device, slow_chip, with_zz
from user_circuits import length_ns

import cirq_lessnoisy as cln
from cirq_lessnoisy.simulation.stabilizers import TwirledStim

A, B, C = cirq.LineQubit.range(3)
TAG = cirq_google.ops.DynamicalDecouplingTag
DATA = Path(__file__).parents[1] / "data"


@functools.cache
def live():
    return dataclasses.replace(device("willow_pink"), live=True)


@functools.cache
def coupled():
    """Without the gates' own coherent errors, which would interfere with its ZZ."""
    chip = device("willow_pink")
    couplers = {pair: type(c)(gate_error=c.gate_error) for pair, c in chip.couplers.items()}
    return with_zz(dataclasses.replace(chip, couplers=couplers), 60)


def ramsey(*between):
    turns = cirq.H.on_each(A, B)
    tie = [cirq.CZ(A, B)]
    return cirq.Circuit(turns, tie, between, tie, turns, cirq.measure(A, B, key="m"))


def pulses(circuit):
    """The qubits and axes of each moment of gates that stands between two of waits."""
    waits = [all(isinstance(op.gate, cirq.WaitGate) for op in moment) for moment in circuit]
    inner = (circuit[t] for t in range(1, len(waits) - 1) if waits[t - 1] and waits[t + 1])
    gates = ([op for op in m if isinstance(op.gate, cirq.PhasedXZGate)] for m in inner)
    return [{op.qubits[0]: "XY"[bool(op.gate.axis_phase_exponent)] for op in m} for m in gates if m]


def axes(circuit, qubit):
    return "".join(moment.get(qubit, "") for moment in pulses(circuit))


def assert_staggered(circuit):
    assert pulses(circuit)
    assert not any(
        qubit.neighbors() & moment.keys() for moment in pulses(circuit) for qubit in moment
    )
    waits = circuit.findall_operations_with_gate_type(cirq.WaitGate)
    assert all(gate.duration.total_nanos() % 1 == 0 for _, _, gate in waits)


@pytest.mark.parametrize(
    ("chip", "options", "expected"),
    [
        (live, {}, "XYXY"),
        (live, {"echo": 0}, ""),
        (live, {"echo": 6}, "XXXXXX"),
        (slow_chip, {}, "XX"),
        (lambda: device("willow_pink"), {}, ""),
        (lambda: device("weber"), {"echo": 8, "echo_sequence": "xy4"}, "XYXY" * 2),
    ],
)
def test_both_arms_get_the_pulses_that_were_asked_for(chip, options, expected):
    protected = quickly(waiting_pair(cirq.Duration(nanos=4001)), chip(), max_aux=2, **options)
    assert protected.checks
    assert not protected.pulses_neighbours_together
    assert_equivalent(protected, {}, 0)
    for arm in (protected.circuit, protected.unprotected):
        assert {axes(arm, qubit) for qubit in protected.final.values()} == {expected}
        if expected:
            assert_staggered(arm)
    plain = quickly(protected.original, chip(), max_aux=0, echo=0).circuit
    assert length_ns(protected.unprotected, chip()) == pytest.approx(
        length_ns(plain, chip()), abs=60
    )


def test_a_circuit_without_waits_gets_no_pulses_that_the_model_cannot_speak_for():
    busy = [[cirq.CZ(B, C), cirq.X(B) ** 0.3, cirq.CZ(B, cirq.q(3)), cirq.H(B)]] * 8
    assert quickly(ramsey(busy), live()).circuit == quickly(ramsey(busy)).circuit
    beside = quickly(ramsey(cirq.wait(A, micros=1), busy), live(), max_aux=0)
    assert any(s.kind == "echo" and beside.final[A] in s.qubits for s in beside.stretches)


@pytest.mark.parametrize("echo", [0, "auto"])
@pytest.mark.parametrize("max_aux", [0, 2])
def test_the_model_agrees_with_coherent_zz(echo, max_aux):
    pair = {A: cirq.GridQubit(4, 6), B: cirq.GridQubit(4, 7)}
    circuit = ramsey(cirq.wait(A, B, micros=4)).transform_qubits(pair)
    protected = quickly(circuit, coupled(), echo=echo, max_aux=max_aux)
    failure, unprotected, kept = exact_rates(protected)
    assert protected.predicted_failure == pytest.approx(failure, rel=0.15, abs=0.002)
    assert protected.predicted_unprotected_failure == pytest.approx(unprotected, rel=0.1)
    assert protected.predicted_kept == pytest.approx(kept, abs=0.03)
    without = quickly(circuit, max_aux=0).predicted_failure
    assert unprotected > 1.25 * without if echo == 0 else unprotected < 1.1 * without


def test_a_qubit_that_is_checked_while_in_its_ground_state_is_charged_no_decay():
    """Checks leave so little of a Bell pair's failures that this decay would add 40% to them."""
    prepare = [cirq.H(A), cirq.CNOT(A, B)]
    wait, measure = cirq.wait(A, B, micros=20), cirq.measure(A, B, key="m")
    circuit = cirq.Circuit(prepare, wait, cirq.inverse(prepare), measure)
    protected = quickly(circuit, quietly_loaded(fake("Boston")), max_aux=3, effort=0.2)
    assert protected.predicted_failure == pytest.approx(exact_rates(protected)[0], rel=0.1)


def test_a_users_own_pulses_cancel_zz_only_if_one_qubit_has_them():
    half, rates = cirq.wait(A, B, micros=2), []
    for pulsed in ([A], [A, B]):
        flips = cirq.X.on_each(pulsed)
        protected = quickly(ramsey(half, flips, half, flips), coupled(), echo=0, max_aux=0)
        rates.append(exact_rates(protected)[1])
        assert protected.predicted_failure == pytest.approx(rates[-1], rel=0.12)
    assert rates[1] > 1.15 * rates[0]


def test_neighbours_that_sit_out_other_gates_are_staggered_too():
    a, b, c, d = cirq.GridQubit.rect(1, 4, top=5, left=4)
    busy = [[cirq.CZ(c, d), cirq.X(c) ** 0.5, cirq.Y(d) ** 0.5]] * 24
    turns, ties = cirq.H.on_each(a, b), [cirq.CZ(a, b), cirq.CZ(b, c), cirq.CZ(b, c)]
    circuit = cirq.Circuit(turns, ties, busy, ties[::-1], turns, cirq.measure(a, b, key="m"))
    chip = with_zz(device("willow_pink"), 150)
    echoed, plain = (exact_rates(quickly(circuit, chip, max_aux=0, echo=e))[1] for e in ("auto", 0))
    floor = exact_rates(quickly(circuit, max_aux=0))[1]
    assert echoed - floor < 0.1 * (plain - floor)


@pytest.mark.parametrize("echo", [0, 2])
def test_stim_adds_up_zz_before_it_twirls(echo):
    protected = quickly(ramsey(cirq.wait(A, B, micros=5)), coupled(), echo=echo, max_aux=0)
    result = TwirledStim(coupled(), 1).run(protected.circuit, repetitions=20_000)
    assert result.measurements["m"].any(axis=1).mean() == pytest.approx(
        exact_rates(protected)[1], abs=0.02
    )


def test_a_symbolic_wait_is_echoed_for_every_value():
    protected = quickly(
        waiting_pair(cirq.Duration(nanos=sympy.Symbol("t"))), live(), max_aux=0, typical={"t": 3000}
    )
    short, long = (cirq.resolve_parameters(protected.circuit, {"t": t}) for t in (1600, 8000))
    assert_staggered(long)
    assert length_ns(long, live()) - length_ns(short, live()) == pytest.approx(6400)


def placed(chip, *between, **options):
    encode = cln.LessNoisyEncoder(cln.get_code("parity-2")).on(A, B, C)
    turns = cirq.H.on_each(A, B, C)
    circuit = cirq.Circuit(
        turns, encode, between, encode**-1, turns, cirq.measure(A, B, C, key="m")
    )
    return cln.place_detailed(circuit, device=chip, effort=0.01, **options)


@pytest.mark.parametrize("waiting", [(A, B, C), (C,)])
def test_place_echoes_a_whole_code(waiting):
    result = placed(live(), cirq.wait(*waiting, micros=3))
    assert_staggered(result.circuit)
    assert {axes(result.circuit, qubit) for qubit in result.idle.values()} == {"XYXY"}
    assert axes(result.unprotected, result.idle[C]) == "XYXY"
    assert not cirq.Simulator().run(result.circuit, repetitions=20).measurements["m"].any()
    assert not pulses(placed(live(), cirq.wait(*waiting, micros=3), echo=0).circuit)


@pytest.mark.parametrize(("protocol", "expected"), [("X", "XX"), ("XY4", "XYXY")])
def test_a_tag_gives_its_own_wait_pulses(protocol, expected):
    waits = [cirq.wait(A, micros=2).with_tags(TAG(protocol)), cirq.wait(B, micros=2)]
    protected = quickly(ramsey(waits), max_aux=1)
    result = placed(device("willow_pink"), waits, cirq.wait(C, micros=2))
    for subject, at in ((protected, protected.final), (result, result.idle)):
        for arm in (subject.circuit, subject.unprotected):
            assert (axes(arm, at[A]), axes(arm, at[B])) == (expected, "")
            assert not any(op.tags for op in arm.all_operations())


def test_an_ignored_tag_is_left_to_quantum_engine():
    context = cirq.TransformerContext(tags_to_ignore=(TAG("XY8"),))
    circuit = ramsey(cirq.wait(A, B, micros=2).with_tags(TAG("XY8")))
    played = quickly(circuit, live(), context=context, max_aux=0).circuit
    assert [op.tags for op in played.all_operations() if op.tags] == [(TAG("XY8"),)] * 2
    assert not pulses(played)


WAIT = cirq.wait(A, micros=2)


@pytest.mark.parametrize(
    ("between", "options", "message"),
    [
        (WAIT.with_tags(TAG("XY8")), {}, "protocol='XY8'.*only X and XY4"),
        (cirq.I(A).with_tags(TAG("X")), {}, "protocol='X'.*only on a cirq.wait"),
        (cirq.CircuitOperation(cirq.FrozenCircuit(WAIT)).with_tags(TAG("X")), {}, "protocol='X'"),
        (cirq.wait(A, nanos=60).with_tags(TAG("X")), {}, "protocol='X'.*too short"),
        (WAIT.with_tags(TAG("X")), {"echo": 0}, "protocol='X'.*other pulses"),
        (WAIT.with_tags(TAG("X")), {"echo_sequence": "xy4"}, "protocol='X'.*other pulses"),
        (WAIT, {"echo": 3}, "an even number"),
        (WAIT, {"echo": 100}, "at most 40"),
        (WAIT, {"echo_sequence": "cpmg"}, "cpmg"),
    ],
)
def test_pulses_that_cannot_be_played_are_refused(between, options, message):
    with pytest.raises(cln.InputError, match=message):
        quickly(ramsey(between), **options)
    with pytest.raises(cln.InputError, match=message):
        placed(device("willow_pink"), between, **options)


def test_a_real_processors_unknown_zz_is_said_once():
    protected = quickly(waiting_pair(), live(), max_aux=0)
    report = cln.CircuitReport(protected, {})
    assert str(protected).count("The static ZZ") == str(report).count("The static ZZ") == 1
    assert "static ZZ of 1 coupler" in report.to_dict()["notes"][0]
    assert "The static ZZ" in str(cln.validate(placed(live(), WAIT), shots=10))
    assert "The static ZZ" not in str(quickly(waiting_pair(), max_aux=0))


def test_a_stored_circuit_with_unstaggered_pulses_warns_on_its_way_to_hardware(tmp_path):
    stored = cln.load_protected(DATA / "echoed_v1.protected.json")
    assert any(len(moment) == 2 for moment in pulses(stored.unprotected))
    with serving():
        processor = cirq_google.Engine("lab").get_processor("willow_pink")
        with pytest.warns(cln.InputWarning, match="not staggered"):
            cln.submit(stored, processor, shots=10, receipt=tmp_path / "job.json")


@pytest.mark.parametrize(
    ("load", "name"),
    [(cln.load_protected, "echoed_v1.protected.json"), (cln.load_design, "design_v2.json")],
)
def test_exporting_unstaggered_pulses_warns_too(load, name, tmp_path):
    with pytest.warns(cln.InputWarning, match="not staggered"):
        cln.export(load(DATA / name), tmp_path)


def test_the_command_takes_both_options(lessnoisy, tmp_path):
    source, out = tmp_path / "pair.json", tmp_path / "safe.json"
    cirq.to_json(waiting_pair(), source)
    options = [
        "--max-aux",
        "0",
        "--effort",
        "0.02",
        "--no-validate",
        "--echo",
        "8",
        "--echo-sequence",
        "xy4",
    ]
    lessnoisy("protect", source, "--device", "willow_pink", "--out", out, *options)
    protected = cln.load_protected(out)
    assert axes(protected.circuit, protected.final[A]) == "XYXY" * 2
