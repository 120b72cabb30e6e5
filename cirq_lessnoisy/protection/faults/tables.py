"""A circuit on a chip and its noise, as the arrays that the kernels read.

Time is cut into *slots*. Each layer of the circuit has one, and those between them take no time
until a check uses them. Auxiliaries are numbered as wires, after the circuit's own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.entanglers import native_cz
from cirq_lessnoisy.circuits.decomposing.rotations import TOLERANCE
from cirq_lessnoisy.circuits.echoes import ASSUMED_T2_STAR_NS, SHORTEST_ECHOED_NS, EchoPlan
from cirq_lessnoisy.circuits.layered import LayeredCircuit, Node
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.clifford.single_qubit import pauli_images
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.static_zz import zz_rates
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.noise.fault_rates import FaultRates
from cirq_lessnoisy.protection.faults.effects import Effects
from cirq_lessnoisy.protection.faults.gate_rates import (
    interference_rates,
    node_rates,
    tap_rates,
    twirl_rates,
)
from cirq_lessnoisy.ties import on_grid, rounded

# The kinds of node. A PAIR is any other two-qubit gate. A SINGLE is a gate on one qubit, or a wait
# beside gates.
CZ, PAIR, SINGLE, WAIT, MEASURED_END, UNMEASURED_END = range(6)

# Rates and costs are rounded to 2e-10, so that their last bits decide nothing. See `ties`.
RATE_BITS = 32
# Free slots between two layers of gates, and beside a wait or the end, where checks nest.
_FREE_SLOTS, _FREE_SLOTS_AT_WAITS = 2, 6

QUBIT = np.dtype(
    [(name, float) for name in ("flip", "dephasing", "slow", "feared", "gate", "p00", "p11")],
    align=True,
)
SLOT_ECHO = np.dtype([("nanos", float), ("pulses", int), ("uncut_ns", float)], align=True)
COUPLING = np.dtype([("wires", int, 2), ("rate", float)], align=True)
NODE = np.dtype(
    [
        ("kind", int),
        ("slot", int),
        ("always_echo", int),
        ("wires", int, 2),
        ("rates", float, 16),
        ("effects", int, 16),
    ],
    align=True,
)
SEGMENT = np.dtype(
    [
        ("images", int, 4),
        ("effects", int, (2, 4)),
        ("keys", int, (2, 4)),
        ("bloch", float, (2, 4)),
        ("signs", int, 2),
        ("resting", int, 2),
    ],
    align=True,
)


class FaultTables(NamedTuple):
    """What `score` needs to know about a placed circuit.

    Attributes:
        qubits: For each wire, the rates per ns of X (as of Y) and of Z, the slow dephasing per
            ns², the same with all else that echo pulses are weighed against, the error of a
            single-qubit gate apart from decay, and the readout errors.
        nodes: For each node, its kind and slot, whether the user asked for its echo, its wires, and
            the rate and effect of each Pauli fault of its gate. An effect is an index into `harms`.
        segments: For each segment, where its rotation takes each Pauli. Then, by side and Pauli, a
            fault's effect, the effect's key, and the ideal Bloch vector. Then, by side, the sign
            that the wire's π pulses have given its Z, and whether it is yet to leave |0⟩.
        slot_ns: The length of each slot without taps, with the single-qubit layer before it.
        added_ns: How much longer each slot is if it has a tap.
        may_turn: Whether a qubit may wait with another axis along Z.
        echo_from_ns: The shortest idle between gates that may get two echo pulses.
        echoes: Up to the end of each slot, the length and the pulses of the waits that can have
            any, and the length of the long waits that cannot.
        always_echo: See `EchoPlan.always`.
        couplings: The pairs of wires with a static ZZ, and its angle per ns.
        tap_rates: The rates of a tap's faults, by auxiliary, wire and Pauli pair.
        effect_keys: The keys of the known effects, ascending from 0.
        harms: Their harms, and lastly the harm assumed for any other.
        parities: For each wire, the conserved parities that start with a Z on it, as checks' bits.
    """

    qubits: np.ndarray
    nodes: np.ndarray
    segments: np.ndarray
    slot_ns: np.ndarray
    added_ns: np.ndarray
    may_turn: bool
    echo_from_ns: float
    echoes: np.ndarray
    always_echo: bool
    couplings: np.ndarray
    tap_rates: np.ndarray
    effect_keys: np.ndarray
    harms: np.ndarray
    parities: np.ndarray


def layer_slots(layered: LayeredCircuit) -> np.ndarray:
    """The slot of each layer. Slot 0 stays empty, so that every other has one before it."""
    roomy = np.zeros(layered.nodes[-1].layer + 1, dtype=bool)
    roomy[[*layered.idles, -1]] = True
    roomy[1:] |= roomy[:-1].copy()
    return np.cumsum(np.where(roomy, _FREE_SLOTS_AT_WAITS, _FREE_SLOTS) + 1)


def layer_nanos(layered: LayeredCircuit, device: DeviceMap) -> list[float]:
    """The length of each layer, with the single-qubit gates before it."""
    if layered.written:
        return list(layered.written.layer_ns)
    lengths = [0.0] * (layered.nodes[-1].layer + 1)
    for node in layered.nodes:
        lengths[node.layer] = max(lengths[node.layer], _node_ns(node, device))
    return lengths


def fault_tables(
    effects: Effects, device: DeviceMap, qubits: Sequence[cirq.GridQubit], echo: EchoPlan
) -> FaultTables:
    """The tables for a circuit whose wires, and then auxiliaries, are on these qubits."""
    layered = effects.layered
    chip = fault_rates.fault_rates(device)
    wires = np.array([_qubit_row(chip, site) for site in chip.sites(tuple(qubits))], dtype=QUBIT)
    couplings = _couplings(device, qubits)
    if echo.always:
        wires["feared"] += 0.5 / ASSUMED_T2_STAR_NS**2
    for pair, rate in zip(couplings["wires"], couplings["rate"], strict=True):
        # A qubit cannot know which auxiliaries will be used, so those see to their own ZZ.
        wires["feared"][pair] += rate**2 * (pair[::-1] < layered.num_wires)

    keys = np.array(sorted(effects.harm))
    harms = [effects.harm[key] for key in keys.tolist()]
    segments = _segment_table(effects, keys)
    if len(couplings):
        segments["signs"] = _z_signs(layered)

    slots = layer_slots(layered)
    nodes = np.zeros(len(layered.nodes), dtype=NODE)
    # The key of a Pauli pair is the XOR of the keys of its Paulis, on the node's two segments.
    first, second = segments["keys"][0::2, 1], segments["keys"][1::2, 1]
    nodes["effects"] = _effects_of((second[:, :, None] ^ first[:, None]).reshape(-1, 16), keys)
    for row, node in zip(nodes, layered.nodes, strict=True):
        row["slot"], row["always_echo"] = slots[node.layer], node.wants_echo
        row["kind"], row["wires"] = _kind(node, layered), (*node.wires, -1)[:2]
    rates = node_rates(effects, chip, qubits, wires["gate"])
    if effects.twirled:
        rates += twirl_rates(effects, device, qubits)
    elif effects.simulated:
        rates += interference_rates(effects, device, qubits, np.array(harms), nodes["effects"])
    nodes["rates"] = on_grid(rates, RATE_BITS)

    slot_ns = np.zeros(slots[-1] + 1)
    slot_ns[slots] = layer_nanos(layered, device)
    cycle_ns = device.one_qubit_ns + device.two_qubit_ns
    tap_ns = len(native_cz(device.two_qubit_gate).gates) * cycle_ns
    added_ns = np.maximum(0.0, tap_ns - slot_ns)
    if layered.written:
        # Taps share no moment with the user's gates, so they may need one for their last pulses.
        added_ns[:] = tap_ns + device.one_qubit_ns
    return FaultTables(
        qubits=wires,
        nodes=nodes,
        segments=segments,
        slot_ns=slot_ns,
        added_ns=added_ns,
        may_turn=not layered.written,
        # An idle needs a cycle for each of the two pulses.
        echo_from_ns=2.0 * tap_ns if echo.between_gates else np.inf,
        echoes=_echoes(layered, echo, slots, slot_ns),
        always_echo=echo.always,
        couplings=couplings,
        tap_rates=on_grid(tap_rates(layered.num_wires, chip, qubits, wires["gate"]), RATE_BITS),
        effect_keys=keys,
        harms=np.array([*harms, max(harms) if effects.simulated else 1.0]),
        parities=np.zeros(len(qubits), dtype=int),
    )


def _segment_table(effects: Effects, keys: np.ndarray) -> np.ndarray:
    segments = np.zeros(2 * len(effects.layered.nodes), dtype=SEGMENT)
    segments["keys"], segments["bloch"] = effects.signatures.effect_key, effects.bloch
    segments["effects"] = _effects_of(segments["keys"], keys)
    segments["resting"] = effects.layered.resting
    for segment, (clifford, _) in effects.layered.clifford_parts.items():
        segments["images"][segment] = pauli_images(clifford)
    return segments


def _echoes(
    layered: LayeredCircuit, echo: EchoPlan, slots: np.ndarray, slot_ns: np.ndarray
) -> np.ndarray:
    echoes = np.zeros(len(slot_ns), dtype=SLOT_ECHO)
    for layer in layered.idles:
        later = echoes[slots[layer] :]
        if idle := echo.idles.get(layer):
            later["nanos"] += idle.nanos
            later["pulses"] += idle.echo
        elif slot_ns[slots[layer]] > SHORTEST_ECHOED_NS:
            later["uncut_ns"] += slot_ns[slots[layer]]
    return echoes


def _couplings(device: DeviceMap, qubits: Sequence[cirq.GridQubit]) -> np.ndarray:
    rates = zz_rates(device, qubits).items()
    return np.array([(tuple(map(qubits.index, pair)), rate) for pair, rate in rates], COUPLING)


def _z_signs(layered: LayeredCircuit) -> np.ndarray:
    """A user's own pulses reverse a ZZ as ours do."""
    signs = np.ones((2 * len(layered.nodes), 2), dtype=int)
    for segments in layered.wire_segments:
        sign = 1
        for segment in segments:
            turned = -sign if abs(layered.rotation(segment)[0, 0]) < TOLERANCE else sign
            signs[segment] = sign, turned
            sign = -turned if layered.nodes[segment // 2].pauli & X else turned
    return signs


def _effects_of(wanted: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The index of each wanted key among the known ones, or their count if it is unknown."""
    found = np.searchsorted(keys, wanted)
    return np.where(keys[found % len(keys)] == wanted, found, len(keys))


def _kind(node: Node, layered: LayeredCircuit) -> int:
    if node.is_end:
        return MEASURED_END if node.wires[0] in layered.measured else UNMEASURED_END
    if node.entangler:
        return CZ if node.is_cz else PAIR
    return WAIT if node.layer in layered.idles else SINGLE


def _node_ns(node: Node, device: DeviceMap) -> float:
    if node.entangler:
        return len(node.entangler.gates) * (device.one_qubit_ns + device.two_qubit_ns)
    if node.wait_ns is not None:
        return device.one_qubit_ns + node.wait_ns
    return device.one_qubit_ns * (1 if node.is_end else 2)


def _qubit_row(rates: FaultRates, site: int) -> tuple[float, ...]:
    flip, dephasing = rates.table[fault_rates.WAIT, site, [X, Z]]
    slow, gate = rates.table[fault_rates.UNECHOED, site, Z], rounded(3 * rates.depolarizing[site])
    return flip, dephasing, slow, slow, gate, *rates.readout[site]
