import io
import json
import re

import pytest
from circuit_support import checked_pair
from support import ROOT

import cirq_lessnoisy as cln
from cirq_lessnoisy.cli.app import app, main
from cirq_lessnoisy.cli.encodings import spelled_in_ascii


@pytest.fixture(params=["cp1252", "latin-1", "ascii"])
def run(request, monkeypatch):
    """Gives the exit status, and both streams as a reader in that encoding would see them."""

    def run(*arguments):
        streams = [io.TextIOWrapper(io.BytesIO(), request.param, write_through=True) for _ in "oe"]
        with monkeypatch.context() as patch:
            patch.setattr("sys.stdout", streams[0])
            patch.setattr("sys.stderr", streams[1])
            with pytest.raises(SystemExit) as stop:
                main(list(map(str, arguments)))
        return stop.value.code or 0, *(s.buffer.getvalue().decode(request.param) for s in streams)

    return run


def test_help(run):
    for command in [[], *([each.name] for each in app.registered_commands)]:
        status, out, _ = run(*command, "--help")
        assert status == 0
        assert "\\u" not in out


def test_results_errors_and_json(run, tmp_path):
    assert "Tphi" in run("device", "willow_pink")[1]
    assert json.loads(run("device", "willow_pink", "--json")[1])
    path = cln.save_protected(checked_pair(), tmp_path / "safe.json")["saved"]
    assert re.search(r"4\.759 [uµ]s", run("validate", path, "--shots", 10)[1])
    assert "phi\\u4e2d" in run("device", "φ中")[2]
    status, _, err = run("device", "--φ")
    assert status == 2
    assert "--phi" in err


def test_spellings():
    assert spelled_in_ascii("Tφ 3 µs |0⟩ 10⁻¹² Σ é H₁") == "Tphi 3 us |0> 10^-12 Sigma e H1"


def test_every_sign_that_a_command_prints_has_a_spelling():
    sources = [path.read_text("utf-8") for path in ROOT.glob("cirq_lessnoisy/cli/*.py")]
    assert [sign for sign in set("".join(sources)) - {"\\"} if "\\" in spelled_in_ascii(sign)] == []
