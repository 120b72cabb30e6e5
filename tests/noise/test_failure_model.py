import dataclasses
import functools

import numpy as np
import pytest
from cirq_google import NoiseModelFromGoogleNoiseProperties
from cirq_google.engine import load_device_noise_properties
from oracles import diagonal_after
from support import FEWEST_GATES, design, with_figures, within_sampling_error

import cirq_lessnoisy as cln
from cirq_lessnoisy.decoding import fault_model as exact_models
from cirq_lessnoisy.decoding import table
from cirq_lessnoisy.decoding.fault_model import to_bits
from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.design.outcomes import fault_model
from cirq_lessnoisy.experiments.memory.prediction import error_budget


@functools.cache
def exact_rates(compiled):
    """From density matrices under Google's own noise model, for one data qubit."""
    noise = NoiseModelFromGoogleNoiseProperties(load_device_noise_properties(compiled.device.name))

    def probabilities(circuit, order):
        return diagonal_after(circuit.with_noise(noise), list(order)).reshape(-1, 2)

    x, z = compiled.corrections(to_bits(np.arange(16), 4)[:, ::-1]).T
    wrong, kept = [], []
    for index, circuit in enumerate(compiled.circuits()):
        joint = probabilities(circuit, compiled.syndrome_qubits + compiled.input_qubits)
        wrong.append(joint[np.arange(16), (z, x ^ z, x)[index // 2] ^ (1 - index % 2)])
        kept.append(joint[0].sum())
    rates = {"corrected": np.sum(wrong) / 6, "postselected": np.sum(wrong, axis=0)[0] / sum(kept)}
    for arm in ("bare", "best_bare"):
        circuits = enumerate(compiled.circuits(arm))
        rates[arm] = np.mean([probabilities(c, c.all_qubits())[0, 1 - i % 2] for i, c in circuits])
    return rates


def test_qsim_agrees_with_the_density_matrix():
    stage = cln.validate(design(), shots=9000, seed=1).stages["device"]
    for arm, expected in exact_rates(design()).items():
        assert within_sampling_error(getattr(stage, arm), expected), arm


@pytest.mark.parametrize("options", [{}, {"chip": "weber"}, {"echo": 2}])
def test_prediction_agrees_with_the_density_matrix(options):
    predicted = cln.predict(design(**options))
    for arm, expected in exact_rates(design(**options)).items():
        tolerance = 0.01 if "bare" in arm else 0.1
        assert getattr(predicted, arm) == pytest.approx(expected, rel=tolerance), arm


@pytest.mark.parametrize(
    "options", [{}, {"chip": "weber"}, {"exact": True}, {"name": "hamming-5-gf4"}, {"echo": 2}]
)
def test_the_exact_solution_agrees_with_stims_samples(options):
    report = cln.validate(design(**options), backend="stim", shots=120_000, seed=0)
    for arm in ("corrected", "postselected"):
        expected = getattr(report.prediction, arm)
        assert within_sampling_error(getattr(report.stages["device"], arm), expected), arm


def test_the_sampled_model_agrees_with_the_exact_one(monkeypatch):
    compiled = design("hamming-5-gf4")
    exact, exact_budget = cln.predict(compiled), error_budget(compiled)
    monkeypatch.setattr(exact_models, "MAX_EXACT_BITS", 0)
    compiled = dataclasses.replace(compiled)  # A design remembers its solution.
    sampled = cln.predict(compiled)
    assert exact.exact
    assert not sampled.exact
    for name in ("corrected", "postselected", "kept"):
        assert getattr(sampled, name) == pytest.approx(getattr(exact, name), abs=0.006)
    assert error_budget(compiled) == pytest.approx(exact_budget, abs=0.06)


def test_knowing_the_circuits_noise_beats_the_codes_own_decoder():
    best = design("hamming-5-gf4", "weber")
    faults = table.likeliest_faults_decoder(fault_model(best))
    stored = type(best.stored_decoder).tabulated("likeliest-faults", faults)
    own = design("hamming-5-gf4", "weber", decoder="code")
    designs = best, dataclasses.replace(best, stored_decoder=stored), own
    first, second, third = (cln.predict(each).corrected for each in designs)
    assert [each.decoder_name for each in designs[::2]] == ["maximum-likelihood", "lookup"]
    assert first <= second < third


def test_larger_designs_get_scalable_decoders():
    assert design("hamming-15", **FEWEST_GATES).decoder_name == "likeliest-faults"
    golay = design("golay-23", **FEWEST_GATES)
    assert golay.decoder_name == "lookup"
    report = cln.validate(golay, backend="stim", shots=6000, seed=0)
    assert report.stages["dephasing"].corrected.rate < 0.01
    assert report.stages["device"].corrected.rate == pytest.approx(
        report.prediction.corrected, abs=0.03
    )


def test_the_budget_adds_up_and_follows_the_noise():
    usual = error_budget(design())
    lasting = with_figures(design().device, design().aux_qubits, t1_us=1000.0)
    quiet = error_budget(retuned(design(), device=lasting))
    instant = error_budget(design(idle="0ns"))
    assert sum(usual.values()) == pytest.approx(1)
    # Depending on the design's seed, the share falls to between a tenth and two fifths.
    assert quiet["aux_bit_errors"] < usual["aux_bit_errors"] / 2
    assert instant["idle"] == instant["aux_bit_errors"] == 0


def test_correction_beats_bare_qubits_with_long_t1_auxiliaries():
    compiled = design(chip="synthetic_long_t1", idle="10us")
    stage = cln.validate(compiled, shots=3000, seed=0).stages["device"]
    assert stage.corrected.high < stage.bare.low


def test_stim_does_not_overstate_several_bare_qubits():
    compiled = design("hamming-5-gf4", idle="50us")
    on_qsim = cln.validate(compiled, shots=6000, seed=0).stages["device"]
    on_stim = cln.validate(compiled, shots=120_000, seed=0, backend="stim").stages["device"]
    assert within_sampling_error(on_qsim.best_bare, on_stim.best_bare.rate)
    assert within_sampling_error(on_qsim.bare, on_stim.bare.rate)


def test_a_handful_of_kept_samples_is_no_prediction():
    report = cln.Report(design("golay-23:k=1", idle="50us"), {})
    assert report.prediction.postselected is None
    assert "keeps almost no shots" in report.verdict
