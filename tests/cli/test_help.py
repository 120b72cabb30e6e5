import re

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
