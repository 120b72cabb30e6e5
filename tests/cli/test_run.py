import json

import pytest
from processes import output_of
from support import ROOT

import cirq_lessnoisy as cln

QUICK = ("--idle", "3us", "--effort", "0.005")


@pytest.mark.parametrize(
    ("code", "chip"),
    [("parity-2", "willow_pink"), ("parity-2", "rainbow"), ("hamming-5-gf4", "weber")],
)
def test_run_reports_every_stage_and_arm(lessnoisy, code, chip):
    report = lessnoisy("run", code, "--device", chip, *QUICK, "--shots", 120, "--json").json
    assert list(report["stages"]) == ["dephasing", "device", "engine"]
    for stage in report["stages"].values():
        assert list(stage) == ["corrected", "postselected", "bare", "best_bare"]
        assert all(arm["low"] <= arm["rate"] <= arm["high"] for arm in stage.values())
    assert report["stages"]["engine"]["corrected"]["shots"] == 120
    assert report["theorem"]["passed"]


def test_run_repeats_with_a_seed_and_reads_a_matrix_file(lessnoisy, tmp_path):
    (tmp_path / "h.txt").write_text("1 0 1\n0 1 w\n")
    arguments = "run", tmp_path / "h.txt", "--device", "rainbow", *QUICK, "--shots", 60, "--seed", 4
    first = lessnoisy(*arguments)
    assert "\n\nh.txt on rainbow, idle 3 µs" in first.out
    assert lessnoisy(*arguments, "--plot", tmp_path / "run.png").out == first.out
    assert lessnoisy(*arguments, "--backend", "auto").out == first.out
    assert (tmp_path / "run.png").stat().st_size > 10_000


def test_a_seed_repeats_in_another_process(lessnoisy, tmp_path):
    arguments = "run", "parity-3", "--device", "weber", *QUICK, "--shots", "300", "--seed", "0"
    there = output_of(
        ROOT / "cirq_lessnoisy" / "__main__.py", *arguments, "--json", folder=tmp_path
    )
    assert json.loads(there) == lessnoisy(*arguments, "--json").json


def test_compile_then_validate(lessnoisy, tmp_path):
    path, mapping = tmp_path / "design.json", "4_6, (5, 6) q5_7"
    options = "--device", "willow_pink", *QUICK, "--qubits", mapping, "--exclude", "7_11"
    compiled = lessnoisy("compile", "parity-2", *options, "--out", path, "--json").json
    assert [q["qubit"] for q in compiled["design"]["qubits"]] == ["4_6", "5_6", "5_7"]
    validated = lessnoisy("validate", path, "--backend", "stim", "--json").json
    assert validated["design"] == compiled["design"]
    assert list(validated["stages"]) == ["dephasing", "device"]


def test_recommend_saves_its_winner(lessnoisy, tmp_path):
    (tmp_path / "mine.txt").write_text("1 1 0\n0 1 1\n")
    options = "--device", "rainbow", "--data-qubits", 1, *QUICK, "--code", tmp_path / "mine.txt"
    found = lessnoisy("recommend", *options, "--out", tmp_path / "best.json", "--json").json
    names = [candidate["design"]["code"] for candidate in found["candidates"]]
    assert "mine.txt" in names
    assert cln.load_design(tmp_path / "best.json").code.label == names[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run haming-7 --device weber --idle 3us", "Did you mean 'hamming-7'"),
        ("run hamming-7 --device wilow_pink --idle 3us", "Did you mean 'willow_pink'"),
        ("run hamming-7 --device weber --idle 3", "not a time with a unit"),
        ("run hamming-7 --device weber --idle -3us", "negative"),
        ("run hamming-7+repetition-3 --device weber --idle 3us", "equal k"),
        ("run golay-23 --device rainbow --idle 3us", "rainbow offers 23"),
        ("run ag-4-3 --device willow_pink --idle 3us", "willow_pink offers 105"),
        ("run golay-23 --device willow_pink --idle 3us --backend qsim", "--backend stim"),
        ("run hamming-7 --device weber --idle 3us --shots 0", "shots is 0"),
        ("run hamming-7 --device weber --idle 3us --exclude x", "--exclude has 'x'"),
        ("run hamming-7 --device weber --idle 3us --plot a.bmp", "plot format"),
        ("compile hamming-7 --idle 3us", "Name one calibration"),
        ("compile hamming-7 --idle 3us --device weber --out no/such/d.json", "Cannot write"),
        ("validate nothing.json", "Cannot read nothing.json"),
    ],
)
def test_bad_input_gets_one_line(lessnoisy, arguments, cause):
    done = lessnoisy(*arguments.split())
    assert (done.status, done.out) == (1, "")
    assert done.err.count("\n") == 1
    assert cause in done.err
