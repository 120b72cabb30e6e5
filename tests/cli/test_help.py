"""What the command says to someone who is lost."""

import re

import cirq
import pytest

from cirq_lessnoisy.cli.app import app


def test_no_summary_is_cut_off(lessnoisy):
    shown = " ".join(lessnoisy("--help").out.split())
    for command in app.registered_commands:
        assert f"{command.name} {command.callback.__doc__.splitlines()[0]}" in shown


@pytest.mark.parametrize(
    ("command", "flag", "title"),
    [
        ("run", "--device", "Options"),
        ("run", "--effort", "Compiling"),
        ("compile", "--exact", "The encoder and its decoder"),
        ("sweep", "--effort", "With --idle: compiling"),
        ("sweep", "--osd", "With --p: decoding"),
        ("recommend", "--transpose", "Reading a matrix file"),
    ],
)
def test_an_option_stands_under_the_title_of_its_group(lessnoisy, command, flag, title):
    groups = dict(re.findall(r"^(\S.*):\n((?: .*\n)+)", lessnoisy(command, "--help").out, re.M))
    assert [each for each in groups if f"\n  {flag} " in f"\n{groups[each]}"] == [title]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("adder.qasm", "qubit q; h q;"),
        ("adder.txt", "// A note.\n/* Another. */\nOPENQASM 2.0;\nqreg q[1];"),
        ("adder.json", cirq.to_json(cirq.Circuit(cirq.X(cirq.q(0))))),
    ],
)
def test_a_circuit_given_as_a_code_points_to_protect(lessnoisy, tmp_path, name, content):
    (tmp_path / name).write_text(content)
    finished = lessnoisy("run", tmp_path / name, "--device", "weber", "--idle", "3us")
    assert finished.status == 1
    assert finished.err.endswith("use `lessnoisy protect`.\n")


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("hamming-5", "Did you mean 'hamming-5-gf4'?"),
        ("hamming-7-gf4", "Did you mean 'hamming-7'?"),
        ("hamming-8", "the nearest has length 7."),
    ],
)
def test_a_code_of_the_other_field_is_suggested(lessnoisy, name, ending):
    assert lessnoisy("inspect", name).err.endswith(f"{ending}\n")


def test_an_idle_without_a_unit_is_asked_for_one(lessnoisy):
    finished = lessnoisy("compile", "parity-2", "--device", "weber", "--idle", "3")
    assert finished.err.endswith("not a time with a unit. Write it like 3us or 500ns.\n")
