"""Compares shown output with printed output, when some of its figures were sampled.

Sampled digits change with the processor, and with each release of NumPy, qsim or Stim. So these
figures are held to their sampling error, and all other text exactly:

- a figure with its interval, such as `4.59% [4.02, 5.24]`;
- the share of shots kept, at the end of a table's row of those;
- the figures of a row that ends in their error, such as `±0.43`;
- an expectation value with its standard error, such as `0.81 ± 0.01`, and the rest of its row;
- a number after the word "about".

Sampling can turn a verdict too. A shown one must be what the package says of the shown table.
"""

import dataclasses
import html
import math
import re
import types

from cirq_lessnoisy.experiments.circuit.verdict import sampled_verdict
from cirq_lessnoisy.experiments.memory.verdict import verdict
from cirq_lessnoisy.rates import SampledRate

# Two honest samples differ by more than this many standard deviations once in 150,000 times.
SIGMAS = 4.5
Z95 = 1.96
NUMBER = r"\d[\d,]*(?:\.\d+)?"
INTERVAL = re.compile(rf"({NUMBER})(%?) \[({NUMBER}), ({NUMBER})\]")
KEPT = re.compile(r"(?<=\]) +(\d+(?:\.\d)?)%$")
WITH_ERROR = re.compile(rf"((?:  +-?{NUMBER})+) +±({NUMBER})$")
VALUE = re.compile(rf"(-?{NUMBER}) ± ({NUMBER})((?: +-?{NUMBER})+) +(\d+)%$")
VALUES_VERDICT = re.compile(r"(?<=are off by)\s[^;]*;\s\d+%")
ABOUT = re.compile(rf"(?<=about )({NUMBER})")
# Stands for a sampled figure in the text that is compared exactly.
HOLE = "§"


@dataclasses.dataclass
class Sampled:
    """A figure and its 95% interval, named as in `Rate` so that a verdict can read it."""

    rate: float
    low: float
    high: float
    shots = 1
    is_below = SampledRate.is_below

    @classmethod
    def of(cls, match):
        scale = 100 if match[2] else 1
        return cls(*(number(match[group]) / scale for group in (1, 3, 4)))

    @classmethod
    def around(cls, value, half_width):
        return cls(value, value - half_width, value + half_width)

    def agrees_with(self, other):
        """The widths must be alike too, or a wide enough interval would excuse any figure."""
        lower, upper = sorted((self, other), key=lambda each: each.rate)
        sigma = math.hypot(lower.high - lower.rate, upper.rate - upper.low) / Z95
        narrow, wide = sorted(each.high - each.low for each in (self, other))
        sensible = self.low <= self.rate <= self.high and wide <= 3 * narrow
        return sensible and upper.rate - lower.rate <= SIGMAS * sigma


def number(text):
    return float(text.replace(",", ""))


def share_kept(share, rate):
    """With the number of shots that the width of Wilson's interval for `rate` implies."""
    variance, half_width = rate.rate * (1 - rate.rate), (rate.high - rate.low) / 2
    z_squared_over_shots = 2 * (math.hypot(variance, half_width) - variance)
    rounding = 0.003
    return Sampled.around(share, math.sqrt(share * (1 - share) * z_squared_over_shots) + rounding)


def split_line(line):
    """The line with a `HOLE` for each sampled figure, and those figures."""
    figures = [Sampled.of(match) for match in INTERVAL.finditer(line)]
    if figures and (kept := KEPT.search(line)):
        figures.append(share_kept(float(kept[1]) / 100, figures[0]))
        line = KEPT.sub(f" {HOLE}", line)
    if row := WITH_ERROR.search(line):
        # The error is that of a typical figure, and a larger figure has a larger one.
        values, error = sorted(map(number, row[1].split())), number(row[2])
        typical = max(values[len(values) // 2], 3 * error)
        figures += [Sampled.around(v, error * max(1, v / typical)) for v in values]
        line = WITH_ERROR.sub(f" {HOLE}" * len(values), line)
    if row := VALUE.search(line):
        value, error, ideal, *others, kept = map(number, " ".join(row.groups()).split())
        pairs = (value, error), (ideal, error / 10), *((x, 2 * error) for x in others), (kept, 0.5)
        figures += [Sampled.around(figure, Z95 * spread) for figure, spread in pairs]
        line = VALUE.sub(f" {HOLE}" * len(pairs), line)
    figures += [Sampled.around(number(n), 0.04 * number(n)) for n in ABOUT.findall(line)]
    return ABOUT.sub(HOLE, INTERVAL.sub(HOLE, line)), figures


def split(text):
    """The same for a whole text. Sampled digits move columns and line ends, so spaces are alike."""
    # That verdict's figures only repeat its table's.
    lines = [split_line(line.rstrip()) for line in VALUES_VERDICT.sub("", text).splitlines()]
    exact = " ".join(word for line, _ in lines for word in line.split())
    return exact, [figure for _, figures in lines for figure in figures]


def with_the_verdict_on(shown, printed):
    """`printed`, with its verdict replaced by the one that follows from the table in `shown`."""
    rows = re.findall(r"^\w.* \((\w+)\)(  +\d.*\] +[\d.]+%)$", shown, re.M)
    figures = {arm: split_line(cells)[1] for arm, cells in rows}
    paragraphs = printed.split("\n\n")
    for index, paragraph in enumerate(paragraphs):
        if figures and (stage := re.search(r"in\sthe\s(\w+)\sstage", paragraph)):
            kept = figures.get("accepted", figures.get("postselected"))[1].rate
            arms = {"corrected": None, "accepted": None} | {a: f[0] for a, f in figures.items()}
            table = types.SimpleNamespace(**arms, kept=kept, accepted_kept=kept, shots=0, pooled=0)
            paragraphs[index] = (
                verdict(stage[1], table)
                if "best_bare" in arms
                else sampled_verdict(stage[1], table, checked=True, predicted_gain=True)
            )
    return "\n\n".join(paragraphs)


def as_text(markup):
    """A notebook's table and paragraphs, laid out as in a terminal."""
    for tags, text in (
        ("</t[dh]>", "  "),
        ("<tr>", "\n"),
        ("<p>|<pre>|<table>", "\n\n"),
        ("<.*?>", ""),
    ):
        markup = re.sub(tags, text, markup)
    return re.sub(" +$", "", html.unescape(markup), flags=re.M)


def matches(shown, printed):
    """Whether `shown` may have been printed. In it, `...` stands for any text."""
    if "</table>" in printed:
        shown, printed = as_text(shown), as_text(printed)
    (pattern, claimed), (text, found) = split(shown), split(with_the_verdict_on(shown, printed))
    parts = [re.escape(part.strip()).replace(HOLE, f"({HOLE})") for part in pattern.split("...")]
    if not (match := re.fullmatch(".*".join(parts), text)):
        return False
    holes = (text.count(HOLE, 0, match.start(1 + index)) for index in range(len(claimed)))
    return all(figure.agrees_with(found[hole]) for figure, hole in zip(claimed, holes, strict=True))
