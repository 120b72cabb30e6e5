"""Stopping, resuming and the results file."""

import dataclasses
import shutil
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pytest
import sinter

import cirq_lessnoisy as cln
from cirq_lessnoisy.sweeps.csv_file import open_results
from cirq_lessnoisy.sweeps.runner import run_tasks
from cirq_lessnoisy.sweeps.task import BatchCounts

VERSION_1 = Path(__file__).parents[1] / "data" / "sweep_v1.csv"


@dataclasses.dataclass
class Toy:
    """BatchCounts and delays that follow from the seed, so that batches finish out of order."""

    name: str = 'a "name", with\nmarks: µ'
    decoder = "toy"
    batch_size = 300
    seeds: list = dataclasses.field(default_factory=list)

    @property
    def metadata(self):
        return {"code": self.name, "shape": (1, 2)}

    def run_batch(self, shots, seed):
        self.seeds.append(seed)
        time.sleep(seed % 3 / 1000)
        return BatchCounts(shots, seed % 11, seed % 7)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results.csv"


@pytest.mark.parametrize("stop", [{"max_shots": 5000}, {"max_errors": 100}])
def test_results_depend_on_the_seed_and_not_on_the_workers(stop):
    tasks = [Toy("a"), Toy("b"), Toy("c")]
    one, many = (run_tasks(tasks, seed=1, workers=workers, **stop) for workers in (1, 7))
    assert one == many
    assert run_tasks(tasks[1:2], seed=1, **stop) == one[1:2]
    assert run_tasks(tasks, seed=2, **stop) != one


def test_stops_at_the_first_limit():
    (by_shots,) = run_tasks([Toy()], max_shots=1000, max_errors=100, seed=0)
    (by_errors,) = run_tasks([Toy()], max_shots=10**9, max_errors=100, seed=0)
    assert by_shots.shots == 1000
    assert 100 <= by_errors.errors < 111


def test_a_repeated_task_runs_once(out):
    assert len(run_tasks([Toy(), Toy()], max_shots=100, out=out)) == 1
    assert [stats.shots for stats in sinter.read_stats_from_csv_files(out)] == [100]


@pytest.mark.parametrize("seed", [None, 0])
def test_a_second_run_adds_only_what_is_missing_with_new_seeds(out, seed):
    task = Toy()
    for shots in (1000, 1000, 500, 2000):
        (point,) = run_tasks([task], max_shots=shots, seed=seed, out=out)
    assert point.shots == 2000
    assert len(set(task.seeds)) == len(task.seeds) == len(out.read_text().splitlines()) - 1


def test_a_file_cut_at_any_byte_resumes_to_the_same_counts(out):
    options = {"max_shots": 500, "seed": 0, "out": out, "workers": 1}
    expected = run_tasks([Toy()], **options)
    whole = out.read_bytes()
    for size in range(len(whole)):
        out.write_bytes(whole[:size])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*half written", cln.InputWarning)
            assert run_tasks([Toy()], **options) == expected
        (stats,) = sinter.read_stats_from_csv_files(out)
        assert (stats.shots, stats.errors) == (500, expected[0].errors)


def test_a_half_written_line_is_reported(out):
    run_tasks([Toy()], max_shots=100, out=out)
    out.write_bytes(out.read_bytes() + b"256,1")
    with pytest.warns(cln.InputWarning, match="line 3 was only half written"):
        run_tasks([Toy()], max_shots=100, out=out)


def test_a_killed_command_resumes_to_the_same_counts(out):
    code, shots = cln.get_code("hamming-7"), 2_000_000
    expected = cln.sweep(code, 0.01, max_shots=shots, seed=0)
    arguments = f"sweep hamming-7 --p 0.01 --shots {shots} --seed 0 --out".split()
    with subprocess.Popen([sys.executable, "-m", "cirq_lessnoisy", *arguments, out]) as process:
        while process.poll() is None and not (out.exists() and out.read_bytes().count(b"\n") > 3):
            time.sleep(0.001)
        process.kill()
    assert sinter.read_stats_from_csv_files(out)[0].shots > 0
    assert cln.sweep(code, 0.01, max_shots=shots, seed=0, out=out) == expected


