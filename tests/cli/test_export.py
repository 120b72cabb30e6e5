import pytest
from engine_server import small_design


@pytest.fixture(autouse=True)
def _design_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_design().save("design.json")


def test_export_lists_what_it_wrote(lessnoisy, tmp_path):
    files = lessnoisy("export", "design.json", "--out", "a/b", "--json").json["files"]
    assert len(files) == 20
    assert {tmp_path / path for path in files.values()} == set(tmp_path.glob("a/b/*"))
    assert "delay[3000ns] q[0];" in (tmp_path / files["best_bare_z1"]).read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--out", "a", "--format", "qasm"], "Unknown format 'qasm'"),
        (["--out", "design.json"], "Cannot make the folder design.json"),
    ],
)
def test_bad_options(lessnoisy, options, cause):
    finished = lessnoisy("export", "design.json", *options)
    assert finished.status == 1
    assert cause in finished.err
