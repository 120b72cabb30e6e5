"""How many threads to use."""

import os

from cirq_lessnoisy.errors import InputError, whole_number

_MAX_THREADS = 1024


def thread_count(name: str, requested: int | None) -> int:
    """Checks a number of threads. None stands for one per core that this process may use."""
    if requested is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if whole_number(name, requested, minimum=1) > _MAX_THREADS:
        raise InputError(f"{name} is {requested}; give at most {_MAX_THREADS}.")
    return int(requested)
