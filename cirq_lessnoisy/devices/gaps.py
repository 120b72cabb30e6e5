"""Turns a draft into a complete `DeviceMap`, saying what was left out and what was assumed.

A gap in a map that a person wrote is filled with a typical value. A gap in a processor's own
calibration never is: that qubit or coupler is left out.
"""

import math
import statistics
from collections.abc import Callable, Mapping
from typing import Any

from cirq_lessnoisy.devices import coherence
from cirq_lessnoisy.devices.calibration import CouplerCalibration, Pair, QubitCalibration
from cirq_lessnoisy.devices.device_map import DURATIONS, DeviceMap
from cirq_lessnoisy.devices.draft import Draft, Record, errors_at, names
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import PlacedError

# What cirq_google simulates with: willow_pink's for CZ, and rainbow's and weber's for √iSWAP.
TYPICAL_DURATIONS_NS = {"cz": (25.0, 42.0, 600.0), "sqrt_iswap": (25.0, 32.0, 4000.0)}
# The medians of willow_pink, to two digits.
TYPICAL_QUBIT = {"tphi_us": 76.0, "gate_error": 0.0004, "p00_error": 0.0037, "p11_error": 0.011}
TYPICAL_COUPLER = {"gate_error": 0.0034}

_MEASURED_FIGURES = {"gate_error", "p00_error", "p11_error"}


def finished_device(draft: Draft) -> DeviceMap:
    """Builds the device, using up the draft."""
    _check_couplers(draft)
    _assume_settings(draft)
    _leave_out_unusable_qubits(draft)
    no_t2 = [q for q, r in draft.qubits.items() if not r.figures.keys() & {"t2_us", "tphi_us"}]
    coherence.derive_tphi(draft)
    _fill_gaps(draft, "qubits", draft.qubits, TYPICAL_QUBIT)
    if any("t2_star_us" in record.figures for record in draft.qubits.values()):
        # A qubit without one would look free of slow dephasing, and attract the placement.
        _fill_gaps(draft, "qubits", draft.qubits, {"t2_star_us": math.nan})
    coherence.reconcile_t2_star(draft, assumed=no_t2)
    dead_zz_khz = _set_aside_dead_couplers(draft)
    couplers = _usable_couplers(draft)
    _fill_gaps(draft, "couplers", couplers, TYPICAL_COUPLER)
    return DeviceMap(
        qubits=_built(QubitCalibration, draft.qubits),
        couplers=_built(CouplerCalibration, couplers),
        assumptions=tuple(dict.fromkeys(draft.assumptions)),
        indices={q: i for q, i in draft.indices.items() if q in draft.qubits},
        dead_zz_khz=dead_zz_khz,
        **draft.settings,
    )


def _check_couplers(draft: Draft) -> None:
    for pair, record in (draft.couplers or {}).items():
        if unknown := [qubit for qubit in pair if qubit not in draft.qubits]:
            raise PlacedError(
                record.place,
                f"the coupler joins {names(unknown)}, which is not among the qubits. Add the "
                "qubit, with an empty T1 to leave it out, or remove the coupler.",
            )


def _assume_settings(draft: Draft) -> None:
    if "two_qubit_gate" not in draft.settings:
        draft.settings["two_qubit_gate"] = "cz"
        draft.assumptions.append("The two-qubit gate is taken to be CZ.")
    typical = zip(DURATIONS, TYPICAL_DURATIONS_NS[draft.settings["two_qubit_gate"]], strict=True)
    if assumed := {name: nanos for name, nanos in typical if name not in draft.settings}:
        draft.settings.update(assumed)
        listed = ", ".join(f"{name} = {nanos:g}" for name, nanos in assumed.items())
        draft.assumptions.append(f"Durations are those of Google's simulators: {listed}.")


def _leave_out_unusable_qubits(draft: Draft) -> None:
    if not draft.qubits:
        raise InputError("It lists no qubits. Give a row for each, such as '3_4,70'.")
    coherence.leave_out_implausible(draft)
    if not any("t1_us" in record.figures for record in draft.qubits.values()):
        raise InputError(
            "No qubit has a T1, which placement and simulation need. Measure it with `lessnoisy "
            f"characterize {draft.how_to_name} --out measured.csv`, or give a table with columns "
            "'qubit' and 'T1 (us)' beside it, as --t1-file or t1_file=."
        )
    _leave_out(draft, draft.qubits, "no T1", lambda figures: "t1_us" not in figures)
    if draft.measured:
        _leave_out(draft, draft.qubits, "no usable gate or readout error", _is_unusable)
    if not draft.qubits:
        raise InputError(
            "No qubit has all of T1, gate and readout errors. Use another calibration."
        )


def _is_unusable(figures: dict[str, float]) -> bool:
    return (
        not figures.keys() >= _MEASURED_FIGURES or figures["p00_error"] + figures["p11_error"] > 1
    )


def _set_aside_dead_couplers(draft: Draft) -> dict[Pair, float]:
    couplers = draft.couplers or {}
    if unlisted := sorted(draft.dead - couplers.keys()):
        raise InputError(
            f"dead_couplers names {names(unlisted)}, which has no row. Give each a row with its "
            "zz_khz, or take it off the list."
        )
    dead = {pair: couplers.pop(pair).figures for pair in sorted(draft.dead)}
    return {
        pair: figures["zz_khz"]
        for pair, figures in dead.items()
        if "zz_khz" in figures and draft.qubits.keys() >= set(pair)
    }


def _usable_couplers(draft: Draft) -> dict[Any, Record]:
    if draft.couplers is None:
        draft.assumptions.append("Every two neighbours on the grid are taken to be coupled.")
        neighbours = (
            (a, b) for a in draft.qubits for b in draft.qubits.keys() & a.neighbors() if a < b
        )
        draft.couplers = {pair: Record("the grid", {}) for pair in neighbours}
    couplers = {
        pair: record for pair, record in draft.couplers.items() if set(pair) <= draft.qubits.keys()
    }
    if draft.measured:
        _leave_out(
            draft, couplers, "no usable gate error", lambda figures: "gate_error" not in figures
        )
    return couplers


def _leave_out(
    draft: Draft, records: dict[Any, Record], reason: str, test: Callable[[dict[str, float]], bool]
) -> None:
    if unusable := sorted(key for key, record in records.items() if test(record.figures)):
        draft.warn(f"Left out, having {reason}: {names(unusable)}.")
        for key in unusable:
            del records[key]


def _fill_gaps(
    draft: Draft, kind: str, records: dict[Any, Record], typical: Mapping[str, float]
) -> None:
    """Fills an empty cell with its column's median, and a missing column with willow_pink's."""
    absent = []
    for name in typical:
        lacking = sorted(key for key, record in records.items() if name not in record.figures)
        if not lacking:
            continue
        given = [record.figures[name] for record in records.values() if name in record.figures]
        value = statistics.median_low(given) if given else typical[name]
        for key in lacking:
            records[key].figures[name] = value
        if given:
            message = (
                f"{name} is missing on {names(lacking)}; the others' median, {value:g}, is used."
            )
            draft.warn(message)
            draft.assumptions.append(message)
        else:
            absent.append(f"{name} = {value:g}")
    if absent:
        draft.assumptions.append(f"All {kind} take willow_pink's median {', '.join(absent)}.")


def _built(calibration: Callable[..., Any], records: dict[Any, Record]) -> dict[Any, Any]:
    built = {}
    for key in sorted(records):
        with errors_at(records[key].place):
            built[key] = calibration(**records[key].figures)
    return built
