"""Each way of writing a matrix gives the right entries, and each fault its cause."""

import re

import galois
import numpy as np
import pytest

from cirq_lessnoisy import InputError, InputWarning, read_matrix

pytestmark = pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")

BINARY = [[1, 1, 0, 1, 0], [0, 1, 1, 0, 0], [1, 0, 0, 0, 1]]
QUATERNARY = [[1, 0, 2, 3], [0, 1, 3, 1]]

SIZES, LARGEST, WEIGHTS = "5 3\n", "2 3\n", "2 2 1 1 1\n3 2 2\n"
COLUMNS, ROWS = "1 3\n1 2\n2\n1\n3\n", "1 2 4\n2 3\n1 5\n"
ALIST = SIZES + LARGEST + WEIGHTS + COLUMNS + ROWS
ROWS_FIRST = "3 5\n3 2\n3 2 2\n2 2 1 1 1\n" + ROWS + COLUMNS
ALIST_4 = "4 2 4\n2 3\n1 1 2 2\n3 3\n1 1\n2 1\n1 2 2 3\n1 3 2 1\n1 1 3 2 4 3\n2 1 3 3 4 1\n"
BARE_4 = "4 2\n2 3\n1 1 2 2\n3 3\n1 0\n2 0\n1 2\n1 2\n1 3 4\n2 3 4\n"
ROW_VALUES, COLUMN_VALUES = "1 2 3\n1 3 1\n", "1 0\n1 0\n2 3\n3 1\n"
BRACKETED_4 = "[ 1, 0, w, w^2 ]\n[ 0, 1, w^2, 1 ]"
BANNER = "%%MatrixMarket matrix coordinate integer general\n"
PLAIN = "1 1 0 1 0\n0 1 1 0 0\n1 0 0 0 1\n"


@pytest.fixture
def read(tmp_path):
    def read(content, suffix=".txt", **options):
        path = tmp_path / f"h{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_matrix(path, **options)

    return read


ALISTS = {
    "unpadded": ALIST,
    "padded": SIZES + LARGEST + WEIGHTS + "1 3\n1 2\n2 0\n1 0\n3 0\n1 2 4\n2 3 0\n1 5 0\n",
    "comments": f"# sizes\n{SIZES}{LARGEST}\n% weights\n{WEIGHTS}{COLUMNS}# rows\n{ROWS}".strip(),
    "tabs and CRLF": ALIST.replace(" ", "\t").replace("\n", " \r\n"),
    "unsorted": ALIST.replace("1 2 4", "4 1 2").replace("1 3\n", "3 1\n"),
    "wrapped weights": ALIST.replace("2 2 1 1 1", "2 2 1\n1 1"),
    "no row lists": SIZES + LARGEST + WEIGHTS + COLUMNS,
    "no column lists": SIZES + LARGEST + WEIGHTS + ROWS,
    "no weights": SIZES + LARGEST + COLUMNS + ROWS,
    "no weights or row lists": SIZES + LARGEST + COLUMNS,
    "no largest weights": SIZES + WEIGHTS + COLUMNS + ROWS,
    "nothing about rows": SIZES + LARGEST + "2 2 1 1 1\n" + COLUMNS,
}


@pytest.mark.parametrize("text", ALISTS.values(), ids=ALISTS)
def test_alist(read, text):
    assert read(text, ".alist").to_dense().tolist() == BINARY


