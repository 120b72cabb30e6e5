"""The Numba decorators that every compiled kernel uses."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# No kernel is passed as a value, and an entry from C would be a second copy of it to compile.
_OPTIONS: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
# `_nrt` is not a documented option. A Numba without it gives slower kernels and the same results.
try:
    from numba.core.cpu import CPUTargetOptions

    _NO_REFERENCE_COUNTS: dict[str, Any] = (
        {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}
    )
except ImportError:
    _NO_REFERENCE_COUNTS = {}


@functools.cache
def _digest_of_kernels(folder: str) -> str:
    sources = (path.read_bytes() for path in sorted((Path(__file__).parent / folder).rglob("*.py")))
    kernels = b"".join(source for source in sources if __name__.encode() in source)
    return hashlib.sha256(kernels).hexdigest()[:8]


def _cached(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Names the cached machine code after all the kernels of its top-level folder.

    Numba itself misses a change to a kernel that is called from another file. It also crashes on
    what an earlier release left in the cache, if a class of the arguments has been renamed.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        function.__qualname__ += "_" + _digest_of_kernels(function.__module__.split(".")[1])
        return numba.njit(**options)(function)

    return decorate


kernel = _cached(**_OPTIONS)
# For kernels that allocate nothing: reference counting would cost more than their work.
leaf_kernel = _cached(**_OPTIONS, **_NO_REFERENCE_COUNTS)
# Inlined before compiling, so that no call or reference count is left in an inner loop.
inlined = numba.njit(inline="always")
# For leaf kernels that only kernels call. With no entry from Python they compile much faster.
_NO_ENTRY: dict[str, Any] = {"cache": False, "no_cpython_wrapper": True}
inner_kernel = numba.njit(**_OPTIONS | _NO_ENTRY, **_NO_REFERENCE_COUNTS)


class _CompilingNotice(event.Listener):
    """Tells a terminal why nothing happens for a while. Loading from the cache is no such event."""

    given = False

    def on_start(self, happening: event.Event) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if not self.given and module.startswith(__package__) and sys.stderr and sys.stderr.isatty():
            self.given = True
            print(
                "Compiling kernels for this processor. Only the first use waits.", file=sys.stderr
            )

    def on_end(self, happening: event.Event) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
