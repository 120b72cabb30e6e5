"""The idle time, as users give it."""

import datetime
import math
import numbers
import re
from collections.abc import Iterable

import cirq

from cirq_lessnoisy.errors import InputError

IdleLike = cirq.Duration | datetime.timedelta | str

NANOS_PER_UNIT = {"ns": 1.0, "us": 1e3, "µs": 1e3, "μs": 1e3, "ms": 1e6, "s": 1e9}
_LONGEST_NS = 1e9


def idle_nanos(idle: IdleLike, name: str = "idle") -> float:
    """Reads a `cirq.Duration`, a `timedelta`, or text such as "3us". Messages call it `name`."""
    nanos: object = None
    if isinstance(idle, cirq.Duration | datetime.timedelta):
        nanos = cirq.Duration(idle).total_nanos()
    elif isinstance(idle, str):
        found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\w+)\s*", idle)
        if found and found[2] in NANOS_PER_UNIT:
            nanos = float(found[1]) * NANOS_PER_UNIT[found[2]]
    if not isinstance(nanos, numbers.Real) or math.isnan(nanos):
        # Text may come from the command line, where no object can be given.
        other = "" if isinstance(idle, str) else ", or give a cirq.Duration"
        raise InputError(
            f"The {name} {idle!r} is not a time with a unit. Write it like 3us or 500ns{other}."
        )
    if not 0 <= float(nanos) <= _LONGEST_NS:
        rule = "negative" if nanos < 0 else "longer than a second"
        raise InputError(f"The {name} {idle} is {rule}. Give a time from 0ns to 1s, such as 3us.")
    return round(float(nanos), 3)


def idle_list(idles: IdleLike | Iterable[IdleLike]) -> list[float]:
    """Reads one idle or several, in nanoseconds."""
    listed = idles if isinstance(idles, Iterable) and not isinstance(idles, str) else [idles]
    if not (nanos := [idle_nanos(idle) for idle in listed]):
        raise InputError("There are no idle times. Give a list such as ['1us', '5us'].")
    return nanos


def format_nanos(nanos: float) -> str:
    return f"{nanos / 1e3:.4g} µs" if nanos >= 1e3 else f"{nanos:.4g} ns"