BINARY_TEXTS = {
    "spaces": PLAIN,
    "commas": PLAIN.replace(" ", ", "),
    "semicolons": PLAIN.replace(" ", ";"),
    "tabs": PLAIN.replace(" ", "\t"),
    "digits": PLAIN.replace(" ", ""),
    "digit groups": "110 10\n011 00\n100 01\n",
    "bars": "1 1 0 | 1 0\n0 1 1 | 0 0\n------\n1 0 0 | 0 1\n",
    "floats": re.sub(r"(\d)", r"\1.0", PLAIN),
    "savetxt": re.sub(r"(\d)", r"\1.000000000000000000e+00", PLAIN),
    "decimal commas": re.sub(r"(\d)", r"\1,0", PLAIN).replace(" ", ";"),
    "quoted": re.sub(r"(\d)", r'"\1"', PLAIN).replace(" ", ","),
    "title": "My [5,2] code, 3 x 5\nn = 5\nk = 2\n\n" + PLAIN.replace("\n", "\n\n"),
    "fenced": f"Example 1\n```text\n{PLAIN}```\n",
    "title with a number": "Trials: 100\nH = " + PLAIN.replace(" ", ""),
    "sizes": "3 5\n" + PLAIN,
    "named": "H = " + PLAIN,
    "one line": "1 1 0 1 0; 0 1 1 0 0; 1 0 0 0 1",
    "digits on one line": "11010;01100;10001",
    "spreadsheet": "Checks,,,,,\n,,,,,\n,1,1,0,1,0,\n,0,1,1,0,0,\n,1,0,0,0,1,\n,,,,,\n",
    "column names": "b1,b2,b3,b4,b5\n" + PLAIN.replace(" ", ","),
    "pandas": ",0,1,2,3,4\n0,1,1,0,1,0\n1,0,1,1,0,0\n2,1,0,0,0,1\n",
    "pandas, named": ",a,b,c,d,e\n0,1,1,0,1,0\n1,0,1,1,0,0\n2,1,0,0,0,1\n",
    "pandas, tabs": "\t0\t1\t2\t3\t4\n0\t1\t1\t0\t1\t0\n1\t0\t1\t1\t0\t0\n2\t1\t0\t0\t0\t1\n",
    "pandas, printed": "   a  b  c  d  e\n0  1  1  0  1  0\n1  0  1  1  0  0\n2  1  0  0  0  1\n",
    "pandas, no index": "0,1,2,3,4\n" + PLAIN.replace(" ", ","),
    "numpy str": str(np.array(BINARY)),
    "numpy repr": repr(np.array(BINARY, dtype=np.uint8)),
    "numpy floats": repr(np.array(BINARY, dtype=float)),
    "numpy bools": repr(np.array(BINARY, dtype=bool)),
    "numpy wrapped": np.array2string(np.array(BINARY), max_line_width=9),
    "python": "H = np.array([\n  [1,1,0,1,0],  # first\n  [0,1,1,0,0],\n  [1,0,0,0,1],\n])\n",
    "json": "[[true, true, false, true, false],\n[0, 1, 1, 0, 0], [1, 0, 0, 0, 1.0]]",
    "json object": f'{{"name": "mine", "H": {BINARY}}}',
    "matlab typed": "H = [1 1 0 1 0; 0 1 1 ...\n 0 0\n 1,0,0,0,1];  % checks\n",
    "matlab printed": ">> H\n\nH =\n\n  3×5 logical array\n\n" + PLAIN,
    "matlab blocks": "Columns 1 through 3\n1 1 0\n0 1 1\n1 0 0\n Columns 4 and 5\n1 0\n0 0\n0 1",
    "sage": "[1 1 0|1 0]\n[0 1 1|0 0]\n[-----+---]\n[1 0 0|0 1]\n",
    "sage typed": f"H = matrix(GF(2), {BINARY})",
    "gap": str(BINARY).replace("0", "0*Z(2)").replace("1", "Z(2)^0").replace("],", "],\n"),
    "gap display": PLAIN.replace("0", "."),
    "magma": "Parity check matrix:\n[1 1 0\n    1 0]\n[0 1 1\n    0 0]\n[1 0 0\n    0 1]\n",
    "mathematica": str(BINARY).replace("[", "{").replace("]", "}"),
    "alist by content": ALIST,
    "mtx": BANNER + "%% mine\n\n3 5 7\n3 5 1\n1 1 1\n1 2 1\n1 4 1\n2 2 1\n2 3 1\n3 1 1\n",
    "mtx signs": BANNER + "% Field: GF(2)\n3 5 7\n3 5 -1\n1 1 1\n1 2 1\n1 4 1\n2 2 1\n2 3 1\n3 1 1",
}


