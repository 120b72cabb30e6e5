"""A Qiskit backend's values as a device: on the grid, in our units, and without dead parts."""

import math
import statistics
from collections.abc import Iterable

import cirq
import networkx as nx

from cirq_lessnoisy.devices.draft import Draft, Record
from cirq_lessnoisy.devices.formats.grid_embedding import grid_cells
from cirq_lessnoisy.devices.formats.qiskit_snapshot import ASYMMETRY, BackendSnapshot, Figures
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import plural

# Qiskit draws the first one's values at random, and says that the second's are not typical.
_INVENTED = ("generic_backend", "fake_nighthawk")
_ECHOED = (
    "T2 is a time under echo pulses. Unless a T2* is added, an idle without pulses looks better "
    "than it is, in every arm."
)


def draft_from_snapshot(snapshot: BackendSnapshot, source: str) -> Draft:
    """Keeps each qubit's index. Dead parts still count in the layout, so that names stay put."""
    _check_gates(snapshot)
    graph = nx.empty_graph(len(snapshot.qubits))
    graph.add_edges_from(snapshot.gates["cz"])
    places = {index: cirq.GridQubit(*cell) for index, cell in grid_cells(graph).items()}
    draft = Draft(source, measured=True, couplers={}, has_indices=True, assumptions=[_ECHOED])
    qubits = _add_qubits(draft, snapshot, places)
    couplers = _add_couplers(draft, snapshot, {index: places[index] for index in qubits})
    lengths = {
        "one_qubit_ns": ("sx", [snapshot.gates["sx"][i,].get("gate_length") for i in qubits]),
        "two_qubit_ns": ("cz", [figures.get("gate_length") for figures in couplers]),
        "measurement_ns": ("measure", [snapshot.qubits[i].get("readout_length") for i in qubits]),
    }
    draft.settings = {
        "name": snapshot.name,
        "two_qubit_gate": "cz",
        "timestamp_ms": snapshot.timestamp_ms,
        "synthetic": snapshot.name.startswith(_INVENTED),
        **{setting: _median_length(draft, *given) for setting, given in lengths.items()},
    }
    return draft


def is_dead(figures: Figures, num_qubits: int) -> bool:
    """Whether a gate is switched off, or no better than one that leaves a random state."""
    return not figures.get("operational", 1) or figures.get("gate_error", 0) >= 1 - 0.5**num_qubits


def _check_gates(snapshot: BackendSnapshot) -> None:
    for gate, size in (("cz", 2), ("sx", 1)):
        if gate not in snapshot.gates:
            others = [n for n, on in snapshot.gates.items() if any(len(q) == size for q in on)]
            raise InputError(
                f"The backend has no {gate.upper()} gate; on {plural(size, 'qubit')} it has "
                f"{', '.join(sorted(others)) or 'nothing'}. Use one with cz, sx and rz, such as "
                "IBM's Heron and Nighthawk processors."
            )
        if {len(qubits) for qubits in snapshot.gates[gate]} != {size}:
            raise InputError(
                f"The backend does not say on which qubits {gate} acts, as an ideal simulator "
                "would not. Use a processor, or a fake backend of one."
            )


def _add_qubits(
    draft: Draft, snapshot: BackendSnapshot, places: dict[int, cirq.GridQubit]
) -> list[int]:
    left_out: dict[str, list[int]] = {}
    symmetric = 0
    for index, figures in enumerate(snapshot.qubits):
        pulse = snapshot.gates["sx"].get((index,), {})
        if reason := _why_unusable(figures, pulse):
            left_out.setdefault(reason, []).append(index)
            continue
        if not figures.keys() >= set(ASYMMETRY):
            symmetric += 1
        p00_error, p11_error = _readout_errors(figures)
        converted = {
            "t1_us": figures["T1"] / 1e3,
            "t2_us": figures["T2"] / 1e3,
            "gate_error": _pauli_error(pulse, 1),
            "p00_error": p00_error,
            "p11_error": p11_error,
        }
        draft.add_qubit(places[index], Record.checked(f"qubit {index}", converted))
        draft.indices[places[index]] = index
    if not draft.qubits:
        raise InputError(
            f"Every qubit is unusable, having {' or '.join(left_out)}. Use a backend with a "
            "calibration."
        )
    for reason, indices in left_out.items():
        draft.warn(f"Left out, having {reason}: the backend's qubits {_listed(indices)}.")
    if symmetric:
        draft.assumptions.append(
            f"{symmetric} qubits have one readout error, which is used for both 0 and 1."
        )
    return list(draft.indices.values())


def _why_unusable(figures: Figures, pulse: Figures) -> str:
    if min(figures.get("T1", 0), figures.get("T2", 0)) <= 0:
        return "no T1 or no T2"
    if "gate_error" not in pulse or is_dead(pulse, 1) or not figures.get("operational", 1):
        return "no working sx gate"
    return "" if sum(_readout_errors(figures)) < 1 else "no working readout"


def _readout_errors(figures: Figures) -> list[float]:
    """Those of a 0 and of a 1, which are NaN if they are not known."""
    if figures.keys() >= set(ASYMMETRY):
        return [figures[name] for name in ASYMMETRY]
    return [figures.get("readout_error", math.nan)] * 2


def _add_couplers(
    draft: Draft, snapshot: BackendSnapshot, places: dict[int, cirq.GridQubit]
) -> list[Figures]:
    gates, kept, dead = snapshot.gates["cz"], [], []
    for a, b in sorted({(min(pair), max(pair)) for pair in gates if set(pair) <= places.keys()}):
        direction = best_direction(snapshot, a, b)
        figures = {"zz_khz": snapshot.zz_khz.get((a, b), math.nan)}
        if direction is None:
            dead.append(f"{a}-{b}")
            draft.dead.add((min(places[a], places[b]), max(places[a], places[b])))
        else:
            kept.append(gates[direction])
            figures["gate_error"] = _pauli_error(kept[-1], 2)
        draft.add_coupler(places[a], places[b], Record.checked(f"cz on {a}, {b}", figures))
    if dead:
        draft.warn(f"Left out, having no working cz gate: the backend's couplers {_listed(dead)}.")
    return kept


def best_direction(snapshot: BackendSnapshot, a: int, b: int) -> tuple[int, ...] | None:
    """The order of two qubits in which their CZ has the least error, if it works in either."""
    gates = snapshot.gates.get("cz", {})
    known = (pair for pair in sorted([(a, b), (b, a)]) if "gate_error" in gates.get(pair, {}))
    working = (pair for pair in known if not is_dead(gates[pair], 2))
    return min(working, key=lambda pair: gates[pair]["gate_error"], default=None)


def _pauli_error(figures: Figures, num_qubits: int) -> float:
    """From the average infidelity that Qiskit gives."""
    return figures["gate_error"] * (1 + 0.5**num_qubits)


def _median_length(draft: Draft, gate: str, lengths: list[float | None]) -> float:
    known = sorted(round(nanos, 3) for nanos in lengths if nanos)
    if not known:
        raise InputError(
            f"No working {gate} has a duration, which the noise model needs. Use a backend with a "
            "full calibration."
        )
    median = statistics.median_high(known)
    if known[0] != known[-1]:
        draft.assumptions.append(
            f"{gate} takes {known[0]:g} to {known[-1]:g} ns; the model uses the median, "
            f"{median:g} ns."
        )
    return median


def _listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))
