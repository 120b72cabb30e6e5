"""Long sweeps say how long they will take. The clock is a fake one that batches move."""

import dataclasses
import types

import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.sweeps import forecast, runner
from cirq_lessnoisy.sweeps.forecast import StoppingRule
from cirq_lessnoisy.sweeps.task import BatchCounts, SweepPoint

pytestmark = pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")


@pytest.fixture
def clock(monkeypatch):
    clock = types.SimpleNamespace(now=0.0)
    clock.monotonic = clock.perf_counter = lambda: clock.now
    for module in (forecast, runner):
        monkeypatch.setattr(module, "time", clock)
    return clock


@dataclasses.dataclass
class Timed:
    clock: object
    per_shot: float
    per_batch: float = 0
    compiling: float = 0
    error_rate: float = 0
    decoder = "timed"
    batch_size = 100_000

    @property
    def metadata(self):
        return {"per_shot": self.per_shot}

    def run_batch(self, shots, seed):
        self.clock.now += self.compiling + self.per_batch + shots * self.per_shot
        self.compiling = 0
        return BatchCounts(shots, int(shots * self.error_rate))


def test_a_long_sweep_is_announced_within_seconds(clock):
    tasks = [Timed(clock, 1e-5), Timed(clock, 17e-5)]
    with pytest.raises(cln.InputWarning, match="On 1 thread, this sweep will take about 5 hours"):
        runner.run_tasks(tasks, max_shots=10**8, workers=1)
    assert clock.now < 3


def test_it_is_announced_once_and_then_runs_to_the_end(clock):
    with pytest.warns(cln.InputWarning, match="about 10 minutes") as caught:
        (point,) = runner.run_tasks([Timed(clock, 1e-4)], max_shots=6 * 10**6, workers=1)
    assert (len(caught), point.shots) == (1, 6 * 10**6)


def test_points_not_yet_timed_are_counted(clock):
    tasks = [Timed(clock, 1e-5 + 1e-12 * i) for i in range(360)]
    with pytest.raises(cln.InputWarning, match=r"about (5\d|60) minutes"):
        runner.run_tasks(tasks, max_shots=10**6, workers=1)
    assert clock.now < 4


def test_compiling_and_the_fixed_cost_of_a_batch_raise_no_alarm(clock):
    task = Timed(clock, 1e-6, per_batch=0.05, compiling=30)
    assert runner.run_tasks([task], max_shots=10**7, workers=1)[0].shots == 10**7


def test_a_huge_shot_limit_is_fine_when_errors_stop_the_sweep(clock):
    task = Timed(clock, 1e-5, error_rate=0.01)
    assert runner.run_tasks([task], max_shots=10**400, max_errors=5000, workers=1)[0].errors >= 5000


def test_waiting_for_errors_that_do_not_come_is_announced(clock):
    with pytest.raises(cln.InputWarning, match="a point has had no error yet"):
        runner.run_tasks([Timed(clock, 1e-5)], max_shots=10**23, max_errors=100, workers=1)
    assert clock.now < 3


def test_years_of_work_are_refused(clock):
    with pytest.raises(cln.InputError, match="would take about 32 years"):
        runner.run_tasks([Timed(clock, 1e-5)], max_shots=10**14, workers=1)
    assert clock.now < 3


def test_a_batch_that_does_not_finish_is_announced(clock):
    pace, notice = forecast.Pace(), forecast.Forecast(StoppingRule(10**6, None))
    pace.is_warm = True
    pace.note_start(256)
    points = [(SweepPoint(decoder="", json_metadata={}), pace)]
    clock.now = 1
    notice.update(points, 1)
    clock.now = 4
    with pytest.raises(cln.InputWarning, match=r"about 4 hours\. It may take longer"):
        notice.update(points, 1)


@pytest.mark.parametrize("what", ["--p 0.01", "--idle 1us --device willow_pink"])
@pytest.mark.parametrize("shots", [10**23, 10**400])
def test_the_command_refuses_impossible_counts_at_once(lessnoisy, tmp_path, what, shots):
    out = tmp_path / "results.csv"
    finished = lessnoisy("sweep", "hamming-7", *what.split(), "--shots", shots, "--out", out)
    assert finished.status == 1
    assert "years. Ask for fewer shots" in finished.err
    assert not out.exists()
