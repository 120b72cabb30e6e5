"""Failure rate against idle time, for a design on its device."""

import dataclasses
import functools
import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.devices.device_map import device_label
from cirq_lessnoisy.devices.idle import IdleLike, idle_nanos
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.memory.shots import RATE_NAMES, mark_failures, repetitions_for
from cirq_lessnoisy.experiments.memory.simulation import simulate
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.sweeps.runner import run_tasks
from cirq_lessnoisy.sweeps.task import BatchCounts, SweepPoint


@dataclasses.dataclass(frozen=True)
class IdleTask:
    """One of `RATE_NAMES` for one design, sampled on Stim under the twirled device noise."""

    design: Design
    arm: str
    family: str
    batch_size: int = 120_000

    @property
    def decoder(self) -> str:
        return "none" if self.arm.endswith("bare") else self.design.decoder_name

    @functools.cached_property
    def metadata(self) -> Mapping[str, Any]:
        return {
            "code": self.design.code.label,
            "device": device_label(self.design.device),
            "design_hash": self.family,
            "arm": self.arm,
            "idle_us": self.design._idle.nanos / 1e3,
        }

    def run_batch(self, shots: int, seed: int) -> BatchCounts:
        rng = np.random.default_rng(seed)
        sampled = simulate(
            self.design,
            dephasing=None,
            backend="stim",
            repetitions=repetitions_for(shots),
            rng=rng,
            arms=(self.arm if self.arm.endswith("bare") else "encoded",),
        )
        failed, counted = mark_failures(self.design, sampled)[self.arm]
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
    """Simulates the four arms at each idle time, on Stim, under the twirled device noise.

    The encoder and its qubits stay as compiled. The decoder and the best bare qubits are chosen
    anew for each idle. Shots that post-selection rejects are a point's discards. The options are
    those of `sweep`.
    """
    check_is_design(design)
    listed = idles if isinstance(idles, Iterable) and not isinstance(idles, str) else [idles]
    designs = [design._retuned(nanos=idle_nanos(idle)) for idle in listed]
    if not designs:
        raise InputError("There are no idle times to sweep. Give a list such as ['1us', '5us'].")
    family = hashlib.sha256(json.dumps(design._json_dict_()).encode()).hexdigest()[:16]
    return run_tasks(
        [IdleTask(each, arm, family) for arm in RATE_NAMES for each in designs],
        max_shots=max_shots,
        max_errors=max_errors,
        seed=seed,
        out=out,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
