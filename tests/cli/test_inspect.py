import subprocess
import sys


def test_the_papers_example(lessnoisy):
    text = lessnoisy("inspect", "ag-4-3").out
    assert "1,161: 999 data, 162 auxiliary" in text
    assert "[1080,999,6] over GF(2)" in text


def test_json_for_a_pair(lessnoisy):
    found = lessnoisy("inspect", "bch-15-7+hamming-15:k=7", "--json").json
    assert (found["num_qubits"], found["num_data"], found["num_aux"]) == (19, 7, 12)
    summary = [
        (h["errors"], h["n"], h["distance"]["lower"], h["corrects"]) for h in found["matrices"]
    ]
    assert summary == [("bit", 15, 5, 2), ("phase", 11, 3, 1)]


def test_a_bound_is_not_shown_as_the_distance(lessnoisy):
    assert "[130,91] over GF(2), distance 7 to 8" in lessnoisy("inspect", "pg-3-3").out


def test_column_order_is_shown_only_when_it_changes(lessnoisy, tmp_path):
    (tmp_path / "h.txt").write_text("1 1 0 1\n1 1 1 0\n")
    lines = [
        " ".join(line.split()) for line in lessnoisy("inspect", tmp_path / "h.txt").out.splitlines()
    ]
    assert {"Auxiliary columns 0, 2", "Data columns 1, 3"} <= set(lines)
    assert "columns" not in lessnoisy("inspect", "hexacode").out


def test_mirrored(lessnoisy):
    assert "bit errors, but no phase errors" in lessnoisy("inspect", "hexacode", "--mirrored").out


def test_an_unknown_name_gets_one_line(lessnoisy):
    finished = lessnoisy("inspect", "haming-7")
    assert (finished.status, finished.err.count("\n")) == (1, 1)
    assert "Did you mean 'hamming-7'?" in finished.err


def test_loads_neither_cirq_nor_numba():
    command = [sys.executable, "-X", "importtime", "-m", "cirq_lessnoisy", "inspect", "hexacode"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split()[-1] for line in log.splitlines()}
    assert "numpy" in imported
    assert not imported & {"cirq", "numba"}