@pytest.mark.parametrize("text", BINARY_TEXTS.values(), ids=BINARY_TEXTS)
def test_binary_text(read, text):
    matrix = read(text)
    assert (matrix.field, matrix.to_dense().tolist()) == (2, BINARY)


QUATERNARY_TEXTS = {
    "numbers": "1 0 2 3\n0 1 3 1\n",
    "w": "1 0 w w^2\n0 1 w**2 1\n",
    "omega": "1, 0, ω, ω²\n0, 1, 1 + ω, ω^0\n",
    "sage": "[    1     0     a a + 1]\n[    0     1 a + 1     1]\n",
    "sage default": "[1 0 z2 z2 + 1]\n[0 1 z2 + 1 1]\n",
    "gap": "[ [ Z(2)^0, 0*Z(2), Z(2^2),\n Z(2^2)^2 ], [ 0*Z(2), Z(2)^0, Z(4)^2, Z(4)^0 ] ]",
    "gap display": "z = Z(4)\n   1   . z^1 z^2\n   .   1 z^2   1\n",
    "magma": "[    1     0   $.1 $.1^2]\n[    0     1 F.1^2     1]\n",
    "galois": "GF([[1, 0, 2, 3],\n    [0, 1, 3, 1]], order=2^2)",
    "json": f'{{"field": 4, "H": {QUATERNARY}}}',
    "alist": ALIST_4,
    "alist, blocks of values": BARE_4 + ROW_VALUES + COLUMN_VALUES,
    "alist, columns' values first": BARE_4 + COLUMN_VALUES + ROW_VALUES,
    "where": BRACKETED_4 + " where w:=Root(x^2 + x + 1)[1,1];\n\nlast modified: 2001-01-30\n",
    "where, wrapped": BRACKETED_4 + "\nwhere w := F.1\nwhere F := GF(2, 2);",
    "where, another letter": BRACKETED_4.replace("w", "b") + " where K<b> is GF(4)",
    "mtx exponents": BANNER
    + "% Field: GF(2^2) PrimitiveP(x): x^2+x+1\n2 4 7\n"
    + "1 1 0\n1 2 -1\n1 3 1\n1 4 2\n2 2 0\n2 3 2\n2 4 0\n",
}


@pytest.mark.parametrize("text", QUATERNARY_TEXTS.values(), ids=QUATERNARY_TEXTS)
def test_quaternary_text(read, text):
    matrix = read(text)
    assert (matrix.field, matrix.to_dense().tolist()) == (4, QUATERNARY)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1253"])
def test_encodings(read, encoding):
    assert read("1 0 ω ω²\r0 1 ω² 1".encode(encoding)).to_dense().tolist() == QUATERNARY


def test_zeros_and_ones_are_binary_unless_the_file_or_the_user_says_otherwise(read):
    assert read(PLAIN).field == 2
    assert read(PLAIN, field=4).field == 4
    assert read("Checks over GF(4)\n" + PLAIN).field == 4


def test_quasi_cyclic_shifts_move_right(read):
    expected = [[0, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0], [1, 0, 0, 0, 0, 0]]
    assert read("2 1 3\n\n1\t-1\n", ".qc").to_dense().tolist() == expected
    assert read("1 2 3\n1 -1\n", ".qc").to_dense().tolist() == expected
    assert read("4 1 5\n1 -1 0 2\n").shape == (5, 20)


def test_rows_first_alist(read):
    assert read(ROWS_FIRST, ".alist", transpose=True).to_dense().tolist() == BINARY
    with pytest.warns(InputWarning, match="lists rows first"):
        assert read(ROWS_FIRST, ".alist").to_dense().tolist() == BINARY


