"""Runs tasks in batches until each has enough shots or errors.

A batch is named by how many of its task's shots come before it. That number fixes its size and
its seed, and batches are counted in that order. So the results do not depend on the workers, and
a task's total in the results file is all that is needed to resume it.

sinter's own runner cannot serve: it takes no seed, and uses the processes of one machine only.
"""

import collections
import concurrent.futures
import contextlib
import dataclasses
import hashlib
import time
from collections.abc import Callable, Iterator, Sequence

from cirq_lessnoisy.errors import InputError, checked_seed
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.sweeps.csv_file import open_results
from cirq_lessnoisy.sweeps.forecast import Forecast, Pace, StoppingRule, stopping_rule
from cirq_lessnoisy.sweeps.task import BatchCounts, Preparable, SweepPoint, Task, empty_point
from cirq_lessnoisy.sweeps.workers import Workers, open_workers
from cirq_lessnoisy.terminal import progress_bar

_FIRST_BATCH = 256
_SECONDS_BETWEEN_FORECASTS = 1

_Batch = concurrent.futures.Future[tuple[BatchCounts, float]]


def run_tasks(
    tasks: Sequence[Task],
    *,
    max_shots: int | None = None,
    max_errors: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[SweepPoint]:
    """Returns each distinct task's totals, earlier runs included. `sweep` explains the options."""
    rule = stopping_rule(max_shots, max_errors)
    seed = checked_seed(seed)
    distinct = {empty_point(task).strong_id: task for task in tasks}

    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(open_workers(workers, scheduler))
        file = None if out is None else stack.enter_context(open_results(out))
        earlier = {} if file is None else file.earlier
        runs = [
            _Run(task, earlier.get(key, empty_point(task)), seed, rule, is_local=scheduler is None)
            for key, task in distinct.items()
        ]
        if file is not None:
            file.warn_of_namesakes(run.total for run in runs)
        advance = stack.enter_context(progress_bar("Sampling", len(runs), show=progress))
        for batch in _finished_batches(runs, pool, advance, Forecast(rule)):
            if file is not None:
                file.append(batch)
    return [run.total for run in runs]


@dataclasses.dataclass
class _Run:
    """One task's progress.

    Attributes:
        total: The batches counted so far.
        is_local: Whether the batches run in this process.
        pace: How fast they run.
        pending: The batches started but not yet counted, in order.
        pending_shots: The shots in those.
    """

    task: Task
    total: SweepPoint
    seed: int
    rule: StoppingRule
    is_local: bool
    pace: Pace = dataclasses.field(default_factory=Pace)
    pending: collections.deque[_Batch] = dataclasses.field(default_factory=collections.deque)
    pending_shots: int = 0

    @property
    def share_done(self) -> float:
        return self.rule.share_done(self.total)

    @property
    def next_size(self) -> int:
        """Batches double in size, so that an error count is not overshot by much."""
        before = self.total.shots + self.pending_shots
        return min(max(before, _FIRST_BATCH), self.task.batch_size, self.rule.max_shots - before)

    def start_batch(self, executor: concurrent.futures.Executor) -> _Batch:
        if self.is_local and not self.pace.is_warm and isinstance(self.task, Preparable):
            self.task.prepare()
            self.pace.is_warm = True
        self.pace.note_start(self.next_size)
        name = f"{self.seed} {self.total.strong_id} {self.total.shots + self.pending_shots}"
        seed = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]) // 2  # Below 2**63.
        self.pending.append(executor.submit(_timed_batch, self.task, self.next_size, seed))
        self.pending_shots += self.next_size
        return self.pending[-1]

    def count_finished(self) -> Iterator[SweepPoint]:
        while self.share_done < 1 and self.pending and self.pending[0].done():
            counts, seconds = self.pending.popleft().result()
            batch = dataclasses.replace(self.total, seconds=seconds, **counts._asdict())
            self.total += batch
            self.pace.note_finish(seconds, is_full=batch.shots == self.task.batch_size)
            self.pending_shots -= batch.shots
            yield batch


def _finished_batches(
    runs: Sequence[_Run], workers: Workers, advance: Callable[[float], None], forecast: Forecast
) -> Iterator[SweepPoint]:
    """Keeps the workers busy until all tasks are done.

    Tasks whose pace is not yet known go first, so that the forecast soon covers the whole sweep.
    """
    running: set[_Batch] = set()
    advance(sum(run.share_done for run in runs))
    while runs := [run for run in runs if run.share_done < 1]:
        threads = workers.threads()
        capacity = threads * workers.batches_per_thread
        while len(running) < capacity:
            # A stalled batch may hold back only so many finished ones from the file.
            ready = [run for run in runs if run.next_size and len(run.pending) < 2 * capacity]
            if not ready:
                break
            chosen = min(ready, key=lambda run: (len(run.pending), run.pace.is_settled))
            running.add(chosen.start_batch(workers.executor))
        running = concurrent.futures.wait(
            running, _SECONDS_BETWEEN_FORECASTS, return_when="FIRST_COMPLETED"
        ).not_done
        for run in runs:
            before = run.share_done
            yield from run.count_finished()
            advance(run.share_done - before)
        forecast.update([(run.total, run.pace) for run in runs], threads)


def _timed_batch(task: Task, shots: int, seed: int) -> tuple[BatchCounts, float]:
    start = time.perf_counter()
    try:
        return task.run_batch(shots, seed), time.perf_counter() - start
    except OSError as error:
        raise InputError(
            f"A batch of the sweep failed with {error}. Mend that on the machine that ran it, and "
            "run again; a results file resumes."
        ) from error
