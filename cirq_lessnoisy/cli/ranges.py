"""Lists and ranges of values on the command line."""

import math
from collections.abc import Callable

from cirq_lessnoisy.errors import InputError

_MAX_POINTS = 1_000


def parse_range(
    name: str, text: str, parse: Callable[[str], float], *, example: str
) -> list[float]:
    """Reads "A,B,C", or "FIRST:LAST:COUNT" for values spaced by equal ratios."""
    try:
        if ":" not in text:
            return [parse(part) for part in text.split(",")]
        first_text, last_text, count_text = text.split(":")
        first, last, count = parse(first_text), parse(last_text), int(count_text)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"{name} is {text!r}; give values with commas between them, or FIRST:LAST:COUNT "
            f"such as {example}."
        ) from error
    if not (0 < first < math.inf and 0 < last < math.inf and 2 <= count <= _MAX_POINTS):
        raise InputError(
            f"{name} is {text!r}; a range needs ends above 0 and a count from 2 to "
            f"{_MAX_POINTS}. List the values with commas instead."
        )
    # Rounding makes the values, and so the ids in a results file, the same on every machine.
    steps = (first * (last / first) ** (i / (count - 1)) for i in range(1, count - 1))
    return [first, *(float(f"{value:.4g}") for value in steps), last]


def parse_idles(text: str) -> list[float]:
    """Reads the times of --idle, in nanoseconds."""
    from cirq_lessnoisy.devices.idle import idle_nanos

    return parse_range("--idle", text, idle_nanos, example="1us:20us:6")
