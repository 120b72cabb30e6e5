"""Failure rate against idle time, for a design on its device."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.design.design_file import content_hash
from cirq_lessnoisy.devices.device_map import device_label
from cirq_lessnoisy.devices.idle import IdleLike, idle_list
from cirq_lessnoisy.experiments.memory.shots import mark_failures, rate_names, repetitions_for
from cirq_lessnoisy.experiments.memory.simulation import simulate
from cirq_lessnoisy.simulation.choice import DESIGN_SWEEP
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.sweeps.runner import run_tasks
from cirq_lessnoisy.sweeps.task import BatchCounts, SweepPoint


@dataclasses.dataclass(frozen=True)
class IdleTask:
    """One of `rate_names` for one design, sampled on Stim under the twirled device noise."""

    design: Design
    rate_name: str
    family: str
    batch_size: int = 120_000

    @property
    def decoder(self) -> str:
        return "none" if self.rate_name.endswith("bare") else self.design.decoder_name

    @functools.cached_property
    def metadata(self) -> Mapping[str, Any]:
        return {
            "code": self.design.code.label,
            "device": device_label(self.design.device),
            "design_hash": self.family,
            "arm": self.rate_name,
            **({"min_kept": self.design.min_kept} if self.rate_name == "accepted" else {}),
            "idle_us": self.design.encoded_idle.nanos / 1e3,
        }

    def run_batch(self, shots: int, seed: int) -> BatchCounts:
        rng = np.random.default_rng(seed)
        sampled = simulate(
            self.design,
            dephasing=None,
            method=DESIGN_SWEEP.method_for(len(self.design.qubits)),
            repetitions=repetitions_for(shots),
            rng=rng,
            arms=(self.rate_name if self.rate_name.endswith("bare") else "encoded",),
        )
        failed, counted = mark_failures(self.design, sampled)[self.rate_name]
        # The six circuits run equally often, which can be up to five shots too many.
        counted[rng.choice(len(counted), len(counted) - shots, replace=False)] = False
        return BatchCounts(shots, int((failed & counted).sum()), shots - int(counted.sum()))


def sweep_idle(
    design: Design,
    idles: Iterable[IdleLike],
    *,
    max_shots: int | None = None,
    max_errors: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[SweepPoint]:
    """Simulates a design's failure rates at each idle time, on Stim.

    The noise is the Pauli twirl of Google's model. The encoder and its qubits stay as compiled.
    The decoder, the syndromes to accept and the best bare qubits are chosen anew for each idle.

    Args:
        design: What `compile_memory` or `load_design` returned.
        idles: The idle times, each a `cirq.Duration` or text such as "3us".
        max_shots: Stop a point at this many shots; 1,000,000 by default.
        max_errors: Stop a point after the batch that reaches this many errors. The default is
            1,000, or no limit if `max_shots` is given.
        seed: Makes the counts repeatable, whatever the workers.
        out: A CSV file in sinter's format, to resume from and append to.
        workers: How many local threads to use; one per core by default.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        progress: Show a bar if standard error is a terminal.

    Returns:
        A point for each idle of "corrected", then of "postselected", "bare" and "best_bare". That
        name is under "arm" in its metadata. Shots that post-selection rejects are its discards.
        With `min_kept`, "accepted" follows "corrected", and discards the shots not accepted.

    Raises:
        InputError: An idle is not a time, a limit is out of range, `out` is not a results file, or
            the sweep would take more than a year.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> code = cln.get_code("repetition-3-gf4")
        >>> design = cln.compile_memory(code, "willow_pink", "3us", effort=0.05)
        >>> points = cln.sweep_idle(design, ["1us", "5us"], max_shots=600, seed=0)
        >>> [(p.json_metadata["arm"], p.json_metadata["idle_us"]) for p in points[:3]]
        [('corrected', 1.0), ('corrected', 5.0), ('postselected', 1.0)]
    """
    check_is_design(design)
    designs = [retuned(design, nanos=nanos) for nanos in idle_list(idles)]
    family = content_hash(design)
    return run_tasks(
        [IdleTask(each, name, family) for name in rate_names(design) for each in designs],
        max_shots=max_shots,
        max_errors=max_errors,
        seed=seed,
        out=out,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
