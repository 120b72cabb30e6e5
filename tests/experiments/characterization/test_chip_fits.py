"""The fits, on processors whose true figures only the sampler knows."""

import math

import cirq
import cirq_google
import numpy as np
import pytest
from chip_support import EditedSampler, chip, qubit_figures, virtual_processor
from engine_server import documented_metrics
from scipy import stats

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.characterization.fitting import fit_qubit
from cirq_lessnoisy.experiments.characterization.likelihood import Lengths
from cirq_lessnoisy.experiments.characterization.schedule import ProbeSchedule
from cirq_lessnoisy.simulation.bloch_vectors import UnentangledSampler

TIMES = ("t1_us", "t2_us", "t2_star_us")
SCHEDULE = ProbeSchedule.fitting(2, "x", 25, 600)


def measure(truth, sampler, **options):
    processor = virtual_processor(sampler, cirq_google.Calibration(metrics=documented_metrics()))
    return cln.fetch(cln.characterize(processor, truth.qubits, **options))


def exact_chances(figures, mhz=0.0):
    (qubit,) = (device := chip(figures)).qubits
    sampler = UnentangledSampler(device, detunings_mhz={qubit: mhz})
    arms = SCHEDULE.arms([qubit]).items()
    return {arm: np.array([sampler.chances_of_one(c)[qubit] for c in each]) for arm, each in arms}


def fit_without_shot_noise(chances, gate_error=1e-3, shots=10**6):
    ones = {arm: np.round(shots * each) for arm, each in chances.items()}
    return fit_qubit(SCHEDULE, ones, shots, gate_error)


def test_errors_are_small_and_intervals_honest_whatever_the_detuning():
    rng = np.random.default_rng(0)
    drawn = np.cumprod(rng.uniform([20, 0.6, 0.05], [120, 1.6, 0.6], (105, 3)), axis=1)
    truth = chip(*(qubit_figures(*times) for times in drawn.tolist()))
    # From a fraction of a turn in the whole shot to many turns between two waits.
    detunings = {qubit: rng.choice([-1, 1]) * 10 ** rng.uniform(-2.5, 2) for qubit in truth.qubits}
    measured = measure(truth, UnentangledSampler(truth, 0, detunings_mhz=detunings))
    assert measured.qubits.keys() == truth.qubits.keys()
    for name, most in zip(TIMES, (0.02, 0.03, 0.03), strict=True):
        pairs = [
            (getattr(measured.qubits[q], name), getattr(f, name)) for q, f in truth.qubits.items()
        ]
        errors = np.array([found.value / true - 1 for found, true in pairs])
        assert np.median(abs(errors)) < most
        assert abs(errors.mean()) < 0.01
        assert np.mean([found.low <= true <= found.high for found, true in pairs]) >= 0.9
        # Intervals that always held the truth would be too wide: their halves must often miss.
        halves = [abs(found.value - true) < (found.high - found.low) / 4 for found, true in pairs]
        assert np.mean(halves) < 0.85


@pytest.mark.parametrize("times", [(2, 3, 0.5), (70, 90, 6), (70, 50, 50), (1000, 400, 100)])
@pytest.mark.parametrize("mhz", [0, 50.0])
def test_bad_readout_and_bad_pulses_bias_nothing(times, mhz):
    figures = qubit_figures(*times, gate_error=0.03, p00=0.1, p11=0.2)
    found = fit_without_shot_noise(exact_chances(figures, mhz), 0.03)
    for name in (*TIMES, "p00_error", "p11_error"):
        assert getattr(found, name).value == pytest.approx(getattr(figures, name), rel=0.003), name


def test_a_qubit_that_warms_up_keeps_its_t1():
    chances = exact_chances(qubit_figures(50))
    for arm in ("ground", "excited"):
        waits = np.array([probe.wait_ns for probe in SCHEDULE.probes[arm]])
        chances[arm] -= 0.08 * np.expm1(-waits / 50e3)
    assert fit_without_shot_noise(chances).t1_us.value == pytest.approx(50, rel=0.003)


def test_an_exponential_ramsey_decay_far_below_t2_keeps_its_time():
    chances = exact_chances(qubit_figures(70, 90))
    chances["ramsey"] = exact_chances(qubit_figures(70, 8))["ramsey"]
    found = fit_without_shot_noise(chances, shots=2000)
    assert (found.t2_star_us.value, found.misfits) == (pytest.approx(8, rel=0.02), ())


