"""Runs the README, the manual, the examples and the notebook, and compares what they print.

CONTRIBUTING.md says what counts as shown output. To write the new output into the files, run
`UPDATE_DOCUMENTS=1 pytest tests/test_documents.py`.
"""

import ast
import base64
import contextlib
import functools
import io
import json
import os
import re
import runpy
import shlex
import shutil

import cirq.testing
import matplotlib
import pytest
import typer.main
from matplotlib import pyplot
from sampled_output import matches
from shown_output import UPDATING, code_blocks, refreshed, report, settle
from support import ROOT, design

import cirq_lessnoisy as cln
from cirq_lessnoisy.cli.app import app

EXAMPLES = ROOT / "examples"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("[!.]*/*.md"))]
COMMANDS = typer.main.get_command(app).commands
# Added to each command that takes them, unless the page shows its output.
QUICK = {"--effort": "0.005", "--shots": "60"}
# A chip's fit takes a tenth of a second for each qubit.
FEW_QUBITS = ["--qubits", "4_5,4_6,4_7,5_5,5_6,5_7"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES, "examples")
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def printed_by(function, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        function(*arguments)
    return stream.getvalue()


def run_python(block, names):
    """Yields the span and the real text of each output that the page shows for the block."""
    lines, whole = block.code.splitlines(keepends=True), ""
    for statement in ast.parse(block.code).body:
        printed = printed_by(exec, compile(ast.Module([statement], []), "<page>", "exec"), names)
        whole += printed
        line = lines[statement.end_lineno - 1]
        rest = line.encode()[statement.end_col_offset :].decode()
        comment = re.fullmatch(r" +# (?!or )(.*)\n", rest)
        if comment and ast.unparse(statement).startswith("print("):
            end = block.start + len("".join(lines[: statement.end_lineno])) - 1
            yield slice(end - len(comment[1]), end), " ".join(printed.splitlines())
    if block.output:
        yield block.output, whole


def commands(block):
    lines = block.code.replace("\\\n", " ").splitlines()
    found = (re.search(r"(?:^|/)lessnoisy (.*)", line) for line in lines)
    return [shlex.split(match[1], comments=True) for match in found if match]


def flags(name):
    options = COMMANDS[name].params if name in COMMANDS else []
    return {flag for option in options for flag in option.opts}


def run_commands(block, lessnoisy):
    """The same for the block's commands. A real processor is replaced by the virtual one."""
    whole = ""
    for name, *arguments in commands(block):
        if "--project" in arguments:
            assert {"--project", "--processor"} <= flags(name)
            for flag in ("--project", "--processor"):
                del arguments[arguments.index(flag) : arguments.index(flag) + 2]
            if "--device" in flags(name) and "--device" not in arguments:
                arguments += ["--device", "willow_pink"]
        if block.output:
            # As in "The job prints this, with `--seed 0`".
            arguments += " ".join(re.findall(r"with `(--.*?)`", block.introduction)).split()
        else:
            usable = flags(name) - ({"--effort"} if "--p" in arguments else set())
            arguments += [word for pair in QUICK.items() if pair[0] in usable for word in pair]
            if name == "characterize" and "--qubits" not in arguments:
                arguments += FEW_QUBITS
        if "design.json" in arguments and not os.path.exists("design.json"):
            design("parity-2", "weber", "1us").save("design.json")
        done = lessnoisy(name, *arguments)
        assert done.status == 0, f"lessnoisy {name} {shlex.join(arguments)}\n{done.err}"
        whole += done.out
    if block.output:
        assert commands(block), "Output is shown for a block with no lessnoisy command."
        yield block.output, whole


def check_page(page, lessnoisy, updating=UPDATING):
    text, names, outputs = page.read_text("utf-8"), {}, []
    for block in code_blocks(text):
        is_python = block.language == "python"
        outputs += run_python(block, names) if is_python else run_commands(block, lessnoisy)
    settle(page, text, outputs, updating=updating)


def has_code(page):
    return any(b.language == "python" or commands(b) for b in code_blocks(page.read_text("utf-8")))


@pytest.mark.parametrize("page", list(filter(has_code, PAGES)), ids=name_of)
def test_a_page_prints_what_it_shows(page, lessnoisy, monkeypatch):
    if "fake_provider" in page.read_text("utf-8"):
        from qiskit_aer.noise import NoiseModel

        # Aer copies a whole chip's gate errors for each circuit, and no shown output has a rate.
        quick = functools.partial(
            NoiseModel.from_backend, gate_error=False, thermal_relaxation=False
        )
        monkeypatch.setattr(NoiseModel, "from_backend", quick)
    check_page(page, lessnoisy)


@pytest.mark.parametrize(
    ("template", "right"),
    [
        ("```python\nµ = 1\nprint('µ', µ + 1)  # {}\n```\n", "µ 2"),
        ("```python\nprint(1)\nprint(2)\n```\n\n```text\n{}\n```\n", "1\n2"),
        ("```python\nprint('a\\n\\nb\\n\\nc')\n```\n\n```text\na\n\n{}\n...\n```\n", "b"),
        ("```python\nprint('id 7\\nok')\n```\n\n```text\nid ...\n{}\n```\n", "ok"),
        (
            "```sh\nlessnoisy --version\n```\n\nIt prints:\n\n```text\n{}\n```\n",
            f"cirq-lessnoisy {cln.__version__}",
        ),
    ],
)
def test_wrong_output_fails_and_can_be_rewritten(template, right, tmp_path, lessnoisy):
    page = tmp_path / "page.md"
    page.write_text(template.format("wrong"), "utf-8")
    with pytest.raises(pytest.fail.Exception, match="-wrong"):
        check_page(page, lessnoisy, updating=False)
    check_page(page, lessnoisy, updating=True)
    assert page.read_text("utf-8") == template.format(right)
    check_page(page, lessnoisy, updating=False)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=name_of)
