import json
from pathlib import Path

import pytest
from engine_server import small_design

DATA = Path(__file__).parents[1] / "data"
COUNTS = ("counts.json", "--design", "design.json", "--bit-order", "qiskit")


@pytest.fixture(autouse=True)
def _design_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_design().save("design.json")


def test_saved_shots_need_nothing_else(lessnoisy):
    report = lessnoisy("decode", DATA / "shots_v1.json", "--json").json
    assert report["stages"]["engine"]["bare"]["failures"] == 7
    assert report["sources"]["engine"].startswith("simulated")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_experiment_decodes_with_a_warning(lessnoisy, encoding):
    Path("counts.json").write_text('{"encoded_z1": {"1 0000": 7, "00000": 3.0}}', encoding)
    finished = lessnoisy("decode", *COUNTS, "--json")
    corrected = finished.json["stages"]["engine"]["corrected"]
    assert (corrected["failures"], corrected["shots"]) == (3, 10)
    assert "have 0, 0, 0, 0, 0, 10 shots" in finished.err
    assert "lacks an arm" in lessnoisy("decode", *COUNTS).out


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ({"0 0000": 5}, "under the name of their circuit"),
        ([], "under the name of their circuit"),
        ({"encoded_x0": {}}, "no shots"),
        ({"encoded_X0": {"0 0000": 5}}, "Did you mean 'encoded_"),
        ({"encoded_x0": {"0x10": 5}}, "strings of 0 and 1: 1 of data, then 4 of aux"),
        ({"encoded_x0": {"0000 0": 5}}, "in the bit order 'qiskit'"),
        ({"bare_x0": {"00": 5}}, "1: 1 of data."),
        ({"bare_x0": {"0": 0.5}}, "count of '0' in bare_x0 is 0.5"),
        ({"bare_x0": {"0": 10**12}}, "over the limit"),
        ('{"bare_x0": {"0": 1, "0": 2}}', "appears twice"),
        ('{"bare_x0": {"0": 1', "truncated"),
    ],
)
def test_bad_counts(lessnoisy, counts, cause):
    Path("counts.json").write_text(counts if isinstance(counts, str) else json.dumps(counts))
    finished = lessnoisy("decode", *COUNTS)
    assert (finished.status, finished.out) == (1, "")
    assert finished.err.startswith("error: counts.json")
    assert cause in finished.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (COUNTS[:3], "--bit-order qiskit"),
        ((DATA / "shots_v1.json", *COUNTS[1:]), "holds its own design"),
        ((DATA / "receipt_v1.json",), "lessnoisy fetch"),
    ],
)
def test_nothing_is_guessed(lessnoisy, arguments, cause):
    Path("counts.json").write_text('{"bare_x0": {"0": 1}}')
    finished = lessnoisy("decode", *arguments)
    assert finished.status == 1
    assert cause in finished.err
