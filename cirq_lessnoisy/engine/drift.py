"""How far a processor's calibration has moved since the circuits were made for it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import cirq

from cirq_lessnoisy.devices import draft
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.formats import metrics
from cirq_lessnoisy.engine.experiment import Experiment
from cirq_lessnoisy.engine.target import Snapshot, Target
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import errors_naming

# A value that is worse by more than this factor raises a doubt. A smaller change is only reported.
_MOST_WORSENING = 2


class _Change(NamedTuple):
    """A figure's change. `worsening` is the factor by which it makes errors likelier."""

    worsening: float
    text: str


def calibration_drift(
    experiment: Experiment, target: Target, snapshot: Snapshot
) -> tuple[str, list[str]]:
    """A phrase that compares the calibrations where the circuits run, and any doubt it raises."""
    if target.backend == "embedded":
        return f"the {experiment.noun}'s own, simulated", []
    if experiment.calibration is None:
        return f"the {experiment.noun} does not rely on it", []
    if snapshot.calibration is None:
        return "the processor has none to compare with", []
    try:
        with errors_naming(target.processor):
            live = metrics.draft_from_calibration(
                snapshot.calibration, target.processor, snapshot.device
            )
    except InputError as error:
        cause = str(error).split(". ")[0]
        return "not compared", [f"The calibration is unusable ({cause}). Check the processor"]
    device = experiment.calibration
    # What `characterize` measured under this very snapshot is newer than the snapshot's figures.
    same_snapshot = device.snapshot_id != "" and device.snapshot_id == snapshot.snapshot_id
    newer = device.measured if same_snapshot else ()
    changes = list(_changes(device, experiment.circuits, live, newer))
    if not changes:
        return "unchanged since compiling, on the qubits and couplers in use", []
    worst = max(changes)
    moved = f"{len(changes)} of the figures in use moved since compiling; at worst, {worst.text}"
    if worst.worsening <= _MOST_WORSENING:
        return moved, []
    return moved, [f"The calibration has moved since compiling: {worst.text}. {experiment.remedy}"]


def _changes(
    device: DeviceMap, circuits: Sequence[cirq.Circuit], live: draft.Draft, newer: Sequence[str]
) -> Iterator[_Change]:
    operations = [op for circuit in circuits for op in circuit.all_operations()]
    qubits = {qubit for op in operations for qubit in op.qubits}
    pairs = {tuple(sorted(op.qubits)) for op in operations if not cirq.is_measurement(op)}
    compiled: dict[Any, Any] = {**device.qubits, **device.couplers}
    records: dict[Any, draft.Record] = {**live.qubits, **(live.couplers or {})}
    qubit_figures = ["t1_us", "gate_error", "p00_error", "p11_error"]
    if not any("t1_us" in record.figures for record in live.qubits.values()):
        qubit_figures.remove("t1_us")  # The processor measures none, so ours came from a file.
    qubit_figures = [name for name in qubit_figures if name not in newer]
    for key in compiled.keys() & (qubits | pairs):
        figures = records[key].figures if key in records else {}
        for name in qubit_figures if key in qubits else ["gate_error"]:
            old, new = getattr(compiled[key], name), figures.get(name)
            label = f"{name} of {draft.names([key])}"
            if new is None:
                yield _Change(math.inf, f"{label} is no longer measured")
            elif not math.isclose(old, new, rel_tol=1e-6):
                worsening = _worsening(name, old, new)
                yield _Change(worsening, f"{label} went from {old:.3g} to {new:.3g}")


def _worsening(name: str, old: float, new: float) -> float:
    """A lifetime is worse when it falls, and an error rate when it rises."""
    if name == "t1_us":
        return old / new
    return new / old if old else math.inf
