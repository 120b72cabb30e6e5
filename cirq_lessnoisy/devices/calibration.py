"""The calibration of one qubit and of one coupler, and its range over a device."""

from __future__ import annotations

import dataclasses
import math
import numbers
import statistics
from collections.abc import Mapping
from typing import Any, Protocol

import cirq

from cirq_lessnoisy.errors import InputError

Pair = tuple[cirq.GridQubit, cirq.GridQubit]

_LARGEST_ZZ_KHZ = 100_000
_MAY_BE_UNKNOWN = ("t2_star_us", "zz_khz")
_QUBIT_ROWS = {
    "t1_us": "T1 (us)",
    "tphi_us": "Tphi (us)",
    "gate_error": "one-qubit error",
    "p00_error": "readout error of 0",
    "p11_error": "readout error of 1",
}


def check_figure(name: str, value: Any) -> None:
    """Refuses a value that no device could have, going by the ending of its name."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} is {value!r}; give a number.")
    number = float(value)
    if name.endswith("_error"):
        if not 0 <= number <= 1:
            raise InputError(
                f"{name} is {number:g}, but a probability lies between 0 and 1. Correct it, or "
                "mark percentages with %."
            )
    elif name.endswith(("_us", "_ns")):
        if not number > 0:
            raise InputError(f"{name} is {number:g}; give a time above zero.")
    elif name.endswith("_khz"):
        if not abs(number) <= _LARGEST_ZZ_KHZ:
            raise InputError(
                f"{name} is {number:g}, but a static ZZ lies within ±{_LARGEST_ZZ_KHZ:g} kHz. "
                "Check the unit."
            )
    elif not math.isfinite(number):
        raise InputError(f"{name} is {number:g}; give an angle in radians.")


def _check_fields(figures: QubitCalibration | CouplerCalibration) -> None:
    for name, value in vars(figures).items():
        if value is not None or name not in _MAY_BE_UNKNOWN:
            check_figure(name, value)


@dataclasses.dataclass(frozen=True, kw_only=True)
class QubitCalibration:
    """One qubit's calibration.

    Attributes:
        t1_us: Energy relaxation time, in microseconds.
        tphi_us: Pure dephasing time, in microseconds: 1/T2 = 1/(2·T1) + 1/Tφ.
        gate_error: Pauli error of a single-qubit gate, decay during it included.
        p00_error: Probability of reading 1 from |0⟩.
        p11_error: Probability of reading 0 from |1⟩.
        t2_star_us: The Ramsey time T2*, at which coherence falls to 1/e without echo pulses. None
            means that it is not known, and no slow dephasing is modelled.
        t2_us: The coherence time under echo pulses, which follows from T1 and Tφ.
    """

    t1_us: float
    tphi_us: float
    gate_error: float
    p00_error: float
    p11_error: float
    t2_star_us: float | None = None

    def __post_init__(self) -> None:
        _check_fields(self)
        if self.p00_error + self.p11_error > 1:
            raise InputError(
                f"p00_error and p11_error add up to {self.p00_error + self.p11_error:g}; above 1, "
                "readout is worse than a guess. Give errors, not fidelities, and mark percentages."
            )

    @property
    def t2_us(self) -> float:
        return 1 / (1 / (2 * self.t1_us) + 1 / self.tphi_us)

    @property
    def slow_rate(self) -> float:
        """1/Ts² in 1/ns², where coherence without echo pulses is exp(−t/T2 − (t/Ts)²)."""
        if self.t2_star_us is None:
            return 0.0
        return max(0.0, 1 - self.t2_star_us / self.t2_us) / (1e3 * self.t2_star_us) ** 2


@dataclasses.dataclass(frozen=True, kw_only=True)
class CouplerCalibration:
    """One coupler's calibration: that of the device's two-qubit gate, and its static ZZ.

    Attributes:
        gate_error: Pauli error of the gate, decay and coherent errors included.
        theta: The unwanted swap angle, in radians. The four angles are those of a
            `cirq.PhasedFSimGate` that follows each gate as its coherent error.
        phi: The unwanted conditional phase.
        zeta: The unwanted difference between the two qubits' phases.
        gamma: The unwanted phase that both qubits share.
        zz_khz: The static ZZ: how far one qubit's frequency shifts, in kHz, when the other goes
            from |0⟩ to |1⟩. Over a time t the two undergo exp(−iπ·zz·t·Z⊗Z/2). None means that it
            is not known, and none is modelled.
    """

    gate_error: float
    theta: float = 0.0
    phi: float = 0.0
    zeta: float = 0.0
    gamma: float = 0.0
    zz_khz: float | None = None

    def __post_init__(self) -> None:
        _check_fields(self)


def known_figures(figures: QubitCalibration | CouplerCalibration) -> dict[str, float]:
    """The values by name, as files hold them."""
    return {name: value for name, value in vars(figures).items() if value is not None}


class Calibrated(Protocol):
    """The part of a `DeviceMap` that its noise models and its summary are built from."""

    @property
    def qubits(self) -> Mapping[cirq.GridQubit, QubitCalibration]: ...
    @property
    def couplers(self) -> Mapping[Pair, CouplerCalibration]: ...
    @property
    def zz_khz(self) -> Mapping[Pair, float]: ...
    @property
    def two_qubit_gate(self) -> str: ...
    @property
    def one_qubit_ns(self) -> float: ...
    @property
    def two_qubit_ns(self) -> float: ...
    @property
    def measurement_ns(self) -> float: ...


def spread_rows(device: Calibrated) -> list[list[str]]:
    """A table of the range of each calibration value: a row of headings, then one for each."""
    figures = {
        label: [getattr(qubit, name) for qubit in device.qubits.values()]
        for name, label in _QUBIT_ROWS.items()
    }
    figures[f"{device.two_qubit_gate} error"] = [c.gate_error for c in device.couplers.values()]
    figures["static ZZ (kHz)"] = list(device.zz_khz.values())
    rows = (
        [label, *(f"{pick(values):.3g}" for pick in (min, statistics.median, max))]
        for label, values in figures.items()
        if values
    )
    return [["", "lowest", "median", "highest"], *rows]
