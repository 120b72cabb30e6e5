"""What checks, echoes and gauges gain, by exact density matrices under the device's noise model."""

import dataclasses

import cirq
import pytest
from protection_support import exact_rates, quickly, waiting_pair
from support import device, slow_chip, with_figures

QUBITS = cirq.LineQubit.range(3)
TOFFOLI = cirq.Circuit(cirq.X.on_each(QUBITS[:2]), cirq.CCX(*QUBITS), cirq.measure(QUBITS, key="m"))


@pytest.mark.parametrize(("circuit", "ratio"), [(waiting_pair(), 0.35), (TOFFOLI, 0.5)])
def test_checks_gain_what_the_model_predicts(circuit, ratio):
    protected = quickly(circuit, max_aux=4, effort=0.1)
    failure, unprotected, kept = exact_rates(protected)
    assert failure < ratio * unprotected
    assert kept >= 0.5
    predicted = protected.predicted_unprotected_failure - protected.predicted_failure
    assert predicted == pytest.approx(unprotected - failure, rel=0.25)
    assert protected.predicted_kept == pytest.approx(kept, abs=0.05)


@pytest.mark.parametrize("chip", ["rainbow", "weber"])
def test_checks_gain_on_chips_with_sqrt_iswap(chip):
    failure, unprotected, kept = exact_rates(quickly(TOFFOLI, chip, max_aux=3))
    assert failure < 0.8 * unprotected
    assert kept >= 0.5


@pytest.mark.parametrize("chip", ["rainbow", "weber"])
def test_min_kept_holds_where_auxiliaries_wait_for_their_measurement_as_ones(chip):
    a, b = QUBITS[:2]
    odd = [cirq.ry(1.0)(a), cirq.CNOT(a, b), cirq.wait(a, b, micros=3), cirq.X(a)]
    protected = quickly(cirq.Circuit(odd, cirq.measure(a, b)), chip, max_aux=3, effort=0.05)
    failure, unprotected, kept = exact_rates(protected)
    assert failure < unprotected / 2
    assert kept >= 0.5
    assert protected.predicted_kept == pytest.approx(kept, abs=0.03)


def test_a_long_wait_gets_a_code_that_spans_it():
    protected = quickly(waiting_pair(), effort=0.1)
    codes = [stretch for stretch in protected.stretches if stretch.kind == "code"]
    assert codes
    for code in codes:
        assert len(code.aux_qubits) >= 2
        assert code.end_ns - code.start_ns > 4000
        inside = protected.circuit[code.first_moment : code.last_moment + 1]
        assert any(isinstance(op.gate, cirq.WaitGate) for op in inside.all_operations())


def test_both_arms_get_echo_pulses_only_where_they_pay():
    plain = quickly(waiting_pair(), max_aux=0)
    assert not plain.stretches
    echoed = quickly(plain.circuit, slow_chip(), max_aux=3)
    assert "echo" in {stretch.kind for stretch in echoed.stretches}
    failure, unprotected, _ = exact_rates(echoed)
    without_pulses = exact_rates(dataclasses.replace(plain, device=slow_chip()))[1]
    assert failure < unprotected < 0.6 * without_pulses
    assert echoed.predicted_unprotected_failure == pytest.approx(unprotected, rel=0.25)


def test_perfect_gates_leave_almost_nothing():
    chip = with_figures(device("willow_pink"), gate_error=0.0)
    couplers = {pair: type(c)(gate_error=0.0) for pair, c in chip.couplers.items()}
    protected = quickly(
        waiting_pair(), dataclasses.replace(chip, couplers=couplers), max_aux=4, effort=0.1
    )
    failure, unprotected, _ = exact_rates(protected)
    assert failure < unprotected / 5


def with_angles(chip, **angles):
    angles = {"theta": 0, "phi": 0, "zeta": 0, "gamma": 0, **angles}
    couplers = {pair: dataclasses.replace(c, **angles) for pair, c in chip.couplers.items()}
    return dataclasses.replace(chip, couplers=couplers, synthetic=True)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("chip", ["willow_pink", "weber"])
def test_gauges_cancel_coherent_errors_whether_or_not_the_angles_are_known(chip, known):
    qubit = cirq.LineQubit(0)
    turn = cirq.PhasedXPowGate(exponent=0.4, phase_exponent=0.2)(qubit)
    circuit = cirq.Circuit(turn, cirq.wait(qubit, micros=3), turn**-1, cirq.measure(qubit, key="m"))
    real = with_angles(device(chip), theta=0.08, phi=0.2)
    rates = []
    for gauges in (True, False):
        calibration = real if known else with_angles(real)
        protected = quickly(circuit, calibration, max_aux=2, gauges=gauges)
        failure, _, kept = exact_rates(dataclasses.replace(protected, device=real))
        rates.append((failure, 1 - kept * (1 - failure)))
    assert rates[0][0] < rates[1][0]
    assert rates[0][1] < rates[1][1]


def test_gauges_cancel_the_coherent_errors_of_own_gates_where_many_results_are_right():
    a, b = cirq.LineQubit.range(2)
    steps = [cirq.ZZ(a, b) ** 0.2, cirq.rx(0.5).on_each(a, b)] * 3
    circuit = cirq.Circuit(cirq.H(a), cirq.ry(1).on(b), cirq.wait(a, b, nanos=0))
    for step in steps:
        circuit.append([step, cirq.wait(a, b, nanos=0)])
    circuit.append(cirq.measure(a, b, key="m"))
    chip = with_angles(device("willow_pink"), theta=0.08, phi=0.2)
    gauged, plain = (quickly(circuit, chip, max_aux=0, gauges=gauges) for gauges in (True, False))
    assert exact_rates(gauged)[1] < exact_rates(plain)[1] / 3