@pytest.mark.parametrize(
    ("text", "suffix", "warning", "expected"),
    [
        ("1 2 1\n", ".txt", "--field 4", [[1, 2, 1]]),
        ("id,x,y\n1,1,0\n2,0,1\n3,1,1", ".csv", "labels", [[1, 1, 0], [2, 0, 1], [3, 1, 1]]),
        ("G = [1 1 0]", ".txt", "--generator", [[1, 1, 0]]),
        ("Generator matrix of the dual\n1 1 0", ".txt", "--generator", [[1, 1, 0]]),
        ("# generator matrix\n" + ALIST, ".alist", "--generator", BINARY),
        ("2 1 2\n3 -1\n", ".qc", "modulo Z = 2", [[0, 1, 0, 0], [1, 0, 0, 0]]),
        (BANNER + "% Field: GF(2)\n1 2 2\n1 1 1\n1 2 2\n", ".mtx", "line 5", [[1, 0]]),
        ("1 2\n2 3\n", ".txt", "--index-lists", [[1, 2], [2, 3]]),
        ("1 1\n0 1\n\n1 0\n", ".txt", "line 4 on.*stacked", [[1, 1], [0, 1], [1, 0]]),
        ("1,1\n,\n0,1\n1,0\n", ".csv", "line 3 on.*stacked", [[1, 1], [0, 1], [1, 0]]),
        ("[1 1]\n[0 1]\n# other\n[1 0]", ".txt", "stacked", [[1, 1], [0, 1], [1, 0]]),
        ("11\n\n01\n\n\n\n10\n", ".txt", "line 7 on.*stacked", [[1, 1], [0, 1], [1, 0]]),
        ("c1\tc2\tc3\n1\t1\t\n0\t1\t\n", ".tsv", "'c3'", [[1, 1], [0, 1]]),
        ("c1 c2 c3\n1 1\n0 1\n", ".txt", "'c3'", [[1, 1], [0, 1]]),
        (BARE_4 + ROW_VALUES, ".alist", "each row's values", QUATERNARY),
        (BARE_4 + COLUMN_VALUES, ".alist", "each column's values", QUATERNARY),
        ("2 1 1\n0 0\n1 0\n", ".qc", "puncturing", [[1, 1]]),
        (ALIST.replace(LARGEST, "2 4\n", 1), ".alist", "largest row weight", BINARY),
        ("3 1 4\n1 1 1\n3\n1 0 2 1 3 2\n", ".alist", "exponents", [[1, 2, 3]]),
        ("2 3\n3 2\n3 3\n2 2 2\n1 2 3\n1 2 3\n", ".alist", "--transpose", [[1, 1]] * 3),
    ],
)
def test_a_doubtful_reading_is_announced(read, text, suffix, warning, expected):
    with pytest.warns(InputWarning, match=warning):
        assert read(text, suffix).to_dense().tolist() == expected


def test_a_page_of_codetables(read):
    page = (
        "Construction of a linear code [4,2,3] over GF(4):\n"
        "[1]:  [4, 2, 3] Linear Code over GF(2^2)\n"
        "     Construction from a stored generator matrix:\n\n"
        f"{BRACKETED_4} where w:=Root(x^2 + x + 1)[1,1];\n\nlast modified: 2001-01-30\n"
    )
    with pytest.warns(InputWarning, match="dual"):
        assert read(page).to_dense().tolist() == [[2, 3, 1, 0], [3, 1, 0, 1]]


def test_a_generator_matrix_gives_its_dual(read):
    magma = "[4, 2, 3] Linear Code over GF(2^2)\nGenerator matrix:\n[1 0 w w^2]\n[0 1 w^2 1]\n"
    with pytest.warns(InputWarning, match="dual"):
        announced = read(magma)
    assert announced.to_dense().tolist() == [[2, 3, 1, 0], [3, 1, 0, 1]]
    assert read(magma, generator=True) == announced
    assert read("1 0 2 3\n0 1 3 1", generator=True) == announced


@pytest.mark.parametrize("order", [2, 4])
def test_the_dual_is_the_null_space_that_galois_finds(read, order):
    field, rng = galois.GF(order, compile="python-calculate"), np.random.default_rng(order)
    for _ in range(10):
        g = rng.integers(order, size=(4, 9)) * (rng.random(9) < 0.8)
        g[3] = g[0] ^ g[1]
        h = field(read(str(g.tolist()), field=order, generator=True).to_dense())
        assert np.array_equal(h.row_reduce(), field(g).null_space())


