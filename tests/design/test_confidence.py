import dataclasses
import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from oracles import exact_outcomes, exact_shots
from support import ROOT, design, device, with_figures, within_sampling_error

import cirq_lessnoisy as cln
from cirq_lessnoisy.decoding.confidence import Grades
from cirq_lessnoisy.decoding.fault_model import to_bits
from cirq_lessnoisy.experiments.memory.report import engine_report
from cirq_lessnoisy.experiments.memory.shots import aux_bits, mark_failures
from cirq_lessnoisy.experiments.memory.simulation import simulate
from cirq_lessnoisy.simulation.stabilizers import TwirledStim

DATA = ROOT / "tests" / "data"
EVERY = to_bits(np.arange(16), 4)
LARGE = {
    "likeliest-faults": {"name": "hamming-15:k=7", "idle": "1us", "effort": 0.02},
    "lookup": {"name": "repetition-11", "idle": "1us", "effort": 0.02},
}


def sure():
    return design(min_kept=0.95)


def test_confidence_and_accepted_rate_agree_with_density_matrices():
    compiled = sure()
    outcomes, (x, z) = exact_outcomes(compiled), compiled.corrections(EVERY).T
    right = sum(outcomes[i, (z, x ^ z, x)[i // 2] ^ i % 2, np.arange(16)] for i in range(6)) / 6
    shares, accepted = outcomes.sum(axis=1).mean(axis=0), compiled.accepts(EVERY)
    confidence, expected = compiled.confidence(EVERY), cln.predict(compiled)
    assert confidence == pytest.approx(right / shares, abs=0.03)
    assert confidence[accepted].min() >= confidence[~accepted].max()
    kept = shares[accepted].sum()
    assert 0.95 <= kept == pytest.approx(expected.accepted_kept, abs=0.002)
    failure = 1 - right[accepted].sum() / kept
    assert failure == pytest.approx(expected.accepted, rel=0.05)
    assert failure < expected.best_bare < expected.corrected


@pytest.mark.parametrize("decoder", LARGE)
def test_a_large_design_is_calibrated_on_stim_and_keeps_its_share(decoder, tmp_path):
    compiled = design(**LARGE[decoder], min_kept=0.8)
    assert compiled.decoder_name == decoder
    rng = np.random.default_rng(0)
    shots = simulate(
        compiled, dephasing=None, method=TwirledStim, repetitions=4000, rng=rng, arms=("encoded",)
    )
    failed, accepted = mark_failures(compiled, shots)["accepted"]
    measured = aux_bits(compiled, shots)
    confidence = compiled.confidence(measured)
    assert np.ptp(confidence) > 0.3
    for part in np.array_split(np.argsort(confidence, kind="stable"), 8):
        assert 1 - failed[part].mean() == pytest.approx(confidence[part].mean(), abs=0.04)
    assert accepted.mean() == pytest.approx(0.81, abs=0.02)
    assert failed[accepted].mean() < 0.85 * failed.mean()
    compiled.save(tmp_path / "design.json")
    loaded = cln.load_design(tmp_path / "design.json")
    assert loaded == compiled
    assert np.array_equal(loaded.accepts(measured[:500]), accepted[:500])
    assert compiled.with_min_kept(1).accepts(measured[:500]).all()
    assert compiled.confidence(measured[:0]).shape == (0,)


def test_another_share_changes_only_what_is_accepted():
    plain = design()
    assert plain.accepts(EVERY).all()
    assert cln.predict(plain).accepted is None
    shares = [0.01, 0.8, 0.9, 0.99, 1]
    designs = [plain.with_min_kept(share) for share in shares]
    assert all(np.diff([each.accepts(EVERY).astype(int) for each in designs], axis=0).ravel() >= 0)
    found = [cln.predict(each) for each in designs]
    assert all(p.accepted_kept >= share - 1e-12 for p, share in zip(found, shares, strict=True))
    assert found[0].accepted == pytest.approx(found[0].postselected)
    assert found[-1].accepted == pytest.approx(found[-1].corrected)
    assert designs[2].circuits() == plain.circuits()
    assert designs[2].with_min_kept(None) == plain


@pytest.mark.parametrize("share", [0, -0.1, 95, float("nan"), "0.9", True])
def test_a_bad_share_is_refused(share):
    with pytest.raises(cln.InputError, match=r"min_kept is .* such as 0\.95"):
        cln.compile_memory(cln.get_code("parity-2"), "rainbow", "1us", min_kept=share)


def test_min_kept_does_not_go_with_postselection():
    with pytest.raises(cln.InputError, match="Drop one"):
        design(objective="postselected", min_kept=0.9)


def test_the_stored_choice_is_what_a_file_accepts(tmp_path):
    loaded = cln.load_design(DATA / "design_v3_min_kept.json")
    assert loaded.min_kept == 0.95
    assert np.flatnonzero(~loaded.accepts(EVERY)).tolist() == [3, 5, 7, 9, 11, 13, 15]
    noisier = with_figures(loaded.device, t1_us=5.0)
    moved = dataclasses.replace(loaded, device=noisier)
    assert np.array_equal(moved.accepts(EVERY), loaded.accepts(EVERY))
    document = json.loads((DATA / "design_v3_min_kept.json").read_text())
    document["accepted"]["table"] = "AAAA"
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    with pytest.raises(cln.InputError, match="accepted syndromes"):
        cln.load_design(tmp_path / "damaged.json")


def test_a_design_of_version_1_keeps_its_circuits_with_a_share(tmp_path):
    old = cln.load_design(DATA / "design_v1.json").with_min_kept(0.9)
    old.save(tmp_path / "design.json")
    assert cln.load_design(tmp_path / "design.json") == old


def test_a_report_has_the_rate_its_share_and_the_curve():
    compiled = sure()
    report = engine_report(compiled, exact_shots(compiled, compiled.device, 120_000, 0), "exact")
    stage, document = report.stages["engine"], report.to_dict()
    assert within_sampling_error(stage.accepted, report.prediction.accepted)
    assert report.verdict.startswith("Encoding helps here")
    assert f"{stage.accepted_kept:.1%} of shots kept" in report.verdict
    assert "kept less" not in str(report)
    assert document["stages"]["engine"]["accepted"]["kept"] == stage.accepted_kept
    assert (stage.curve[0], stage.curve[-1]) == (stage.postselected, stage.corrected)
    assert stage.accepted in stage.curve
    assert (stage + stage).curve[3] == stage.curve[3] + stage.curve[3]
    assert (stage + stage).accepted_kept == stage.accepted_kept
    for point, expected in zip(stage.curve, document["curves"]["predicted"], strict=True):
        assert within_sampling_error(point, expected["rate"])
    lines = {line.get_label(): line for line in cln.plot_kept(report, Figure().subplots()).lines}
    assert lines["engine stage"].get_ydata()[-1] == 100 * stage.corrected.rate
    assert lines["accepted"].get_xdata() == [100 * report.prediction.accepted_kept]


def test_a_report_says_when_a_worse_chip_kept_too_few():
    spoiled = set(sure().qubits) - set(sure().best_bare_qubits)
    worse = with_figures(device("willow_pink"), spoiled, t1_us=10.0)
    report = engine_report(sure(), exact_shots(sure(), worse, 600_000, 0), "exact")
    assert "kept less than the 95% asked for" in str(report)
    assert report.verdict.startswith("Encoding does not help")


def test_saved_shots_are_decoded_again_at_another_share(lessnoisy, tmp_path):
    receipt = tmp_path / "job.json"
    job = cln.submit(sure(), shots=600, seed=0, receipt=receipt, idles=["1us", "3us"])
    first, again = cln.fetch(job), cln.fetch(receipt, min_kept=0.8)
    assert again.stages["engine"].corrected == first.stages["engine"].corrected
    for loose, strict in zip(first.by_idle, again.by_idle, strict=True):
        assert strict.stages["engine"].accepted_kept < loose.stages["engine"].accepted_kept
    (saved,) = set(tmp_path.iterdir()) - {receipt}
    for command in ("decode", "fetch"):
        printed = lessnoisy(command, saved, "--min-kept", 0.8, "--json").json
        assert printed["stages"]["engine"] == again.stages["engine"].to_dict()
    refused = lessnoisy("decode", DATA / "circuit_shots_v2.json", "--min-kept", 0.8)
    assert refused.status
    assert "only a design's shots" in refused.err


def test_exports_and_their_counts_carry_the_choice(lessnoisy, tmp_path):
    paths = cln.export(sure(), tmp_path, format="stim")
    assert f"with {cln.predict(sure()).accepted_kept:.1%} kept" in paths["encoded_x0"].read_text()
    risky = "".join(map(str, EVERY[~sure().accepts(EVERY)][0]))
    counts = {f"encoded_{b}{i}": {f"0000 {i}": 9, f"{risky} 0": 1} for b in "xyz" for i in "01"}
    (tmp_path / "counts.json").write_text(json.dumps(counts))
    command = "decode", tmp_path / "counts.json", "--design", paths["design"], "--json"
    for more, kept in (((), 0.9), (("--min-kept", 1), 1)):
        printed = lessnoisy(*command, "--bit-order", "cirq", *more).json
        assert printed["stages"]["engine"]["accepted"]["kept"] == kept


def test_an_idle_sweep_keeps_the_share_at_each_idle():
    points = cln.sweep_idle(sure(), ["1us", "9us"], max_shots=12_000, seed=0, workers=1)
    accepted = [point for point in points if point.json_metadata["arm"] == "accepted"]
    assert [0 < point.discards / point.shots < 0.06 for point in accepted] == [True, True]
    legend = cln.plot_sweep(points, Figure().subplots()).get_legend().get_texts()
    assert "accepted, at least 95% kept" in [text.get_text() for text in legend]


def test_break_even_is_marked_only_against_the_best_bare_qubits():
    ax = cln.plot_idle(sure(), Figure().subplots(), idles=["0.1us", "1us", "3us", "30us"])
    lines = {line.get_label(): np.log(line.get_data()) for line in ax.lines}
    assert "accepted, at least 95% kept" in lines
    times, rates = lines["break-even"]
    assert rates == pytest.approx(np.interp(times, *lines["best_bare"]))


def test_a_design_that_only_detects_says_so_and_is_marked_once():
    report = cln.Report(design("parity-4+none", idle="1.1us", min_kept=0.95, effort=0.02), {})
    assert "detection alone" in report.verdict
    assert "with detection alone" in cln.Recommendation((report,), "accepted").verdict
    assert "that correction" in cln.Report(sure(), {}).verdict
    ax = cln.plot_idle(report, Figure().subplots(), idles=["0.1us", "1.1us"])
    assert len(ax.texts) == 1
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert f"postselected, 98% to {report.prediction.kept:.0%} kept" in legend


def test_recommend_ranks_by_the_accepted_rate_and_tries_one_sided_pairs():
    found = cln.recommend(
        device("willow_pink"), data_qubits=1, idle="3us", min_kept=0.9, effort=0.005
    )
    rates = [report.prediction.accepted for report in found.reports]
    assert found.objective == "accepted"
    assert rates == sorted(rates)
    assert "none+repetition-3" in [report.design.code.label for report in found.reports]
    assert f"keeping {found.reports[0].prediction.accepted_kept:.1%} of shots" in found.verdict


def test_a_syndrome_that_the_model_never_expects_is_the_first_to_be_discarded():
    grades = Grades.exact(np.array([0.9, 0, 0.1]), np.array([0.01, 0, 0.05]))
    assert grades.lookup.tolist() == [0, 2, 1]
    assert grades.num_accepted(0.99) == 2
