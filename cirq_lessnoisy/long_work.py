"""Long work: the threads that share it, a notice before it, and a refusal if it would never end.

The notice is a warning, so unlike a progress bar it also reaches a log file or a notebook.
"""

import math
import os
import warnings

from cirq_lessnoisy.errors import InputError, InputWarning, whole_number

_MAX_THREADS = 1024
LONG_SECONDS = 60
_DAY = 86_400
_YEAR = 365 * _DAY
_UNITS = (("years", _YEAR), ("days", _DAY), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def thread_count(name: str, requested: int | None) -> int:
    """Checks a number of threads. None stands for one per core that this process may use."""
    if requested is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if whole_number(name, requested, minimum=1) > _MAX_THREADS:
        raise InputError(f"{name} is {requested}; give at most {_MAX_THREADS}.")
    return int(requested)


def announce_long_work(
    description: str, seconds: float, way_out: str, *, limit: float = _YEAR
) -> None:
    """Is silent about short work, warns of work over a minute, and refuses work over `limit`.

    Args:
        description: The work, as the subject of a sentence, such as "Sampling 10,000 shots".
        seconds: An estimate of its duration. It may be infinite, or too large for a float.
        way_out: A whole sentence that says how to make it shorter.
        limit: The longest work to accept, in seconds; a year by default.

    Raises:
        InputError: The estimate is above `limit`.

    Examples:
        >>> announce_long_work("Sampling", 2, "Ask for fewer shots.")
        >>> announce_long_work("Sampling", 1e9, "Ask for fewer shots.")
        Traceback (most recent call last):
        cirq_lessnoisy.errors.InputError: Sampling would take about 32 years. Ask for fewer shots.
    """
    if seconds > limit:
        raise InputError(f"{description} would take {readable_duration(seconds)}. {way_out}")
    if seconds > LONG_SECONDS:
        message = f"{description} will take {readable_duration(seconds)}. {way_out}"
        warnings.warn(message, InputWarning, stacklevel=2)


def readable_duration(seconds: float) -> str:
    """Words an estimate, to two digits at most: "about 90 seconds", "about 3 days"."""
    if seconds > 1e9 * _YEAR:
        return "more than a billion years"
    for unit, length in _UNITS:
        if (count := seconds / length) >= 2:
            return f"about {round(count, min(1 - int(math.log10(count)), 0)):,.0f} {unit}"
    return "about a second"
