"""A program that reads a command's JSON can tell what it holds."""

from pathlib import Path

import pytest
from engine_server import small_design
from support import ROOT

from cirq_lessnoisy.cli.app import app

CHIP = "--device willow_pink --effort 0.005"
BELL = 'OPENQASM 3; include "stdgates.inc"; qubit[2] q; h q[0]; cx q[0], q[1];'
# For each command, its arguments and the format that it prints.
CASES = {
    "run": (f"parity-2 {CHIP} --idle 3us --shots 6 --seed 1 --backend stim", "report"),
    "protect": (f"bell.qasm {CHIP} --measure-all --no-validate", "circuit-report"),
    "measure": (f"bell.qasm {CHIP} -o Z0 --shots 64 --twirls 0 --seed 1", "expectation-values"),
    "inspect": ("hamming-7", "code-parameters"),
    "device": ("rainbow", "device-map"),
    "characterize": ("--device rainbow --qubits 4_1 --seed 1 --out m.csv", "characterization"),
    "compile": (f"parity-2 {CHIP} --idle 3us", "report"),
    "validate": ("design.json --shots 6 --seed 1 --backend stim", "report"),
    "submit": ("design.json --dry-run", "submission"),
    "fetch": ("shots.json", "report"),
    "decode": ("shots.json", "report"),
    "export": ("design.json --out circuits", "exported-files"),
    "sweep": ("hamming-7 --p 0.01 --shots 10 --seed 1", "sweep-points"),
    "tolerance": ("hamming-7 --p 0.01 --shots 100 --seed 1", "tolerance"),
    "recommend": ("--device rainbow --effort 0.005 --idle 1us --data-qubits 1", "recommendation"),
}


@pytest.mark.parametrize("command", [each.name for each in app.registered_commands])
def test_a_command_prints_its_format_and_version(command, lessnoisy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_design().save("design.json")
    Path("bell.qasm").write_text(BELL)
    Path("shots.json").write_bytes((ROOT / "tests" / "data" / "shots_v1.json").read_bytes())
    arguments, kind = CASES[command]
    document = lessnoisy(command, *arguments.split(), "--json").json
    assert (document["format"], document["version"]) == (f"cirq-lessnoisy/{kind}", 1)
    assert f"{kind}`" in (ROOT / "docs" / "commands.md").read_text("utf-8")
