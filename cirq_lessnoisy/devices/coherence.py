"""T1 and Tφ: whether their units are plausible, and Tφ from what was measured in its place."""

import math
import statistics
from collections.abc import Iterable

import cirq

from cirq_lessnoisy.devices.draft import TIMES, Draft, Record, names
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import PlacedError, errors_naming

# Google's stand-in for an infinite Tφ, which JSON could not hold.
NO_DEPHASING_US = 1e7

_SHORTEST_US = 0.1
_SHORTEST_MEASURED_US = 0.01
_SHORTEST_MEDIAN_US = 1.0
_LONGEST_US = 10_000.0
_LONGEST_SYNTHETIC_US = 1e12
_LARGEST_T2_OVER_T1 = 100


def check_units(draft: Draft) -> None:
    """Refuses times that are far likelier to be in the wrong unit than to be real.

    A processor's own calibration has one unit throughout, so there only the median can be refused,
    and a stray time is set aside.
    """
    longest = _LONGEST_SYNTHETIC_US if draft.settings.get("synthetic") else _LONGEST_US
    for name in TIMES:
        times = [(r.figures[name], r.place) for r in draft.qubits.values() if name in r.figures]
        if name == "tphi_us":
            times = [(time, place) for time, place in times if time < NO_DEPHASING_US]
        if not times:
            continue
        limits = [(statistics.median_high(times), _SHORTEST_MEDIAN_US)]
        # One qubit's Tφ can be any size, being a difference of rates.
        if name != "tphi_us" and not draft.measured:
            limits += [(entry, _SHORTEST_US) for entry in times]
        if name == "t2_star_us" or name in draft.settings.get("measured", ()):
            # A Ramsey time can really be this short, and we chose the unit of what we measured.
            limits = [(entry, _SHORTEST_MEASURED_US) for entry, _ in limits]
        for (time, place), shortest in limits:
            if not shortest <= time <= longest:
                invented = "" if draft.measured else "; invented figures need 'synthetic: true'"
                raise PlacedError(
                    place,
                    f"{name} comes to {time:g} µs, outside the plausible {shortest:g} to "
                    f"{longest:g} µs. Check the unit{invented}.",
                )
    if draft.measured:
        for record in draft.qubits.values():
            _set_aside_strays(record, longest)


def _set_aside_strays(record: Record, longest: float) -> None:
    figures = record.figures
    stray = [n for n in TIMES if n in figures and not _SHORTEST_US <= figures[n] <= longest]
    if not stray and figures.get("t2_us", 0) > _LARGEST_T2_OVER_T1 * figures.get("t1_us", math.inf):
        stray = ["t1_us", "t2_us"]
    record.implausible = {name: figures.pop(name) for name in stray}


def leave_out_implausible(draft: Draft) -> None:
    """Removes the qubits with a time that was set aside, and that nothing has replaced."""
    listed = []
    for qubit, record in list(draft.qubits.items()):
        if record.implausible:
            index = f"the backend's qubit {draft.indices[qubit]}, " if draft.indices else ""
            times = ", ".join(f"{name} = {time:g}" for name, time in record.implausible.items())
            listed.append(f"{names([qubit])} ({index}{times})")
            del draft.qubits[qubit]
    if listed and not draft.qubits:
        raise InputError(f"No qubit has a plausible T1 and T2: see {listed[0]}. Check their units.")
    if listed:
        draft.warn(f"Left out, having an implausible T1 or T2: {', '.join(listed)}.")


def take_times(draft: Draft, times: Draft) -> None:
    """Replaces T1, and T2 or Tφ and T2*, of the qubits for which `times` has them, and any ZZ."""
    with errors_naming(times.source):
        leave_out_implausible(times)
    given = {qubit: r.figures for qubit, r in times.qubits.items() if "t1_us" in r.figures}
    shared = given.keys() & draft.qubits.keys()
    if not shared:
        raise InputError(
            f"{times.source} gives a T1 for none of its qubits. Check that the file is for this "
            "device, and has a column such as 'T1 (us)'."
        )
    if unknown := sorted(given.keys() - shared):
        times.warn(f"Ignored, as not on {draft.source}: {names(unknown)}.")
    for qubit in shared:
        figures = draft.qubits[qubit].figures
        if "t1_us" in figures:
            # Benchmarking gives Tφ only together with the T1 that held at the time.
            figures["benchmarked_t1_us"] = figures["t1_us"]
        if "t2_us" in given[qubit]:
            figures.pop("tphi_us", None)
        figures.update({name: given[qubit][name] for name in TIMES if name in given[qubit]})
        # A time that was set aside no longer counts against the qubit once it has been replaced.
        replaced = [*figures, "t2_us"] if "tphi_us" in given[qubit] else figures
        for name in replaced:
            draft.qubits[qubit].implausible.pop(name, None)
    _take_zz(draft, times)
    if times.settings.get("synthetic"):
        draft.settings["synthetic"] = True
    draft.assumptions.append(f"T1 of {len(shared)} qubits is from {times.settings['name']}.")


