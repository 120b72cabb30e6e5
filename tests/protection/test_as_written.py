import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from protection_support import VALUES, assert_equivalent, exact_rates, quickly
from support import ROOT, device
from user_circuits import length_ns

import cirq_lessnoisy as cln
from cirq_lessnoisy.ties import SearchStream

A, B = cirq.GridQubit(4, 5), cirq.GridQubit(4, 6)
T, U = sympy.symbols("t u")
FLIP = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)
HALF = cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=0.5)
WAITING = cirq.Circuit.from_moments(
    FLIP(A),
    HALF(B),
    cirq.CZ(A, B).with_tags("tuned"),
    HALF(B) ** -1,
    cirq.wait(A, B, micros=3),
    cirq.measure(A, B, key="m"),
)


def random_native_circuit(seed, chip):
    """Three qubits, with mixed and empty moments, tags of several kinds, waits and symbols."""
    rng = SearchStream(seed)
    centre = max(chip.graph, key=lambda q: (chip.graph.degree[q], rng.random()))
    qubits = [centre, *list(chip.graph[centre])[:2]]
    pairs = [cirq.CZ] if chip.two_qubit_gate == "cz" else [cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV]
    tags = [(), (), ("tuned",), (cirq_google.CalibrationTag("token"),)]

    def pick(options):
        return options[rng.integers(len(options))]

    def single():
        x, z, axis = (pick([0, 0.5, 1, -0.5, 0.25, rng.uniform(-1, 1)]) for _ in range(3))
        gates = [cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)] * 3
        gates += [cirq.H, cirq.X, cirq.Y**0.5, cirq.T, cirq.I, cirq.Z**z]
        gates += [cirq.WaitGate(cirq.Duration(nanos=300))]
        return pick(gates + [cirq.Z**U, cirq.X**U] * (seed % 3 == 0))

    moments = []
    for _ in range(rng.integers(3, 12)):
        paired = [centre, pick(qubits[1:])][:: pick([1, -1])] if rng.random() < 0.45 else []
        ops = [single().on(q) for q in qubits if q not in paired and rng.random() < 0.7]
        ops += [pick(pairs).on(*paired)] if paired else []
        moments.append(cirq.Moment(op.with_tags(*pick(tags)) for op in ops))
    wait = cirq.wait(*qubits, nanos=T if seed % 3 == 0 else 2000)
    moments.insert(rng.integers(len(moments)), cirq.Moment(wait))
    measured = qubits[: rng.integers(2, 4)]
    last = cirq.measure(measured[0], key="aux", invert_mask=(True,)), cirq.measure(measured[1:])
    return cirq.Circuit(*moments, cirq.Moment(last))


def without_checks(circuit):
    def is_added(op):
        return "lessnoisy_check" in op.tags

    own = (moment for moment in circuit if not moment or not all(map(is_added, moment)))
    return [cirq.Moment(op for op in moment if not is_added(op)) for moment in own]


@pytest.mark.parametrize("chip", ["willow_pink", "weber"])
def test_taking_the_checks_out_leaves_the_users_moments(chip):
    checked = 0
    for seed in range(12):
        circuit = random_native_circuit(seed, device(chip))
        typical = {name: VALUES[name] for name in cirq.parameter_names(circuit)}
        protected = quickly(circuit, chip, as_written=True, max_aux=3, typical=typical, effort=0.01)
        assert without_checks(protected.circuit) == circuit.moments == protected.unprotected.moments
        assert_equivalent(protected, VALUES, seed)
        for stretch in protected.stretches:
            assert stretch.first_moment <= stretch.last_moment < len(protected.circuit)
        checked += bool(protected.checks)
    assert checked >= 4


def test_the_model_agrees_with_density_matrices():
    protected = quickly(WAITING, as_written=True, max_aux=2)
    failure, bare, kept = exact_rates(protected)
    assert failure < bare / 2
    assert protected.predicted_unprotected_failure == pytest.approx(bare, rel=0.2)
    assert protected.predicted_failure == pytest.approx(failure, abs=0.01 * bare)
    assert protected.predicted_kept == pytest.approx(kept, abs=0.03)
    last = max(stretch.end_ns for stretch in protected.stretches)
    assert last == length_ns(protected.circuit, protected.device) + protected.device.measurement_ns


def test_every_pulse_of_a_sequence_is_charged():
    sequence = cirq.Circuit([FLIP(A)] * 101, cirq.measure(A, key="m"))
    protected = quickly(sequence, as_written=True, max_aux=0)
    assert protected.circuit == sequence
    # The model takes the qubit to decay from |1⟩ throughout, which it does half of the time.
    assert 1 < protected.predicted_failure / exact_rates(protected)[0] < 1.6


def test_subcircuits_are_opened_with_their_tags():
    pulses = cirq.CircuitOperation(cirq.FrozenCircuit(FLIP(A), FLIP(A)), repetitions=2)
    circuit = cirq.Circuit(pulses.with_tags("echo"), cirq.measure(A, key="m"))
    played = [*quickly(circuit, as_written=True, max_aux=0).circuit.all_operations()]
    assert played[:-1] == [FLIP(A).with_tags("echo")] * 4


@pytest.mark.parametrize(
    ("circuit", "options", "cause"),
    [
        (cirq.CNOT(A, B) + WAITING, {}, r"CNOT.* is not a native gate"),
        (WAITING, {"exclude": [B]}, r"its qubit q\(4, 6\) is excluded"),
        (WAITING, {"echo": 4}, "asks for pulses"),
        (cirq.reset(A) + WAITING, {}, "no reset.*ProtectedSampler"),
        (WAITING + cirq.X(A), {}, "alone in its last moment"),
        (cirq.Circuit(), {}, "measures nothing"),
    ],
)
def test_refusals(circuit, options, cause):
    with pytest.raises(cln.InputError, match=cause):
        quickly(circuit, as_written=True, **options)


def test_the_command_saves_a_circuit_that_validates_and_is_sent(lessnoisy, tmp_path):
    cirq.to_json(WAITING, path := tmp_path / "tuned.json")
    options = "--device", "willow_pink", "--max-aux", 2, "--effort", 0.03, "--shots", 50
    report = lessnoisy("protect", path, "--as-written", *options, "--out", tmp_path / "safe.qasm")
    assert report.status == 0
    protected = cln.load_protected(tmp_path / "safe.qasm")
    assert protected.as_written
    assert protected.checks
    assert without_checks(protected.circuit) == WAITING.moments
    assert np.mean(cln.fetch(cln.submit(protected, shots=50)).result.measurements["m"]) > 0.9


def test_a_stored_file_of_version_4():
    protected = cln.load_protected(ROOT / "tests" / "data" / "written_v4.protected.json")
    assert protected.as_written
    assert protected.checks
    assert without_checks(protected.circuit) == WAITING.moments


def test_a_poor_place_is_pointed_out():
    chip = device("willow_pink")
    ranked = sorted(chip.couplers, key=lambda pair: sum(chip.qubits[q].t1_us for q in pair))

    def on(a, b):
        moved = WAITING.transform_qubits({A: a, B: b})
        return moved[:4] + cirq.wait(a, b, micros=6) + moved[-1]

    poor, good = (quickly(on(*pair), max_aux=0) for pair in (ranked[0], ranked[-1]))
    placed = quickly(on(*cirq.LineQubit.range(2)), max_aux=0)
    assert "poor place" in " ".join(str(poor).split())
    assert placed.predicted_failure < 0.6 * poor.predicted_failure
    assert good.advice == placed.advice == ""
