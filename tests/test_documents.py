"""Runs the examples, the notebook, and the code in the README and the manual."""

import json
import re
import runpy
import shlex

import matplotlib
import pytest
import typer.main
from support import ROOT

from cirq_lessnoisy.cli.app import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = typer.main.get_command(app).commands
EXAMPLES = {
    "ag_4_3.py": "standard",
    "asymmetric_pair.py": "asymmetric: 19 qubits",
    "engine_workflow.py": "the same job: True",
    "own_calibration.py": "Assumed:",
    "own_circuit.py": "Correction, placed: IYI",
}
# Added to each documented command that takes them, to keep it quick.
QUICK = {"--effort": "0.02", "--shots": "60"}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    found = (re.search(r"(?:^|/)lessnoisy (.*)", line) for line in lines)
    return [shlex.split(match[1], comments=True) for match in found if match]


def flags(name):
    return {flag for option in COMMANDS[name].params for flag in option.opts if flag[0] == "-"}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_examples(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert EXAMPLES[path.name] in capsys.readouterr().out


def test_notebook():
    cells = json.loads((ROOT / "examples" / "tutorial.ipynb").read_text("utf-8"))["cells"]
    names = {}
    exec("\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "code"), names)
    assert "post-selection beats both" in names["report"].verdict


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_blocks(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert "cln" in names


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.name)
def test_commands(page, lessnoisy, tmp_path):
    """A real processor is replaced by the virtual one. Counts from elsewhere are left out."""
    lessnoisy(
        *[
            "compile",
            "parity-2",
            "--device",
            "weber",
            "--idle",
            "1us",
            "--effort",
            "0.01",
            "--out",
            "design.json",
        ]
    )
    for name, *arguments in commands(page):
        assert {a for a in arguments if a.startswith("--")} <= flags(name)
        if "--project" in arguments:
            at = arguments.index("--project")
            arguments[at : at + 4] = ["--device", "willow_pink"] if name == "compile" else []
        if "counts.json" not in arguments:
            usable = flags(name) - ({"--effort"} if "--p" in arguments else set())
            quick = [word for pair in QUICK.items() if pair[0] in usable for word in pair]
            done = lessnoisy(name, *arguments, *quick)
            assert done.status == 0, done.err


def test_every_command_is_in_the_manual():
    manual = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert all(f"| `{name} " in manual for name in COMMANDS)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "device_maps" / "README.md"], ids=str)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
