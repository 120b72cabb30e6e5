import pytest
import sinter
from support import design, within_sampling_error

import cirq_lessnoisy as cln
from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.rates import Rate


def test_agrees_with_the_prediction_at_each_idle():
    points = cln.sweep_idle(design(), ["1us", "10us"], max_shots=20_000, seed=0)
    assert len(points) == 8
    for point in points:
        expected = cln.predict(retuned(design(), nanos=1e3 * point.json_metadata["idle_us"]))
        found = Rate(point.errors, point.shots - point.discards)
        assert point.shots == 20_000
        assert within_sampling_error(found, getattr(expected, point.json_metadata["arm"]))
        assert bool(point.discards) == (point.json_metadata["arm"] == "postselected")


def test_resumes_and_does_not_depend_on_the_workers(tmp_path):
    out, options = tmp_path / "idle.csv", {"max_shots": 1000, "seed": 3}
    first = cln.sweep_idle(design(), ["2us"], out=out, workers=1, **options)
    assert cln.sweep_idle(design(), ["2us"], workers=3, **options) == first
    assert cln.sweep_idle(design(), ["2us"], out=out, **options) == first
    assert [stats.shots for stats in sinter.read_stats_from_csv_files(out)] == [1000] * 4


def test_command(lessnoisy, tmp_path):
    arguments = [
        "sweep",
        "parity-2",
        "--device",
        "rainbow",
        "--idle",
        "1us:4us:3",
        "--shots",
        "600",
        "--effort",
        "0.02",
    ]
    done = lessnoisy(*arguments, "--plot", tmp_path / "idle.png")
    assert [line.split()[0] for line in done.out.splitlines()[2:]] == ["1", "2", "4"]
    assert done.out.count("% kept") == 3
    assert (tmp_path / "idle.png").stat().st_size > 10_000
    assert "--osd has no effect with --idle" in lessnoisy(*arguments, "--osd").err
    assert "either --p, or --idle" in lessnoisy(*arguments, "--p", "0.1").err


def test_needs_an_idle():
    with pytest.raises(cln.InputError, match="no idle times"):
        cln.sweep_idle(design(), [])
