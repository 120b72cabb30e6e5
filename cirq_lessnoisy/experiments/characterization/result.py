"""`Characterization`: a measured chip, as a device map and as figures with their intervals."""

import collections
import dataclasses
import datetime
import math
import statistics
import warnings
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.devices.calibration import Pair, QubitCalibration
from cirq_lessnoisy.devices.device_map import DeviceMap, device_label, qubit_label
from cirq_lessnoisy.devices.draft import names
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.experiments.characterization.baseline import Baseline
from cirq_lessnoisy.experiments.characterization.chip_fitting import fit_chip
from cirq_lessnoisy.experiments.characterization.estimates import LABELS, Estimate, MeasuredQubit
from cirq_lessnoisy.experiments.characterization.fitting import pure_dephasing_us
from cirq_lessnoisy.experiments.characterization.schedule import ProbeSchedule
from cirq_lessnoisy.storage import PathLike, envelope
from cirq_lessnoisy.terminal import html_table, printable

_MEASURED = ("t1_us", "tphi_us", "t2_star_us", "p00_error", "p11_error")
# Without slow dephasing T2* equals T2, and on a whole chip some pair of intervals parts by chance.
_CLEARLY_ABOVE = 1.2


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Characterization:
    """What `fetch` returns for a job of `characterize`.

    Attributes:
        device: The map of the usable qubits, to pass wherever a device is wanted. Its gate errors
            are the calibration's.
        qubits: The figures of each of those qubits, with their 95% intervals.
        left_out: For each qubit that gave no usable figures, the reason.
        warnings: Sentences about qubits that are left out, only bounded, or fitted poorly.
        source: A phrase that says whether the shots are measured or simulated, and where.
        simulated: Whether they come from a virtual processor.
        shots: The shots of each circuit.
        echo: The pulses under which T2 was measured, such as "2 X pulses".
        zz_khz: The static ZZ of each coupler, in kHz, by its two qubits in ascending order. Two
            neighbours without a working coupler are listed only if their ZZ is clearly not zero.
    """

    device: DeviceMap
    qubits: Mapping[cirq.GridQubit, MeasuredQubit]
    left_out: Mapping[cirq.GridQubit, str]
    warnings: tuple[str, ...]
    source: str
    simulated: bool
    shots: int
    echo: str
    zz_khz: Mapping[Pair, Estimate] = dataclasses.field(default_factory=dict)

    def save(self, path: PathLike) -> None:
        """Writes the device map, as CSV or JSON according to the extension."""
        self.device.save(path)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as JSON values."""
        body = {
            "source": self.source,
            "simulated": self.simulated,
            "shots": self.shots,
            "echo": self.echo,
            "qubits": {qubit_label(qubit): each.to_dict() for qubit, each in self.qubits.items()},
            "zz_khz": {names([pair]): each.to_dict() for pair, each in self.zz_khz.items()},
            "left_out": {qubit_label(qubit): reason for qubit, reason in self.left_out.items()},
            "warnings": list(self.warnings),
            "device": self.device.to_dict(),
        }
        return envelope("characterization", 1, body)

    def __str__(self) -> str:
        rows = ("{:20}{:>10}{:>10}{:>10}{:>13}".format(*row) for row in self._rows())
        lines = [*self._heading(), "", *rows, "", *self._notes()]
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        return html_table(self._rows(), "\n".join(self._heading()), self._notes())

    def _heading(self) -> list[str]:
        total = len(self.qubits) + len(self.left_out)
        return [
            f"{device_label(self.device)}: {len(self.qubits)} of {total} qubits, {self.source}",
            f"Sent {format_moment(self.device.measured_ms or 0)}. {self.shots:,} shots of each "
            f"circuit; T2 under {self.echo}.",
        ]

    def _rows(self) -> list[list[str]]:
        rows = [["", "lowest", "median", "highest", "95% within"]]
        for name, label in LABELS.items():
            estimates = [getattr(each, name) for each in self.qubits.values()]
            rows.append([f"{label} (us)" if name.endswith("_us") else label, *_spread(estimates)])
        if self.zz_khz:
            rows.append(["static ZZ (kHz)", *_spread(list(self.zz_khz.values()))])
        return rows

    def _notes(self) -> list[str]:
        longest = sorted(self.qubits, key=lambda qubit: -self.qubits[qubit].t1_us.value)[:3]
        ranking = ", ".join(f"{qubit_label(q)} {self.qubits[q].t1_us}" for q in longest)
        left_out = [f"Left out: {names(self.left_out)}"] if self.left_out else []
        return [f"Longest T1 (us): {ranking}", *left_out]

    def __repr__(self) -> str:
        return f"<Characterization of {self.device.name!r}: {len(self.qubits)} qubits>"


def format_moment(milliseconds: int) -> str:
    return (
        f"{datetime.datetime.fromtimestamp(milliseconds // 1000, datetime.UTC):%Y-%m-%d %H:%M} UTC"
    )


def _spread(estimates: list[Estimate]) -> list[str]:
    """The spread over the qubits, and the median half-width of their intervals."""
    ordered = sorted(estimates, key=lambda each: each.value)
    shown = ordered[0], ordered[(len(ordered) - 1) // 2], ordered[-1]
    cells = (f"{'>' if each.bounded else ''}{float(f'{each.value:.3g}'):g}" for each in shown)
    half = statistics.median((each.high - each.low) / 2 for each in estimates)
    within = "-" if math.isinf(half) else f"±{float(f'{half:.2g}'):g}"
    return [*cells, within]


def fitted_chip(
    baseline: Baseline, schedule: ProbeSchedule, shots: Shots, source: str, sent_ms: int
) -> Characterization:
    """Fits every qubit, and warns of the poor ones."""
    counts = {len(run) for runs in shots.bits.values() for run in runs}
    if len(counts) != 1:
        raise InputError("The circuits have different numbers of shots. Fetch the job again.")
    (repetitions,) = counts
    tables = {arm: np.array([run.sum(axis=0) for run in runs]) for arm, runs in shots.bits.items()}
    qubits, left_out, zz_khz = fit_chip(baseline, schedule, tables, repetitions)
    doubts = (*_doubts(qubits, left_out), *_doubts_of_zz(baseline, schedule, qubits, zz_khz))
    if not qubits:
        raise InputError(
            f"No qubit gave usable figures. {' '.join(doubts)} Check the processor, or measure "
            "other qubits or more shots with a new receipt."
        )
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    simulated = not source.startswith("measured")
    measured = "T1, T2, T2*, ZZ" if zz_khz else "T1, T2, T2*"
    origin = f"{measured} and the readout errors were {source}, with T2 under {schedule.echo_name}."
    if simulated:
        origin += " They are not measurements of hardware."
    device = baseline.completed(
        {q: _calibration(each, baseline.gate_errors[q]) for q, each in qubits.items()},
        {pair: round(each.value, 3) for pair, each in zz_khz.items()},
        measured=(*_MEASURED, "zz_khz") if zz_khz else _MEASURED,
        measured_ms=sent_ms,
        assumptions=(origin, *doubts, *baseline.template.assumptions),
    )
    return Characterization(
        device=device,
        qubits=qubits,
        left_out=left_out,
        warnings=doubts,
        source=source,
        simulated=simulated,
        shots=repetitions,
        echo=schedule.echo_name,
        zz_khz=zz_khz,
    )


def _calibration(measured: MeasuredQubit, gate_error: float) -> QubitCalibration:
    figures = {name: getattr(measured, name).value for name in LABELS}
    figures["tphi_us"] = pure_dephasing_us(figures["t1_us"], figures.pop("t2_us"))
    rounded = {name: float(f"{value:.5g}") for name, value in figures.items()}
    return QubitCalibration(gate_error=gate_error, **rounded)


def _doubts(
    qubits: Mapping[cirq.GridQubit, MeasuredQubit], left_out: Mapping[cirq.GridQubit, str]
) -> Iterator[str]:
    """One sentence for each kind of trouble, with the qubits that have it."""
    having = collections.defaultdict(list)
    for qubit, reason in left_out.items():
        having[f"Left out, as {reason}"].append(qubit)
    for qubit, each in qubits.items():
        for name, label in LABELS.items():
            if getattr(each, name).bounded:
                having[f"{label} is only a lower bound, as too little decay was seen"].append(qubit)
            if name in each.misfits:
                having[f"{label} fits its curve poorly, so its interval is widened"].append(qubit)
        if each.t2_us.low > 2 * each.t1_us.high:
            having["T2 is above 2·T1, and is capped there"].append(qubit)
        if each.t2_star_us.low > _CLEARLY_ABOVE * each.t2_us.high:
            having["T2* is above T2, so the echo pulses themselves do harm"].append(qubit)
    return (f"{trouble}: {names(affected)}." for trouble, affected in having.items())


def _doubts_of_zz(
    baseline: Baseline,
    schedule: ProbeSchedule,
    usable: Collection[cirq.GridQubit],
    zz_khz: Mapping[Pair, Estimate],
) -> Iterator[str]:
    lacking = [p for p in baseline.couplers if p not in zz_khz and all(q in usable for q in p)]
    if schedule.zz_waits and lacking:
        yield f"ZZ is unknown, as neither qubit showed it clearly: {names(lacking)}."