def test_sinter_reads_and_combines_the_file_and_it_still_resumes(out):
    points = run_tasks([Toy(), Toy("b")], max_shots=512, seed=0, out=out)
    fields = ["strong_id", "decoder", "json_metadata", "shots", "errors", "discards"]
    by_id = {stats.strong_id: stats for stats in sinter.read_stats_from_csv_files(out)}
    for point in points:
        stats = by_id[point.strong_id]
        assert [getattr(stats, f) for f in fields] == [getattr(point, f) for f in fields]

    other = sinter.TaskStats(strong_id="x", decoder="pymatching", json_metadata=None, shots=5)
    rows = [sinter.CSV_HEADER, *(stats.to_csv_line() for stats in [*by_id.values(), other])]
    out.write_text("\n".join(rows) + "\n")
    resumed = run_tasks([Toy()], max_shots=2000, seed=0, out=out)
    assert resumed == run_tasks([Toy()], max_shots=2000, seed=0)
    assert other in sinter.read_stats_from_csv_files(out)


@pytest.mark.parametrize(
    "resave",
    [
        lambda data: data,
        lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n"),
        lambda data: data.replace(b"\n", b"\n\n,,,,,,,\n"),
        lambda data: data + data.splitlines(keepends=True)[0],
        lambda data: data.rstrip(),
    ],
)
def test_version_1_files_resume(out, resave):
    out.write_bytes(resave(VERSION_1.read_bytes()))
    stored = sinter.read_stats_from_csv_files(VERSION_1)
    points = cln.sweep(cln.get_code("hamming-7"), [0.01, 0.1], max_shots=1, out=out)
    assert {(p.shots, p.errors) for p in points} == {(s.shots, s.errors) for s in stored}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"my notes", "not a sinter CSV"),
        (lambda data: data.decode().encode("utf-16"), "not a sinter CSV"),
        (lambda data: data.replace(b"\n256,", b"\n-256,", 1), "line 2 is damaged: shots is '-256'"),
        (lambda data: data.replace(b"\n256,", b"\n", 1), "line 2 is damaged: it has 7 cells"),
        (lambda data: data.replace(b"hamming", b"other", 1), "no longer matches"),
        (lambda data: data.replace(b'version"":1', b'version"":2'), "Upgrade cirq-lessnoisy"),
    ],
)
def test_a_damaged_file_is_refused_and_left_alone(out, damage, message):
    out.write_bytes(content := damage(VERSION_1.read_bytes()))
    with pytest.raises(cln.InputError, match=message):
        run_tasks([Toy()], max_shots=1, out=out)
    assert out.read_bytes() == content


@pytest.mark.skipif(sys.platform == "win32", reason="The lock is a POSIX one.")
def test_two_sweeps_cannot_share_a_file(out):
    shutil.copy(VERSION_1, out)
    with open_results(out), pytest.raises(cln.InputError, match="Another sweep"):
        run_tasks([Toy()], max_shots=1, out=out)


def test_an_os_error_in_a_batch_is_named():
    class Broken(Toy):
        def run_batch(self, shots, seed):
            raise PermissionError(13, "Permission denied", "cache")

    with pytest.raises(cln.InputError, match=r"batch .* Permission denied: 'cache'"):
        run_tasks([Broken()], max_shots=1)


def test_a_stored_sum_product_sweep_resumes_with_the_decoder_that_began_it(out):
    shutil.copy(VERSION_1.with_name("sweep_v1_sum_product.csv"), out)
    (stored,) = sinter.read_stats_from_csv_files(out)
    code, options = cln.get_code("ldpc-96-3-6"), {"max_shots": 1024, "seed": 0}
    for changed in ({"schedule": "layered"}, {"patience": 5}):
        cln.sweep(code, 0.05, max_shots=100, out=out, **changed)
    (resumed,) = cln.sweep(code, 0.05, out=out, **options)
    assert resumed.strong_id == stored.strong_id
    # The stored shots came from an earlier NumPy's stream, so only the new ones are compared.
    (whole,), (half,) = (cln.sweep(code, 0.05, max_shots=n, seed=0) for n in (1024, stored.shots))
    assert (resumed.shots, resumed.errors) == (1024, stored.errors + whole.errors - half.errors)
    assert abs(stored.errors - half.errors) < 4 * (stored.errors + half.errors) ** 0.5
    assert {stats.decoder: stats.shots for stats in sinter.read_stats_from_csv_files(out)} == {
        "sum-product": 1024,
        "sum-product+layered": 100,
        "sum-product+patience5": 100,
    }
