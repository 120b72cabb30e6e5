"""Rows written as lists of the columns that hold a 1."""

import re

import pytest

from cirq_lessnoisy import InputError, InputWarning, get_code, read_matrix

pytestmark = pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")

EXPECTED = [[1, 1, 0, 1], [0, 1, 1, 0]]


@pytest.fixture
def read(tmp_path):
    def read(text, first):
        (tmp_path / "h.txt").write_text(text)
        return read_matrix(tmp_path / "h.txt", index_lists=first).to_dense().tolist()

    return read


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("1 2 4\n2 3\n", 1),
        ("3 1 0\n1 2\n", 0),
        ("My checks\n0,1,3\n1,2,\n", 0),
        ("0\t1\t3\n1\t2\t-1\n", 0),
        ("0: 0 1 3\n1: 1 2\n", 0),
        ("rows = [[0, 1, 3],\n\n [1, 2]]", 0),
        ("{{1, 2, 4}, {2, 3}}", 1),
    ],
)
def test_dialects(read, text, first):
    assert read(text, first) == EXPECTED


@pytest.mark.parametrize(
    ("text", "first", "warning", "expected"),
    [
        ("1 2 4\n2 3 0\n", 1, "padding", EXPECTED),
        ("1 2\n", 0, "such as column 0", [[0, 1, 1]]),
        ("# columns: 3\n1 2\n", 1, "such as column 3", [[1, 1, 0]]),
        ("1 2\n1 2\n", 1, "If it gives the size", [[1, 1], [1, 1]]),
        ("0\n1\n\n0 1\n", 0, "stacked", [[1, 0], [0, 1], [1, 1]]),
        ("[[0, 1], []]", 0, "empty lists", [[1, 1]]),
    ],
)
def test_doubts_are_announced(read, text, first, warning, expected):
    with pytest.warns(InputWarning, match=warning):
        assert read(text, first) == expected


@pytest.mark.parametrize(
    ("text", "first", "cause"),
    [
        ("1 2\n0 1\n", 1, "line 2: 0 is not a column when they count from 1"),
        ("1 0 1\n", 0, "column 1 is listed twice"),
        ("1 2.5\n", 0, "'2.5' is not a whole number"),
        ("NaN,2\n0,1\n", 0, "line 1: 'NaN' is not a whole number"),
        ("0: 1\n2: 0\n", 0, "row 2 is out of turn"),
        ("# columns: 2\n1 3\n", 1, "Column 3 is listed"),
        ("1 " + "9" * 30, 1, "the limit is 1,048,576"),
        ("1 2\n", True, "0 or 1"),
        ("1 2\n", 2, "0 or 1"),
    ],
)
def test_refusals(read, text, first, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(text, first)


def test_long_numbers_stay_whole(tmp_path, lessnoisy):
    path = tmp_path / "h.txt"
    path.write_text("54 109 154\n10 11 101\n")
    with pytest.warns(InputWarning, match="148 of the 154 columns"):
        (h, _) = get_code(path, index_lists=1).matrices
    assert (h.sparse.indices + 1).tolist() == [54, 109, 154, 10, 11, 101]
    assert "2 x 155, rank 2" in lessnoisy("inspect", str(path), "--index-lists", "0").out