def _take_zz(draft: Draft, times: Draft) -> None:
    given = {
        p: r.figures["zz_khz"] for p, r in (times.couplers or {}).items() if "zz_khz" in r.figures
    }
    couplers = draft.couplers or {}
    if unknown := sorted(given.keys() - couplers.keys()):
        times.warn(f"Ignored, as {draft.source} lists no such coupler: the ZZ of {names(unknown)}.")
    if shared := given.keys() & couplers.keys():
        for pair in shared:
            couplers[pair].figures["zz_khz"] = given[pair]
        draft.assumptions.append(f"ZZ of {len(shared)} couplers is from {times.settings['name']}.")


def derive_tphi(draft: Draft) -> None:
    """Gives each qubit a Tφ from its T2, or else from its randomized benchmarking."""
    gate_ns = draft.settings["one_qubit_ns"]
    capped, notes = [], set()
    for qubit, record in draft.qubits.items():
        figures = record.figures
        t1_us = figures["t1_us"]
        t2_us, incoherent = figures.pop("t2_us", None), figures.pop("incoherent_error", None)
        decay_rate = 1 / figures.pop("benchmarked_t1_us", t1_us)
        if "tphi_us" in figures:
            figures["tphi_us"] = min(figures["tphi_us"], NO_DEPHASING_US)
        elif t2_us is not None:
            if t2_us > _LARGEST_T2_OVER_T1 * t1_us:
                raise PlacedError(
                    record.place, f"T2 is {t2_us:g} µs but T1 is {t1_us:g} µs. Check their units."
                )
            if t2_us > 2 * t1_us:
                capped.append(qubit)
            figures["tphi_us"] = _lifetime_us(1 / t2_us - 1 / (2 * t1_us))
        elif incoherent is not None:
            # Google's formula: the average error of a gate is t/(3·T1) + t/(3·Tφ).
            figures["tphi_us"] = _lifetime_us(3000 * incoherent / gate_ns - decay_rate)
            notes.add("Tφ is derived from randomized benchmarking; the calibration has no T2.")
        elif draft.measured:
            # Decay and dephasing give a Pauli error of t/(2·T1) + t/(2·Tφ). Where T1 alone would
            # exceed the measured error, the whole of that error still bounds the dephasing.
            rate = 2000 * figures["gate_error"] / gate_ns
            figures["tphi_us"] = 1 / (rate - decay_rate if rate > decay_rate else rate)
            notes.add("Tφ is the shortest that the gate error allows; the calibration has no T2.")
    draft.assumptions += sorted(notes)
    if capped:
        message = f"T2 is above 2·T1, and is capped there, on {names(capped)}."
        draft.warn(message)
        draft.assumptions.append(message)


def reconcile_t2_star(draft: Draft, assumed: Iterable[cirq.GridQubit]) -> None:
    """Echo pulses cannot shorten coherence, so a T2* is a floor for a T2 that was only assumed."""
    records = (draft.qubits[qubit] for qubit in assumed)
    with_ramsey = [record.figures for record in records if "t2_star_us" in record.figures]
    for figures in with_ramsey:
        floor = _lifetime_us(1 / figures["t2_star_us"] - 1 / (2 * figures["t1_us"]))
        figures["tphi_us"] = max(figures["tphi_us"], floor)
    if with_ramsey:
        draft.assumptions.append(
            f"{len(with_ramsey)} qubits have a T2* and no T2, so their Tφ is at least what T2* "
            "gives, and the gain from echo pulses is a guess."
        )


def _lifetime_us(rate: float) -> float:
    return 1 / rate if rate > 1 / NO_DEPHASING_US else NO_DEPHASING_US
