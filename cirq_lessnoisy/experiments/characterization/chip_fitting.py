"""Fits a whole chip. The static ZZ needs the neighbours' T1, and T2 then needs both."""

from collections.abc import Mapping

import cirq
import numpy as np

from cirq_lessnoisy.clifford.echo import colour_of
from cirq_lessnoisy.devices.calibration import Pair
from cirq_lessnoisy.experiments.characterization.baseline import Baseline
from cirq_lessnoisy.experiments.characterization.estimates import Estimate, MeasuredQubit
from cirq_lessnoisy.experiments.characterization.fitting import (
    PoorQubitError,
    fit_qubit,
    fit_relaxation,
)
from cirq_lessnoisy.experiments.characterization.schedule import ProbeSchedule
from cirq_lessnoisy.experiments.characterization.zz_fitting import EchoedWaits, fit_static_zz

# Neighbours without a coupler are given a ZZ if it is this many half-widths of its interval.
_CLEARLY_NOT_ZERO = 2.5


def fit_chip(
    baseline: Baseline, schedule: ProbeSchedule, tables: Mapping[str, np.ndarray], shots: int
) -> tuple[dict[cirq.GridQubit, MeasuredQubit], dict[cirq.GridQubit, str], dict[Pair, Estimate]]:
    """The usable qubits, the reason for each other, and the ZZ between the usable ones.

    `tables` counts the ones of each arm, by circuit and qubit.
    """
    ones = {q: {arm: t[:, i] for arm, t in tables.items()} for i, q in enumerate(baseline.qubits)}
    relaxations, qubits, left_out = {}, {}, {}
    for qubit, own in ones.items():
        try:
            relaxations[qubit] = fit_relaxation(schedule, own, shots)
        except PoorQubitError as reason:
            left_out[qubit] = str(reason)
    t1_us = {qubit: each.t1_us.value for qubit, each in relaxations.items()}
    zz_khz: dict[Pair, Estimate] = {}
    if schedule.zz_waits:
        found = fit_static_zz(schedule, ones, shots, t1_us)
        for pair, each in found.items():
            is_clear = abs(each.value) > _CLEARLY_NOT_ZERO * (each.high - each.value)
            zz_khz |= {pair: each} if is_clear or pair in baseline.couplers else {}
        for qubit, own in ones.items():
            own["ramsey"] = own["ramsey"].reshape(2, -1)[colour_of(qubit)]
    for qubit, relaxation in relaxations.items():
        gate_error, left = baseline.gate_errors[qubit], _left_by(schedule, qubit, zz_khz, t1_us)
        try:
            qubits[qubit] = fit_qubit(schedule, ones[qubit], shots, gate_error, relaxation, left)
        except PoorQubitError as reason:
            left_out[qubit] = str(reason)
    usable = {pair: each for pair, each in zz_khz.items() if qubits.keys() >= set(pair)}
    return qubits, dict(sorted(left_out.items())), usable


def _left_by(
    schedule: ProbeSchedule,
    qubit: cirq.GridQubit,
    zz_khz: Mapping[Pair, Estimate],
    t1_us: Mapping[cirq.GridQubit, float],
) -> np.ndarray | float:
    """Staggered pulses do not undo the turn from a neighbour that decays between them."""
    beside = {q: each for pair, each in zz_khz.items() if qubit in pair for q in pair if q != qubit}
    if not beside:
        return 1.0
    waits = sorted({probe.wait_ns for probe in schedule.probes["echo"]})
    idles = [schedule.idle(wait, staggered=True) for wait in waits]
    khz, t1_ns = np.transpose([(each.value, 1e3 * t1_us[q]) for q, each in beside.items()])
    echoed = EchoedWaits(idles, schedule.pulse_ns, colour_of(qubit))
    return echoed.factors(khz, t1_ns, np.full(len(beside), 0.5)).real