def test_the_likelihood_of_a_length_is_rices():
    lengths = Lengths(np.array([0.03, 0.5]), np.array([4e-4, 9e-4]))
    sigma, guesses = np.sqrt(lengths.variances), np.array([[0.0, 0.45], [0.04, 0.52]])
    by_scipy = [
        -2 * stats.rice.logpdf(lengths.values, m / sigma, scale=sigma).sum() for m in guesses
    ]
    assert np.diff([lengths.deviance(m) for m in guesses]) == pytest.approx(np.diff(by_scipy))


def test_few_shots_and_long_times_still_give_honest_intervals():
    figures, rng = qubit_figures(1000, 600, 150), np.random.default_rng(1)
    chances, held = exact_chances(figures, 0.3), []
    for _ in range(14):
        found = fit_qubit(
            SCHEDULE, {a: rng.binomial(100, p) for a, p in chances.items()}, 100, 1e-3
        )
        estimates = [(getattr(found, name), getattr(figures, name)) for name in TIMES]
        held += [each.low <= true <= each.high for each, true in estimates]
    assert np.mean(held) >= 0.9


def test_poor_qubits_are_left_out_or_bounded(tmp_path):
    good = qubit_figures(70, 80, 10)
    truth = chip(*[good] * 6, qubit_figures(0.1), qubit_figures(70, 70, 0.03), qubit_figures(1e8))
    fine, dead, stuck, coin, ringing, wobbly, lossy, noisy, eternal = sorted(truth.qubits)

    def edit(qubit, chance, wait):
        return {
            dead: 0.004,
            stuck: 0.99,
            coin: 0.5,
            ringing: chance * math.cos(wait / 5) ** 2,
            wobbly: chance * (1 - 0.08 * math.sin(wait) ** 2),
        }.get(qubit, chance)

    with pytest.warns(cln.InputWarning) as caught:
        measured = measure(truth, EditedSampler(truth, edit, seed=0))
    assert measured.left_out == {
        dead: "it reads 0 whatever is prepared",
        stuck: "it reads 1 whatever is prepared",
        coin: "its readout does not tell |1⟩ from |0⟩",
        ringing: "its T1 points follow no decay curve",
        lossy: "its T1 is too short to measure",
        noisy: "its T2* is too short to measure",
    }
    assert list(measured.device.qubits) == [fine, wobbly, eternal]
    plain, widened = (measured.qubits[qubit] for qubit in (fine, wobbly))
    assert (plain.misfits, widened.misfits[0]) == ((), "t1_us")
    assert widened.t1_us.high - widened.t1_us.low > 2 * (plain.t1_us.high - plain.t1_us.low)
    t1 = measured.qubits[eternal].t1_us
    assert t1.bounded
    assert 2000 < t1.low <= 10_000
    assert measured.device.qubits[eternal].t1_us == pytest.approx(t1.low, rel=1e-4)
    said = [str(warning.message) for warning in caught]
    assert "T1 is only a lower bound, as too little decay was seen: 2_5." in said
    assert said == list(measured.warnings) == list(measured.device.assumptions[1:])
    measured.save(tmp_path / "chip.csv")
    assert cln.load_device(tmp_path / "chip.csv") == measured.device
    legends = [ax.get_legend() for ax in cln.plot_characterization(measured).axes]
    labels = {text.get_text() for legend in legends if legend for text in legend.get_texts()}
    assert labels > {"left out", "lower bound"}


@pytest.mark.parametrize(
    ("pulses", "message", "t2"), [(1, "T2 is above 2·T1", 20), (4, r"T2\* is above T2", 10)]
)
def test_times_that_contradict_each_other_are_named(pulses, message, t2):
    """The circuits with that many pulses meet a much worse qubit than the others."""
    good, bad = chip(qubit_figures(70)), UnentangledSampler(chip(qubit_figures(10)))

    class TwoFaced(UnentangledSampler):
        def chances_of_one(self, circuit):
            played = len(list(circuit.findall_operations_with_gate_type(cirq.PhasedXZGate)))
            return (bad if played == pulses else super()).chances_of_one(circuit)

    with pytest.warns(cln.InputWarning, match=message):
        (figures,) = measure(good, TwoFaced(good, 0)).device.qubits.values()
    assert figures.t2_us == pytest.approx(t2, rel=0.08)


def test_a_chip_with_no_usable_qubit_is_an_error():
    truth = chip(qubit_figures())
    with pytest.raises(cln.InputError, match=r"No qubit gave usable figures.*reads 0.*: 0_6"):
        measure(truth, EditedSampler(truth, lambda *_: 0.0))
