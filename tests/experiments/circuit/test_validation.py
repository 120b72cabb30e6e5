import dataclasses
import json
import warnings

import cirq
import numpy as np
import pytest
import sympy
from circuit_support import AUX, A, B, checked_pair, native, wide_ghz
from support import design

import cirq_lessnoisy as cln


def exact_distribution(circuit, noise):
    """Of A, B and then any auxiliary, from a density matrix."""
    noisy = cirq.Circuit(
        op for op in circuit.with_noise(noise).all_operations() if not cirq.is_measurement(op)
    )
    order = [q for q in (A, B, AUX) if q in circuit.all_qubits()]
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    state = simulator.simulate(noisy, qubit_order=order).final_density_matrix
    return np.diag(state).real.reshape((2,) * len(order))


@pytest.mark.parametrize("turn", [1.0, 0.6])
def test_the_device_stage_agrees_with_a_density_matrix(turn):
    protected = checked_pair(turn)
    report = cln.validate(protected, shots=4000, seed=1)
    noise = protected.device.noise_model([A, B, AUX])
    ideal = np.diag([np.cos(turn * np.pi / 2) ** 2, np.sin(turn * np.pi / 2) ** 2])
    full = exact_distribution(protected.circuit, noise)
    kept = np.array([full[0, :, 0], full[1, :, 1]])
    stage = report.stages["device"]
    assert stage.kept == pytest.approx(kept.sum(), abs=0.02)
    for found, actual in (
        (stage.postselected, kept / kept.sum()),
        (stage.unprotected, exact_distribution(protected.unprotected, noise)),
    ):
        truth = 1 - np.sqrt(ideal * actual).sum() ** 2
        assert abs(found.rate - truth) < found.high - found.low
    assert report.verdict.startswith("Use the protected circuit")
    assert "can bias" in " ".join(str(report).split())
    assert set(report.result.measurements) == {"m"}
    assert json.loads(json.dumps(report.to_dict()))["stages"]["device"]["kept"] == stage.kept


def test_the_dephasing_stage_has_ideal_gates_and_auxiliaries_that_never_flip():
    protected = checked_pair(micros=10)
    stage = cln.validate(protected, shots=200_000, seed=0, backend="stim").stages["dephasing"]
    a, b = (-np.expm1(-10 / protected.device.qubits[q].t1_us) / 2 for q in (A, B))
    assert stage.kept == pytest.approx(1 - a, abs=0.005)
    assert stage.postselected.rate == pytest.approx(b, abs=0.005)
    assert stage.unprotected.rate == pytest.approx(a + b - a * b, abs=0.005)


def test_stim_agrees_with_qsim_where_the_twirl_is_fair():
    protected = checked_pair(0.5, invert=(True,))
    on_qsim, on_stim = (
        cln.validate(protected, shots=shots, seed=0, backend=backend).stages["device"]
        for backend, shots in (("qsim", 4000), ("stim", 100_000))
    )
    assert on_stim.kept == pytest.approx(on_qsim.kept, abs=0.015)
    assert on_stim.postselected.rate == pytest.approx(on_qsim.postselected.rate, abs=0.015)
    assert on_stim.unprotected.rate == pytest.approx(on_qsim.unprotected.rate, abs=0.015)


def without(circuit, index):
    return circuit[:index] + circuit[index + 1 :]


@pytest.mark.parametrize("turn", [0.5, 0.3])
@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda p: {"checks": (cln.ParityCheck(p.checks[0].bits, 1),)}, "100.00% of shots fail"),
        (lambda p: {"checks": (cln.ParityCheck((("aux", 0),), 0),)}, "of shots fail a check"),
        (lambda p: {"checks": (cln.ParityCheck((("aux", 1),), 0),)}, "does not measure aux[1]"),
        (lambda p: {"circuit": without(p.circuit, 3)}, "of shots fail a check"),
        (lambda p: {"circuit": without(p.circuit, 1)}, "the protected circuit's results are"),
        (lambda p: {"unprotected": native(cirq.X)(B) + p.unprotected}, "the unprotected circuit's"),
    ],
)
def test_a_broken_check_is_caught_and_never_sent(turn, change, problem):
    broken = dataclasses.replace(protected := checked_pair(turn), **change(protected))
    report = cln.validate(broken, shots=10)
    assert problem in str(report.equivalence)
    assert not report.equivalence.passed
    assert not report.stages
    assert "broken" in report.verdict
    with pytest.raises(cln.InputError, match="noiseless stage FAILED"):
        cln.submit(broken)


