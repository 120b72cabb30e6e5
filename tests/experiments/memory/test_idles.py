"""Several idles in one job."""

import json

import pytest
from engine_server import REAL, serving
from support import ROOT, design

import cirq_lessnoisy as cln


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_idle_gets_a_report_and_a_point():
    job = cln.submit(
        design("parity-2"), idles=["30us", "1us", "4us"], shots=240, seed=0, receipt="job.json"
    )
    report = cln.fetch("job.json")
    assert [each.design.idle.total_micros() for each in report.by_idle] == [1, 4, 30]
    assert report.stages == report.by_idle[1].stages
    rates = [each.stages["engine"].bare for each in report.by_idle]
    assert rates[0].high < rates[2].low
    assert cln.fetch(job.shots_file).to_dict() == report.to_dict()
    points = {bars[0].get_xdata()[0] for bars in cln.plot_idle(report).containers}
    assert points == {1, 4, 30}
    with pytest.raises(cln.InputError, match=r"another design.*run at 1 µs, 4 µs, 30 µs"):
        cln.submit(design("parity-2"), shots=240, receipt="job.json")


def test_the_commands_send_one_job_and_draw_its_curve(lessnoisy, tmp_path):
    design("parity-2").save("design.json")
    with serving() as server:
        done = lessnoisy("submit", "design.json", *REAL, "--idle", "1us:9us:3", "--shots", 6)
        assert "54 circuits" in done.out
        assert "no echo pulses and the calibration has no T2*" in done.err
        done = lessnoisy("fetch", "design.job.json", "--plot", "curve.png")
        assert len(server.jobs) == 1
    assert "At each idle of the job" in done.out
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_stored_shots_of_several_idles_open():
    report = cln.fetch(ROOT / "tests" / "data" / "idles_shots_v2.json")
    assert [each.stages["engine"].corrected.shots for each in report.by_idle] == [12, 12]
    assert json.loads(json.dumps(report.to_dict()))["by_idle"][1]["design"]["idle_ns"] == 2000
