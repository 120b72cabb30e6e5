"""Time limits that hold even when the call that they limit never returns."""

import concurrent.futures
import math
import numbers
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from cirq_lessnoisy.errors import InputError

T = TypeVar("T")


class Deadline:
    """The moment `seconds` from now, or never for None."""

    def __init__(self, seconds: float | None) -> None:
        if seconds is not None and not (isinstance(seconds, numbers.Real) and seconds > 0):
            raise InputError(f"timeout is {seconds!r}; give a number of seconds above zero.")
        self.seconds = math.inf if seconds is None else seconds
        self._end = time.monotonic() + self.seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def waits_for(self, future: concurrent.futures.Future[T]) -> bool:
        """Whether `future` finishes in time."""
        # Short waits, because on Windows a long one ignores Ctrl-C.
        while not future.done() and self.remaining:
            concurrent.futures.wait([future], timeout=min(self.remaining, 1))
        return future.done()


def in_background(call: Callable[[], T]) -> concurrent.futures.Future[T]:
    """Starts `call` on a thread that, unlike an executor's, does not keep Python from exiting."""
    future: concurrent.futures.Future[T] = concurrent.futures.Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