@pytest.mark.parametrize("turn", [0.0, 1e-4])
def test_a_check_that_holds_only_for_the_circuits_own_input_is_caught(turn):
    protected = checked_pair(turn)
    broken = dataclasses.replace(protected, circuit=without(protected.circuit, 3))
    assert "on another input state" in str(cln.validate(broken).equivalence)


def test_a_check_that_protect_made_is_caught_whichever_gate_it_loses():
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(
        cirq.ry(1.1)(a), cirq.CNOT(a, b), cirq.wait(a, b, micros=4), cirq.rx(0.4).on_each(a, b)
    )
    protected = cln.protect(
        circuit + cirq.measure(a, b), device="willow_pink", max_aux=2, effort=0.1
    )
    assert cln.validate(protected, shots=10).equivalence.passed
    gates = list(
        protected.circuit.findall_operations(
            lambda op: op.gate == cirq.CZ and set(op.qubits) & set(protected.aux_qubits)
        )
    )
    assert len(gates) >= 2
    for gate in gates:
        broken = protected.circuit.copy()
        broken.batch_remove([gate])
        report = cln.validate(dataclasses.replace(protected, circuit=broken), shots=1)
        assert not report.equivalence.passed


def test_a_large_clifford_circuit_goes_to_stim():
    report = cln.validate(wide_ghz(40), shots=2000, seed=0)
    stage = report.stages["device"]
    assert (report.equivalence.method, stage.source) == ("stim", "simulated on Stim, Pauli-twirled")
    bits = stage.unprotected_result.measurements["m"]
    assert stage.unprotected.rate == pytest.approx(np.mean(bits.min(1) != bits.max(1)), abs=0.003)
    assert 0.2 < stage.unprotected.rate < 0.7


@pytest.mark.parametrize("size", [3, 30])
def test_an_original_that_is_clifford_only_as_a_whole(size):
    protected = wide_ghz(size)
    for last, is_same in ((cirq.Y**-0.3, True), (cirq.Y**0.3, False)):
        original = cirq.Circuit(cirq.Y(A) ** 0.3, last(A)) + protected.original
        report = cln.validate(dataclasses.replace(protected, original=original), shots=10)
        assert (report.equivalence.method, report.equivalence.against_original) == (
            "stim",
            size == 3,
        )
        if size == 3:
            assert report.equivalence.passed == is_same
        else:
            assert "that of the unprotected circuit" in str(report.equivalence)


def test_what_is_too_large_or_too_long_is_refused_at_once():
    with pytest.raises(cln.InputError, match=r"too large to simulate: it has 31 qubits"):
        cln.validate(wide_ghz(30, clifford=False))
    with pytest.raises(cln.InputError, match=r"would take about \d+ days. Ask for fewer shots"):
        cln.validate(wide_ghz(23, clifford=False), shots=100_000)
    with pytest.raises(cln.InputError, match="fit in memory"):
        cln.validate(checked_pair(), shots=10**9)
    # As an error, the warning shows that it comes before the work.
    with warnings.catch_warnings(action="error"), pytest.raises(cln.InputWarning, match="minutes"):
        cln.validate(wide_ghz(17, clifford=False))


def test_symbols_take_given_or_typical_values():
    protected = checked_pair(sympy.Symbol("turn"))
    with pytest.raises(cln.InputError, match="'turn' has no value"):
        cln.validate(protected)
    typical = dataclasses.replace(protected, typical={"turn": 1.0})
    for params, bit in ((None, 1), ({"turn": 0}, 0)):
        report = cln.validate(typical, shots=100, seed=0, params=params)
        assert report.result.measurements["m"].mean().round() == bit
        assert f"turn = {bit}" in str(report)
    with pytest.raises(cln.InputError, match="'turn' has no value"):
        cln.submit(typical)


def test_a_seed_repeats_the_report():
    first, second = (cln.validate(design=checked_pair(0.3), shots=200, seed=5) for _ in range(2))
    assert first.to_dict() == second.to_dict()


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: checked_pair().circuit, {}, "plain circuit"),
        (lambda: checked_pair(0.3), {"backend": "stim"}, "only Clifford"),
        (lambda: wide_ghz(40), {"backend": "qsim"}, "Use the backend stim"),
        (checked_pair, {"aux_error": 0.1}, "for a design"),
        (checked_pair, {"params": {"t": 1}}, "has no symbols"),
        (checked_pair, {"shots": 0}, "at least 1"),
        (design, {"params": {"t": 1}}, "has no symbols"),
    ],
)
def test_refusals(make, options, message):
    with pytest.raises(cln.InputError, match=message):
        cln.validate(make(), **options)
