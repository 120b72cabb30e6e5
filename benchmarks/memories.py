"""Does encoding help? Each design's prediction, beside qsim under Google's noise model.

All figures are simulated. Usage: python benchmarks/memories.py [--search]

With --search it looks for the lowest ratio of `corrected` to `best_bare` on willow_pink instead.
"""

import sys

from sizes import effort, few, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.terminal import table

CASES = [
    ("hamming-5-gf4", "willow_pink", "3us", {}),
    ("hamming-7", "willow_pink", "3us", {}),
    ("repetition-3-gf4", "willow_pink", "5us", {"objective": "postselected"}),
    ("hamming-5-gf4", "rainbow", "3us", {}),
    ("hamming-5-gf4", "weber", "3us", {}),
    ("repetition-3-gf4", "synthetic_long_t1", "10us", {}),
    ("hamming-5-gf4", "synthetic_long_t1", "10us", {}),
]
SEARCHED_CODES = [
    "repetition-3-gf4",
    "repetition-4-gf4",
    "repetition-2+repetition-3",
    "hexacode:k=1",
    "hamming-5-gf4:k=2",
    "hamming-5-gf4",
]
SEARCHED_IDLES = ["2us", "4us", "8us", "16us"]
ARMS = ["corrected", "postselected", "bare", "best_bare"]


def compare(designs, shots):
    rows, gaps = [["design", *(f"{arm}: qsim (model)" for arm in ARMS), "kept"]], []
    for design in designs:
        report = cln.validate(design, shots=shots, seed=0)
        stage = report.stages["device"]
        pairs = [(getattr(stage, arm), getattr(report.prediction, arm)) for arm in ARMS]
        gaps += (abs(predicted / found.rate - 1) for found, predicted in pairs if found.rate)
        cells = (f"{found} ({predicted:.2%})" for found, predicted in pairs)
        rows.append([str(design).partition("\n")[0], *cells, f"{stage.kept:.0%}"])
    print(f"{table(rows)}\nLargest relative gap between model and qsim: {max(gaps):.0%}")


def search():
    found = []
    for name in few(SEARCHED_CODES):
        for idle in few(SEARCHED_IDLES):
            design = cln.compile_memory(
                cln.get_code(name), "willow_pink", idle, placement="best", effort=effort(2)
            )
            expected = cln.predict(design)
            found.append((expected.corrected / expected.best_bare, design))
            print(f"{name}, {idle}: predicted ratio {found[-1][0]:.2f}", flush=True)
    compare([min(found, key=lambda pair: pair[0])[1]], shots=sized(240_000, 600))


if __name__ == "__main__":
    if "--search" in sys.argv:
        search()
    else:
        compare(
            (
                cln.compile_memory(cln.get_code(c), *at, effort=effort(), **options)
                for c, *at, options in few(CASES)
            ),
            sized(60_000, 600),
        )
