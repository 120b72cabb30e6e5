"""Where batches run: on this machine's cores, or on a Dask cluster."""

import concurrent.futures
import contextlib
import dataclasses
from collections.abc import Callable, Iterator

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.long_work import thread_count

_CONNECT_SECONDS = 10


@dataclasses.dataclass(frozen=True)
class Workers:
    """Where batches are sent.

    Attributes:
        executor: Runs them.
        threads: Says how many it can run at once, which on a cluster changes.
        batches_per_thread: How many batches keep one thread busy.
    """

    executor: concurrent.futures.Executor
    threads: Callable[[], int]
    batches_per_thread: int = 1


def open_workers(
    workers: int | None, scheduler: str | None
) -> contextlib.AbstractContextManager[Workers]:
    if scheduler is None:
        return _local_threads(thread_count("workers", workers))
    if workers is not None:
        raise InputError(
            f"Both {workers} local workers and the scheduler {scheduler} were given; a cluster "
            "has its own workers. Give one of the two."
        )
    return _dask_cluster(scheduler)


@contextlib.contextmanager
def _local_threads(count: int) -> Iterator[Workers]:
    # The kernels release the GIL. Unlike processes, threads ask for no guard in the user's
    # script, share the decoders' tables, and leave nothing running after a kill.
    with concurrent.futures.ThreadPoolExecutor(count) as executor:
        yield Workers(executor, lambda: count)


@contextlib.contextmanager
def _dask_cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            'A cluster needs Dask. In a clone of cirq-lessnoisy, run: pip install ".[dask]"'
        ) from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Start one with `dask "
            "scheduler` and give the address that it prints."
        ) from error

    def stopped(error: BaseException) -> InputError:
        return InputError(
            f"The cluster at {address} stopped working ({type(error).__name__}). Restart it "
            "and run again; a results file resumes."
        )

    def threads() -> int:
        try:
            return max(sum(client.nthreads().values()), 1)
        except OSError as error:
            raise stopped(error) from error

    # The whole sweep runs inside this block, so any other OSError is no fault of the cluster.
    lost = (
        distributed.KilledWorker,
        distributed.comm.CommClosedError,
        concurrent.futures.CancelledError,
    )
    with client:
        try:
            # A second batch for each thread hides the network's delay.
            yield Workers(client.get_executor(pure=False), threads, batches_per_thread=2)
        except lost as error:
            raise stopped(error) from error
