import numpy as np
import pytest
import scipy.sparse
import sinter

import cirq_lessnoisy as cln


def test_writes_a_table_a_csv_and_a_plot(lessnoisy, tmp_path):
    out, plot = tmp_path / "h.csv", tmp_path / "h.png"
    arguments = ["sweep", "hamming-7", "--p=0.01:0.04:3", "--shots=1000", "--compare-standard-form"]
    first = lessnoisy(*arguments, "--out", out, "--plot", plot)
    rows = [line.split()[:3] for line in first.out.splitlines()[2:]]
    forms, rates = ["given", "standard"], ["0.01", "0.02", "0.04"]
    assert rows == [[form, p, "1,000"] for form in forms for p in rates]
    assert len(sinter.read_stats_from_csv_files(out)) == 6
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert lessnoisy(*arguments, "--out", out).out == first.out


def test_json_matches_python(lessnoisy):
    arguments = (
        "sweep pg-2-4 --p 0.02,0.05 --data-bit 0.5 --data-phase 2 --data-y 0.3 --aux-bit 0.7 "
        "--aux-phase 0.1 --mirrored --osd --correlated --max-iter 4 --errors 50 --seed 5 --json "
        "--schedule layered --patience 2"
    )
    expected = cln.sweep(
        cln.get_code("pg-2-4", mirrored=True),
        [0.02, 0.05],
        data_bit=0.5,
        data_phase=2,
        data_y=0.3,
        aux_bit=0.7,
        aux_phase=0.1,
        osd=True,
        correlated=True,
        max_iter=4,
        schedule="layered",
        patience=2,
        max_errors=50,
        seed=5,
    )
    for found, point in zip(lessnoisy(*arguments.split()).json["points"], expected, strict=True):
        assert (found["strong_id"], found["errors"]) == (point.strong_id, point.errors)
        assert found["low"] < found["rate"] < found["high"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--p often", "FIRST:LAST:COUNT"),
        ("--p 0.1:0.2", "FIRST:LAST:COUNT"),
        ("--p 0:0.2:5", "ends above 0"),
        ("--p 0.1:0.2:1000000000", "count from 2"),
        ("--p 2", "from 0 to 1"),
        ("--p nan", "from 0 to 1"),
        ("--p 0.1 --plot plot.docx", "Unknown plot format"),
        ("--p 0.1 --plot same.png --out same.png", "its own file"),
        ("--p 0.1 --out missing/h.csv", "not a writable folder"),
        ("--p 0.1 --method bp", "Unknown decoding method"),
        ("--p 0.1 --schedule serial", "Unknown schedule"),
        ("--p 0.1 --schedule layered --method lookup", "belongs to sum-product"),
        ("--p 0.1 --patience 0 --out h.csv", "patience is 0"),
        ("--idle 1us --device rainbow --schedule layered", "no effect with --idle"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(
    lessnoisy, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    finished = lessnoisy("sweep", "hamming-7", *arguments.split())
    assert (finished.status, finished.err.count("\n")) == (1, 1)
    assert message in finished.err
    assert not list(tmp_path.iterdir())


def test_the_seed_reaches_the_compiler_and_designs_are_kept_apart(lessnoisy, tmp_path):
    arguments = "sweep parity-2 --device rainbow --idle 2us --shots 60 --effort 0.02 --json --out"
    arguments = [*arguments.split(), tmp_path / "idle.csv"]
    unseeded, seeded = lessnoisy(*arguments), lessnoisy(*arguments, "--seed", 5)
    design = cln.compile_memory(cln.get_code("parity-2"), "rainbow", "2us", effort=0.02, seed=5)
    expected = cln.sweep_idle(design, ["2us"], max_shots=60, seed=5)
    found = [(p["strong_id"], p["shots"], p["errors"]) for p in seeded.json["points"]]
    assert found == [(p.strong_id, 60, p.errors) for p in expected]
    other = unseeded.json["points"][0]["json_metadata"]["design_hash"]
    assert "another design" not in unseeded.err
    assert f"another design, with design_hash {other}" in seeded.err


def test_the_options_of_the_readers_are_passed_on(lessnoisy, tmp_path):
    h = [[1, 1, 0], [0, 1, 1]]
    (expected,) = cln.sweep(cln.LessNoisyCode.from_binary(h), 0.1, max_shots=1)
    (tmp_path / "h.txt").write_text("1 2\n2 3\n")
    np.savez(tmp_path / "h.npz", first=[[1, 1, 1]], second=h)
    for name, option in [("h.txt", "--index-lists=1"), ("h.npz", "--variable=second")]:
        finished = lessnoisy("sweep", tmp_path / name, option, "--p=0.1", "--shots=1", "--json")
        (point,) = finished.json["points"]
        assert point["json_metadata"]["code_hash"] == expected.json_metadata["code_hash"]


def test_a_matrix_too_large_for_dense_algebra_is_swept(lessnoisy, tmp_path):
    rows, rng = 20_000, np.random.default_rng(0)
    staircase = scipy.sparse.eye_array(rows) + scipy.sparse.eye_array(rows, k=-1)
    places = np.argsort(rng.random((4, rows))).ravel(), np.tile(np.arange(rows), 4)
    scattered = scipy.sparse.coo_array((np.ones(4 * rows), places)).tocsr() > 0
    scipy.sparse.save_npz(tmp_path / "h.npz", scipy.sparse.hstack([staircase, scattered]))
    arguments = ["sweep", tmp_path / "h.npz", "--p=0.02,0.13", "--shots=16", "--json"]
    points = lessnoisy(*arguments, "--schedule=layered", "--patience=5").json["points"]
    assert [point["errors"] for point in points] == [0, 16]
    assert "dense table" in lessnoisy(*arguments, "--aux-bit=0.1").err