REFUSALS = [
    ("", ".txt", "empty"),
    ("Only words here\n", ".txt", "No line is a row"),
    ("1 0 1\n\n0 1\n", ".txt", "line 3: row 2 has 2 entries, but row 1 has 3"),
    ("1 0 1\n0 5 1\n", ".txt", "line 2: '5' is not in GF"),
    ("54 109 154\n15 57 86\n", ".txt", "line 1: '54' is not in GF"),
    ("54 109 154\n15 57\n1 2 3\n", ".txt", "--index-lists"),
    ("c1,c2,c3\n1,0,\n0,1,\n", ".csv", "line 2: the column named 'c3' is empty"),
    ("id;a;b\n;1;0\n;0;1\n", ".csv", "the column named 'id' is empty"),
    (",a,b,c\n0,1,0,\n1,0,1,\n", ".csv", "the column named 'c' is empty"),
    ("0,1,2,3,4\n1,0,1,1,\n0,1,1,0,\n", ".csv", "the column named '4' is empty"),
    ("1,1,0,\n,1,0,1\n", ".csv", "line 2: a cell is empty"),
    ("Columns 1 and 2\n1 0\nColumns 5 and 6\n1 1\n", ".txt", "where column 3 should begin"),
    ("Columns 1 through 3\n1 0\n1 1\n", ".txt", "count 3 columns, but the rows have 2"),
    (BRACKETED_4 + " where w:=Root(x^3 + x + 1)[1,1];", ".txt", "does not give GF(4)"),
    (BRACKETED_4 + " where w := GF(9).1;", ".txt", "GF(9) is not supported"),
    (BRACKETED_4 + " where w := F.1;", ".txt", "names no field"),
    (BRACKETED_4 + " where w:=GF(4).1;\n[2]: Shortening of [1]", ".txt", "would not be applied"),
    (BARE_4 + ROW_VALUES + COLUMN_VALUES.replace("2 3", "3 3"), ".alist", "disagree about row 1"),
    (BARE_4 + ROW_VALUES.replace("2", "7"), ".alist", "line 11: the value 7 is not in GF(4)"),
    ("1 0 0.5\n", ".txt", "'0.5' is not in GF"),
    ("1 0 l 1\n0 1 1 0\n", ".txt", "line 1: 'l' is not in GF"),
    ("inf,1,0\n0,1,1\n", ".csv", "line 1: 'inf' is not in GF"),
    ("#REF!,1,0\n0,1,1\n", ".csv", "line 1: '#REF!' is not in GF"),
    ("H = [[5, 6, 7],\n[0, 1, 1]]", ".txt", "line 1: '5' is not in GF"),
    ("1O11\n0110\n", ".txt", "line 1: 'O' is not in GF"),
    ("[1 0 w^5]\n", ".txt", "line 1: 'w^5' is not in GF"),
    ("1,,1\n0,,1\n", ".csv", "line 1: a cell is empty"),
    ("[[1, 0, 1],\n [0, 1, 1]", ".json", "brackets do not match"),
    ("[[1, 0, 1]]\n[[0, 1, 1]]", ".txt", "second matrix"),
    ("[1 0 1; 0 1 1]\n[1 1 1; 0 0 1]", ".txt", "second matrix"),
    ("H = [1 0 1; 0 1 1]'", ".txt", "outside the rows' brackets"),
    ("1 0 1\nSecond matrix\n0 1 1\n", ".txt", "line 2: 'Second'"),
    ("# G\n1 1 1\n# H\n1 1 0\n", ".txt", "line 3: 'H' seems to begin a second matrix"),
    ("Matrix(GF(2), 2, 3, [1,0,1,0,1,1])", ".txt", "not a list of rows"),
    ("  (1,1)  1\n  (2,3)  1\n", ".txt", "sparse matrix without its size"),
    (str(np.ones((40, 40), dtype=int)), ".txt", "not printed"),
    ("Linear Code over GF(3)\n[1 1 2]\n", ".txt", "GF(3) is not supported"),
    ("[[Z(7)^0, 0*Z(7)]]", ".txt", "GF(7) is not supported"),
    ("GF([[1, 2]], order=2^3)", ".txt", "GF(8) is not supported"),
    (" 1  0 -1  2\n 3 -1  0  0\n", ".txt", "no lifting size"),
    (" 1  0 -1  2\n 3 -1  0  0\n", ".qc", "no lifting size"),
    ("2 2 3\n0 1\n", ".qc", "ends after 1 of its 2 rows"),
    ("2 1 3\n0 1\n2 1\n", ".qc", "line 3: data is left over"),
    ("2 1 3\n0 -2\n", ".qc", "-2 is not a shift"),
    ("2 1 64\n1 2\n", ".alist", "GF(64) is not supported"),
    (ALIST + "1 2\n", ".alist", "line 13: data is left over"),
    (ALIST.removesuffix("1 5\n"), ".alist", "has 7 lists"),
    (ALIST.replace("1 5\n", "1 4\n"), ".alist", "disagree about row 3, column 5"),
    (ALIST.replace("1 3\n", "1 4\n"), ".alist", "line 5: row index 4 is out of range for 3 rows"),
    (ALIST.replace("1 3\n", "1 1\n"), ".alist", "row 1 is listed twice"),
    (ALIST.replace("3 2 2", "2 3 2"), ".alist", "line 4: row 1 is said to have 2"),
    (ALIST.replace(LARGEST, "2 2\n", 1), ".alist", "line 2: the largest row weight"),
    (ALIST_4.replace("3 3 4 1", "3 2 4 1"), ".alist", "disagree about row 2, column 3"),
    (ALIST_4.replace("3 3 4 1", "3 4 4 1"), ".alist", "4 is not in GF(4)"),
    (BANNER + "% Field: GF(7)\n1 2 1\n1 1 -1\n", ".mtx", "GF(7) is not supported"),
    (BANNER + "1 2 2\n1 1 1\n1 1 1\n", ".mtx", "line 4: row 1, column 1 is given twice"),
    (BANNER + "1 2 1\n1 1 1\n1 2 1\n", ".mtx", "line 4: data is left over"),
    (BANNER + "1 2 2\n1 1 1\n", ".mtx", "ends after 1 of its 2"),
    (BANNER + "1 2 1\n0 1 1\n", ".mtx", "Count from 1"),
    (BANNER + "1 2 2\n1 1 0\n1 2 2\n", ".mtx", "% Field: GF(4)"),
    (BANNER.replace("integer", "complex") + "1 2 1\n1 1 1 0\n", ".mtx", "complex"),
    ('{"HX": [[1, 1]], "HZ": [[1, 0]]}', ".json", "holds 2 arrays"),
    (b"\x00\x01\x02\x00\xff\xfe\x03\x04", ".bin", "binary"),
    ("1000000000 1000000000\n3 6\n", ".alist", "the limit is 1,048,576"),
    ("2 1 1000000000\n0 1\n", ".qc", "the limit is 1,048,576"),
    (BANNER + "1000000000 5 1\n1 1 1\n", ".mtx", "the limit is 1,048,576"),
    (BANNER + "100000 100000 1000000000\n1 1 1\n", ".mtx", "the limit is 16,777,216"),
]


@pytest.mark.parametrize(("content", "suffix", "cause"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_refusal_names_the_file_and_the_cause(read, content, suffix, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        read(content, suffix)
    assert f"h{suffix}" in str(caught.value)
    assert "\n" not in str(caught.value)


def test_bad_paths_and_options(read, tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="Cannot read"):
            read_matrix(path)
    with pytest.raises(InputError, match="not a path"):
        read_matrix([[1, 1]])
    with pytest.raises(InputError, match=r"GF\(3\)"):
        read(PLAIN, field=3)
    with pytest.raises(InputError, match="only 0 and 1"):
        read("1 w", field=2)
    with pytest.raises(InputError, match="no checks"):
        read("1 0\n0 1", generator=True)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with open(tmp_path / "huge.txt", "wb") as file:
        file.truncate(2**27 + 1)
    with pytest.raises(InputError, match="limit of 128 MiB"):
        read_matrix(tmp_path / "huge.txt")