def test_an_example_prints_its_stored_output(path):
    printed = printed_by(runpy.run_path, str(path), None, "__main__")
    assert printed
    stored = EXAMPLES / "output" / f"{path.stem}.txt"
    text = stored.read_text("utf-8") if stored.exists() else ""
    settle(stored, text, [(slice(0, len(text)), printed)])


def plain_text(value):
    """As Jupyter shows it."""
    if not hasattr(value, "_repr_pretty_"):
        return repr(value)
    value._repr_pretty_(printer := cirq.testing.FakePrinter(), False)
    return printer.text_pretty


def run_cell(cell, names):
    """Runs a notebook's cell. Yields each stored text, as its holder and key, and the real one."""
    body = ast.parse("".join(cell["source"])).body
    if isinstance(body[-1], ast.Expr):
        body[-1:] = ast.parse(f"_ = {ast.unparse(body[-1])}").body
    printed = printed_by(exec, compile(ast.Module(body, []), "<cell>", "exec"), names)
    value, outputs = names.pop("_", None), {o["output_type"]: o for o in cell["outputs"]}
    assert ("stream" in outputs, "execute_result" in outputs) == (bool(printed), value is not None)
    if printed:
        yield outputs["stream"], "text", printed
    if value is not None:
        data = outputs["execute_result"]["data"]
        yield data, "text/plain", plain_text(value)
        if "text/html" in data:
            yield data, "text/html", value._repr_html_()
    if UPDATING and "display_data" in outputs:
        pyplot.savefig(picture := io.BytesIO(), format="png", bbox_inches="tight")
        outputs["display_data"]["data"]["image/png"] = base64.b64encode(picture.getvalue()).decode()


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=name_of)
def test_a_notebook_holds_what_its_cells_give(path):
    notebook, names, stale = json.loads(path.read_text("utf-8")), {}, []
    for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "code"):
        for holder, key, real in run_cell(cell, names):
            if not matches(shown := "".join(holder[key]), real):
                stale.append((shown, refreshed(shown, real)))
                holder[key] = refreshed(shown, real).splitlines(keepends=True)
    if stale and not UPDATING:
        report(path, stale)
    if stale:
        path.write_text(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n", "utf-8")


def test_the_api_page_lists_each_public_name_once_and_no_other():
    first_cells = re.findall(r"^\| (`[^|]*)", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M)
    listed = re.findall(r"`([^`]*)`", "".join(first_cells))
    assert sorted(listed) == sorted(cln.__all__)


def test_the_commands_page_lists_each_command_and_no_other():
    introduction = (ROOT / "docs" / "commands.md").read_text("utf-8").split("\n## ")[0]
    assert sorted(re.findall(r"^\| `([\w-]+)", introduction, re.M)) == sorted(COMMANDS)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    """The site's strict build checks their anchors too."""
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
