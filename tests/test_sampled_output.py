"""A page passes whatever the random stream, and still fails if it is wrong."""

import functools

import pytest
from sampled_output import matches
from support import design

import cirq_lessnoisy as cln


@functools.cache
def report(seed, idle="3us"):
    return cln.validate(design(idle=idle), backend="stim", shots=3000, seed=seed)


def test_a_report_matches_that_of_any_seed_whatever_its_verdict():
    reports = [report(seed) for seed in range(8)]
    assert len({each.verdict.partition("(")[0] for each in reports}) > 1
    for other in reports[1:]:
        assert matches(str(reports[0]), str(other))
        assert matches(reports[0]._repr_html_(), other._repr_html_())


def test_a_report_with_any_part_wrong_does_not_match():
    right, printed = report(0), str(report(1))
    stage = right.stages["device"]
    lines = str(right).splitlines()
    row = next(line for line in lines if line.startswith("device  "))
    for old, new in [
        (row, row.replace(str(stage.bare), "9.00% [8.03, 10.08]")),
        (row, row.replace(str(stage.bare), f"{stage.bare.rate:.2%} [0.00, 50.00]")),
        (f"  {cln.predict(right.design).corrected:.2%}  ", "  1.00%  "),
        (lines[0], f"Encoding helps. {lines[0]}"),
        ("selection", "selection never"),
        ("4 auxiliary", "5 auxiliary"),
        (next(line for line in lines if line.startswith("dephasing  "))[-6:] + "\n", "  60%\n"),
    ]:
        assert old in str(right)
        assert not matches(str(right).replace(old, new), printed), new
    assert not matches(str(right), str(report(0, "9us")))


@pytest.mark.parametrize(
    ("shown", "near", "far"),
    [
        ("T1 69.7 [67.7, 71.8]", "T1 71.0 [69.0, 73.1]", "T1 80.0 [78.0, 82.1]"),
        ("takes about 1,256.", "takes about 1,301.", "takes about 1,500."),
        ("T2  2.5  17  31  ±0.7", "T2  2.9  17.5  33  ±0.8", "T2  2.5  20  31  ±0.7"),
        ("... b 5 [4, 6]", "a 9 [8, 10] b 6 [5, 7]", "a 5 [4, 6] b 9 [8, 10]"),
        (
            "Z 0.81 ± 0.01  0.80  0.7  95%",
            "Z 0.79 ± 0.01  0.80  0.7  96%",
            "Z 0.81 ± 0.01  0.80  0.5  95%",
        ),
        ("kept 75%", "kept   75%", "kept 76%"),
    ],
)
def test_each_kind_of_figure_is_held_to_its_own_error(shown, near, far):
    assert matches(shown, near)
    assert not matches(shown, far)
