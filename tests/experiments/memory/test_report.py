import dataclasses
import json

import numpy as np
import pytest
import scipy.stats
from matplotlib.figure import Figure
from support import FEWEST_GATES, design, device, within_sampling_error

import cirq_lessnoisy as cln
from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.experiments.memory.prediction import Prediction
from cirq_lessnoisy.experiments.memory.stage import Stage
from cirq_lessnoisy.experiments.memory.verdict import predicted_verdict, verdict
from cirq_lessnoisy.plots.design import crossings
from cirq_lessnoisy.rates import Rate, wilson_interval


@pytest.mark.parametrize(("failures", "shots"), [(0, 10), (3, 10), (10, 10), (7, 100_000)])
def test_intervals_are_scipys(failures, shots):
    expected = scipy.stats.binomtest(failures, shots).proportion_ci(method="wilson")
    assert wilson_interval(failures, shots) == pytest.approx(tuple(expected))


@pytest.mark.parametrize(
    ("counts", "phrases"),
    [
        ((100, 10, 900, 500), ["Encoding helps"]),
        ((700, 10, 900, 500), ["own data qubits but does not beat", "post-selection beats both"]),
        ((510, 505, 900, 500), ["not shown to beat the chip's", "post-selection is not shown"]),
        ((990, 900, 700, 500), ["Correction does not help", "post-selection does not beat"]),
        ((495, 495, 500, 500), ["More shots are needed"]),
    ],
)
def test_the_verdict_claims_only_what_the_intervals_support(counts, phrases):
    sentence = verdict("device", Stage("", *(Rate(count, 10_000) for count in counts)))
    assert all(phrase in sentence for phrase in phrases)


@pytest.mark.parametrize("backend", ["qsim", "stim"])
def test_the_dephasing_stage_fails_as_the_classical_code_does(backend):
    """With errors on auxiliaries alone, the repetition code fails when both its symbols agree."""
    p, compiled = 0.2, design("repetition-3", echo=2)
    rates = {"aux_error": p, "data_bit_error": 1e-9, "data_phase_error": 1e-9}
    stage = cln.validate(compiled, backend=backend, shots=3000, seed=0, **rates).stages["dephasing"]
    assert within_sampling_error(stage.corrected, 2 / 3 * (1 - (1 - p**2) ** 2))
    assert within_sampling_error(Rate(stage.postselected.shots, 3000), (1 - p) ** 4)
    assert stage.bare.failures == stage.best_bare.failures == stage.postselected.failures == 0


def test_the_seed_repeats_a_report():
    first, again, other = (cln.validate(design(), shots=300, seed=s).to_dict() for s in (1, 1, 2))
    assert first == again != other
    assert json.loads(json.dumps(first, allow_nan=False))["theorem"]["passed"]


def test_a_design_too_large_for_qsim_is_refused_there_and_goes_to_stim():
    golay = design("golay-23", **FEWEST_GATES)
    with pytest.raises(cln.InputError, match=r"34 qubits.*--backend stim"):
        cln.validate(golay, backend="qsim")
    assert cln.validate(golay, shots=6).stages["device"].source == "simulated on stim"


def test_a_predicted_tie_is_no_win():
    tie = Prediction(0.4999999, 0.4999999, 0.1, 0.5, 0.5, exact=True)
    assert predicted_verdict(tie).count("does not") == 2


def test_users_text_stays_text():
    name = "<b>$\\frac$\x1b[31m\n"
    code = dataclasses.replace(cln.get_code("parity-2"), name=name)
    chip = dataclasses.replace(device("rainbow"), name=name)
    report = cln.Report(cln.compile_memory(code, chip, "1us", effort=0.01), {})
    assert "\x1b" not in str(report)
    assert "<b>$" not in report._repr_html_() + report.design._repr_html_()
    figure = Figure()
    cln.plot_chip(report.design, figure.subplots())
    figure.draw_without_rendering()


def test_synthetic_and_assumed_figures_are_labelled():
    assert "(synthetic)" in str(design(chip="synthetic_long_t1"))
    assert device("weber").assumptions[0] in str(design(chip="weber"))


def test_the_chip_plot_shows_the_design():
    compiled = design("hamming-5-gf4")
    ax = cln.plot_chip(compiled, Figure().subplots())
    tiles, aux, data, _ = ax.collections
    assert sorted(tiles.get_array()) == sorted(q.t1_us for q in compiled.device.qubits.values())
    assert aux.get_offsets().tolist() == [[q.col, q.row] for q in compiled.aux_qubits]
    assert data.get_offsets().tolist() == [[q.col, q.row] for q in compiled.data_qubits]
    used = {frozenset(op.qubits) for op in compiled.encoder.all_operations() if len(op.qubits) == 2}
    assert len(ax.lines) == len(used)


def test_the_idle_plot_marks_where_the_model_breaks_even():
    compiled = design(chip="synthetic_long_t1")
    ax = cln.plot_idle(compiled, Figure().subplots())
    lines = {line.get_label(): line for line in ax.lines}
    assert set(lines) == {"corrected", "postselected", "bare", "best_bare", "break-even"}
    at = cln.predict(retuned(compiled, nanos=1e3 * lines["break-even"].get_xdata()[0]))
    assert at.postselected == pytest.approx(at.best_bare, rel=0.02)


def test_crossings_of_power_laws():
    times = np.array([1.0, 10.0])
    assert crossings(times, times**2, 3 * times) == [pytest.approx((3, 9))]
    assert crossings(times, times, 3 * times) == []
